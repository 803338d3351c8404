"""What every grid reader returns, and the checks that every grid passes."""

import logging
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from registry.errors import InputError
from registry.formats import limits, numbers, units
from registry.formats.records import Origin
from registry.formats.spelling import TIDE_SYSTEMS, fold
from registry.geodesy.ellipsoid import GRS80
from registry.geodesy.interpolation import Grid
from registry.terms import DecimalMark, EllipsoidName, TideSystem

log = logging.getLogger(__name__)

NODATA = (-88.8888, -9999.0, 9999.0, -999.0, 999.0, -32768.0)
"""Marks that mean no value in a grid in metres or feet, even where the file does not declare them."""


@dataclass
class GridFile:
    origin: Origin
    grid: Grid
    stated: dict[str, Any] = field(default_factory=dict)
    """What the header says of ``kind``, ``tide_system``, ``ellipsoid``, ``hybrid``, ``citation`` and so on."""


class Header:
    """The keys and values of a text header, each with its line."""

    def __init__(self, origin: Origin) -> None:
        self.origin = origin
        self._entries: dict[str, tuple[int, str]] = {}

    def put(self, line: int, key: str, value: str) -> None:
        self._entries.setdefault(fold(key[:100]), (line, value.strip()))

    def refuse(self, key: str, cause: str) -> InputError:
        line, value = self._entries[fold(key)]
        return self.origin.refuse(line, f"{key} {value[:40]!r} {cause}")

    def text(self, key: str, *, required: bool = False) -> str:
        line, value = self._entries.get(fold(key), (0, ""))
        if required and not value:
            raise self.origin.refuse(line, f"the header does not give {key!r}.")
        return value

    def number(self, key: str) -> float:
        value = numbers.parse(self.text(key, required=True).replace(",", "."), DecimalMark.POINT)
        if np.isnan(value):
            raise self.refuse(key, "is not a number.")
        return value

    def count(self, key: str) -> float:
        if (value := self.number(key)) % 1:
            raise self.refuse(key, "is not a whole number.")
        return value


def conventions(tide_system: str, ellipsoid: str) -> dict[str, Any]:
    """What a header's words state. One that is not understood is kept as it is, for the declaration to refuse."""
    stated: dict[str, Any] = {}
    if fold(tide_system) not in ("", "unknown"):
        known = TIDE_SYSTEMS.get(fold(tide_system))
        stated["tide_system"] = TideSystem(known) if known else tide_system
    if fold(ellipsoid) not in ("", "unknown"):
        stated["ellipsoid"] = {fold(name): name for name in EllipsoidName}.get(
            fold(ellipsoid).replace("19", ""), ellipsoid
        )
    return stated


def unit_factor(origin: Origin, stated: str | None) -> float:
    if stated and units.fold_unit(stated) not in units.LENGTH:
        raise origin.refuse(0, f"its values are in {stated[:30]!r}, which is not a length.")
    origin.understood["units"] = stated or "metres (none is stated)"
    return units.LENGTH[units.fold_unit(stated or "m")]


def unrounded(angles: tuple[float, float]) -> tuple[float, float]:
    """Degrees printed as 121.666667 or 0.0167, as the whole arc that they stand for. Any other stays as it is."""

    def restore(angle: float) -> float:
        decimals = len(f"{angle:.10f}".rstrip("0").partition(".")[2])
        parts = 7200 if decimals >= 6 else 480  # of a degree: half seconds, or eighths of a minute
        arc = float(np.rint(angle * parts)) / parts
        return arc if decimals >= 4 and abs(arc - angle) <= 0.51 * 10.0**-decimals else angle

    return restore(angles[0]), restore(angles[1])


def projection_of(origin: Origin, stated: str) -> str | None:
    """The map projection of a file's coordinate system as WKT, or None if it has plain degrees."""
    from pyproj import CRS
    from pyproj.exceptions import ProjError

    try:
        crs = CRS.from_user_input(stated)
        crs = crs.sub_crs_list[0] if crs.is_compound else crs
        crs = crs.source_crs if crs.is_bound and crs.source_crs else crs
        base = crs.geodetic_crs
    except ProjError:
        raise origin.refuse(0, "its coordinate system is not one that PROJ knows.") from None
    if base is None or not base.is_geographic:  # such as BYN's, which names a height system alone
        return None
    in_degrees = np.isclose(base.axis_info[0].unit_conversion_factor, np.radians(1))
    if not in_degrees or (base.prime_meridian and base.prime_meridian.longitude):
        raise origin.refuse(0, f"its coordinate system, {crs.name}, does not count degrees from Greenwich.")
    if base.ellipsoid and abs(base.ellipsoid.semi_major_metre - GRS80.semimajor_axis) > 1:
        log.warning(
            f"{origin.at(0)}its coordinates are in {base.name}, and are taken as they are, with no datum shift."
        )
    if crs.is_projected:
        origin.understood["projection"] = crs.name
    return crs.to_wkt() if crs.is_projected else None


def check_plane_unit(origin: Origin, projection: str | None, metres: float | None) -> None:
    """That a header which calls its coordinates projected agrees with its projection."""
    from pyproj import CRS

    if not projection or not np.isclose(CRS(projection).axis_info[0].unit_conversion_factor, metres or 0, rtol=1e-5):
        raise origin.refuse(0, "its EPSG code is not that of a projection in its coord units.")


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
    """A checked grid in metres. The extents are those of the first and the last row and column of ``values``."""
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
    if low < units.SEPARATION.low or high > units.SEPARATION.high:
        raise origin.refuse(
            0,
            f"the values run from {low:g} to {high:g}, and geoid heights lie within ±{units.SEPARATION.high:g} m."
            " Are they in another unit than metres, or is a nodata value not declared?",
        )
    origin.understood["nodes"] = f"{values.shape[0]} rows by {values.shape[1]} columns"
    origin.understood["extent"] = f"latitude {south:.6f} to {north:.6f}, longitude {west:.6f} to {east:.6f}"
    origin.understood["values"] = f"{low:.4f} to {high:.4f} m; the south-west node has {values[0, 0]:.4f}"
    return grid
