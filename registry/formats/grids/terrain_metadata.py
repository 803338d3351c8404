"""Finds what a binary grid of terrain heights says about their kind and their unit. Most say nothing."""

from typing import TYPE_CHECKING, Any

from registry.formats.grids.band import Band
from registry.formats.grids.projections import is_known_system, plane_unit_of
from registry.formats.text.file_rows import Origin
from registry.terms import HeightKind

if TYPE_CHECKING:
    from pyproj._crs import Axis

_SEA_LEVELS_OF_DTED = ("MSL", "E96")


def stated_heights(band: Band) -> dict[str, Any]:
    """Return the kind of ``heights`` that the band's coordinate system or its metadata states, if it states one."""
    axis = _height_axis(band)
    if axis is not None:
        is_ellipsoidal = "ellipsoid" in axis.name.lower()
        return {"heights": HeightKind.ELLIPSOIDAL if is_ellipsoidal else HeightKind.PHYSICAL}
    if band.metadata.get("DTED_VerticalDatum") in _SEA_LEVELS_OF_DTED:
        return {"heights": HeightKind.PHYSICAL}
    return {}


def unit_of_heights(origin: Origin, band: Band, projection: str | None) -> str | None:
    """Return the unit that is stated for the heights. A map in feet must state one, as its heights may be feet too."""
    axis = _height_axis(band)
    if axis is not None and axis.direction == "down":
        raise origin.refuse(0, "its values are depths, and a grid must be positive upwards.")
    unit = band.unit or (axis.unit_name if axis else None)
    if not unit and projection and plane_unit_of(projection) < 1:
        raise origin.refuse(
            0,
            "its coordinates are in feet, and it does not say whether its heights are too. Give a GeoTIFF that says so:"
            " gdal_edit -units ft FILE.tif, or -units m.",
        )
    return unit


def _height_axis(band: Band) -> "Axis | None":
    from pyproj import CRS

    if not band.crs or not is_known_system(band.crs):
        return None
    return next((axis for axis in CRS(band.crs).axis_info if axis.direction in ("up", "down")), None)
