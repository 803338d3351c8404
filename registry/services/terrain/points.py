"""Gives a terrain model's heights at single places."""

from collections.abc import Callable
from functools import partial

import numpy as np

from registry.geodesy.arrays import Array, Index
from registry.geodesy.terrain.surface import Heights, Layer, Surface
from registry.services.terrain.tiles import TILE_SIZE

NO_LAYER = -1


def middles_of(layer: Layer, rows: Index, columns: Index) -> tuple[Array, Array]:
    """Return the latitudes and longitudes of the middles of some cells."""
    return layer.south + (rows + 0.5) * layer.row_step, layer.west + (columns + 0.5) * layer.column_step


def interpolate(layer: Layer, read: Callable[[range, range], Heights], latitude: Array, longitude: Array) -> Array:
    """Return a layer's values at places, bilinear between the middles of its cells. ``read`` gives a window of them.

    A place gets NaN if its own cell has no value. Neighbouring cells that have none are left out.
    """
    row = (latitude - layer.south) / layer.row_step
    column = (longitude - layer.west) % 360 / layer.column_step
    values = np.full(len(row), np.nan)
    inside = np.flatnonzero((row >= 0) & (row < layer.row_count) & (column < layer.column_count))
    tile = row[inside] // TILE_SIZE * layer.column_count + column[inside] // TILE_SIZE
    for number in np.unique(tile):
        points = inside[tile == number]
        rows = range(int(row[points].min()) - 1, int(row[points].max()) + 2)
        columns = range(int(column[points].min()) - 1, int(column[points].max()) + 2)
        values[points] = _bilinear(read(rows, columns), row[points] - rows.start, column[points] - columns.start)
    return values


def _bilinear(cells: Heights, row: Array, column: Array) -> Array:
    """Interpolate at places that are counted in cells from the window's corner."""
    total, weights = np.zeros(len(row)), np.zeros(len(row))
    for north, east in ((-0.5, -0.5), (-0.5, 0.5), (0.5, -0.5), (0.5, 0.5)):
        near_row, near_column = np.floor(row + north).astype(np.intp), np.floor(column + east).astype(np.intp)
        value = cells[near_row, near_column]
        weight = (1 - np.abs(near_row + 0.5 - row)) * (1 - np.abs(near_column + 0.5 - column)) * np.isfinite(value)
        total += weight * np.nan_to_num(value)
        weights += weight
    has_value = np.isfinite(cells[row.astype(np.intp), column.astype(np.intp)])
    return total / np.where(has_value, weights, np.nan)


def ground_at(
    surface: Surface, latitude: Array, longitude: Array, cell_size: float = 0.0
) -> tuple[Array, Array, Index]:
    """Return the height of the ground or the sea, the depth of the sea, and the index of the layer that gives them.

    With a ``cell_size`` in degrees, they are means over cells of up to that size. Where no layer has data, they are NaN
    and the index is :data:`NO_LAYER`.
    """
    height, depth = np.full(len(latitude), np.nan), np.full(len(latitude), np.nan)
    layer_of_point = np.full(len(latitude), NO_LAYER, dtype=np.intp)
    for index, layer in enumerate(surface.layers):
        level = min(int(np.log2(max(cell_size / layer.row_step, 1))), layer.top_level)
        steps = (layer.row_step * 2**level, layer.column_step * 2**level)
        at_level = Layer(layer.south, layer.west, *steps, *layer.shape(level))
        is_within = (latitude < layer.north) & ((longitude - layer.west) % 360 < layer.east - layer.west)
        open_points = np.flatnonzero(np.isnan(height) & is_within)
        for values, name in ((height, "height"), (depth, "depth")):
            read = partial(_read_plane, surface, index, level, name)
            values[open_points] = interpolate(at_level, read, latitude[open_points], longitude[open_points])
        layer_of_point[open_points[np.isfinite(height[open_points])]] = index
    return height, depth, layer_of_point


def _read_plane(surface: Surface, layer: int, level: int, name: str, rows: range, columns: range) -> Heights:
    cells = surface.cells(layer, level, rows, columns)
    return np.where(cells.share > 0, getattr(cells, name), np.float32(np.nan))
