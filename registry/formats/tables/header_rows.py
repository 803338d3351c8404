"""Makes one heading for each column, from a header of several rows or from none.

A column's heading is all that stands above it. A merged heading, which a file holds as one cell followed by empty
ones, stands above each of its columns.
"""

import re
from collections.abc import Sequence
from itertools import chain, islice
from statistics import mode

from registry.formats.tables import groups, headers
from registry.formats.tables.angle_parts import AXES, part_named
from registry.formats.tables.column import AnglePart
from registry.formats.tables.raw_table import COMMENT_SIGNS, HEADER_WITHIN, RawTable, is_value
from registry.formats.tables.wanted import Wanted
from registry.formats.text import units
from registry.formats.text.file_rows import Origin
from registry.messages import get_logger

log = get_logger(__name__)

_MOST_ROWS_BELOW = 2
_MOST_COLUMNS = 500
_NEXT_PART = {AnglePart.DEGREES: AnglePart.MINUTES, AnglePart.MINUTES: AnglePart.SECONDS}
_STARTS_WITH_NUMBER = re.compile(r"[+\-−–]?[.,]?\d(?!σ|/s)")


def settle_headings(origin: Origin, raw: RawTable, wanted: Wanted) -> None:
    """Give the table its final headings, and leave only what stands below them in its rows."""
    if not raw.headings:
        _find_first_data(origin, raw, wanted)
    raw.headings = _tidy(raw.headings)
    if not raw.header_line or not any(raw.headings):
        return
    raw.header_rows.append(raw.headings)
    above = _tidy(raw.row_above)
    if _is_upper_header(above, raw.headings, wanted):
        raw.header_rows.append(above)
        raw.headings = _joined(origin, raw, (above, raw.headings), wanted, lower_leads=True)
    for _ in range(_MOST_ROWS_BELOW):
        row = next((row for row in raw.rows if any(cell.strip() for cell in row[1])), None)
        if row is None:
            return
        below = _tidy(row[1])
        if not _is_lower_header(raw.headings, below, wanted):
            raw.rows = chain([row], raw.rows)
            return
        raw.header_rows.append(below)
        raw.headings = _joined(origin, raw, (raw.headings, below), wanted, lower_leads=False)


def _tidy(cells: Sequence[str]) -> list[str]:
    return [" ".join(cell.split()) for cell in cells]


def _find_first_data(origin: Origin, raw: RawTable, wanted: Wanted) -> None:
    """Find where the data start in a table whose header is missing or not understood.

    The row before them gives the headings if it is as wide. Otherwise the headings are empty.
    """
    first_rows = list(islice(raw.rows, HEADER_WITHIN))
    top = [(line, _tidy(cells)) for line, cells in first_rows]
    filled = [(line, cells) for line, cells in top if any(cells) and not cells[0].startswith(COMMENT_SIGNS)]
    if not filled:
        raise origin.refuse(0, "the file has no rows of a table.")
    start = next((place for place, (_, cells) in enumerate(filled) if _is_data(cells, wanted)), None)
    if start is None:
        start = min(1, len(filled))
    widths = [len(cells) for _, cells in filled[start:] or filled]
    width = mode(widths) if raw.is_text else max(widths)
    raw.headings = [""] * width
    skipped = filled[:start]
    if skipped and _could_head(skipped[-1][1], width, raw.is_text):
        raw.header_line, raw.headings = skipped.pop()
        if skipped and skipped[-1][0] == raw.header_line - 1:
            raw.row_above = skipped[-1][1]
    elif skipped and wanted.numbered_values():
        log.warning(f"{origin.at(skipped[-1][0])}this and any {origin.unit} above it are taken for a title.")
    raw.titles = [" ".join(cells) for line, cells in top if start < len(filled) and line < filled[start][0]]
    first_line = filled[start][0] if start < len(filled) else filled[-1][0] + 1
    raw.rows = chain(((line, cells) for line, cells in first_rows if line >= first_line), raw.rows)


def _could_head(cells: list[str], width: int, is_text: bool) -> bool:
    return len(cells) == width if is_text else 2 * len([*filter(None, cells)]) > width


def _is_data(cells: list[str], wanted: Wanted) -> bool:
    """Return whether half of the columns that are named by number, or half of all cells, have values."""
    numbered = [cells[index] if index < len(cells) else "" for index in wanted.numbered_values()]
    if numbered and 2 * sum(map(is_value, numbered)) >= len(numbered):
        return True
    filled = [*filter(None, cells)]
    values = sum(map(is_value, filled))
    return values >= 2 or (values == len(filled) and not numbered)


