"""Brings latitudes and longitudes from an old datum to a geocentric one, by the operation that the user names.

Only an operation of PROJ's register is used, which has a code, an area and an accuracy. Operations differ by tens of
metres, so none is ever chosen for the user. Heights are not transformed: a classical datum has none of its own.
"""

import json
import re
import textwrap
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from registry.formats.tables.gis.systems import WGS_84, System, epsg_code_of, is_inside, is_old_datum, is_same_system
from registry.formats.text.file_rows import Origin
from registry.geodesy.arrays import Array
from registry.messages import get_logger, note_use

if TYPE_CHECKING:
    from pyproj import CRS
    from pyproj.crs import CoordinateOperation  # type: ignore[attr-defined]

log = get_logger(__name__)

_TARGETS = ("EPSG:4674", WGS_84)
"""The operations that a refusal lists lie on the way to SIRGAS 2000 or to WGS 84."""
_MOST_LISTED = 5
_AREA_MARGIN = 0.02
"""EPSG rounds its areas to 0.01°, and an old datum moves a point by less than that again."""
_WORST_ACCURACY = 999
"""EPSG gives this many metres where the accuracy is not known."""

_CODE = re.compile(r"(?:(?P<authority>[A-Za-z]+):+)?(?P<code>\d{1,9})")


@dataclass(frozen=True)
class Shift:
    """Holds one registered operation between two datums."""

    code: str
    operation: "CoordinateOperation"
    source: "CRS"
    target: "CRS"

    def describe(self) -> str:
        """Return words such as ``EPSG:1208, PSAD56 to WGS 84 (8), accurate to 16 m``."""
        return f"{self.code}, {self.operation.name}, accurate to {self.operation.accuracy:g} m"


def find_shift(code: str) -> Shift | None:
    """Return the operation with a code such as ``EPSG:1208``, or None if no transformation has that code."""
    from pyproj import CRS
    from pyproj.crs import CoordinateOperation  # type: ignore[attr-defined]
    from pyproj.exceptions import ProjError

    parts = _CODE.fullmatch(code.strip())
    if not parts:
        return None
    authority = (parts["authority"] or "EPSG").upper()
    try:
        operation = CoordinateOperation.from_authority(authority, parts["code"])
        definition = operation.to_json_dict()
        source, target = (CRS.from_json_dict(definition[key]) for key in ("source_crs", "target_crs"))
    except (ProjError, KeyError):  # A map projection is an operation too, and has no source.
        return None
    return Shift(f"{authority}:{parts['code']}", operation, source, target)


def remark_on_shift(code: str) -> str | None:
    """Return the sentence that is stored with positions that this operation has moved."""
    shift = find_shift(code)
    return f"Positions in {shift.source.name} are transformed by {shift.describe()}." if shift else None


def leave_old_datum(
    origin: Origin, system: System | None, code: str | None, latitude: Array, longitude: Array
) -> tuple[Array, Array]:
    """Return the latitudes and longitudes on a geocentric datum, in degrees. ``code`` is ``--transformation``.

    Positions in an old datum are refused without a code that fits them, and so is a code for any other positions.
    """
    from pyproj import Transformer

    note_use("--transformation")
    if system is None:
        raise origin.refuse(0, "--transformation needs the datum that the positions are in. Name it with --crs.")
    if not system.is_old:
        raise origin.refuse(0, f"its positions are in {system.name}, which is geocentric. Leave out --transformation.")
    has_place = np.isfinite(latitude) & np.isfinite(longitude)
    if not has_place.any():
        return latitude, longitude
    points = latitude[has_place], longitude[has_place]
    shift = find_shift(code) if code else None
    if code is None:
        cause = f"its positions are in {system.geodetic.name}, a datum that is not geocentric."
    elif shift is None:
        cause = f"--transformation {code[:30]!r} is not the code of an operation between two datums."
    elif obstacle := _obstacle(shift, system, *points):
        cause = f"--transformation {shift.code}, {shift.operation.name}, {obstacle}."
    else:
        new_latitude, new_longitude = Transformer.from_pipeline(shift.code).transform(latitude, longitude)
        if np.isfinite(new_latitude[has_place]).all():
            origin.understood["transformation"] = shift.describe()
            log.warning(f"{origin.at(0)}latitudes and longitudes are transformed by {shift.describe()}.")
            return np.where(has_place, new_latitude, np.nan), np.where(has_place, new_longitude, np.nan)
        cause = f"--transformation {shift.code}, {shift.operation.name}, does not reach all of the points."
    raise origin.refuse(0, f"{cause} {_advice(system, *points)}")


