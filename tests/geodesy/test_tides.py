"""The guide's polynomials against the tide's definitions in the EVRS conventions, eq. 5-2 and 5-6."""

import boule
import numpy as np
from numpy.testing import assert_allclose

from registry.geodesy import tides

LATITUDE = np.linspace(-90, 90, 91)
A = 6378137.0


def spherical(height):
    _, latitude, radius = boule.GRS80.geodetic_to_spherical((0 * LATITUDE, LATITUDE, height + 0 * LATITUDE))
    return np.radians(latitude), radius


def w2(height):
    psi, radius = spherical(height)
    return -2.9166 * (radius / A) ** 2 * (np.sin(psi) ** 2 - 1 / 3)


def test_permanent_tide_potential():
    assert_allclose(tides.permanent_tide_potential(LATITUDE), w2(0), atol=2e-4)


def test_tide_gravity_is_the_downward_gradient_of_that_potential():
    assert_allclose(tides.permanent_tide_gravity(LATITUDE), (w2(-50) - w2(50)) / 100, atol=0.02e-8)


def test_deformation_gravity_is_ekmans():
    # Ekman (1989): zero-tide minus tide-free is (δ − 1)(−30.4 + 91.2 sin²φ) µGal, with δ = 1.16.
    expected = 0.16 * (-30.4 + 91.2 * np.sin(np.radians(LATITUDE)) ** 2) * 1e-8
    assert_allclose(tides.permanent_deformation_gravity(LATITUDE), expected, atol=0.05e-8)


def test_tide_free_model_lacks_the_deformation_potential():
    psi, radius = spherical(4000)
    expected = 0.30190 * -2.9166 * (A / radius) ** 3 * (np.sin(psi) ** 2 - 1 / 3)
    assert_allclose(tides.tide_free_model_correction(LATITUDE, 4000), expected, atol=2e-4)


def test_position_correction_is_the_permanent_displacement_times_gravity():
    psi, _ = spherical(0)
    p2, tilt = 1.5 * np.sin(psi) ** 2 - 0.5, np.radians(LATITUDE) - psi
    up = (-120.61 + 0.12 * p2) * p2 * np.cos(tilt) + (-25.21 - 0.06 * p2) * np.sin(2 * psi) * np.sin(tilt)
    gravity = boule.GRS80.normal_gravity((0 * LATITUDE, LATITUDE, 0 * LATITUDE), si_units=True)
    assert_allclose(tides.tide_free_position_correction(LATITUDE), -gravity * up / 1000, atol=2e-4)


def test_equation_12_is_the_sum_of_10_and_11():
    s2 = np.sin(np.radians(LATITUDE)) ** 2
    both = tides.tide_free_position_correction(LATITUDE) + tides.tide_free_model_correction(LATITUDE, 0)
    assert_allclose(both, -0.2966 + 0.8819 * s2 + 0.0065 * s2**2, atol=1e-4)
