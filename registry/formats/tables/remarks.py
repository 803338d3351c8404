"""Knows what a heading can say besides its field's name and its unit, as in ``h (GRS80)`` or ``h (m) - mean tide``.

A remark that is not known here may change what the column means, so the user is asked about it.
"""

import re

from registry.formats.text.spelling import TIDE_SYSTEMS, fold

# This matches a folded remark that does not change what a column means.
_HARMLESS = re.compile(
    r"""
    (grs|wgs|itrf|igs|igb|sirgas|posgar|magna|regven|epsg|ecef) \w*     # It names an ellipsoid or a frame,
    | obs(erved|ervada|ervado)? | adjusted | ajustad[ao] | final        # or says what is expected anyway,
    | el+ipsoidal | decimal | geodetic | geodesica | geografica | 1σ
    |                                                                   # or is empty.
    """,
    re.VERBOSE,
)
_ABOVE_SEA_LEVEL = frozenset({"msnm", "msnmm", "snm", "masl", "mamsl", "manm"})

# This finds, in a folded text, a horizontal datum that is not geocentric. Its positions are up to 500 m off.
_OLD_DATUM = re.compile("psad|sad(19)?69|nad(19)?27|ed50|inchauspe|corregoalegre|datumbogota|hitoxviii|datumyacare")
_GEOCENTRIC_DATUM = re.compile("sirgas|wgs|itrf|posgar|magna|regven")


def is_harmless(remark: str) -> bool:
    """Return whether a remark, such as ``GRS80`` or ``observed``, leaves the meaning of its column as it is."""
    return bool(_HARMLESS.fullmatch(fold(remark)))


def is_above_sea_level(remark: str) -> bool:
    """Return whether a remark, such as ``msnm``, says that the column has physical heights in metres."""
    return fold(remark) in _ABOVE_SEA_LEVEL


def tide_system_in(text: str) -> str | None:
    """Return the tide system that a text names in words, such as ``sistema de marea media``, or None."""
    folded = fold(text)
    systems = {system for spelling, system in TIDE_SYSTEMS.items() if len(spelling) > 2 and spelling in folded}
    return systems.pop() if len(systems) == 1 else None


def tide_system_of(remark: str) -> str | None:
    """Return the tide system if a remark names one and nothing else, or None."""
    return TIDE_SYSTEMS.get(fold(remark).removesuffix("system").removeprefix("sistema"))


def names_old_datum(text: str) -> bool:
    """Return whether a text names a datum such as PSAD56, and no geocentric one that it may have been brought to."""
    folded = fold(text)
    return bool(_OLD_DATUM.search(folded)) and not _GEOCENTRIC_DATUM.search(folded)


def is_known(remark: str) -> bool:
    """Return whether a text is any of the remarks of this module."""
    return is_harmless(remark) or is_above_sea_level(remark) or bool(tide_system_of(remark)) or names_old_datum(remark)
