"""Checks by hand that the sigma of gravity, and the flags of all inputs, reach both kinds of adjustment."""

import numpy as np
import pytest

from tests.datums import MEAN_MODEL, gamma, number
from tests.fields import random_field, write_gfc
from tests.helpers import plane, write
from tests.moving import add_flat_model, import_itrf

SIGMA = 50e-5
"""This is the sigma of gravity, in m/s²."""
NUMBERS = "--height-type geopotential --tide-system mean-tide"
HELMERT = "--height-type orthometric --tide-system mean-tide"


@pytest.fixture
def slope(ihrf):
    """Return a registry with three stations that are 1,000, 2,000 and 3,000 m high, and have rough gravity."""
    stations = "station,lat,lon,h\nLOW,-32,-57,1015\nMID,-32,-56,2015\nTOP,-32,-55,3015\n"
    ihrf("station import --tide-system mean-tide", write("s.csv", stations))
    gravity = "station,gravity,sigma (mGal),tc\nLOW,9.792,50,0\nMID,9.789,50,0\nTOP,9.786,50,0\n"
    ihrf("gravity import --kind interpolated", write("g.csv", gravity))
    return ihrf


def import_lines(ihrf, more=""):
    lines = f"from,to,dh,sigma\nLOW,MID,1000,0.001\nMID,TOP,1000,0.001\n{more}"
    ihrf("levelling import N --tide-system mean-tide", write("l.csv", lines))


def test_the_errors_of_gravity_add_up_along_a_line(slope):
    """C at TOP is 500 g1 + 1000 g2 + 500 g3 above LOW, and its Helmert height is C / g3."""
    import_lines(slope)
    top = slope.json(f"levelling adjust N --fix LOW=9792 {NUMBERS}")[2]
    of_levelling = np.sqrt(2) * 0.001 * 9.789
    assert top["sigma"] == pytest.approx(np.hypot(SIGMA * np.linalg.norm([500, 1000, 500]), of_levelling), rel=1e-6)
    in_height = SIGMA * np.linalg.norm([500, 1000, 500 - top["orthometric_height"]])
    assert top["orthometric_sigma"] == pytest.approx(np.hypot(in_height, of_levelling) / 9.786, rel=1e-6)
    assert top["flags"] == "interpolated_gravity"
    assert slope.json("levelling residuals N")[0]["sigma_from_gravity"] == pytest.approx(SIGMA * 500 * np.sqrt(2))

    # A fixed Helmert height of 1,000 m adds 1000 g1.
    low, _, top = slope.json(f"levelling adjust N --fix LOW=1000 {HELMERT}")
    assert (low["sigma"], low["orthometric_sigma"]) == pytest.approx((1000 * SIGMA, 0), abs=1e-5)
    assert top["sigma"] == pytest.approx(np.hypot(SIGMA * np.linalg.norm([1500, 1000, 500]), of_levelling), rel=1e-6)


@pytest.mark.slow
def test_a_loop_that_closes_well_does_not_shrink_the_sigma_from_gravity(slope):
    """Levelling back over the same marks cancels gravity in the loop, and checks nothing of it."""
    import_lines(slope, "TOP,MID,-1000,0.001\n")
    top = slope.json(f"levelling adjust N --fix LOW=9792 {NUMBERS}")[2]
    assert top["variance_factor"] < 1e-6
    assert top["sigma"] == pytest.approx(SIGMA * np.linalg.norm([500, 1000, 500]), rel=1e-6)
    assert slope.one("levelling loops N")["sigma"] == pytest.approx(np.sqrt(2) * 0.001 * 9.7875)

    import_lines(slope, "LOW,TOP,2000,0.001\n")
    slope("recompute")
    around = np.hypot(SIGMA * np.linalg.norm([500 - 1000, 1000, 500 - 1000]), np.sqrt(3) * 0.001 * 9.789)
    assert slope.one("levelling loops N")["sigma"] == pytest.approx(around, rel=1e-6)
    slope("verify")


