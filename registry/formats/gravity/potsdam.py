"""Recognises the Potsdam gravity system in the name of a gravity datum.

Its values are about 14 mGal higher than those of IGSN71, which replaced it. The difference changes from one national
network to the next, so the registry converts nothing.
"""

import re

import numpy as np

from registry.formats.text.spelling import fold
from registry.geodesy.arrays import Labels, Mask

# These match folded text. The Woollard datum in Brazil and Miguelete in Argentina were both tied to Potsdam.
_POTSDAM = re.compile(r"po(?:ts|st|tz|t|s|tts)dam|po(?:ts|st)dan|потсдам|wooll?ard|miguelete")
_LATER_SYSTEM = re.compile(r"igsn|isgn|i[at]?grf|igrs|itgrs")


def names_potsdam(text: str) -> bool:
    """Return whether a text names the Potsdam system, and no later one before it, as "IGSN71, from Potsdam" does."""
    folded = fold(text)
    potsdam = _POTSDAM.search(folded)
    return potsdam is not None and not _LATER_SYSTEM.search(folded[: potsdam.start()])


def is_potsdam(datums: Labels) -> Mask:
    """Return which names of gravity datums mean the Potsdam system. A name may be None."""
    in_potsdam = np.zeros(len(datums), dtype=bool)
    for name in set(datums.tolist()):
        if name is not None and names_potsdam(name):
            in_potsdam |= datums == name
    return in_potsdam
