"""Reads the sheets of an .xls workbook (Excel 5 to 2003) through the library xlrd.

calamine reads this format too, but it gives an error as an empty cell, tells no number formats, and turns a negative
time into a positive one.
"""

import io
import struct
from collections.abc import Iterator
from functools import partial
from typing import Any

from registry.formats.tables.raw_table import DateCell, FormulaCell, NumberedRows
from registry.formats.tables.workbooks.merged_cells import MergedRange, mark_covered_cells
from registry.formats.tables.workbooks.number_formats import NumberFormat, parse_number_format
from registry.formats.tables.workbooks.sheet_cells import (
    Sheet,
    drop_empty_end,
    text_of_number,
    text_of_value,
)

# These are kinds of record, by their numbers in Microsoft's specification [MS-XLS], section 2.3.
_FORMULA = 0x0006
_PASSWORD = 0x002F
_CALCULATED_BY = 0x01C1
_START_OF_PART = 0x0809
_END_OF_PART = 0x000A

_RECORD_HEADER = struct.Struct("<2H")
_START_OF_FORMULA = struct.Struct("<2H2x8s")
"""A formula's record starts with its row, its column, its style and its stored value."""

_PLACEHOLDERS = (bytes(8), b"\x03\0\0\0\0\0\xff\xff")
"""A program that does not calculate stores zero or an empty text for each formula."""


def read_sheets(content: bytes) -> list[Sheet]:
    """Return the sheets of a workbook. Raise PermissionError if it has a password."""
    import xlrd

    # Without a log of its own, xlrd prints its remarks.
    stream = _workbook_stream(xlrd.compdoc.CompDoc(content, logfile=io.StringIO()))
    kinds_of_record = {kind for kind, _ in _records_of_part(stream, 0)}
    if _PASSWORD in kinds_of_record:
        raise PermissionError
    book = xlrd.open_workbook(file_contents=stream, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    codes = {key: entry.format_str or "" for key, entry in book.format_map.items()}
    formats = [parse_number_format(codes.get(style.format_key, "")) for style in book.xf_list]
    sheets = []
    # xlrd does not tell which cells are formulas, so they are looked up in the sheet's own records.
    for sheet, position in zip(book.sheets(), book._sh_abs_posn, strict=True):
        uncalculated = [] if _CALCULATED_BY in kinds_of_record else _uncalculated_formulas(stream, position)
        rows = partial(_rows, sheet, formats, frozenset(uncalculated))
        sheets.append(Sheet(sheet.name, rows, hidden=bool(sheet.visibility)))
    return sheets


def _workbook_stream(container: Any) -> bytes:
    for name in ("Workbook", "Book"):
        data, start, length = container.locate_named_stream(name)
        if data:
            return bytes(data[start : start + length])
    raise ValueError("it holds no workbook")


def _records_of_part(stream: bytes, position: int) -> Iterator[tuple[int, int]]:
    """Yield the kind of each record of the workbook's head or of a sheet, and the position of its data."""
    depth = 0  # A chart is a part inside a sheet.
    while position + _RECORD_HEADER.size <= len(stream):
        kind, length = _RECORD_HEADER.unpack_from(stream, position)
        yield kind, position + _RECORD_HEADER.size
        position += _RECORD_HEADER.size + length
        depth += (kind == _START_OF_PART) - (kind == _END_OF_PART)
        if depth <= 0:
            return


def _uncalculated_formulas(stream: bytes, position: int) -> list[tuple[int, int]]:
    """Return the row and the column of each formula of a sheet, if none of them has a value but a placeholder."""
    places = []
    for kind, start in _records_of_part(stream, position):
        if kind == _FORMULA:
            row, column, value = _START_OF_FORMULA.unpack_from(stream, start)
            if value not in _PLACEHOLDERS:
                return []
            places.append((row, column))
    return places


def _rows(sheet: Any, formats: list[NumberFormat], uncalculated: frozenset[tuple[int, int]]) -> NumberedRows:
    ranges = [MergedRange(top + 1, bottom, left) for top, bottom, left, _ in sheet.merged_cells]
    return mark_covered_cells(_stored_rows(sheet, formats, uncalculated), ranges)


def _stored_rows(sheet: Any, formats: list[NumberFormat], uncalculated: frozenset[tuple[int, int]]) -> NumberedRows:
    import xlrd

    for row in range(sheet.nrows):
        cells: list[str] = []
        for column, cell in enumerate(sheet.row(row)):
            if (row, column) in uncalculated:
                cells.append(FormulaCell("=…"))
            elif cell.ctype == xlrd.XL_CELL_ERROR:
                cells.append(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
            elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
                cells.append(str(bool(cell.value)))
            elif cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                number_format = formats[cell.xf_index]
                is_date = cell.ctype == xlrd.XL_CELL_DATE and not number_format.is_time
                text = None if is_date else text_of_number(float(cell.value), number_format)
                cells.append(text or _text_of_date(cell.value, sheet.book.datemode))
            else:
                cells.append(cell.value)
        yield row + 1, drop_empty_end(cells)


def _text_of_date(days: float, date_system: int) -> str:
    """Return the date that is so many days after the start of 1900, or of 1904 if ``date_system`` is 1."""
    import xlrd

    try:
        return text_of_value(xlrd.xldate_as_datetime(days, date_system))
    except (OverflowError, ValueError):  # Excel fills such a cell with this sign.
        return DateCell("########")
