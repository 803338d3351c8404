"""Checks what ``model combine`` stores, skips and refuses, on 1,500 points of Auvergne."""

import numpy as np
import pytest

from tests.datums import table
from tests.helpers import Ihrf, write, write_gtx
from tests.terrain_data import auvergne_dem

pytestmark = pytest.mark.slow
STATIONS = """station,latitude,longitude,h,sigma_h
MIDDLE,46.5,2.5,330,0.002
EDGE,47.98,2.5,170,0.002
NORTH,48.7,2.5,140,0.002
FAR,4.6,-74.1,2600,0.002
HIGH,46.6,2.4,1900,0.002
"""


@pytest.fixture(scope="module")
def points(data):
    rows = np.random.default_rng(0).choice(60_000, 1500, replace=False)
    latitude, longitude, anomaly = np.loadtxt(data / "terrain/auvergne/anomaly.xyz")[rows].T
    height = auvergne_dem(data)((latitude, longitude)).round(2)
    return {"latitude": latitude, "longitude": longitude, "height": height, "free_air_anomaly": anomaly}


@pytest.fixture(scope="module")
def template(backend, new_database, empty_template, data, points, tmp_path_factory):
    """Return a registry with all parts. Its surveys came before the global model, so nothing has checked them yet."""
    folder = tmp_path_factory.mktemp("combining")
    height, anomaly = points["height"], points["free_air_anomaly"]
    surveys = {"Good": anomaly, "Bouguer": (anomaly - 0.1119 * height).round(3), "Potsdam": (anomaly + 14).round(3)}
    with new_database(backend, empty_template) as location:
        ihrf = Ihrf(location)
        ihrf("station import", write(folder / "s.csv", STATIONS))
        for name, values in surveys.items():
            path = table(folder / f"{name}.csv", **points | {"free_air_anomaly": values})
            ihrf(f"survey import {name} --atmosphere uncorrected --insist", path)
        ihrf("model add G", data / "ggm/EGM2008_360.gfc")
        ihrf("model add DEM --kind terrain --heights physical --axes lat-lon", data / "terrain/auvergne/elevation.xyz")
        yield location


@pytest.fixture
def parts(backend, new_database, template):
    with new_database(backend, template) as location:
        yield Ihrf(location)


def test_a_station_is_flagged_or_skipped_where_the_data_end(parts):
    parts("model combine C --base G --terrain DEM --survey Good")
    results = parts.by_station("compute --model C")
    assert {code: row["flags"] for code, row in results.items()} == {
        "MIDDLE": None,
        "EDGE": "gravity_gap",
        "HIGH": "off_terrain",
    }
    assert results["EDGE"]["sigma"] > results["MIDDLE"]["sigma"] > 0.03 * 9.8
    assert {row["reason"] for row in parts.json("run skipped 1")} == {"too_little_gravity"}

    alone = parts.by_station("compute --model C --station EDGE")
    assert alone["EDGE"]["c_ihrf"] == results["EDGE"]["c_ihrf"]
    before = parts.digest()
    assert "already has these parts" in parts("model combine c --base G --survey good --terrain DEM").stderr
    assert parts.digest() == before
    assert "4 results replayed" in parts("verify").stderr


def test_terrain_alone_is_flagged_and_the_own_error_is_the_declared_one(parts, data):
    parts("model add G --sigma 0.07", data / "ggm/EGM2008_360.gfc")
    parts("model combine T --base G --terrain DEM")
    results = parts.by_station("compute --model T")
    assert results["MIDDLE"]["flags"] == "no_survey"
    assert [(row["station"], row["reason"]) for row in parts.json("run skipped 1")] == [("FAR", "outside_terrain")]
    assert parts.steps("MIDDLE")["sigma_from_base"] == pytest.approx(0.07 * 9.806, abs=1e-3)

    parts("model combine T --base G --terrain DEM --base-sigma 0.2")
    assert len(parts.json("result list --stale")) == 4
    parts("recompute")
    assert parts.steps("MIDDLE")["sigma_from_base"] == pytest.approx(0.2 * 9.806, abs=1e-3)


