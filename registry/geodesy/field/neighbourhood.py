"""Gathers the residual gravity around a station, as means of blocks that grow with the distance from it.

Stored results are replayed through this module, so its arithmetic and its constants must stay as they are.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from registry.geodesy.arrays import Array, Index
from registry.geodesy.constants import EARTH_RADIUS
from registry.geodesy.ellipsoid import to_cartesian
from registry.geodesy.interpolation import Grid

_LEAST_RADIUS = 100e3
_GREATEST_RADIUS = 1000e3
_HALF_WAVES_IN_RADIUS = 2.5
_SMALLEST_BLOCK = 800.0
"""Blocks are halved towards the station as long as they are at least this many metres wide."""
_CENTRE_DECIMALS = 2
"""The blocks are laid out about the station's place rounded to 0.01°, so they stay the same when it moves a little."""
_SCATTER_OF_MOUNTAINS = 100.0
_MANY_NODES = 100_000
_MARGIN = 1.02
"""A window in degrees is this much wider than on a sphere, since the ellipsoid's degrees may be shorter."""

BLOCKS_IN_RADIUS = 8
"""A zone reaches this many of its blocks from the centre, and the next zone has blocks of twice the size."""
SECTORS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")

# These judge the gravity around a station. The distances are parts of the radius.
FEWEST_POINTS = 10
NEAREST_AT_MOST = 1 / 4
CLOSE = 1 / 8
RING_TO_FILL = (1 / 4, 1 / 2)


@dataclass(frozen=True)
class Residuals:
    """Holds residual gravity in m/s² at points, whose heights are ellipsoidal and in metres."""

    latitude: Array
    longitude: Array
    height: Array
    value: Array
    sigma: Array
    """This is the stated standard deviation of each value, or 0 if none is stated."""
    is_disturbance: Array
    """This is 1 for a point whose ellipsoidal height was given, and 0 for an anomaly."""

    def take(self, rows: Index | slice) -> "Residuals":
        """Return some of the points."""
        return Residuals(**{name: column[rows] for name, column in vars(self).items()})


class ResidualSource(Protocol):
    """Gives residual gravity by window."""

    def window(self, latitude: float, longitude: float, radius: float) -> Residuals:
        """Return at least all the points within ``radius`` metres of a place."""


class ScatteredResiduals:
    """Is a :class:`ResidualSource` of points that are sorted by latitude."""

    def __init__(self, points: Residuals) -> None:
        self.points = points

    def window(self, latitude: float, longitude: float, radius: float) -> Residuals:
        """Return at least all the points within ``radius`` metres of a place."""
        north_south, east_west = reach_in_degrees(latitude, radius)
        first, last = np.searchsorted(self.points.latitude, [latitude - north_south, latitude + north_south])
        band = self.points.take(slice(first, last))
        return band.take(np.flatnonzero(_degrees_apart(band.longitude, longitude) <= east_west))


