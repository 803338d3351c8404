"""Finds the sources of gravity that were measured in the air, over the points of another source.

On the ground, anomalies grow with height by the attraction of the rock, and in the air they do not. So the points of a
flight and those under it cannot predict one another.
"""

import numpy as np

from registry.geodesy.arrays import Array, Index, Mask
from registry.geodesy.constants import BOUGUER_GRADIENT
from registry.geodesy.screening.neighbours import nearest_of_other_source

_MOST_POINTS = 200_000
_LEAST_PAIRS = 10
_MOST_PAIRS = 40
"""Two sources are judged by their closest pairs of points."""
_LEAST_CLEARANCE = 50.0
_STEEPEST_GROUND = 0.03
"""A point is over another if it is higher by this many metres, and by this part of their distance besides."""
_LEAST_SHARE = 0.9
"""The ground can be that steep, but then some pairs rise and others fall. A flight is over in this share of them."""
_MOST_ROCK = 0.6
"""At the edge of a plateau all pairs rise too, but anomalies gain more than this part of the rock's attraction."""


def find_airborne(latitude: Array, longitude: Array, height: Array, anomaly: Array, source: Index) -> Mask:
    """Return which points belong to a source that lies over another. ``source`` has the number of each point's."""
    count = int(source.max()) + 1
    is_airborne = np.zeros(count, dtype=bool)
    if source.min() == source.max():
        return is_airborne[source]

    # Large sources are thinned, and small ones keep all their points.
    sizes = np.bincount(source)
    every = sizes * np.count_nonzero(sizes) // _MOST_POINTS + 1
    in_order = np.argsort(source, kind="stable")
    rows = in_order[np.arange(len(source)) % every[source[in_order]] == 0]
    first, second, distance = nearest_of_other_source(latitude[rows], longitude[rows], source[rows])
    first, second = rows[first], rows[second]

    # Each pair counts in both directions, and the pairs of two sources are sorted by their distance.
    upper, lower, distance = np.append(first, second), np.append(second, first), np.tile(distance, 2)
    rise, gain = height[upper] - height[lower], anomaly[upper] - anomaly[lower]
    has_no_rock = gain < _MOST_ROCK * BOUGUER_GRADIENT * rise
    is_over = rise > _LEAST_CLEARANCE + _STEEPEST_GROUND * distance
    keys = source[upper] * count + source[lower]
    in_order = np.lexsort((distance, keys))
    for key, start, pairs in zip(*np.unique(keys[in_order], return_index=True, return_counts=True), strict=True):
        closest = in_order[start : start + min(pairs, _MOST_PAIRS)]
        if pairs >= _LEAST_PAIRS and is_over[closest].mean() >= _LEAST_SHARE and has_no_rock[closest].mean() > 0.5:
            is_airborne[key // count] = True
    return is_airborne[source]
