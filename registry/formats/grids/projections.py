"""The coordinate system that a grid file states."""

import numpy as np

from registry.formats.text.file_rows import Origin
from registry.geodesy.ellipsoid import GRS80
from registry.messages import get_logger

log = get_logger(__name__)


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
