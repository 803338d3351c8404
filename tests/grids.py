"""Applies an exported grid with PROJ, and reads what its file says."""

import numpy as np
import rasterio
from pyproj import Transformer


def by_proj(exported, latitude, longitude, h):
    """Return the heights that the printed pipeline gives. They are infinite where PROJ gives none."""
    longitude, latitude, h = (
        np.array(each, float, ndmin=1).tolist() for each in np.broadcast_arrays(longitude, latitude, h)
    )
    return np.array(Transformer.from_pipeline(exported["pipeline"]).transform(longitude, latitude, h)[2])


def errors_at(exported, records, key="normal_height"):
    """Return PROJ's heights minus those under ``key`` of results, in metres."""
    latitude, longitude, h, heights = np.array(
        [[record[name] for name in ("latitude", "longitude", "ellipsoidal_height", key)] for record in records]
    ).T
    return by_proj(exported, latitude, longitude, h) - heights


def tags_of(path):
    """Return the metadata items of a GeoTIFF."""
    with rasterio.open(path) as dataset:
        return dataset.tags()
