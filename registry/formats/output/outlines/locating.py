"""Finds the country of each of many places, or says why the outlines cannot tell.

The margins were measured on the 235,000 towns of GeoNames. Outside the areas that ``territories.py`` lists, the
outlines put a town up to 7 km inside a neighbouring country. Of the towns that they put in the sea, nine in ten are
within 6 km of the coast. They lack many islands, and the nearest coast of such an island may be another country's.
"""

from dataclasses import dataclass
from enum import StrEnum
from functools import cache

import numpy as np

from registry.formats.output.outlines import Polygon, polygons
from registry.formats.output.outlines.distances import Places
from registry.formats.output.outlines.territories import (
    DISPUTED_AREAS,
    MISDRAWN_AREAS,
    Area,
    country_of_polygon,
    is_territory_of,
)
from registry.formats.text.countries import country_code
from registry.geodesy.arrays import Array, Mask

BORDER_MARGIN = 15_000.0
"""A place inside an outline must be this many metres from every other country."""

COAST_MARGIN = 10_000.0
"""A place outside all outlines must be within this many metres of one."""

SEA_MARGIN = 30_000.0
"""A place outside all outlines must also be this many metres from every other country."""


class Doubt(StrEnum):
    """Says why the outlines do not give a place its country."""

    BORDER = "near a border"
    COAST = "off a coast"
    DISPUTED = "disputed area"


@dataclass(frozen=True)
class Location:
    """Holds what the outlines say of one place."""

    candidates: tuple[str, ...]
    """These are alpha-3 codes, in alphabetical order. With no doubt, there is just one."""
    doubt: Doubt | None = None
    distance: float | None = None
    """This is how far the other country or the coast is, in metres. No coast is sought beyond ``SEA_MARGIN``."""
    area: str | None = None
    """This is the name of the listed area that the place is in."""

    @property
    def country(self) -> str | None:
        """Return the alpha-3 code of the place's country, or None if that is in doubt."""
        return None if self.doubt else self.candidates[0]

    def contradicts(self, country: str) -> bool:
        """Return whether an alpha-3 code is clearly not that of the place. In a disputed area or at sea, none is."""
        if self.doubt in (Doubt.COAST, Doubt.DISPUTED):
            return False
        return not any(candidate == country or is_territory_of(candidate, country) for candidate in self.candidates)


def is_near(country: str, latitude: Array, longitude: Array, reach: float) -> Mask:
    """Return which places are in a country or its territories, or within ``reach`` metres of them.

    This looks at that country's outlines alone, so it is quick for a million places. A latitude beyond 90° is nowhere.
    """
    rows = np.flatnonzero(np.abs(latitude) <= 90)
    places = Places(latitude[rows], longitude[rows])
    found = np.zeros(len(latitude), dtype=bool)
    for drawn_as, polygon in _polygons_with_countries():
        if drawn_as == country or is_territory_of(drawn_as, country):
            found[rows[places.near(polygon, reach).rows]] = True
    return found


@cache
def _polygons_with_countries() -> list[tuple[str, Polygon]]:
    return [(country_of_polygon(polygon), polygon) for polygon in polygons()]


def locate_places(latitude: Array, longitude: Array) -> list[Location]:
    """Return the location of each place, whose coordinates are in degrees."""
    distances = _distances_to_countries(latitude, longitude)
    locations = [_location_by_distances(by_country) for by_country in distances]
    for doubt, areas in ((Doubt.BORDER, MISDRAWN_AREAS), (Doubt.DISPUTED, DISPUTED_AREAS)):
        for area in areas:
            for row in np.flatnonzero(area.in_box(latitude, longitude)).tolist():
                if area.drawn_as is None or area.drawn_as == _nearest(distances[row]):
                    locations[row] = _location_in_area(area, doubt, locations[row])
    return locations


def _distances_to_countries(latitude: Array, longitude: Array) -> list[dict[str, float]]:
    """Return for each place its distance in metres from each country within ``SEA_MARGIN``. Inside, that is zero."""
    places = Places(latitude, longitude)
    distances: list[dict[str, float]] = [{} for _ in latitude]
    for country, polygon in _polygons_with_countries():
        nearby = places.near(polygon, SEA_MARGIN)
        if len(nearby.rows) == 0:
            continue
        for row, distance in zip(nearby.rows.tolist(), nearby.distances.tolist(), strict=True):
            distances[row][country] = min(distance, distances[row].get(country, distance))
    return distances


def _nearest(distance_by_country: dict[str, float]) -> str | None:
    return min(distance_by_country, key=distance_by_country.__getitem__, default=None)


def _location_by_distances(distance_by_country: dict[str, float]) -> Location:
    if not distance_by_country:
        return Location((), Doubt.COAST)
    nearest, *farther = sorted(distance_by_country.values())
    margin = BORDER_MARGIN if nearest == 0 else SEA_MARGIN
    close = [country for country, distance in distance_by_country.items() if distance <= margin]
    candidates = tuple(sorted(country for country in close if country_code(country) == country))
    if nearest > COAST_MARGIN:
        return Location(candidates, Doubt.COAST, nearest)
    if len(close) > 1:
        return Location(candidates, Doubt.BORDER, farther[0])
    if not candidates:  # The territory has no code in ISO 3166.
        return Location((), Doubt.DISPUTED)
    return Location(candidates)


def _location_in_area(area: Area, doubt: Doubt, by_outlines: Location) -> Location:
    candidates = {*area.candidates.split(), *by_outlines.candidates}
    return Location(tuple(sorted(candidates)), doubt, area=area.name)
