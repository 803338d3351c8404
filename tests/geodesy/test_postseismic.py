"""Checks the terms of post-seismic models against their closed forms and a numerical derivative."""

import numpy as np
import pytest

from registry.geodesy.postseismic import Terms

EAST, NORTH, UP = range(3)


def terms_after(years):
    """Return four terms of points 0 and 2. The last one's earthquake comes three years after the others'."""
    return Terms(
        point=np.array([0, 0, 2, 0]),
        direction=np.array([UP, EAST, NORTH, UP]),
        is_logarithmic=np.array([True, False, False, True]),
        amplitude=np.array([0.05, -0.2, 0.03, -0.01]),
        relaxation=np.array([0.5, 2.0, 1.0, 0.25]),
        years_since=years - np.array([0.0, 0.0, 0.0, 3.0]),
    )


def test_the_terms_of_earlier_earthquakes_add_up():
    expected = np.zeros((3, 3))
    expected[UP, 0] = 0.05 * np.log(1 + 4 / 0.5) - 0.01 * np.log(1 + 1 / 0.25)
    expected[EAST, 0] = -0.2 * (1 - np.exp(-2))
    expected[NORTH, 2] = 0.03 * (1 - np.exp(-4))
    assert terms_after(4).displacement(3) == pytest.approx(expected, abs=1e-15)
    assert terms_after(2).displacement(3)[UP, 0] == pytest.approx(0.05 * np.log(5), abs=1e-15)
    assert terms_after(2).points_moved(3).tolist() == [True, False, True]


def test_nothing_moves_before_the_earthquake():
    terms = terms_after(-5)
    assert not terms.displacement(3).any()
    assert not terms.rate(3).any()
    assert not terms.points_moved(3).any()


def test_the_motion_starts_from_nothing_at_a_rate_of_amplitude_over_relaxation_time():
    assert not terms_after(0).displacement(3).any()
    assert terms_after(0).rate(3)[:, 0] == pytest.approx([-0.2 / 2.0, 0, 0.05 / 0.5])


@pytest.mark.parametrize("years", [0.01, 1, 2.99, 3.01, 30])
def test_the_rate_is_the_derivative_of_the_displacement(years):
    step = 1e-6
    difference = terms_after(years + step).displacement(3) - terms_after(years - step).displacement(3)
    assert terms_after(years).rate(3) == pytest.approx(difference / (2 * step), abs=1e-9)
