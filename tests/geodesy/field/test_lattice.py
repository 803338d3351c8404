"""The lattice gives what pyharm's direct sum gives."""

import numpy as np
import pytest

from registry.formats.coefficients import egm
from registry.geodesy.ellipsoid import to_cartesian
from registry.geodesy.field import lattice
from tests import fields
from tests.surveys import EGM2008, FIELD

pytestmark = pytest.mark.slow


def compare(field, latitude, longitude, h, compared=200):
    """Return the largest errors of the potential and of gravity in mGal, and how many points were summed directly."""
    potential, gravity, summed = np.full(len(h), np.nan), np.full(len(h), np.nan), 0
    for rows, verticals in lattice.verticals_of(field, latitude, longitude, h + 100, margin=110):
        potential[rows], gravity[rows] = verticals.potential(h[rows]), verticals.gravity(h[rows])
        summed += len(rows) * isinstance(verticals, lattice.SummedVerticals)
    assert np.isfinite(potential + gravity).all()
    x, y, _ = points = to_cartesian(latitude[-compared:], longitude[-compared:], h[-compared:])
    expected = fields.pyharm_potential(field, points) + fields.ROTATION_RATE**2 * (x**2 + y**2) / 2
    errors = potential[-compared:] - expected, (gravity[-compared:] - fields.pyharm_gravity(field, points)) * 1e5
    return *(np.abs(error).max() for error in errors), summed


def random_points(count, south, north, west, east, top):
    random = np.random.default_rng(count)
    longitude = (random.uniform(west, east, count) + 180) % 360 - 180
    return random.uniform(south, north, count), longitude, random.uniform(-400, top, count)


@pytest.mark.parametrize(
    "box",
    [(-55, 12, -82, -34), (-20, -15, 177, 183), (88, 90, -180, 180), (-90, -89.9, -180, 180)],
    ids=["continent", "antimeridian", "north pole", "south pole"],
)
@pytest.mark.parametrize("degree", [4, 120])
def test_the_lattice_holds_anywhere(box, degree):
    potential, gravity, summed = compare(FIELD.truncated(degree), *random_points(5000, *box, 6000))
    assert potential < 0.005
    assert gravity < 0.02
    assert summed < 100


def test_far_apart_points_beside_a_dense_survey_are_summed_directly():
    dense, apart = random_points(1000, 4, 5, -75, -74, 3000), random_points(12, 20, 85, -180, 180, 3000)
    potential, gravity, summed = compare(FIELD, *np.concatenate([dense, apart], axis=1))
    assert summed == 12
    assert potential < 0.005
    assert gravity < 0.02


def test_the_whole_of_egm2008_in_the_himalaya():
    field = egm.read_egm(egm.find_pair(EGM2008)).coefficients.static
    potential, gravity, summed = compare(field, *random_points(3000, 27.5, 28.5, 84, 88, 8800), compared=60)
    assert summed == 0
    assert potential < 0.005
    assert gravity < 0.05
