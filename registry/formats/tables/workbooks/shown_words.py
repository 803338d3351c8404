"""Honours a unit or a hemisphere that a workbook's format shows beside the numbers of a column, as in ``492.2 ft``."""

from collections.abc import Sequence

from registry.formats.tables import remarks
from registry.formats.tables.angle_parts import AXES
from registry.formats.tables.cells import Table
from registry.formats.tables.column import Column
from registry.formats.tables.matching import Choices
from registry.formats.tables.workbooks.sheet_cells import LabelledNumber
from registry.formats.text import numbers, packed, units
from registry.formats.text.units import Quantity
from registry.messages import get_logger

log = get_logger(__name__)

_WORD_QUOTED = 30


def apply_shown_words(table: Table, choices: Choices) -> None:
    """Make the unit that a column's cells show the column's own. Refuse a column that shows several."""
    for name, column in table.columns.items():
        quantity = column.field.quantity
        words = _words_in(column.cells) if quantity else set()
        if quantity is None or not any(words):
            continue
        if name in AXES and any(map(_is_hemisphere, words)):
            column.cells = [_with_hemisphere(cell) for cell in column.cells]
        shown_units = sorted(word for word in words if units.fold_unit(word) in quantity.units)
        if shown_units:
            _apply_unit(table, column, quantity, shown_units, has_bare_numbers="" in words)
        for word in sorted(words.difference(shown_units, [""])):
            finding = f"the cells of {column.heading!r} are shown with {word[:_WORD_QUOTED]!r}"
            if name == "h" and remarks.is_above_sea_level(word) and not choices.best[name].named_by_user:
                advice = f'If they are ellipsoidal heights all the same, add --column "h={column.heading}".'
                raise table.origin.refuse(table.header_line, f"{finding}, which means above sea level. {advice}")
            if not (_is_hemisphere(word) or column.field.admits(word)):
                log.warning(
                    f"{table.origin.at(table.header_line)}{finding}, which is no unit of {name} and is not used."
                )


def _words_in(cells: Sequence[str]) -> set[str]:
    """Return the words that the numbers are shown with. The empty word stands for a number that has none."""
    words = set()
    for block in packed.blocks_of(cells):
        if block.kind is None:
            words |= {_word_of(cell) for cell in block.cells() if numbers.is_number(cell)}
        elif issubclass(block.kind, LabelledNumber):
            words.add(block.kind.word)
        elif block.kind is numbers.Exact or any(map(numbers.is_number, block.cells())):
            words.add("")
    return words


def _word_of(cell: str) -> str:
    return cell.word if isinstance(cell, LabelledNumber) else ""


def _is_hemisphere(word: str) -> bool:
    return units.fold_unit(word) in units.HEMISPHERES


def _with_hemisphere(cell: str) -> str:
    """Return an angle as if its hemisphere were typed. A small o may stand for degrees, and a minus sign holds."""
    word = _word_of(cell)
    return f"{cell} {word}" if _is_hemisphere(word) and word != "o" and float(cell) > 0 else cell


def _apply_unit(table: Table, column: Column, quantity: Quantity, shown: list[str], has_bare_numbers: bool) -> None:
    name = column.field.name
    factors = {quantity.units[units.fold_unit(word)] for word in shown}
    stated = next((unit for unit in map(units.fold_unit, column.qualifiers) if unit in quantity.units), None)
    is_told_by_size = len(quantity.usual) > 1
    of_bare_numbers = {quantity.units[unit] for unit in ([stated] if stated else quantity.usual)}
    if factors <= of_bare_numbers and (stated or is_told_by_size):
        return
    if is_told_by_size:  # As in a heading, a unit that the values cannot have gets a warning when they are read.
        column.qualifiers += () if stated else (shown[0],)
    elif len(factors) > 1 or (has_bare_numbers and not stated and factors != of_bare_numbers):
        others = shown[-1] if len(factors) > 1 else "no unit"
        raise table.origin.refuse(
            table.header_line,
            f"some cells of {column.heading!r} are shown with {shown[0]}, and others with {others}. Give the column"
            " one unit and one format.",
        )
    elif stated:
        raise table.origin.refuse(
            table.header_line, f"the heading of {name} says {stated} and its cells say {shown[0]}."
        )
    else:
        column.qualifiers += (shown[0],)
