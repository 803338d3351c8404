"""Tests the main job on published files: SIRGAS2022 on Colombia's quasigeoid."""

import json
import shutil
import subprocess

import pytest

from tests.helpers import Ihrf

pytestmark = pytest.mark.slow

DECLARED = "--kind quasigeoid --tide-system zero-tide --zero-degree"


@pytest.fixture(scope="module")
def loaded(backend, new_database, empty_template, data):
    with new_database(backend, empty_template) as location:
        ihrf = Ihrf(location)
        ihrf.import_message = ihrf("station import", *sorted(data.glob("stations/SIRGAS2022_XYZ.*"))).stderr
        for name, term in {"QGeoidCOL2023": "full", "asGM": "gm", "asNone": "none --gm 3.986004415e14"}.items():
            ihrf(f"model add {name} {DECLARED} {term}", data / "grids/co_igac_QGeoidCOL2023.tif")
        yield ihrf


def test_all_of_sirgas2022_is_imported(loaded):
    status = loaded.one("db status")
    assert (status["stations"], status["positions"]) == (587, 1389)
    assert "GVA1 and GVAL (41623M001)" in loaded.import_message


@pytest.mark.parametrize(
    ("code", "segment", "place"),
    [("UYPT", 1, (-32.80055946, -56.50981698, 91.1114)), ("BOGT", 8, (4.64007505, -74.08093964, 2576.2174))],
)
def test_positions_at_2021_04(loaded, code, segment, place):
    station = loaded.one(f"station show {code} --epoch 2021.04")
    assert (
        round(station["latitude"], 8),
        round(station["longitude"], 8),
        round(station["ellipsoidal_height"], 4),
    ) == place
    assert (station["segment"], station["frame"], station["solution"]) == (segment, "IGb14", "SIRGAS2022")


def test_where_two_intervals_overlap_the_later_one_holds(loaded):
    assert loaded.one("station show JPLM --epoch 2004-10-15")["segment"] == 2


def test_height_anomaly_at_bogt(loaded):
    assert round(loaded.one("model sample QGeoidCOL2023 --lat 4.64007505 --lon -74.08093964")["value"], 4) == 23.1571


@pytest.mark.parametrize(
    ("model", "c_ihrf"), [("QGeoidCOL2023", 24960.193), ("asGM", 24952.743), ("asNone", 24961.912)]
)
def test_bogt(loaded, model, c_ihrf):
    results = loaded.by_station(f"compute --model {model} --epoch 2021.04 --method rigorous")
    assert round(results["BOGT"]["c_ihrf"], 3) == c_ihrf
    skipped = loaded.by_station(f"run skipped {results['BOGT']['run']}")
    assert len(results.keys() | skipped.keys()) == len(results) + len(skipped) == 587
    assert (skipped["UYPT"]["reason"], skipped["ABRA"]["reason"]) == ("outside_grid", "outside_solution")

    steps = {step["key"]: step for step in loaded.json("explain BOGT")}
    assert (round(steps["model_value"]["value"], 4), round(steps["c_ihrf"]["value"], 3)) == (23.1571, c_ihrf)
    assert "co_igac_QGeoidCOL2023.tif" in steps["model_value"]["source"]
    for fact in ("SIRGAS2022 no. 8", "IGb14", "moved to 2021.04", "SIRGAS2022_XYZ.CRD, line 166", "SIRGAS2022_XYZ.VEL"):
        assert fact in steps["h"]["source"]
    loaded("verify")


def test_gdal_shows_the_stations(loaded):
    if not shutil.which("ogr2ogr"):
        pytest.skip("needs GDAL's programs (gdal-bin)")
    loaded("station edit BOGT --name Bogotá")
    done = subprocess.run(
        ["ogr2ogr", "-f", "GeoJSON", "/vsistdout/", loaded.location, "stations"], capture_output=True, check=True
    )
    assert not done.stderr
    features = {feature["properties"]["station"]: feature for feature in json.loads(done.stdout)["features"]}
    assert len(features) == 587
    assert features["BOGT"]["properties"]["name"] == "Bogotá"
    assert features["BOGT"]["geometry"]["coordinates"] == pytest.approx([-74.080940, 4.640075], abs=2e-6)
