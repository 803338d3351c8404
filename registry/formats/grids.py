"""What every grid reader returns, and the checks that every grid passes."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from registry.formats import limits, units
from registry.formats.records import Origin
from registry.geodesy.interpolation import Grid

NODATA = (-88.8888, -9999.0, 9999.0, -32768.0, 999.0, -999.0)
"""Marks that mean no value even where a file does not declare them."""


@dataclass
class GridFile:
    origin: Origin
    grid: Grid
    stated: dict[str, Any] = field(default_factory=dict)
    """What the header says of ``kind``, ``tide_system``, ``ellipsoid``, ``hybrid``, ``citation`` and so on."""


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
) -> Grid:
    """A checked grid in metres. The extents are those of the first and the last row and column of ``values``."""
    (south, north), (west, east) = latitudes, longitudes
    if south > north:
        south, north, values = north, south, values[::-1]
    if west > east:
        west, east, values = east, west, values[:, ::-1]
    margin = 1e-4
    if not (-90 - margin <= south < north <= 90 + margin and -360 <= west < east <= min(540, west + 362)):
        raise origin.refuse(
            0,
            f"the grid spans {south:g} to {north:g} and {west:g} to {east:g}, which are not degrees of latitude and"
            " longitude. If it is projected, it needs a format that states its projection, such as GeoTIFF.",
        )
    low, high = np.inf, -np.inf
    for rows in np.array_split(values, max(1, values.size // 2**22)):
        with np.errstate(all="ignore"):
            marks = np.array([*NODATA[1:3], *NODATA[3:] * (factor == 1), np.nan if nodata is None else nodata])
            void = np.isin(rows, marks.astype(rows.dtype)) | ~(np.abs(rows) < 1e30)
            rows[void | (rows.astype(np.float32) == np.float32(NODATA[0]))] = np.nan
            rows *= factor
        low, high = np.fmin.reduce(rows, None, initial=low), np.fmax.reduce(rows, None, initial=high)
    if low > high:
        raise origin.refuse(0, "every node of the grid is nodata.")
    if low < units.SEPARATION.low or high > units.SEPARATION.high:
        raise origin.refuse(
            0,
            f"the values run from {low:g} to {high:g}, and geoid heights lie within ±{units.SEPARATION.high:g} m."
            " Are they in another unit than metres, or is a nodata value not declared?",
        )
    origin.understood["nodes"] = f"{values.shape[0]} rows by {values.shape[1]} columns"
    origin.understood["extent"] = f"latitude {south:.6f} to {north:.6f}, longitude {west:.6f} to {east:.6f}"
    origin.understood["values"] = f"{low:.4f} to {high:.4f} m; the south-west node has {values[0, 0]:.4f}"
    return Grid(float(south), float(north), float(west), float(east), values)
