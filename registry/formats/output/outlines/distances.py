"""Measures how far places are from the polygons of the outlines, and finds the places that lie inside them."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from registry.formats.output.outlines import Polygon
from registry.geodesy.arrays import Array, Mask
from registry.geodesy.ellipsoid import GRS80, to_cartesian
from registry.records.columns import Ids

_SPACING = 0.005
"""Distances are measured to points this many degrees apart along an edge, so a distance is at most 400 m too long."""

_SHORTEST_RADIUS = GRS80.semimajor_axis * 0.99
"""No radius of curvature of the ellipsoid is shorter than this."""


@dataclass(frozen=True)
class Nearby:
    """Holds the places that are inside one polygon or close to it."""

    rows: Ids
    """These are the numbers of the places, in the order in which they were given."""
    distances: Array
    """Each is in metres, and is zero for a place inside the polygon."""


class Places:
    """Holds many places in order of longitude, so that those under one edge of a polygon are found quickly."""

    def __init__(self, latitude: Array, longitude: Array) -> None:
        east = longitude % 360
        self._rows = np.argsort(east)
        self._latitude = latitude[self._rows]
        self._longitude = east[self._rows]

    def near(self, polygon: Polygon, reach: float) -> Nearby:
        """Return the places that are inside a polygon, or at most ``reach`` metres from it."""
        chosen = self._in_box_around(polygon, reach)
        if len(chosen) == 0:
            return Nearby(chosen, np.empty(0))
        latitude, longitude = self._latitude[chosen], self._longitude[chosen]
        is_outside = ~_is_inside(polygon, latitude, longitude)
        distances = np.zeros(len(chosen))
        if is_outside.any():
            distances[is_outside] = _distances_to_edge(polygon, latitude[is_outside], longitude[is_outside], reach)
        is_near = distances <= reach
        return Nearby(self._rows[chosen[is_near]], distances[is_near])

    def _in_box_around(self, polygon: Polygon, reach: float) -> Ids:
        """Return the places in a box that surely holds all within reach of the polygon, in order of longitude."""
        corners = np.concatenate(polygon.rings)
        margin = np.degrees(reach / _SHORTEST_RADIUS)
        south, north = corners[:, 1].min() - margin, corners[:, 1].max() + margin
        in_band = np.flatnonzero((self._latitude >= south) & (self._latitude <= north))
        highest_latitude = max(abs(south), abs(north))
        if highest_latitude >= 90:
            return in_band
        margin /= np.cos(np.radians(highest_latitude))
        outer_longitudes = polygon.rings[0][:, 0]
        west, east = outer_longitudes.min() - margin, outer_longitudes.max() + margin
        is_between: Mask = (self._longitude[in_band] - west) % 360 <= east - west
        return in_band[is_between]


def is_inside_any(polygons: list[Polygon], latitude: Array, longitude: Array) -> Mask:
    """Return which places are inside one of the polygons. The places may come in any order."""
    order = np.argsort(longitude % 360)
    is_inside = np.zeros(len(order), dtype=bool)
    for polygon in polygons:
        is_inside[order] |= _is_inside(polygon, latitude[order], longitude[order] % 360)
    return is_inside


def _is_inside(polygon: Polygon, latitude: Array, longitude: Array) -> Mask:
    """Return which places are inside. Their longitudes must rise from 0° to 360°.

    The North Pole is in no polygon, so a place is inside if the meridian from it to that pole crosses an odd number of
    edges. This holds with holes, across the antimeridian and around the South Pole.
    """
    starts = np.concatenate([ring[:-1] for ring in polygon.rings])
    ends = np.concatenate([ring[1:] for ring in polygon.rings])
    runs_east = (ends[:, 0] > starts[:, 0])[:, np.newaxis]
    west_ends, east_ends = np.where(runs_east, starts, ends), np.where(runs_east, ends, starts)

    is_inside = np.zeros(len(latitude), dtype=bool)
    for turn in np.unique(np.concatenate([starts[:, 0], ends[:, 0]]) // 360):
        turned = longitude + 360 * turn
        firsts, stops = np.searchsorted(turned, west_ends[:, 0]), np.searchsorted(turned, east_ends[:, 0])
        for edge in np.flatnonzero(stops > firsts):
            under = slice(firsts[edge], stops[edge])
            (west, latitude_at_west), (east, latitude_at_east) = west_ends[edge], east_ends[edge]
            edge_latitude = np.interp(turned[under], [west, east], [latitude_at_west, latitude_at_east])
            is_inside[under] ^= edge_latitude > latitude[under]
    return is_inside


def _distances_to_edge(polygon: Polygon, latitude: Array, longitude: Array, reach: float) -> Array:
    """Return each place's distance from the polygon's edge in metres, or infinity if that is beyond ``reach``.

    It is measured along the chord, which over 100 km is a metre shorter than the geodesic.
    """
    edge = np.concatenate([_points_along(ring) for ring in polygon.rings])
    tree = KDTree(_on_ellipsoid(edge[:, 1], edge[:, 0]), balanced_tree=False)
    distances, _ = tree.query(_on_ellipsoid(latitude, longitude), distance_upper_bound=reach)
    return np.asarray(distances)


def _points_along(ring: Array) -> Array:
    """Return a ring's corners, with evenly spaced points between them."""
    steps = np.ceil(np.abs(np.diff(ring, axis=0)).max(axis=1) / _SPACING)
    corner_numbers = np.concatenate([[0], np.cumsum(np.maximum(steps, 1))])
    point_numbers = np.arange(corner_numbers[-1] + 1)
    return np.column_stack([np.interp(point_numbers, corner_numbers, coordinate) for coordinate in ring.T])


def _on_ellipsoid(latitude: Array, longitude: Array) -> Array:
    return np.column_stack(to_cartesian(latitude, longitude, np.zeros_like(latitude)))
