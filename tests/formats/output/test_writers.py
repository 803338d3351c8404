"""Users' text stays text in CSV and in xlsx: it is never a formula, and brings no control character into CSV."""

import csv
import io
import unicodedata

import openpyxl
import pytest

from registry.formats.output import writers
from tests.helpers import GUIDE_STATIONS, GUIDE_ZETA, QUASIGEOID, write

CONTROLS = [chr(code) for code in range(256) if unicodedata.category(chr(code)) == "Cc"]  # Unicode has no others.
FORMULA_SIGNS = ["=", "+", "-", "@"]


def csv_text(keys, rows):
    stream = io.StringIO(newline="")
    writers.write_csv(stream, keys, rows)
    return stream.getvalue()


def csv_cells(*values):
    """Return the values as Python's own reader finds them in a written column."""
    text = csv_text(["note", "height"], [{"note": value, "height": 1} for value in values])
    return [row["note"] for row in csv.DictReader(io.StringIO(text, newline=""))]


def xlsx_cells(tmp_path, *values):
    """Return the cells that the values become, first on the sheet of data and then on the sheet about it."""
    about = {f"note {number}": value for number, value in enumerate(values)}
    writers.write_xlsx(tmp_path / "a.xlsx", "data", ["note"], [{"note": value} for value in values], about)
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    return [*book["data"]["A"][1:], *book["about"]["B"]]


@pytest.mark.parametrize("sign", FORMULA_SIGNS)
def test_csv_puts_an_apostrophe_before_a_formula(sign):
    assert csv_cells(f"{sign}SUM(A1)", f"  {sign}SUM(A1)") == [f"'{sign}SUM(A1)", f"'  {sign}SUM(A1)"]


@pytest.mark.parametrize("start", ["\t", "\r"])
def test_csv_puts_an_apostrophe_before_a_leading_tab_or_return(start):
    assert csv_cells(f"{start}SUM(A1)") == ["' SUM(A1)"]


@pytest.mark.parametrize("start", [*FORMULA_SIGNS, "\t", "\r"])
def test_xlsx_marks_a_formula_as_text(tmp_path, start):
    cells = xlsx_cells(tmp_path, f"{start}SUM(A1)")
    assert [(cell.data_type, cell.quotePrefix) for cell in cells] == [("s", True)] * 2
    # An XML parser may give a return back as a line feed.
    assert all(cell.value.replace("\n", "\r") == f"{start}SUM(A1)" for cell in cells)


@pytest.mark.parametrize("sign", FORMULA_SIGNS)
def test_a_control_character_does_not_hide_a_formula(tmp_path, sign):
    texts = [f"{control} {control}{sign}1" for control in CONTROLS]
    assert [cell.replace(" ", "") for cell in csv_cells(*texts)] == [f"'{sign}1"] * len(CONTROLS)
    assert {(cell.data_type, cell.quotePrefix) for cell in xlsx_cells(tmp_path, *texts)} == {("s", True)}


def test_no_control_character_reaches_csv():
    text = "a" + "".join(CONTROLS) + "b"
    assert csv_text([text], [{text: text}]).replace(" ", "") == "ab\nab\n"
    assert csv_cells("ana\x1b[31m\x07", "two\nlines", "a\r=1+1") == ["ana[31m", "two lines", "a =1+1"]


def test_other_values_are_written_as_they_are(tmp_path):
    texts = ["UYPT", "a=b", "ana@example.org", "São\u00a0Paulo", "0042"]
    assert csv_cells(*texts, -33.5, -2, True, False, None) == [*texts, "-33.5", "-2", "true", "false", ""]
    cells = xlsx_cells(tmp_path, *texts, -33.5)
    assert [cell.value for cell in cells] == [*texts, -33.5] * 2
    assert not any(cell.quotePrefix for cell in cells)


def test_csv_quotes_a_row_with_a_semicolon():
    rows = [{"note": "a;=1+1", "height": 2.5}, {"note": "a", "height": 2.5}]
    assert csv_text(["note", "height"], rows) == 'note,height\n"a;=1+1",2.5\na,2.5\n'


def test_control_characters_in_the_users_name_do_not_reach_csv(ihrf, monkeypatch):
    monkeypatch.setenv("IHRF_USER", "\x07=ana\x1b")
    ihrf("station import", write("stations.csv", GUIDE_STATIONS))
    ihrf(f"model add Q --points {QUASIGEOID}", write("zeta.csv", GUIDE_ZETA))
    ihrf("compute --model Q")
    printed = ihrf("run list --format csv").stdout
    assert "=ana" in printed
    assert printed.count("=ana") == printed.count("'=ana")
    assert set(printed) & set(CONTROLS) == {"\n"}
