"""Finds the table in a workbook: its sheet, and its header."""

from dataclasses import dataclass
from itertools import islice

from registry.formats.tables.raw_table import (
    HEADER_WITHIN,
    MAYBE_HEADER,
    SURELY_HEADER,
    FieldCounter,
    NumberedRows,
    RawTable,
)
from registry.formats.tables.sheets import Sheet, open_sheets
from registry.formats.text.file_rows import Origin, RowUnit


@dataclass(frozen=True)
class _SheetHeader:
    """Holds the row of a sheet that is most likely its header."""

    sheet: Sheet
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
    with open_sheets(origin) as sheets:
        header = _choose_sheet(origin, sheets, count_fields, sheet_name)
        origin.understood["sheet"] = header.sheet.title
        yield from ((number, cells) for number, cells in header.sheet.rows() if number >= header.row)


def _choose_sheet(
    origin: Origin, sheets: list[Sheet], count_fields: FieldCounter, sheet_name: str | None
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


def _find_header(sheet: Sheet, count_fields: FieldCounter) -> _SheetHeader | None:
    """Return the first of the rows that name most fields, or None if the top of the sheet is empty."""
    candidates = [
        _SheetHeader(sheet, number, min(count_fields(cells), SURELY_HEADER))
        for number, cells in islice(sheet.rows(), HEADER_WITHIN)
        if any(cells)
    ]
    return max(candidates, key=lambda header: header.field_count, default=None)
