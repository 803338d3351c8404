"""Reads the zone of a datum from a GeoJSON file, and converts it to and from the text that is stored.

A zone is all the polygons of the file, with their holes, in degrees of longitude and latitude. Any height of a corner
is dropped, and an open ring is closed. Corners in a projection that the file names are turned into
degrees. Points, lines, an old datum and too many corners are refused.
"""

import json
from pathlib import Path
from typing import Any

import numpy as np

from registry.formats.tables.gis import systems
from registry.formats.tables.gis.geojson import StatedSystem, document_of
from registry.formats.tables.gis.systems import System
from registry.formats.text import decoding, limits
from registry.formats.text.file_rows import Origin
from registry.geodesy.arrays import Array

_LARGEST_FILE = 128 * 2**20
"""The file is parsed whole. This many bytes hold the most corners that a zone may have, however they are written."""

Polygon = list[Array]
"""A polygon is its outer ring and then its holes. A ring has a row of longitude and latitude for each corner."""


def read_zone(path: Path) -> str:
    """Return the file's polygons as the text to store, which is the coordinates of one MultiPolygon in JSON."""
    origin = Origin(path)
    decoding.enforce_size(path, _LARGEST_FILE)
    stated = StatedSystem(origin)
    written_polygons = _find_polygons(stated, document_of(origin, decoding.read_text(origin)))
    system = systems.system_of(origin, stated.name, None)
    if system and (system.is_old or system.horizontal.is_geocentric):
        raise origin.refuse(0, f"its corners are in {system.name}, and are not transformed. Save it in EPSG:4326.")
    polygons = []
    corner_count = 0
    for written_rings in written_polygons:
        rings = [_checked_ring(origin, corners, system) for corners in written_rings]
        polygons.append(rings)
        corner_count += sum(len(ring) for ring in rings)
    if not polygons:
        raise origin.refuse(0, "it has no polygon.")
    limits.enforce(path, corner_count, limits.ZONE_CORNERS, "corners")
    return json.dumps(polygons, default=np.ndarray.tolist, separators=(",", ":"))


def parse_zone(stored: str) -> list[Polygon]:
    """Return the polygons in a text that :func:`read_zone` made."""
    polygons = []
    for rings in json.loads(stored):
        polygons.append([np.array(ring, dtype=np.float64) for ring in rings])
    return polygons


def _find_polygons(stated: StatedSystem, geojson: Any) -> list[Any]:
    """Return the coordinates of each polygon in a GeoJSON object, as they are written, and note its system."""
    stated.note(geojson)
    match geojson:
        case {"type": "FeatureCollection", "features": list(members)}:
            return _find_polygons_in_all(stated, members)
        case {"type": "GeometryCollection", "geometries": list(members)}:
            return _find_polygons_in_all(stated, members)
        case {"type": "Feature", "geometry": geometry}:
            return _find_polygons(stated, geometry)
        case {"type": "Polygon", "coordinates": rings} if _has_rings(rings):
            return [rings]
        case {"type": "MultiPolygon", "coordinates": list(polygons)} if all(map(_has_rings, polygons)):
            return polygons
    raise stated.origin.refuse(0, "a zone is GeoJSON with polygons, and nothing else.")


def _find_polygons_in_all(stated: StatedSystem, members: list[Any]) -> list[Any]:
    polygons = []
    for member in members:
        polygons += _find_polygons(stated, member)
    return polygons


def _has_rings(polygon: Any) -> bool:
    return isinstance(polygon, list) and len(polygon) > 0


def _checked_ring(origin: Origin, corners: Any, system: System | None) -> Array:
    """Return a ring whose last corner repeats its first."""
    not_a_ring = "a polygon's ring is a list of three or more corners, each a longitude and a latitude."
    try:
        ring = np.array([corner[:2] for corner in corners], dtype=np.float64)
    except (ValueError, TypeError, KeyError, OverflowError):
        raise origin.refuse(0, not_a_ring) from None
    if ring.ndim != 2 or ring.shape[1] != 2 or len(ring) < 3:
        raise origin.refuse(0, not_a_ring)
    if system and system.is_projected:
        latitude, longitude = systems.unproject(system.horizontal, ring[:, 0], ring[:, 1])
        ring = np.column_stack([longitude, latitude])
        if np.isnan(ring).any():
            raise origin.refuse(0, f"a corner is far outside the area of {system.name}. Save it in EPSG:4326.")
    if not (np.abs(ring) <= (360, 90)).all():
        raise origin.refuse(0, "its corners are not longitudes and latitudes in degrees. Save it in EPSG:4326.")
    if (ring[0] != ring[-1]).any():
        ring = np.vstack([ring, ring[:1]])

    # A long edge could be meant to run either way round the Earth. Only one that runs all the way round is clear.
    spans = np.abs(np.diff(ring[:, 0]))
    if ((spans > 180) & (spans != 360)).any():
        raise origin.refuse(
            0, "an edge spans over 180° of longitude. Cut the polygon at the antimeridian, or go on past 180°."
        )
    return ring
