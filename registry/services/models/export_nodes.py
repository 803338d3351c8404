"""Chooses the nodes of a grid that is exported. PROJ needs them evenly spaced in latitude and longitude."""

import math
from dataclasses import dataclass

import numpy as np

from registry.errors import RegistryError
from registry.geodesy.arrays import Array, Index
from registry.geodesy.interpolation import ON_NODE, Grid

Box = tuple[float, float, float, float]
"""A box is west, south, east and north, in degrees. If its west is greater than its east, it crosses 180°."""

MOST_NODES = 250_000_000
"""So many values take a gigabyte. A grid of the whole Earth with a step of 1′ has a little fewer."""
_STEPS = (1e-5, 10.0)
"""These are the least and the greatest step in degrees."""
_NODES_IN_PROJECTED_CELL = 4
"""Unless a step is given, a projected grid is read this many times along each side of a cell."""


@dataclass(frozen=True)
class Nodes:
    """Describes the nodes, in degrees. They are counted from the south-west one."""

    south: float
    west: float
    row_step: float
    column_step: float
    row_count: int
    column_count: int

    @property
    def count(self) -> int:
        """Return how many nodes there are."""
        return self.row_count * self.column_count

    def places(self, rows: Array | Index, columns: Array | Index) -> tuple[Array, Array]:
        """Return the latitude and longitude of these rows and columns, which may lie between the nodes."""
        latitude = np.clip(self.south + rows * self.row_step, -90, 90)
        return latitude, _wrapped(self.west + columns * self.column_step)

    def empty_grid(self) -> Grid:
        """Return a grid with these nodes and no values. Its west is brought between −180° and 180°."""
        if self.count > MOST_NODES:
            raise RegistryError(
                f"The grid would have {self.count:,} nodes, and {MOST_NODES:,} is the limit."
                " Give a smaller --bbox, or a larger --step if the model takes one."
            )
        west = self.west - 360 * math.floor((self.west + 180 + ON_NODE) / 360)
        north = self.south + (self.row_count - 1) * self.row_step
        east = west + (self.column_count - 1) * self.column_step
        values = np.full((self.row_count, self.column_count), np.nan, dtype=np.float32)
        return Grid(self.south, north, west, east, values)


def _wrapped(longitude: Array) -> Array:
    return (longitude + 180) % 360 - 180


def own_nodes(grid: Grid, box: Box | None) -> Nodes:
    """Return the nodes of a grid in degrees: all, or those that are needed to interpolate in the box."""
    row_count, column_count = grid.values.shape
    if box is None:
        return Nodes(grid.south, grid.west, grid.row_step, grid.column_step, row_count, column_count)
    west, south, _, north = box
    rows = _covering(south - grid.south, north - grid.south, grid.row_step)
    rows = range(max(rows.start, 0), min(rows.stop, row_count))
    columns = _columns_in_box(grid, (west - grid.west) % 360, _width_of(box))
    if len(rows) < 2 or len(columns) < 2:
        raise _refuse_as_outside(box, grid)
    first_latitude = grid.south + rows.start * grid.row_step
    first_longitude = grid.west + columns.start * grid.column_step
    return Nodes(first_latitude, first_longitude, grid.row_step, grid.column_step, len(rows), len(columns))


def _columns_in_box(grid: Grid, start: float, width: float) -> range:
    """Return the columns for a box that begins ``start`` degrees east of the first. They may go on round the Earth."""
    if grid.period:
        return _covering(start, start + width, grid.column_step)[: grid.period + 1]
    parts = []
    for turn in (-360, 0):  # The box may also begin west of the grid.
        covering = _covering(start + turn, start + turn + width, grid.column_step)
        part = range(max(covering.start, 0), min(covering.stop, grid.values.shape[1]))
        if len(part) >= 2:
            parts.append(part)
    return range(parts[0].start, parts[-1].stop) if parts else range(0)


def _covering(start: float, end: float, step: float) -> range:
    """Return the multiples of a step from the last one not after ``start`` to the first one not before ``end``."""
    first = math.floor((start + ON_NODE) / step)
    last = math.ceil((end - ON_NODE) / step)
    return range(first, max(last, first + 1) + 1)


def _width_of(box: Box) -> float:
    west, _, east, _ = box
    return min(east - west, 360) if east >= west else (east - west) % 360


def _refuse_as_outside(box: Box, grid: Grid) -> RegistryError:
    south, north, west, east = grid.coverage()
    return RegistryError(
        f"The area {','.join(f'{edge:g}' for edge in box)} lies outside the model,"
        f" which covers {west:g},{south:g},{east:g},{north:g}. Both are WEST,SOUTH,EAST,NORTH."
    )


def nodes_in_box(box: Box, step: float) -> Nodes:
    """Return the nodes at whole multiples of ``step`` degrees that cover the box. None lies beyond a pole."""
    if not _STEPS[0] <= step <= _STEPS[1]:
        raise RegistryError(f"--step is in degrees, from {_STEPS[0]:.5f} to {_STEPS[1]:g}.")
    west, south, _, north = box
    last_row = math.floor((90 + ON_NODE) / step)
    rows = _covering(south, north, step)
    rows = range(min(max(rows.start, -last_row), last_row - 1), max(min(rows.stop, last_row + 1), 2 - last_row))
    columns = _covering(west, west + _width_of(box), step)
    return Nodes(rows.start * step, columns.start * step, step, step, len(rows), len(columns))


def nodes_over_projection(grid: Grid, box: Box | None, step: float | None) -> Nodes:
    """Return nodes in degrees for a projected grid, by default over all of it and closer together than its own."""
    south, north, west, east = grid.coverage()
    if step is None:
        row_count, column_count = grid.values.shape
        own_step = min((north - south) / (row_count - 1), (east - west) / (column_count - 1))
        step = float(f"{own_step / _NODES_IN_PROJECTED_CELL:.2g}")
    return nodes_in_box(box or (west, south, east, north), step)
