"""Finds which points share a place, and predicts the gravity of each place from the places around it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from registry.geodesy.arrays import Array, Index, Mask
from registry.geodesy.constants import MILLIGAL, SIGMA_FROM_MEDIAN
from registry.geodesy.ellipsoid import to_cartesian

SAME_PLACE = 10.0
"""Points that are no more metres apart than this are repeats of one another."""
_NEIGHBOURS = 24
_PREDICTORS = 12
"""A prediction takes this many of the neighbours. The others stand in for blunders, and show how rough the field is."""
_VARIOGRAM = MILLIGAL**2 / 1000
"""This is a usual growth of the variogram with distance, 1 mGal² a kilometre. Local scales correct it."""
_SIGMA_OF_SLOPE = 0.02 * MILLIGAL
"""The growth of gravity with a metre of height differs by about this much from place to place."""
_LEAST_RISE = 20.0
_LEAST_PAIRS = 45
_LEAST_SHARE = 0.15
"""A slope needs this many pairs, and this share of all, to be ``_LEAST_RISE`` metres apart in height. Where only a
few are, their heights may well be wrong."""
_PAIRS_OF_A_PLACE = 3
_ROWS_AT_ONCE = 50_000


def in_parts(rows: Index) -> Iterator[Index]:
    """Yield some indices in parts that are small enough for a table of neighbours."""
    return (rows[start : start + _ROWS_AT_ONCE] for start in range(0, len(rows), _ROWS_AT_ONCE))


def group_by_place(latitude: Array, longitude: Array) -> tuple[Index, Index]:
    """Return the number of each point's place, and one point of each place."""
    # Points within a metre are joined first, since very many equal points would make the tree slow.
    keys = np.rint(latitude * 1e5).astype(np.int64) * 2**26 + np.rint(longitude * 1e5).astype(np.int64)
    _, points, spot_of_point = np.unique(keys, return_index=True, return_inverse=True)
    places = _cartesian(latitude[points], longitude[points])
    tree, own = _tree_of(places), np.arange(len(points))
    leader = np.empty(len(points), dtype=np.intp)
    for rows in in_parts(own):
        leader[rows] = tree.query(places[rows], 8, distance_upper_bound=SAME_PLACE, workers=-1)[1].min(axis=1)
    leader = np.where(leader[leader] == leader, leader, own)  # A line of close points does not become one place.
    is_leader = leader == own
    return (np.cumsum(is_leader) - 1)[leader][spot_of_point], points[is_leader]


@dataclass(frozen=True)
class Weights:
    """Holds, with a row for each place that is predicted, some neighbours and their weights, which sum to one."""

    neighbours: Index
    weights: Array
    sigma: Array
    """This is the prediction's sigma in a field of usual roughness."""

    def predict(self, values: Array) -> Array:
        """Return the predictions from the values of all places."""
        return np.asarray((values[self.neighbours] * self.weights).sum(axis=1))


class Neighbours:
    """Holds the nearest other places of each place. No two places may be the same."""

    def __init__(self, latitude: Array, longitude: Array) -> None:
        self.places = _cartesian(latitude, longitude)
        self.all = np.arange(len(latitude))
        count = min(_NEIGHBOURS, len(latitude) - 1)
        self.nearest: NDArray[np.int32] = np.empty((len(latitude), count), dtype=np.int32)
        tree = _tree_of(self.places)
        for rows in in_parts(self.all) if count else ():
            self.nearest[rows] = tree.query(self.places[rows], count + 1, workers=-1)[1][:, 1:]

    def weigh(self, rows: Index, is_used: Mask, height: Array, sigma: Array) -> Iterator[tuple[Index, Weights]]:
        """Yield parts of ``rows`` with their weights. The other arguments have a value for every place."""
        from registry.geodesy.screening.kriging import weigh_neighbours

        scaled_height, noise = height * _SIGMA_OF_SLOPE / np.sqrt(_VARIOGRAM), sigma**2 / _VARIOGRAM
        for part in in_parts(rows):
            chosen, weights, variance = weigh_neighbours(
                part, self.nearest, is_used, _PREDICTORS, self.places, scaled_height, noise
            )
            yield part, Weights(chosen, weights, np.sqrt(variance * _VARIOGRAM))

    def around(self, is_chosen: Mask) -> Mask:
        """Return which places have one of the chosen places among their neighbours."""
        return np.concatenate([is_chosen[self.nearest[rows]].any(axis=1) for rows in in_parts(self.all)])

    def close_pairs(self, rows: Index) -> tuple[Index, Index]:
        """Return some places several times over, and beside them their very nearest neighbours."""
        nearest = self.nearest[rows, :_PAIRS_OF_A_PLACE]
        return np.repeat(rows, nearest.shape[1]), nearest.ravel().astype(np.intp)


def nearest_of_other_source(latitude: Array, longitude: Array, source: Index) -> tuple[Index, Index, Array]:
    """Return the points that have a neighbour of another source, the nearest such, and their distance in metres."""
    places = _cartesian(latitude, longitude)
    distances, nearest = _tree_of(places).query(places, min(_PREDICTORS, len(places)), workers=-1)
    is_other = source[nearest] != source[:, None]
    rows = np.flatnonzero(is_other.any(axis=1))
    columns = is_other[rows].argmax(axis=1)
    return rows, nearest[rows, columns], distances[rows, columns]


def slope_with_height(changes: Array, rises: Array) -> tuple[float, float]:
    """Return by how much a value grows with a metre of height, and that slope's sigma, from pairs of close points.

    It is the median slope of the pairs with the larger rises. Both numbers are NaN in flat land.
    """
    is_steep = np.abs(rises) >= max(_LEAST_RISE, np.median(np.abs(rises)) if len(rises) else 0)
    if is_steep.sum() < max(_LEAST_PAIRS, _LEAST_SHARE * len(rises)):
        return np.nan, np.nan
    slopes = changes[is_steep] / rises[is_steep]
    slope = float(np.median(slopes))
    scatter = SIGMA_FROM_MEDIAN * np.median(np.abs(slopes - slope))
    independent_pairs = len(slopes) / _PAIRS_OF_A_PLACE
    return slope, float(scatter * np.sqrt(np.pi / 2 / independent_pairs))


def _cartesian(latitude: Array, longitude: Array) -> Array:
    return np.column_stack(to_cartesian(latitude, longitude, np.zeros_like(latitude)))


def _tree_of(places: Array) -> Any:
    from scipy.spatial import KDTree

    return KDTree(places, balanced_tree=False)