def test_a_wrong_survey_is_refused_or_else_flags_every_result(parts):
    assert "Bouguer anomalies" in parts.refuses("model combine C --base G --survey Bouguer")
    assert "Potsdam gravity datum" in parts.refuses("model combine C --base G --terrain DEM --survey Potsdam")
    parts("model combine C --base G --terrain DEM --survey Potsdam --insist")
    assert all("doubtful_survey" in row["flags"] for row in parts.json("compute --model C"))


def test_a_bias_between_two_surveys_flags_the_results(parts, points):
    for name, rows, bias in (("Old", slice(0, None, 2), 4.0), ("New", slice(1, None, 2), 0.0)):
        half = {key: values[rows] for key, values in points.items()}
        half["free_air_anomaly"] = (half["free_air_anomaly"] + bias).round(3)
        parts(f"survey import {name} --atmosphere uncorrected", table("half.csv", **half))
    assert "bias against" in parts("model combine C --base G --terrain DEM --survey Old --survey New").stderr
    assert parts.by_station("compute --model C")["MIDDLE"]["flags"] == "doubtful_survey"


def test_ellipsoidal_terrain_gives_the_same_and_is_refused_if_it_is_declared_physical(parts, data):
    latitude, longitude = np.meshgrid(43.01 + 0.02 * np.arange(300), 0.01 + 0.02 * np.arange(300), indexing="ij")
    geoid = 48.5 - 1.0 * (latitude - 46) + 0.4 * (longitude - 2)  # This plane is within 2 m of Auvergne's geoid.
    path = write_gtx("h.gtx", auvergne_dem(data)((latitude, longitude)) + geoid, 43.01, 0.01, 0.02)
    parts("model add Wrong --kind terrain --heights physical", path)
    assert "its heights are ellipsoidal" in parts.refuses("model combine C --base G --terrain Wrong --survey Good")

    parts("model add Right --kind terrain --heights ellipsoidal", path)
    for name in ("Right", "DEM"):
        parts(f"model combine With{name} --base G --terrain {name} --survey Good")
    assert abs(parts.by_station("model compare WithDEM WithRight")["MIDDLE"]["delta_mm"]) < 5


def test_parts_that_do_not_go_together_are_refused(parts, data):
    parts("model add Andes --kind terrain --heights physical", data / "terrain/dem/S33W070.hgt")
    for options, message in [
        ("--base G", "nothing to combine"),
        ("--base DEM --survey Good", "must be a global model"),
        ("--base G --terrain G", "must be a terrain model"),
        ("--base G --survey Other", "There is no survey 'Other'"),
        ("--base G --survey Good --max-degree 400", "from 2 to 360"),
        ("--base G --survey Good --base-sigma 300", "--base-sigma 300"),
        ("--base G --survey Good --base-sigma nan", "--base-sigma"),
        ("--base G --survey Good --terrain Andes", "has no height at any point"),
    ]:
        assert message in parts.refuses(f"model combine C {options}")
    assert "cannot take each other's place" in parts.refuses("model combine DEM --base G --survey Good")


def test_terrain_that_ends_near_a_station_flags_it(parts, data):
    """The model ends 40 km west of the station MIDDLE, so it covers less than two thirds of the 200 km around it."""
    latitude, longitude = np.meshgrid(43.01 + 0.02 * np.arange(300), 1.99 + 0.02 * np.arange(200), indexing="ij")
    path = write_gtx("east.gtx", auvergne_dem(data)((latitude, longitude)), 43.01, 1.99, 0.02)
    parts("model add East --kind terrain --heights physical", path)
    assert "has no height at" in parts("model combine C --base G --terrain East --survey Good").stderr
    assert parts.by_station("compute --model C")["MIDDLE"]["flags"] == "terrain_gap"
