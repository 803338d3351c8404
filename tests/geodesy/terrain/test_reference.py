import numpy as np
import pytest
from scipy.special import eval_legendre

from registry.errors import InputError
from registry.geodesy.terrain.reference import reference_surface
from registry.geodesy.terrain.surface import Layer, SurfaceInMemory
from registry.geodesy.terrain.windows import Window, read_smooth
from tests.hills import cells_of, middles, surface_of


def harmonic(layer, degree):
    """A Legendre polynomial about a tilted axis is a spherical harmonic of its degree. Its rms is about 500 m."""
    latitude, longitude = np.radians(middles(layer))
    cosine = np.sin(latitude) * np.sin(0.3) + np.cos(latitude) * np.cos(0.3) * np.cos(longitude - 2.0)
    angles = np.linspace(0, np.pi, 60 * degree)
    return 500 * np.sqrt(2 * degree + 1) * np.interp(np.arccos(cosine), angles, eval_legendre(degree, np.cos(angles)))


def on_lattice(reference, layer):
    return read_smooth(reference, Window(layer, 0, range(layer.row_count), range(layer.column_count)))


@pytest.mark.parametrize(
    ("layer", "degree", "edge"),
    [
        pytest.param(Layer(-15.0, -70.0, 0.05, 0.05, 400, 400), 360, 120, id="tropics"),
        pytest.param(Layer(30.0, 150.0, 0.05, 0.1, 900, 700), 360, 200, id="north", marks=pytest.mark.slow),
        pytest.param(Layer(-90.0, -180.0, 0.25, 0.25, 720, 1440), 60, 0, id="world", marks=pytest.mark.slow),
    ],
)
def test_the_degrees_under_the_limit_stay_and_the_others_go(layer, degree, edge):
    kept = harmonic(layer, degree // 3) + harmonic(layer, round(0.88 * degree))
    heights = kept + harmonic(layer, round(1.12 * degree)) + harmonic(layer, 2 * degree)
    error = on_lattice(reference_surface(surface_of(layer, heights), degree), layer) - kept
    assert np.sqrt(np.mean(error[edge : layer.row_count - edge, edge : layer.column_count - edge] ** 2)) < 20


def test_a_plateau_stays_level_at_its_edges_and_holes():
    heights = np.full((100, 100), 3000.0)
    heights[20:70, 10:50] = np.nan
    west, east = Layer(-20.0, 177.0, 0.02, 0.02, 100, 100), Layer(-19.0, -178.0, 0.03, 0.03, 50, 50)
    reference = reference_surface(SurfaceInMemory(cells_of(west, heights), cells_of(east, 3000.0)), 360)
    (layer,) = reference.layers
    assert layer.east - layer.west < 9
    for part in (west, east):
        assert on_lattice(reference, part) == pytest.approx(3000.0, abs=0.01)


def test_the_sea_counts_as_rock():
    layer = Layer(0.0, 0.0, 0.1, 0.1, 20, 20)
    assert on_lattice(reference_surface(surface_of(layer, 0.0, 2670.0), 120), layer) == pytest.approx(-1640.0)


def test_terrain_without_heights_is_refused():
    with pytest.raises(InputError, match="no heights"):
        reference_surface(surface_of(Layer(0.0, 0.0, 0.1, 0.1, 20, 20), np.nan), 120)
