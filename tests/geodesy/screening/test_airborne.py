"""A flight is told from the ground under it, and ground that is merely higher is not."""

import numpy as np
import pytest

from registry.geodesy.screening.airborne import find_airborne

ROCK = 0.1119e-5


def ground(latitude, longitude):
    return 1500 + 1000 * np.sin(9 * latitude) * np.cos(7 * longitude)


def land(count=3000):
    latitude, longitude = np.random.default_rng(0).uniform(-0.5, 0.5, (2, count))
    return latitude, longitude, ground(latitude, longitude)


@pytest.mark.parametrize("flight", ["level", "draped"])
def test_dense_lines_of_a_flight_over_sparse_ground(flight):
    north, east = (axis.ravel() for axis in np.meshgrid(np.arange(-0.5, 0.5, 0.1), np.arange(-0.5, 0.5, 0.001)))
    up = np.full(len(north), 4000.0) if flight == "level" else ground(north, east) + 150
    columns = [np.append(*both) for both in zip(land(), (north, east, up), strict=True)]
    source = (np.arange(len(columns[0])) >= 3000).astype(int)
    anomaly = ROCK * ground(*columns[:2])  # The flight feels the rock under it, and no more.
    assert find_airborne(*columns, anomaly, source).tolist() == (source == 1).tolist()


def test_sources_on_the_ground_are_not_airborne():
    latitude, longitude, height = land()
    for source in (np.arange(3000) % 3, latitude > 0, height > 1800, np.zeros(3000), np.arange(3000) % 600):
        assert not find_airborne(latitude, longitude, height, 0 * height, source.astype(int)).any()


def test_a_steep_coast_is_not_over_the_sea():
    latitude, longitude, _ = land()
    height = np.maximum(10_000 * longitude, 0)
    assert not find_airborne(latitude, longitude, height, 0 * height, (longitude > 0).astype(int)).any()


def test_a_plateau_is_not_over_the_plain_beside_it():
    latitude, longitude, _ = land()
    height = np.where(longitude > 0, 1500.0, 200.0)
    assert not find_airborne(latitude, longitude, height, ROCK * height, (longitude > 0).astype(int)).any()
