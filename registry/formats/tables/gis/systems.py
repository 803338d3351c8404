"""Reads the name of a coordinate reference system, and says what it means for positions and heights.

PROJ does the work, through pyproj, which is imported only when a system is named. It never uses the network.
"""

import re
import warnings
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from registry.formats.text.file_rows import Origin
from registry.geodesy.arrays import Array, Mask
from registry.geodesy.ellipsoid import GRS80
from registry.messages import note_use

if TYPE_CHECKING:
    from pyproj import CRS
    from pyproj._crs import AreaOfUse

WGS_84 = "EPSG:4326"

_GEOCENTRIC_WITHIN = 3.0
"""A datum on GRS80 is an old one if EPSG's best operation to WGS 84 moves a point by more than this many metres."""
_SAME_AXIS = 0.001
"""The axes of GRS80 and of WGS 84 differ by less than this many metres."""
_ZONE_MARGIN = 3.0
"""Surveys run past the edge of a projection's zone, so a point may lie this many degrees outside it."""
_SMALL_COORDINATE = 10_000
"""Two coordinates below this may be degrees or kilometres, so such a point gets no margin."""
_ROUND_TRIP = 0.1
"""A point that is projected again comes back within this many units, unless it is far outside the projection."""
_QUOTED = 60

# This matches a code, a URN, an address of OGC's register, WKT or a PROJ string. PROJ would take any other text for
# part of a name, and choose some system that has it.
_DEFINITION = re.compile(
    r"\w+:+[\w.]+(\+(\w+:)?\d+)?|urn:[\w:.,-]+|https?://www\.opengis\.net/def/crs\S+|[A-Z_]+\s*\[.*|\+proj=.*",
    re.IGNORECASE | re.DOTALL,
)
# NAD83 is 2 m from the geocentre, which changes h by up to that much, though EPSG lists a shift of zero for it.
_NAD_83 = re.compile(r"NAD.?(19)?83|North.American.(Datum.)?(of.)?1983")


@dataclass(frozen=True)
class System:
    """Holds a coordinate reference system, split into what it says of positions and what it says of heights."""

    horizontal: "CRS"
    """This is a geographic, a projected or a geocentric system."""
    geodetic: "CRS"
    """This is the system of latitudes and longitudes on the same datum."""
    is_old: bool
    """The datum is not geocentric, as PSAD56 and SAD69 are not."""
    has_ellipsoidal_heights: bool = False
    vertical_name: str | None = None
    """This names the system of physical heights, if there is one."""
    height_unit: float | None = None
    """This factor turns a third coordinate into metres upwards. It is None if the system has no third axis."""

    @property
    def name(self) -> str:
        """Return the name of the horizontal system, such as ``SIRGAS 2000 / UTM zone 22S``."""
        return self.horizontal.name[:_QUOTED]

    @property
    def is_projected(self) -> bool:
        """Return whether positions are eastings and northings."""
        return self.horizontal.is_projected

    @property
    def plane_unit(self) -> float:
        """Return the metres in one unit of the easting. It is 1 for a system that is not projected."""
        return self.horizontal.axis_info[0].unit_conversion_factor if self.is_projected else 1.0


def system_of(origin: Origin, stated: str | None, option: str | None) -> System | None:
    """Return the system that a file states, or that ``--crs`` names, or None if there is neither.

    The option may add a system of heights to the file's own. It is refused if it contradicts the file.
    """
    note_use("--crs")
    of_file = parse_system(origin, stated, "its coordinate system") if stated else None
    of_user = parse_system(origin, option, "--crs") if option else None
    if of_file is None or of_user is None:
        return of_file or of_user
    if not is_same_system(of_file.horizontal, of_user.horizontal):
        raise origin.refuse(
            0,
            f"the file says that it is in {of_file.name}, and --crs says {of_user.name}. Leave out --crs. If the file"
            " is wrong, assign the right system to it in your GIS program.",
        )
    if of_file.height_unit is None:
        return of_user
    if of_user.height_unit is not None and of_user.vertical_name != of_file.vertical_name:
        first, second = (system.vertical_name or "ellipsoidal" for system in (of_file, of_user))
        raise origin.refuse(0, f"the file says that its heights are {first}, and --crs says {second}.")
    return of_file


