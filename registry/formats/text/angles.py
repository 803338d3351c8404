"""Reads angles in degrees, minutes and seconds, with a sign or a hemisphere.

The cells of a column have few shapes: 4°38'24" and 5°12'07" both have the shape 0°00'00". Each shape is worked out
once, and the digits of all its cells are then read together.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from registry.formats.text import numbers, packed
from registry.geodesy.arrays import Array, Mask

# The O is for oeste (west), and the L for leste (east).
HEMISPHERES = {
    "latitude": {**dict.fromkeys(("n", "north", "norte"), 1), **dict.fromkeys(("s", "south", "sur", "sul"), -1)},
    "longitude": {
        **dict.fromkeys(("e", "l", "east", "este", "leste"), 1),
        **dict.fromkeys(("w", "o", "west", "oeste"), -1),
    },
}
"""Gives the sign of each hemisphere's letters and words, for each axis."""

MARKS = "°º˚'′’‘´`\"″”“˝¨"
"""People type these for the signs of degrees, minutes and seconds."""

_HEMISPHERE = "|".join(sorted({*HEMISPHERES["latitude"], *HEMISPHERES["longitude"]}, key=len, reverse=True))
_NUMBER = r"\d+(?:[.,]\d+)?"
_GAP = rf"[\s:{MARKS}]"

# This matches 20°22'16.36"S, -20 22 16,36, S 20 22.5, 20:22:16, 20-22-16 Sur, 20°22'16",36 and 20d22m16s.
_ANGLE = re.compile(
    rf"""
    (?: (?P<before>{_HEMISPHERE}) \.? \s* )?
    (?P<sign>[+\-−–])? \s*
    (?P<degrees>{_NUMBER})
    (?:
        (?: {_GAP}+ | \s* (?:d|deg|g|gr) \s* | o \s* | -(?=\d+-) ) (?P<minutes>{_NUMBER})
        (?: (?: {_GAP}+ | \s* (?P<minute_word>m|min) \s* | (?<=-\d)- | (?<=-\d\d)- ) (?P<seconds>{_NUMBER}) )?
        (?(minute_word) (?: \s* (?:seg|sec) | (?P<second_letter>(?-i:s)(?!u|ou)) )? )
    )?
    (?: [{MARKS}]{{1,2}} (?P<late_decimals>[.,]\d+) )?
    {_GAP}*
    (?: (?P<after>{_HEMISPHERE}) \.? )?
    """,
    re.IGNORECASE | re.VERBOSE | re.ASCII,
)
_TOO_LONG = 80
"""No angle has this many characters, and the pattern would be slow on a very long text."""

_EXACT_DIGITS = 15
"""A whole number of this many digits is exact in a float, so that one division rounds it rightly."""

_DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"0" * 9)

SIXTY_OR_MORE = "has 60 or more minutes or seconds."
EARLY_DECIMALS = "has decimals before its last part."
CONTRADICTION = "has a sign that contradicts its letter."


class Angles(NamedTuple):
    """Holds a column of angles in degrees, positive to the north and east. Their range has not been checked."""

    degrees: Array
    """It is NaN where a cell is empty or at fault."""
    has_hemisphere: Mask
    faults: dict[int, str]
    """Gives the cause for each row that is at fault. It completes "latitude '…' ..."."""


class _Layout(NamedTuple):
    """Says where the degrees, the minutes and the seconds stand in the cells of one shape."""

    places: list[list[int]]
    """Holds the positions of each part's characters."""
    sign: int
    has_hemisphere: bool


def parse_angle(text: str, axis: str) -> float:
    """Return one angle in degrees. ``axis`` is ``latitude`` or ``longitude``.

    The message of a ValueError completes "latitude '…' ...".
    """
    text = text.strip()
    _layout_of(text, axis)
    angles = parse_column([text], axis)
    if angles.faults:
        raise ValueError(angles.faults[0])
    return float(angles.degrees[0])


def parse_column(cells: Sequence[str], axis: str) -> Angles:
    """Return the angles in a column whose cells may have any forms, also that of a plain number."""
    angles = Angles(np.full(len(cells), np.nan), np.zeros(len(cells), dtype=bool), {})
    for number, block in enumerate(packed.blocks_of(cells)):
        _parse_block(block.text, axis, angles, first_row=number * packed.BLOCK_SIZE)
    return angles


