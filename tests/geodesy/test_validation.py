"""The statistics of a validation, against SciPy's and against simulations."""

import numpy as np
import pytest
from scipy import stats

from registry.geodesy import validation


def scattered(count, seed, sigma=0.03):
    """Return places within 100 km of a centre, and normal errors."""
    random = np.random.default_rng(seed)
    return random.uniform(-1e5, 1e5, (count, 2)), random.normal(0, sigma, count)


def outliers_among(places, differences, sigma=0.0):
    return np.flatnonzero(validation.find_outliers(places, differences, sigma + np.zeros(len(places)))).tolist()


def test_slopes_and_their_sigmas_on_a_square():
    # The errors ±e are orthogonal to the plane, so s² = 4e², and a slope's variance is s² / Σx².
    places = np.array([[-1, -1], [1, -1], [-1, 1], [1, 1]]) * 1e4
    tilt = validation.fit_tilt(places + 5e3, 0.4 + places @ [2e-6, -3e-6] + np.array([1, -1, -1, 1]) * 0.01)
    assert (tilt.east, tilt.north, tilt.scatter) == pytest.approx((2e-6, -3e-6, 0.02))
    assert (tilt.east_sigma, tilt.north_sigma) == pytest.approx((1e-6, 1e-6))
    assert not tilt.is_significant


@pytest.mark.parametrize("side", [0.99, 1.01])
def test_a_tilt_is_significant_beyond_the_f_distribution(side):
    places = np.array([[-1, -1], [1, -1], [-1, 1], [1, 1]]) * 1e4
    slope = side * 1e-6 * np.sqrt(2 * stats.f.ppf(0.95, 2, 1))
    tilt = validation.fit_tilt(places, slope * places[:, 0] + np.array([1, -1, -1, 1]) * 0.01)
    assert tilt.is_significant == (side > 1)


def test_no_tilt_of_few_points_of_a_line_or_of_one_place():
    places, errors = scattered(20, 1)
    assert validation.fit_tilt(places[:3], errors[:3]) is None
    assert validation.fit_tilt(places[:, :1] * [1, 2] + places * [0, 0.001], errors) is None
    assert validation.fit_tilt(places * 0, errors) is None


@pytest.mark.parametrize(("count", "blunders"), [(10, 1), (10, 3), (10_000, 1), (10_000, 1500)])
def test_blunders_do_not_hide_each_other(count, blunders):
    places, errors = scattered(count, 2)
    errors[:blunders] += 1.0
    assert outliers_among(places, errors) == list(range(blunders))


def test_a_tilt_does_not_hide_a_blunder():
    places, errors = scattered(40, 3)
    errors[7] += 0.3
    assert outliers_among(places, errors + 1e-5 * places[:, 0]) == [7]


def test_neither_a_stated_sigma_nor_rounding_makes_an_outlier():
    places, errors = scattered(40, 4)
    errors[7] = 0.5
    assert outliers_among(places, errors, np.where(np.arange(40) == 7, 0.3, 0.03)) == []
    assert outliers_among(places, np.where(np.arange(40) == 7, 0.001, 0.0)) == []
    assert validation.find_outliers(places[:4], errors[:4], np.zeros(4)) is None


@pytest.mark.slow
@pytest.mark.parametrize(("count", "trials"), [(10, 600), (100, 600), (10_000, 200)])
def test_good_points_seldom_have_an_outlier(count, trials):
    alarms = sum(bool(outliers_among(*scattered(count, seed))) for seed in range(trials))
    assert alarms <= stats.binom.ppf(0.999, trials, 0.05)


def test_the_ratio_and_its_interval():
    _, errors = scattered(12, 5)
    ratio = validation.sigma_ratio(errors + 3, np.full(12, 0.02))
    expected = np.std(errors, ddof=1) / 0.02
    assert ratio.value == pytest.approx(expected)
    assert [ratio.low, ratio.high] == pytest.approx(expected * np.sqrt(11 / stats.chi2.ppf([0.975, 0.025], 11)))


@pytest.mark.slow
def test_unequal_sigmas_that_are_right_pass_95_times_in_100():
    sigma = np.geomspace(0.01, 0.3, 8)
    trials = 0.5 + np.random.default_rng(6).normal(0, sigma, (3000, 8))
    ratios = [validation.sigma_ratio(errors, sigma) for errors in trials]
    assert np.mean([ratio.low < 1 < ratio.high for ratio in ratios]) == pytest.approx(0.95, abs=0.012)
    standardised = [validation.standardised_residuals(errors, sigma) for errors in trials]
    assert np.std(standardised, axis=0) == pytest.approx(np.ones(8), abs=0.04)
