"""Checks by hand how intervals are joined into a history, and the errors of that history."""

import numpy as np
import pytest

from registry.geodesy.land_motion import Intervals, beginnings, sigma_of

HISTORY = np.array([0, 0, 0, 1, 1])
START = np.array([2000, 2005, 2012, -np.inf, 2010])
END = np.array([2006, 2010, 2020, 2010, np.inf])

INTERVALS = Intervals(
    history=HISTORY,
    begins=beginnings(HISTORY, START, END),
    step=np.array([0, 0.1, -0.3, 0, 0.5]),
    epoch=np.full(5, 2015.0),
    sigma=np.array([0.004, 0.004, 0.002, 0.003, np.nan]),
    rate_sigma=np.array([0.001, 0.002, 0.0005, np.nan, np.nan]),
    covariance=np.array([3e-6, 0, 0, np.nan, np.nan]),
)


def test_the_later_of_two_intervals_holds_and_a_gap_is_split():
    epochs = np.array([1950, 2004.9, 2005, 2010.9, 2011.1, 2100, 1950, 2010])
    rows = INTERVALS.holding(np.array([0, 0, 0, 0, 0, 0, 1, 1]), epochs)
    assert rows.tolist() == [0, 0, 1, 1, 2, 2, 3, 4]
    assert INTERVALS.steps_before(rows) == pytest.approx([0, 0, 0.1, 0.1, -0.2, -0.2, 0, 0.5])


def test_a_height_has_the_sigma_that_its_covariance_gives():
    errors = INTERVALS.errors_of_height(np.array([0, 0, 3, 4]), np.array([2003.0, 2001, 2000, 2020]))
    assert sigma_of(errors)[[0, 2, 3]] == pytest.approx([np.sqrt(0.004**2 - 2 * 12 * 3e-6 + 0.012**2), 0.003, 0])
    assert sigma_of(errors[[0]] - errors[[1]]) == pytest.approx(2 * 0.001), "within an interval only the rate counts"


def test_without_steps_the_errors_of_the_velocities_add_up():
    errors = INTERVALS.errors_without_steps(np.array([0, 2]), np.array([2001.0, 2019]))
    assert sigma_of(errors[[1]] - errors[[0]]) == pytest.approx(4 * 0.001 + 6 * 0.002 + 8 * 0.0005)