def _obstacle(shift: Shift, system: System, latitude: Array, longitude: Array) -> str | None:
    """Return why an operation cannot serve for these points, or None if it can."""
    operation = shift.operation
    ends = (shift.source, shift.target)
    if not all(end.is_geographic and end.axis_info[0].direction == "north" for end in ends):
        return "is not an operation on latitudes and longitudes"
    if not is_same_system(shift.source.to_2d(), system.geodetic):
        return f"does not start from {system.geodetic.name}"
    if is_old_datum(shift.target.to_2d()):
        return "does not end in a geocentric datum"
    if operation.has_ballpark_transformation or not 0 <= operation.accuracy < _WORST_ACCURACY:
        return "has no known accuracy"
    if "time-dependent" in operation.method_name.lower():
        return "needs the epoch of each position"
    if missing := [grid.short_name for grid in operation.grids if not grid.available]:
        return f"needs the grid {missing[0]}, which is not in PROJ's folder of data, and nothing is downloaded"
    if not operation.is_instantiable:
        return "is not one that PROJ can compute"
    area = operation.area_of_use
    if area and (outside := np.count_nonzero(~is_inside(area, latitude, longitude, _AREA_MARGIN))):
        return f"is for another area ({_area_in_words(operation)}), which leaves out {outside:,} of the points"
    return None


def _advice(system: System, latitude: Array, longitude: Array) -> str:
    shifts = [shift for shift in _shifts_from(system) if not _obstacle(shift, system, latitude, longitude)]
    if not shifts:
        return (
            "No operation that is known and installed fits all of the points. Split the file by region, or transform"
            " it with the program of your national agency."
        )
    shifts.sort(key=lambda shift: shift.operation.accuracy)
    lines = ["To transform them, add one of these:"]
    for shift in shifts[:_MOST_LISTED]:
        operation = shift.operation
        about = f"{operation.name}, accurate to {operation.accuracy:g} m: {_area_in_words(operation)}"
        lines.append(f"  --transformation {shift.code}   {about}")
    return "\n".join(lines)


def _area_in_words(operation: "CoordinateOperation") -> str:
    name = operation.area_of_use.name.rstrip(".") if operation.area_of_use else "no stated area"
    return textwrap.shorten(name, width=50, placeholder=" …")


def _shifts_from(system: System) -> list[Shift]:
    """Return the registered operations on any way from the system's datum to one of the targets."""
    from pyproj import CRS
    from pyproj.transformer import TransformerGroup

    epsg_code = epsg_code_of(system.geodetic)
    source = CRS.from_epsg(epsg_code) if epsg_code else system.geodetic
    codes = []
    for target in _TARGETS:
        with warnings.catch_warnings(action="ignore"):  # PROJ warns of each grid that is not installed.
            ways = TransformerGroup(source, target, allow_ballpark=False).transformers
        for way in ways:
            definition: dict[str, Any] = json.loads(way.to_json())
            for step in (definition, *definition.get("steps", ())):
                if "id" in step:
                    codes.append(f"{step['id']['authority']}:{step['id']['code']}")
    return [shift for code in dict.fromkeys(codes) if (shift := find_shift(code))]
