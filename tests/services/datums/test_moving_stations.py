"""Tests unifications at a station with a post-seismic model, whose height is derived in ``tests/moving.py``."""

import numpy as np
import pytest

from tests.datums import TIES, number, series
from tests.helpers import write
from tests.moving import GAMMA, add_flat_model, equa_height, import_equa, import_itrf, rise_to_itrf2000


@pytest.fixture
def levelled(ihrf):
    """Return a registry where EQUA was levelled in 2011, after its earthquake, in a datum with no offset."""
    import_itrf(ihrf, "--tide-system mean-tide")
    add_flat_model(ihrf)
    heights = write("a.csv", f"station,H\nEQUA,{equa_height(2011) - 30}\n")
    ihrf("datum import A --height-type normal --tide-system mean-tide --epoch 2011", heights)
    return ihrf


def test_heights_move_with_the_postseismic_model_and_in_the_frame(levelled):
    for options, offset in {
        "--epoch 2021": equa_height(2021) - equa_height(2011),
        "--epoch 2021 --move-heights": 0,
        "--move-heights": 0,
        "--epoch 2021 --move-heights --frame ITRF2000": rise_to_itrf2000(2011),
    }.items():
        assert levelled.one(f"datum unify --model M {options}")["offset_m"] == pytest.approx(offset, abs=2e-5)
    levelled("verify")


@pytest.mark.slow
def test_a_correction_and_a_withdrawal_make_a_unification_stale(levelled):
    def stale_because():
        return levelled.one("run show 1")["stale_because"]

    levelled("datum unify --model M --epoch 2021 --move-heights")
    import_equa(levelled, "Mistake", 101)
    assert stale_because() == "position"
    levelled("solution withdraw Mistake")
    assert stale_because() is None
    levelled("station correct EQUA --up 0.3 --until 2020")
    assert stale_because() == "position", "it changes the height at the datum's epoch"
    levelled("station correct EQUA --up 0.1")
    assert stale_because() == "position"
    levelled("recompute")
    assert levelled.one("datum offsets")["offset_m"] == pytest.approx(0.1, abs=2e-5)
    levelled("verify")


def add_datum(ihrf, name, year):
    """Add a datum with no offset, in which EQUA was levelled in that year."""
    heights = write("h.csv", f"station,H,sigma\nEQUA,{equa_height(year) - 30},0.01\n")
    ihrf(f"datum import {name} --height-type normal --tide-system mean-tide --epoch {year}", heights)


def test_a_height_from_before_the_earthquake_moves_by_the_whole_history(levelled):
    add_datum(levelled, "B", 2000)
    line, rise = "datum unify --model M --datum B --epoch 2021", equa_height(2021) - equa_height(2000)
    said = levelled(line).stderr
    assert "in B: its heights are of 2000, and their positions of 2021. Nothing is moved over those 21 years." in said
    assert f"EQUA has moved by {rise:.3f} m" in said
    assert levelled.one(f"{line} --move-heights --steps antenna")["offset_m"] == pytest.approx(0.5, abs=2e-5)
    assert levelled.one(f"{line} --move-heights")["offset_m"] == pytest.approx(0, abs=2e-5)

    steps = levelled.steps("EQUA --run 3")
    sigma_of_move = np.sqrt(2 * 0.0006**2 + (21 * 0.00003) ** 2)
    assert (steps["dc_epoch"], steps["sigma_from_epoch"]) == pytest.approx(
        (GAMMA * rise, GAMMA * sigma_of_move), rel=1e-4
    )
    converted = levelled.one("datum convert IHRS B --station EQUA")
    assert (converted["height"], converted["epoch"]) == pytest.approx((equa_height(2000) - 30, 2000), abs=1e-6)
    assert "unify again with --steps antenna" in levelled("datum convert B IHRS").stderr, "convert has no --steps"


@pytest.mark.slow
def test_a_tie_moves_between_the_epochs_of_its_datums(levelled):
    levelled("datum add B --height-type normal --tide-system mean-tide --epoch 2000")
    c_a, c_b = (number(equa_height(year) - 30, 0.0) for year in (2011, 2000))
    levelled("datum tie", write("t.csv", f"{TIES}EQUA,A,{c_a},B,{c_b},0.1\nELSEWHERE,A,100,B,100,100\n"))
    assert levelled.json("datum unify --model M --epoch 2011")[1]["offset"] == pytest.approx(c_a - c_b, abs=1e-4)
    assert "The epochs differ: heights in A are of 2011, and those in B of 2000" in levelled("datum convert A B").stderr
    said = levelled("datum unify --model M --epoch 2011 --move-heights").stderr
    assert levelled.json("datum offsets")[1]["offset"] == pytest.approx(0, abs=1e-4)
    assert "No motion is on record for ELSEWHERE: each millimetre a year makes 0.011 m" in said
    assert "between 2011 and 2000, by the station's history in ITRF2020" in levelled("explain tie:EQUA --run 2").stdout
    levelled("verify")


