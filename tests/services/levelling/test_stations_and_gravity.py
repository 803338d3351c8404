"""Checks what a levelling adjustment takes from the stations at its points: their places and their gravity."""

import numpy as np
import pytest

from tests.datums import from_mean_tide, number
from tests.helpers import write

GRAVITY = {"LOW": 9.7900, "HIGH": 9.7850}
TERRAIN_CORRECTION = {"LOW": 20e-5, "HIGH": 50e-5}
"""These are 20 and 50 mGal, in m/s²."""
RISE = 20_000.0
"""The geopotential number of HIGH is so many m²/s² above that of LOW."""


@pytest.fixture
def slope(ihrf):
    """Return a registry with the network N: one mean-tide line between two stations that have gravity."""
    ihrf("station import", write("s.csv", "station,lat,lon,h\nLOW,-30,-69,1040\nHIGH,-31,-70,3080\n"))
    gravity = "station,gravity,terrain_correction (mGal)\nLOW,9.7900,20\nHIGH,9.7850,50\n"
    ihrf("gravity import --kind relative --tide-system zero-tide", write("g.csv", gravity))
    ihrf("levelling import N --tide-system mean-tide", write("lines.csv", f"from,to,dC,sigma\nLOW,HIGH,{RISE},0.1\n"))
    return ihrf


def by_point(records):
    return {record["point"]: record for record in records}


def helmert_mean_gravity(point, height):
    """Return g + 0.0424 H + TC in m/s², which is Guide 06's eq. 7. There 0.0424 mGal a metre is 0.424e-6 s⁻².

    The terrain correction is added. Both a hill above the point and a valley below it make the observed gravity
    smaller than that on the flat plate which the term 0.0424 H assumes.
    """
    return GRAVITY[point] + 0.424e-6 * height + TERRAIN_CORRECTION[point]


def helmert_height(point, value):
    """Solve H = C / (g + 0.0424 H + TC) by iteration."""
    height = 0.0
    for _ in range(10):
        height = value / helmert_mean_gravity(point, height)
    return height


def test_the_terrain_correction_is_added_to_gravity_in_the_orthometric_heights(slope):
    """The other sign would make HIGH 2 H TC / g = 0.31 m higher, and LOW 0.04 m."""
    points = by_point(
        slope.json("levelling adjust N --fix LOW=10000 --height-type geopotential --tide-system mean-tide")
    )
    assert points["LOW"]["orthometric_height"] == pytest.approx(helmert_height("LOW", 10_000), abs=1e-6)
    assert points["HIGH"]["orthometric_height"] == pytest.approx(helmert_height("HIGH", 10_000 + RISE), abs=1e-6)


def test_the_terrain_correction_is_added_to_gravity_at_a_fixed_orthometric_height(slope):
    """C = H (g + 0.0424 H + TC) = 3000 × (9.7850 + 0.001272 + 0.0005). The other sign would give 3 m²/s² less."""
    points = by_point(
        slope.json("levelling adjust N --fix HIGH=3000 --height-type orthometric --tide-system mean-tide")
    )
    assert points["HIGH"]["value"] == pytest.approx(29_360.316, abs=1e-6)
    assert points["LOW"]["value"] == pytest.approx(29_360.316 - RISE, abs=1e-6)


def test_moving_a_station_makes_the_adjustment_stale(slope):
    """The zero-tide number is the mean-tide one plus the permanent tide, which depends on the station's latitude."""
    slope("levelling adjust N --fix LOW=0 --height-type geopotential --tide-system mean-tide")
    before = by_point(slope.json("levelling show N"))["HIGH"]
    assert before["stale_because"] is None
    assert before["c_zero_tide"] == pytest.approx(RISE + from_mean_tide("zero-tide", -31.0), abs=1e-6)

    slope("station edit HIGH --lat -33 --lon -70 --h 3080")
    assert slope.one("levelling list")["stale_because"] == "stations"

    slope("recompute")
    after = by_point(slope.json("levelling show N"))["HIGH"]
    assert (after["version"], after["latitude"], after["stale_because"]) == (2, -33, None)
    assert after["c_zero_tide"] == pytest.approx(RISE + from_mean_tide("zero-tide", -33.0), abs=1e-6)


def test_the_zero_tide_normal_height_is_that_of_evrs(slope):
    """The conventions' eq. 5-5 adds 0.09940 − 0.29541 sin²φ − 0.00042 sin⁴φ metres, to 0.15 mm at 5 km."""
    high = by_point(
        slope.json("levelling adjust N --fix LOW=10000 --height-type geopotential --tide-system mean-tide")
    )["HIGH"]
    assert number(high["normal_height_zero_tide"], -31.0) == pytest.approx(high["c_zero_tide"], abs=1e-6)
    s2 = np.sin(np.radians(31)) ** 2
    assert high["normal_height_zero_tide"] - high["normal_height"] == pytest.approx(
        0.09940 - 0.29541 * s2 - 0.00042 * s2**2, abs=1e-4
    )
