"""Gathers the cells of a table's rows of data, and skips what else stands under its header: comments and notes."""

from array import array
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import Enum

import numpy as np
from numpy.typing import NDArray

from registry.formats.tables import notes
from registry.formats.tables.angle_parts import AXES
from registry.formats.tables.raw_table import COMMENT_SIGNS, SPREADSHEET_ERROR, RawTable, Separator
from registry.formats.tables.wanted import Wanted, columns_named
from registry.formats.text import limits, packed
from registry.formats.text.file_rows import Origin
from registry.messages import get_logger

log = get_logger(__name__)

CODE_FIELDS = ("station", "from")

_MOST_NOTES = 100
"""Only this many of the last rows can be notes."""

_UNNAMED_COLUMNS_KEPT = 3
"""The last heading may be merged over this many more columns: minutes, seconds and a hemisphere."""


class Oddity(Enum):
    """Names what a row can have that is worth a warning. The value is the warning."""

    COMMENTED_OUT = "a row that begins with # or % is skipped"
    NOTE_BESIDE_TABLE = "cells under no heading are not used"
    TOO_SHORT = "fewer cells than headings, so the last are taken as empty"


@dataclass
class Body:
    """Holds the rows of data as columns, whether a field uses them or not."""

    headings: list[str]
    """It has one for each column, which is empty where the header has none."""
    cells: list[packed.PackedTexts]
    lines: NDArray[np.int64]
    oddities: defaultdict[Oddity, list[int]]
    """Gives the lines that have each oddity."""


def gather_rows(origin: Origin, raw: RawTable, wanted: Wanted) -> Body:
    """Return the rows of data. The loop runs for every row of a large file, so the usual row calls no helper."""
    named_width = _width_of(raw.headings) or len(raw.headings)
    most_cells = len(raw.headings) if raw.is_text or not raw.header_line else named_width + _UNNAMED_COLUMNS_KEPT
    width = min(most_cells, named_width + _UNNAMED_COLUMNS_KEPT)
    limits.enforce(origin.file, width, limits.TABLE_COLUMNS, "columns")
    headings = (raw.headings + [""] * width)[:width]
    ends_with_angle = bool(headings) and wanted.field_of(headings[named_width - 1]) in AXES
    columns = [packed.PackedTexts() for _ in headings]
    oddities: defaultdict[Oddity, list[int]] = defaultdict(list)
    lines = array("q")
    no_more_cells = [""] * (width - named_width)
    block: list[str] = []  # It holds the cells of many rows, one row after the other.
    for line, cells in _without_notes(origin, _filled_rows(origin, raw, named_width, oddities), headings, wanted):
        if len(cells) == named_width:
            block += cells
            block += no_more_cells
        else:
            if cause := _misfit_of(raw, cells, named_width, ends_with_angle):
                origin.fault(line, cause)
                continue
            if any(cells[width:]):
                oddities[Oddity.NOTE_BESIDE_TABLE].append(line)
            if len(cells) < named_width and raw.is_text:  # A workbook does not store the empty cells that end a row.
                oddities[Oddity.TOO_SHORT].append(line)
            block += cells[:width] + [""] * (width - len(cells))
        lines.append(line)
        if len(lines) % packed.BLOCK_SIZE == 0:
            _move_into(columns, block)
    _move_into(columns, block)
    return Body(headings, columns, np.array(lines, dtype=np.int64), oddities)


def _move_into(columns: list[packed.PackedTexts], block: list[str]) -> None:
    if block:
        for index, column in enumerate(columns):
            column.add_block(block[index :: len(columns)])
    block.clear()


def _filled_rows(
    origin: Origin, raw: RawTable, width: int, oddities: defaultdict[Oddity, list[int]]
) -> Iterator[tuple[int, list[str]]]:
    """Yield the rows with their cells stripped, but no empty row, no comment and no repeated header."""
    cell_count = 0
    is_text = raw.is_text
    for line, cells in raw.rows:
        cell_count += max(len(cells), width)
        if line > limits.ROWS or cell_count > limits.TABLE_CELLS:
            limits.enforce(origin.file, line, limits.ROWS, "rows")
            limits.enforce(origin.file, cell_count, limits.TABLE_CELLS, "cells")
        # Stripping an Exact or a DateCell would turn it into an ordinary text.
        cells = [*map(str.strip, cells)] if is_text else [cell.strip() if type(cell) is str else cell for cell in cells]
        if not any(cells) or cells in raw.header_rows:
            continue
        if cells[0].startswith(COMMENT_SIGNS) and not SPREADSHEET_ERROR.fullmatch(cells[0]):
            if len(cells) >= width:
                oddities[Oddity.COMMENTED_OUT].append(line)
            continue
        yield line, cells


def _without_notes(
    origin: Origin, rows: Iterator[tuple[int, list[str]]], headings: list[str], wanted: Wanted
) -> Iterator[tuple[int, list[str]]]:
    """Yield the rows but the notes and statistics at their end."""
    last_rows: deque[tuple[int, list[str]]] = deque()
    for row in rows:
        last_rows.append(row)
        if len(last_rows) > _MOST_NOTES:
            yield last_rows.popleft()
    yield from notes.without_notes(origin, list(last_rows), _columns_of_fields(headings, wanted))


def _columns_of_fields(headings: list[str], wanted: Wanted) -> notes.Places:
    name_of_column = {index: wanted.field_of(heading) for index, heading in enumerate(headings) if heading}
    for name, text in wanted.named.items():
        name_of_column.update(dict.fromkeys(columns_named(headings, text), name))
    holds_numbers = {field.name for field in wanted.fields if field.quantity}
    used = [index for index, name in name_of_column.items() if name or wanted.count([headings[index]])]
    numeric = [index for index in used if name_of_column[index] in holds_numbers or not name_of_column[index]]
    codes = [index for index in used if name_of_column[index] in CODE_FIELDS]
    return notes.Places(used, numeric, min(codes, default=None))


def _width_of(headings: list[str]) -> int:
    """Return the number of columns up to the last one that has a heading."""
    return max((number for number, heading in enumerate(headings, 1) if heading), default=0)


def _misfit_of(raw: RawTable, cells: list[str], width: int, ends_with_angle: bool) -> str | None:
    """Return why it cannot be told which cell of a row is which, or None if it can.

    A row may run past the last heading because a separator stands inside one of its values. Otherwise it has a note
    beside the table. In a text file such a note stands under an empty heading, and does not look like the decimals of
    the number before it.
    """
    if not raw.is_text or len(cells) == width:
        return None
    if raw.separator is Separator.SPACES:
        return f"{len(cells)} values where the table has {width} columns. Separate them with tabs or semicolons."
    looks_like_decimals = raw.separator is Separator.COMMAS and "".join(cells[width : width + 1]).isdigit()
    if any(cells[len(raw.headings) :]) or (looks_like_decimals and not ends_with_angle):
        columns = f"under {width} headings" if any(raw.headings) else f"where the table has {width} columns"
        return f"{len(cells)} cells {columns}. Is a decimal comma, or a comma in a name, taken for a separator?"
    return None


def warn_of_oddities(origin: Origin, oddities: Mapping[Oddity, list[int]]) -> None:
    """Warn once of each oddity, at the first line that has it."""
    for oddity, lines in oddities.items():
        if lines:
            how_many = f" ({len(set(lines)):,} rows in all)" if len(set(lines)) > 1 else ""
            log.warning(f"{origin.at(min(lines))}{oddity.value}{how_many}.")
