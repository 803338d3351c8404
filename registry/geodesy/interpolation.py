"""Holds regular grids, and gives the values between their nodes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from registry.geodesy.arrays import Array, Index, Mask
from registry.geodesy.ellipsoid import GRS80, directions
from registry.terms import Interpolation

ON_NODE = 1e-8
"""A point within this many degrees (about 1 mm) of a grid line is on it: coordinates are published to 8 decimals."""
_ON_PROJECTED_NODE = 1e-3
"""This is the same distance for a projected grid, in the projection's unit of length."""
_CLOSING_TOLERANCE = 1e-3
"""A grid's columns close round the Earth if 360° is within this many steps of a whole number of them."""
_LEAST_METRES_IN_DEGREE = 110_000
"""No degree of latitude is shorter than this."""
_BLOCK = 16_384
"""This many points are sampled in one pass, so that the temporary arrays stay in the processor's cache."""

Stencil = list[tuple[Index, Array]]
"""A stencil lists the nodes along one axis that each point's value comes from, as pairs of index and weight."""


@dataclass(frozen=True)
class Grid:
    """Holds values at evenly spaced nodes. Rows run south to north, columns run west to east, and nodata is NaN.

    The extents are those of the outermost nodes, in degrees.
    """

    south: float
    north: float
    west: float
    east: float
    values: NDArray[np.floating[Any]]
    projection: str | None = None
    """If there is a map projection, as WKT, the extents are its northings and eastings, and not degrees."""

    @property
    def row_step(self) -> float:
        """Return the distance between two rows, in the unit of the extents."""
        return float((self.north - self.south) / (self.values.shape[0] - 1))

    @property
    def column_step(self) -> float:
        """Return the distance between two columns, in the unit of the extents."""
        return float((self.east - self.west) / (self.values.shape[1] - 1))

    @property
    def period(self) -> int | None:
        """Return the number of columns in a full circle, or None if the grid does not go round the Earth."""
        columns = round(360 / self.column_step)
        closes = abs(360 / self.column_step - columns) < _CLOSING_TOLERANCE
        if closes and not self.projection and columns <= self.values.shape[1]:
            return columns
        return None

    def offsets(self, latitude: Array, longitude: Array) -> tuple[Array, Array]:
        """Return how far points lie north and east of the first node, in the unit of the extents.

        They are NaN for a point that the projection cannot map.
        """
        if self.projection:
            x, y = self._projector().transform(longitude.tolist(), latitude.tolist())
            return _nan_for_infinite(y) - self.south, _nan_for_infinite(x) - self.west
        east = longitude - self.west
        whole_turns = np.floor((east + ON_NODE) / 360)
        return latitude - self.south, east - 360 * whole_turns

    def coverage(self) -> tuple[float, float, float, float]:
        """Return the south, north, west and east limits in degrees. Across the antimeridian, east is over 180°."""
        if not self.projection:
            return self.south, self.north, self.west, self.east
        west, south, east, north = self._projector().transform_bounds(
            self.west, self.south, self.east, self.north, direction="INVERSE"
        )
        if east < west:
            east += 360
        return south, north, west, east

    def nodes(self, rows: Index, columns: Index) -> tuple[Array, Array, Array]:
        """Return the latitude and longitude in degrees, and the value, of the nodes with these indices."""
        y = self.south + rows * self.row_step
        x = self.west + columns * self.column_step
        values = self.values[rows, columns].astype(np.float64)
        if not self.projection:
            return y, x, values
        longitude, latitude = self._projector().transform(x.tolist(), y.tolist(), direction="INVERSE")
        return np.array(latitude), np.array(longitude), values

    def spaced_nodes(self, most: int) -> tuple[Array, Array, Array]:
        """Return the latitude, longitude and value of evenly spaced nodes that have a value, at most ``most``."""
        filled = sum(np.count_nonzero(np.isfinite(row)) for row in self.values)
        least_stride = max(1, int(np.sqrt(filled / most)))
        for stride in range(least_stride, max(self.values.shape) + 1):
            rows, columns = np.nonzero(np.isfinite(self.values[::stride, ::stride]))
            if len(rows) <= most:
                break
        if len(rows):
            return self.nodes(rows * stride, columns * stride)
        # The few nodes that have a value all lie between those of the stride.
        rows, columns = np.nonzero(np.isfinite(self.values))
        spacing = filled // most + 1
        return self.nodes(rows[::spacing], columns[::spacing])

    def _projector(self) -> Any:
        """Return the transformer from longitude and latitude to the projection's easting and northing."""
        from pyproj import CRS, Transformer

        crs = CRS(self.projection)
        return Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True)


def _nan_for_infinite(values: list[float]) -> Array:
    return np.asarray(np.nan_to_num(values, nan=np.nan, posinf=np.nan, neginf=np.nan))


