"""Rows of cells from an Excel workbook."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, time, timedelta
from itertools import islice
from typing import Any

from registry.errors import InputError
from registry.formats.tables.raw_table import HEADER_WITHIN, SURELY_HEADER, FieldCounter, NumberedRows
from registry.formats.text import limits
from registry.formats.text.decoding import open_bytes
from registry.formats.text.file_rows import Origin, RowUnit
from registry.formats.text.numbers import Exact


class DateCell(str):
    """A cell that the spreadsheet holds as a date or a time, in ISO form."""

    __slots__ = ()


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, date | time | timedelta):
        return DateCell(value if isinstance(value, timedelta) else value.isoformat())
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    shown = cell.number_format or ""
    if re.fullmatch("0{2,}", shown) and value == int(value):
        return Exact(str(int(value)).zfill(len(shown)))
    if "E+" in shown.upper() and float(f"{value:.15E}") == value:
        return Exact(f"{value:.15E}")
    return Exact(repr(int(value) if value == int(value) and abs(value) < 1e15 else value))


def _rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # programs other than Excel state them wrongly
    return ((number, list(map(_text, row))) for number, row in enumerate(sheet.iter_rows(), 1))


def rows_of(origin: Origin, score: FieldCounter, wanted: str | None) -> NumberedRows:
    """The rows of the sheet ``wanted``, or of the only one that has the columns looked for."""
    import openpyxl

    assert origin.path is not None
    origin.unit = RowUnit.ROW
    with open_bytes(origin.path, unpack=False) as stream:
        try:
            unpacked = sum(member.file_size for member in zipfile.ZipFile(stream).infolist())
            limits.enforce(origin.path, unpacked, limits.TEXT_BYTES, "bytes unpacked")
            with warnings.catch_warnings(action="ignore"):
                book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
                sheet, header = _choose(origin, book.worksheets, score, wanted)
                origin.understood["sheet"] = sheet.title
                yield from islice(_rows(sheet), header - 1, None)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # a damaged workbook can fail anywhere in the zip, XML and style readers
            raise origin.refuse(0, f"this is not a readable xlsx workbook ({error}).") from None


def _choose(origin: Origin, sheets: list[Any], score: FieldCounter, wanted: str | None) -> tuple[Any, int]:
    titles = ", ".join(repr(sheet.title) for sheet in sheets)
    found = []
    for sheet in sheets:
        if wanted is None or sheet.title.casefold() == wanted.casefold():
            ranked = [
                (min(score(cells), SURELY_HEADER), -number)
                for number, cells in islice(_rows(sheet), HEADER_WITHIN)
                if any(cells)
            ]
            found += [(*max(ranked), sheet)] if ranked else []
    if not found:
        raise origin.refuse(0, f"no sheet {wanted!r} with content; it has {titles}." if wanted else "it is empty.")
    best = max(found, key=lambda item: item[0])
    if len(rivals := [repr(item[2].title) for item in found if item[0] >= max(2, best[0])]) > 1:
        raise origin.refuse(0, f"the sheets {' and '.join(rivals)} could each be meant. Choose one with --sheet.")
    return best[2], -best[1]
