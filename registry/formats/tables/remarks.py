"""Knows what a heading can say besides its field's name and its unit, as in ``h (GRS80)`` or ``h (m) - mean tide``.

A remark that is not known here may change what the column means, so the user is asked about it.
"""

import re

from registry.formats.text.spelling import TIDE_SYSTEMS, fold
from registry.geodesy.ellipsoid import GRS80

# This matches a folded remark that does not change what a column means.
_HARMLESS = re.compile(
    r"""
    (?! .* (egm|geoid|ort|msl|snm) )                                    # It names no physical height,
    (grs|wgs|itrf|igs|igb|sirgas|posgar|magna|regven|ecef) \w*          # but an ellipsoid or a frame,
    | obs(erved|ervada|ervado)? | adjusted | ajustad[ao] | final        # or says what is expected anyway,
    | el+ipsoidal | decimal | geodetic | geodesica | geografica | global | 1σ
    |                                                                   # or is empty.
    """,
    re.VERBOSE,
)
_ABOVE_SEA_LEVEL = frozenset({"msnm", "msnmm", "snm", "masl", "mamsl", "manm"})

# This finds, in a folded text, a horizontal datum that is not geocentric. Its positions are up to 500 m off.
_OLD_DATUM = re.compile(
    "psad|sad(19)?69|nad(19)?27|ed50|inchauspe|corregoalegre|hitoxviii|bogota19|datum(bogota|yacare|canoa|ocotepeque|chua)"
)
_EPSG_CODE = re.compile(r"epsg(\d{4,5})", re.ASCII)
_GEOCENTRIC_DATUM = re.compile("sirgas|wgs|itrf|posgar|magna|regven")


def is_harmless(remark: str) -> bool:
    """Return whether a remark, such as ``GRS80`` or ``observed``, leaves the meaning of its column as it is."""
    folded = fold(remark)
    return bool(_HARMLESS.fullmatch(folded)) or _is_geocentric_code(folded) is True


def _is_geocentric_code(folded: str) -> bool | None:
    """Return whether a remark such as ``EPSG:4674`` names a geocentric system. It is None for any other remark."""
    code = _EPSG_CODE.fullmatch(folded)
    if not code:
        return None
    import pyproj  # It is slow to import, and few headings have such a code.

    try:
        system = pyproj.CRS.from_epsg(code[1])
    except pyproj.exceptions.CRSError:
        return None
    if system.is_vertical or system.ellipsoid is None:
        return None
    return bool(abs(system.ellipsoid.semi_major_metre - GRS80.semimajor_axis) < 0.01)


def is_ellipsoidal(remark: str) -> bool:
    """Return whether a remark says that a height is above the ellipsoid."""
    return bool(re.search("el+ipsoid", fold(remark)))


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
    if _is_geocentric_code(folded) is False:
        return True
    return bool(_OLD_DATUM.search(folded)) and not _GEOCENTRIC_DATUM.search(folded)


def is_known(remark: str) -> bool:
    """Return whether a text is any of the remarks of this module."""
    return is_harmless(remark) or is_above_sea_level(remark) or bool(tide_system_of(remark)) or names_old_datum(remark)
