"""Reads angles in degrees, minutes and seconds, with a sign or a hemisphere letter."""

import re

_NUMBER = r"\d+(?:[.,]\d+)?"
_GAP = r"""[\s°º˚:'′’‘´`"″”“]"""
"""A space, a colon or anything that people type for the signs of degrees, minutes and seconds parts two numbers."""

# This matches 20°22'16.36"S, -20 22 16,36, S 20 22.5, 20:22:16 and 20d22m16.
_ANGLE = re.compile(
    rf"""
    (?: (?P<letter_before>[NSEWOL]) \s* )?
    (?P<sign>[+\-−–])? \s*
    (?P<degrees>{_NUMBER})
    (?:
        (?: {_GAP}+ | [dg]\s* ) (?P<minutes>{_NUMBER})      # The d is for degrees, and the g for grados.
        (?: (?: {_GAP}+ | m\s* ) (?P<seconds>{_NUMBER}) )?
    )?
    {_GAP}*
    (?P<letter_after>[NSEWOL])?
    """,
    re.IGNORECASE | re.VERBOSE,
)
_TOO_LONG = 80
"""No angle has this many characters, and the pattern would be slow on a very long text."""

# The O is for oeste (west), and the L for leste (east).
_SIGN_OF_LETTER = {"latitude": {"N": 1, "S": -1}, "longitude": {"E": 1, "L": 1, "W": -1, "O": -1}}


def parse_angle(text: str, axis: str) -> float:
    """Return an angle in degrees, positive to the north and east. ``axis`` is ``latitude`` or ``longitude``.

    The range is not checked. The message of a ValueError completes "latitude '…' ...".
    """
    angle = _ANGLE.fullmatch(text.strip()) if len(text) < _TOO_LONG else None
    if not angle or (angle["letter_before"] and angle["letter_after"]):
        raise ValueError("is not an angle such as -32.80055949 or 32°48'02.01\"S.")
    parts = [part.replace(",", ".") for part in angle.group("degrees", "minutes", "seconds") if part]
    if any("." in part for part in parts[:-1]):
        raise ValueError("has decimals before its last part.")
    if any(float(part) >= 60 for part in parts[1:]):
        raise ValueError("has 60 or more minutes or seconds.")
    degrees = sum(float(part) / 60**place for place, part in enumerate(parts))
    return _sign_of(angle, axis) * degrees


def _sign_of(angle: re.Match[str], axis: str) -> int:
    """Return 1 or -1, from the angle's sign, from its letter, or from both if they agree."""
    written_sign = 1 if angle["sign"] in (None, "+") else -1
    letter = angle["letter_before"] or angle["letter_after"]
    if not letter:
        return written_sign
    letter = letter.upper()
    if letter not in _SIGN_OF_LETTER[axis]:
        raise ValueError(f"has the letter {letter}. Are latitude and longitude swapped?")
    letter_sign = _SIGN_OF_LETTER[axis][letter]
    if angle["sign"] and written_sign != letter_sign:
        raise ValueError("has a sign that contradicts its letter.")
    return letter_sign
