"""Tells a table's rows of data from what else stands under its header: comments, units, notes and a total."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from enum import Enum

from registry.formats.tables.cells import Column
from registry.formats.tables.raw_table import COMMENT_SIGNS, SPREADSHEET_ERROR, RawTable, Separator
from registry.formats.text import limits, units
from registry.formats.text.file_rows import Origin
from registry.formats.text.spelling import fold
from registry.messages import get_logger

log = get_logger(__name__)

IndexedColumns = Sequence[tuple[int, Column]]
"""Holds each column after its index in a row. The user may give the same index to two fields."""

_WORDS_FOR_A_TOTAL = ("total", "totals", "totales", "totais", "average", "promedio")
"""No word of four letters is among these, because SUMA or SOMA could be a station's code."""


class _Oddity(Enum):
    """Names what a row can have that is worth a warning. The value is the warning."""

    COMMENTED_OUT = "a row that begins with # or % is skipped"
    NOTE_BESIDE_TABLE = "cells under no heading are not used"
    TOO_SHORT = "fewer cells than headings, so the last are taken as empty"


def gather_rows(origin: Origin, raw: RawTable, columns: IndexedColumns) -> list[int]:
    """Fill the columns with the cells of the data rows, and return the line numbers of those rows.

    The loop runs for every row of a large file, so the usual row passes through it with no call to a helper.
    """
    lines: list[int] = []
    oddities: defaultdict[_Oddity, list[int]] = defaultdict(list)
    width = _width_of(raw.headings)
    cell_count = 0
    last_row: list[str] = []
    for line, cells in raw.rows:
        cell_count += len(cells)
        if line > limits.ROWS or cell_count > limits.TABLE_CELLS:
            limits.enforce(origin.file, line, limits.ROWS, "rows")
            limits.enforce(origin.file, cell_count, limits.TABLE_CELLS, "cells")
        # Stripping an Exact or a DateCell would turn it into an ordinary text.
        cells = [cell.strip() if type(cell) is str else cell for cell in cells]
        if not any(cells) or cells == raw.headings:
            continue
        if cells[0].startswith(COMMENT_SIGNS) and not SPREADSHEET_ERROR.fullmatch(cells[0]):
            if len(cells) >= width:
                oddities[_Oddity.COMMENTED_OUT].append(line)
            continue
        if any(cells[width:]):
            if _has_a_split_cell(raw, cells, width):
                advice = "Is a decimal comma, or a comma in a name, taken for a separator?"
                origin.fault(line, f"{len(cells)} cells under {width} headings. {advice}")
                continue
            oddities[_Oddity.NOTE_BESIDE_TABLE].append(line)
        if len(cells) < width:
            if raw.is_text:  # A workbook does not store the empty cells at the end of a row.
                oddities[_Oddity.TOO_SHORT].append(line)
            cells += [""] * (width - len(cells))
        if not lines and _is_row_of_units(cells, columns):
            _add_units_to_columns(cells, columns)
            continue
        lines.append(line)
        last_row = cells
        for index, column in columns:
            column.cells.append(cells[index])
    if len(lines) > 1 and _is_total(last_row):
        log.warning(f"{origin.at(lines[-1])}the last row is taken for a total, and skipped.")
        lines.pop()
        for _, column in columns:
            column.cells.pop()
    _warn_of_oddities(origin, oddities)
    return lines


def _width_of(headings: list[str]) -> int:
    """Return the number of columns up to the last one that has a heading."""
    return max((number for number, heading in enumerate(headings, 1) if heading), default=0)


def _has_a_split_cell(raw: RawTable, cells: list[str], width: int) -> bool:
    """Return whether a row runs past the last heading because a separator stands inside one of its values.

    Otherwise it has a note beside the table, which is harmless. In a text file such a note stands under an empty
    heading, and does not look like the decimals of the number before it.
    """
    if not raw.is_text:
        return False
    if any(cells[len(raw.headings) :]):
        return True
    return raw.separator is Separator.COMMAS and cells[width].isdigit()


def _unit_in(cell: str) -> str:
    """Return a cell of a row of units without its brackets. A dash stands for no unit."""
    return cell.strip("()[]- ")


def _is_row_of_units(cells: list[str], columns: IndexedColumns) -> bool:
    """Return whether this is a second header row, which has nothing but units, and those only over numbers."""
    for index, column in columns:
        unit = _unit_in(cells[index])
        if unit and not (column.field.quantity and units.is_unit(unit)):
            return False
    return True


def _add_units_to_columns(cells: list[str], columns: IndexedColumns) -> None:
    for index, column in columns:
        if unit := _unit_in(cells[index]):
            column.qualifiers += (unit,)


def _is_total(cells: list[str]) -> bool:
    label = next(cell for cell in cells if cell)
    return fold(label) in _WORDS_FOR_A_TOTAL


def _warn_of_oddities(origin: Origin, oddities: Mapping[_Oddity, list[int]]) -> None:
    """Warn once of each oddity, at the first line that has it."""
    for oddity, lines in oddities.items():
        how_many = f" ({len(lines):,} rows in all)" if len(lines) > 1 else ""
        log.warning(f"{origin.at(lines[0])}{oddity.value}{how_many}.")
