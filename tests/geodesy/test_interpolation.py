import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyproj import Transformer

from registry.formats.grids.grid_files import read_grid
from registry.formats.tables.table import ReadOptions
from registry.geodesy.interpolation import Grid, sample
from registry.terms import Interpolation
from tests.helpers import write_gtx

METHODS = pytest.mark.parametrize("method", list(Interpolation))
RANDOM = np.random.default_rng(3).uniform(-30, 30, (7, 9))


def at(grid, latitude, longitude, method=Interpolation.BILINEAR):
    return sample(grid, np.atleast_1d(latitude).astype(float), np.atleast_1d(longitude).astype(float), method)


def assert_agrees_with_proj(path):
    grid = read_grid(path, ReadOptions()).grid
    latitude, longitude = (
        np.random.default_rng(4).uniform([grid.south, grid.west], [grid.north, grid.east], (40_000, 2)).T
    )
    proj = Transformer.from_pipeline(f'+proj=vgridshift +grids="{path.resolve()}" +multiplier=1')
    assert_allclose(at(grid, latitude, longitude)[0], proj.transform(longitude, latitude, 0 * latitude)[2], atol=1e-6)


def test_bilinear_agrees_with_proj():
    assert_agrees_with_proj(write_gtx("random.gtx", RANDOM, -35, 302, 0.25))


@pytest.mark.parametrize(
    "name", ["co_igac_QGeoidCOL2023.tif", "mx_inegi_ggm10.tif", "nlgeo2018.gtx", "us_noaa_g2018p0.tif"]
)
def test_bilinear_agrees_with_proj_on_real_grids(data, name):
    assert_agrees_with_proj(data / "grids" / name)


@METHODS
def test_every_node_edge_and_corner_gives_exactly_its_value(method):
    latitude, longitude = np.meshgrid(-5 + np.arange(7) / 12, -79.3 + np.arange(9) / 12, indexing="ij")
    grid = Grid(-5, -4.5, -79.3, -79.3 + 8 / 12, RANDOM)
    assert (at(grid, latitude.ravel().round(8), longitude.ravel().round(8), method)[0] == RANDOM.ravel()).all()


def test_bicubic_is_exact_for_a_quadratic_up_to_the_edges():
    def surface(y, x):
        return 3 + 0.5 * y - 0.2 * x + 0.3 * y * y - 0.1 * x * y + 0.2 * x * x

    grid = Grid(0, 6, 0, 8, surface(*np.meshgrid(np.arange(7.0), np.arange(9.0), indexing="ij")))
    y, x = np.random.default_rng(5).uniform(0, [6, 8], (2000, 2)).T
    assert_allclose(at(grid, y, x, Interpolation.BICUBIC)[0], surface(y, x), atol=1e-12)
    assert np.abs(at(grid, y, x)[0] - surface(y, x)).max() > 0.1


@METHODS
def test_nothing_is_extrapolated(method):
    values, inside = at(
        Grid(0, 6, 0, 8, RANDOM), [-1e-6, 6.000001, 3, 3, np.nan], [4, 4, -1e-6, 8.000001, np.nan], method
    )
    assert np.isnan(values).all()
    assert not inside.any()


@METHODS
def test_nodata_is_never_blended_and_spares_the_nodes_beside_it(method):
    values = RANDOM.copy()
    values[3, 4] = np.nan
    found, inside = at(Grid(0, 6, 0, 8, values), [3, 2.01, 3.5, 3, 2], [4, 3.01, 4, 3, 4], method)
    assert np.isnan(found[:3]).all()
    assert inside.all()
    assert found[3:].tolist() == [values[3, 3], values[2, 4]]


def test_a_grid_in_east_longitudes_finds_a_west_one():
    assert at(Grid(0, 1, 229, 300, np.tile(np.arange(229.0, 301), (2, 1))), 0.5, -119)[0] == [241]


@METHODS
@pytest.mark.parametrize("columns", [1440, 1441])
def test_a_global_grid_wraps_round(method, columns):
    longitudes = -180 + 0.25 * np.arange(columns)
    grid = Grid(0, 2, -180, longitudes[-1], np.tile(np.sin(np.radians(longitudes)), (3, 1)))
    places = np.array([179.9, 180, -180, -179.9, 359.9])
    assert_allclose(at(grid, 0 * places + 1, places, method)[0], np.sin(np.radians(places)), atol=1e-7)
