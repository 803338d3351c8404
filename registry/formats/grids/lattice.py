"""A grid from a list of its nodes, of which some may be left out."""

import numpy as np
from numpy.typing import NDArray

from registry.formats.grids import grid_checks
from registry.formats.text.file_rows import Origin
from registry.geodesy.arrays import Array
from registry.geodesy.interpolation import Grid

_SPARSEST = 100  # nodes of the grid for each one listed


def _axis(origin: Origin, coordinates: Array) -> tuple[NDArray[np.intp], int, tuple[float, float]]:
    """Each point's index, the number of grid lines, and the first and the last of them."""
    lines, which = np.unique(coordinates.round(8), return_inverse=True)
    gaps = np.diff(lines)
    if not len(gaps):
        return which, 1, (lines[0], lines[0])
    step = gaps[gaps < 1.5 * gaps.min()].mean()  # the printed coordinates are rounded, so no one gap is the step
    indices = np.concatenate([[0], np.cumsum(np.rint(gaps / step))])
    misfit = np.abs(lines - lines[0] - indices * (lines[-1] - lines[0]) / indices[-1]).max()
    if misfit > 0.02 * step or indices[-1] > _SPARSEST * len(coordinates):
        raise origin.refuse(0, "the points are not nodes of a regular grid. For values at stations, add --points.")
    return indices.astype(np.intp)[which], int(indices[-1]) + 1, (float(lines[0]), float(lines[-1]))


def from_nodes(
    origin: Origin,
    north: Array,
    east: Array,
    values: Array,
    nodata: float | None = None,
    factor: float = 1.0,
    projection: str | None = None,
) -> Grid:
    if not len(values):
        raise origin.refuse(0, "the file has no values.")
    if not (np.abs([north, east]) < 1e9).all():
        raise origin.refuse(0, "a node has no coordinates.")
    if not projection and np.diff(np.unique(east), prepend=east.min()).max() > 180:  # across 180°, or across 0° = 360°
        east = np.where(east > east.min() + 180, east - 360, east)
    rows, row_count, latitudes = _axis(origin, north)
    columns, column_count, longitudes = _axis(origin, east)
    if row_count * column_count > _SPARSEST * len(values):
        raise origin.refuse(0, "the points are too scattered to be a grid. For values at stations, add --points.")
    table = np.full(grid_checks.check_shape(origin, row_count, column_count), np.nan)
    table[rows, columns] = values
    if len(twice := np.flatnonzero((table[rows, columns] != values) & ~np.isnan(values))):
        raise origin.refuse(0, f"the node {north[twice[0]]:g}, {east[twice[0]]:g} comes twice, with different values.")
    if not projection:
        latitudes, longitudes = grid_checks.unrounded(latitudes), grid_checks.unrounded(longitudes)
    return grid_checks.finish(origin, table, latitudes, longitudes, nodata, factor, projection)
