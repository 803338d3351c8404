"""Every kind of workbook gives the same cells, and keeps what a cell's format or formula adds to its meaning."""

import gzip
import io
import random
import re
import zipfile
from contextlib import suppress
from datetime import date, datetime

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from python_calamine import CalamineWorkbook

from registry import InputError
from registry.formats.tables.workbooks.sheets import open_sheets
from registry.formats.text.file_rows import Origin
from tests.formats.damage import TRIALS, count_accepted, damaged
from tests.formats.reading import refused, rows, stations
from tests.formats.tables.workbooks import Clock, Formatted, as_bytes, cells_of, ods, replaced, rewritten, xls, xlsx
from tests.helpers import write, zipped

WEST = 74 * 3600 + 4 * 60 + 51.380462
CELLS = [
    ("Bogotá & <D.C.>", ("str", "Bogotá & <D.C.>")),
    ("0042", ("str", "0042")),
    (2576, ("Exact", "2576")),
    (-74.080939123456, ("Exact", "-74.080939123456")),
    (True, ("str", "True")),
    (Formatted(1.234, "0.0", "1,2"), ("Exact", "1.234")),
    (Formatted(42, "0000", "0042"), ("Exact", "0042")),
    (Formatted(42, '"S"000', "S042"), ("LabelledNumber", "42")),
    (Formatted(1e10, "0.00E+00", "1,00E+10"), ("Exact", "1.000000000000000E+10")),
    (Formatted(34.906, '0.000" S"', "34,906 S"), ("str", "34.906 S")),
    (Formatted(57.9, '"W "0.0', "W 57,9"), ("str", "57.9 W")),
    (Formatted(-34.9, '0.0"N";0.0"S"', "34,9S"), ("Exact", "-34.9")),
    (Formatted(9.8, '0.0" m/s"', "9,8 m/s"), ("LabelledNumber", "9.8")),
    (date(2019, 3, 25), ("DateCell", "2019-03-25")),
    (Clock(WEST), ("TimeCell", "74:04:51.380462")),
    (Clock(-WEST), ("TimeCell", "-74:04:51.380462")),
    (Clock(WEST, "h:mm:ss"), ("TimeCell", "74:04:51.380462")),
    (Clock(-774.6, "[h]\\°mm\\'ss.0\\\""), ("TimeCell", "-0:12:54.600000")),
    (Clock(3599.9999999, '[h]"G"mm"M"ss.0"S"'), ("TimeCell", "1:00:00.000000")),
    ("#DIV/0!", ("str", "#DIV/0!")),
]
SAMPLE = [[], [], [None, None, *(value for value, _ in CELLS)]]
EXPECTED = {(3, column): cell for column, (_, cell) in enumerate(CELLS, 3)}
TABLE = [["station", "lat", "lon", "h"], [Formatted(42, "0000", "0042"), 4.640073, -74.080939, 2576.214]]
SHEET = "sheet1.xml"

each_kind = pytest.mark.parametrize("kind", [xlsx, xls, ods])


@each_kind
def test_cells_keep_their_place_and_their_meaning(kind):
    assert cells_of(kind(SAMPLE)) == EXPECTED


@each_kind
def test_stations_are_read_also_from_a_packed_workbook(kind):
    content = kind(TABLE)
    for file in (content, gzip.compress(content), zipped({"stations": content})):
        assert [row[:4] for row in rows(stations(file))] == [("0042", 4.640073, -74.080939, 2576.214)]


@each_kind
def test_a_formula_with_no_stored_value_is_marked(kind):
    cells = cells_of(kind([["A", "=1+1"], [], [None, None, "=2+2"]]))
    assert {place: cell[0] for place, cell in cells.items()} == {
        (1, 1): "str",
        (1, 2): "FormulaCell",
        (3, 3): "FormulaCell",
    }


@pytest.mark.parametrize(
    ("stored", "is_calculated", "expected"),
    [
        ('<c r="A1"><f>1+1</f><v>2</v></c>', False, ("Exact", "2")),
        ('<c r="A1"><f>1-1</f><v>0</v></c>', True, ("Exact", "0")),
        ('<c r="A1"><f>1+1</f><v>0</v></c>', False, ("FormulaCell", "=1+1")),  # XlsxWriter stores this.
        ('<c r="A1" t="str"><f>""</f><v></v></c>', True, None),
        ('<c r="A1"><f t="shared" si="0"/></c>', True, ("FormulaCell", "=")),
        ('<c r="A1" t="e"><f>B1:B9</f><v>#SPILL!</v></c>', True, ("str", "#SPILL!")),
        ('<c r="A1"><v>12345678901234567</v></c>', True, ("Exact", "12345678901234567")),
    ],
)
def test_what_an_xlsx_cell_stores(stored, is_calculated, expected):
    content = rewritten(xlsx([[1]]), SHEET, lambda xml: re.sub(rb"<c .*</c>", stored.encode(), xml))
    if is_calculated:
        content = calculated(content)
    assert cells_of(content).get((1, 1)) == expected


