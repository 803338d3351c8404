"""Defines what every grid reader returns, and the checks that every grid passes."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from registry.formats.text import limits, units
from registry.formats.text.file_rows import Origin
from registry.geodesy.interpolation import Grid

NodeValues = NDArray[np.floating[Any]]
"""A grid's values, in single or double precision as its file has them."""

_USUAL_NODATA = np.array([-88.8888, -9999.0, 9999.0, -999.0, 999.0, -32768.0], dtype=np.float32)
"""These marks mean "no value" in a grid in metres or feet, even where the file does not declare them."""
_HUGE_NODATA = 1e30
"""A value of this size or more, such as Surfer's 1.70141e38, means "no value" in any unit."""
_SMALL_UNIT = 0.1
"""In a unit up to this part of the usual one, the usual marks are values: 9999 mm is a height like any other."""

_POLE = 90.0001  # A rounded latitude may lie slightly beyond the pole.
_WIDEST_SPAN = 362  # A global grid may repeat some columns at its edges.
_SMALLEST_STEP = 1e-6
_NODES_AT_ONCE = 2**20  # Values are checked in blocks of about this size, so that temporary arrays stay small.


@dataclass
class GridFile:
    """Holds a grid, the file that it came from, and what that file says about it."""

    origin: Origin
    grid: Grid
    stated: dict[str, Any] = field(default_factory=dict)
    """This is what the header says of ``kind``, ``tide_system``, ``ellipsoid``, ``hybrid``, ``citation`` and so on."""


def unit_factor(origin: Origin, stated_unit: str | None) -> float:
    """Return the factor from the file's unit to the usual unit of its content, which is 1 if it states none."""
    content = origin.content
    if stated_unit and units.fold_unit(stated_unit) not in content.units:
        expected = "a length" if content.units is units.LENGTH else f"a unit of {content.plural}"
        raise origin.refuse(0, f"its values are in {stated_unit[:30]!r}, which is not {expected}.")
    origin.understood["units"] = stated_unit or f"{content.unit} (none is stated)"
    return content.factor(stated_unit or content.unit)


def check_shape(origin: Origin, rows: float, columns: float) -> tuple[int, int]:
    """Return the counts of rows and columns as whole numbers, and refuse a grid that is too small or too large.

    Call this before any memory is spent on a size that a header claims.
    """
    assert origin.path is not None
    if not (rows >= 2 and columns >= 2):
        raise origin.refuse(0, f"a grid needs at least 2 rows and 2 columns, and this has {rows:g} by {columns:g}.")
    limits.enforce(origin.path, rows * columns, limits.GRID_NODES, f"grid nodes ({rows:,.0f} by {columns:,.0f})")
    return round(rows), round(columns)


def build_grid(
    origin: Origin,
    values: NodeValues,
    latitudes: tuple[float, float],
    longitudes: tuple[float, float],
    nodata: float | None = None,
    factor: float = 1.0,
    projection: str | None = None,
) -> Grid:
    """Return a checked grid in SI units, which starts in the south-west and has NaN where there is no value.

    ``latitudes`` and ``longitudes`` are those of the first and the last row and column of ``values``. With a
    ``projection``, they are northings and eastings. ``factor`` comes from :func:`unit_factor`. The grid takes over
    ``values`` and changes them in place, because a copy would double the memory.
    """
    south, north = latitudes
    west, east = longitudes
    if south > north:
        south, north = north, south
        values = values[::-1]
    if west > east:
        west, east = east, west
        values = values[:, ::-1]
    grid = Grid(float(south), float(north), float(west), float(east), values, projection)
    south, north, west, east = _check_coverage(origin, grid)

    lowest, highest = _blank_and_scale(values, nodata, factor)
    _check_value_range(origin, lowest, highest, is_in_usual_unit=factor == 1)

    content = origin.content
    origin.understood["nodes"] = f"{values.shape[0]} rows by {values.shape[1]} columns"
    origin.understood["extent"] = f"latitude {south:.6f} to {north:.6f}, longitude {west:.6f} to {east:.6f}"
    origin.understood["values"] = (
        f"{lowest:.4f} to {highest:.4f} {content.unit}; the south-west node has {values[0, 0]:.4f}"
    )
    factor_to_si = content.units[units.fold_unit(content.unit)]
    if factor_to_si != 1:
        values *= factor_to_si
    return grid


def _check_coverage(origin: Origin, grid: Grid) -> tuple[float, float, float, float]:
    """Return the grid's south, north, west and east in degrees, and refuse a grid that is not on the Earth."""
    south, north, west, east = grid.south, grid.north, grid.west, grid.east
    if south < north and west < east:
        south, north, west, east = grid.coverage()
    are_latitudes = -_POLE <= south < north <= _POLE
    are_longitudes = -360 <= west < east <= min(540, west + _WIDEST_SPAN)
    if not (are_latitudes and are_longitudes):
        raise origin.refuse(
            0,
            f"the grid spans {south:g} to {north:g} and {west:g} to {east:g}, which are not degrees of latitude and"
            " longitude. If it is projected, it needs a format that states its projection, such as GeoTIFF.",
        )
    if min(grid.row_step, grid.column_step) < _SMALLEST_STEP:
        raise origin.refuse(0, "its nodes are less than a millionth of a degree apart.")
    return south, north, west, east


def _blank_and_scale(values: NodeValues, nodata: float | None, factor: float) -> tuple[float, float]:
    """Turn every nodata mark into NaN and multiply by ``factor``, in place. Return the lowest and highest value."""
    lowest, highest = np.inf, -np.inf
    block_count = min(len(values), values.size // _NODES_AT_ONCE + 1)
    for block in np.array_split(values, block_count):
        with np.errstate(all="ignore"):
            is_void = ~(np.abs(block) < _HUGE_NODATA)
            if nodata is not None:
                is_void |= block == block.dtype.type(nodata)
            if abs(factor) > _SMALL_UNIT:
                is_void |= np.isin(block.astype(np.float32), _USUAL_NODATA)
            block[is_void] = np.nan
            block *= factor
        lowest = np.fmin.reduce(block, axis=None, initial=lowest)
        highest = np.fmax.reduce(block, axis=None, initial=highest)
    return lowest, highest


def _check_value_range(origin: Origin, lowest: float, highest: float, *, is_in_usual_unit: bool) -> None:
    """Refuse values whose size shows a wrong unit or an undeclared nodata mark."""
    if lowest > highest:
        raise origin.refuse(0, "every node of the grid is nodata.")
    content = origin.content
    largest_size = max(-lowest, highest)
    if 0 < largest_size < content.least and is_in_usual_unit:
        raise origin.refuse(
            0,
            f"{content.plural} of {largest_size:g} at most are too small."
            f" Are they in another unit than {content.unit}?",
        )
    if largest_size > content.most:
        raise origin.refuse(
            0,
            f"the values run from {lowest:g} to {highest:g}, and {content.plural} lie within ±{content.most:g}"
            f" {content.unit}. Are they in another unit than {content.unit}, or is a nodata value not declared?",
        )
