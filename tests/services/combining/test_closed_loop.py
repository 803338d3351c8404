"""Takes the whole of EGM2008 for the Earth, and recovers its potential from its gravity and its degrees to 360.

No mean is removed, so these tests hold the absolute level. The true potential is pyharm's. ``pytest -s`` prints the
figures that docs/combining.md gives.
"""

from functools import cache

import h5py
import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator
from scipy.io import netcdf_file

from registry.formats.coefficients import egm
from registry.geodesy.ellipsoid import to_cartesian
from tests.datums import W0, normal_height, table
from tests.fields import pyharm_potential
from tests.terrain_data import auvergne_dem, whole_egm2008

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("backend", ["file"], indirect=True)]
POINTS, STATIONS = 4000, 30


@cache
def earth():
    return egm.read_egm(egm.find_pair(whole_egm2008())).coefficients.static


def dem_of(path):
    """Return a function that interpolates the heights of a netCDF file at a pair of latitudes and longitudes."""
    if h5py.is_hdf5(path):
        with h5py.File(path) as file:
            arrays = [file[name][...] for name in file]
    else:
        with netcdf_file(path, mmap=False) as file:
            arrays = [variable.data.copy() for variable in file.variables.values()]
    by_shape = {array.shape: array.astype(float) for array in arrays}
    (heights,) = (array for shape, array in by_shape.items() if len(shape) == 2)
    return RegularGridInterpolator((by_shape[heights.shape[:1]], by_shape[heights.shape[1:]]), heights)


def centrifugal(points):
    return 7.292115e-5**2 * (points[0] ** 2 + points[1] ** 2) / 2


def on_the_ground(dem, centre, half_width, count, seed):
    """Return random places within some degrees of latitude of a centre, with ellipsoidal heights near the ground."""
    north, east = np.random.default_rng(seed).uniform(-half_width, half_width, (2, count))
    latitude, longitude = (centre[0] + north).round(5), (centre[1] + east / np.cos(np.radians(centre[0]))).round(5)
    height = np.maximum(np.nan_to_num(dem((latitude, longitude))), 0.0)
    points = to_cartesian(latitude, longitude, height)
    geoid = height - normal_height(W0 - earth().truncated(360).potential(points) - centrifugal(points), latitude)
    return latitude, longitude, (height + geoid).round(3), height > 0


def observe(latitude, longitude, h):
    """Return the columns of a survey on both kinds of height. A gravimeter does not feel the air above it."""
    points = to_cartesian(latitude, longitude, h)
    height = normal_height(W0 - earth().potential(points) - centrifugal(points), latitude)
    gravity = earth().gravity(points) * 1e5 - (0.874 - 9.9e-5 * height + 3.56e-9 * height**2)
    return {"latitude": latitude, "longitude": longitude, "gravity": gravity, "h": h, "height": height}


class Loop:
    """Holds a registry with EGM2008 and some stations, and the stations' true potential."""

    def __init__(self, ihrf, latitude, longitude, h):
        self.ihrf = ihrf
        self.codes = [f"S{number}" for number in range(len(h))]
        points = to_cartesian(latitude, longitude, h)
        self.truth = pyharm_potential(earth(), points) + centrifugal(points)
        ihrf("station import", table("s.csv", station=self.codes, latitude=latitude, longitude=longitude, h=h))

    def add_survey(self, name, columns, without, rows=slice(None), options=""):
        kept = {key: values[rows] for key, values in columns.items() if key != without}
        self.ihrf(f"survey import {name} {options}", table(f"{name}.csv", **kept))

    def add_base(self):
        self.ihrf("model add EGM2008 --tide-system tide-free --max-degree 360", whole_egm2008())

    def errors(self, label, options):
        """Return the stations' errors and sigmas in metres, with the model that these options combine."""
        self.ihrf(f"model combine C --base EGM2008 {options}")
        self.ihrf("compute --model C --method rigorous")
        steps = [self.ihrf.steps(code) for code in self.codes]
        errors = (np.array([each["w_provisional"] for each in steps]) - self.truth) / 9.8
        sigmas = np.array([each["sigma_from_residual"] for each in steps]) / 9.8
        print(f"{label} {options}: rms {rms(errors):.4f} m, mean {errors.mean():.4f}, σ res {rms(sigmas):.4f}")
        return errors, sigmas


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def loop_around(ihrf, dem, centre):
    """Return the loop for some stations on land, a survey around them, and which of its points are on land."""
    *stations, on_land = on_the_ground(dem, centre, 0.4, STATIONS, seed=1)
    *points, is_land = on_the_ground(dem, centre, 1.7, POINTS, seed=2)
    return Loop(ihrf, *(column[on_land] for column in stations)), observe(*points), is_land


def test_hill_country_on_either_kind_of_height(ihrf, data):
    loop, survey, _ = loop_around(ihrf, auvergne_dem(data), (45.7, 3.0))
    loop.add_survey("Physical", survey, without="h")
    loop.add_survey("Ellipsoidal", survey, without="height")
    loop.add_base()
    physical, _ = loop.errors("hills", "--survey Physical")
    ellipsoidal, _ = loop.errors("hills", "--survey Ellipsoidal")
    assert max(rms(physical), rms(ellipsoidal)) <= 0.01
    assert abs(physical.mean() - ellipsoidal.mean()) < 0.003

    # This Earth has no terrain finer than degree 2190, so collocation must here undo what the terrain model adds.
    ihrf("model add DEM --kind terrain --heights physical --axes lat-lon", data / "terrain/auvergne/elevation.xyz")
    for name in ("Physical", "Ellipsoidal"):
        assert rms(loop.errors("hills", f"--survey {name} --terrain DEM")[0]) <= 0.035


def test_the_andes(ihrf, data):
    loop, survey, _ = loop_around(ihrf, dem_of(data / "terrain/dem/terreno_cordillera_SA.nc"), (-32.5, -69.8))
    loop.add_survey("Physical", survey, without="h")
    loop.add_survey("Ellipsoidal", survey, without="height")
    loop.add_base()
    for name in ("Physical", "Ellipsoidal"):
        errors, sigmas = loop.errors("Andes", f"--survey {name}")
        assert rms(errors) <= min(0.035, rms(sigmas))

    loop.add_survey("Offset", survey | {"gravity": survey["gravity"] + 4}, without="h", options="--insist")
    assert abs(loop.errors("Andes", "--survey Offset --insist")[0].mean() - errors.mean()) < 0.02


def test_a_coast_with_and_without_gravity_at_sea(ihrf, data):
    loop, survey, is_land = loop_around(ihrf, dem_of(data / "terrain/dem/south-africa-topography.nc"), (-30.0, 30.8))
    loop.add_survey("Land", survey, without="h", rows=is_land)
    loop.add_survey("Sea", survey, without="height", rows=~is_land)
    loop.add_base()
    assert rms(loop.errors("coast", "--survey Land --survey Sea")[0]) <= 0.01
    assert {row["flags"] for row in ihrf.json("result list")} == {"no_terrain_model"}

    errors, sigmas = loop.errors("coast", "--survey Land")
    assert np.all(np.abs(errors) < 3 * sigmas)
    assert "gravity_gap" in ihrf.by_station("result list")[loop.codes[np.abs(errors).argmax()]]["flags"]
