"""Tells packed angles from decimal degrees, and unpacks them: 4.382426 or 43824.26 for 4°38′24.26″.

One number cannot show which it is. So angles are packed only if the user or their heading says so. A column can show
that it is not packed, by 60 or more minutes or seconds, and many numbers that never have them are a sign that it is.
"""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from registry.formats.tables.column import AnglePart, Column
from registry.formats.text import angles, packed, units
from registry.formats.text.angles import Angles
from registry.formats.text.file_rows import Origin
from registry.formats.text.spelling import fold
from registry.geodesy.arrays import Array, Mask
from registry.messages import get_logger, note_use
from registry.terms import AngleForm

log = get_logger(__name__)

# This finds the minutes of an angle that is written out, or the sign of degrees after a number.
_SECOND_NUMBER = re.compile(r"[°º˚]|[^\d\n.,eE+\-−–](?<=\d.)[^\d\n]*\d|-(?<=\d-)\d")

_LARGEST_ANGLE = 360
_LARGEST_WITH_MINUTES_ONLY = 18_000
"""Up to this size, a number such as 7404.85 may have degrees and minutes only, as a GNSS receiver's sentences do."""

_STEPS_IN_A_SECOND = 10**8
"""Numbers are unpacked as whole numbers of these steps, so that 4.38 is not taken for 4°37′99.99″."""

# Decimal degrees pass for packed ones with a chance of 0.6 or less for each value in another hundredth of a degree.
_VALUES_FOR_A_WARNING = 8
_VALUES_FOR_A_QUESTION = 24


def heading_says_packed(column: Column) -> bool:
    """Return whether a heading, such as ``Latitud (GMS)`` or ``LATGMS``, names degrees, minutes and seconds."""
    has_the_unit = any(units.fold_unit(text) in units.PACKED_ANGLES.split() for text in column.qualifiers)
    return has_the_unit or fold(column.heading).endswith(("gms", "dms"))


def has_single_numbers(column: Column, unit: str | None) -> bool:
    """Return whether a column's angles are each one number of degrees, perhaps with a hemisphere."""
    if AnglePart.MINUTES in column.parts or units.ANGLE[unit or "deg"] != 1:
        return False
    return not any(_SECOND_NUMBER.search(block.text) for block in packed.blocks_of(column.cells)[:1])


def packed_axes(
    origin: Origin | None, line: int, numeric: Mapping[str, Array], labelled: Sequence[str], form: AngleForm | None
) -> list[str]:
    """Return which of the ``numeric`` axes are packed. The headings of the ``labelled`` ones say so.

    ``form`` is what the user says. Doubts are told through ``origin``, unless that is None.
    """
    if not numeric:
        return []
    if form:
        note_use("--angles")
        return list(numeric) if form == AngleForm.PACKED else []
    said_to_be = [axis for axis in numeric if axis in labelled]
    if not said_to_be:
        if origin:
            _doubt_decimal_degrees(origin, line, list(numeric.values()))
        return []
    is_decimal = _are_surely_decimal([numeric[axis] for axis in said_to_be])
    others = [numeric[axis] for axis in numeric if axis not in labelled]
    if origin and others and not is_decimal and not _cannot_be_packed(_sizes_in(others)).any():
        cause = "one heading says degrees, minutes and seconds, and the other does not, though it could be packed too."
        origin.fault(line, f"{cause} Say it in both, or add --angles packed or --angles decimal.")
    elif origin:
        reading = "decimal degrees, since many have 60 or more" if is_decimal else "packed: 4.3824 is 4°38′24″"
        log.warning(
            f"{origin.at(line)}the heading says degrees, minutes and seconds, over single numbers. They are read as"
            f" {reading}. To say what they are, add --angles packed or --angles decimal."
        )
    return [] if is_decimal else said_to_be


