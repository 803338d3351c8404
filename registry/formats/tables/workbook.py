"""Finds the table in an Excel workbook, and gives its cells as text."""

import re
import warnings
import zipfile
from dataclasses import dataclass
from datetime import date, time, timedelta
from itertools import islice
from typing import Any

from registry.errors import InputError
from registry.formats.tables.raw_table import (
    HEADER_WITHIN,
    MAYBE_HEADER,
    SURELY_HEADER,
    DateCell,
    FieldCounter,
    NumberedRows,
    RawTable,
)
from registry.formats.text import limits
from registry.formats.text.decoding import open_bytes
from registry.formats.text.file_rows import Origin, RowUnit
from registry.formats.text.numbers import Exact

# A number format such as "0000" shows 42 as 0042.
_LEADING_ZEROS_FORMAT = re.compile("0{2,}")

_TOO_LONG_FOR_DIGITS = 1e15
"""Excel keeps 15 digits, so a whole number of this size or more is not written out in full."""


@dataclass(frozen=True)
class _SheetHeader:
    """Holds the row of a sheet that is most likely its header."""

    sheet: Any
    row: int
    field_count: int


def read_workbook(origin: Origin, count_fields: FieldCounter, sheet_name: str | None) -> RawTable:
    """Return the table on the named sheet, or on the only sheet that has the columns looked for."""
    origin.unit = RowUnit.ROW
    rows = _rows_from_header_on(origin, count_fields, sheet_name)
    header_row, headings = next(rows)
    return RawTable(header_row, headings, rows)


def _rows_from_header_on(origin: Origin, count_fields: FieldCounter, sheet_name: str | None) -> NumberedRows:
    """Yield the header and the rows below it. The file stays open until the last of them has been taken."""
    import openpyxl  # It is slow to import, and most commands never need it.

    with open_bytes(origin.file, unpack=False) as stream:
        try:
            unpacked_size = sum(member.file_size for member in zipfile.ZipFile(stream).infolist())
            limits.enforce(origin.file, unpacked_size, limits.TEXT_BYTES, "bytes unpacked")
            with warnings.catch_warnings(action="ignore"):
                book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
                header = _choose_sheet(origin, book.worksheets, count_fields, sheet_name)
                origin.understood["sheet"] = header.sheet.title
                yield from islice(_rows_of_sheet(header.sheet), header.row - 1, None)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # A damaged workbook can fail anywhere in the readers of zip, XML and styles.
            raise origin.refuse(0, f"this is not a readable xlsx workbook ({error}).") from None


def _choose_sheet(
    origin: Origin, sheets: list[Any], count_fields: FieldCounter, sheet_name: str | None
) -> _SheetHeader:
    """Return the header that names most fields. Refuse the workbook if another sheet has one that is as good."""
    headers = []
    for sheet in sheets:
        if sheet_name is not None and sheet.title.casefold() != sheet_name.casefold():
            continue
        if header := _find_header(sheet, count_fields):
            headers.append(header)
    if not headers:
        titles = ", ".join(repr(sheet.title) for sheet in sheets)
        cause = f"no sheet {sheet_name!r} with content; it has {titles}." if sheet_name else "it is empty."
        raise origin.refuse(0, cause)
    best = max(headers, key=lambda header: header.field_count)
    rivals = [repr(header.sheet.title) for header in headers if header.field_count == best.field_count]
    if len(rivals) > 1 and best.field_count >= MAYBE_HEADER:
        raise origin.refuse(0, f"the sheets {' and '.join(rivals)} could each be meant. Choose one with --sheet.")
    return best


def _find_header(sheet: Any, count_fields: FieldCounter) -> _SheetHeader | None:
    """Return the first of the rows that name most fields, or None if the top of the sheet is empty."""
    candidates = [
        _SheetHeader(sheet, number, min(count_fields(cells), SURELY_HEADER))
        for number, cells in islice(_rows_of_sheet(sheet), HEADER_WITHIN)
        if any(cells)
    ]
    return max(candidates, key=lambda header: header.field_count, default=None)


def _rows_of_sheet(sheet: Any) -> NumberedRows:
    sheet.reset_dimensions()  # Programs other than Excel state the size of a sheet wrongly.
    for number, row in enumerate(sheet.iter_rows(), 1):
        yield number, [_text_of_cell(cell) for cell in row]


def _text_of_cell(cell: Any) -> str:
    """Return a cell's value as text, whose class tells whether the spreadsheet holds it as a number or a date."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, timedelta):
        return DateCell(value)
    if isinstance(value, date | time):
        return DateCell(value.isoformat())
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    return Exact(_text_of_number(value, cell.number_format or ""))


def _text_of_number(value: float, number_format: str) -> str:
    """Return a number with all its digits, and in the form that the user sees, because it may be a station's code.

    So 0042 keeps its zeros, and a code that Excel has turned into 1.00E+10 can be recognised and refused.
    """
    if _LEADING_ZEROS_FORMAT.fullmatch(number_format) and value == int(value):
        return str(int(value)).zfill(len(number_format))
    if "E+" in number_format.upper():
        scientific = f"{value:.15E}"
        if float(scientific) == value:
            return scientific
    if value == int(value) and abs(value) < _TOO_LONG_FOR_DIGITS:
        return repr(int(value))
    return repr(value)
