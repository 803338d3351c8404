"""Brings heights from a map projection to cells of latitude and longitude."""

import math

import numpy as np

from registry.formats.grids.grid_checks import check_shape
from registry.formats.grids.projections import plane_unit_of
from registry.formats.text.file_rows import Origin
from registry.geodesy.arrays import Array
from registry.geodesy.interpolation import Grid
from registry.geodesy.terrain.surface import Heights
from registry.messages import get_logger

log = get_logger(__name__)

METRES_IN_DEGREE = 111_200.0
"""This is the length of a degree of latitude, closely enough to judge the size of a cell."""

_NODES_AT_ONCE = 2**18


def cell_size_of(grid: Grid) -> float:
    """Return the distance between a grid's rows, in metres."""
    return grid.row_step * (plane_unit_of(grid.projection) if grid.projection else METRES_IN_DEGREE)


def in_degrees(origin: Origin, grid: Grid, marks: Heights, outside: float) -> tuple[Grid, Heights]:
    """Return a projected grid in degrees, by bilinear interpolation, and the mark of the cell nearest to each node.

    The new cells are about as large as the old. Their edges are whole numbers of steps from the equator and Greenwich,
    so the tiles of one map get one lattice, and meet with no gap. Beyond the map, the mark is ``outside``.
    """
    from pyproj import CRS, Transformer
    from scipy.ndimage import map_coordinates

    system = CRS(grid.projection)
    to_map = Transformer.from_crs(system.geodetic_crs, system, always_xy=True)
    latitudes, longitudes = _nodes_over(origin, grid)
    heights = np.empty((len(latitudes), len(longitudes)), dtype=np.float32)
    new_marks = np.empty_like(heights)
    row_count, column_count = grid.values.shape
    for part in np.array_split(np.arange(len(latitudes)), min(len(latitudes), heights.size // _NODES_AT_ONCE + 1)):
        x, y = to_map.transform(*np.meshgrid(longitudes, latitudes[part]))
        row, column = (y - grid.south) / grid.row_step, (x - grid.west) / grid.column_step
        is_inside = (row >= -0.5) & (row < row_count - 0.5) & (column >= -0.5) & (column < column_count - 0.5)
        places = np.where(is_inside, [row, column], 0.0)
        heights[part] = np.where(is_inside, map_coordinates(grid.values, places, order=1, mode="nearest"), np.nan)
        new_marks[part] = np.where(is_inside, map_coordinates(marks, places, order=0, mode="nearest"), outside)
    if np.isnan(heights).all():
        raise origin.refuse(0, f"it has too few heights to be resampled from {system.name} to degrees.")
    log.info(f"{origin.at(0)}it is in {system.name}, and is resampled to latitude and longitude.")
    origin.understood["resampled"] = f"from {system.name}"
    return Grid(latitudes[0], latitudes[-1], longitudes[0], longitudes[-1], heights), new_marks


def _nodes_over(origin: Origin, grid: Grid) -> tuple[Array, Array]:
    """Return the latitudes and the longitudes of the middles of the cells that cover a projected grid."""
    half_row, half_column = grid.row_step / 2, grid.column_step / 2
    edges = (grid.south - half_row, grid.north + half_row, grid.west - half_column, grid.east + half_column)
    south, north, west, east = Grid(*edges, grid.values, grid.projection).coverage()
    row_step = 1 / max(1, round(METRES_IN_DEGREE / cell_size_of(grid)))
    column_step = row_step * math.floor(1 / math.cos(math.radians((south + north) / 2)))
    rows = range(math.floor(south / row_step), math.ceil(north / row_step))
    columns = range(math.floor(west / column_step), math.ceil(east / column_step))
    check_shape(origin, len(rows), len(columns))
    return (np.array(rows) + 0.5) * row_step, (np.array(columns) + 0.5) * column_step
