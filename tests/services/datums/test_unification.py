"""Checks unifications by hand and with published benchmarks, and follows one through its versions."""

import csv
import json
import sqlite3
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from registry import Registry
from tests.datums import MEAN_MODEL, TIES, W0, from_mean_tide, gamma
from tests.helpers import QUASIGEOID, plane, sirgas_pair, write, write_gtx

NORMAL = "--height-type normal --tide-system mean-tide"


def test_signs_weights_and_covariances_by_hand(flat):
    """The weights of A's three numbers add up to 1/0.1² + 2/0.2² = 150. B's variance adds the tie's 0.3²."""
    a, b = flat.json("datum unify --model M")
    assert (a["offset_m"], a["w0"], b["offset"]) == pytest.approx((0.5, W0 - 0.5 * gamma(-32.0), -2), abs=1e-6)
    assert (a["sigma"] ** 2, b["sigma"] ** 2, a["points"], b["points"]) == pytest.approx(
        (1 / 150, 1 / 150 + 0.09, 4, 1)
    )
    assert [row["covariance"] for row in flat.json("datum offsets --covariance")] == pytest.approx(
        [1 / 150] * 3 + [1 / 150 + 0.09]
    )
    assert flat.json("datum offsets --w0 62636856")[1]["offset"] == pytest.approx(0.6, abs=1e-6)
    assert "count as exact: ellipsoidal heights, model" in flat("datum offsets").stderr


def test_the_models_sigma_does_not_average_away(flat):
    flat(f"model add M {MEAN_MODEL} --sigma 0.1", "m.gtx")
    assert flat.json("datum unify --model M")[0]["sigma"] == pytest.approx(
        np.hypot(150**-0.5, 0.1 * gamma(-32.0)), rel=1e-3
    )
    alone = 1 / np.sqrt(np.sum(1 / (np.array([0.1, 0.2, 0.2]) ** 2 + (0.1 * gamma(-32.0)) ** 2)))
    assert flat.json("datum unify --model M --shared-sigma 0")[0]["sigma"] == pytest.approx(alone, rel=1e-3)


def test_a_datum_that_nothing_reaches_is_named_and_has_no_number(flat):
    for name in "XYZ":
        flat(f"datum add {name} {NORMAL}")
    flat("datum tie", write("t2.csv", TIES + "FAR,X,10,Y,11,0.1\nNOWHERE,Z,10,B,11,0.1\n"))
    done = flat("datum unify --model M --format json")
    assert [row["offset"] is None for row in json.loads(done.stdout)] == [False, False, True, True, True]
    assert "even through ties: X, Y, Z" in done.stderr
    assert "the tie has no latitude: NOWHERE" in done.stderr
    assert "No datum can be determined" in flat.refuses("datum unify --model M --datum X --datum Y")
    assert "No unification determines" in flat.refuses("datum convert X A")


@pytest.mark.slow
def test_a_unification_is_versioned_goes_stale_and_is_recomputed(flat):
    flat("datum unify --model M --exclude R --note first")
    then = flat.json("db log")[-1]["recorded_at"]
    changes = {
        "position": ("station edit P --h 115.1",),
        "heights": ("datum withdraw A Q",),
        "ties": ("datum tie", write("t2.csv", TIES + "P,A,975,B,980,0.3\n")),
        "datum": ("datum add B --tide-system mean-tide",),
        "model": (f"model add M {MEAN_MODEL}", plane("n.gtx", level=15.1)),
    }
    for version, (cause, change) in enumerate(changes.items(), 2):
        assert not flat.json("datum list")[0]["stale"]
        flat(*change)
        assert cause in flat.json("datum list")[0]["stale_because"]
        flat("recompute")
        assert flat.json("datum offsets")[0]["version"] == version
    assert "Nothing to recompute" in flat("recompute").stderr
    assert [row["offset"] for row in flat.json("datum offsets")] == pytest.approx(
        0.5 * gamma(-32.0) - np.array([0, 5]), abs=1e-5
    )
    assert flat.json("diff 5 6")[0]["delta"] == pytest.approx(-0.1 * gamma(-32.0), abs=1e-4)
    assert [(row["run"], row["stale"], row["note"]) for row in flat.json("datum offsets --as-of", then)] == [
        (1, False, "first")
    ] * 2
    assert "6 adjustments replayed" in flat("verify").stderr
    flat("datum withdraw A P")
    assert "will stay stale" in flat("recompute").stderr


