"""Defines what every grid reader returns, and the checks that every grid passes."""

from dataclasses import dataclass, field
from typing import Any

from registry.formats.grids.missing_values import NodeValues, blank_missing, warn_of_undeclared_marks
from registry.formats.tables.options import ReadOptions
from registry.formats.text import limits, units
from registry.formats.text.file_rows import Origin
from registry.geodesy.interpolation import Grid
from registry.messages import get_logger, note_use

log = get_logger(__name__)

_POLE = 90.0001  # A rounded latitude may lie slightly beyond the pole.
_WIDEST_SPAN = 362  # A global grid may repeat some columns at its edges.
_SMALLEST_STEP = 1e-6

ADVICE_ON_HEIGHTS = (
    "If they are feet, give a GeoTIFF that says so: gdal_edit -units ft FILE.tif. If one of them stands for no value,"
    " add --nodata VALUE."
)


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
    options: ReadOptions,
    values: NodeValues,
    latitudes: tuple[float, float],
    longitudes: tuple[float, float],
    nodata: float | None = None,
    factor: float = 1.0,
    projection: str | None = None,
) -> Grid:
    """Return a checked grid in SI units, which starts in the south-west and has NaN where there is no value.

    ``latitudes`` and ``longitudes`` are those of the first and the last row and column of ``values``. With a
    ``projection``, they are northings and eastings. ``nodata`` is the mark that the file states, and ``factor`` comes
    from :func:`unit_factor`. The grid takes over ``values`` and changes them in place, because a copy would double the
    memory.
    """
    south, north = latitudes
    west, east = _east_positive(origin, longitudes, options.west_positive, is_projected=bool(projection))
    if south > north:
        south, north = north, south
        values = values[::-1]
    if west > east:
        west, east = east, west
        values = values[:, ::-1]
    grid = Grid(float(south), float(north), float(west), float(east), values, projection)
    south, north, west, east = _check_coverage(origin, grid)

    extremes = blank_missing(origin, values, nodata, options.nodata, factor)
    lowest, highest = factor * extremes[0], factor * extremes[1]
    _check_value_range(origin, lowest, highest, is_in_usual_unit=factor == 1)
    warn_of_undeclared_marks(origin, values, *extremes)
    if factor != 1:
        values *= factor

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


def _east_positive(
    origin: Origin, longitudes: tuple[float, float], is_west_positive: bool, *, is_projected: bool
) -> tuple[float, float]:
    """Return the longitudes of the first and the last column, counted eastwards."""
    first, last = longitudes
    if is_west_positive:
        if is_projected:
            raise origin.refuse(0, "it is projected, and has no longitudes to turn round. Leave --west-positive out.")
        note_use("--west-positive")
        return 0.0 - first, 0.0 - last
    if 0 < last < first <= 180 and not is_projected:
        # Grids are written from west to east almost always.
        log.warning(
            f"{origin.at(0)}its longitudes fall from {first:g} to {last:g}, and are taken as east. If they are counted"
            " towards the west, add --west-positive."
        )
    return first, last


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
            " longitude. If it is projected, name its system with --crs, or give it as a GeoTIFF that states it.",
        )
    if min(grid.row_step, grid.column_step) < _SMALLEST_STEP:
        raise origin.refuse(0, "its nodes are less than a millionth of a degree apart.")
    return south, north, west, east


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
    if content is units.TERRAIN_HEIGHTS and not -content.most <= lowest <= highest <= units.HEIGHT.high:
        raise origin.refuse(
            0,
            f"the values run from {lowest:g} to {highest:g}, and the Earth's surface lies between −{content.most:g} and"
            f" {units.HEIGHT.high:g} metres. {ADVICE_ON_HEIGHTS}",
        )
    if largest_size > content.most:
        raise origin.refuse(
            0,
            f"the values run from {lowest:g} to {highest:g}, and {content.plural} lie within ±{content.most:g}"
            f" {content.unit}. Are they in another unit than {content.unit}, or is a nodata value not declared?"
            " Declare one with --nodata VALUE.",
        )
