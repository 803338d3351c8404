"""Tests staleness, ``recompute``, a station's history, and reading the registry as it stood."""

import pytest

from tests.helpers import GEOID, GUIDE_GRAVITY, GUIDE_STATIONS, QUASIGEOID, plane, sirgas_pair, write, write_gtx

GAMMA = 9.795


@pytest.fixture
def computed(ihrf):
    ihrf("station import --solution first", write("stations.csv", GUIDE_STATIONS))
    ihrf("gravity import", write("gravity.csv", GUIDE_GRAVITY))
    ihrf(f"model add G {GEOID}", plane("g.gtx"))
    ihrf("compute --model G --method rigorous")
    return ihrf


def stale(ihrf, options=""):
    """Return the superseded inputs of each stale result, by station."""
    results = ihrf.by_station(f"result list {options}")
    assert all(result["stale"] == bool(result["stale_because"]) for result in results.values())
    return {code: result["stale_because"] for code, result in results.items() if result["stale"]}


def test_a_result_says_which_of_its_inputs_are_superseded(computed):
    computed("station edit UYPT --name 'Paso de los Toros'")
    computed("gravity add UYPT --gravity 9.7955 --kind interpolated")
    computed(f"model add other {GEOID}", plane("other.gtx", 16))
    assert stale(computed) == {}
    computed("station edit UYPT --h 91.2")
    assert stale(computed) == {"UYPT": "position"}
    computed("gravity add UYTA --gravity 9.7942 --kind absolute")
    assert stale(computed) == {"UYPT": "position", "UYTA": "gravity"}
    computed(f"model add G {GEOID} other.gtx")
    assert stale(computed, "--stale") == {"UYPT": "position,model", "UYTA": "gravity,model"}
    assert "Stale: its position and model" in computed("explain UYPT").stdout


def test_a_result_that_used_no_gravity_stays_current_when_its_station_gets_some(ihrf):
    ihrf("station add A --lat -33 --lon -56 --h 1015")
    ihrf(f"model add Q {QUASIGEOID}", plane("q.gtx"))
    computed = ihrf.one("compute --model Q")
    ihrf("gravity add A --gravity 9.79 --kind absolute")
    assert stale(ihrf) == {}

    before = ihrf.digest()
    assert ihrf.json("recompute") == []
    assert ihrf.digest() == before
    assert ihrf.json("result list --all") == [computed]


def test_recompute_does_exactly_what_is_stale_and_then_nothing(computed):
    computed("station edit UYPT --h 91.216")
    before = computed.digest()
    planned = computed.one("recompute --dry-run")
    assert computed.digest() == before
    assert (planned["station"], planned["reason"]) == ("UYPT", "position")
    assert (planned["delta_c"], planned["delta_mm"]) == pytest.approx((0.1 * GAMMA, 100), rel=2e-4)
    assert "+100.0" in computed("recompute --dry-run").stdout

    assert computed.one("recompute")["c_ihrf"] == planned["c_ihrf"]
    results = computed.by_station("result list")
    assert [(r["version"], r["method"], r["stale"]) for r in results.values()] == [
        (2, "rigorous", False),
        (1, "rigorous", False),
    ]
    after = computed.digest()
    assert computed.json("recompute") == []
    assert computed.digest() == after


def test_each_station_keeps_the_options_of_its_own_earlier_run(computed):
    computed("compute --model G --station UYTA --interpolation bicubic --epoch 2020 --solution first")
    computed(f"model add G2 {GEOID} --supersedes G", plane("g2.gtx", 15.1))
    computed("recompute")
    results = computed.by_station("result list")
    runs = {run["run"]: run for run in computed.json("run list")}
    keys = ("model", "method", "interpolation", "epoch", "solution")
    assert [[runs[result["run"]][key] for key in keys] for result in results.values()] == [
        ["G2", "rigorous", "bilinear", None, None],
        ["G2", "guide06", "bicubic", 2020, "first"],
    ]
    assert stale(computed) == {}
    assert stale(computed, "--model G") == {"UYPT": "model", "UYTA": "model"}


def test_a_wrong_declaration_is_corrected_by_a_new_version(computed):
    computed("model add G --kind geoid --tide-system zero-tide --zero-degree full g.gtx")
    assert [change["delta_c"] for change in computed.json("recompute")] == pytest.approx([7.45, 7.45], abs=1e-3)


def test_stations_newly_covered_are_computed(computed):
    computed("station import", write("more.csv", "station,lat,lon,h\nNORTH,-27,-56,100\nLIGHT,-33,-56,100\n"))
    computed("gravity add NORTH --gravity 9.79 --kind relative")
    assert computed.json("recompute") == []
    computed("gravity add LIGHT --gravity 9.795 --kind relative")
    assert [(c["station"], c["reason"], c["delta_c"]) for c in computed.json("recompute")] == [
        ("LIGHT", "newly covered", None)
    ]
    computed(f"model add G {GEOID}", plane("wider.gtx", rows=12))
    reasons = {code: (change["reason"], change["method"]) for code, change in computed.by_station("recompute").items()}
    assert reasons == dict.fromkeys(("LIGHT", "UYPT", "UYTA"), ("model", "rigorous")) | {
        "NORTH": ("newly covered", "rigorous")
    }


