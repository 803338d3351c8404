"""Checks that the effects of the residual terrain keep no long waves, which the global model would double."""

import numpy as np
import pytest

from registry.geodesy.terrain.reference import reference_surface
from registry.geodesy.terrain.relief import relief_gravity, relief_potential, relief_surface
from registry.geodesy.terrain.residual import residual_gravity, residual_potential
from registry.geodesy.terrain.surface import Cells, Layer, SurfaceInMemory
from registry.geodesy.terrain.windows import Window, read_smooth

pytestmark = pytest.mark.slow
STEP = 0.01
PI_G_RHO = np.pi * 6.6743e-11 * 2670


def terrain(height_at, half_width, west):
    """Return a square of terrain on the equator, whose height is a function of the degrees east of its middle."""
    count = round(2 * half_width / STEP)
    heights = np.tile(height_at((np.arange(count) + 0.5) * STEP - half_width), (count, 1)).astype(np.float32)
    return SurfaceInMemory((Layer(-half_width, west, STEP, STEP, count, count), Cells.of(heights)))


@pytest.mark.parametrize("middle", [-70.0, 180.0])
def test_ridges_leave_no_long_wave_of_potential_or_gravity(middle):
    """Ridges 22 km apart swell and fade every 222 km. Their mean square is 250,000 m² (1 + cos), at degree 180."""

    def ridges(east):
        return 3000 + 1000 * np.cos(np.pi * east / 2) * np.cos(2 * np.pi * east / 0.2)

    ground = terrain(ridges, 6, middle - 6)
    reference = reference_surface(ground, 360)
    relief = relief_surface(ground, reference, 360)
    east = np.arange(-2, 2, 0.02) + STEP / 2
    place = 0 * east, (middle + east + 180) % 360 - 180
    potential = residual_potential(ground, reference, *place, 4100.0, is_on_ground=False).value
    gravity = residual_gravity(ground, reference, *place, 4100.0, is_on_ground=False).value
    size, wave, k = PI_G_RHO * 250_000, np.cos(np.pi * east), 2 * np.pi / 222.4e3

    def long_waves(potential, gravity):
        """Return the mean of the potential, and its and gravity's waves of degree 180, as parts of the expected."""
        return [potential.mean() / size, 2 * np.mean(potential * wave) / size, 2 * np.mean(gravity * wave) / (k * size)]

    assert long_waves(potential, gravity) == pytest.approx([1, 1, 1], abs=0.15)
    without = potential - relief_potential(relief, *place), gravity - relief_gravity(relief, *place)
    assert long_waves(*without) == pytest.approx([0, 0, 0], abs=0.15)


@pytest.mark.parametrize("summit", [3.0, 2.6, 2.3])
def test_a_range_at_the_edge_leaves_the_residual_heights_no_long_waves(summit):
    """The long waves are those up to degree 270. Ground that is only filled smoothly leaves 6 to 8% of them."""

    def range_of_mountains(east):
        return 2000 * np.exp(-(((east - summit) / 0.3) ** 2))

    ground = terrain(range_of_mountains, 3, 10.0)
    (layer,) = ground.layers
    middle_row = Window(layer, 0, range(300, 301), range(layer.column_count))
    heights = ground.cells(0, 0, middle_row.rows, middle_row.columns).height[0]
    residual = heights - read_smooth(reference_surface(ground, 360), middle_row)[0]
    of_residual, of_terrain = (np.abs(np.fft.rfft(values, 36_000)[:270]) for values in (residual, heights))
    assert of_residual.max() < 0.03 * of_terrain.max()
