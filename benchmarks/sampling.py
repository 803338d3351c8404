"""Times bilinear sampling against PROJ's vgridshift."""

import numpy as np
from pyproj import Transformer

from benchmarks.measuring import ratio, timed
from registry.formats.grids.grid_files import read_grid
from registry.formats.tables.table import ReadOptions
from registry.geodesy.interpolation import sample
from registry.terms import Interpolation
from tests.helpers import write_gtx

POINTS = 1_000_000


def figures(folder):
    """Yield the ratio of the times on a small grid. That is PROJ's best case, since its cache holds the grid whole."""
    random = np.random.default_rng(1)
    path = write_gtx(folder / "sampled.gtx", random.uniform(10, 20, (212, 152)), -5, -79, 1 / 12)
    grid = read_grid(path, ReadOptions()).grid
    latitude = random.uniform(grid.south, grid.north, POINTS)
    longitude = random.uniform(grid.west, grid.east, POINTS)
    proj = Transformer.from_pipeline(f'+proj=vgridshift +grids="{path}" +multiplier=1')

    def with_registry():
        values, _ = sample(grid, latitude, longitude, Interpolation.BILINEAR)
        return values

    def with_proj():
        _, _, values = proj.transform(longitude, latitude, np.zeros(POINTS))
        return values

    np.testing.assert_allclose(with_registry(), with_proj(), atol=1e-6)
    our_time, proj_time = np.median([(timed(with_registry), timed(with_proj)) for _ in range(5)], axis=0)
    yield ratio(f"{POINTS:,} bilinear samples / PROJ vgridshift", our_time, proj_time, 1)
