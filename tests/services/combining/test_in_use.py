"""A combined model is a model like any other: in trails, samples, grids, comparisons, staleness and releases."""

import csv
from pathlib import Path

import numpy as np
import pytest
import rasterio

from registry import Registry
from tests.combined_models import (  # noqa: F401  One of these is a fixture.
    DEGREE,
    PLACES,
    add_survey_file,
    add_terrain,
    copy_of_combined,
    hills,
)
from tests.datums import table
from tests.fields import random_field, write_gfc
from tests.helpers import write, write_gtx

pytestmark = pytest.mark.slow

AT_MID = "--lat=-33 --lon=-57"
T_TERRAIN, T_RES, SIGMA_PARTS = "terrain_potential", "residual_potential", {"sigma_from_residual", "sigma_from_base"}


def prose(done):
    """Return all that a command printed, with the breaks of its lines undone."""
    return " ".join((done.stdout + done.stderr).split())


def flags_of_control(ihrf, model, code):
    """Return the flags that a station has as the IHRF control of a levelling line."""
    ihrf("levelling import N --tide-system mean-tide", write("n.csv", f"from,to,dC,sigma\n{code},FAR,100,0.01\n"))
    ihrf(f"levelling adjust N --ihrf {model}")
    return {point["point"]: point["point_flags"] for point in ihrf.json("levelling show N")}[code]


@pytest.mark.parametrize(
    ("model", "own_steps", "sum_in_words"),
    [
        ("BOTH", {T_TERRAIN, T_RES, *SIGMA_PARTS}, "V + Φ + T terrain + T res"),
        ("HILLS", {T_TERRAIN, *SIGMA_PARTS}, "V + Φ + T terrain"),
        ("POINTS", {T_RES, *SIGMA_PARTS}, "V + Φ + T res"),
        ("GRID", {T_RES, *SIGMA_PARTS}, "V + Φ + T res"),
        ("INTEGRAL", {T_RES}, "V + Φ + T res"),
    ],
)
def test_the_trail_and_the_sample_have_the_parts_that_the_model_has(combined, model, own_steps, sum_in_words):
    combined(f"compute --model {model} --station MID --method rigorous")
    steps = {step["key"]: step for step in combined.json("explain MID")}
    value = {key: step["value"] for key, step in steps.items()}
    assert set(steps) & {T_TERRAIN, T_RES, *SIGMA_PARTS} == own_steps
    assert None not in value.values()
    assert steps["w_provisional"]["description"] == f"provisional potential, {sum_in_words}"
    parts = ("gravitational_potential", "centrifugal_potential", T_TERRAIN, T_RES)
    assert sum(value.get(key, 0) for key in parts) == pytest.approx(value["w_provisional"], abs=1e-6)
    assert ("Stokes" in combined("explain MID").stdout) == (model == "INTEGRAL")

    combined("export trails.csv --trails")
    with Path("trails.csv").open(encoding="utf-8-sig") as stream:
        exported = {row["key"]: row["description"] for row in csv.DictReader(stream)}
    assert exported == {key: step["description"] for key, step in steps.items()}

    sample = combined.one(f"model sample {model} --station MID")
    assert sample["potential"] == pytest.approx(value["w_provisional"], abs=1e-6)
    assert (sample.get(T_TERRAIN), sample[T_RES]) == pytest.approx((value.get(T_TERRAIN), value.get(T_RES)))
    assert sample["sigma"] * value["gamma_q"] == pytest.approx(value["sigma_from_model"])
    assert sample["flags"] == {"HILLS": "no_survey", "INTEGRAL": "plain_integral"}.get(model)
    assert (sample["gravity"] is None) == (sample["kind"] == "combined")
    combined("verify")


