"""Bilinear sampling against PROJ's vgridshift."""

import numpy as np
from pyproj import Transformer

from benchmarks.measuring import ratio, timed
from registry.formats.grids.grid_files import read_grid
from registry.formats.tables.table import ReadOptions
from registry.geodesy.interpolation import sample
from registry.terms import Interpolation
from tests.helpers import write_gtx


def figures(folder):
    """A small grid, which PROJ's cache holds whole, is its best case."""
    random = np.random.default_rng(1)
    path = write_gtx(folder / "sampled.gtx", random.uniform(10, 20, (212, 152)), -5, -79, 1 / 12)
    grid = read_grid(path, ReadOptions()).grid
    latitude, longitude = (
        random.uniform(*edges, 1_000_000) for edges in ((grid.south, grid.north), (grid.west, grid.east))
    )
    proj = Transformer.from_pipeline(f'+proj=vgridshift +grids="{path}" +multiplier=1')
    ours = lambda: sample(grid, latitude, longitude, Interpolation.BILINEAR)[0]  # noqa: E731
    theirs = lambda: proj.transform(longitude, latitude, 0 * latitude)[2]  # noqa: E731
    np.testing.assert_allclose(ours(), theirs(), atol=1e-6)
    times = np.median([(timed(ours), timed(theirs)) for _ in range(5)], axis=0)
    yield ratio("1,000,000 bilinear samples / PROJ vgridshift", *times, 1)
