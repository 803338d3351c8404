"""Divides the circle around a station into rings and sectors, and lays out the points that would fill them.

Places are metres east and north in the station's tangent plane. Cells are numbered ring by ring from the station
outwards, and in each ring clockwise from the north.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from registry.geodesy.arrays import Array, Index
from registry.geodesy.ellipsoid import to_cartesian, to_geodetic
from registry.geodesy.field.neighbourhood import SECTORS, sector_of

_RING_EDGES = np.array([0, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1])
"""These are parts of the radius. Among them are the distances by which a neighbourhood is judged."""
_FULL_SPACINGS = np.array([1 / 64, 1 / 64, 1 / 32, 1 / 32, 1 / 16])
"""A ring is full if its points are this part of the radius apart. At degree 360 that is 2 to 9 km."""
_DROPPING_ROUNDS = 4

RING_COUNT = len(_FULL_SPACINGS)
CELL_COUNT = RING_COUNT * len(SECTORS)
SECTOR_ANGLE = 2 * np.pi / len(SECTORS)


@dataclass(frozen=True)
class Cells:
    """Describes the cells within ``radius`` metres of a station. Each property has one value for each cell."""

    radius: float

    @property
    def ring(self) -> Index:
        """Return the index of the ring, which is 0 at the station."""
        return np.arange(CELL_COUNT) // len(SECTORS)

    @property
    def sector(self) -> Index:
        """Return the index in ``SECTORS``."""
        return np.arange(CELL_COUNT) % len(SECTORS)

    @property
    def inner(self) -> Array:
        """Return the distance of the inner edge in metres."""
        return np.asarray(self.radius * _RING_EDGES[self.ring])

    @property
    def outer(self) -> Array:
        """Return the distance of the outer edge in metres."""
        return np.asarray(self.radius * _RING_EDGES[self.ring + 1])

    @property
    def area(self) -> Array:
        """Return the area in m²."""
        return SECTOR_ANGLE / 2 * (self.outer**2 - self.inner**2)

    @property
    def spacing(self) -> Array:
        """Return how many metres apart the points of a full cell are."""
        return np.asarray(self.radius * _FULL_SPACINGS[self.ring])

    def cell_of(self, places: Array) -> Index:
        """Return the cell of each place. ``places`` has a row of east and a row of north, all within the radius."""
        east, north = places
        ring = np.searchsorted(self.radius * _RING_EDGES[1:-1], np.hypot(east, north), side="right")
        return np.asarray(ring * len(SECTORS) + sector_of(east, north))

    def middles(self) -> Array:
        """Return a row of east and a row of north, for the places halfway along and across the cells."""
        return _from_polar((self.inner + self.outer) / 2, self.sector.astype(np.float64) * SECTOR_ANGLE)

    def full_coverage(self) -> Array:
        """Return the east and north of points that cover every cell at its spacing. They lie on circles."""
        circles = []
        for inner, outer, spacing in zip(_RING_EDGES[:-1], _RING_EDGES[1:], _FULL_SPACINGS, strict=True):
            for distance in np.arange(inner + spacing / 2, outer, spacing):
                count = len(SECTORS) * max(1, round(SECTOR_ANGLE * distance / spacing))
                azimuth = (np.arange(count) + 0.5) * 2 * np.pi / count - SECTOR_ANGLE / 2
                circles.append(_from_polar(np.full(count, self.radius * distance), azimuth))
        return np.hstack(circles)

    def still_to_measure(self, measured: Array) -> Array:
        """Return those points of :meth:`full_coverage` that have no measured place near them.

        Near is half the diagonal of the spacing, so a square grid of that spacing leaves nothing to measure.
        """
        wanted = self.full_coverage()
        distance, _ = KDTree(measured.T, balanced_tree=False, compact_nodes=False).query(wanted.T)
        return np.asarray(wanted[:, distance > self.spacing[self.cell_of(wanted)] / np.sqrt(2)])


def latitude_and_longitude(places: Array, centre_latitude: float, centre_longitude: float) -> tuple[Array, Array]:
    """Return the degrees of places in a centre's tangent plane. This undoes ``neighbourhood.east_and_north``."""
    phi, lam = np.radians(centre_latitude), np.radians(centre_longitude)
    to_east = [-np.sin(lam), np.cos(lam), 0.0]
    to_north = [-np.sin(phi) * np.cos(lam), -np.sin(phi) * np.sin(lam), np.cos(phi)]
    up = np.cross(to_east, to_north)
    centre = np.array(to_cartesian(np.array([centre_latitude]), np.array([centre_longitude]), np.zeros(1)))
    points = centre + np.column_stack([to_east, to_north]) @ places
    for _ in range(_DROPPING_ROUNDS):  # The points sink along the centre's vertical until they are on the ellipsoid.
        latitude, longitude, height = to_geodetic(*points)
        points = points - np.outer(up, height)
    return latitude, longitude


def _from_polar(distance: Array, azimuth: Array) -> Array:
    return np.array([distance * np.sin(azimuth), distance * np.cos(azimuth)])
