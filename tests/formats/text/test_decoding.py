"""Files are decoded and unpacked as their content shows, and refused past the limits."""

import gzip

import pytest

from registry.formats.text import limits
from tests.formats.reading import (
    CLEAN,
    HEADER,
    ROWS,
    refused,
    rows,
    saved,
    stations,
    workbook,
)
from tests.helpers import zipped


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, newline):
    assert rows(stations(CLEAN.replace("\n", newline).encode(encoding))) == ROWS


def test_an_encoding_that_cannot_be_told_is_an_option(caplog):
    stations(CLEAN.encode("cp850"))
    assert "line 3: read as Windows-1252, this has a '¢'" in caplog.text
    assert rows(stations(CLEAN.encode("cp850"), encoding="cp850")) == ROWS
    with refused("line 4: this is not valid utf-8"):
        stations(
            (CLEAN + "A,1,1,1,Bogotá").encode().replace("ó".encode(), "ón".encode()).replace("á".encode(), b"\xe1")
        )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("station,lat,lon,h\n", "no rows under this header"),
        ("A,-10,-50,10\n", "the table has no header"),
        (b"\x89PNG\r\n\x1a\n\0\0", "this is a picture"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "not a readable xls workbook"),
        (b"PK\x03\x04broken", "zip or gzip file is damaged"),
        (zipped({"[Content_Types].xml": ""}), "not a readable xlsx"),
        (gzip.compress(CLEAN.encode())[:-20], "gzip file is damaged or cut short"),
    ],
)
def test_files_that_are_no_table(content, message):
    with refused(message):
        stations(content)


@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [
        ("ROWS", 2, "2 lines"),
        ("TABLE_CELLS", 7, "7 cells"),
        ("LINE_LENGTH", 40, "40 characters in a line"),
        ("TEXT_BYTES", 100, "100 bytes unpacked"),
    ],
)
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_limits(monkeypatch, limit, value, message, pack):
    monkeypatch.setattr(limits, limit, value)
    with refused(f"more than {message}, which is the limit"):
        stations(pack(CLEAN.encode()))


def test_a_workbook_that_unpacks_past_the_limit(monkeypatch):
    path = saved(workbook([HEADER, *ROWS]))
    monkeypatch.setattr(limits, "TEXT_BYTES", path.stat().st_size + 1)
    with refused("bytes unpacked"):
        stations(path)
