"""What every grid reader returns, and the checks that every grid passes."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from registry.formats.text import limits, units
from registry.formats.text.file_rows import Origin
from registry.geodesy.interpolation import Grid

NODATA = (-88.8888, -9999.0, 9999.0, -999.0, 999.0, -32768.0)
"""Marks that mean no value in a grid in metres or feet, even where the file does not declare them."""


@dataclass
class GridFile:
    origin: Origin
    grid: Grid
    stated: dict[str, Any] = field(default_factory=dict)
    """What the header says of ``kind``, ``tide_system``, ``ellipsoid``, ``hybrid``, ``citation`` and so on."""


def unit_factor(origin: Origin, stated: str | None) -> float:
    """From the unit that the file states to the usual one of its content."""
    content = origin.content
    if stated and units.fold_unit(stated) not in content.units:
        what = "a length" if content.units is units.LENGTH else f"a unit of {content.plural}"
        raise origin.refuse(0, f"its values are in {stated[:30]!r}, which is not {what}.")
    origin.understood["units"] = stated or f"{content.unit} (none is stated)"
    return content.factor(stated or content.unit)


def whole_arc(angle: float) -> float:
    """Degrees printed as 121.666667 or 0.0167, as the whole arc that they stand for. Any other stays as it is."""
    decimals = len(f"{angle:.10f}".rstrip("0").partition(".")[2])
    parts = 7200 if decimals >= 6 else 480  # of a degree: half seconds, or eighths of a minute
    arc = float(np.rint(angle * parts)) / parts
    return arc if decimals >= 4 and abs(arc - angle) <= 0.51 * 10.0**-decimals else angle


def unrounded(extents: tuple[float, float]) -> tuple[float, float]:
    return whole_arc(extents[0]), whole_arc(extents[1])


def check_shape(origin: Origin, rows: float, columns: float) -> tuple[int, int]:
    """Before any memory is spent on a size that a header claims."""
    assert origin.path is not None
    if not (rows >= 2 and columns >= 2):
        raise origin.refuse(0, f"a grid needs at least 2 rows and 2 columns, and this has {rows:g} by {columns:g}.")
    limits.enforce(origin.path, rows * columns, limits.GRID_NODES, f"grid nodes ({rows:,.0f} by {columns:,.0f})")
    return round(rows), round(columns)


def finish(
    origin: Origin,
    values: NDArray[np.floating[Any]],
    latitudes: tuple[float, float],
    longitudes: tuple[float, float],
    nodata: float | None = None,
    factor: float = 1.0,
    projection: str | None = None,
) -> Grid:
    """A checked grid in SI units. The extents are those of the first and the last row and column of ``values``."""
    (south, north), (west, east) = latitudes, longitudes
    if south > north:
        south, north, values = north, south, values[::-1]
    if west > east:
        west, east, values = east, west, values[:, ::-1]
    grid = Grid(float(south), float(north), float(west), float(east), values, projection)
    coverage = grid.coverage() if south < north and west < east else (south, north, west, east)
    south, north, west, east = coverage
    if not (-90.0001 <= south < north <= 90.0001 and -360 <= west < east <= min(540, west + 362)):
        raise origin.refuse(
            0,
            f"the grid spans {south:g} to {north:g} and {west:g} to {east:g}, which are not degrees of latitude and"
            " longitude. If it is projected, it needs a format that states its projection, such as GeoTIFF.",
        )
    if min(grid.row_step, grid.column_step) < 1e-6:
        raise origin.refuse(0, "its nodes are less than a millionth of a degree apart.")
    low, high = np.inf, -np.inf
    for rows in np.array_split(values, min(len(values), values.size // 2**20 + 1)):
        with np.errstate(all="ignore"):
            void = ~(np.abs(rows) < 1e30) | (rows == rows.dtype.type(np.nan if nodata is None else nodata))
            if abs(factor) > 0.1:  # 9999 mm is a height like any other
                void |= np.isin(rows.astype(np.float32), np.array(NODATA, dtype=np.float32))
            rows[void] = np.nan
            rows *= factor
        low, high = np.fmin.reduce(rows, None, initial=low), np.fmax.reduce(rows, None, initial=high)
    if low > high:
        raise origin.refuse(0, "every node of the grid is nodata.")
    content = origin.content
    if 0 < (size := max(-low, high)) < content.least and factor == 1:
        raise origin.refuse(
            0,
            f"{content.plural} of {size:g} at most are too small. Are they in another unit than {content.unit}?",
        )
    if size > content.most:
        raise origin.refuse(
            0,
            f"the values run from {low:g} to {high:g}, and {content.plural} lie within ±{content.most:g}"
            f" {content.unit}. Are they in another unit than {content.unit}, or is a nodata value not declared?",
        )
    origin.understood["nodes"] = f"{values.shape[0]} rows by {values.shape[1]} columns"
    origin.understood["extent"] = f"latitude {south:.6f} to {north:.6f}, longitude {west:.6f} to {east:.6f}"
    origin.understood["values"] = f"{low:.4f} to {high:.4f} {content.unit}; the south-west node has {values[0, 0]:.4f}"
    if (to_si := content.units[units.fold_unit(content.unit)]) != 1:
        values *= to_si
    return grid