def calculated(content):
    return rewritten(content, "xl/workbook.xml", lambda xml: xml.replace(b' fullCalcOnLoad="1"', b""))


def test_an_xls_formula_that_gives_empty_text_beside_a_calculated_one_is_empty():
    empty_text, two = b"\x03\0\0\0\0\0\xff\xff", b"\0\0\0\0\0\0\0\x40"
    assert cells_of(xls([["=1+1", '=""']]).replace(empty_text, two, 1)) == {(1, 1): ("Exact", "2")}


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x="),
        lambda xml: re.sub(rb'<c (r="\w+") (s="\d+")', rb"<c \2 \1", xml),
        lambda xml: re.sub(rb' r="[D-Z]3"', b"", xml),
        lambda xml: xml.replace(b'"', b"'"),
        lambda xml: re.sub(rb"(<c |<v>|</c>)", rb"\n  \1", xml),
        lambda xml: xml.replace(b"</row>", b'<!-- <c r="A3" t="e"><v>#N/A</v></c> --></row>'),
        lambda xml: xml.decode().encode("utf-16"),
    ],
    ids=["prefixes", "order", "no places", "quotes", "indented", "comment", "UTF-16"],
)
def test_every_form_of_xml_gives_the_same_cells(change):
    assert cells_of(rewritten(xlsx(SAMPLE), SHEET, change)) == EXPECTED


def test_cells_are_found_across_the_blocks_of_a_large_sheet(monkeypatch):
    monkeypatch.setattr("registry.formats.tables.workbooks.xlsx_survey._BLOCK_SIZE", 97)
    assert cells_of(xlsx([SAMPLE[2]] * 3)) == {(n, at[1]): cell for at, cell in EXPECTED.items() for n in (1, 2, 3)}


def test_dates_that_count_from_1904():
    book = openpyxl.Workbook()
    moment = datetime.fromisoformat("2019-03-25T14:30")
    book.epoch = CALENDAR_MAC_1904
    book.active.append([moment])
    for content in (as_bytes(book.save), xls([[moment]], from_1904=True)):
        assert cells_of(content) == {(1, 1): ("DateCell", "2019-03-25T14:30:00")}


@pytest.mark.parametrize("kind", [xlsx, xls])
def test_a_date_that_shows_only_its_time_is_a_date(kind):
    assert cells_of(kind([[Formatted(43549.5, "h:mm", "")]])) == {(1, 1): ("DateCell", "2019-03-25T12:00:00")}


@each_kind
def test_a_hidden_sheet_is_marked(kind):
    with open_sheets(Origin(write("book", kind(TABLE, hidden=True)))) as sheets:
        assert [(sheet.title, sheet.hidden) for sheet in sheets] == [("Sheet", True), ("Other", False)]


@pytest.mark.slow
def test_a_cell_far_from_the_others_takes_no_memory_for_those_between():
    far = '<row r="19999"><c r="XFD19999"><v>7</v></c></row></sheetData>'  # The rectangle would take 10 GB.
    assert cells_of(replaced(xlsx([[1]]), SHEET, "</sheetData>", far)) == {
        (1, 1): ("Exact", "1"),
        (19999, 16384): ("Exact", "7"),
    }
    with refused("more than 5,000,000 rows"):
        cells_of(replaced(xlsx([[1]]), SHEET, "</sheetData>", far.replace("19999", "9999999")))


def repeated(rows, columns):
    content = replaced(ods([[None, 5], [6]]), "content", "<table:table-row>", f"<table:table-row {rows}>")
    return replaced(content, "content", 'office:value="5"', f'office:value="5" {columns}')


def test_repeated_rows_and_cells_of_ods_are_those_that_calamine_finds():
    content = repeated('table:number-rows-repeated="2"', 'table:number-columns-repeated="3"')
    values = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0).to_python()
    assert values == [["", 5, 5, 5]] * 2 + [[6, "", "", ""]] * 2
    assert cells_of(content) == {
        (row, column): ("Exact", f"{value:g}")
        for row, cells in enumerate(values, 1)
        for column, value in enumerate(cells, 1)
        if value
    }


