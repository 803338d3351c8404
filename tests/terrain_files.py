"""Writes small terrain files whose heights are known everywhere."""

import numpy as np

from tests.helpers import write, write_tiff

TERRAIN = "--kind terrain --heights physical"


def slope(latitude, longitude):
    """A plane that rises to the north and to the east, and is 2000 m high at 33° S, 70° W."""
    return 2000 + 600 * (latitude + 33) + 300 * (longitude + 70)


def middles(south, west, step, rows, columns):
    """The latitudes and longitudes of the middles of some cells, with the northern row first."""
    return np.meshgrid(
        south + step * (np.arange(rows)[::-1] + 0.5), west + step * (np.arange(columns) + 0.5), indexing="ij"
    )


def dem(name, heights=slope, south=-33.0, west=-70.0, step=0.01, shape=(20, 20), **more):
    """A GeoTIFF of an array with the northern row first, or of a function of latitude and longitude."""
    if callable(heights):
        heights = heights(*middles(south, west, step, *shape))
    return write_tiff(name, np.float32(heights), west, south + step * len(heights), step, **more)


def hgt(name, heights):
    """An SRTM tile, from an array with the northern row first."""
    return write(name, np.asarray(heights).astype(">i2").tobytes())


def height_at(ihrf, name, latitude, longitude):
    return ihrf.one(f"model sample {name} --lat={latitude} --lon={longitude}")
