from dataclasses import replace

import numpy as np
import pyharm
import pytest
from scipy import special

from registry.formats.coefficients.gfc import read_gfc
from registry.geodesy.ellipsoid import to_cartesian
from registry.geodesy.field import stokes
from registry.geodesy.interpolation import Grid
from tests.fields import indices, pyharm_potential

E2 = 0.00669438002290


def geodetic(geocentric):
    return np.degrees(np.arctan(np.tan(geocentric) / (1 - E2)))


def cap(latitude, longitude, radius):
    """Return a ring around a centre of that geocentric latitude, clockwise."""
    phi, psi, azimuth = np.radians(latitude), np.radians(radius), np.linspace(0, 2 * np.pi, 2001)
    north = np.arcsin(np.sin(phi) * np.cos(psi) + np.cos(phi) * np.sin(psi) * np.cos(azimuth))
    east = np.arctan2(np.sin(azimuth) * np.sin(psi) * np.cos(phi), np.cos(psi) - np.sin(phi) * np.sin(north))
    return np.column_stack([longitude + np.degrees(east), geodetic(north)])


def f_at(zone, latitude, longitude, degree):
    return stokes.zone_coefficient(zone, geodetic(np.radians([latitude])), np.array([float(longitude)]), degree)[0]


@pytest.mark.parametrize(
    ("radius", "whole", "residual"), [(5, 0.19969, -0.00105), (10, 0.41366, -0.00129), (20, 0.79787, 0.00092)]
)
def test_f_at_the_centre_of_a_cap(radius, whole, residual):
    for ring in (cap(-25, -50, radius), cap(-25, -50, radius)[::-1]):
        assert [f_at([[ring]], -25, -50, degree) for degree in (1, 200)] == pytest.approx([whole, residual], abs=6e-6)


def test_f_of_a_hole_and_of_two_parts():
    assert f_at([[cap(0, 175, 20), cap(0, 175, 5)]], 0, 175, 1) == pytest.approx(0.79787 - 0.19969, abs=2e-5)
    assert f_at([[cap(0, 9, 20), cap(0, 9, 10)], [cap(0, 9, 10)]], 0, 9, 1) == pytest.approx(0.79787, abs=2e-5)


@pytest.mark.parametrize("distance", [4, 9.9, 10, 10.1, 60, 175, 180])
def test_f_off_the_centre_is_the_caps_legendre_series(distance):
    n, edge = np.arange(2, 40_000), np.cos(np.radians(10))
    p, q = (special.legendre_p_all(40_000, x)[0] for x in (edge, np.cos(np.radians(distance))))
    expected = np.sum((p[n - 1] - p[n + 1]) / (n - 1) * q[n])
    assert f_at([[cap(0, 0, 10)]], 0, distance, 1) == pytest.approx(expected, abs=1e-4)


def test_f_is_unknown_at_an_unknown_place():
    latitude = np.array([np.nan, 0.0])
    f = stokes.zone_coefficient([[cap(0, 0, 10)]], latitude, np.zeros(2), 1)
    assert f == pytest.approx([np.nan, 0.41366], abs=6e-6, nan_ok=True)


def anomalies_of(field, latitude, longitude):
    """Return the gravity anomalies −∂T/∂r − 2T/r on a grid on the ellipsoid, by pyharm."""
    x, _, z = to_cartesian(latitude, 0 * latitude, 0 * latitude)
    terms = field.terms * (indices(field.degree)[0][:, None] - 1)
    nodes = pyharm.crd.PointGrid.from_arrays(np.arctan2(z, x), np.radians(longitude), np.hypot(x, z))
    series = pyharm.shc.Shc.from_arrays(field.degree, terms[:, 0].copy(), terms[:, 1].copy(), field.gm, field.radius)
    return pyharm.shs.point(nodes, series, field.degree) / np.hypot(x, z)[:, None]


@pytest.mark.parametrize(
    ("degree", "first"),
    [(180, 0.0), pytest.param(1, 0.0, marks=pytest.mark.slow), pytest.param(180, 0.125, marks=pytest.mark.slow)],
)
def test_closed_loop_on_egm96s_degrees_181_to_360(data, degree, first):
    field = read_gfc(data / "ggm/EGM96.gfc").coefficients.static
    band = replace(field, terms=field.terms * (indices(360)[0][:, None] > 180))
    rows, columns = np.arange(-90 + first, 90.1, 0.25), np.arange(first, 360.1, 0.25)
    grid = Grid(rows[0], rows[-1], columns[0], columns[-1], anomalies_of(band, rows, columns))
    random = np.random.default_rng(1)
    latitude = np.concatenate([[90, -90, 0, 28], random.uniform(-90, 90, 100), random.uniform(-40, 10, 100)])
    longitude = np.concatenate([[0, 10, -0.05, 87], random.uniform(-180, 180, 100), random.uniform(-80, -66, 100)])
    truth = pyharm_potential(band, to_cartesian(latitude, longitude, 0 * latitude)) / 9.8
    error = stokes.disturbing_potential(grid, latitude, longitude, degree) / 9.8 - truth
    assert np.abs(error).max() < (0.002 if degree > 1 else 0.01) < 2 < np.abs(truth).max()