def is_same_system(first: "CRS", second: "CRS") -> bool:
    """Return whether two systems are one, apart from their names and the order of their axes."""
    if first.equals(second, ignore_axis_order=True):
        return True
    code = epsg_code_of(first)
    return code is not None and code == epsg_code_of(second)


@lru_cache
def epsg_code_of(system: "CRS") -> int | None:
    """Return the code of the registered system that this one is, or None. The search can take half a second."""
    return system.to_epsg()


def parse_system(origin: Origin, text: str, what: str) -> System:
    """Return the system that a text defines. ``what`` names the text in a refusal."""
    from pyproj import CRS, network
    from pyproj.exceptions import ProjError

    network.set_network_enabled(False)  # type: ignore[attr-defined]
    text = text.strip()
    if text[:1].isdigit():
        text = f"EPSG:{text}"
    unknown = f"{what} {text[:_QUOTED]!r} is not a system that PROJ knows. Name one by its code, such as EPSG:31982."
    if not _DEFINITION.fullmatch(text):
        raise origin.refuse(0, unknown)
    try:
        with warnings.catch_warnings(action="ignore"):
            return _split(origin, CRS.from_user_input(text), what)
    except (ProjError, UnicodeError):
        raise origin.refuse(0, unknown) from None


def _split(origin: Origin, whole: "CRS", what: str) -> System:
    horizontal, *vertical = whole.sub_crs_list or [whole]
    is_shifted = False
    if horizontal.is_bound and horizontal.source_crs:  # The shift that a .prj file binds to its datum is never used.
        shift = horizontal.coordinate_operation.towgs84 if horizontal.coordinate_operation else []
        is_shifted = bool(np.linalg.norm(list(shift)[:3]) > _GEOCENTRIC_WITHIN)
        horizontal = horizontal.source_crs
    geodetic = horizontal.geodetic_crs
    is_usable = horizontal.is_geographic or horizontal.is_projected or horizontal.is_geocentric
    if geodetic is None or not is_usable or (horizontal.is_geographic and horizontal.is_derived):
        raise origin.refuse(0, f"{what}, {whole.name[:_QUOTED]}, does not give latitudes and longitudes on the Earth.")
    if geodetic.is_geocentric:
        return System(horizontal, geodetic, is_shifted or is_old_datum(geodetic))

    is_in_degrees = np.isclose(geodetic.axis_info[0].unit_conversion_factor, np.radians(1))
    if not is_in_degrees or (geodetic.prime_meridian and geodetic.prime_meridian.longitude != 0):
        raise origin.refuse(0, f"{what}, {whole.name[:_QUOTED]}, does not count degrees from Greenwich.")
    geodetic = geodetic.to_2d()
    system = System(horizontal.to_2d(), geodetic, is_shifted or is_old_datum(geodetic))
    if len(whole.axis_info) < 3:
        return system
    axis = whole.axis_info[2]
    unit = -axis.unit_conversion_factor if axis.direction == "down" else axis.unit_conversion_factor
    if vertical:
        return replace(system, vertical_name=vertical[0].name[:_QUOTED], height_unit=unit)
    return replace(system, has_ellipsoidal_heights=True, height_unit=unit)


@lru_cache
def is_old_datum(geodetic: "CRS") -> bool:
    """Return whether a datum has another ellipsoid than GRS80 or WGS 84, or has it away from the geocentre."""
    from pyproj.transformer import TransformerGroup

    ellipsoid = geodetic.ellipsoid
    if ellipsoid is None or _NAD_83.search(geodetic.name):
        return True
    axes = (ellipsoid.semi_major_metre, ellipsoid.semi_minor_metre)
    if not np.allclose(axes, (GRS80.semimajor_axis, GRS80.semiminor_axis), rtol=0, atol=_SAME_AXIS):
        return True
    if geodetic.is_geocentric:
        return False
    with warnings.catch_warnings(action="ignore"):  # PROJ warns of each grid that is not installed.
        operations = TransformerGroup(geodetic, WGS_84, always_xy=True, allow_ballpark=False).transformers
    if not operations or (area := operations[0].area_of_use) is None:
        return False
    longitude, latitude = operations[0].transform(area.west, area.south)
    _, _, distance = geodetic.get_geod().inv(area.west, area.south, longitude, latitude)  # type: ignore[union-attr]
    return bool(distance > _GEOCENTRIC_WITHIN)


