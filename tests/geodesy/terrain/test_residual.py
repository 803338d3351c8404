from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from registry.geodesy.terrain.reference import reference_surface
from registry.geodesy.terrain.residual import residual_gravity, residual_potential
from registry.geodesy.terrain.surface import Layer, SurfaceInMemory
from tests.hills import (
    G_RHO,
    MILLIGAL,
    by_harmonica,
    cells_of,
    east_and_north,
    lattice,
    level_surface,
    middles,
    mountains,
    surface_of,
)

pytestmark = pytest.mark.slow

PLATE = 2 * np.pi * G_RHO


def test_gravity_and_potential_agree_with_harmonicas_prisms():
    layer, heights = lattice(45.0, 3.0, 1 / 600, 301), mountains(301)
    rows, columns = np.random.default_rng(5).integers(20, 281, (2, 8))
    points = (*(axis[rows, columns] for axis in middles(layer)), heights[rows, columns])
    depth = np.maximum(2000 - points[2], 0)
    assert 0 < np.count_nonzero(depth) < 8
    arguments = (surface_of(layer, heights), level_surface(2000.0), *points)

    def exact(field):
        return [by_harmonica(layer, 2000.0, heights, *point, field, curved=True) for point in zip(*points, strict=True)]

    assert residual_gravity(*arguments).value == pytest.approx(exact("g_z") - 2 * PLATE * depth, abs=0.03 * MILLIGAL)
    assert residual_potential(*arguments).value == pytest.approx(exact("potential") - PLATE * depth**2, abs=0.005)


def test_under_the_reference_surface_the_outer_field_is_continued():
    """A wide pit is 400 m deep. Its outer field is smooth, so values from above it predict those on its floor."""
    layer = lattice(0.0, 0.0, 0.005, 301)
    pit = surface_of(layer, np.where(np.hypot(*east_and_north(layer, 0.0, 0.0)) < 60_000, 600.0, 1000.0))
    heights = np.array([600.0, 800.0, 1100.0, 1400.0, 1700.0, 2000.0])
    for effect, tolerance in ((residual_gravity, 0.01 * MILLIGAL), (residual_potential, 1e-4)):
        value = effect(pit, level_surface(1000.0), 0.0, 0.0, heights, is_on_ground=False).value
        assert value[:2] == pytest.approx(np.polyval(np.polyfit(heights[2:], value[2:], 2), heights[:2]), abs=tolerance)


def test_a_cap_of_the_curved_earth_has_its_closed_form():
    """A thin cap of chord c attracts its middle by 2πGρt(1 + c/2R), less the rim's t/2c. Its potential is 2πGρtc."""
    layer, chord, thickness = lattice(-30.0, 20.0, 0.005, 401), 80_000, 100.0
    cap = surface_of(layer, np.where(np.hypot(*east_and_north(layer, -30.0, 20.0)) < chord, thickness, 0.0))
    arguments = (cap, level_surface(0.0), -30.0, 20.0, thickness)
    expected = PLATE * thickness * (1 + chord / (2 * 6_367_000) - thickness / (2 * chord))
    assert residual_gravity(*arguments).value == pytest.approx(expected, rel=3e-4)
    assert residual_potential(*arguments).value == pytest.approx(PLATE * thickness * (chord - thickness / 2), rel=1e-3)


def test_a_coast_has_its_sea_as_rock_and_a_ship_stands_on_no_island():
    layer = lattice(-20.0, -70.0, 0.002, 201)
    x, _ = east_and_north(layer, -20.0, -70.0)
    floor = np.round(0.05 * x + 3)
    coast = surface_of(layer, np.maximum(floor, 0), np.maximum(-floor, 0))
    as_rock = np.where(floor < 0, floor * (2670 - 1030) / 2670, floor)
    longitude, height = np.array([-70.1, -70.004, -69.95]), np.array([5.0, 5.0, floor[100, 125]])
    found = residual_gravity(coast, level_surface(-100.0), -20.0, longitude, height)
    expected = [
        by_harmonica(layer, -100.0, as_rock, -20.0, *at, curved=True) for at in zip(longitude, height, strict=True)
    ]
    assert found.value == pytest.approx(expected, abs=0.03 * MILLIGAL)
    assert found.terrain_height.tolist() == [0.0, 0.0, height[2]]


