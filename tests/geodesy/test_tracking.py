"""Checks the way of a position, its sigmas and its rates, against pyproj, Boule and derivations."""

import boule
import numpy as np
import pytest
from pyproj import Transformer

from registry.geodesy.postseismic import Terms
from registry.geodesy.tracking import StoredPositions, Way, follow

TO_CARTESIAN = Transformer.from_pipeline("+proj=cart +ellps=GRS80")
LATITUDE, LONGITUDE, HEIGHT = -37.3, -71.5, 745.0
POSITION = np.array(TO_CARTESIAN.transform(LONGITUDE, LATITUDE, HEIGHT))
VELOCITY = np.array([0.012, -0.007, 0.009])
NORMAL = np.array(TO_CARTESIAN.transform(LONGITUDE, LATITUDE, HEIGHT + 1000)) / 1000 - POSITION / 1000
GAMMA = boule.GRS80.normal_gravity((None, LATITUDE, HEIGHT), si_units=True)
AMPLITUDES = np.array([-0.19, 0.04, 0.06])
"""These belong to logarithmic terms towards east, north and up, with τ = 0.5 years, of an earthquake in 2010.0."""

_FACTOR = np.random.default_rng(6).normal(size=(6, 9)) * np.array([[1e-3]] * 3 + [[1e-4]] * 3)
COVARIANCE = _FACTOR @ _FACTOR.T
SIGMAS = np.sqrt(np.diag(COVARIANCE))


def track(epoch, covariance=None, relaxes=False, correction=np.nan, itrf=None, velocity=VELOCITY):
    """Follow the one position, which holds at 2015.0 in ``itrf``, to the epoch and into ITRF2020."""
    matrices = np.empty((0, 6, 6)) if covariance is None else covariance[np.newaxis]
    stored = StoredPositions(
        geodetic=np.array([[LATITUDE], [LONGITUDE], [HEIGHT]]),
        cartesian=POSITION[:, np.newaxis],
        velocity=velocity[:, np.newaxis],
        sigma_height=np.array([np.nan]),
        sigma_cartesian=SIGMAS[:3, np.newaxis],
        sigma_velocity=SIGMAS[3:, np.newaxis],
        with_covariance=np.array([covariance is not None]),
        covariance=matrices,
    )
    count = 3 if relaxes else 0
    terms = Terms(
        point=np.zeros(count, dtype=np.intp),
        direction=np.arange(count),
        is_logarithmic=np.full(count, True),
        amplitude=AMPLITUDES[:count],
        relaxation=np.full(count, 0.5),
        years_since=np.full(count, epoch - 2010),
    )
    source_itrf = np.array([itrf], dtype=object)
    way = Way(np.array([epoch - 2015.0]), terms, np.array([correction]), np.array([epoch]), source_itrf, "ITRF2020")
    return follow(stored, way)


def test_a_position_with_nothing_to_do_keeps_every_bit():
    arrived = track(2015.0)
    assert (arrived.latitude[0], arrived.longitude[0], arrived.height[0]) == (LATITUDE, LONGITUDE, HEIGHT)
    assert arrived.cartesian[:, 0].tolist() == POSITION.tolist()
    assert np.isnan([arrived.steps[key] for key in ("h_stored", "dh_linear", "dh_postseismic", "dh_frame")]).all()


def test_the_whole_way_against_pyproj():
    local = Transformer.from_pipeline(
        f"+proj=topocentric +ellps=GRS80 +lat_0={LATITUDE} +lon_0={LONGITUDE} +h_0={HEIGHT}"
    )
    east, north, up = AMPLITUDES * np.log(1 + 11 / 0.5)
    in_itrf2000 = np.array(local.transform(east, north, up - 0.0614, direction="INVERSE")) + 6 * VELOCITY
    expected = Transformer.from_crs(4919, 9988).transform(*in_itrf2000, 2021.0)[:3]

    arrived = track(2021.0, relaxes=True, correction=-0.0614, itrf="ITRF2000")
    assert arrived.cartesian[:, 0] == pytest.approx(expected, abs=1e-6)
    assert arrived.height[0] == pytest.approx(TO_CARTESIAN.transform(*expected, direction="INVERSE")[2], abs=1e-6)
    steps = [arrived.steps[key][0] for key in ("h_stored", "dh_linear", "dh_postseismic", "dh_correction", "dh_frame")]
    assert steps[:4] == pytest.approx([HEIGHT, 6 * NORMAL @ VELOCITY, up, -0.0614], abs=1e-6)
    assert sum(steps) == pytest.approx(arrived.height[0], abs=1e-10)


@pytest.mark.parametrize("epoch", [2009.0, 2010.2, 2021.0])
def test_the_rates_are_the_derivatives_of_the_way(epoch):
    before, arrived, after = (track(epoch + step, relaxes=True, itrf="ITRF93") for step in (-0.001, 0, 0.001))
    assert arrived.velocity == pytest.approx((after.cartesian - before.cartesian) / 0.002, abs=3e-6)
    height_rate = (after.height - before.height) / 0.002
    assert arrived.steps["height_rate"] == pytest.approx(height_rate, abs=3e-6)
    assert arrived.steps["c_rate"] == pytest.approx(GAMMA * height_rate, abs=3e-5)


@pytest.mark.parametrize("years", [-12, 0, 6.04])
def test_sigmas_from_a_full_matrix(years):
    """The height changes by u·dX + t u·dV, so its variance is J C Jᵀ with J = (u, t u). Its rate has J = (0, u)."""
    arrived = track(2015 + years, COVARIANCE)
    of_height, of_rate = np.concatenate([NORMAL, years * NORMAL]), np.concatenate([np.zeros(3), NORMAL])
    sigma_rate = np.sqrt(of_rate @ COVARIANCE @ of_rate)
    assert arrived.sigma_height[0] == pytest.approx(np.sqrt(of_height @ COVARIANCE @ of_height), rel=1e-6)
    assert arrived.steps["height_rate_sigma"][0] == pytest.approx(sigma_rate, rel=1e-6)
    assert arrived.steps["c_rate_sigma"][0] == pytest.approx(GAMMA * sigma_rate, rel=1e-6)


def test_sigmas_with_no_matrix_and_with_one_of_the_position_alone():
    rate_variance = NORMAL**2 @ SIGMAS[3:] ** 2
    assert track(2025.0).sigma_height[0] ** 2 == pytest.approx(NORMAL**2 @ SIGMAS[:3] ** 2 + 100 * rate_variance)

    of_position = np.full((6, 6), np.nan)
    of_position[:3, :3] = COVARIANCE[:3, :3]
    variance = NORMAL @ COVARIANCE[:3, :3] @ NORMAL
    assert track(2025.0, of_position).sigma_height[0] ** 2 == pytest.approx(variance + 100 * rate_variance)


def test_a_position_with_no_velocity_has_no_rate_even_in_another_frame():
    arrived = track(2015.0, itrf="ITRF2000", velocity=np.full(3, np.nan))
    assert np.isnan([arrived.steps[key] for key in ("height_rate", "c_rate", "c_rate_sigma")]).all()
    assert np.isfinite(arrived.height).all()
