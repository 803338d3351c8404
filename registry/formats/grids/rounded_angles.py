"""Gives back the exact angles that text files print rounded, such as 121.666667 for 121°40′.

Without this, a grid's nodes would lie slightly beside their true places.
"""

import numpy as np
from numpy.typing import ArrayLike

from registry.geodesy.arrays import Array

_HALF_SECONDS_IN_DEGREE = 7200
_EIGHTHS_OF_MINUTES_IN_DEGREE = 480
_ARCS_BY_DECIMALS = {2: (60,), 3: (60, 120, 240)}
"""Two decimals can tell whole minutes apart, and three can tell halves and quarters of a minute too."""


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


def unround_step(step: float) -> float:
    """Return the whole arc that a printed step stands for, but never zero."""
    whole_arc = unround(step)
    return step if whole_arc == 0 else whole_arc


def whole_arc_ends(angles: Array, lines: ArrayLike) -> tuple[float, float] | None:
    """Return the ends of an axis whose angles have only two or three decimals, such as 0.017, 0.033 and 0.050.

    One such angle does not show its whole arc, but all of them together do. ``lines`` numbers the grid line of each
    angle, from 0. The result is None if the angles are even as they stand, or if no even arcs round to them.
    """
    numbers = np.asarray(lines)

    def misfit(first: float, last: float) -> float:
        return float(np.abs(first + numbers * (last - first) / numbers[-1] - angles).max())

    decimals = next((count for count in _ARCS_BY_DECIMALS if np.abs(angles.round(count) - angles).max() < 1e-9), None)
    if decimals is None or misfit(angles[0], angles[-1]) < 1e-9:
        return None
    for parts in _ARCS_BY_DECIMALS[decimals]:
        first, last = np.rint(angles[[0, -1]] * parts).tolist()
        has_whole_step = (last - first) % numbers[-1] == 0
        if has_whole_step and misfit(first / parts, last / parts) <= 0.51 * 10.0**-decimals:
            return first / parts, last / parts
    return None


def unround_both(first: float, last: float) -> tuple[float, float]:
    """Return the two ends of an axis, each as the whole arc that it stands for."""
    return unround(first), unround(last)
