"""Tests ``--frame`` in every command that takes positions, and the flags of positions."""

from contextlib import chdir

import pytest

from tests.datums import series
from tests.fields import random_field, write_gfc
from tests.formats.positions.itrf_samples import AFTER, BEFORE, Interval
from tests.helpers import Ihrf, write
from tests.moving import GAMMA, add_flat_model, height_of, import_equa, import_itrf, rise_to_itrf2000

STATIONS = """station,latitude,longitude,h,frame,epoch
OLD,0,0,100,itrf 2000,2012
NATIONAL,0,0,100,SIRGAS 2000,
SAME,0,0,100,IGS20,
NONE,0,0,100,,2012
ODD,0,0,100,WGS84,2012
WHEN,0,0,100,ITRF2014,
"""
HEIGHTS_IN_ITRF2020 = {"OLD": 100 - rise_to_itrf2000(2012), "NATIONAL": 100 - rise_to_itrf2000(2000.4), "SAME": 100}
SKIPPED = {"NONE": "unknown_frame", "ODD": "unknown_frame", "WHEN": "no_position_epoch"}
UNKNOWN_FRAME, NO_EPOCH = "frame is unknown or not stated", "has no epoch, which a transformation"


@pytest.fixture(scope="module")
def mixed(backend, new_database, empty_template, tmp_path_factory):
    """Return a registry of stations at one place in several frames. No test may change their positions."""
    with new_database(backend, empty_template) as location:
        ihrf = Ihrf(location)
        with chdir(tmp_path_factory.mktemp("mixed")):
            ihrf("station import --tide-system mean-tide", write("stations.csv", STATIONS))
            add_flat_model(ihrf)
            ihrf("model add G --tide-system zero-tide", write_gfc("g.gfc", random_field(2)))
            heights = write("a.csv", "station,H\nOLD,70\nNONE,70\nODD,70\nWHEN,70\n")
            ihrf("datum import A --height-type normal --tide-system mean-tide", heights)
            for code in ("OLD", "ODD", "WHEN"):
                line = f"datum gauge G{code} --datum A --benchmark {code} --benchmark-over-rlr 77 --mdt 0"
                ihrf(line, write("g.rlrdata", series(7000, 1)))
        yield ihrf


def column(records, key):
    """Return the values of one key by station, where there are any."""
    return {record["station"]: record[key] for record in records if record[key] is not None}


def test_station_list(mixed):
    stations = mixed.json("station list --frame itrf20")
    assert column(stations, "ellipsoidal_height") == pytest.approx(HEIGHTS_IN_ITRF2020, abs=1e-7)
    assert column(stations, "no_position_because") == SKIPPED
    assert column(stations, "frame")["OLD"] == "ITRF2020"
    assert column(stations, "frame")["ODD"] == "WGS84"
    assert column(stations, "epoch")["NATIONAL"] == 2000.4


def test_nothing_changes_without_the_option(mixed):
    for line in ("station list", "compute --model M --method rigorous --epoch 2021"):
        assert [record["ellipsoidal_height"] for record in mixed.json(line)] == [100] * 6


def test_compute(mixed):
    results = mixed.json("compute --model M --method rigorous --frame ITRF2020")
    assert column(results, "ellipsoidal_height") == pytest.approx(HEIGHTS_IN_ITRF2020, abs=1e-7)
    assert column(mixed.json(f"run skipped {results[0]['run']}"), "reason") == SKIPPED
    assert NO_EPOCH in mixed.refuses("compute --model M --frame ITRF2020 --epoch 2021 --station WHEN")
    assert "SIRGAS2000 (ITRF2000) to ITRF2020 at epoch 2000.4" in mixed("explain NATIONAL").stdout
    assert "nothing is transformed" in mixed("explain SAME").stdout
    mixed("verify")


@pytest.mark.slow
def test_gravity_from_a_model(mixed):
    message = mixed("gravity from-model G --frame ITRF2020").stderr
    assert f"{UNKNOWN_FRAME}, so it cannot be transformed: NONE, ODD" in message
    assert NO_EPOCH in message
    assert set(mixed.by_station("gravity list")) == set(HEIGHTS_IN_ITRF2020)
    assert UNKNOWN_FRAME in mixed.refuses("gravity from-model G --frame ITRF2020 --station ODD")


def test_model_compare(mixed):
    line = "model compare M G --frame ITRF2020"
    assert column(mixed.json(line), "ellipsoidal_height") == pytest.approx(HEIGHTS_IN_ITRF2020, abs=1e-7)
    message = mixed(line).stderr
    assert f"2 skipped, the position's {UNKNOWN_FRAME}" in message
    assert f"1 skipped, the position {NO_EPOCH}" in message


