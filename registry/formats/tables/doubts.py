"""Refuses a table in which something that could change a value would be dropped.

That is a second column for the same field, a column that looks like a part of one in use, or a formula with no value.
``unused_columns`` adds the doubts that only a column's cells raise.
"""

from dataclasses import replace

import numpy as np

from registry.errors import InputError
from registry.formats.tables import unused_columns
from registry.formats.tables.angle_parts import AXES, Neighbours, part_named, sample_of
from registry.formats.tables.cells import Table
from registry.formats.tables.column import AnglePart, Column
from registry.formats.tables.data_rows import Body, Oddity
from registry.formats.tables.matching import Choice, Choices, name_of_column
from registry.formats.tables.raw_table import FormulaCell, is_value
from registry.formats.text import angles, packed
from registry.formats.text.file_rows import Origin
from registry.formats.text.spelling import fold
from registry.geodesy.arrays import Array, wrap_longitude

_SAME_ANGLE = 1 / 3600
"""Two columns have the same angles if they differ by no more degrees than this, since one may be rounded."""


def check_columns(table: Table, body: Body, choices: Choices) -> None:
    """Note a fault for each doubt, and refuse the table if there is any."""
    earlier_faults = len(table.origin.faults)
    _check_formulas(table)
    _check_rivals(table, body, choices)
    neighbours = Neighbours(body.headings, body.cells, choices.taken())
    for name, choice in choices.best.items():
        if name in AXES:
            _check_angle(table, body, choices, choice, neighbours)
        elif choice.field.quantity:
            _check_merged_heading(table, body, choice, neighbours)
    unused_columns.check_row_numbers(table, body, choices, neighbours)
    unused_columns.check_signs_and_units(table, body, choices, neighbours)
    unused_columns.warn_of_statistics(table)
    if len(table.origin.faults) > earlier_faults:
        table.origin.check()
    for index, heading in enumerate(body.headings if any(body.headings) else ()):
        if not heading and neighbours.is_free(index) and not all(block.is_blank for block in body.cells[index].blocks):
            is_filled = np.array([bool(cell) for cell in body.cells[index]], dtype=bool)
            body.oddities[Oddity.NOTE_BESIDE_TABLE] += body.lines[is_filled].tolist()


def _check_formulas(table: Table) -> None:
    advice = "Open the workbook in a spreadsheet program, and save it again."
    for name, column in table.columns.items():
        for cells in (column.cells, *column.parts.values()):
            if all(block.kind not in (None, FormulaCell) for block in packed.blocks_of(cells)):
                continue
            for line, cell in zip(table.lines.tolist(), cells, strict=True):
                if isinstance(cell, FormulaCell):
                    table.origin.fault(line, f"{name} {cell[:60]!r} is a formula with no stored value. {advice}")


def _check_rivals(table: Table, body: Body, choices: Choices) -> None:
    """Ask about two columns that could be one field, unless they have the same values."""
    for rival in choices.rivals:
        name = rival.field.name
        best, other = table.columns[name], rival.column_in(body)
        if _say_the_same(table, best, other):
            continue
        way = "NUMBER" if best.heading == other.heading else "HEADING"
        table.origin.fault(
            table.header_line,
            f"the columns {best.heading!r} and {other.heading!r} could each be {name}."
            f" Choose with --column {name}={way}.",
        )


def _say_the_same(table: Table, best: Column, other: Column) -> bool:
    if best.field.quantity is None or not any(other.cells):
        return not any(other.cells) or list(best.cells) == list(other.cells)
    values, other_values = _values_of(table, best), _values_of(table, other)
    if values is None or other_values is None:
        return False
    if best.field.name in AXES:
        agrees = np.abs(wrap_longitude(values - other_values)) <= _SAME_ANGLE
    else:
        agrees = np.isclose(values, other_values, rtol=1e-9, atol=0)
    return bool((agrees | np.isnan(other_values)).all())


def _values_of(table: Table, column: Column) -> Array | None:
    """Return what a column would give as its field, or None if it has faults."""
    name = column.field.name
    trial = replace(table, origin=Origin(table.origin.path), columns=table.columns | {name: column}, is_trial=True)
    try:
        values = trial.angles(name) if name in AXES else trial.numbers(name)
    except InputError:
        return None
    return None if trial.origin.faults else values


