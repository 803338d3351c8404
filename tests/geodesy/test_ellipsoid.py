import boule
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pyproj import Transformer

from registry.geodesy import ellipsoid

LATITUDES = np.linspace(-90, 90, 181)


def closed_form_gravity(latitude, height):
    return boule.GRS80.normal_gravity((0 * latitude, latitude, height + 0 * latitude), si_units=True)


def test_normal_gravity_agrees_with_boule():
    assert_allclose(ellipsoid.normal_gravity(LATITUDES), closed_form_gravity(LATITUDES, 0), rtol=0, atol=1e-10)


@pytest.mark.parametrize("height", [100, 4000, 9000])
def test_normal_gravity_at_height_is_within_its_stated_error(height):
    series = ellipsoid.normal_gravity_at(ellipsoid.normal_gravity(LATITUDES), LATITUDES, height)
    assert_allclose(series, closed_form_gravity(LATITUDES, height), rtol=0, atol=0.07e-5)


def test_mean_gravity_gives_the_closed_form_potential_difference():
    def potential(height):
        return boule.GRS80.normal_gravity_potential((0 * LATITUDES, LATITUDES, height + 0 * LATITUDES))

    gamma_0, exact = ellipsoid.normal_gravity(LATITUDES), potential(0) - potential(4000)
    full, short = (
        4000 * ellipsoid.mean_normal_gravity(gamma_0, LATITUDES, 4000, second_order=o) for o in (True, False)
    )
    assert_allclose(full, exact, rtol=0, atol=0.001)
    assert_allclose(full - short, 0.015, atol=0.001)


@pytest.mark.parametrize(("ours", "theirs"), [(ellipsoid.GRS80, boule.GRS80), (ellipsoid.WGS84, boule.WGS84)])
def test_constants_agree_with_boule(ours, theirs):
    assert ours.gm == theirs.geocentric_grav_const
    assert ours.normal_potential == pytest.approx(theirs.reference_normal_gravity_potential, abs=5e-4)


def test_coordinates_and_radius_agree_with_pyproj():
    random = np.random.default_rng(1)
    latitude, longitude, height = random.uniform([-90, -180, -500], [90, 180, 9000], (5000, 3)).T
    theirs = Transformer.from_pipeline("+proj=cart +ellps=GRS80").transform(longitude, latitude, height)
    assert_allclose(ellipsoid.to_cartesian(latitude, longitude, height), theirs, rtol=0, atol=1e-7)
    back = ellipsoid.to_geodetic(*theirs)
    assert_allclose(back[:2], [latitude, longitude], rtol=0, atol=1e-11)
    assert_allclose(back[2], height, rtol=0, atol=1e-7)
    # Eq. 3 adds h along the radius and not along the normal, which is worth up to 5 cm at 9 km.
    assert_allclose(ellipsoid.geocentric_radius(latitude, height), np.linalg.norm(theirs, axis=0), rtol=0, atol=0.06)


@given(st.floats(-90, 90), st.floats(-180, 180), st.floats(-10_000, 10_000))
def test_coordinates_round_trip(latitude, longitude, height):
    start = ellipsoid.to_cartesian(latitude, longitude, height)
    assert_allclose(ellipsoid.to_cartesian(*ellipsoid.to_geodetic(*start)), start, rtol=0, atol=1e-8)
