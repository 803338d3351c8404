"""Gives the value of a cell that is merged down a column to each row of data that it covers.

The readers only mark the covered cells, which stay empty while the header is looked for. So a merged title or heading
is seen once. The marks get their values when it is known where the data start.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from registry.formats.tables.raw_table import NumberedRows, RawTable
from registry.formats.tables.wanted import Wanted, columns_named


class MergedRange(NamedTuple):
    """Holds the rows of a merged range, counted from 1, and its first column, counted from 0."""

    first_row: int
    last_row: int
    column: int


class CoveredCell(str):
    """Marks an empty cell that a merged one above it covers."""

    first_row: int
    value: str
    last_row: int


def mark_covered_cells(rows: NumberedRows, ranges: Iterable[MergedRange]) -> NumberedRows:
    """Yield the rows with a mark in the first column of each range, below its first row. An empty row stays empty."""
    starting_in_row = defaultdict(list)
    for merged in ranges:
        if merged.last_row > merged.first_row:
            starting_in_row[merged.first_row].append(merged)
    if not starting_in_row:
        yield from rows
        return
    marks: dict[int, CoveredCell] = {}
    for number, cells in rows:
        if cells:
            marks = {column: mark for column, mark in marks.items() if mark.last_row >= number}
            for column, mark in marks.items():
                cells += [""] * (column + 1 - len(cells))
                cells[column] = mark
        for _, last_row, column in starting_in_row.get(number, ()):
            if column < len(cells) and cells[column]:
                mark = marks[column] = CoveredCell()
                mark.first_row, mark.last_row, mark.value = number, last_row, cells[column]
        yield number, cells


def fill_covered_cells(raw: RawTable, wanted: Wanted) -> None:
    """Give the marks in a table's rows of data their values. Call this once the headings are settled."""
    of_fields = {index for index, heading in enumerate(raw.headings) if heading and wanted.count([heading])}
    of_fields.update(index for text in wanted.named.values() if text for index in columns_named(raw.headings, text))
    raw.rows = _filled_rows(raw.rows, of_fields, raw.header_rows)


def _filled_rows(rows: NumberedRows, of_fields: set[int], header_rows: list[list[str]]) -> NumberedRows:
    """A row with nothing of its own in any field's column is not filled, because it would only repeat the one above."""
    first_row = 0
    for number, cells in rows:
        first_row = first_row or number
        if CoveredCell in map(type, cells) and cells not in header_rows:
            is_new = any(cell for index, cell in enumerate(cells) if index in of_fields)
            cells = [
                (cell.value if is_new and cell.first_row >= first_row else "") if type(cell) is CoveredCell else cell
                for cell in cells
            ]
        yield number, cells