def _parts_of(sizes: Array, point_follows_seconds: bool) -> tuple[Array, Array, Array]:
    """Return the degrees, the minutes and the seconds that are packed in these numbers."""
    steps = np.rint(sizes * (_STEPS_IN_A_SECOND if point_follows_seconds else 10_000 * _STEPS_IN_A_SECOND))
    degrees, rest = np.divmod(steps, 10_000 * _STEPS_IN_A_SECOND)
    minutes, rest = np.divmod(rest, 100 * _STEPS_IN_A_SECOND)
    return degrees, minutes, rest / _STEPS_IN_A_SECOND


def _sizes_in(both_axes: Sequence[Array]) -> Array:
    sizes = np.abs(np.concatenate(both_axes))
    return np.minimum(sizes[np.isfinite(sizes)], 1e9)


def _cannot_be_packed(sizes: Array) -> Mask:
    _, minutes, seconds = _parts_of(sizes, point_follows_seconds=False)
    return (minutes >= 60) | (seconds >= 60)


def _are_surely_decimal(both_axes: Sequence[Array]) -> bool:
    """Return whether too many of a table's numbers have 60 or more minutes or seconds for that to be a slip."""
    sizes = _sizes_in(both_axes)
    if len(sizes) == 0 or sizes.max() > _LARGEST_ANGLE:
        return False
    impossible = int(_cannot_be_packed(sizes).sum())
    return impossible >= max(2, len(sizes) / 3)


def unpack(read: Angles, both_axes: Sequence[Array]) -> Angles:
    """Return packed numbers as degrees. The largest number of both axes shows where the decimal mark stands."""
    largest = _sizes_in(both_axes).max(initial=0)
    sizes = np.minimum(np.abs(read.degrees), 1e9)
    degrees, minutes, seconds = _parts_of(sizes, point_follows_seconds=bool(largest > _LARGEST_ANGLE))
    faults = dict(read.faults)
    if _LARGEST_ANGLE < largest <= _LARGEST_WITH_MINUTES_ONLY:
        cause = "is packed in a way that cannot be told. Write it as 4°38'24\", or in decimal degrees."
        faults.update(dict.fromkeys(np.flatnonzero(np.isfinite(sizes)).tolist(), cause))
    for row in np.flatnonzero((minutes >= 60) | (seconds >= 60)).tolist():
        faults.setdefault(row, f"{angles.SIXTY_OR_MORE} If it is in decimal degrees, add --angles decimal.")
    return Angles(np.copysign(degrees + minutes / 60 + seconds / 3600, read.degrees), read.has_hemisphere, faults)


def _doubt_decimal_degrees(origin: Origin, line: int, both_axes: Sequence[Array]) -> None:
    """Warn, or note a fault, if many angles that are taken for decimal degrees could all be packed."""
    sizes = _sizes_in(both_axes)
    are_large = sizes.max(initial=0) > _LARGEST_WITH_MINUTES_ONLY and np.median(sizes) > _LARGEST_ANGLE
    if are_large and not (np.array(_parts_of(sizes, point_follows_seconds=True)[1:]) >= 60).any():
        origin.fault(line, "the angles are too large for degrees. If 43824 is 4°38′24″, add --angles packed.")
    if len(sizes) == 0 or sizes.max() > _LARGEST_ANGLE or _cannot_be_packed(sizes).any():
        return
    degrees, minutes, seconds = _parts_of(sizes, point_follows_seconds=False)
    # Round numbers, such as the nodes of a grid, are no evidence.
    telling_values = len(np.unique((100 * degrees + minutes)[seconds % 10 > 0]))
    cause = (
        "no angle has 60 or more in its first or second two decimals, so they may be packed: 4.3824 for 4°38′24″."
        " Say what they are with --angles packed or --angles decimal."
    )
    if telling_values >= _VALUES_FOR_A_QUESTION:
        origin.fault(line, cause)
    elif telling_values >= _VALUES_FOR_A_WARNING:
        log.warning(f"{origin.at(line)}{cause} They are read as decimal degrees.")