def test_explain_and_show_name_the_parts_and_the_settings(combined):
    combined("compute --model BOTH")
    source = {step["key"]: step["source"] for step in combined.json("explain MID")}
    (survey,) = combined.json("survey list")
    assert f"G version 1, summed to degree {DEGREE}" in source["gravitational_potential"]
    assert f"hills.tif (SHA-256 {combined.one('model show DEM')['source_sha256'][:12]})" in source[T_TERRAIN]
    assert f"LAND: land.csv (SHA-256 {survey['sha256'][:12]}), IGM" in source[T_RES]
    assert "typed in" not in source["sigma_from_model"]

    shown = combined.one("model show BOTH")
    assert (shown["base"], shown["terrain"], shown["surveys"], shown["rows"]) == ("G@1", "DEM@1", "LAND", None)
    assert shown["points_used"] + shown["points_left_out"] == 600
    assert shown["scatter_without_terrain"] < shown["scatter_without_base"] < shown["scatter_of_anomalies"]
    assert f"a signal of {shown['covariance_signal'] * 1e5:.1f} mGal" in source["sigma_from_residual"]
    has_covariance = {model["model"] for model in combined.json("model list") if model["covariance_signal"]}
    assert has_covariance == {"BOTH", "POINTS", "GRID"}


def test_a_sample_with_no_height_is_on_the_ground(combined):
    ground = hills(*PLACES["MID"])
    assert combined.one(f"model sample BOTH {AT_MID}")["ellipsoidal_height"] == pytest.approx(ground, abs=5)
    assert "off_terrain" in combined.one(f"model sample BOTH {AT_MID} --height 3000")["flags"]
    assert "--height" in combined.refuses(f"model sample POINTS {AT_MID}")
    assert "no height at that place" in combined.refuses("model sample BOTH --lat 10 --lon 10")

    add_terrain(combined, "OVER_SEA", heights="physical")
    combined("model combine PHYSICAL --base G --terrain OVER_SEA")
    sample = combined.one(f"model sample PHYSICAL {AT_MID}")
    physical = combined.one(f"model sample OVER_SEA {AT_MID}")["value"]
    assert sample["ellipsoidal_height"] - sample["height_anomaly_ihrs"] == pytest.approx(physical, abs=1)


def test_the_exported_grid_is_the_quasigeoid_on_the_ground(combined):
    assert "--step" in combined.refuses("model export BOTH a.tif")
    assert "Leave out --height" in combined.refuses("model export BOTH a.tif --step 1 --height 0")
    assert "hours" in combined.refuses("model export BOTH a.tif --step 0.001")
    assert "--height" in combined.refuses("model export POINTS a.tif --step 1")

    grid = combined.one("model export BOTH a.tif --step 1 --bbox=-57,-33,-56,-29")
    result = combined.one("compute --model BOTH --station MID --method rigorous")
    with rasterio.open("a.tif") as dataset:
        at_mid, too_far_north = (value for (value,) in dataset.sample([(-57, -33), (-57, -29)], masked=True))
    assert at_mid == pytest.approx(result["ellipsoidal_height"] - result["normal_height"], abs=0.001)
    assert np.ma.is_masked(too_far_north)
    assert (grid["terrain"], grid["lowest_height"]) == ("DEM@1", None)
    assert grid["model_sigma"] > combined.one("model sample BOTH --station MID")["sigma"]
    assert "on the ground of DEM version 1" in grid["cautions"]
    assert "flagged gravity_gap" in grid["cautions"]


def test_a_grid_of_collocated_anomalies_holds_at_its_height(combined):
    result = combined.one("compute --model GRID --station MID --method rigorous")
    combined(f"model export GRID a.tif --step 1 --bbox=-57,-33,-56,-32 --height {result['ellipsoidal_height']}")
    with rasterio.open("a.tif") as dataset:
        ((at_mid,),) = dataset.sample([(-57, -33)])
    assert at_mid == pytest.approx(result["ellipsoidal_height"] - result["normal_height"], abs=1e-4)