class GriddedResiduals:
    """Is a :class:`ResidualSource` of the anomalies at the nodes of a grid, which are taken to be on the ellipsoid."""

    def __init__(self, grid: Grid) -> None:
        # A grid that goes round the Earth may repeat its first column, which must count only once.
        self.values = grid.values[:, : grid.period]
        self.latitudes = grid.south + grid.row_step * np.arange(self.values.shape[0])
        self.longitudes = grid.west + grid.column_step * np.arange(self.values.shape[1])

    def some_places(self) -> tuple[Array, Array]:
        """Return the latitudes and longitudes of nodes that have a value, evenly thinned if there are many."""
        nodes = np.flatnonzero(np.isfinite(self.values))
        row, column = np.divmod(nodes[:: len(nodes) // _MANY_NODES + 1], len(self.longitudes))
        return self.latitudes[row], self.longitudes[column]

    def window(self, latitude: float, longitude: float, radius: float) -> Residuals:
        """Return at least all the nodes within ``radius`` metres of a place that have a value."""
        north_south, east_west = reach_in_degrees(latitude, radius)
        rows = np.flatnonzero(np.abs(self.latitudes - latitude) <= north_south)
        columns = np.flatnonzero(_degrees_apart(self.longitudes, longitude) <= east_west)
        values = self.values[np.ix_(rows, columns)].astype(np.float64)
        row, column = np.nonzero(np.isfinite(values))
        zeros = np.zeros(len(row))
        return Residuals(
            self.latitudes[rows[row]], self.longitudes[columns[column]], zeros, values[row, column], zeros, zeros
        )


@dataclass(frozen=True)
class Neighbourhood:
    """Holds the blocks around a station. Each array has one value, or one row, for each block that has points."""

    places: Array
    """This is the centre of the block's points: east and north of the station, and ellipsoidal height, in metres."""
    value: Array
    count: Array
    spread: Array
    """This is the rms distance of the block's points from their centre, in metres."""
    stated_variance: Array
    """This is the mean of the points' stated variances, in m²/s⁴."""
    share_of_disturbances: float
    radius: float

    def __len__(self) -> int:
        return len(self.value)

    @property
    def nearest(self) -> float:
        """Return the distance of the nearest block in metres, or infinity if there is none."""
        return float(np.hypot(self.places[:, 0], self.places[:, 1]).min(initial=np.inf))

    @property
    def has_too_little(self) -> bool:
        """Return whether the points are too few or too far away to tell the station's potential."""
        return bool(self.count.sum() < FEWEST_POINTS or self.nearest > NEAREST_AT_MOST * self.radius)

    @property
    def is_mountainous(self) -> bool:
        """Return whether the heights of the blocks within half the radius differ as they do only in mountains."""
        heights = self.places[np.hypot(self.places[:, 0], self.places[:, 1]) < self.radius / 2, 2]
        return len(heights) > 1 and bool(heights.std() > _SCATTER_OF_MOUNTAINS)

    @property
    def has_gap(self) -> bool:
        """Return whether no point is close to the station, or some direction has none in the ring that counts most."""
        east, north, _ = self.places.T
        inner, outer = (part * self.radius for part in RING_TO_FILL)
        distance = np.hypot(east, north)
        in_ring = (distance >= inner) & (distance < outer)
        sectors = np.unique(sector_of(east[in_ring], north[in_ring]))
        return self.nearest > CLOSE * self.radius or len(sectors) < len(SECTORS)


def sector_of(east: Array, north: Array) -> Index:
    """Return the index in :data:`SECTORS` of each direction."""
    return np.round(np.arctan2(east, north) / (2 * np.pi) * len(SECTORS)).astype(np.intp) % len(SECTORS)


def radius_for(degree: int) -> float:
    """Return how far around a station gravity is used, in metres, over a global model that ends at a degree."""
    half_wave = np.pi * EARTH_RADIUS / degree
    return float(np.clip(_HALF_WAVES_IN_RADIUS * half_wave, _LEAST_RADIUS, _GREATEST_RADIUS))


def reach_in_degrees(latitude: float, radius: float) -> tuple[float, float]:
    """Return how many degrees of latitude and of longitude a circle of ``radius`` metres reaches from its centre."""
    angle = _MARGIN * radius / EARTH_RADIUS
    if abs(latitude) + np.degrees(angle) >= 90:
        return float(np.degrees(angle)), 180.0
    return float(np.degrees(angle)), float(np.degrees(np.arcsin(np.sin(angle) / np.cos(np.radians(latitude)))))


def east_and_north(latitude: Array, longitude: Array, centre_latitude: float, centre_longitude: float) -> Array:
    """Return two rows: how many metres places on the ellipsoid lie east and north in a centre's tangent plane."""
    places = np.array(to_cartesian(latitude, longitude, np.zeros_like(latitude)))
    centre = np.array(to_cartesian(np.array([centre_latitude]), np.array([centre_longitude]), np.zeros(1)))
    phi, lam = np.radians(centre_latitude), np.radians(centre_longitude)
    x, y, z = places - centre
    outwards = np.cos(lam) * x + np.sin(lam) * y
    return np.array([np.cos(lam) * y - np.sin(lam) * x, np.cos(phi) * z - np.sin(phi) * outwards])


def gather(
    source: ResidualSource, latitude: float, longitude: float, radius: float, blocks_in_radius: int = BLOCKS_IN_RADIUS
) -> Neighbourhood:
    """Return the block means of the residuals within ``radius`` metres of a station."""
    centre = round(latitude, _CENTRE_DECIMALS), round(longitude, _CENTRE_DECIMALS)
    points = source.window(*centre, radius)
    east, north = east_and_north(points.latitude, points.longitude, *centre)
    inside = np.flatnonzero(np.hypot(east, north) < radius)
    points, east, north = points.take(inside), east[inside], north[inside]
    _, block, count = np.unique(
        _block_numbers(east, north, radius, blocks_in_radius), return_inverse=True, return_counts=True
    )

    def mean(values: Array) -> Array:
        return np.asarray(np.bincount(block, values, len(count)) / count)

    mean_east, mean_north = mean(east), mean(north)
    station_east, station_north = east_and_north(np.array([latitude]), np.array([longitude]), *centre)
    return Neighbourhood(
        places=np.column_stack([mean_east - station_east, mean_north - station_north, mean(points.height)]),
        value=mean(points.value),
        count=count.astype(np.float64),
        spread=np.sqrt(mean((east - mean_east[block]) ** 2 + (north - mean_north[block]) ** 2)),
        stated_variance=mean(points.sigma.astype(np.float64) ** 2),
        share_of_disturbances=float(points.is_disturbance.mean()) if len(inside) else 0.0,
        radius=radius,
    )


def _block_numbers(east: Array, north: Array, radius: float, blocks_in_radius: int) -> Index:
    """Return a number for each point's block. A block is cut into four if its middle is in the next zone inwards."""
    # The blocks' edges are moved off the centre, so that no row or column of a round grid lies exactly on one.
    east, north = east + 0.37, north + 0.37
    size = np.full(len(east), radius / blocks_in_radius)
    zone = np.zeros(len(east), dtype=np.intp)
    for inner_zone in range(1, int(np.log2(radius / blocks_in_radius / _SMALLEST_BLOCK)) + 1):
        blocks_away = np.hypot(np.floor(east / size) + 0.5, np.floor(north / size) + 0.5)
        is_cut = (zone == inner_zone - 1) & (blocks_away < blocks_in_radius / 2)
        size[is_cut] /= 2
        zone[is_cut] = inner_zone
    width = 4 * blocks_in_radius
    column, row = (np.floor(along / size).astype(np.intp) + width // 2 for along in (east, north))
    return np.asarray((zone * width + row) * width + column)


def _degrees_apart(longitudes: Array, longitude: float) -> Array:
    return np.abs((longitudes - longitude + 180) % 360 - 180)
