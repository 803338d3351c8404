"""Asks about columns whose cells show them to be something else than they were taken for: counters, signs or units."""

import re
from collections.abc import Sequence

from registry.formats.tables import headers, notes
from registry.formats.tables.angle_parts import AXES, WORDS_FOR_A_SIGN, Neighbours, sample_of
from registry.formats.tables.cells import Table
from registry.formats.tables.data_rows import CODE_FIELDS, Body
from registry.formats.tables.matching import Choices, name_of_column
from registry.formats.tables.raw_table import is_value
from registry.formats.text import packed, units
from registry.formats.text.spelling import fold, folded_set

_HEADINGS_OF_A_COUNTER = ("id", "fid")
_HEADINGS_OF_UNITS = folded_set("unit units unidad unidades unidade und unid")
_HEADINGS_OF_QUADRANTS = ("hem", "cuadr", "quadr")
_QUADRANT_WITH_A_MINUS = re.compile(r"S\W?[EWOL]|N\W?[WO]", re.IGNORECASE)
_SIGNS = frozenset("+-−")


def _counts_the_rows(cells: Sequence[str]) -> bool:
    numbers = sample_of(cells)
    return bool(numbers) and any(numbers == [str(start + row) for row in range(len(numbers))] for start in (0, 1))


def check_signs_and_units(table: Table, body: Body, choices: Choices, neighbours: Neighbours) -> None:
    """Ask about an unused column that has the signs or the units of another."""
    numeric = {choice.match.index: choice for choice in choices.best.values() if choice.field.quantity}
    for index in filter(neighbours.is_free, range(len(body.headings)) if numeric else ()):
        heading = fold(body.headings[index])
        is_named_sign = any(word in heading for word in WORDS_FOR_A_SIGN)
        is_named_quadrant = heading.startswith(_HEADINGS_OF_QUADRANTS) and table.has(*AXES)
        if not (is_named_sign or is_named_quadrant or heading in _HEADINGS_OF_UNITS or index + 1 in numeric):
            continue
        quoted = repr(name_of_column(body, index))
        cells = set(sample_of(body.cells[index]))
        if cells <= _SIGNS and cells - {"+"} and (is_named_sign or "+" in cells):
            cause = f"{quoted} has signs. Write each before its number."
        elif is_named_quadrant and any(map(_QUADRANT_WITH_A_MINUS.fullmatch, cells)) and _has_no_sign(table):
            cause = f"{quoted} has hemispheres. Give latitude and longitude a column of hemispheres each."
        elif heading in _HEADINGS_OF_UNITS and _has_other_unit(table, cells):
            cause = f"{quoted} has units. Give each column of numbers one unit, in its heading."
        else:
            continue
        table.origin.fault(table.header_line, f"{cause} To leave this column out, add --column unused={index + 1}.")


def _has_no_sign(table: Table) -> bool:
    """Return whether nothing but a column of quadrants could tell the hemispheres."""
    cells = [cell for axis in AXES for cell in sample_of(table.columns[axis].cells)]
    return not any(cell.startswith(("-", "−")) or cell[-1].isalpha() for cell in cells)


def _has_other_unit(table: Table, cells: set[str]) -> bool:
    """Return whether some cell names a length or a potential that is not SI, and that no heading states."""
    stated = {units.fold_unit(text) for column in table.columns.values() for text in column.qualifiers}
    factors = {**units.LENGTH, **units.POTENTIAL}
    return any(factors.get(unit, 1) != 1 and unit not in stated for unit in map(units.fold_unit, cells))


def warn_of_statistics(table: Table) -> None:
    """Warn of the first row in the middle of a table whose code is a label such as "Subtotal"."""
    for column in (table.columns[name] for name in CODE_FIELDS if table.has(name)):
        for number, block in enumerate(packed.blocks_of(column.cells)):
            if label := notes.STARTS_AS_STATISTIC.search(block.text):
                row = number * packed.BLOCK_SIZE + block.text.count("\n", 0, label.start())
                notes.warn_of_label_as_code(table.origin, int(table.lines[row]), column.cells[row])
                return


def check_row_numbers(table: Table, body: Body, choices: Choices, neighbours: Neighbours) -> None:
    """Ask if N only counts the rows, or if the codes do and an unused column has another short text for each row."""
    for name, counter in choices.best.items():
        is_letter_n = counter.match.heading in ("N", "n") and not counter.named_by_user and len(body.lines) > 1
        if is_letter_n and _counts_the_rows(body.cells[counter.match.index]):
            number = counter.match.index + 1
            advice = f"Add --column unused={number}, or else --column {name}={number}."
            table.origin.fault(table.header_line, f"{counter.match.heading!r} only counts the rows. {advice}")
    choice = choices.best.get("station")
    if choice is None or choice.named_by_user:
        return
    if not any(fold(way.name) in _HEADINGS_OF_A_COUNTER for way in headers.readings(choice.match.heading)):
        return
    if not _counts_the_rows(body.cells[choice.match.index]):
        return
    numbers = sample_of(body.cells[choice.match.index])
    named = [choices.best["name"].match.index] if "name" in choices.best else []
    for index in [*filter(neighbours.is_free, range(len(body.headings))), *named]:
        texts = sample_of(body.cells[index])
        are_codes = all(len(text) <= 12 and not is_value(text) and text == text.upper() for text in texts)
        if are_codes and len(set(texts)) == len(numbers) and any(map(str.isalpha, "".join(texts))):
            table.origin.fault(
                table.header_line,
                f"{choice.match.heading!r} only counts the rows, and {name_of_column(body, index)!r} may have the"
                f" codes. Choose with --column station={index + 1} or --column station={choice.match.index + 1}.",
            )
            return