def is_inside(area: "AreaOfUse", latitude: Array, longitude: Array, margin: float) -> Mask:
    """Return which points lie in an area of use, or within ``margin`` degrees of it."""
    width = area.east - area.west if area.east >= area.west else area.east - area.west + 360
    with np.errstate(invalid="ignore"):
        in_longitude = (longitude - area.west + margin) % 360 <= width + 2 * margin
    return np.asarray(in_longitude & (latitude >= area.south - margin) & (latitude <= area.north + margin))


def unproject(projected: "CRS", easting: Array, northing: Array) -> tuple[Array, Array]:
    """Return latitudes and longitudes on the projection's own datum. They are NaN for a point far outside its zone.

    The coordinates are in the unit of the projection.
    """
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    try:
        transformer = Transformer.from_crs(projected, projected.geodetic_crs, always_xy=True)
        longitude, latitude = transformer.transform(easting, northing)
        east_again, north_again = transformer.transform(longitude, latitude, direction="INVERSE")
    except ProjError:  # PROJ cannot invert this projection, or one of its parameters is impossible.
        return np.full(len(easting), np.nan), np.full(len(easting), np.nan)
    with np.errstate(invalid="ignore", over="ignore"):
        fits = np.hypot(east_again - easting, north_again - northing) <= _ROUND_TRIP
    area = projected.area_of_use
    if area is None and (code := epsg_code_of(projected)):
        area = CRS.from_epsg(code).area_of_use
    if area is not None:
        is_small = np.maximum(np.abs(easting), np.abs(northing)) < _SMALL_COORDINATE
        fits &= is_inside(area, latitude, longitude, _ZONE_MARGIN)
        fits &= ~is_small | is_inside(area, latitude, longitude, margin=0)
    return np.where(fits, latitude, np.nan), np.where(fits, longitude, np.nan)


def utm_zone_of(projected: "CRS") -> tuple[int, bool] | None:
    """Return the number of a system's UTM zone and whether it is southern, or None for another projection."""
    from pyproj import CRS

    zone = projected.utm_zone
    if zone is None and (code := epsg_code_of(projected)):
        zone = CRS.from_epsg(code).utm_zone
    parts = re.fullmatch(r"(\d\d?)([NS])", zone or "")
    return (int(parts[1]), parts[2] == "S") if parts and projected.axis_info[0].unit_conversion_factor == 1 else None


def central_meridian_of(projected: "CRS") -> float | None:
    """Return the longitude of a projection's origin in degrees, or None if it has none."""
    return next((value for name, value in _parameters_of(projected).items() if name.startswith("Longitude of")), None)


def is_same_projection(first: "CRS", second: "CRS") -> bool:
    """Return whether two projected systems have the same parameters, whatever their datums."""
    return _parameters_of(first) == _parameters_of(second)


def _parameters_of(projected: "CRS") -> dict[str, float]:
    operation = projected.coordinate_operation
    parameters = operation.params if operation else []
    return {item.name: round(float(item.value), 7) for item in parameters if not isinstance(item.value, str)}


def in_utm_zone(system: System, number: int, is_south: bool) -> "CRS":
    """Return the projected system of a UTM zone on the same datum."""
    from pyproj.crs import ProjectedCRS
    from pyproj.crs.coordinate_operation import UTMConversion

    return ProjectedCRS(UTMConversion(str(number), "S" if is_south else "N"), geodetic_crs=system.geodetic)
