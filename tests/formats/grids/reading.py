"""Reads a grid file for a test, and compares it with the sample grid."""

import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from registry import InputError
from registry.formats.grids.grid_files import read_grid
from registry.formats.tables.table import ReadOptions
from registry.formats.text import units
from registry.geodesy.interpolation import sample
from registry.terms import Interpolation
from tests.formats.samples import NORTH, SOUTH, STEP, VALUES, WEST
from tests.helpers import write

CORNER = (WEST - STEP / 2, NORTH + STEP / 2, STEP)
LATITUDES, LONGITUDES = SOUTH + STEP * np.arange(3), WEST + STEP * np.arange(4)


def read(content, holding=units.GEOID_HEIGHTS, **options):
    path = content if isinstance(content, Path) else write("model.dat", content)
    return read_grid(path, ReadOptions(**options), holding)


def at(file, latitude, longitude):
    places = (np.ravel(latitude).astype(float), np.ravel(longitude).astype(float))
    return sample(file.grid, *places, Interpolation.BILINEAR)[0]


def assert_is_the_sample(content, **options):
    """Every node, asked for by its coordinates, has exactly its value."""
    file = read(content, **options)
    assert_array_equal(at(file, *np.meshgrid(LATITUDES, LONGITUDES, indexing="ij")), VALUES.ravel())
    return file


def refused(message):
    return pytest.raises(InputError, match=re.escape(message))
