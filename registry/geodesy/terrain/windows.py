"""Brings the layers of a surface onto one lattice, a window at a time.

The formulas then see one set of cells, with neither gap nor overlap, whatever the layers are. A cell's values do not
depend on the window in which it is asked for.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from registry.geodesy.arrays import Array, Mask
from registry.geodesy.constants import ROCK_DENSITY, SEA_WATER_DENSITY
from registry.geodesy.terrain.surface import Cells, Layer, Surface

_NOTHING = 1e-6
"""A share of a cell that is smaller than this is rounding error."""
_BORDER_LEVELS = 2
"""A cell that two layers share is put together from cells that are so many levels finer."""


@dataclass(frozen=True)
class Window:
    """Names some rows and columns of a lattice at one level. They may lie beyond the lattice's own extent."""

    lattice: Layer
    level: int
    rows: range
    columns: range

    @property
    def row_step(self) -> float:
        """Return the size of a cell from south to north, in degrees."""
        return self.lattice.row_step * (1 << self.level)

    @property
    def column_step(self) -> float:
        """Return the size of a cell from west to east, in degrees."""
        return self.lattice.column_step * (1 << self.level)

    @property
    def row_edges(self) -> Array:
        """Return the latitudes of the edges of the rows."""
        return self.lattice.south + self.row_step * np.arange(self.rows.start, self.rows.stop + 1, dtype=np.float64)

    @property
    def column_edges(self) -> Array:
        """Return the longitudes of the edges of the columns."""
        numbers = np.arange(self.columns.start, self.columns.stop + 1, dtype=np.float64)
        return self.lattice.west + self.column_step * numbers

    def finer(self, levels: int) -> "Window":
        """Return the same area at a finer level."""
        rows, columns = (range(part.start << levels, part.stop << levels) for part in (self.rows, self.columns))
        return Window(self.lattice, self.level - levels, rows, columns)


@dataclass(frozen=True)
class Ground:
    """Holds the cells of a window, as :class:`Cells` does, but with the variance of the heights for their spread."""

    height: Array
    variance: Array
    depth: Array
    share: Array

    @property
    def rock_equivalent_height(self) -> Array:
        """Return the heights that the ground would have if the sea were pressed to the density of rock."""
        return self.height - self.depth * (1 - SEA_WATER_DENSITY / ROCK_DENSITY)


def read_ground(surface: Surface, window: Window) -> Ground:
    """Return the ground in a window. Each layer gives what the finer ones lack."""
    parts = list(_overlaps(surface, window))
    if len(parts) == 1 and parts[0][1] == window.lattice:
        cells = _cells(surface, parts[0][0], window)
        height, spread, depth, share = (
            values.astype(np.float64) for values in (cells.height, cells.spread, cells.depth, cells.share)
        )
        return Ground(height, spread**2, depth, share)
    sums, is_shared = _join_layers(surface, window)
    levels = min(window.level, _BORDER_LEVELS)
    if levels and is_shared.any():
        finer, _ = _join_layers(surface, window.finer(levels))
        blocks = finer.reshape(len(finer), len(window.rows), 1 << levels, len(window.columns), 1 << levels)
        sums = np.where(is_shared, blocks.mean(axis=(2, 4)), sums)
    has_data = sums[0] > 0
    height, mean_square, depth = sums[1:] / np.where(has_data, sums[0], 1.0)
    return Ground(np.where(has_data, height, np.nan), np.maximum(mean_square - height**2, 0.0), depth, sums[0])


def read_smooth(surface: Surface, window: Window) -> Array:
    """Return the mean heights of a smooth surface over the cells of a window, and NaN where it has none.

    The surface's heights are taken as values at the middles of its cells, and joined by cubic convolution.
    """
    total = np.zeros((2, len(window.rows), len(window.columns)))
    for index, layer in _overlaps(surface, window, margin=2):
        source = _source_window(layer, 0, window, margin=2)
        total += _resample(_sums(_cells(surface, index, source))[:2], source, window, _cubic_integral)
    weight, weighted_height = total
    return weighted_height / np.where(weight > _NOTHING, weight, np.nan)