@pytest.mark.slow
def test_a_gauges_benchmark_is_taken_at_the_mean_epoch_of_its_series(levelled):
    """The series is of 1980 to 1999. In 1990 mean sea level lay 0.2 m above the IHRS level, as the topography says."""
    over_rlr = 7 + equa_height(1990) - 30 - 0.2
    gauge = f"{write('g.txt', series(7000))} --benchmark EQUA --benchmark-over-rlr {over_rlr} --mdt 0.2 --sigma 0.01"
    levelled("datum add B --height-type normal --tide-system mean-tide")
    levelled(f"datum gauge GA --datum A {gauge}")
    levelled(f"datum gauge GB --datum B --sea-level-height 0.2 {gauge}")
    tolerance = 1e-3  # Normal gravity on the ellipsoid stands in over the 70 m down to the sea.

    for year in (1990, 2021):
        assert levelled.json(f"datum w0 --model M --epoch {year}")[0]["offset_m"] == pytest.approx(0, abs=tolerance)
    line = "datum unify --model M --epoch 2021 --mdt-on-ihrs"
    said = levelled(line).stderr
    assert "in B: its gauges' sea levels are of 1990, and their benchmarks' positions of 2021" in said
    assert "in A: the heights of its gauges' benchmarks are of 2011, and their sea levels of 1990" in said
    for use, kinds in (("levelled", {"benchmark", "gauge", "ocean"}), ("dayoub", {"benchmark", "dayoub"})):
        levelled(f"{line} --move-heights --gauges {use}")
        rows = levelled.json("datum residuals")
        assert {row["kind"] for row in rows} == kinds
        assert [row["observed"] / GAMMA for row in rows] == pytest.approx([0] * len(rows), abs=tolerance)
    levelled("verify")


@pytest.mark.slow
def test_a_networks_heights_hold_at_the_epoch_that_it_was_adjusted_to(levelled):
    levelled("levelling import N --date 2005", write("l.csv", "from,to,dh,sigma\nMARK,EQUA,1,0.001\n"))
    levelled(f"levelling adjust N --heights-only --epoch 2005 --fix MARK={equa_height(2005) - 31}")
    levelled("datum add B --height-type normal --tide-system mean-tide --epoch 1950 --network N")
    assert levelled.one("datum unify --model M --datum B --move-heights")["offset_m"] == pytest.approx(0, abs=2e-5)
    assert levelled.one("datum convert IHRS B --station EQUA")["height"] == pytest.approx(equa_height(2005) - 30)


@pytest.mark.slow
def test_the_sigma_of_a_position_counts_though_its_velocity_has_none(ihrf):
    add_flat_model(ihrf)
    ihrf(
        "station import --epoch 2015",
        write("s.csv", "station,x,y,z,vx,vy,vz,sigma_h\nEQUA,6378237,0,0,0.01,0,0,0.05\n"),
    )
    add_datum(ihrf, "A", 2000)
    for options in ("", "--epoch 2021", "--epoch 2021 --move-heights"):
        assert ihrf.one(f"datum unify --model M {options}")["sigma_m"] == pytest.approx(np.hypot(0.05, 0.01), rel=1e-4)
    assert "count as exact: model, velocities" in ihrf("datum offsets").stderr


@pytest.mark.slow
def test_a_point_that_cannot_be_moved_is_named_though_the_unification_has_no_epoch(levelled):
    levelled("datum unify --model M --move-heights")
    table = write("c.csv", "station,lat,lon,H\nEQUA,0,0,70\nNEW,0.1,0,50\n")
    assert "Not moved, as they have no position with an epoch: NEW." in levelled("datum convert A IHRS", table).stderr
    flags = [row["flags"] or "" for row in levelled.json("datum convert A IHRS", table)]
    assert ["not_moved" in text for text in flags] == [False, True]


@pytest.mark.slow
def test_a_move_over_no_time_lacks_no_sigma(levelled):
    add_datum(levelled, "B", 2011)
    assert "velocities" not in levelled("datum unify --model M --datum B --epoch 2011 --move-heights").stderr


@pytest.mark.slow
def test_a_network_with_no_epoch_is_not_taken_at_its_datums_in_silence(levelled):
    levelled("levelling import N --date 2005", write("l.csv", "from,to,dh,sigma\nMARK,EQUA,1,0.001\n"))
    levelled(f"levelling adjust N --heights-only --fix MARK={equa_height(2005) - 31}")
    line, rise = "datum unify --model M --datum B --epoch 2021 --move-heights", equa_height(2021) - equa_height(2005)
    levelled("datum add B --height-type normal --tide-system mean-tide --epoch 2021 --network N")
    said = levelled(line).stderr
    assert "its heights are taken to hold at 2021, but its network has lines of 2005" in said
    assert f"EQUA has moved by {rise:.3f} m" in said
    assert "not_moved" in levelled.one("datum offsets")["flags"]

    levelled("datum add B --epoch 2005")
    assert "The epochs differ" not in levelled(line).stderr
    assert levelled.one("datum offsets")["offset_m"] == pytest.approx(0, abs=2e-5)