def _is_upper_header(above: list[str], headings: list[str], wanted: Wanted) -> bool:
    """Return whether the row above the header belongs to it. A title does not, nor does a line such as "Date: …"."""
    filled = [*filter(None, above)]
    if not filled or len(above) > _MOST_COLUMNS or above[0].startswith(COMMENT_SIGNS):
        return False
    if any(cell.endswith(":") or _STARTS_WITH_NUMBER.match(cell) for cell in filled):
        return False
    return len(filled) > 1 or not above[0] or (not headings[0] and bool(wanted.field_of(above[0])))


def _is_lower_header(headings: list[str], below: list[str], wanted: Wanted) -> bool:
    """Return whether the row under the header belongs to it. It has no number then, and no code or other text."""
    if len(below) > _MOST_COLUMNS or below[0].startswith(COMMENT_SIGNS):
        return False
    if any(_STARTS_WITH_NUMBER.match(cell) or (is_value(cell) and not units.is_unit(cell)) for cell in below):
        return False
    holds_numbers = {field.name for field in wanted.fields if field.quantity}
    for heading, cell in zip(headings, below, strict=False):
        name = wanted.field_of(heading)
        is_repeated = cell == heading and below != headings
        if name and name not in holds_numbers and _bare(cell) and not is_repeated and wanted.field_of(cell) != name:
            return False
    return below != headings


def _bare(cell: str) -> str:
    """Return a cell of a lower header row without brackets around it. A dash stands for no unit."""
    return cell.strip("- ") if cell[:1] not in "([" else cell.strip("()[]- ")


def _joined(
    origin: Origin, raw: RawTable, rows: tuple[list[str], list[str]], wanted: Wanted, lower_leads: bool
) -> list[str]:
    """Return the headings that two rows make. ``lower_leads`` says which of them names most fields."""
    upper_row, lower_row = (_padded(row, max(map(len, rows))) for row in rows)
    headings = []
    unknown: dict[str, None] = {}
    merged, part = "", None
    for own, lower in zip(_with_centred_headings_moved(upper_row, lower_row, wanted), lower_row, strict=True):
        starts_a_group = bool(own) and own != merged
        merged = own or (merged if _bare(lower) else "")
        named_part = part_named(lower) if wanted.field_of(merged) in AXES else None
        follows = not starts_a_group and named_part is _NEXT_PART.get(part or AnglePart.HEMISPHERE)
        part = named_part if named_part is AnglePart.DEGREES or follows else None
        if part is AnglePart.DEGREES:
            headings.append(merged)
        elif part or named_part is AnglePart.HEMISPHERE:
            headings.append(str(named_part))
        elif not _bare(lower) or lower == merged:
            headings.append(own)
        else:
            headings.append(_heading_of(merged, lower, wanted, lower_leads, unknown))
    if unknown:
        listed = ", ".join(repr(text[:60]) for text in list(unknown)[:5])
        log.warning(f"{origin.at(raw.header_line)}what stands above the headings is taken to change nothing: {listed}.")
    return headings


def _padded(row: list[str], width: int) -> list[str]:
    return row + [""] * (width - len(row))


def _with_centred_headings_moved(upper_row: list[str], lower_row: list[str], wanted: Wanted) -> list[str]:
    """Return the upper row, with the name of an angle above its degrees if it was typed above its minutes."""
    moved = list(upper_row)
    for index in range(1, len(moved)):
        parts = (part_named(lower_row[index - 1]), part_named(lower_row[index]))
        is_centred = parts == (AnglePart.DEGREES, AnglePart.MINUTES) and not moved[index - 1]
        if is_centred and wanted.field_of(moved[index]) in AXES:
            moved[index - 1], moved[index] = moved[index], ""
    return moved


def _heading_of(upper: str, lower: str, wanted: Wanted, lower_leads: bool, unknown: dict[str, None]) -> str:
    """Return the heading of a column that has text in both rows, such as ``Altura`` above ``elipsoidal``.

    An upper text that is left out without being understood is added to ``unknown``.
    """
    if not upper:
        return lower
    upper_field, lower_field = wanted.field_of(upper), wanted.field_by_synonym(lower)
    if units.is_unit(_bare(lower)) and (upper_field or not lower_field):
        return f"{upper} ({_bare(lower)})"
    for together in (f"{upper} {lower}", f"{lower} {upper}"):
        if wanted.field_by_synonym(together):
            return together
    field = next((field for field in wanted.fields if field.name == lower_field and field.quantity), None)
    if field is None:
        stands_alone = wanted.field_of(lower) or (lower_leads and not upper_field)
        return lower if stands_alone else f"{upper} ({_bare(lower)})"
    if groups.names_sigmas(upper) and wanted.field_by_synonym(f"sigma {lower}"):
        lower, upper = f"sigma {lower}", " ".join(f"({unit})" for unit in headers.units_in(upper))
    said = groups.remarks_on(field, upper, lower, names_the_field=upper_field == lower_field)
    if not said and not upper_field and not groups.is_understood(upper):
        unknown[upper] = None
    return " ".join([lower, *(f"({remark})" for remark in said)])
