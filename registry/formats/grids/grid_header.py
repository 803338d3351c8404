"""Holds the header of a model's text file, and reads the conventions that it states.

The readers of ISG and .gdf grids use this module, and so does the reader of .gfc coefficients.
"""

import re
from typing import Any, NamedTuple

import numpy as np

from registry.errors import InputError
from registry.formats.text import numbers
from registry.formats.text.file_rows import Origin
from registry.formats.text.spelling import TIDE_SYSTEMS, fold
from registry.terms import DecimalMark, EllipsoidName, TideSystem

GFC_SIGNATURE = re.compile(
    r"""
    ^[ \t]* (
        (earth_)?gravity_constant [ \t]+ [\d.+]    # earth_gravity_constant 3.986004415e14
      | gfct? ([ \t]+\d+){2} [ \t]+ [\d.+-]        # gfc 2 0 -4.84e-04
    )
    """,
    re.MULTILINE | re.IGNORECASE | re.VERBOSE,
)
"""This matches a line of an ICGEM coefficient file, which the grid reader must know in order to refuse it."""

_NOT_STATED = ("", "unknown")


class Entry(NamedTuple):
    """Holds the value of one key of a header, and the number of its line."""

    line: int
    value: str


class Header:
    """Holds the keys and values of a text header. Case, blanks and underscores in a key do not matter."""

    def __init__(self, origin: Origin) -> None:
        self.origin = origin
        self._entries: dict[str, Entry] = {}

    def put(self, line: int, key: str, value: str, *, replace: bool = False) -> None:
        """Store a key's value. If a key comes twice, the first value holds, unless the second is to ``replace`` it."""
        folded = fold(key[:100])
        if replace or folded not in self._entries:
            self._entries[folded] = Entry(line, value.strip())

    def refuse(self, key: str, cause: str) -> InputError:
        """Return the error for a wrong value. ``cause`` completes a sentence that starts with the key and value."""
        entry = self._entries[fold(key)]
        return self.origin.refuse(entry.line, f"{key} {entry.value[:40]!r} {cause}")

    def text(self, key: str, *, required: bool = False) -> str:
        """Return a key's value. A missing key gives an empty text, or an error if it is ``required``."""
        entry = self._entries.get(fold(key), Entry(0, ""))
        if required and not entry.value:
            raise self.origin.refuse(entry.line, f"the header does not give {key!r}.")
        return entry.value

    def number(self, key: str) -> float:
        """Return the number of a required key. Its decimal mark may be a point or a comma."""
        value = numbers.parse(self.text(key, required=True).replace(",", "."), DecimalMark.POINT)
        if np.isnan(value):
            raise self.refuse(key, "is not a number.")
        return value

    def optional_number(self, key: str) -> float | None:
        """Return a key's number, or None if the header does not give the key."""
        return self.number(key) if self.text(key) else None

    def count(self, key: str) -> float:
        """Return the number of a required key, which must be whole."""
        value = self.number(key)
        if value % 1 != 0:
            raise self.refuse(key, "is not a whole number.")
        return value


def ellipsoid_of_frame(frame: str, stated: dict[str, Any]) -> dict[str, Any]:
    """Return an ``ellipsoid`` that the declaration will refuse, if the header's frame is not geocentric.

    NAD83 has the shape of GRS80, but its centre lies 2 m from the Earth's, and geoid heights differ by up to as much. A
    hybrid model gives no IHRF values, and may be in any frame.
    """
    if fold(frame).startswith("nad83") and not stated.get("hybrid"):
        return {"ellipsoid": f"of {frame[:30]}, 2 m from the geocentre"}
    return {}


def stated_conventions(tide_system: str, ellipsoid: str = "") -> dict[str, Any]:
    """Return the ``tide_system`` and the ``ellipsoid`` that a header's words name.

    One that is empty or "unknown" is left out. A word that is not understood is kept as it is, so that the model's
    declaration can refuse it.
    """
    stated: dict[str, Any] = {}
    if fold(tide_system) not in _NOT_STATED:
        known_system = TIDE_SYSTEMS.get(fold(tide_system))
        stated["tide_system"] = TideSystem(known_system) if known_system else tide_system
    if fold(ellipsoid) not in _NOT_STATED:
        known_ellipsoids = {fold(name): name for name in EllipsoidName}
        short_name = fold(ellipsoid).replace("19", "")  # "GRS 1980" is GRS80, and "WGS 1984" is WGS84.
        stated["ellipsoid"] = known_ellipsoids.get(short_name, ellipsoid)
    return stated
