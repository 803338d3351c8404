"""Checks the coordinate system that a grid file states, or that the user gives it with ``--crs``.

Latitudes and longitudes in degrees from Greenwich are accepted, and so is a map projection of them. No datum shift is
ever applied, so a grid in an old datum is refused.
"""

from typing import TYPE_CHECKING

import numpy as np

from registry.formats.tables.options import ReadOptions
from registry.formats.text import units
from registry.formats.text.file_rows import Origin
from registry.geodesy.ellipsoid import GRS80
from registry.messages import get_logger, note_use

if TYPE_CHECKING:
    from pyproj import CRS

log = get_logger(__name__)

_SAME_SEMIMAJOR_AXIS = 1  # Two ellipsoids count as one if their axes differ by no more metres than this.
_SAME_PLACE = 1e-4  # A datum counts as a modern one if it moves a place by no more degrees than this, which is 11 m.


def projection_of(origin: Origin, stated_system: str | None, options: ReadOptions) -> str | None:
    """Return the map projection of a grid's coordinates as WKT, or None if they are plain degrees.

    ``--crs`` holds in place of the system that the file states, and the user is told if that is another one.
    """
    if options.crs:
        note_use("--crs")
        system = _parse(origin, options.crs, f"--crs {options.crs[:30]!r}")
        if stated_system and is_known_system(stated_system):
            stated = _parse(origin, stated_system, "its coordinate system")
            if not stated.equals(system, ignore_axis_order=True):
                log.warning(f"{origin.at(0)}it states {stated.name}, and is read in {system.name}, as --crs says.")
    elif stated_system:
        system = _parse(origin, stated_system, "its coordinate system")
    else:
        return None
    geodetic = system.geodetic_crs
    if geodetic is None or not geodetic.is_geographic:  # A file may name a height system alone.
        return None

    is_in_degrees = np.isclose(geodetic.axis_info[0].unit_conversion_factor, np.radians(1))
    is_from_greenwich = geodetic.prime_meridian is None or geodetic.prime_meridian.longitude == 0
    if not (is_in_degrees and is_from_greenwich) or geodetic.is_derived:
        raise origin.refuse(
            0,
            f"its coordinate system, {system.name}, does not count degrees from Greenwich and the equator."
            " Resample it first: gdalwarp -r bilinear -t_srs EPSG:4326 OLD NEW.tif",
        )
    _check_datum(origin, geodetic)
    if not system.is_projected:
        return None
    origin.understood["projection"] = system.name
    return system.to_wkt()


def is_known_system(text: str) -> bool:
    """Return whether PROJ knows the coordinate system that a code or a WKT text names."""
    from pyproj import CRS
    from pyproj.exceptions import ProjError

    try:
        CRS.from_user_input(text)
    except ProjError:
        return False
    return True


def _parse(origin: Origin, text: str, subject: str) -> "CRS":
    """Return a coordinate system without its height system, and without any datum shift that is bound to it."""
    from pyproj import CRS
    from pyproj.exceptions import ProjError

    try:
        system = CRS.from_user_input(text)
        if system.is_compound:
            system = system.sub_crs_list[0]
        if system.is_bound and system.source_crs:
            system = system.source_crs
    except ProjError:
        raise origin.refuse(0, f"{subject} is not one that PROJ knows. Give the right one with --crs.") from None
    return system


def _check_datum(origin: Origin, geodetic: "CRS") -> None:
    ellipsoid = geodetic.ellipsoid
    if ellipsoid is None:
        return
    is_other_size = abs(ellipsoid.semi_major_metre - GRS80.semimajor_axis) > _SAME_SEMIMAJOR_AXIS
    if is_other_size and ellipsoid.semi_major_metre == ellipsoid.semi_minor_metre:
        # Ocean models name a sphere, and mean ordinary latitudes and longitudes.
        log.warning(f"{origin.at(0)}its coordinates are on a sphere, and are taken as they are, with no datum shift.")
    elif is_other_size or _is_shifted(geodetic):
        raise origin.refuse(
            0,
            f"its coordinates are in the old datum {geodetic.name}, which can be hundreds of metres from ITRF, and its"
            " values may refer to that datum's ellipsoid. Ask its authors for a grid in ITRF or, if only the label is"
            " wrong, give the right system with --crs.",
        )
    elif geodetic.name.startswith("NAD83") and origin.content is units.GEOID_HEIGHTS:
        log.warning(
            f"{origin.at(0)}its coordinates are in {geodetic.name}. If its heights are too, they differ by up to 2 m"
            " from those in ITRF, and give no IHRF values."
        )


def _is_shifted(geodetic: "CRS") -> bool:
    """Return whether PROJ knows that a datum lies far from the geocentre, as some do although they have GRS80."""
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    try:
        code = geodetic.to_epsg()
        area = CRS.from_epsg(code).area_of_use if code else None
        if area is None:
            return False
        place = ((area.west + area.east) / 2, (area.south + area.north) / 2)
        moved = Transformer.from_crs(code, "EPSG:4326", always_xy=True).transform(*place)
    except ProjError:
        return False
    return bool(_SAME_PLACE < np.abs(np.subtract(moved, place)).max() < 1)


def plane_unit_of(projection: str) -> float:
    """Return the unit of a projection's coordinates, in metres."""
    from pyproj import CRS

    return float(CRS(projection).axis_info[0].unit_conversion_factor)


def check_plane_unit(origin: Origin, projection: str | None, unit_in_metres: float | None) -> None:
    """Refuse a header that calls its coordinates projected, unless it names a projection in their unit."""
    if not (projection and unit_in_metres and np.isclose(plane_unit_of(projection), unit_in_metres, rtol=1e-5)):
        raise origin.refuse(0, "its EPSG code is not that of a projection in its coord units.")