@pytest.mark.slow
def test_gravity_enters_a_helmert_height_and_cancels_against_a_geoid(slope):
    slope(f"datum import O {HELMERT}", write("h.csv", "station,H,sigma\nTOP,3000,0.01\n"))
    of_height = 0.01 * gamma(-32.0)
    slope(f"model add Q {MEAN_MODEL}", plane("m.gtx"))
    offset = slope.one("datum unify --model Q")
    assert (offset["sigma"], offset["flags"]) == (
        pytest.approx(np.hypot(3000 * SIGMA, of_height)),
        "interpolated_gravity",
    )
    assert slope.one("datum convert O IHRS")["sigma"] == pytest.approx(np.sqrt(2) * offset["sigma"])
    same_type = slope.one("datum convert O IHRS --height-type orthometric")
    assert same_type["sigma_m"] * gamma(-32.0) == pytest.approx(np.hypot(offset["sigma"], of_height), rel=1e-5)

    table = write("c.csv", "station,lat,lon,H,gravity,sigma_gravity (mGal)\nNEW,-32,-55,2000,978900,40\n")
    assert slope.one("datum convert O IHRS", table)["sigma"] == pytest.approx(np.hypot(offset["sigma"], 2000 * 40e-5))

    slope("model add N --kind geoid --tide-system mean-tide --zero-degree full m.gtx")
    assert slope.one("datum unify --model N")["sigma"] == pytest.approx(of_height)


@pytest.mark.slow
def test_tiny_sigmas_of_gravity_alone_give_no_weights(slope):
    slope(f"datum import O {HELMERT}", write("h.csv", "station,H\nLOW,1000.2\nMID,2000\nTOP,3000\n"))
    slope(f"model add Q {MEAN_MODEL}", plane("m.gtx"))
    offset = slope.one("datum unify --model Q")["offset"]
    assert offset == pytest.approx(np.mean([row["observed"] for row in slope.json("datum residuals")]))


@pytest.mark.slow
def test_flags_pass_from_gravity_and_results_through_levelling_to_offsets_and_conversions(slope):
    slope("model add G --sigma 0.3", write_gfc("g.gfc", random_field(4)))
    slope("station edit LOW --sigma-h 0.01")
    slope("compute --model G --station LOW")
    slope("gravity add MID --gravity 9.78914 --kind relative --terrain-correction 0 --gravity-datum Potsdam")
    slope("station edit TOP --h 15")
    import_lines(slope)
    said = slope("levelling adjust N --ihrf G").stderr
    assert "1 point flagged potsdam_gravity (MID)" in said
    expected = "interpolated_gravity,doubtful_gravity,potsdam_gravity,global_model_alone"
    low, mid, top = slope.json("levelling show N")
    assert (low["point_flags"], mid["point_flags"]) == ("interpolated_gravity,global_model_alone", "potsdam_gravity")
    assert (top["point_flags"], top["flags"]) == ("interpolated_gravity,doubtful_gravity", expected)
    assert "Flag potsdam_gravity" in slope("explain MID --run 2").stdout

    slope("datum add D --height-type normal --tide-system mean-tide --network N")
    slope(f"model add Q {MEAN_MODEL}", plane("m.gtx"))
    assert slope.one("datum unify --model Q")["flags"] == slope.one("datum list")["flags"] == expected
    assert slope.one("datum convert D IHRS --station LOW")["flags"] == expected


@pytest.mark.slow
def test_a_models_gravity_may_have_a_large_sigma_and_goes_stale_with_its_model(slope):
    slope("model add G", write_gfc("g.gfc", random_field(4)))
    slope("station add NEW --lat -32 --lon -54 --h 2015")
    assert slope.one("gravity from-model G --station NEW --sigma 100")["sigma"] == pytest.approx(1e-3)
    slope(f"datum import O {HELMERT}", write("h.csv", "station,H,sigma\nNEW,2000,0.001\n"))
    slope(f"model add Q {MEAN_MODEL}", plane("m.gtx"))
    assert slope.one("datum unify --model Q")["sigma"] == pytest.approx(2, rel=1e-4)
    assert slope.one("datum unify --model G")["flags"].endswith("global_model_alone")
    slope("model withdraw G --note wrong")
    assert slope.one("run show 1")["stale_because"] == "gravity"


@pytest.mark.slow
def test_the_flags_of_positions_reach_a_unification(ihrf):
    import_itrf(ihrf, "--tide-system mean-tide", with_model=False)
    add_flat_model(ihrf)
    ihrf(f"datum import A {NUMBERS} --epoch 1980", write("a.csv", f"station,C\nEQUA,{number(70.0, 0.0)}\n"))
    assert ihrf.one("datum unify --model M --epoch 2015")["flags"] == "no_postseismic_model,not_moved"
    assert ihrf.one("datum unify --model M --epoch 2015 --move-heights")["flags"] == "no_postseismic_model,carried_far"
