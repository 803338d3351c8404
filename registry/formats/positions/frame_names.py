"""The names of reference frames as users and files spell them."""

import re
from functools import cache

from registry.errors import RegistryError
from registry.formats.text.spelling import fold
from registry.geodesy.frames import FRAMES, Frame

_OTHER_SPELLINGS = {
    "ITRF2020": ["ITRF2020-u2023"],  # An update keeps the origin, the scale and the orientation of its ITRF.
    "SIRGAS2000": ["SIRGAS2000.4"],
    "MAGNA-SIRGAS 2018": ["MAGNA 2018"],
    "MAGNA-SIRGAS": ["MAGNA"],
    "REGVEN": ["SIRGAS-REGVEN"],
    "SIRGAS-ROU98": ["ROU98", "SIRGAS-ROU"],
    "SIRGAS_ES2007.8": ["SIRGAS-ES2007", "SIRGAS-ES"],
    "MARGEN": ["MARGEN-SIRGAS", "SIRGAS-MARGEN"],
}
_YEAR_AT_THE_END = re.compile(r"(?:19|20)(\d\d)$")


def find_frame(name: str | None) -> Frame | None:
    """Return the frame of that name, or None if the name is unknown or missing.

    Letter case, accents, spaces and hyphens do not matter, and a year may have two digits or four: ``itrf 14`` is
    ITRF2014. A name that could mean several frames, such as ``SIRGAS`` or ``WGS84``, is unknown.
    """
    return _frames_by_key().get(_key(name)) if name else None


def require_frame(name: str) -> Frame:
    """Return the frame of that name, or refuse the name with a list of the frames that are known."""
    frame = find_frame(name)
    if frame is None:
        raise RegistryError(f"The frame {name!r} is not known. These are: {', '.join(item.name for item in FRAMES)}.")
    return frame


def _key(name: str) -> str:
    return _YEAR_AT_THE_END.sub(r"\1", fold(name))


@cache
def _frames_by_key() -> dict[str, Frame]:
    frames = {}
    for frame in FRAMES:
        for spelling in (frame.name, *_OTHER_SPELLINGS.get(frame.name, ())):
            frames[_key(spelling)] = frame
    return frames
