from dataclasses import replace

import boule
import numpy as np
import pytest

from registry import RegistryError
from registry.formats.coefficients.gfc import read_gfc
from registry.geodesy import tides
from registry.geodesy.ellipsoid import GRS80, WGS84, to_cartesian
from registry.geodesy.field import harmonics
from tests.fields import points_at, random_field


def icgem(data, name):
    """Return the latitudes, the points and the values of a result of ICGEM's calculation service."""
    longitude, latitude, value = np.loadtxt((data / "icgem-results" / name).read_text().split("==\n")[1].split("\n")).T
    return latitude, to_cartesian(latitude, longitude, 0 * latitude, WGS84), value


def model(data, name):
    return read_gfc(data / "ggm" / name).coefficients.static


def test_icgems_potential_and_gravity_of_egm96(data):
    field = model(data, "EGM96.gfc")
    _, points, potential = icgem(data, "EGM96_potential.gdf")
    assert np.abs(field.potential(points) - potential).max() < 1e-5
    _, points, milligals = icgem(data, "EGM96_gravity.gdf")
    assert np.abs(field.gravity(points) - milligals * 1e-5).max() < 1e-8


def test_icgems_height_anomaly_of_ggm05s(data):
    _, points, anomaly = icgem(data, "GGM05S_n150_height_anomaly_ell.gdf")
    normal = harmonics.normal_field(WGS84)
    disturbing = model(data, "GGM05S.gfc").truncated(150).potential(points) - normal.potential(points)
    assert np.abs(disturbing / normal.gravity(points) - anomaly).max() < 1e-5


def test_icgems_tide_conversion_of_jgm3(data):
    """ICGEM moves C20 by 4.17e-9. Guide 06's eq. 10 stands for 4.20e-9, so the two are 0.7% apart."""
    latitude, points, tide_free = icgem(data, "JGM3_potential.gdf")
    field = model(data, "JGM3.gfc")
    by_guide = tides.tide_free_model_correction(latitude, 0 * latitude)
    assert np.abs(field.potential(points) - by_guide - tide_free).max() < 0.0045 < 0.5 < np.abs(by_guide).max()
    field.terms[2, 0] += 4.17e-9
    assert np.abs(field.potential(points) - tide_free).max() < 1e-5


def test_a_higher_degree_is_refused():
    with pytest.raises(RegistryError, match="2191 is above 2190"):
        replace(random_field(2), degree=2191).potential(points_at(np.zeros(1)))


@pytest.mark.parametrize(("ours", "theirs"), [(GRS80, boule.GRS80), (WGS84, boule.WGS84)])
def test_the_normal_field_is_level_and_has_boules_gravity(ours, theirs):
    latitude, field = np.linspace(-90, 90, 37), harmonics.normal_field(ours)
    surface = to_cartesian(latitude, latitude, 0 * latitude, ours)
    level = field.potential(surface) + harmonics.centrifugal_potential(surface)
    assert level == pytest.approx(theirs.reference_normal_gravity_potential, abs=1e-4)
    height = np.full(37, 3000.0)
    expected = theirs.normal_gravity((None, latitude, height), si_units=True)
    assert field.gravity(to_cartesian(latitude, latitude, height, ours)) == pytest.approx(expected, abs=1e-9)
