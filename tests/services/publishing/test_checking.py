"""Tests what the check of a release finds where there is no policy, and that the findings are kept."""

from pathlib import Path

import pytest

from tests.fields import random_field, write_gfc
from tests.publishing import add_model, findings


def test_without_a_policy_each_doubt_is_named_and_the_release_succeeds(loaded):
    add_model(loaded, "C", stations=["BRAS"], more="")
    loaded("station edit BRAS --epoch 2010")
    loaded("compute --model A --station UYPT")
    loaded("compute --model A --station UYPT --frame ITRF2008 --method rigorous")
    loaded("compute --model C --epoch 2021.04")
    expected = {
        ("UYTA", "warning", "no_result"),
        (None, "warning", "mixed_frames"),
        (None, "warning", "mixed_epochs"),
        (None, "warning", "mixed_methods"),
        ("UYPT", "warning", "trial"),
        ("BRAS", "warning", "unknown_sigma"),
        ("BRAS", "warning", "flag"),
    }
    assert findings(loaded, "release check --model A --model C") == expected
    messages = loaded("release create R --model A --model C").stderr
    for words in ("UYTA: There is no result", "2021.04 (UYPT)", "2010 (BRAS)", "ITRF2008 (UYPT)", "not_propagated"):
        assert words in messages
    loaded("compute --model A")
    assert findings(loaded, "release show R --findings") == expected
    assert loaded.one("release list")["findings"] == len(expected)


@pytest.mark.slow
@pytest.mark.parametrize(("sigma", "small", "large"), [("--sigma 0.02", 0.055, 0.059), ("", 0.008, 0.012)])
def test_a_change_is_large_beyond_twice_the_sigma_of_the_difference(loaded, sigma, small, large):
    """With 2 cm for the model and 2 mm for h, the limit is 2 √2 × 20.1 mm, or 56.9 mm. With no sigma it is 10 mm."""
    add_model(loaded, "C", more=sigma)
    loaded("compute --model C")
    loaded("release create R")
    for raised, is_large in ((small, False), (large, True), (-large, True)):
        add_model(loaded, "C", raised, more=sigma)
        loaded("recompute")
        assert (("UYTA", "warning", "large_change") in findings(loaded)) == is_large


@pytest.mark.slow
def test_a_station_of_the_last_release_in_force_is_missed(loaded):
    loaded("compute --model A")
    loaded("release create first")
    loaded("station retire BRAS")
    assert findings(loaded) == {("BRAS", "warning", "missing")}
    loaded("release create second")
    assert findings(loaded) == set()
    loaded("release withdraw second --note Mistake")
    assert findings(loaded) == {("BRAS", "warning", "missing")}


@pytest.mark.slow
def test_a_global_model_alone_is_named_with_its_degree_and_a_cut_one_misses_the_policy(loaded):
    loaded("model add E", write_gfc("e.gfc", random_field(8)))
    loaded("compute --model E --max-degree 4")
    named = [found["problem"] for found in loaded.json("release check") if found["kind"] == "global_model"]
    assert len(named) == 3
    assert all("E to degree 4" in problem for problem in named)
    loaded("policy assign E")
    assert "degree 4, not 8" in loaded.refuses("release create R")


@pytest.mark.slow
def test_a_station_with_no_country_is_named_where_countries_have_models(governed):
    governed("station edit BRAS --country ''")
    governed("compute")
    assert findings(governed) == set()
    governed("policy assign B --country AR")
    assert "No country is stated for 1 station (BRAS)" in governed("compute").stderr
    assert findings(governed) == {("BRAS", "warning", "no_country")}


@pytest.mark.slow
def test_a_dry_run_lists_the_stations_and_stores_nothing(governed):
    governed("compute")
    digest = governed.digest()
    assert list(governed.by_station("release check --dry-run --role ihrf")) == ["UYPT", "UYTA"]
    printed = governed("release create R --dry-run").stdout
    assert all(value in printed for value in ("BRAS", "UYPT", "727.71"))
    assert governed.digest() == digest


@pytest.mark.slow
def test_a_result_that_is_older_than_the_checks_shows_what_they_find(loaded):
    loaded("gravity add UYTA --gravity 983100 --kind absolute --terrain-correction 1 --insist")
    loaded("model add E", write_gfc("e.gfc", random_field(8)))
    loaded("compute --model E --station UYTA")
    assert loaded.one("result list")["later_flags"] is None
    # This is how ihrf-registry 0.2.0 stored the same.
    loaded.tamper(
        "UPDATE run SET arithmetic = NULL", "UPDATE result SET flags = NULL", "UPDATE gravity SET doubts = NULL"
    )

    assert loaded.one("result list")["later_flags"] == "doubtful_gravity,global_model_alone"
    assert "doubtful_gravity" in loaded("release create R").stderr
    assert loaded.one("station show UYTA")["published_flags"] == "global_model_alone"
    assert "would flag the published value at 1 station (UYTA)" in loaded("status").stdout
    loaded("export report.html --release R")
    assert Path("report.html").read_text(encoding="utf-8").count("its gravity does not fit") == 2  # A note, a finding.


@pytest.mark.slow
def test_a_named_station_that_is_retired_is_left_out_with_a_warning(governed):
    governed("compute")
    governed("station retire UYTA")
    assert "leaves out 1 station (UYTA)" in governed("release create R --station UYTA --station UYPT").stderr