def _parse_block(text: str, axis: str, angles: Angles, first_row: int) -> None:
    """Put the angles of a block's lines into ``angles``."""
    # In ASCII every character is one byte, so that the parts keep their places.
    characters = np.frombuffer(text.encode("ascii", "replace").replace(b",", b"."), dtype=np.uint8)
    line_starts = np.concatenate([[0], np.flatnonzero(characters == ord("\n")) + 1])
    cells: list[str] = []
    for shape, rows in _rows_by_shape(text):
        if shape.lower() in numbers.MISSING:
            continue
        try:
            layout = _layout_of(shape, axis)
        except ValueError as error:
            if numbers.is_number(shape):  # A number such as 1e-05 is rare, and is read on its own.
                cells = cells or text.split("\n")
                angles.degrees[first_row + rows] = [numbers.parse_with_own_mark(cells[row]) for row in rows]
            unread = rows[np.isnan(angles.degrees[first_row + rows])]
            angles.faults.update(dict.fromkeys((first_row + unread).tolist(), str(error)))
            continue
        parts = [_numbers_in(characters[line_starts[rows, None] + places]) for places in layout.places]
        rows += first_row
        angles.degrees[rows] = layout.sign * sum(part / 60**place for place, part in enumerate(parts))
        angles.has_hemisphere[rows] = layout.has_hemisphere
        for part in parts[1:]:
            angles.degrees[rows[part >= 60]] = np.nan
            angles.faults.update(dict.fromkeys(rows[part >= 60].tolist(), SIXTY_OR_MORE))


def _rows_by_shape(text: str) -> Iterator[tuple[str, NDArray[np.intp]]]:
    """Yield each shape that some lines have, with the indices of those lines."""
    shapes = text.encode(errors="replace").translate(_DIGITS_TO_ZERO).split(b"\n")
    number_of_shape = {shape: number for number, shape in enumerate(dict.fromkeys(shapes))}
    shape_numbers = np.fromiter(map(number_of_shape.__getitem__, shapes), dtype=np.intp, count=len(shapes))
    groups = np.split(np.argsort(shape_numbers, kind="stable"), np.cumsum(np.bincount(shape_numbers))[:-1])
    return zip(map(bytes.decode, number_of_shape), groups, strict=True)


def _numbers_in(characters: NDArray[np.uint8]) -> Array:
    """Return the number that each row of character codes spells. All rows have their point in the same place."""
    is_digit = characters[0] != ord(".")
    digit_count = int(is_digit.sum())
    if digit_count > _EXACT_DIGITS:
        return characters.view(f"S{len(is_digit)}").ravel().astype(np.float64)
    decimals = 0 if is_digit.all() else len(is_digit) - 1 - int(np.argmin(is_digit))
    whole_numbers = (characters[:, is_digit] - ord("0")) @ 10 ** np.arange(digit_count - 1, -1, -1, dtype=np.int64)
    return np.asarray(whole_numbers / 10**decimals, dtype=np.float64)


def looks_like_angle(cell: str) -> bool:
    """Return whether a cell has the form of an angle, which a plain number has too."""
    return len(cell) < _TOO_LONG and bool(_ANGLE.fullmatch(cell))


def _layout_of(shape: str, axis: str) -> _Layout:
    angle = _ANGLE.fullmatch(shape) if len(shape) < _TOO_LONG else None
    if not angle or (angle["before"] and angle["after"]):
        raise ValueError("is not an angle such as -32.80055949 or 32°48'02.01\"S.")
    names = [name for name in ("degrees", "minutes", "seconds") if angle[name]]
    whole_parts = names if angle["late_decimals"] else names[:-1]
    if not all(angle[name].isdigit() for name in whole_parts):
        raise ValueError(EARLY_DECIMALS)
    places = [list(range(*angle.span(name))) for name in names]
    if angle["late_decimals"]:
        places[-1] += range(*angle.span("late_decimals"))
    return _Layout(places, _sign_of(angle, axis), has_hemisphere=bool(angle["before"] or angle["after"]))


def _sign_of(angle: re.Match[str], axis: str) -> int:
    """Return 1 or -1, from the angle's sign, from its hemisphere, or from both if they agree."""
    written_sign = 1 if angle["sign"] in (None, "+") else -1
    hemisphere = angle["before"] or angle["after"]
    if not hemisphere:
        return written_sign
    follows_the_seconds = angle.end("seconds") == angle.start("after")
    if hemisphere == "S" and angle["minute_word"] == "M" and follows_the_seconds and written_sign > 0:
        raise ValueError("ends in an S that could mean seconds or south. Write it as 4°38'24\" S or 4°38'24\" N.")
    if hemisphere.lower() not in HEMISPHERES[axis]:
        raise ValueError(f"has the letter {hemisphere[0].upper()}. Are latitude and longitude swapped?")
    hemisphere_sign = HEMISPHERES[axis][hemisphere.lower()]
    if angle["sign"] and written_sign != hemisphere_sign:
        raise ValueError(CONTRADICTION)
    return hemisphere_sign