def test_datum_unify(mixed):
    mixed("datum unify --model M --frame ITRF2020")
    residuals = mixed.json("datum residuals")
    assert column(residuals, "skipped") == SKIPPED | {"GODD": "unknown_frame", "GWHEN": "no_position_epoch"}
    assert column(residuals, "observed")["OLD"] == pytest.approx(-GAMMA * rise_to_itrf2000(2012), abs=1e-5)


def test_datum_w0(mixed):
    line = "datum w0 --model M --frame ITRF2020"
    gauge, _ = mixed.json(line)
    untransformed = {record["gauge"]: record["offset_m"] for record in mixed.json("datum w0 --model M")}
    assert gauge["offset_m"] - untransformed["GOLD"] == pytest.approx(-rise_to_itrf2000(2012), abs=1e-5)
    message = mixed(line).stderr
    assert f"GODD: the position's {UNKNOWN_FRAME}" in message
    assert f"GWHEN: the position {NO_EPOCH}" in message


def test_a_national_frame_brings_its_epoch(itrf):
    station = itrf.one("station show EQUA --frame sirgas2000")
    assert (station["frame"], station["epoch"]) == ("SIRGAS2000", 2000.4)
    assert station["ellipsoidal_height"] == pytest.approx(100 - 0.146 + rise_to_itrf2000(2000.4), abs=1e-7)
    assert height_of(itrf, "--frame SIRGAS2000 --epoch 2000-05-26") == station["ellipsoidal_height"]
    assert "give --frame ITRF2000" in itrf.refuses("compute --model M --frame SIRGAS2000 --epoch 2021")
    assert "is not known" in itrf.refuses("compute --model M --frame WGS84")
    assert "hold at 2000.4, and these say 2019" in import_equa(itrf, "Survey", 100, "--frame SIRGAS2000 --epoch 2019")


def flags(ihrf, options=""):
    return ihrf.one(f"station show EQUA {options}")["position_flags"]


def test_a_position_outside_its_own_interval_is_flagged(itrf):
    assert flags(itrf) is None
    import_itrf(itrf, frame="ITRF2014", epoch=2010.0)  # The last interval starts with the earthquake, in 2010.16.
    assert itrf.one("compute --model M --station EQUA")["flags"] == "outside_interval"
    assert flags(itrf, "--epoch 2010") is None


def test_a_position_that_is_carried_far_is_flagged(itrf):
    """The solution's epoch is 2015, and its first interval ends in 2010.16."""
    carried = [flags(itrf, f"--epoch {epoch}") for epoch in (2000.1, 2000.2, 2025, 2025.1)]
    assert carried == ["carried_far", None, None, "carried_far"]
    import_equa(itrf, "Still", 100, "--epoch 2000")
    assert flags(itrf, "--epoch 2021") == "not_propagated"
    import_equa(itrf, "Frameless", 100, "--epoch 2000", rate=0.01)
    assert flags(itrf, "--epoch 2021 --frame ITRF2020") is None  # It is skipped, so it was not carried at all.


def test_a_position_that_is_carried_across_the_break_of_another_solution_is_flagged(itrf):
    """ITRF2020 has the earthquake of 2010-02-27."""
    for solution, own_epoch, same_side, other_side in (
        ("Before", "2010-02-20", "2005", "2010-02-28"),
        ("After", "2010-03-01", "2015", "2009"),
    ):
        import_equa(itrf, solution, 100, f"--epoch {own_epoch}", rate=0.01)
        assert (flags(itrf, f"--epoch {same_side}"), flags(itrf, f"--epoch {other_side}")) == (None, "across_break")
    assert flags(itrf, "--epoch 2009 --solution ITRF2020") is None
    itrf("solution withdraw ITRF2020")
    assert flags(itrf, "--epoch 2009") is None


@pytest.mark.parametrize(
    ("interval", "inside", "outside"),
    [(Interval(end="10:058:00000"), 2009, 2011), (Interval(start="10:059:00000"), 2011, 2009)],
)
def test_a_break_at_the_end_of_the_own_interval_is_crossed_only_outwards(itrf, interval, inside, outside):
    import_itrf(itrf, intervals=[interval], frame="ITRF2008", epoch=2005.0, with_model=False)
    assert flags(itrf, f"--epoch {inside}") is None
    assert flags(itrf, f"--epoch {outside} --extrapolate") == "extrapolated,across_break"


@pytest.mark.slow
def test_a_solution_is_known_by_its_name_to_lack_its_model(ihrf):
    import_equa(ihrf, "ITRF2014", 100, "--epoch 2010", rate=0.01)
    assert flags(ihrf) == "no_postseismic_model"
    import_itrf(ihrf, intervals=[BEFORE, AFTER], frame="ITRF2008", with_model=False)
    assert flags(ihrf) is None
