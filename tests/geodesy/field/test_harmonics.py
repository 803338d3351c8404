import os
import subprocess
import sys
from dataclasses import replace

import boule
import numpy as np
import pyharm
import pytest

from registry import RegistryError
from registry.formats.coefficients.gfc import read_gfc
from registry.geodesy import tides
from registry.geodesy.ellipsoid import GRS80, WGS84, to_cartesian
from registry.geodesy.field import harmonics
from tests.fields import for_pyharm, pyharm_potential, random_field
from tests.helpers import ROOT

OMEGA = 7.292115e-5


def icgem(data, name):
    longitude, latitude, value = np.loadtxt((data / "icgem-results" / name).read_text().split("==\n")[1].split("\n")).T
    return latitude, to_cartesian(latitude, longitude, 0 * latitude, WGS84), value


def model(data, name):
    return read_gfc(data / "ggm" / name).coefficients.static


def scattered(latitude, seed=2):
    random = np.random.default_rng(seed)
    return to_cartesian(latitude, random.uniform(-180, 180, len(latitude)), random.uniform(-400, 6000, len(latitude)))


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


def test_degree_2190_agrees_with_pyharm_from_pole_to_pole():
    near_poles = np.outer([1, -1], 90 - 10.0 ** np.arange(-7, 0)).ravel()
    latitude = np.concatenate([np.linspace(-90, 90, 181), near_poles])
    field, points = random_field(harmonics.MAX_DEGREE), scattered(latitude)
    assert np.abs(field.potential(points) - pyharm_potential(field, points)).max() < 1e-5

    points = scattered(np.array([-89.9, -68.4, -30, 0, 45, 70, 89.9]))
    north, west, up = pyharm.shs.point_grad1(*for_pyharm(field, points))
    from_axis, z = np.hypot(*points[:2]), points[2]
    spin = OMEGA**2 * from_axis / np.hypot(from_axis, z)
    expected = np.sqrt((north - spin * z) ** 2 + west**2 + (up + spin * from_axis) ** 2)
    assert np.abs(field.gravity(points) - expected).max() < 1e-10


@pytest.mark.parametrize(("degree", "count"), [(2, 1), (3, 31), (8, 33), (9, 4100), (131, 64)])
def test_any_number_of_points_and_degrees(degree, count):
    field, points = random_field(degree), scattered(np.linspace(-89, 80, count))
    assert np.abs(field.potential(points) - pyharm_potential(field, points)).max() < 1e-6


def test_a_points_value_does_not_depend_on_the_others():
    field, points = random_field(400), np.array(scattered(np.linspace(-90, 90, 70)))
    together = field.potential(points)
    points[:, 5] = np.nan
    assert np.array_equal(field.potential(points), np.where(np.arange(70) == 5, np.nan, together), equal_nan=True)
    assert [field.potential(points[:, [row]])[0] for row in (0, 9, 35)] == together[[0, 9, 35]].tolist()
    assert field.potential(points[:, :0]).shape == (0,)


def test_a_processor_with_no_wide_vectors_gives_the_same_sums(tmp_path):
    script = (
        "import numpy as np; from tests.geodesy.field.test_harmonics import *;"
        " from registry.geodesy.field.lanes import WIDTH;"
        " f, p = random_field(200), scattered(np.linspace(-90, 90, 21));"
        " print(WIDTH, np.abs(f.potential(p) - pyharm_potential(f, p)).max())"
    )
    plain = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": "", "NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, env=os.environ | plain, capture_output=True)
    width, error = map(float, done.stdout.split())
    assert (width, error) == (8, pytest.approx(0, abs=1e-6))
    assert list(tmp_path.rglob("*.nbc")), "the machine code is kept for the next command"


def test_a_higher_degree_is_refused():
    with pytest.raises(RegistryError, match="2191 is above 2190"):
        replace(random_field(2), degree=2191).potential(scattered(np.zeros(1)))


@pytest.mark.parametrize(("ours", "theirs"), [(GRS80, boule.GRS80), (WGS84, boule.WGS84)])
def test_the_normal_field_is_level_and_has_boules_gravity(ours, theirs):
    latitude, field = np.linspace(-90, 90, 37), harmonics.normal_field(ours)
    surface = to_cartesian(latitude, latitude, 0 * latitude, ours)
    level = field.potential(surface) + harmonics.centrifugal_potential(surface)
    assert level == pytest.approx(theirs.reference_normal_gravity_potential, abs=1e-4)
    height = np.full(37, 3000.0)
    expected = theirs.normal_gravity((None, latitude, height), si_units=True)
    assert field.gravity(to_cartesian(latitude, latitude, height, ours)) == pytest.approx(expected, abs=1e-9)