def _check_angle(table: Table, body: Body, choices: Choices, choice: Choice, neighbours: Neighbours) -> None:
    """Ask about a column that may or may not be the minutes, the seconds or the hemisphere of an angle."""
    numeric = [index for part, index in choice.parts.items() if part is not AnglePart.HEMISPHERE]
    first, last = choice.match.index, _last_number_of(choice)
    other_axis = choices.best.get(AXES[1 - AXES.index(choice.field.name)])
    suspects = []
    if AnglePart.SECONDS not in choice.parts and neighbours.has_whole_degrees(last):
        suspects += _possible_smaller_parts(body, choice, other_axis, last, neighbours)
    is_found_by_place = numeric and not choice.joined_by_user and not part_named(body.headings[last], choice.field)
    if is_found_by_place and other_axis and (AnglePart.MINUTES not in other_axis.parts):
        suspects += numeric
    # A heading that is centred over three columns stands above the minutes.
    may_be_centred = is_found_by_place and (len(numeric) == 1 or first > 1) and neighbours.is_free(first - 1)
    own = choice.indices
    if may_be_centred and not body.headings[first - 1] and any(map(is_value, sample_of(body.cells[first - 1]))):
        suspects, own = [first - 1], [first, first + 1]
    if AnglePart.HEMISPHERE not in choice.parts:
        suspects += _possible_hemispheres(table, choice, neighbours, choices)
    if suspects:
        name, suspect = choice.field.name, suspects[0]
        joined = "+".join(str(index + 1) for index in sorted({*own, *suspects}))
        table.origin.fault(
            table.header_line,
            f"{name_of_column(body, suspect)!r} looks like a part of the {name} in {name_of_column(body, first)!r}."
            f" If it is, add --column {name}={joined}. If it is not, add --column unused={suspect + 1}.",
        )


def _possible_smaller_parts(
    body: Body, choice: Choice, other_axis: Choice | None, last: int, neighbours: Neighbours
) -> list[int]:
    """Return the free columns that may be the minutes or seconds of an angle whose last part is a whole number."""
    smaller = (AnglePart.MINUTES, AnglePart.SECONDS)
    named = [
        index
        for index, heading in enumerate(body.headings)
        if (part_named(heading, choice.field) in smaller or (len(heading) > 2 and part_named(heading) in smaller))
        and neighbours.could_be_minutes(index)
        and not neighbours.is_minimum(index)
    ]
    # Any column may follow whole degrees by chance. It is no chance if the same follows the other axis.
    other_goes_on = other_axis is not None and (
        len(other_axis.parts) > len(choice.parts) or neighbours.could_be_minutes(_last_number_of(other_axis) + 1)
    )
    if not (other_goes_on and neighbours.could_be_minutes(last + 1)) or neighbours.is_minimum(last + 1):
        return named
    has_seconds = not choice.parts and neighbours.has_whole_degrees(last + 1) and neighbours.could_be_minutes(last + 2)
    return [last + 1, last + 2] if has_seconds else [last + 1]


def _last_number_of(choice: Choice) -> int:
    return max([choice.match.index, *(i for part, i in choice.parts.items() if part is not AnglePart.HEMISPHERE)])


def _possible_hemispheres(table: Table, choice: Choice, neighbours: Neighbours, choices: Choices) -> list[int]:
    """Return a free column near the angles that has this axis's hemispheres, if they would change a sign.

    Further away, S and N are more often yes and no.
    """
    axis = choice.field.name
    of_angles = [index for name in AXES if name in choices.best for index in choices.best[name].indices]
    for index in range(len(neighbours.headings)):
        is_near = min(of_angles) - 1 <= index <= max(of_angles) + 1
        bears_the_name = any(word in fold(neighbours.headings[index]) for word in (axis[:3], "hem", "cuadr", "quadr"))
        if (is_near or bears_the_name) and neighbours.is_free(index) and neighbours.hemispheres_in(index, axis) == 1:
            column = table.columns[axis]
            signs = [angles.HEMISPHERES[axis].get(cell.lower().rstrip("."), 0) for cell in neighbours.cells[index]]
            degrees = _values_of(table, column)
            if degrees is not None and ((degrees > 0) & (degrees <= 180) & (np.array(signs) < 0)).any():
                return [index]
    return []


def _check_merged_heading(table: Table, body: Body, choice: Choice, neighbours: Neighbours) -> None:
    """Ask about a column of numbers that has no heading and follows one in use, whose heading may cover both."""
    own, following = choice.match.index, choice.match.index + 1
    if not body.headings[own] or not neighbours.is_free(following) or body.headings[following]:
        return
    value_count = sum(map(is_value, sample_of(body.cells[following])))
    if 2 * value_count > len(sample_of(body.cells[own])):
        table.origin.fault(
            table.header_line,
            f"column {following + 1} has numbers and no heading, so {body.headings[own]!r} may stand for it too."
            f" Give it a heading, or add --column unused={following + 1}.",
        )