@pytest.mark.slow
def test_explain_export_and_verify(flat):
    flat("datum unify --model M --plot offsets.png")
    assert Path("offsets.png").read_bytes()[:4] == b"\x89PNG"
    steps = {step["key"]: step["value"] for step in Registry(flat.location).explain("tie:P", run=1)}
    assert steps["observed"] == pytest.approx(0.5 * gamma(-32.0) + 2)
    assert steps["dc_tide_other"] == pytest.approx(-from_mean_tide("zero-tide", -32.0))
    assert "from a.csv, line 3" in flat("explain Q --run 1").stdout
    for name in ("o.csv", "o.xlsx", "o.geojson", "o.gpkg"):
        flat(f"export {name} --run 1")
        flat(f"export t{name} --run 1 --trails")
    assert len(list(csv.DictReader(Path("to.csv").read_text(encoding="utf-8-sig").splitlines()))) == 4
    assert openpyxl.load_workbook("o.xlsx")["results"]["B3"].value == pytest.approx(-2)
    assert sqlite3.connect("o.gpkg").execute("SELECT datum FROM results").fetchall() == [("A",), ("B",)]
    assert "is a unification" in flat.refuses("result list --run 1")
    flat("compute --model M")
    assert "different kinds" in flat.refuses("diff 1 2")
    assert [run["kind"] for run in flat.json("run list")] == ["unification", "potential"]
    flat("db copy copy.gpkg")
    flat.tamper("UPDATE local_height SET geopotential_number = geopotential_number + 0.01 WHERE id = 2")
    assert "delta_w is stored as" in flat("verify", status=1).stdout


def test_heights_can_move_from_the_datums_epoch(ihrf):
    ihrf(
        "station import",
        *sirgas_pair([("UP", "40001M001", (6378237, 0, 0), (0.01, 0, 0), 1, "2000-01-01", "2030-01-01")]),
    )
    ihrf(f"model add M {QUASIGEOID}", write_gtx("m.gtx", np.zeros((2, 2)), -1, -1, 2))
    ihrf(f"datum import A {NORMAL} --epoch 1990", write("a.csv", "station,H\nUP,99\n"))
    still, moved, later = (
        ihrf.one(f"datum unify --model M {more}")["offset_m"]
        for more in ("", "--move-heights", "--move-heights --epoch 2025")
    )
    assert (still - moved, later - moved) == pytest.approx((0.25, 0), abs=1e-5)


def test_the_offset_of_parana(ihrf, data):
    ihrf("model add EGM2008", data / "ggm/EGM2008_360.gfc")
    declared = "--height-type normal --tide-system mean-tide --position-tide-system mean-tide"
    ihrf(f"datum import Imbituba {declared}", data / "benchmarks/parana_Pontos_RN_GPS.txt")
    imbituba = ihrf.one("datum unify --model EGM2008")
    assert (round(imbituba["offset"], 3), round(imbituba["sigma"], 3), imbituba["points"]) == (-3.204, 0.278, 32)
    assert (imbituba["w0"], imbituba["offset_m"]) == pytest.approx((W0 + 3.204, -3.204 / 9.789), abs=1e-3)
    assert "equal weights, and the a posteriori variance" in ihrf("datum offsets").stderr
    shared = ihrf.one("datum unify --model EGM2008 --shared-sigma 0.1")
    assert shared["sigma"] == pytest.approx(np.hypot(0.278, 0.9789), abs=1e-3)


@pytest.mark.slow
def test_recompute_says_when_an_excluded_height_has_changed_or_is_gone(flat):
    flat("datum unify --model M --exclude R")
    flat("datum import A", write("r.csv", "station,C,sigma\nR,2933,0.2\n"))
    assert "excluded as 'R' has changed, and is still left out" in flat("recompute").stderr
    assert [row["station"] for row in flat.json("datum residuals") if row["skipped"]] == ["R"]
    flat("datum withdraw A R")
    assert "excluded as 'R' is gone" in flat("recompute").stderr