def test_the_ground_meets_a_point_unless_that_is_in_the_air():
    plateau, reference = surface_of(lattice(0.0, 0.0, 0.01, 201), 500.0), level_surface(0.0)
    heights = np.array([440.0, 500.0, 560.0, 2000.0, np.nan])
    found = residual_gravity(plateau, reference, 0.0, 0.0, heights).value
    assert found == pytest.approx(PLATE * np.array([440, 500, 560, 500, 500]), rel=0.015)
    in_air = residual_gravity(plateau, reference, 0.0, 0.0, 560.0, is_on_ground=False).value
    assert in_air == pytest.approx(PLATE * 500, rel=0.015)


def test_ground_without_data_has_no_mass_and_no_harmonic_correction():
    valley = surface_of(Layer(-2.0, 0.0, 0.01, 0.01, 400, 200), 100.0)
    found = residual_gravity(valley, level_surface(600.0), [0.0, 0.0, 0.0, 89.0], [1.0, 1e-9, -1.5, 0.0], 100.0)
    assert found.covered == pytest.approx([1.0, 0.5, 0.0, 0.0], abs=0.01)
    assert found.covered_near == pytest.approx([1.0, 0.5, 0.0, 0.0], abs=0.01)
    # At the edge, half of the missing plate is over the point, and the harmonic correction is whole.
    assert found.value == pytest.approx(PLATE * 500 * np.array([1 - 2, 0.5 - 2, 0, 0]), rel=0.03, abs=1e-12)
    assert np.isnan(found.terrain_height).tolist() == np.isnan(found.cell_size).tolist() == [False, False, True, True]
    assert residual_gravity(valley, level_surface(600.0), [], [], []).value.shape == (0,)


@pytest.mark.parametrize(("effect", "tolerance"), [(residual_gravity, 1e-14), (residual_potential, 1e-9)])
def test_a_value_does_not_depend_on_the_other_points(effect, tolerance):
    fine, coarse = lattice(-33.0, 179.9, 1 / 1200, 501), lattice(-33.1, 179.8, 0.013, 201)
    holed = mountains(501)
    holed[100:130, 200:290] = np.nan
    surface = SurfaceInMemory(cells_of(fine, holed), cells_of(coarse, mountains(201, seed=2)))
    reference = reference_surface(surface, 720)
    points = np.random.default_rng(6).uniform([-33.3, 179.6, 1500], [-32.7, 180.2, 2500], (60, 3))
    together = effect(surface, reference, *points.T).value
    alone = [float(effect(surface, reference, *point).value) for point in points[:8]]
    assert together[:8] == pytest.approx(alone, abs=tolerance, rel=0)


def test_the_work_does_not_grow_with_the_extent():
    class Endless:
        """Is a plain of any size, which counts the cells that are read."""

        def __init__(self, layer):
            self.layers, self.count = [layer], 0

        def cells(self, layer, level, rows, columns):
            self.count += len(rows) * len(columns)
            return cells_of(Layer(0, 0, 1, 1, len(rows), len(columns)), 100.0)[1]

    country, continent = Endless(lattice(0.0, 0.0, 1 / 1024, 2**13)), Endless(lattice(0.0, 0.0, 1 / 1024, 2**16))
    for surface in (country, continent):
        residual_potential(surface, level_surface(0.0), 0.1, 0.2, 100.0)
    assert country.count == continent.count < 200_000


def gravsoft_grid(path):
    numbers = np.array(path.read_text().split(), dtype=float)
    south, north, west, east, row_step, column_step = numbers[:6]
    shape = round((north - south) / row_step) + 1, round((east - west) / column_step) + 1
    layer = Layer(south - row_step / 2, west - column_step / 2, row_step, column_step, *shape)
    return layer, numbers[6 : 6 + shape[0] * shape[1]].reshape(shape)[::-1]


def test_new_mexico_agrees_with_gravsoft(data):
    """GRAVSOFT joins the nodes of its reference grid by straight lines, so the same surface is made here."""
    folder = data / "terrain" / "newmexico"
    layer, heights = gravsoft_grid(folder / "nmdtm")
    coarse, means = gravsoft_grid(folder / "nmdtm30")
    latitude, longitude = middles(coarse)
    bilinear = RegularGridInterpolator((latitude[:, 0], longitude[0]), means, bounds_error=False, fill_value=None)
    dense = replace(layer, row_step=1 / 60, column_step=1 / 60, row_count=210, column_count=180)
    before, after = (np.loadtxt(folder / name) for name in ("nmfa-egm96.dat", "nmfa-egm96-tc.dat"))
    reference = surface_of(dense, bilinear(tuple(middles(dense))))
    found = residual_gravity(surface_of(layer, heights), reference, *before[:, 1:4].T).value / MILLIGAL
    expected = before[:, 5] - after[:, 5]
    assert expected.std() > 10
    assert np.sqrt(np.mean((found - expected) ** 2)) < 0.7
