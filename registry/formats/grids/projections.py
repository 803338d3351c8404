"""Checks the coordinate system that a grid file states.

Latitudes and longitudes in degrees from Greenwich are accepted, and so is a map projection of them. No datum shift is
ever applied: a file on another ellipsoid than GRS80 is read with a warning.
"""

from typing import TYPE_CHECKING

import numpy as np

from registry.formats.text.file_rows import Origin
from registry.geodesy.ellipsoid import GRS80
from registry.messages import get_logger

if TYPE_CHECKING:
    from pyproj import CRS

log = get_logger(__name__)

_SAME_SEMIMAJOR_AXIS = 1  # Two ellipsoids count as one if their axes differ by no more metres than this.


def projection_of(origin: Origin, stated_system: str) -> str | None:
    """Return the map projection of a file's coordinate system as WKT, or None if the file has plain degrees."""
    from pyproj import CRS
    from pyproj.exceptions import ProjError

    try:
        system = _horizontal_part(CRS.from_user_input(stated_system))
        geodetic = system.geodetic_crs
    except ProjError:
        raise origin.refuse(0, "its coordinate system is not one that PROJ knows.") from None
    if geodetic is None or not geodetic.is_geographic:  # A BYN file, for one, names a height system alone.
        return None

    is_in_degrees = np.isclose(geodetic.axis_info[0].unit_conversion_factor, np.radians(1))
    is_from_greenwich = geodetic.prime_meridian is None or geodetic.prime_meridian.longitude == 0
    if not (is_in_degrees and is_from_greenwich):
        raise origin.refuse(0, f"its coordinate system, {system.name}, does not count degrees from Greenwich.")
    if geodetic.ellipsoid and abs(geodetic.ellipsoid.semi_major_metre - GRS80.semimajor_axis) > _SAME_SEMIMAJOR_AXIS:
        log.warning(
            f"{origin.at(0)}its coordinates are in {geodetic.name}, and are taken as they are, with no datum shift."
        )
    if not system.is_projected:
        return None
    origin.understood["projection"] = system.name
    return system.to_wkt()


def _horizontal_part(system: "CRS") -> "CRS":
    """Return a coordinate system without its height system, and without any datum shift that is bound to it."""
    if system.is_compound:
        system = system.sub_crs_list[0]
    if system.is_bound and system.source_crs:
        system = system.source_crs
    return system


def check_plane_unit(origin: Origin, projection: str | None, unit_in_metres: float | None) -> None:
    """Refuse a header that calls its coordinates projected, unless it names a projection in their unit."""
    from pyproj import CRS

    if projection and unit_in_metres:
        unit_of_projection = CRS(projection).axis_info[0].unit_conversion_factor
        if np.isclose(unit_of_projection, unit_in_metres, rtol=1e-5):
            return
    raise origin.refuse(0, "its EPSG code is not that of a projection in its coord units.")