def test_flags_and_skips_reach_every_command(combined, monkeypatch):
    monkeypatch.setattr("registry.services.results.model_comparison._MAP_CELLS_IF_SOLVED", 25)
    assert "on the ground, as BOTH version 1" in combined("model compare POINTS BOTH --map a.png").stderr
    compared = combined.by_station("model compare G POINTS")
    assert {code: row["flags"] for code, row in compared.items()} == {"MID": None, "NEAR": None, "EDGE": "gravity_gap"}

    combined("policy set --method rigorous")
    combined("policy assign BOTH")
    status = combined.by_station("status")
    assert status["EDGE"]["model_flags"] == "gravity_gap"
    assert status["FAR"]["next_command"] == "ihrf policy assign MODEL --station FAR"
    assert "Flagged gravity_gap (EDGE)" in prose(combined("status"))
    combined("policy assign HILLS --station FAR")
    assert combined.by_station("status")["FAR"]["lacks"].startswith("model")
    combined("policy assign G --station FAR")
    combined("compute")
    flagged = [row for row in combined.json("release check") if row["kind"] == "flag"]
    assert [(row["station"], "gravity_gap" in row["problem"]) for row in flagged] == [("EDGE", True)]

    results = combined.by_station("result list --model BOTH")
    heights = table("old.csv", station=list(results), normal_height=[row["normal_height"] for row in results.values()])
    combined("datum import Old --height-type normal --tide-system mean-tide", heights)
    assert "flagged gravity_gap (EDGE)" in combined("datum unify --model BOTH").stderr
    assert combined.one("datum offsets")["offset"] == pytest.approx(0, abs=1e-3)
    assert "gravity_gap" in combined.by_station("datum convert IHRS Old")["EDGE"]["flags"]
    assert "gravity_gap" in flags_of_control(combined, "BOTH", "EDGE")

    sea = write_gtx("sea.gtx", np.zeros((9, 9)), -37, -61, 1)
    assert "flagged gravity_gap" in combined(f"datum w0 --model POINTS --sea-surface {sea} --ellipsoid GRS80").stderr
    combined("verify")


def test_newer_parts_are_told_with_the_command_that_renews_the_model(combined):
    combined("policy set --method rigorous")
    combined("policy assign BOTH")
    combined("policy assign G --station FAR")
    combined("compute")
    assert combined.one("model show BOTH")["newer_parts"] is None

    added = add_terrain(combined, rise=1.0).stderr
    assert "BOTH version 1 lacks these newer parts: DEM@2" in added
    assert "HILLS version 1 lacks" in added
    assert "POINTS" not in added
    add_survey_file(combined, "more.csv", 100, seed=2)
    combined("model add G", write_gfc("g.gfc", random_field(240).truncated(DEGREE + 10)))

    shown = combined.one("model show BOTH")
    command = f"ihrf model combine BOTH --base G --max-degree {DEGREE} --terrain DEM --survey LAND"
    assert (shown["newer_parts"], shown["renew_with"]) == ("G@2, DEM@2, more.csv (LAND)", command)
    for line in ("model list", "compute", "status", "explain MID", "release check"):
        assert command in prose(combined(line)), line
    told = {row["station"] for row in combined.json("release check") if row["kind"] == "newer_parts"}
    assert told == {"MID", "NEAR", "EDGE"}

    combined(command.removeprefix("ihrf "))
    assert combined.one("model show BOTH")["newer_parts"] is None
    assert combined.one("model show BOTH@1")["newer_parts"] is None
    assert combined.one("result list --station MID")["stale_because"] == "model"
    change = combined.by_station("recompute")["MID"]
    assert change["delta_c"] != 0
    assert change["from_model"] == pytest.approx(change["delta_c"], abs=1e-9)
    combined("verify")


def test_a_withdrawn_file_is_no_newer_part(combined):
    add_survey_file(combined, "more.csv", 100, seed=2)
    assert combined.one("model show POINTS")["renew_with"].endswith("--survey LAND --base-sigma 0.03")
    combined("survey withdraw LAND --file more.csv --note wrong")
    assert combined.one("model show POINTS")["renew_with"] is None


