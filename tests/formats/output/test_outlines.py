"""Finding the country of a place. The places are towns and islands whose countries are common knowledge."""

import numpy as np
import pytest
from matplotlib.path import Path
from pyproj import Geod

from registry.formats.output.outlines import Polygon, polygons
from registry.formats.output.outlines.distances import Places
from registry.formats.output.outlines.locating import locate_places
from registry.formats.output.outlines.territories import DISPUTED_AREAS, MISDRAWN_AREAS, country_of_polygon
from registry.formats.text.countries import country_code

LOCATED = {
    "Bogotá": (4.64, -74.08, "COL"),
    "Bogotá, counted eastward": (4.64, 285.92, "COL"),
    "Punta del Este, on a spit": (-34.968, -54.951, "URY"),
    "Georgetown": (6.80, -58.16, "GUY"),
    "Kourou": (5.16, -52.65, "GUF"),
    "Pointe-à-Pitre": (16.24, -61.53, "GLP"),
    "Fort-de-France": (14.61, -61.07, "MTQ"),
    "Kralendijk": (12.15, -68.27, "BES"),
    "Ny-Ålesund": (78.92, 11.93, "SJM"),
    "Christmas Island": (-10.49, 105.63, "CXR"),
    "Greenwich": (51.48, 0.0, "GBR"),
    "Lesotho, a hole in South Africa": (-29.52, 28.61, "LSO"),
    "Chukotka, west of 180°": (67.0, 179.0, "RUS"),
    "Chukotka, on 180°": (67.0, -180.0, "RUS"),
    "Chukotka, east of 180°": (67.0, -177.0, "RUS"),
    "Taveuni": (-16.82, -179.97, "FJI"),
}
LEFT = {
    "Leticia": (-4.21, -69.94, "near a border", "BRA COL PER"),
    "Rivera": (-30.90, -55.55, "near a border", "BRA URY"),
    "Saint-Georges, drawn in Brazil": (3.889, -51.802, "near a border", "BRA GUF"),
    "Point Roberts, drawn in Canada": (48.985, -123.078, "near a border", "CAN USA"),
    "San Andrés, not drawn": (12.58, -81.70, "off a coast", ""),
    "North Pole": (90.0, 0.0, "off a coast", ""),
    "South Pole": (-90.0, 0.0, "disputed area", "ATA"),
    "King George Island": (-62.19, -58.90, "disputed area", "ATA"),
    "Falklands (Malvinas)": (-51.69, -57.86, "disputed area", "ARG FLK"),
    "Grytviken": (-54.28, -36.51, "disputed area", "ARG SGS"),
    "Mahdia": (5.27, -59.15, "disputed area", "GUY VEN"),
    "Tigri": (2.6, -57.6, "disputed area", "GUY SUR"),
    "Dangriga": (16.97, -88.23, "disputed area", "BLZ GTM"),
    "Viedma Glacier": (-49.45, -73.2, "disputed area", "ARG CHL"),
    "Simferopol": (44.95, 34.10, "disputed area", "RUS UKR"),
    "Melilla": (35.29, -2.94, "disputed area", "ESP MAR"),
    "Hargeisa, in an outline with no code": (9.56, 44.06, "disputed area", "SOM"),
}


def locate(places):
    latitude, longitude = np.array([place[:2] for place in places.values()]).T
    return dict(zip(places, locate_places(latitude, longitude), strict=True))


def test_places_that_are_plainly_in_one_country_get_it():
    found = {name: location.country for name, location in locate(LOCATED).items()}
    assert found == {name: place[2] for name, place in LOCATED.items()}


def test_doubtful_places_get_a_reason_and_candidates_but_no_country():
    found = {name: (one.country, one.doubt, " ".join(one.candidates)) for name, one in locate(LEFT).items()}
    assert found == {name: (None, *place[2:]) for name, place in LEFT.items()}


def test_the_listed_areas_name_real_codes_and_outlines():
    drawn = {country_of_polygon(polygon) for polygon in polygons()}
    areas = [*DISPUTED_AREAS, *MISDRAWN_AREAS]
    outlines_named = {area.drawn_as for area in areas} - {None}
    assert outlines_named <= drawn
    assert {name for name in drawn if country_code(name) != name} <= outlines_named
    assert all(country_code(code) == code for area in areas for code in area.candidates.split())


def test_distances_across_the_antimeridian_and_from_a_hole_are_those_of_proj():
    def square(west, south, side):
        return np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]) * side + [west, south]

    polygon = Polygon(None, "Square", [square(178.0, 58.0, 4.0), square(179.8, 59.8, 0.4)])
    latitude, longitude = np.array([[59.0, -179.0], [60.0, -177.7], [60.0, 179.9], [57.8, 180.0], [60.0, -177.0]]).T
    nearby = Places(latitude, longitude).near(polygon, 30_000)
    _, _, lengths = Geod(ellps="GRS80").inv(longitude[1:4], latitude[1:4], [-178, 179.8, 180], [60, 60, 58])
    expected = dict(enumerate([0, *lengths]))
    assert dict(zip(nearby.rows.tolist(), nearby.distances, strict=True)) == pytest.approx(expected, abs=10)


@pytest.mark.slow
def test_random_places_are_inside_the_polygons_that_matplotlib_finds():
    random = np.random.default_rng(1)
    latitude, longitude = random.uniform(-60, 85, 20_000), random.uniform(-180, 180, 20_000)
    places = Places(latitude, longitude)
    on_land = 0
    for polygon in polygons():
        if polygon.name == "Antarctica":  # Its rings go around the pole, so they are not closed in the plane.
            continue
        west = polygon.rings[0][:, 0].min()
        points = np.column_stack([west + (longitude - west) % 360, latitude])
        expected = np.logical_xor.reduce([Path(ring).contains_points(points) for ring in polygon.rings])
        assert sorted(places.near(polygon, 0).rows) == np.flatnonzero(expected).tolist()
        on_land += expected.sum()
    assert on_land > 4_000
