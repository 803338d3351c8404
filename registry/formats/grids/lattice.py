"""Builds a grid from a list of its nodes. The nodes may come in any order, and some may be left out."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from registry.formats.grids import grid_checks
from registry.formats.grids.rounded_angles import unround_both, whole_arc_ends
from registry.formats.grids.uneven_nodes import can_be_evened, even_out
from registry.formats.tables.options import ReadOptions
from registry.formats.text.file_rows import Origin
from registry.geodesy.arrays import Array
from registry.geodesy.interpolation import Grid

_MOST_NODES_PER_POINT = 100
"""A grid may have this many nodes for each one that is listed. Sparser points are taken for stations."""
_LARGEST_MISFIT = 0.02
"""A printed coordinate may lie this part of a step beside its grid line."""
_LARGEST_COORDINATE = 1e9


@dataclass(frozen=True)
class _Axis:
    """Holds the grid lines along one coordinate."""

    line_of_point: NDArray[np.intp]
    line_count: int
    ends: tuple[float, float]
    uneven: Array | None = None
    """These are the coordinates of all lines, if they are not evenly spaced. Only terrain heights may have such."""


def grid_from_nodes(
    origin: Origin,
    options: ReadOptions,
    north: Array,
    east: Array,
    values: Array,
    nodata: float | None = None,
    factor: float = 1.0,
    projection: str | None = None,
) -> Grid:
    """Return the checked grid that has these nodes, with NaN at the nodes that are not listed.

    ``north`` and ``east`` are in degrees, or in the unit of the ``projection``. Points that are not on a regular grid
    are refused, and so is a node that comes twice with different values.
    """
    if not len(values):
        raise origin.refuse(0, "the file has no values.")
    if not (np.abs([north, east]) < _LARGEST_COORDINATE).all():
        raise origin.refuse(0, "a node has no coordinates.")
    if not projection:
        east = _join_longitudes(east)
    rows = _find_axis(origin, north, in_degrees=not projection)
    columns = _find_axis(origin, east, in_degrees=not projection)
    if rows.line_count * columns.line_count > _MOST_NODES_PER_POINT * len(values):
        raise origin.refuse(0, "the points are too scattered to be a grid. For values at stations, add --points.")

    node_values = np.full(grid_checks.check_shape(origin, rows.line_count, columns.line_count), np.nan)
    places = (rows.line_of_point, columns.line_of_point)
    node_values[places] = values
    was_overwritten = (node_values[places] != values) & ~np.isnan(values)
    if was_overwritten.any():
        point = was_overwritten.argmax()
        raise origin.refuse(0, f"the node {north[point]:g}, {east[point]:g} comes twice, with different values.")

    if rows.uneven is not None or columns.uneven is not None:
        node_values = even_out(origin, node_values, rows.uneven, columns.uneven, (nodata, options.nodata), factor)
        options = replace(options, nodata=None)
    longitudes = columns.ends
    if np.count_nonzero(east[1:] < east[:-1]) > 2 * np.count_nonzero(east[1:] > east[:-1]):
        # The columns keep the file's order, because falling longitudes are a sign that they are counted westwards.
        node_values, longitudes = node_values[:, ::-1], (longitudes[1], longitudes[0])
    return grid_checks.build_grid(origin, options, node_values, rows.ends, longitudes, nodata, factor, projection)


def _join_longitudes(longitudes: Array) -> Array:
    """Return longitudes without the jump that they make in a grid across 180°, or across 0° = 360°."""
    westmost = longitudes.min()
    widest_gap = np.diff(np.unique(longitudes), prepend=westmost).max()
    if widest_gap > 180:
        return np.where(longitudes > westmost + 180, longitudes - 360, longitudes)
    return longitudes


def _find_axis(origin: Origin, coordinates: Array, *, in_degrees: bool) -> _Axis:
    """Return the grid lines that the coordinates lie on, including lines that have no point."""
    distinct, distinct_of_point = np.unique(coordinates.round(8), return_inverse=True)
    first, last = distinct[0], distinct[-1]
    if len(distinct) == 1:
        return _Axis(distinct_of_point, 1, (first, last))

    # The printed coordinates are rounded, so no one gap is the step. The mean of the gaps of one step is close to it.
    gaps = np.diff(distinct)
    step = gaps[gaps < 1.5 * gaps.min()].mean()
    line_of_distinct = np.concatenate([[0], np.cumsum(np.rint(gaps / step))])
    last_line = line_of_distinct[-1]
    misfit = np.abs(distinct - first - line_of_distinct * (last - first) / last_line).max()
    whole_arcs = whole_arc_ends(distinct, line_of_distinct) if in_degrees else None
    is_regular = whole_arcs is not None or misfit <= _LARGEST_MISFIT * step
    if not is_regular and can_be_evened(origin, distinct):
        return _Axis(distinct_of_point, len(distinct), (float(first), float(last)), uneven=distinct)
    if not is_regular or last_line > _MOST_NODES_PER_POINT * len(coordinates):
        raise origin.refuse(0, "the points are not nodes of a regular grid. For values at stations, add --points.")
    ends = (float(first), float(last))
    if in_degrees:
        ends = whole_arcs or unround_both(*ends)
    return _Axis(line_of_distinct.astype(np.intp)[distinct_of_point], int(last_line) + 1, ends)
