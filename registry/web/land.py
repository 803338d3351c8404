"""Draws the outlines of the countries for the maps that are made on the server, and lays out a station's small map."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from registry.formats.output import outlines
from registry.geodesy.arrays import Array

Projection = Callable[[Array], Array]
"""Turns longitudes into the x of an SVG, or latitudes into its y."""

_FRAME = 4
"""Land outside the map is pressed onto a frame that lies this many units beyond its edges."""

_SMALL_WIDTH, _SMALL_HEIGHT = 240, 160
_SMALL_UNITS_PER_DEGREE = 9.0
_SMALL_STEP = 3
"""The middle of a small map is rounded to this many degrees, so that near stations share one drawing."""


@cache
def _rings_with_edges() -> tuple[list[Array], Array]:
    """Return all rings, and four rows that have the west, south, east and north edge of each."""
    rings = [_closed_over_the_pole(ring) for ring in outlines.rings()]
    return rings, np.array([[*ring.min(axis=0), *ring.max(axis=0)] for ring in rings]).T


def _closed_over_the_pole(ring: Array) -> Array:
    """Return a ring that encloses its land on a flat map. Antarctica's goes round the Earth, and needs corners."""
    if abs(ring[-1, 0] - ring[0, 0]) < 180:
        return ring
    return np.vstack([ring, [ring[-1, 0], -90], [ring[0, 0], -90]])


def land_path(x: Projection, y: Projection, width: int, height: int) -> str:
    """Return the outlines that show on a map of this size as one SVG path."""
    rings, (west, south, east, north) = _rings_with_edges()
    low, high = np.array([-_FRAME, -_FRAME]), np.array([width + _FRAME, height + _FRAME])
    turns = np.array([-360, 0, 360, 720])
    is_along = (y(south) >= low[1]) & (y(north) <= high[1])
    is_across = (x(east[:, None] + turns) >= low[0]) & (x(west[:, None] + turns) <= high[0])
    parts = []
    for index, turn in np.argwhere(is_along[:, None] & is_across).tolist():
        points = np.column_stack([x(rings[index][:, 0] + turns[turn]), y(rings[index][:, 1])])
        half_units = np.rint(2 * np.clip(points, low, high)).astype(np.int64)
        steps = np.diff(half_units, axis=0)
        steps = _without_needless_corners(steps[steps.any(axis=1)])
        if len(steps) >= 3:
            start = " ".join(f"{value / 2:g}" for value in half_units[0].tolist())
            parts.append(f"M{start}l{' '.join(f'{value / 2:g}' for value in steps.ravel().tolist())}z")
    return "".join(parts)


def _without_needless_corners(steps: NDArray[np.int64]) -> NDArray[np.int64]:
    """Join the steps that follow each other along one row or column. Most lie on the frame, where none is seen."""
    if len(steps) == 0:
        return steps
    is_zero = steps == 0
    goes_on = (is_zero[1:] & is_zero[:-1]).any(axis=1)
    return np.add.reduceat(steps, np.flatnonzero(np.append(True, ~goes_on)))


@dataclass(frozen=True)
class SmallMap:
    """Holds the land around one place, and where that place is, in the units of the SVG."""

    land: str
    x: float
    y: float
    width: int = _SMALL_WIDTH
    height: int = _SMALL_HEIGHT


def small_map(latitude: float, longitude: float) -> SmallMap:
    """Return the map around a place, which is given in degrees."""
    middle = (_SMALL_STEP * round(latitude / _SMALL_STEP), _SMALL_STEP * round(longitude / _SMALL_STEP))
    x, y = _projection_around(*middle)
    return SmallMap(_land_around(*middle), x(np.array(longitude)).item(), y(np.array(latitude)).item())


def _projection_around(latitude: int, longitude: int) -> tuple[Projection, Projection]:
    """Return an equirectangular projection with true scale at its middle."""
    narrowing = max(math.cos(math.radians(latitude)), 0.2)  # The limit keeps a polar map readable.

    def x(longitudes: Array) -> Array:
        return _SMALL_WIDTH / 2 + (longitudes - longitude) * _SMALL_UNITS_PER_DEGREE * narrowing

    def y(latitudes: Array) -> Array:
        return _SMALL_HEIGHT / 2 - (latitudes - latitude) * _SMALL_UNITS_PER_DEGREE

    return x, y


@lru_cache(maxsize=512)
def _land_around(latitude: int, longitude: int) -> str:
    return land_path(*_projection_around(latitude, longitude), _SMALL_WIDTH, _SMALL_HEIGHT)
