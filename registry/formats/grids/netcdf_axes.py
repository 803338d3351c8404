"""Finds where the nodes of a netCDF variable lie.

Only the values of the coordinate variables count. Attributes that repeat them, such as ``actual_range`` and
``GeoTransform``, are not read, because programs that crop a grid leave those as they were.
"""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from registry.formats.grids.netcdf_variables import Variable
from registry.formats.grids.rounded_angles import unround_both, whole_arc_ends
from registry.formats.grids.uneven_nodes import can_be_evened
from registry.formats.text import units
from registry.formats.text.file_rows import Origin
from registry.geodesy.arrays import Array
from registry.terms import AxisOrder

Direction = Literal["north", "east"]

# Each pattern matches a unit, a standard name, an axis or a variable's name, once it is folded like a unit.
_MARKS: dict[Direction, re.Pattern[str]] = {
    "north": re.compile(r"degrees?(north|n)|lat(itude?)?|y|northing|projectionycoordinate"),
    "east": re.compile(r"degrees?(east|e|west|w)|lon(g|gitude?)?|x|easting|projectionxcoordinate"),
}
_GEOGRAPHIC = re.compile(r"degrees?(north|n|east|e|west|w)|latitude|longitude")
_WEST_POSITIVE = re.compile(r"degrees?(west|w)")
_NOT_PLAIN_DEGREES = re.compile(r"degrees?(south|s)|rad(ians?)?|gridl(at|ong)itude|rl(at|on)")

_EVEN_WITHIN_STEPS = 0.0025
_EVEN_WITHIN_DEGREES = 1e-4
"""Nodes count as even if they miss their places by either amount. The second, 11 m, allows for single precision."""
_LARGEST_MISFIT_IN_STEPS = 0.25


@dataclass(frozen=True)
class Axis:
    """Describes the nodes along one dimension."""

    dimension: str
    ends: tuple[float, float]
    direction: Direction | None
    """This is the direction that the file gives it, if any."""
    is_geographic: bool
    """The file says that the coordinates are latitudes or longitudes."""
    is_west_positive: bool
    unit_in_metres: float | None
    uneven: Array | None
    """These are all its coordinates, if they are not evenly spaced."""


def coordinates_of(dimension: str, variables: dict[str, Variable]) -> Variable | None:
    """Return the variable that has a dimension's coordinates: the one of its name, or the only one marked as such."""
    along = [item for item in variables.values() if item.dimensions == (dimension,) and item.data.dtype.kind in "iuf"]
    named = [item for item in along if item.name == dimension]
    marked = [item for item in along if _direction_of(item)]
    if named and (_direction_of(named[0]) or len(marked) != 1):
        return named[0]
    return marked[0] if len(marked) == 1 else None


def find_axes(
    origin: Origin, grid: Variable, variables: dict[str, Variable], order: AxisOrder | None
) -> tuple[Axis, Axis]:
    """Return the axis that runs north and the one that runs east. ``order`` decides only if the file does not."""
    first, second = (coordinates_of(dimension, variables) for dimension in grid.long_dimensions)
    if first is None or second is None:
        raise origin.refuse(
            0,
            f"it does not say where its nodes are: {grid.name[:30]!r} needs one coordinate variable for its rows and"
            " one for its columns. Resample a curved grid to even steps first.",
        )
    for coordinates in (first, second):
        if any(_NOT_PLAIN_DEGREES.fullmatch(word) for word in _words_about(coordinates)):
            raise origin.refuse(
                0,
                f"the coordinates {coordinates.name[:30]!r} are rotated, or are not degrees north and east."
                " Resample the grid to latitudes and longitudes first.",
            )
        if coordinates.data.shape != (grid.long_dimensions[coordinates.dimensions[0]],):
            raise origin.refuse(0, f"{coordinates.name[:30]!r} does not have one coordinate for each node.")
    directions = (_direction_of(first), _direction_of(second))
    if directions[0] != directions[1]:
        is_north_first = directions[0] == "north" or directions[1] == "east"
    elif order:
        is_north_first = order is AxisOrder.LAT_LON
    else:
        raise origin.refuse(0, f"is {first.name[:30]!r} the latitude? Say so with --axes lat-lon|lon-lat.")
    north, east = (first, second) if is_north_first else (second, first)
    return _axis_of(origin, north), _axis_of(origin, east)


def _words_about(coordinates: Variable) -> list[str]:
    """Return what the file calls a coordinate variable, with the surest evidence first."""
    words = [coordinates.attributes.text(name) for name in ("units", "standard_name", "long_name", "axis")]
    return [units.fold_unit(word) for word in (*words, coordinates.name.rpartition("/")[2])]


def _direction_of(coordinates: Variable) -> Direction | None:
    for word in _words_about(coordinates):
        for direction, mark in _MARKS.items():
            if mark.fullmatch(word):
                return direction
    return None


def _axis_of(origin: Origin, coordinates: Variable) -> Axis:
    attributes = coordinates.attributes
    words = _words_about(coordinates)
    unit_in_metres = units.LENGTH.get(words[0])
    stored = coordinates.read()
    values = stored.astype(np.float64) * attributes.number("scale_factor", 1) + attributes.number("add_offset", 0)
    may_be_degrees = unit_in_metres is None and bool((np.abs(values) <= 720).all())
    if may_be_degrees and len(values) > 2:
        values = np.unwrap(values, period=360)  # Longitudes may jump at 180°, or at 0° = 360°.
    ends = whole_arc_ends(values, np.arange(len(values))) if may_be_degrees else None
    uneven = None
    if ends is None:
        if not _is_even(values, may_be_degrees):
            _check_can_be_evened(origin, coordinates.name, values)
            uneven = values
        ends = (float(values[0]), float(values[-1]))
        if may_be_degrees and stored.dtype == np.float32:
            # The shortest text of a number in single precision shows to which place it was rounded.
            ends = unround_both(float(str(np.float32(ends[0]))), float(str(np.float32(ends[1]))))
    return Axis(
        coordinates.dimensions[0],
        ends,
        _direction_of(coordinates),
        is_geographic=unit_in_metres is None and any(_GEOGRAPHIC.fullmatch(word) for word in words),
        is_west_positive=bool(_WEST_POSITIVE.fullmatch(words[0])),
        unit_in_metres=unit_in_metres,
        uneven=uneven,
    )


def _is_even(values: Array, may_be_degrees: bool) -> bool:
    even, step = np.linspace(values[0], values[-1], len(values), retstep=True)
    allowed = max(_EVEN_WITHIN_STEPS * abs(step), _EVEN_WITHIN_DEGREES if may_be_degrees else 0)
    return bool(np.abs(values - even).max() <= min(allowed, _LARGEST_MISFIT_IN_STEPS * abs(step)))


def _check_can_be_evened(origin: Origin, name: str, values: Array) -> None:
    if can_be_evened(origin, values):
        return
    steps = np.diff(values)
    raise origin.refuse(
        0,
        f"the nodes along {name[:30]!r} are not evenly spaced: their steps run from {steps.min():.6g} to"
        f" {steps.max():.6g}. Resample the grid to even steps first, for example with interp of xarray.",
    )