@pytest.mark.parametrize(
    ("rows", "columns", "message"),
    [(10**9, 1, "5,000,000 rows"), (1, 10**9, "16,384 columns"), (10**6, 10**4, "100,000,000 cells")],
)
def test_repeats_past_the_limits_are_refused_before_they_are_made(rows, columns, message):
    with refused(f"more than {message}"):
        cells_of(repeated(f'table:number-rows-repeated="{rows}"', f'table:number-columns-repeated="{columns}"'))


@pytest.mark.parametrize("kind", [xlsx, ods])
def test_a_workbook_that_unpacks_past_the_limit_is_refused(kind, monkeypatch):
    content = kind([["x" * 30_000]])
    monkeypatch.setattr("registry.formats.text.limits.TEXT_BYTES", 20_000)
    assert len(content) < 20_000
    with refused("more than 20,000 bytes unpacked"):
        cells_of(content)


def with_shared_texts(stated_count):
    """Return a workbook whose cell A1 refers to a list of texts, as Excel writes it."""
    schemas = "http://schemas.openxmlformats.org"
    relation = f'Id="s" Target="sharedStrings.xml" Type="{schemas}/officeDocument/2006/relationships/sharedStrings"'
    content_type = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    override = f'<Override PartName="/xl/sharedStrings.xml" ContentType="{content_type}"/>'
    content = rewritten(xlsx([[0]]), SHEET, lambda xml: xml.replace(b't="n"', b't="s"'))
    content = replaced(content, "xml.rels", "</Relationships>", f"<Relationship {relation}/></Relationships>")
    archive = zipfile.ZipFile(io.BytesIO(replaced(content, "Content_Types", "</Types>", f"{override}</Types>")))
    texts = f'<sst xmlns="{schemas}/spreadsheetml/2006/main" uniqueCount="{stated_count}">'
    texts += "<si><r><t>BO</t></r><r><t>GT</t></r></si></sst>"
    return zipped({name: archive.read(name) for name in archive.namelist()} | {"xl/sharedStrings.xml": texts})


@pytest.mark.parametrize("stated_count", [1, 10**12])
def test_the_stated_count_of_shared_texts_is_not_trusted(stated_count):
    assert cells_of(with_shared_texts(stated_count)) == {(1, 1): ("str", "BOGT")}


OLD_OFFICE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(504)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: OLD_OFFICE + "EncryptedPackage\0".encode("utf-16-le"), "has a password"),
        (lambda: xls(TABLE).replace(b"\xe1\0\x02\0\xb0\x04", b"\x2f\0\x02\0\0\0", 1), "has a password"),
        (lambda: replaced(ods(TABLE), "manifest", "</manifest:m", "<manifest:encryption-data/></manifest:m"), "passw"),
        (lambda: OLD_OFFICE + "WordDocument\0".encode("utf-16-le"), "a document or a presentation"),
        (lambda: zipped({"[Content_Types].xml": "", "word/document.xml": ""}), "a document or a presentation"),
        (lambda: zipped({"mimetype": "application/vnd.oasis.opendocument.text"}), "a document or a presentation"),
        (lambda: zipped({"[Content_Types].xml": "", "xl/workbook.bin": ""}), "binary workbook (.xlsb)"),
        (lambda: replaced(xlsx(TABLE), SHEET, "</row></sheetData>", ""), "not a readable xlsx workbook"),
    ],
)
def test_files_of_office_programs_that_cannot_be_read(content, message):
    with refused(message):
        stations(content())


@pytest.mark.slow
@each_kind
def test_damaged_workbooks_are_read_or_refused(kind, capfd):
    assert count_accepted(kind.__name__, cells_of, kind(SAMPLE), TRIALS) < TRIALS
    assert capfd.readouterr() == ("", "")


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "part"), [(ods, "content"), (xlsx, "styles"), (xlsx, "workbook"), (xlsx, "shared")])
def test_damage_inside_a_sound_archive(kind, part, capfd):
    content = with_shared_texts(1) if part == "shared" else kind(SAMPLE)
    chance, accepted = random.Random(part), 0
    for _ in range(TRIALS):
        with suppress(InputError):
            accepted += bool(cells_of(rewritten(content, part, lambda xml: damaged(xml, chance))))
    assert accepted < TRIALS
    assert capfd.readouterr() == ("", "")