def sample(grid: Grid, latitude: Array, longitude: Array, method: Interpolation) -> tuple[Array, Mask]:
    """Return the grid's values at points in degrees, in the grid's unit, and which points are inside the grid.

    The method is bilinear, or Keys's cubic convolution on 4 × 4 nodes. The value is NaN outside the grid, and where a
    node that has any weight is nodata: nothing is blended or extrapolated.
    """
    values = np.empty(len(latitude))
    inside = np.empty(len(latitude), dtype=bool)
    flat_values = grid.values.ravel()
    row_count, column_count = grid.values.shape
    on_node = _ON_PROJECTED_NODE if grid.projection else ON_NODE
    meridian = _Axis(grid.row_step, row_count, None, on_node)
    parallel = _Axis(grid.column_step, column_count, grid.period, on_node)
    north, east = grid.offsets(latitude, longitude)

    for start in range(0, len(latitude), _BLOCK):
        block = slice(start, start + _BLOCK)
        rows, within_rows = meridian.stencil(north[block], method)
        columns, within_columns = parallel.stencil(east[block], method)
        total = np.zeros(len(within_rows))
        for row, row_weight in rows:
            row_start = row * column_count
            total += row_weight * sum(weight * flat_values.take(row_start + column) for column, weight in columns)
        inside[block] = within_rows & within_columns
        values[block] = np.where(inside[block], total, np.nan)
    return values, inside


def value_at_or_near(grid: Grid, latitude: float, longitude: float) -> tuple[float, float]:
    """Return the bilinear value at a place in degrees, and 0.

    If the place has no value, return that of the nearest node that has one, and the distance to it in metres. The
    distance is the chord on a sphere with the equator's radius, so it is meant for nodes that are near.
    """
    latitudes, longitudes = np.array([latitude]), np.array([longitude])
    values, _ = sample(grid, latitudes, longitudes, Interpolation.BILINEAR)
    if np.isfinite(values[0]):
        return float(values[0]), 0.0

    place = directions(latitudes, longitudes)
    north, _ = grid.offsets(latitudes, longitudes)
    nearest_rows_first = np.argsort(np.abs(np.arange(len(grid.values)) * grid.row_step - north))
    least_distance, nearest_value = np.inf, np.nan
    for row in nearest_rows_first:
        columns = np.flatnonzero(np.isfinite(grid.values[row]))
        if len(columns) == 0:
            continue
        node_latitudes, node_longitudes, node_values = grid.nodes(np.full(len(columns), row), columns)
        distance_to_row = abs(node_latitudes[0] - latitude) * _LEAST_METRES_IN_DEGREE
        if not grid.projection and distance_to_row > least_distance:
            break
        chords = np.linalg.norm(directions(node_latitudes, node_longitudes) - place, axis=0)
        candidates = zip((chords * GRS80.semimajor_axis).tolist(), node_values.tolist(), strict=True)
        # Of two nodes that are equally near, the one with the lower value wins.
        least_distance, nearest_value = min([(least_distance, nearest_value), *candidates])
    return nearest_value, least_distance


@dataclass(frozen=True)
class _Axis:
    """Describes a grid's rows or its columns. ``step`` and ``on_node`` are in the unit of the grid's extents."""

    step: float
    count: int
    period: int | None
    on_node: float

    def stencil(self, offset: Array, method: Interpolation) -> tuple[Stencil, Mask]:
        """Return the nodes and weights for points at offsets from the first node, and which points are on the axis."""
        position = offset / self.step
        nearest = np.rint(position)
        position = np.where(np.abs(position - nearest) <= self.on_node / self.step, nearest, position)
        inside = np.isfinite(position) if self.period else (position >= 0) & (position <= self.count - 1)
        position = np.where(inside, position, 0.0)
        node = position.astype(np.intp)
        fraction = position - node

        # A point on a node reads only that node, so that nodata beside it does no harm.
        to_next_node = (fraction > 0).astype(np.intp)
        stencil = []
        for shift, weight in self._weights(node, fraction, method).items():
            index = node + shift * to_next_node
            index = index % self.period if self.period else index.clip(0, self.count - 1)
            stencil.append((index, weight))
        return stencil, inside

    def _weights(self, node: Index, fraction: Array, method: Interpolation) -> dict[int, Array]:
        """Return the weights of the nodes around each point, by their shift from ``node``."""
        if method is Interpolation.BILINEAR or self.count < 3:
            return {0: 1 - fraction, 1: fraction}
        weights = _cubic_weights(fraction)
        if not self.period:
            _fold_edge(weights, at_edge=node == 0, missing=-1, inward=(0, 1, 2))
            _fold_edge(weights, at_edge=node == self.count - 2, missing=2, inward=(1, 0, -1))
        return weights


def _cubic_weights(t: Array) -> dict[int, Array]:
    """Return the weights of four nodes, for points at the fraction t of the way from node 0 to node 1.

    The source is Keys, "Cubic convolution interpolation for digital image processing", with a = −1/2. The weights are
    exact for quadratics.
    """
    return {
        -1: ((2 - t) * t - 1) * t / 2,
        0: ((3 * t - 5) * t * t + 2) / 2,
        1: ((4 - 3 * t) * t + 1) * t / 2,
        2: (t - 1) * t * t / 2,
    }


def _fold_edge(weights: dict[int, Array], at_edge: Mask, missing: int, inward: tuple[int, int, int]) -> None:
    """Move the weight of the node beyond the edge to the three inside it.

    By Keys's boundary condition, the missing value is 3 f0 − 3 f1 + f2, counted inwards from the edge.
    """
    moved = np.where(at_edge, weights[missing], 0.0)
    weights[missing] = weights[missing] - moved
    for shift, factor in zip(inward, (3, -3, 1), strict=True):
        weights[shift] = weights[shift] + factor * moved
