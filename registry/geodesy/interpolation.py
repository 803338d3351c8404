"""Regular grids, and values between their nodes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from registry.geodesy.arrays import Array, Mask
from registry.geodesy.ellipsoid import GRS80, directions
from registry.terms import Interpolation

ON_NODE = 1e-8
"""Degrees (about 1 mm) within which a point is on a grid line: coordinates are published to eight decimals."""

_BLOCK = 16_384  # points a pass, so that the temporaries stay in the processor's cache

Stencil = list[tuple[NDArray[np.intp], Array]]


@dataclass(frozen=True)
class Grid:
    """The extents are those of the outermost nodes. Rows run south to north, columns west to east; nodata is NaN."""

    south: float
    north: float
    west: float
    east: float
    values: NDArray[np.floating[Any]]
    projection: str | None = None
    """A map projection as WKT. The extents are then its northings and eastings, and not degrees."""

    def _projector(self) -> Any:
        from pyproj import CRS, Transformer

        crs = CRS(self.projection)
        return Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True)

    def offsets(self, latitude: Array, longitude: Array) -> tuple[Array, Array, float]:
        """How far points lie north and east of the first node, and the distance that counts as none."""
        if self.projection:
            x, y = self._projector().transform(longitude.tolist(), latitude.tolist())
            x, y = (np.nan_to_num(values, nan=np.nan, posinf=np.nan, neginf=np.nan) for values in (x, y))
            return y - self.south, x - self.west, 1e-3
        east = longitude - self.west
        return latitude - self.south, east - 360 * np.floor((east + ON_NODE) / 360), ON_NODE

    def coverage(self) -> tuple[float, float, float, float]:
        """South, north, west and east in degrees."""
        if not self.projection:
            return self.south, self.north, self.west, self.east
        corners = (self.west, self.south, self.east, self.north)
        west, south, east, north = self._projector().transform_bounds(*corners, direction="INVERSE")
        return south, north, west, east + 360 * (east < west)

    def some_nodes(self, most: int) -> tuple[Array, Array, Array]:
        """Latitude, longitude and value of at most that many nodes that have a value, evenly spaced."""
        filled = sum(np.count_nonzero(np.isfinite(row)) for row in self.values)
        for stride in range(max(1, int(np.sqrt(filled / most))), max(self.values.shape) + 1):
            rows, columns = (index * stride for index in np.nonzero(np.isfinite(self.values[::stride, ::stride])))
            if len(rows) <= most:
                break
        if not len(rows):  # the few nodes that have a value all lie between those of the stride
            rows, columns = (index[:: filled // most + 1] for index in np.nonzero(np.isfinite(self.values)))
        return self.nodes(rows, columns)

    def nodes(self, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> tuple[Array, Array, Array]:
        y, x = self.south + rows * self.row_step, self.west + columns * self.column_step
        if self.projection:
            x, y = map(np.array, self._projector().transform(x.tolist(), y.tolist(), direction="INVERSE"))
        return y, x, self.values[rows, columns].astype(np.float64)

    @property
    def row_step(self) -> float:
        return float((self.north - self.south) / (self.values.shape[0] - 1))

    @property
    def column_step(self) -> float:
        return float((self.east - self.west) / (self.values.shape[1] - 1))

    @property
    def period(self) -> int | None:
        """Columns in a full circle, if the grid goes round the Earth."""
        columns = round(360 / self.column_step)
        closes = abs(360 / self.column_step - columns) < 1e-3
        return columns if closes and not self.projection and columns <= self.values.shape[1] else None


def sample(grid: Grid, latitude: Array, longitude: Array, method: Interpolation) -> tuple[Array, Mask]:
    """Values at the points, and which points are inside the grid.

    The value is NaN outside, and where a node that has any weight is nodata: nothing is blended or extrapolated.
    """
    values, inside = np.empty(len(latitude)), np.empty(len(latitude), dtype=bool)
    flat, (rows, columns) = grid.values.ravel(), grid.values.shape
    north, east, on_node = grid.offsets(latitude, longitude)
    for start in range(0, len(latitude), _BLOCK):
        part = slice(start, start + _BLOCK)
        along_meridian, within_rows = _stencil(north[part] / grid.row_step, on_node / grid.row_step, rows, None, method)
        along_parallel, within_columns = _stencil(
            east[part] / grid.column_step, on_node / grid.column_step, columns, grid.period, method
        )
        total = np.zeros(len(within_rows))
        for row, row_weight in along_meridian:
            first = row * columns
            total += row_weight * sum(weight * flat.take(first + column) for column, weight in along_parallel)
        inside[part] = within_rows & within_columns
        values[part] = np.where(inside[part], total, np.nan)
    return values, inside


def at_or_near(grid: Grid, latitude: float, longitude: float) -> tuple[float, float]:
    """The value at a place; or if it has none that of the nearest node, with the metres to it."""
    place = np.array([latitude]), np.array([longitude])
    if np.isfinite(value := sample(grid, *place, Interpolation.BILINEAR)[0][0]):
        return float(value), 0.0
    best = np.inf, np.nan
    for row in np.argsort(np.abs(np.arange(len(grid.values)) * grid.row_step - grid.offsets(*place)[0])):
        columns = np.flatnonzero(np.isfinite(grid.values[row]))
        north, east, values = grid.nodes(np.full(len(columns), row), columns)
        if len(columns) and not grid.projection and abs(north[0] - latitude) * 110_000 > best[0]:
            break
        distances = np.linalg.norm(directions(north, east) - directions(*place), axis=0) * GRS80.semimajor_axis
        best = min([best, *zip(distances.tolist(), values.tolist(), strict=True)])
    return best[1], best[0]


def _stencil(
    position: Array, on_node: float, count: int, period: int | None, method: Interpolation
) -> tuple[Stencil, Mask]:
    """Node indices and weights for positions in steps along one axis. A point on a node touches that node only."""
    nearest = np.rint(position)
    position = np.where(np.abs(position - nearest) <= on_node, nearest, position)
    inside = np.isfinite(position) if period else (position >= 0) & (position <= count - 1)
    position = np.where(inside, position, 0.0)
    node = position.astype(np.intp)
    t = position - node
    between = t > 0
    if method is Interpolation.BILINEAR or count < 3:
        weights = {0: 1 - t, 1: t}
    else:
        weights = _cubic_weights(t)
        if not period:
            _fold_edge(weights, node == 0, -1, (0, 1, 2))
            _fold_edge(weights, node == count - 2, 2, (1, 0, -1))
    indices = [node + shift * between for shift in weights]
    indices = [index % period if period else index.clip(0, count - 1) for index in indices]
    return list(zip(indices, weights.values(), strict=True)), inside


def _cubic_weights(t: Array) -> dict[int, Array]:
    """Keys, "Cubic convolution interpolation for digital image processing", a = −1/2: exact for quadratics."""
    return {
        -1: ((2 - t) * t - 1) * t / 2,
        0: ((3 * t - 5) * t * t + 2) / 2,
        1: ((4 - 3 * t) * t + 1) * t / 2,
        2: (t - 1) * t * t / 2,
    }


def _fold_edge(weights: dict[int, Array], at_edge: Mask, missing: int, inward: tuple[int, int, int]) -> None:
    """Keys's boundary condition: the node beyond the edge is 3 f0 − 3 f1 + f2 of the three inside it."""
    moved = np.where(at_edge, weights[missing], 0.0)
    weights[missing] = weights[missing] - moved
    for shift, factor in zip(inward, (3, -3, 1), strict=True):
        weights[shift] = weights[shift] + factor * moved