def test_a_run_on_named_stations_does_not_spread_to_the_others(ihrf):
    ihrf.load_guide()
    ihrf("compute --model Q --station UYPT")
    assert ihrf.json("recompute") == []


def test_recompute_can_keep_to_one_line(computed):
    computed(f"model add Q {QUASIGEOID} g.gtx")
    computed("compute --model Q")
    computed("station edit UYPT --h 92")
    assert computed.one("recompute --model Q")["model"] == "Q"
    assert [result["model"] for result in computed.json("result list --stale")] == ["G"]


def test_what_cannot_be_recomputed_stays_stale_and_is_reported(computed):
    computed(f"model add G {GEOID}", plane("south.gtx", rows=5))
    assert "1 stale result cannot be computed" in computed("recompute").stderr
    assert stale(computed) == {"UYTA": "model"}
    assert computed.one("run skipped 2")["reason"] == "outside_grid"
    before = computed.digest()
    assert "outside the model's grid: UYTA" in computed("recompute").stderr
    assert computed.digest() == before


def test_a_retired_station_is_not_recomputed(computed):
    computed("station retire UYPT")
    computed(f"model add G {GEOID}", plane("g2.gtx", 16))
    assert list(computed.by_station("recompute")) == ["UYTA"]


def test_a_named_solution_is_superseded_only_by_its_own_correction(computed):
    computed("compute --model G --solution first --station UYTA")
    moved = write("moved.csv", GUIDE_STATIONS.replace("91.116", "91.2").replace("186.981", "187"))
    computed("station import --solution second", moved)
    assert stale(computed) == {"UYPT": "position"}
    computed("station import --solution first", moved)
    assert stale(computed) == {"UYPT": "position", "UYTA": "position"}


def test_a_new_multi_year_solution_is_taken_at_the_earlier_epoch(ihrf):
    def solution(name, x):
        return sirgas_pair([("EQUA", "40001M001", (x, 0, 0), (0.01, 0, 0), 1, "2010-01-01", "2022-01-01")], name)

    ihrf("station import", *solution("SIRGAS2098", 6378237))
    ihrf(f"model add G {QUASIGEOID}", write_gtx("g.gtx", [[1, 1], [1, 1]], -0.5, -0.5, 1))
    ihrf("compute --model G --epoch 2020")
    ihrf("station import", *solution("SIRGAS2099", 6378237.5))
    change = ihrf.one("recompute")
    assert (change["solution"], change["epoch"], round(change["ellipsoidal_height"], 6)) == ("SIRGAS2099", 2020, 100.55)


def test_a_chosen_observation_stays_chosen_through_its_corrections(computed):
    computed("gravity add UYTA --gravity 9.7940 --kind interpolated")
    computed("compute --model G --gravity 3")
    computed("gravity add UYTA --gravity 9.7943 --kind absolute")
    assert stale(computed) == {}
    computed("gravity add UYTA --supersedes 3 --gravity 9.7939")
    assert stale(computed) == {"UYTA": "gravity"}
    computed("recompute")
    assert (computed.steps("UYTA")["gravity"], stale(computed)) == (9.7939, {})
    computed("gravity withdraw 5")
    computed("recompute")
    assert computed.steps("UYTA")["gravity"] == 9.7943


def test_history_and_the_registry_as_it_stood(computed):
    listings = ("station list", "model list", "gravity list", "result list", "run list", "explain UYPT", "release list")
    then = {line: computed.json(line) for line in listings}
    time = then["result list"][0]["computed_at"]
    computed("station edit UYPT --h 92.116 --name Moved")
    computed("station add NEW --lat -33 --lon -56 --h 5")
    computed("gravity add UYTA --supersedes 2 --gravity 9.7941")
    computed(f"model add G {GEOID}", plane("g2.gtx", 15.5))
    before_recompute = computed.json("db log")[-1]["recorded_at"]
    computed("recompute --note 'new geoid'")
    computed("release create R")

    for line in listings:
        assert computed.json(f"{line} --as-of {time}") == then[line] != computed.json(line)
    assert stale(computed, f"--as-of {before_recompute}") == {"UYPT": "position,model", "UYTA": "gravity,model"}
    assert computed.json("result list --as-of 2001-01-01") == computed.json("station list --as-of 2001-01-01") == []
    assert computed.json(f"result list --as-of {before_recompute[:4]}-12-31T23:59:59-12:00") == computed.json(
        "result list"
    )
    computed("result list --as-of yesterday", status=2)

    history = computed.json("result history UYPT")
    assert [(r["version"], r["model_version"], r["stale"], r["note"]) for r in history] == [
        (1, 1, True, None),
        (2, 2, False, "new geoid"),
    ]
    assert [r["delta_c"] for r in history] == [None, pytest.approx(0.5 * GAMMA, rel=2e-4)]
    assert computed.steps("UYPT --version 1")["h"] == computed.steps("UYPT --run 1")["h"] == 91.116
