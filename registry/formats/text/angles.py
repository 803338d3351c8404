"""Angles in degrees, minutes and seconds, with a sign or a hemisphere letter."""

import re

_PART = r"(\d+(?:[.,]\d+)?)"
_GAP = r"""[\s°º˚:'′’‘´`"″”“]"""
_ANGLE = re.compile(
    rf"(?:([NSEWOL])\s*)?([+\-−–])?\s*{_PART}(?:(?:{_GAP}+|[dg]\s*){_PART}(?:(?:{_GAP}+|m\s*){_PART})?)?{_GAP}*([NSEWOL])?",
    re.IGNORECASE,
)
_LETTERS = {"latitude": {"N": 1, "S": -1}, "longitude": {"E": 1, "L": 1, "W": -1, "O": -1}}


def parse_angle(text: str, axis: str) -> float:
    """Degrees. ``O`` is oeste and ``L`` is leste. A ValueError's message completes "latitude '…' ..."."""
    found = _ANGLE.fullmatch(text.strip()) if len(text) < 80 else None
    if not found or (found[1] and found[6]):
        raise ValueError("is not an angle such as -32.80055949 or 32°48'02.01\"S.")
    parts = [part.replace(",", ".") for part in found.group(3, 4, 5) if part]
    if any("." in part for part in parts[:-1]):
        raise ValueError("has decimals before its last part.")
    if any(float(part) >= 60 for part in parts[1:]):
        raise ValueError("has 60 or more minutes or seconds.")
    sign = -1 if found[2] and found[2] != "+" else 1
    if letter := (found[1] or found[6] or "").upper():
        if letter not in _LETTERS[axis]:
            raise ValueError(f"has the letter {letter}. Are latitude and longitude swapped?")
        if found[2] and sign != _LETTERS[axis][letter]:
            raise ValueError("has a sign that contradicts its letter.")
        sign = _LETTERS[axis][letter]
    return sign * sum(float(part) / 60**place for place, part in enumerate(parts))
