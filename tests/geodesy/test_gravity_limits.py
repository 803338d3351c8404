"""The limits of gravity must let every real place pass."""

import numpy as np
import pytest
from pyproj import Geod

from registry.geodesy.gravity_limits import distance_between, is_impossible_gravity, least_distance


def columns(*values):
    return [np.array([float(value)]) for value in values]


@pytest.mark.parametrize(
    ("milligal", "latitude", "height"),
    [
        pytest.param(977084, 10.839, 5720, id="Pico Colón"),
        pytest.param(976276, -9.122, 6790, id="Huascarán"),
        pytest.param(977915, 19.821, 4230, id="Mauna Kea"),
        pytest.param(979807, 32.3, -30, id="Bermuda"),
        pytest.param(977834, -15.6, 1500, id="Colca canyon"),
        pytest.param(976782, 27.988, 8820, id="Everest"),
    ],
)
def test_the_gravity_of_egm2008_at_extreme_places_is_possible_with_and_without_a_height(milligal, latitude, height):
    assert not is_impossible_gravity(*columns(milligal * 1e-5, latitude, height))
    assert not is_impossible_gravity(*columns(milligal * 1e-5, latitude, np.nan))


@pytest.mark.parametrize(("gravity", "height"), [(9.831, 2576), (9.831, np.nan), (9.792, 2576), (9.764, 2576)])
def test_polar_gravity_or_a_wrong_digit_is_impossible_at_bogota(gravity, height):
    assert is_impossible_gravity(*columns(gravity, 4.64, height))


@pytest.mark.parametrize("places", [(35.041, -106.571, 4.64, -74.081), (0, 10, 0.02, 10), (-17, 179.99, -17, -179.99)])
def test_distances_are_those_of_proj_within_one_percent(places):
    _, _, expected = Geod(ellps="GRS80").inv(places[1], places[0], places[3], places[2])
    assert distance_between(*columns(*places)) == pytest.approx(expected, rel=0.01)


def test_a_round_place_stands_for_all_within_one_step_and_no_further():
    assert least_distance(*columns(35, -106, 35.04099, -106.57074)) == pytest.approx(0, abs=0.001)
    assert least_distance(*columns(-17, -180, -17.3, 179.4)) == pytest.approx(0, abs=0.001)
    assert least_distance(*columns(0, -106, 0, -108)) == pytest.approx(111_319, rel=0.001)
    assert least_distance(*columns(0, -106.00001, 0, -107)) == pytest.approx(111_319, rel=0.001)
