"""A small made-up registry with a combined model of each make, and with anomalies. It needs no data files.

The global model G ends at degree 180, and the true field at 240. The terrain model DEM has hills from 36° S, 60° W to
30° S, 54° W, and the survey LAND has gravity on them in the middle 4° of that.
"""

from contextlib import ExitStack, chdir

import numpy as np
import pytest

from registry.geodesy.ellipsoid import to_cartesian
from tests.datums import table
from tests.fields import random_field, write_gfc
from tests.helpers import Ihrf, write_gtx
from tests.terrain_files import dem

DEGREE = 180
PLACES = {"MID": (-33.0, -57.0), "NEAR": (-32.8, -56.7), "EDGE": (-31.1, -57.0), "FAR": (10.0, 10.0)}
"""EDGE is at the edge of the survey, and FAR has neither gravity nor terrain."""
PARTS = {"BOTH": "--terrain DEM --survey LAND", "HILLS": "--terrain DEM", "POINTS": "--survey LAND"}
ANOMALIES = f"--kind anomalies --base G --max-degree {DEGREE}"
"""GRID is collocated, and INTEGRAL has the same anomalies with the residual kernel."""

_MEAN_HEIGHT = 600.0
_PLATE = 0.1119e-5
"""A plate of rock attracts with this many m/s² for each metre of its thickness."""


def hills(latitude, longitude):
    """Return the ellipsoidal height of the ground. Its waves of 0.8° are shorter than those of the global model."""
    return _MEAN_HEIGHT + 150 * np.sin(2 * np.pi * latitude / 0.8 + 1) * np.cos(2 * np.pi * longitude / 0.8 + 1)


def add_terrain(ihrf, name="DEM", rise=0.0, heights="ellipsoidal"):
    """Add the hills as a terrain model, raised by so many metres."""
    path = dem("hills.tif", lambda *place: hills(*place) + rise, south=-36.0, west=-60.0, step=0.05, shape=(120, 120))
    return ihrf(f"model add {name} --kind terrain --heights {heights} --citation 'Hill survey, 2020'", path)


def add_survey_file(ihrf, name, count, seed):
    """Import observed gravity at random points of the ground into the survey LAND."""
    random = np.random.default_rng(seed)
    latitude, longitude = random.uniform(-35, -31, count).round(5), random.uniform(-59, -55, count).round(5)
    h = hills(latitude, longitude).round(2)
    gravity = random_field(240).gravity(to_cartesian(latitude, longitude, h)) + _PLATE * (h - _MEAN_HEIGHT)
    columns = {"latitude": latitude, "longitude": longitude, "h": h, "gravity": (gravity * 1e5).round(3)}
    return ihrf("survey import LAND", table(name, **columns, agency="IGM"))


def add_combined_models(ihrf):
    """Add the stations of :data:`PLACES`, the models of :data:`PARTS` with their parts, and the anomalies."""
    latitude, longitude = np.array(list(PLACES.values())).T
    places = {"latitude": latitude, "longitude": longitude, "h": hills(latitude, longitude).round(3)}
    ihrf("station import", table("stations.csv", station=list(PLACES), **places, sigma_h=0.01, role="ihrf"))
    ihrf("model add G --citation 'Global model, 2019'", write_gfc("g.gfc", random_field(240).truncated(DEGREE)))
    add_terrain(ihrf)
    add_survey_file(ihrf, "land.csv", 600, seed=1)
    for name, parts in PARTS.items():
        ihrf(f"model combine {name} --base G {parts}")
    rows, columns = np.indices((25, 25))
    grid = write_gtx("anomalies.gtx", 20 * np.cos(1.2 * (rows - 12)) * np.cos(0.9 * (columns - 12)), -36, -60, 0.25)
    ihrf(f"model add GRID {ANOMALIES}", grid)
    ihrf(f"model add INTEGRAL {ANOMALIES} --kernel residual --sigma 0.05", grid)


_templates = {}
"""This has the registry of each kind of database, once it is made. All modules of tests share it."""


@pytest.fixture(name="combined")
def copy_of_combined(request, backend, new_database, empty_template, tmp_path_factory):
    """Return the command line on a copy of that registry. A module of tests must import this function."""
    if backend not in _templates:
        stack = ExitStack()
        request.config.add_cleanup(stack.close)
        location = stack.enter_context(new_database(backend, empty_template))
        with chdir(tmp_path_factory.mktemp("combined")):
            add_combined_models(Ihrf(location))
        _templates[backend] = location
    with new_database(backend, _templates[backend]) as location:
        yield Ihrf(location)
