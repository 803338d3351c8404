"""Gives the latitudes or longitudes of a column in degrees, in whichever form the table keeps them.

``as_written`` gives each angle from one cell or from several. ``give_signs`` then applies a hemisphere that stands in
another column, in the heading or in an option.
"""

from collections.abc import Sequence

import numpy as np

from registry.formats.tables.column import AnglePart, Column
from registry.formats.text import angles, numbers, units
from registry.formats.text.angles import Angles
from registry.geodesy.arrays import Array, Mask
from registry.terms import DecimalMark

SIGNS = {"+": 1, "1": 1, "+1": 1, "-": -1, "−": -1, "-1": -1}
"""A column of signs has these in place of hemispheres."""

_LACKS_HEMISPHERE = "lacks its hemisphere, which other rows have."


def as_written(column: Column, unit: str | None) -> Angles:
    """Return the angles with the signs and hemispheres that their own cells have. No angle has thousands."""
    if AnglePart.MINUTES in column.parts:
        return _from_parts(column)
    for mark in DecimalMark:
        degrees = numbers.parse_plain(column.cells, mark)
        if degrees is not None:
            read = Angles(degrees, np.zeros(len(degrees), dtype=bool), {})
            break
    else:
        read = angles.parse_column(column.cells, column.field.name)
    return read._replace(degrees=units.scale(read.degrees, units.ANGLE[unit or "deg"]))


def _from_parts(column: Column) -> Angles:
    """Return the angles of a column that has its minutes, and perhaps its seconds, in further columns.

    An angle under one degree has no sign in its degrees, since a spreadsheet turns −0 into 0. Its minutes or its
    seconds may then have the sign.
    """
    axis = column.field.name
    smaller_parts = [column.parts[part] for part in (AnglePart.MINUTES, AnglePart.SECONDS) if part in column.parts]
    parts = [angles.parse_column(cells, axis) for cells in (column.cells, *smaller_parts)]
    values = np.array([part.degrees for part in parts])
    has_hemisphere = np.any([part.has_hemisphere for part in parts], axis=0)
    is_empty, sizes = np.isnan(values), np.abs(np.nan_to_num(values))
    is_negative = np.signbit(values) & ~is_empty
    faults = {row: cause for part in parts for row, cause in part.faults.items()}

    has_decimals = sizes % 1 > 0
    for place, part in enumerate(parts[1:], 1):
        is_complete = has_decimals[:place].any(axis=0)
        _note(
            faults, is_empty[place] & ~is_empty[0] & ~is_complete, "lacks its minutes or its seconds. Write 0 for none."
        )
        _note(faults, is_complete & (sizes[place] > 0), angles.EARLY_DECIMALS)
        _note(faults, sizes[place] >= 60, angles.SIXTY_OR_MORE)
        follows_positive = (sizes[:place] > 0).any(axis=0) & ~is_negative[:place].any(axis=0)
        _note(
            faults,
            is_negative[place] & follows_positive & ~part.has_hemisphere,
            "has a minus sign after its first part.",
        )
        _note(faults, is_negative[0] & part.has_hemisphere & ~is_negative[place], angles.CONTRADICTION)
    _note(faults, is_empty[0] & ~is_empty.all(axis=0), "lacks its degrees. Write 0 for none.")
    degrees = sum(size / 60**place for place, size in enumerate(sizes)) * np.where(is_negative.any(axis=0), -1, 1)
    return Angles(np.where(is_empty[0], np.nan, degrees), has_hemisphere, faults)


def give_signs(column: Column, read: Angles, west_positive: bool) -> Angles:
    """Return the angles with the signs that a column of hemispheres, the heading or ``--west-positive`` gives them."""
    axis = column.field.name
    degrees, has_hemisphere, faults = read
    if AnglePart.HEMISPHERE in column.parts:
        signs = _signs_in(column.parts[AnglePart.HEMISPHERE], axis)
        is_stated = np.abs(signs) == 1
        disagrees = is_stated & (signs * degrees < 0) & ((degrees < 0) | has_hemisphere)
        needs_sign = (degrees > 0) & ~has_hemisphere & (signs == 0) & (signs < 0).any()
        _note(faults, disagrees, angles.CONTRADICTION)
        _note(faults, np.isnan(signs) & ~np.isnan(degrees), f"has no hemisphere of a {axis} in its last column.")
        _note(faults, needs_sign & ~_is_column_of_minus_signs(column), _LACKS_HEMISPHERE)
        degrees = np.where(is_stated, signs * np.abs(degrees), degrees)
        has_hemisphere = has_hemisphere | is_stated
    sign = sign_in_heading(column)
    if sign == -1:
        _note(faults, has_hemisphere & (degrees > 0), f"contradicts the hemisphere in the heading {column.heading!r}.")
        degrees = -np.abs(degrees)
    elif west_positive:
        degrees = np.where(has_hemisphere, degrees, -degrees)
    elif sign is None and AnglePart.HEMISPHERE not in column.parts:
        has_minus_signs = (degrees[~has_hemisphere] < 0).any()
        if (degrees[has_hemisphere] < 0).any() and not has_minus_signs:
            _note(faults, ~has_hemisphere & (degrees > 0), _LACKS_HEMISPHERE)
        if AnglePart.MINUTES in column.parts:
            _note_lost_signs(column, degrees, has_hemisphere, faults)
    return Angles(degrees + 0.0, has_hemisphere, faults)  # Adding zero turns −0 into 0.


def sign_in_heading(column: Column) -> int | None:
    """Return the sign of the hemisphere that a column's heading names, or None if it names none."""
    for qualifier in column.qualifiers:
        if sign := units.HEMISPHERES.get(units.fold_unit(qualifier)):
            return int(sign)
    return None


def _note(faults: dict[int, str], wrong: Mask, cause: str) -> None:
    for row in np.flatnonzero(wrong).tolist():
        faults.setdefault(row, cause)


def _signs_in(cells: Sequence[str], axis: str) -> Array:
    """Return 1 or -1 for each hemisphere, 0 for an empty cell, and NaN for anything else."""
    known = {**dict.fromkeys(numbers.MISSING, 0), **SIGNS, **angles.HEMISPHERES[axis]}
    sign_of_cell = {cell: known.get(cell.lower().rstrip("."), np.nan) for cell in set(cells)}
    return np.array([sign_of_cell[cell] for cell in cells], dtype=np.float64)


def _is_column_of_minus_signs(column: Column) -> np.bool_:
    """Return whether the signs' column has only minus signs, so that an empty cell is a plus."""
    return np.bool_(set(column.parts[AnglePart.HEMISPHERE]) <= {"", "-", "−"})


def _note_lost_signs(column: Column, degrees: Array, has_hemisphere: Mask, faults: dict[int, str]) -> None:
    """Note a fault for 0 degrees with no sign, unless another row shows that the table keeps such signs."""
    if ((degrees < 0) & (degrees > -1)).any():
        return
    advice = "Add a column of hemispheres, or name one in the heading, as in 'Latitud (N)'."
    for row in np.flatnonzero((degrees > 0) & (degrees < 1) & ~has_hemisphere).tolist():
        if not column.cells[row].startswith("+"):
            faults.setdefault(row, f"has 0 degrees and no sign, and a spreadsheet turns −0 into 0. {advice}")
