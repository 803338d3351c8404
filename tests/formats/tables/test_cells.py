"""Codes stay text, and a bad cell is reported with its place and its cause."""

import re
from datetime import datetime

import pytest

from registry import InputError
from tests.formats.reading import (
    HEADER,
    column,
    saved,
    stations,
    workbook,
)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A;-119.2;33.1;10", "latitude '-119.2' is beyond 90°. Are latitude and longitude swapped?"),
        ("A;56 30 W;32 48 S;10", "has the letter W. Are latitude and longitude swapped?"),
        ("A;-20 22 16 N;1;1", "contradicts its letter"),
        ("A;20 61 00;1;1", "60 or more minutes"),
        ("A;1;1;91118", "h '91118' is not between −600 m and 9000 m"),
        ("A;1;1;inf", "h 'inf' is not a number"),
        ("A;1;1;1e999", "h '1e999' is not a number"),
        ("A;1;1;1_0", "h '1_0' is not a number"),
        ("A;1;1;NaN", "h is missing"),
        ("A;1;1", "h is missing"),
        ("A;1;1;1;1", "5 cells under 4 headings"),
        ('"A;1;1;1\nB;1;1;1', "a quotation mark opens a cell"),
        ("1,00E+10;1;1;1", "a spreadsheet has changed it"),
        ("#DIV/0!;1;1;1", "a spreadsheet has changed it"),
        ("01-mar;1;1;1", "a spreadsheet has changed the code"),
    ],
)
def test_faults_name_file_line_and_cause(row, message):
    with pytest.raises(InputError, match=rf"t\.csv, line 3: .*{re.escape(message)}"):
        stations(f"station;lat;lon;h\nOK;2;2;2\n{row}\n")


def test_codes_are_text():
    assert column("station", "1E10", "0042", "MAR1", "uypt", '="007"') == ["1E10", "0042", "MAR1", "UYPT", "007"]
    book = workbook([HEADER[:4], [42, 1, 1, 1], [91556, 1, 2, 1]])
    book["Hoja1"]["A2"].number_format = "0000"
    assert stations(saved(book)).columns["station"].tolist() == ["0042", "91556"]
    book["Hoja1"]["A2"], book["Hoja1"]["A3"] = datetime(2024, 3, 1), 1e10  # noqa: DTZ001  what Excel makes of MAR1 and 1E10
    book["Hoja1"]["A2"].number_format, book["Hoja1"]["A3"].number_format = "d-mmm", "0.00E+00"
    with pytest.raises(InputError, match=r"row 2: .*is a date.*\n.*row 3: .*a spreadsheet has changed it"):
        stations(saved(book))
