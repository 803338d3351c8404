"""Tells the files of GIS programs from other tables, and reads their points as rows.

The attributes keep their headings. The geometry is added under ``GEOMETRY_X`` and ``GEOMETRY_Y`` as the file has it,
and ``positions.placing`` turns that into latitude and longitude. Z gets a heading that says what it is known to be.
"""

import math
import re
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from registry.formats.tables.gis import datum_shifts, geojson, geopackage, kml, shapefile, systems
from registry.formats.tables.gis.point_layer import BATCH, PointLayer, text_of_value
from registry.formats.tables.gis.systems import System
from registry.formats.tables.headers import THIRD_COORDINATE
from registry.formats.tables.options import ReadOptions
from registry.formats.tables.raw_table import FieldCounter, NumberedRows, RawTable
from registry.formats.text import decoding, numbers
from registry.formats.text.file_rows import Origin, RowUnit
from registry.formats.text.spelling import fold
from registry.geodesy.arrays import Array
from registry.messages import get_logger
from registry.terms import DecimalMark

log = get_logger(__name__)

GEOMETRY_X, GEOMETRY_Y = "geometry_x", "geometry_y"
GEOMETRY_Z = "geometry_z"
"""This heads a Z that is not known to be ellipsoidal. No field has this heading, so only ``--column`` reads it."""

_PHYSICAL_HEIGHT = "elevation"
"""A table of local heights, and one of gravity, read this heading as a physical height."""

# This matches a folded heading of a height that does not call itself ellipsoidal.
_MAY_BE_PHYSICAL = re.compile(r"(?!.*(el+ip|geom|hae|ell))(.*(height|alt|elev|cota|ort|normal|msnm).*|h[no])")
_ROWS_COMPARED = 100
_SAME_HEIGHT = 0.006
"""An attribute repeats Z if they differ by less than this many metres, which allows for rounding to centimetres."""


def read_features(origin: Origin, head: bytes, count_fields: FieldCounter, options: ReadOptions) -> RawTable | None:
    """Return the points of a GIS file as a table, or None for another kind of file. ``head`` is its start."""
    layer = _read_layer(origin, head, count_fields, options)
    if layer is None:
        return None
    origin.unit = RowUnit.FEATURE
    if not len(layer.points):
        raise origin.refuse(0, "it has no features.")
    _settle_label(layer, count_fields)
    if not count_fields(["latitude", "longitude"]):  # A table of levelled lines, for one, has no use for a geometry.
        return RawTable(0, layer.headings, _rows_of(layer, []))
    for number in layer.not_points:
        origin.fault(number, "this is not a point.")
    origin.check()
    geometry = _geometry_columns(origin, layer, count_fields, options)
    return RawTable(0, [*layer.headings, *geometry], _rows_of(layer, list(geometry.values())), crs=layer.crs)


def _read_layer(origin: Origin, head: bytes, count_fields: FieldCounter, options: ReadOptions) -> PointLayer | None:
    if head.startswith(geopackage.SIGNATURE):
        origin.understood["format"] = "GeoPackage"
        return geopackage.read_points(origin, head, count_fields, options.sheet)
    if head.startswith(shapefile.SIGNATURE):
        origin.understood["format"] = "shapefile"
        return shapefile.read_points(origin, count_fields, options)
    start = decoding.preview(head)
    if geojson.SIGNATURE.match(start):
        origin.understood["format"] = "GeoJSON"
        return geojson.read_points(origin, options.encoding)
    if kml.SIGNATURE.match(start):
        origin.understood["format"] = "KML"
        return kml.read_points(origin, start, options)
    return None


def _is_free(heading: str, headings: list[str], count_fields: FieldCounter) -> bool:
    """Return whether a heading names a field that is asked for, and that none of these headings names."""
    return count_fields([heading, *headings]) > count_fields(headings)


def _settle_label(layer: PointLayer, count_fields: FieldCounter) -> None:
    """Make a feature's id, or a placemark's name, the station's code, unless an attribute has the code."""
    if layer.label is None:
        return
    index = layer.label
    attributes = layer.headings[:index] + layer.headings[index + 1 :]
    if not _is_free("station", attributes, count_fields):
        if layer.headings[index] == "id":
            layer.headings[index] = "feature_id"
    elif _is_free("station", layer.headings, count_fields):
        layer.headings.append("station")
        layer.rows = ([*row, row[index]] for row in layer.rows)


