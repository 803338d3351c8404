"""Gives back the exact angles that text files print rounded, such as 121.666667 for 121°40′.

Without this, a grid's nodes would lie slightly beside their true places.
"""

import numpy as np

_HALF_SECONDS_IN_DEGREE = 7200
_EIGHTHS_OF_MINUTES_IN_DEGREE = 480


def unround(angle: float) -> float:
    """Return the whole arc, in degrees, that a printed angle such as 121.666667 or 0.0167 stands for.

    Six or more decimals can stand for a whole number of half seconds, and four or five for a whole number of eighths
    of a minute. Any other angle stays as it is.
    """
    printed = f"{angle:.10f}".rstrip("0")
    decimals = len(printed.partition(".")[2])
    if decimals < 4:
        return angle
    parts = _HALF_SECONDS_IN_DEGREE if decimals >= 6 else _EIGHTHS_OF_MINUTES_IN_DEGREE
    whole_arc = float(np.rint(angle * parts)) / parts
    largest_rounding = 0.51 * 10.0**-decimals  # This is half of the last place, and a little for floating point.
    return whole_arc if abs(whole_arc - angle) <= largest_rounding else angle


def unround_both(first: float, last: float) -> tuple[float, float]:
    """Return the two ends of an axis, each as the whole arc that it stands for."""
    return unround(first), unround(last)