def test_a_change_of_position_is_split_with_the_model_at_each_place(combined):
    before = combined.one("compute --model BOTH --station MID --method rigorous")
    combined(f"station edit MID --lat=-33.001 --lon=-57 --h {before['ellipsoidal_height'] + 2}")
    held = combined.one("compute --model BOTH --station MID --method rigorous")
    after = combined.one("compute --model POINTS --station MID --method rigorous")
    at_old_place = combined.one(f"model sample POINTS {AT_MID} --height {before['ellipsoidal_height']}")["potential"]
    assert combined.one(f"diff {before['run']} {held['run']}")["from_model"] == 0
    change = combined.one(f"diff {before['run']} {after['run']}")
    with_old_model = combined.steps(f"MID --run {before['run']}")["w_provisional"]
    assert change["from_model"] == pytest.approx(with_old_model - at_old_place, abs=1e-6)
    assert change["from_method"] == 0


def test_terrain_is_withdrawn_after_its_models_and_its_corrections_are_named(combined):
    assert "ihrf model withdraw BOTH@1" in combined.refuses("model withdraw DEM --note wrong")
    combined("gravity add MID --gravity 979400 --kind absolute")
    combined("gravity terrain --terrain DEM --station MID")
    advice = "(MID) is from DEM version 1, which is {}. Replace it with: ihrf gravity terrain --terrain {}"
    assert advice.format("superseded", "DEM") in add_terrain(combined, rise=1.0).stderr
    for name in ("BOTH", "HILLS"):
        combined(f"model withdraw {name} --note wrong")

    withdrawn = advice.format("withdrawn", "DEM")
    for line in ("model withdraw DEM@1 --note wrong", "compute --model G", "status"):
        assert withdrawn in prose(combined(line)), line
    assert "terrain correction from DEM version 1" in prose(combined("explain MID"))
    findings = combined.json("release check --model G")
    assert [row["station"] for row in findings if row["kind"] == "withdrawn_terrain"] == ["MID"]

    combined("gravity terrain --terrain DEM --station MID")
    assert "which is withdrawn" not in prose(combined("recompute")) + prose(combined("status"))


@pytest.mark.parametrize("arithmetic", ["NULL", "3"])
def test_an_earlier_result_of_an_integral_gets_its_flag_later(combined, arithmetic):
    for model in ("INTEGRAL", "GRID"):
        height = combined.one(f"compute --model {model} --station MID")["normal_height"]
    assert combined.one("result list --model INTEGRAL")["later_flags"] is None
    combined(
        "datum import Old --height-type normal --tide-system mean-tide",
        table("old.csv", station=["MID"], normal_height=[height]),
    )
    combined("datum unify --model INTEGRAL")
    without_flags = (f"UPDATE {name} SET flags = NULL" for name in ("result", "datum_observation"))
    combined.tamper(f"UPDATE run SET arithmetic = {arithmetic}", *without_flags)
    assert combined.one("datum offsets")["flags"] == "plain_integral"
    assert combined.one("datum convert Old IHRS")["flags"] == "plain_integral"
    assert "plain_integral" in flags_of_control(combined, "INTEGRAL", "MID")
    later = {result["model"]: result["later_flags"] for result in combined.json("result list")}
    assert later == {"INTEGRAL": "plain_integral", "GRID": None}
    assert "flagged plain_integral" in prose(combined("release check --model INTEGRAL"))
    assert "enlarged" not in combined("explain MID --model INTEGRAL").stdout


def test_the_python_api_combines(combined):
    registry = Registry(combined.location)
    registry.combine_model("AGAIN", base="G", terrain="DEM", survey=["LAND"])
    (again,), (first,) = (registry.sample_model(name, station="MID") for name in ("AGAIN", "BOTH"))
    assert again["potential"] == first["potential"]
