"""Finds the layer in which each point lies, and groups points by area. Latitudes and longitudes are in degrees."""

from collections.abc import Iterator

import numpy as np

from registry.geodesy.arrays import Array, Index, Mask, sin_squared
from registry.geodesy.ellipsoid import GRS80
from registry.geodesy.terrain.surface import Layer, Surface

_GROUP_CELLS = 256
"""The points in a square of so many cells share a window."""
GREATEST_LATITUDE = 86.0
"""Nearer to a pole the cells are no rectangles, and a point is taken to have no terrain model."""


def radii_of_curvature(latitude: Array) -> tuple[Array, Array]:
    """Return GRS80's radii of curvature in the meridian and in the prime vertical, in metres."""
    w2 = 1 - GRS80.eccentricity_squared * sin_squared(latitude)
    prime_vertical = GRS80.semimajor_axis / np.sqrt(w2)
    return prime_vertical * (1 - GRS80.eccentricity_squared) / w2, prime_vertical


def find_lattices(surface: Surface, latitude: Array, longitude: Array) -> Iterator[tuple[Layer, Index, Array]]:
    """Give each layer with the points that are computed on its lattice, and their longitudes as it counts them.

    A point takes the finest layer whose rectangle holds it, and the coarsest layer if none does.
    """
    is_left = (np.abs(latitude) <= GREATEST_LATITUDE) & np.isfinite(longitude)
    for index, layer in enumerate(surface.layers):
        turned, is_inside = _place(layer, latitude, longitude)
        chosen = np.flatnonzero(is_left if index == len(surface.layers) - 1 else is_left & is_inside)
        is_left[chosen] = False
        if len(chosen):
            yield layer, chosen, turned[chosen]


def rows_and_columns(layer: Layer, latitude: Array, longitude: Array) -> Array:
    """Return how many rows, and how many columns, some points are from a layer's south-west corner."""
    return np.array([(latitude - layer.south) / layer.row_step, (longitude - layer.west) / layer.column_step])


def cell_sizes(surface: Surface, latitude: Array, longitude: Array) -> Array:
    """Return the longer side, in metres, of the finest cell with data at each point. It is NaN if there is none."""
    sizes = np.full(len(latitude), np.nan)
    for index, layer in enumerate(surface.layers):
        turned, is_inside = _place(layer, latitude, longitude)
        chosen = np.flatnonzero(is_inside & np.isnan(sizes))
        own = np.floor(rows_and_columns(layer, latitude[chosen], turned[chosen])).astype(np.intp)
        has_data = np.zeros(len(chosen), dtype=bool)
        for group in group_by_area(own):
            first, last = own[:, group].min(axis=1), own[:, group].max(axis=1)
            cells = surface.cells(index, 0, range(first[0], last[0] + 1), range(first[1], last[1] + 1))
            has_data[group] = cells.share[own[0, group] - first[0], own[1, group] - first[1]] > 0
        found = chosen[has_data]
        meridian, prime_vertical = radii_of_curvature(latitude[found])
        parallel = prime_vertical * np.cos(np.radians(latitude[found]))
        sizes[found] = np.radians(np.maximum(meridian * layer.row_step, parallel * layer.column_step))
    return sizes


def group_by_area(cells: Index) -> list[Index]:
    """Return the numbers of the points in each square that has any, from the rows and the columns of their cells."""
    squares = cells // _GROUP_CELLS
    order = np.lexsort(squares[::-1])
    starts = np.flatnonzero(np.diff(squares[:, order]).any(axis=0)) + 1
    return np.split(order, starts) if len(order) else []


def _place(layer: Layer, latitude: Array, longitude: Array) -> tuple[Array, Mask]:
    """Return the longitudes within 180° of a layer's middle, and which points lie in its rectangle."""
    turned = longitude - 360 * np.floor((longitude - (layer.west + layer.east) / 2) / 360 + 0.5)
    return turned, (layer.south <= latitude) & (latitude < layer.north) & (layer.west <= turned) & (turned < layer.east)
