"""Writes the files of GIS programs for the tests. GeoPackages and shapefiles are written by GDAL."""

import json
import struct
import warnings
from pathlib import Path

import numpy as np

from tests.helpers import write, zipped

CURITIBA = (-25.448368, -49.230955, 925.807)
BOGOTA = (4.640073, -74.080939, 2576.214)


def projected(crs, latitude, longitude):
    """Return the easting and the northing of a point, from PROJ's forward projection."""
    from pyproj import Proj

    return Proj(crs)(longitude, latitude)


def layer(name, points, /, crs="EPSG:4326", options=None, **attributes):
    """Write a GeoPackage or a shapefile, as the name's extension says, and return its path."""
    import pyogrio.raw

    has_z = len(points[0]) == 3
    geometries = [struct.pack(f"<BI{len(point)}d", 1, 1001 if has_z else 1, *point) for point in points]
    columns = [np.array(values, dtype=object if isinstance(values[0], str) else None) for values in attributes.values()]
    with warnings.catch_warnings(action="ignore"):  # GDAL warns when it cuts a heading to ten letters.
        pyogrio.raw.write(
            name,
            np.array(geometries, dtype=object),
            columns,
            list(attributes),
            geometry_type="Point Z" if has_z else "Point",
            crs=crs,
            **options or {},
        )
    return Path(name)


def zipped_shapefiles(*paths):
    """Return a zip archive of these shapefiles, in a folder."""
    return zipped({f"data/{part.name}": part.read_bytes() for path in paths for part in Path().glob(f"{path.stem}.*")})


def geojson(points, crs=None, **properties):
    """Return the text of a FeatureCollection, whose ``crs`` comes after its features."""
    features = [
        {
            "type": "Feature",
            "properties": {name: values[row] for name, values in properties.items()},
            "geometry": {"type": "Point", "coordinates": list(point)},
        }
        for row, point in enumerate(points)
    ]
    stated = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return json.dumps({"type": "FeatureCollection", "features": features, **stated}, ensure_ascii=False)


def placemark(name, coordinates, **data):
    """Return one placemark of KML."""
    values = "".join(f'<Data name="{key}"><value>{value}</value></Data>' for key, value in data.items())
    point = f"<Point><coordinates>{coordinates}</coordinates></Point>"
    return f"<Placemark><name>{name}</name><ExtendedData>{values}</ExtendedData>{point}</Placemark>\n"


def kml(*elements):
    """Return a KML document of these elements."""
    root = '<kml xmlns="http://www.opengis.net/kml/2.2">'
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{root}<Document>\n{"".join(elements)}</Document></kml>\n'


def kmz(text):
    """Write a KMZ file with an icon in it, and return its path."""
    return write("t.kmz", zipped({"files/icon.png": b"\x89PNG", "doc.kml": text}))


def place(records, row=0):
    """Return the latitude, the longitude and the ellipsoidal height of one row."""
    return tuple(records.columns[name][row] for name in ("latitude", "longitude", "ellipsoidal_height"))
