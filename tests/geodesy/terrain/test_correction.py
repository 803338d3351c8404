import numpy as np
import pytest

from registry.geodesy.terrain.correction import terrain_correction
from registry.geodesy.terrain.surface import Layer, SurfaceInMemory
from tests.hills import (
    G_RHO,
    MILLIGAL,
    by_harmonica,
    cells_of,
    east_and_north,
    lattice,
    middles,
    mountains,
    surface_of,
)

pytestmark = pytest.mark.slow

SECOND = 1 / 3600


def block_means(heights, size):
    return heights.reshape(len(heights) // size, size, -1, size).mean(axis=(1, 3))


@pytest.mark.parametrize("latitude", [0.0, -33.0, 70.0])
def test_the_top_of_a_cone_has_its_closed_form(latitude):
    """Within a radius R of the top of a cone of slope α, the correction is 2πGρR(1 − cos α)."""
    layer, slope, radius = Layer(latitude - 0.0501, 9.8499, 0.0002, 0.0002, 501, 1501), np.radians(20), 4000.0
    heights = 3000 - np.hypot(*east_and_north(layer, latitude, 10.0)) * np.tan(slope)
    found = terrain_correction(surface_of(layer, heights), latitude, 10.0, 3000.0, radius)
    assert found.value == pytest.approx(2 * np.pi * G_RHO * radius * (1 - np.cos(slope)), abs=0.1 * MILLIGAL)
    assert found.covered == pytest.approx(1.0)


def test_mountains_agree_with_harmonicas_prisms():
    layer, heights = lattice(-33.0, -70.0, 3 * SECOND, 301), mountains(301)
    random = np.random.default_rng(2)
    rows, columns = random.integers(0, 301, (2, 8))
    latitude, longitude = (axis[rows, columns] + random.uniform(-1.4, 1.4, 8) * SECOND for axis in middles(layer))
    height = heights[rows, columns]
    expected = [
        -by_harmonica(layer, h, heights, *place, h) for *place, h in zip(latitude, longitude, height, strict=True)
    ]
    found = terrain_correction(surface_of(layer, heights), latitude, longitude, height)
    assert max(expected) > 10 * MILLIGAL
    assert found.value == pytest.approx(expected, abs=0.03 * MILLIGAL)
    lighter = terrain_correction(surface_of(layer, heights), latitude, longitude, np.nan, density=1335.0)
    assert lighter.value == pytest.approx(found.value / 2)


def test_the_sea_counts_as_its_surface():
    """Half of a ring from r to R, at a depth t under the point, gives πGρ(R − r + √(r² + t²) − √(R² + t²))."""
    layer = lattice(0.0, 0.0, SECOND, 801)
    x, y = east_and_north(layer, 0.0, 0.0)
    is_sea = (np.hypot(x, y) > 1000) & (x + 0.37 * y > 0)
    surface = surface_of(layer, np.where(is_sea, 0.0, 500.0), np.where(is_sea, 3000.0, 0.0))
    expected = np.pi * G_RHO * (9000 + np.hypot(1000, 500) - np.hypot(10_000, 500))
    assert terrain_correction(surface, 0.0, 0.0, 500.0, 10_000).value == pytest.approx(expected, rel=0.005)


def test_a_fine_layer_within_a_coarse_one_gives_what_the_fine_one_alone_does():
    whole, heights = Layer(-33.25, -70.25, 3 * SECOND, 3 * SECOND, 600, 600), mountains(600)
    coarse = Layer(-33.25, -70.25, 15 * SECOND, 15 * SECOND, 120, 120)
    fine = Layer(-33.25 + 217 * 3 * SECOND, -70.25 + 203 * 3 * SECOND, 3 * SECOND, 3 * SECOND, 171, 189)
    nested = SurfaceInMemory(cells_of(fine, heights[217:388, 203:392]), cells_of(coarse, block_means(heights, 5)))
    latitude, longitude = np.random.default_rng(3).uniform(-0.03, 0.03, (2, 20)) + np.array([[-33.0], [-70.0]])
    expected = terrain_correction(surface_of(whole, heights), latitude, longitude, np.nan, 20_000)
    found = terrain_correction(nested, latitude, longitude, np.nan, 20_000)
    assert found.value == pytest.approx(expected.value, abs=0.05 * MILLIGAL)
    assert found.covered == pytest.approx(1.0)
    assert found.cell_size == pytest.approx(92.4, abs=0.1)


def test_layers_have_neither_gap_nor_overlap():
    """The coarse layer is wrong under the fine one, and the fine one has a hole, which the coarse one must fill."""
    fine, coarse = lattice(0.0, 0.0, SECOND, 333), Layer(-0.2071, -0.2033, 0.013, 0.013, 32, 32)
    near = np.full((333, 333), 1000.0)
    near[200:260, 40:140] = np.nan
    nested = SurfaceInMemory(cells_of(fine, near), cells_of(coarse, 0.0))
    whole = lattice(0.0, 0.0, SECOND, 1201)
    heights = np.pad(np.nan_to_num(near), (1201 - 333) // 2)
    expected = terrain_correction(surface_of(whole, heights), 0.01, 0.02, 1000.0, 15_000).value
    assert terrain_correction(nested, 0.01, 0.02, 1000.0, 15_000).value == pytest.approx(expected, rel=0.003)


def test_a_hill_is_the_same_across_the_antimeridian():
    heights = mountains(200)
    step, offsets = 0.005, np.array([-0.101, -0.001, 0.001, 0.202])
    expected = terrain_correction(surface_of(Layer(10, -0.5, step, step, 200, 200), heights), 10.5, offsets, np.nan)
    across = surface_of(Layer(10, 179.5, step, step, 200, 200), heights)
    around = np.full((200, 72_000), np.nan)
    around[:, -100:], around[:, :100] = heights[:, :100], heights[:, 100:]
    for surface in (across, surface_of(Layer(10, -180, step, step, 200, 72_000), around)):
        for longitude in (180 + offsets, offsets - 180):
            found = terrain_correction(surface, 10.5, longitude, np.nan)
            assert found.value == pytest.approx(expected.value, abs=0.02 * MILLIGAL)
            assert found.covered == pytest.approx(expected.covered, abs=0.002)


def test_a_wrong_height_makes_no_tower():
    """On a tower of one cell, 100 m over a plain, the correction would be nearly the plate's 11 mGal."""
    plain = surface_of(lattice(0.0, 0.0, SECOND, 401), 200.0)
    found = terrain_correction(plain, 0.0, 0.0, [200.0, 300.0, 100.0], 5000)
    assert found.value[0] == pytest.approx(0, abs=1e-12)
    assert found.value[1:] == pytest.approx(0, abs=3 * MILLIGAL)


def test_the_errors_of_cells_and_of_gaps_are_estimated():
    layer, heights = Layer(-33.25, -70.25, 3 * SECOND, 3 * SECOND, 600, 600), mountains(600)
    latitude, longitude = np.random.default_rng(4).uniform(-0.03, 0.03, (2, 60)) + np.array([[-33.0], [-70.0]])
    right = terrain_correction(surface_of(layer, heights), latitude, longitude, np.nan, 18_000)
    assert right.error_of_gaps == pytest.approx(0, abs=1e-12)

    coarse = surface_of(Layer(-33.25, -70.25, 15 * SECOND, 15 * SECOND, 120, 120), block_means(heights, 5))
    found = terrain_correction(coarse, latitude, longitude, right.terrain_height, 18_000)
    assert 0.5 < np.linalg.norm(found.error_of_cells) / np.linalg.norm(found.value - right.value) < 2

    def with_fine_patch(half):
        corner = -33.0 - half * 3 * SECOND, -70.0 - half * 3 * SECOND
        patch = cells_of(
            Layer(*corner, 3 * SECOND, 3 * SECOND, 2 * half, 2 * half), heights[(slice(300 - half, 300 + half),) * 2]
        )
        nested = SurfaceInMemory(patch, cells_of(coarse.layers[0], block_means(heights, 5)))
        return terrain_correction(nested, -32.9996, -69.9996, np.nan).error_of_cells

    fine_alone, coarse_alone = (
        terrain_correction(one, -32.9996, -69.9996, np.nan) for one in (surface_of(layer, heights), coarse)
    )
    assert with_fine_patch(2) == pytest.approx(coarse_alone.error_of_cells, rel=0.1)
    assert with_fine_patch(30) == pytest.approx(fine_alone.error_of_cells)

    small = surface_of(layer, np.pad(heights[220:-220, 220:-220], 220, constant_values=np.nan))
    found = terrain_correction(small, latitude, longitude, np.nan, 18_000)
    assert 0.5 < found.error_of_gaps.mean() / (right.value - found.value).mean() < 2
    assert found.covered == pytest.approx(160**2 * 92.4 * 77.9 / (np.pi * 18_000**2), rel=0.01)
