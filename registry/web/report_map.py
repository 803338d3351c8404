"""Lays out the map of a report: the outlines, the graticule, and the stations with labels that do not touch.

The projection is equirectangular, with true scale at the middle latitude. The template draws the result as SVG.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from registry.geodesy.arrays import Array, Mask
from registry.web.land import land_path
from registry.web.map_labels import Label, place_labels

WIDTH = 700
"""The map is this many units wide. On a page of A4, a unit is about a quarter of a millimetre."""
_LOWEST, _HIGHEST = 360, 640
_MARGIN = 42
"""The outermost stations stay this far from the edge, so that their labels have room."""
_LEAST_SPAN = 4.0
"""The map shows at least this many degrees, since the outlines are too coarse for less."""
_LARGE_RADIUS, _SMALL_RADIUS = 4.0, 2.2
_FEW_STATIONS = 60
_GRATICULE_STEPS = (1, 2, 5, 10, 15, 20, 30, 60)
_MOST_GRATICULE_LINES = 8


@dataclass(frozen=True)
class MappedStation:
    """Holds what the map needs to know of a station."""

    code: str
    latitude: float
    longitude: float
    series: int
    """Stations of one series have the same symbol."""
    is_leading: bool
    """A leading station has a larger symbol, and is the first to get a label."""


@dataclass(frozen=True)
class Symbol:
    """Holds one symbol on the map. It stands for all stations of its series that fall on the same spot."""

    x: float
    y: float
    series: int
    radius: float


@dataclass(frozen=True)
class GraticuleLine:
    """Holds a meridian with its x, or a parallel with its y."""

    place: float
    text: str


class ReportMap:
    """Holds all that is drawn, in the units of the SVG.

    The map has room for the stations that ``is_framed`` marks, also across 180°. It shows any others that fall on it.
    """

    width = WIDTH

    def __init__(self, stations: Sequence[MappedStation], is_framed: Mask) -> None:
        all_latitudes, all_longitudes = _places(stations)
        latitude, longitude = all_latitudes[is_framed], all_longitudes[is_framed]
        self._middle_latitude = float(latitude.min() + latitude.max()) / 2
        self._middle_longitude = float(longitude.min() + longitude.max()) / 2
        narrowing = max(math.cos(math.radians(self._middle_latitude)), 0.2)  # The limit keeps a polar map readable.
        across = max(float(np.ptp(longitude)) * narrowing, _LEAST_SPAN)
        along = max(float(np.ptp(latitude)), _LEAST_SPAN)
        self._y_scale = min((WIDTH - 2 * _MARGIN) / across, (_HIGHEST - 2 * _MARGIN) / along)
        self._x_scale = self._y_scale * narrowing
        self.height = max(_LOWEST, round(along * self._y_scale) + 2 * _MARGIN)

        self.land = land_path(self._x, self._y, WIDTH, self.height)
        self.meridians, self.parallels = self._graticule()
        x, y = self._x(all_longitudes), self._y(all_latitudes)
        is_shown = (x > 0) & (x < WIDTH) & (y > 0) & (y < self.height)
        self.station_count = int(is_shown.sum())
        self._place_stations(list(compress(stations, is_shown)), x[is_shown], y[is_shown])

    def _place_stations(self, stations: Sequence[MappedStation], x: Array, y: Array) -> None:
        radius = _LARGE_RADIUS if len(stations) <= _FEW_STATIONS else _SMALL_RADIUS
        radii = np.array([_LARGE_RADIUS if station.is_leading else radius for station in stations])
        symbols = {
            (round(east), round(down), station.series, size): Symbol(
                round(east, 1), round(down, 1), station.series, size
            )
            for east, down, station, size in zip(x.tolist(), y.tolist(), stations, radii.tolist(), strict=True)
        }
        self.symbols = sorted(symbols.values(), key=lambda symbol: symbol.radius)
        order = sorted(range(len(stations)), key=lambda index: not stations[index].is_leading)
        codes = [stations[index].code for index in order]
        leading_count = sum(station.is_leading for station in stations)
        self.labels: list[Label] = place_labels(
            codes, x[order], y[order], radii[order], (WIDTH, self.height), leading_count
        )

    def _x(self, longitude: Array) -> Array:
        return WIDTH / 2 + (longitude - self._middle_longitude) * self._x_scale

    def _y(self, latitude: Array) -> Array:
        return self.height / 2 - (latitude - self._middle_latitude) * self._y_scale

    def _graticule(self) -> tuple[list[GraticuleLine], list[GraticuleLine]]:
        half_across, half_along = (WIDTH / 2 - 20) / self._x_scale, (self.height / 2 - 16) / self._y_scale
        longitudes = _round_angles(self._middle_longitude - half_across, self._middle_longitude + half_across)
        latitudes = _round_angles(self._middle_latitude - half_along, self._middle_latitude + half_along)
        latitudes = latitudes[np.abs(latitudes) <= 90]
        signed_longitudes = 180 - (180 - longitudes) % 360
        return _lines(self._x(longitudes), signed_longitudes), _lines(self._y(latitudes), latitudes)


def maps_of(stations: Sequence[MappedStation]) -> list[ReportMap]:
    """Return the map of all stations. If a few far ones shrink the rest to a corner, a map of that rest follows."""
    maps = [ReportMap(stations, np.ones(len(stations), dtype=bool))]
    if len(stations) <= _FEW_STATIONS:
        return maps
    latitude, longitude = _places(stations)
    is_near = _is_near_the_rest(latitude) & _is_near_the_rest(longitude)
    whole_span = max(np.ptp(latitude), np.ptp(longitude))
    if whole_span > 2 * max(np.ptp(latitude[is_near]), np.ptp(longitude[is_near]), _LEAST_SPAN):
        maps.append(ReportMap(stations, is_near))
    return maps


def _is_near_the_rest(angles: Array) -> Mask:
    """Return where a value lies in the middle 60% of the values, or beyond that by at most 3/4 of its range."""
    low, high = np.percentile(angles, [20, 80])
    is_near: Mask = (angles >= low - 0.75 * (high - low)) & (angles <= high + 0.75 * (high - low))
    return is_near


def _places(stations: Sequence[MappedStation]) -> tuple[Array, Array]:
    longitude = np.array([station.longitude for station in stations])
    return np.array([station.latitude for station in stations]), _without_widest_gap(longitude)


def _without_widest_gap(longitude: Array) -> Array:
    """Return the longitudes, with 360° added to some, so that the widest gap between stations lies outside the map."""
    ordered = np.sort(longitude)
    gaps = np.diff(ordered, prepend=ordered[-1] - 360)
    western_edge = ordered[np.argmax(gaps)]
    return np.where(longitude < western_edge, longitude + 360, longitude)


def _round_angles(low: float, high: float) -> Array:
    fitting = [step for step in _GRATICULE_STEPS if (high - low) / step <= _MOST_GRATICULE_LINES]
    step = fitting[0] if fitting else _GRATICULE_STEPS[-1]
    return step * np.arange(math.ceil(low / step), math.floor(high / step) + 1, dtype=np.float64)


def _lines(places: Array, angles: Array) -> list[GraticuleLine]:
    return [
        GraticuleLine(round(place, 1), f"{angle:z.0f}°".replace("-", "−"))
        for place, angle in zip(places.tolist(), angles.tolist(), strict=True)
    ]
