"""A datum's zone: the polygons of a GeoJSON file."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from registry.formats.tables.geojson import document_of
from registry.formats.text import decoding, limits
from registry.formats.text.file_rows import Origin
from registry.geodesy.arrays import Array


def _polygons(origin: Origin, item: Any) -> list[Any]:
    match item:
        case {"type": "FeatureCollection", "features": [*members]} | {
            "type": "GeometryCollection",
            "geometries": [*members],
        }:
            return [polygon for member in members for polygon in _polygons(origin, member)]
        case {"type": "Feature", "geometry": geometry}:
            return _polygons(origin, geometry)
        case {"type": "Polygon", "coordinates": [_, *_] as rings}:
            return [rings]
        case {"type": "MultiPolygon", "coordinates": [*polygons]} if all(isinstance(p, list) and p for p in polygons):
            return polygons
    raise origin.refuse(0, "a zone is GeoJSON with polygons, and nothing else.")


def _ring(origin: Origin, corners: Any) -> Array:
    try:
        ring = np.array([corner[:2] for corner in corners], dtype=np.float64)
    except (ValueError, TypeError, KeyError, OverflowError):
        ring = np.empty(0)
    if ring.ndim != 2 or ring.shape[1] != 2 or len(ring) < 3:
        raise origin.refuse(0, "a polygon's ring is a list of three or more corners, each a longitude and a latitude.")
    if not (np.abs(ring) <= (360, 90)).all():
        raise origin.refuse(0, "its corners are not longitudes and latitudes in degrees. Save it in EPSG:4326.")
    ring = ring if (ring[0] == ring[-1]).all() else np.vstack([ring, ring[:1]])
    if ((jumps := np.abs(np.diff(ring[:, 0]))) > 180).any() and (jumps[jumps > 180] != 360).any():
        raise origin.refuse(
            0, "an edge spans over 180° of longitude. Cut the polygon at the antimeridian, or go on past 180°."
        )
    return ring


def read_zone(path: Path) -> str:
    """The coordinates of one MultiPolygon, as JSON."""
    origin = Origin(path)
    polygons = [
        [_ring(origin, ring) for ring in rings]
        for rings in _polygons(origin, document_of(origin, decoding.read_text(origin)))
    ]
    if not polygons:
        raise origin.refuse(0, "it has no polygon.")
    limits.enforce(path, sum(len(ring) for rings in polygons for ring in rings), limits.ZONE_CORNERS, "corners")
    return json.dumps([[ring.tolist() for ring in rings] for rings in polygons], separators=(",", ":"))


def parse_zone(stored: str) -> list[list[Array]]:
    return [[np.array(ring, dtype=np.float64) for ring in rings] for rings in json.loads(stored)]
