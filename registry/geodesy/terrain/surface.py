"""Says how the heights of the ground are handed to the formulas: in layers of cells, by window and level of detail.

A terrain model can be far larger than the memory, so the formulas ask a :class:`Surface` only for the cells that they
need. At level 0 those are the model's own cells. Each further level joins two by two cells of the level before it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Heights = NDArray[np.float32]


@dataclass(frozen=True)
class Layer:
    """Describes a lattice of cells in degrees. Rows run south to north, and columns west to east."""

    south: float
    """This is the southern edge of the first row, and not its middle."""
    west: float
    """This is the western edge of the first column, from −180 to 180. The last column may lie beyond 180."""
    row_step: float
    column_step: float
    row_count: int
    column_count: int

    @property
    def north(self) -> float:
        """Return the northern edge of the last row."""
        return self.south + self.row_count * self.row_step

    @property
    def east(self) -> float:
        """Return the eastern edge of the last column."""
        return self.west + self.column_count * self.column_step

    @property
    def top_level(self) -> int:
        """Return the level at which one cell holds the whole layer."""
        return (max(self.row_count, self.column_count) - 1).bit_length()

    def shape(self, level: int) -> tuple[int, int]:
        """Return the numbers of rows and columns at a level. The last row and column may reach beyond the layer."""
        return -(-self.row_count // 2**level), -(-self.column_count // 2**level)


@dataclass(frozen=True)
class Cells:
    """Holds a window of cells. The values are in metres, and refer to the part of each cell that has data."""

    height: Heights
    """This is the mean height of the ground, or of the water where there is sea. It is NaN if the cell has no data."""
    spread: Heights
    """This is the standard deviation of the heights of level 0 in the cell."""
    depth: Heights
    """This is the mean depth of the sea. Land counts with 0, and so does sea whose floor is not given."""
    share: Heights
    """This is the part of the cell's area that has data, from 0 to 1."""

    @classmethod
    def of(cls, height: Heights, depth: Heights | None = None) -> "Cells":
        """Return the cells of level 0 that have these heights and depths."""
        zeros = np.zeros_like(height)
        return cls(height, zeros, zeros if depth is None else depth, np.isfinite(height).astype(np.float32))

    def coarser(self) -> "Cells":
        """Return the next level of a window that starts at an even row and an even column."""
        weight = _sum_of_fours(self.share)
        height = np.nan_to_num(self.height).astype(np.float64)
        divisor = np.where(weight > 0, weight, 1.0)
        mean = _sum_of_fours(self.share * height) / divisor
        mean_square = _sum_of_fours(self.share * (height**2 + self.spread.astype(np.float64) ** 2)) / divisor
        return Cells(
            height=np.where(weight > 0, mean, np.nan).astype(np.float32),
            spread=np.sqrt(np.maximum(mean_square - mean**2, 0.0)).astype(np.float32),
            depth=(_sum_of_fours(self.share * self.depth) / divisor).astype(np.float32),
            share=(weight / 4).astype(np.float32),
        )

    def window(self, rows: range, columns: range) -> "Cells":
        """Return some rows and columns. They may reach beyond these cells on any side, where there is then no data."""
        return Cells(
            _cut(self.height, rows, columns, np.nan),
            _cut(self.spread, rows, columns, 0.0),
            _cut(self.depth, rows, columns, 0.0),
            _cut(self.share, rows, columns, 0.0),
        )


class Surface(Protocol):
    """Gives the heights of a terrain model. Where layers overlap, the first that has data holds."""

    @property
    def layers(self) -> Sequence[Layer]:
        """Return the layers, the finest first."""

    def cells(self, layer: int, level: int, rows: range, columns: range) -> Cells:
        """Return a window of a layer. Rows and columns are those of the level, and may reach beyond the layer."""


class SurfaceInMemory:
    """Is a :class:`Surface` whose cells are all at hand. It takes each layer with its cells, the finest first."""

    def __init__(self, *layers: tuple[Layer, Cells]) -> None:
        self.layers: Sequence[Layer] = [layer for layer, _ in layers]
        self._levels = [[cells] for _, cells in layers]

    def cells(self, layer: int, level: int, rows: range, columns: range) -> Cells:
        """Return a window of a layer. Rows and columns are those of the level, and may reach beyond the layer."""
        levels = self._levels[layer]
        while len(levels) <= level:
            levels.append(levels[-1].coarser())
        return levels[level].window(rows, columns)


class SomeLayers:
    """Is the :class:`Surface` that consists of another's layers from ``first`` until just before ``end``."""

    def __init__(self, surface: Surface, first: int, end: int) -> None:
        self.layers: Sequence[Layer] = surface.layers[first:end]
        self._surface, self._first = surface, first

    def cells(self, layer: int, level: int, rows: range, columns: range) -> Cells:
        """Return a window of a layer. Rows and columns are those of the level, and may reach beyond the layer."""
        return self._surface.cells(self._first + layer, level, rows, columns)


def _sum_of_fours(values: NDArray[np.floating]) -> NDArray[np.float64]:
    even = np.pad(values.astype(np.float64), [(0, size % 2) for size in values.shape])
    return even[::2, ::2] + even[1::2, ::2] + even[::2, 1::2] + even[1::2, 1::2]


def _cut(values: Heights, rows: range, columns: range, outside: float) -> Heights:
    window = np.full((len(rows), len(columns)), outside, dtype=np.float32)
    first_row, first_column = max(rows.start, 0), max(columns.start, 0)
    inside = values[first_row : max(rows.stop, 0), first_column : max(columns.stop, 0)]
    top, left = first_row - rows.start, first_column - columns.start
    window[top : top + inside.shape[0], left : left + inside.shape[1]] = inside
    return window