def _join_layers(surface: Surface, window: Window) -> tuple[Array, Mask]:
    """Return the sums of :func:`_sums` over all layers, and the cells to which more than one layer gives."""
    total = np.zeros((4, len(window.rows), len(window.columns)))
    is_shared = np.zeros(total.shape[1:], dtype=bool)
    for index, layer in _overlaps(surface, window):
        room = 1 - total[0]
        if room.max() <= _NOTHING:
            break
        if layer == window.lattice:
            sums = _sums(_cells(surface, index, window))
        else:
            # The cells that are read are at most half as large as those of the window, if the layer has such cells.
            ratio = min(window.row_step / layer.row_step, window.column_step / layer.column_step)
            level = min(max(math.floor(math.log2(ratio) + _NOTHING) - 1, 0), layer.top_level)
            source = _source_window(layer, level, window)
            sums = _resample(_sums(_cells(surface, index, source)), source, window, _box_integral)
        taken = np.minimum(sums[0], room)
        gives = taken > _NOTHING
        is_shared |= gives & (total[0] > 0)
        total += sums * np.divide(taken, sums[0], out=np.zeros_like(taken), where=gives)
    return total, is_shared


def _overlaps(surface: Surface, window: Window, margin: int = 0) -> Iterator[tuple[int, Layer]]:
    """Give the layers that reach into a window, each with its number, and turned by 360° where that brings it there."""
    south, north = window.row_edges[[0, -1]]
    west, east = window.column_edges[[0, -1]]
    for index, layer in enumerate(surface.layers):
        # A layer's last cell at a coarse level reaches beyond the layer, by less than a cell of the window.
        beyond_rows = max(margin * layer.row_step, window.row_step)
        beyond_columns = max(margin * layer.column_step, window.column_step)
        if layer.south - beyond_rows < north and layer.north + beyond_rows > south:
            for turn in (0.0, -360.0, 360.0):
                if layer.west + turn - beyond_columns < east and layer.east + turn + beyond_columns > west:
                    yield index, replace(layer, west=layer.west + turn)


def _source_window(layer: Layer, level: int, target: Window, margin: int = 0) -> Window:
    """Return the cells of a layer that lie under a window. There is at least one row and one column."""

    def under(edges: Array, start: float, step: float, count: int) -> range:
        first, last = (edges[[0, -1]] - start) / (step * (1 << level))
        begin = min(max(math.floor(first) - margin, 0), count - 1)
        return range(begin, max(min(math.ceil(last) + margin, count), begin + 1))

    row_count, column_count = layer.shape(level)
    rows = under(target.row_edges, layer.south, layer.row_step, row_count)
    return Window(layer, level, rows, under(target.column_edges, layer.west, layer.column_step, column_count))


def _cells(surface: Surface, index: int, window: Window) -> Cells:
    """Return a layer's cells, at a level that may be above its top level."""
    top_level = window.lattice.top_level
    if window.level <= top_level:
        return surface.cells(index, window.level, window.rows, window.columns)
    whole = surface.cells(index, top_level, range(1), range(1))
    for _ in range(window.level - top_level):
        whole = whole.coarser()
    return whole.window(window.rows, window.columns)


def _sums(cells: Cells) -> Array:
    """Return what can be averaged over areas: the share, and its products with height, mean square height and depth."""
    height = np.where(cells.share > 0, cells.height, 0.0).astype(np.float64)
    mean_square = height**2 + cells.spread.astype(np.float64) ** 2
    sums: Array = np.array([np.ones_like(height), height, mean_square, cells.depth]) * cells.share
    return sums


def _resample(values: Array, source: Window, target: Window, integral: Callable[[Array], Array]) -> Array:
    """Return the means over the target's cells. ``integral`` is that of the function that spreads a source's value."""

    def weights(source_edges: Array, step: float, target_edges: Array, target_step: float) -> Array:
        offsets = (target_edges[:, np.newaxis] - (source_edges[:-1] + step / 2)) / step
        return np.diff(integral(offsets), axis=0) * (step / target_step)

    by_row = weights(source.row_edges, source.row_step, target.row_edges, target.row_step)
    by_column = weights(source.column_edges, source.column_step, target.column_edges, target.column_step)
    return by_row @ values @ by_column.T


def _box_integral(offset: Array) -> Array:
    """Return the integral from 0 of the function that is 1 within a cell, and 0 outside it."""
    return np.clip(offset, -0.5, 0.5)


def _cubic_integral(offset: Array) -> Array:
    """Return the integral from 0 of the kernel of cubic convolution.

    The source is Keys, "Cubic convolution interpolation for digital image processing".
    """
    t = np.minimum(np.abs(offset), 2.0)
    rest = 2 - t
    inner = t * (1 + t * t * (3 / 8 * t - 5 / 6))
    outer = 1 / 2 + rest * rest * rest * (1 / 6 - rest / 8)
    return np.asarray(np.sign(offset) * np.where(t < 1, inner, outer))
