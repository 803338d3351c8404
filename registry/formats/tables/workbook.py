"""Finds the table in a workbook: its sheet, and its header."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

from registry.formats.tables.raw_table import HEADER_WITHIN, MAYBE_HEADER, SURELY_HEADER, NumberedRows, RawTable
from registry.formats.tables.wanted import Wanted
from registry.formats.tables.workbooks.sheets import Sheet, open_sheets
from registry.formats.text.file_rows import Origin, RowUnit
from registry.messages import get_logger

log = get_logger(__name__)


@dataclass(frozen=True)
class _SheetHeader:
    """Holds the row of a sheet that is most likely its header."""

    sheet: Sheet
    row: int
    field_count: int


def read_workbook(origin: Origin, wanted: Wanted, sheet_name: str | None) -> RawTable:
    """Return the table on the named sheet, or on the only sheet that has the columns looked for."""
    origin.unit = RowUnit.ROW
    rows = _rows_of_best_sheet(origin, wanted, sheet_name)
    header_row, _ = next(rows)
    top = {}
    for number, cells in rows:
        top[number] = cells
        if number >= header_row:
            break
    if not wanted.takes_for_header(top[header_row]):
        return RawTable(0, [], chain(top.items(), rows))
    headings = top.pop(header_row)
    titles = [" ".join(cells) for cells in top.values()]
    return RawTable(header_row, headings, rows, row_above=top.get(header_row - 1, []), titles=titles)


def _rows_of_best_sheet(origin: Origin, wanted: Wanted, sheet_name: str | None) -> NumberedRows:
    """Yield the number of the header's row, and then all rows. The file stays open until the last has been taken."""
    with open_sheets(origin) as sheets:
        header = _choose_sheet(origin, sheets, wanted, sheet_name)
        if header.sheet.hidden and sheet_name is None:
            log.warning(f"{origin.at(0)}the table is read from the hidden sheet {header.sheet.title!r}.")
        origin.understood["sheet"] = header.sheet.title
        yield header.row, []
        yield from header.sheet.rows()


def _choose_sheet(origin: Origin, sheets: list[Sheet], wanted: Wanted, sheet_name: str | None) -> _SheetHeader:
    """Return the header that names most fields. Refuse the workbook if another sheet has one that is as good."""
    headers = []
    for sheet in sheets:
        if sheet_name is not None and sheet.title.casefold() != sheet_name.casefold():
            continue
        if header := max(_possible_headers(sheet, wanted), key=lambda header: header.field_count, default=None):
            headers.append(header)
    visible = [header for header in headers if not header.sheet.hidden]
    if any(header.field_count >= MAYBE_HEADER for header in visible):
        headers = visible
    if not headers:
        titles = ", ".join(repr(sheet.title) for sheet in sheets)
        cause = f"no sheet {sheet_name!r} with content; it has {titles}." if sheet_name else "it is empty."
        raise origin.refuse(0, cause)
    best = max(headers, key=lambda header: header.field_count)
    is_told_by_header = best.field_count >= MAYBE_HEADER
    rivals = [header for header in headers if header.field_count == best.field_count or not is_told_by_header]
    if len(rivals) > 1 and (is_told_by_header or wanted.numbered_values()):
        titles = " and ".join(repr(header.sheet.title) for header in rivals)
        raise origin.refuse(0, f"the sheets {titles} could each be meant. Choose one with --sheet.")
    return best


def _possible_headers(sheet: Sheet, wanted: Wanted) -> Iterator[_SheetHeader]:
    """Yield the first rows that are not empty, up to one that surely is the header."""
    for number, cells in islice(sheet.rows(), HEADER_WITHIN):
        if any(cells):
            field_count = min(wanted.count(cells), SURELY_HEADER)
            yield _SheetHeader(sheet, number, field_count)
            if field_count == SURELY_HEADER:
                return
