"""Tests which results a release takes, and that it never changes."""

import pytest

from tests.helpers import QUASIGEOID, write


@pytest.fixture
def two_models(ihrf):
    ihrf.load_guide()
    ihrf(f"model add local --points {QUASIGEOID}", write("local.csv", "station,value\nUYPT,16.059\n"))
    ihrf("compute --model N")
    ihrf("compute --model local")
    return ihrf


def members(ihrf, name):
    """Return the model and the geopotential number of each station in a release."""
    return {code: (r["model"], r["c_ihrf"]) for code, r in ihrf.by_station(f"release show {name}").items()}


def test_the_order_of_preference_decides_and_must_be_stated(two_models):
    assert "order of preference" in two_models.refuses("release create R")
    assert two_models.one("release create R --model LOCAL --model N")["models"] == "local > N"
    assert members(two_models, "R") == {"UYPT": ("local", 727.71), "UYTA": ("N", 1680.05)}
    two_models("release create S --model N --model local")
    assert members(two_models, "s") == {"UYPT": ("N", 727.72), "UYTA": ("N", 1680.05)}


def test_a_release_and_its_digest_never_change(two_models):
    digest = two_models.one("release create R --model local --model N")["digest"]
    published = members(two_models, "R")
    two_models("station edit UYPT --h 95")
    two_models("recompute")
    assert members(two_models, "R") == published
    assert two_models.by_station("release show R")["UYPT"]["stale_because"] == "position"
    assert two_models.steps("UYPT --release R")["h"] == 91.116
    assert two_models.one("release list")["digest"] == digest != two_models.digest()
    two_models(f"verify --digest {digest}")
    assert "never changes" in two_models.refuses("release create r --model N")


def test_stale_results_need_a_decision(two_models):
    two_models(f"model add local --points {QUASIGEOID}", write("local.csv", "station,value\nUYPT,16.1\n"))
    line = "release create {} --model local --model N"
    assert "1 stale result (UYPT)" in two_models.refuses(line.format("R"))
    two_models(line.format("skipping") + " --stale skip")
    two_models(line.format("including") + " --stale include")
    assert [members(two_models, name)["UYPT"][0] for name in ("skipping", "including")] == ["N", "local"]


def test_retired_stations_and_filters(two_models):
    two_models("station edit UYTA --role ihrf")
    two_models("release create core --model N --role ihrf")
    two_models("station retire UYTA")
    two_models("release create later --model N")
    assert (list(members(two_models, "core")), list(members(two_models, "later"))) == (["UYTA"], ["UYPT"])
    assert "No result qualifies" in two_models.refuses("release create none --model N --role ihrf")
    assert "Q has no results" in two_models.refuses("release create none --model Q")
    assert "digits only" in two_models.refuses("release create 2026 --model N")