def _geometry_columns(
    origin: Origin, layer: PointLayer, count_fields: FieldCounter, options: ReadOptions
) -> dict[str, Array]:
    x, y, z = layer.points.T
    if np.isnan(x).all():
        return {}
    system = systems.system_of(origin, layer.crs, options.crs)
    if system is None and origin.understood["format"] != "GeoJSON":
        raise origin.refuse(
            0,
            "it does not state its coordinate system, as a shapefile does in its .prj file. Name it with --crs, such as"
            " --crs EPSG:4674 for SIRGAS 2000 in degrees, or --crs EPSG:31982 for its UTM zone 22 S.",
        )
    if system and system.horizontal.is_geocentric:
        raise origin.refuse(0, f"its points are geocentric, in {system.name}. Save X, Y and Z as columns of a table.")
    if count_fields([GEOMETRY_X, GEOMETRY_Y]):
        columns = {GEOMETRY_X: x, GEOMETRY_Y: y}
    else:
        columns = _as_latitude_and_longitude(origin, layer, system, options)

    z = np.where(z == 0, np.nan, z)  # Programs write a zero where they have no height.
    if np.isfinite(z).any():
        unit = system.height_unit if system and system.height_unit else 1.0
        columns[_heading_of_z(origin, layer, system, count_fields)] = z * unit
    return columns


def _as_latitude_and_longitude(
    origin: Origin, layer: PointLayer, system: System | None, options: ReadOptions
) -> dict[str, Array]:
    """Return the geometry for a table that knows no other coordinates, such as one of ties or of a grid's nodes."""
    longitude, latitude, _ = layer.points.T
    if system and system.is_projected:
        latitude, longitude = systems.unproject(system.horizontal, longitude, latitude)
        for row in np.flatnonzero(np.isnan(latitude) & ~np.isnan(layer.points[:, 0])).tolist():
            origin.fault(row + 1, f"this point is far outside the area of {system.name}.")
    if options.transformation or (system and system.is_old):
        latitude, longitude = datum_shifts.leave_old_datum(origin, system, options.transformation, latitude, longitude)
    for index, heading in enumerate(layer.headings):
        if heading in ("latitude", "longitude"):
            layer.headings[index] = f"attribute {heading}"
    return {"latitude": latitude, "longitude": longitude}


def _heading_of_z(origin: Origin, layer: PointLayer, system: System | None, count_fields: FieldCounter) -> str:
    if count_fields([GEOMETRY_Z]):  # The user has named it.
        return GEOMETRY_Z
    if system and system.vertical_name:
        if not _is_free(_PHYSICAL_HEIGHT, layer.headings, count_fields):
            return GEOMETRY_Z
        log.info(f"{origin.at(0)}Z is read as the physical height. The file says that it is {system.vertical_name}.")
        return _PHYSICAL_HEIGHT
    if system and system.is_old:
        return GEOMETRY_Z
    if system and system.has_ellipsoidal_heights:
        return THIRD_COORDINATE
    if layer.z_is_ellipsoidal and not (system and system.is_projected) and not _z_repeats_a_physical_height(layer):
        return THIRD_COORDINATE
    return GEOMETRY_Z


def _z_repeats_a_physical_height(layer: PointLayer) -> bool:
    """Return whether Z is a copy of an attribute such as "cota", as the first features show."""
    first_rows = list(islice(layer.rows, _ROWS_COMPARED))
    layer.rows = chain(first_rows, layer.rows)
    z = layer.points[: len(first_rows), 2]
    for index, heading in enumerate(layer.headings):
        if heading == "H" or _MAY_BE_PHYSICAL.fullmatch(fold(heading[:100])):
            cells = [row[index].replace(",", ".") for row in first_rows]
            differences = np.abs(z - [numbers.parse(cell, DecimalMark.POINT) for cell in cells])
            if (differences < _SAME_HEIGHT).any() and not (differences >= _SAME_HEIGHT).any():
                return True
    return False


def _rows_of(layer: PointLayer, geometry: list[Array]) -> NumberedRows:
    columns = [_cells_of(values) for values in geometry]
    for number, (cells, *coordinates) in enumerate(zip(layer.rows, *columns, strict=True), 1):
        yield number, cells + coordinates


def _cells_of(values: Array) -> Iterator[str]:
    for start in range(0, len(values), BATCH):
        for value in values[start : start + BATCH].tolist():
            yield "" if math.isnan(value) else text_of_value(value)
