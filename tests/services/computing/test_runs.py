"""Tests ``compute``, ``calc``, ``explain`` and the demo, against Guide 06 and against derivations."""

import numpy as np
import pytest

from tests.answers import GUIDE_ROWS, INFERRED_TERRAIN_MGAL, TABLE_2, guide_steps
from tests.helpers import GEOID, GUIDE_STATIONS, QUASIGEOID, Ihrf, plane, sirgas_pair, write, write_gtx

RESULT_KEYS = {"station", "latitude", "longitude", "ellipsoidal_height", "c_ihrf", "c_zero_tide", "sigma"}
RESULT_KEYS |= {"normal_height", "orthometric_height", "dynamic_height"}


@pytest.mark.slow
def test_every_digit_of_guide_06_through_the_registry(ihrf):
    ihrf.load_guide()
    for row in GUIDE_ROWS:
        ihrf(f"station edit {row.station} --h {row.h}")
        result = ihrf.one(f"compute --station {row.station} --model {'Q' if row.kind == 'quasigeoid' else 'N'}")
        assert result.keys() >= RESULT_KEYS | {"model", "run", "version", "computed_at", "stale"}
        assert (result["c_ihrf"], result["c_zero_tide"], result["sigma"]) == (row.c_ihrf, row.c_zero_tide, None)
        steps = ihrf.steps(row.station)
        assert {key: steps[key] for key in guide_steps(row)} == guide_steps(row)


@pytest.mark.parametrize(("kind", "column"), [("quasigeoid", "zeta"), ("geoid", "N")])
def test_every_digit_of_guide_06_through_calc(kind, column, tmp_path):
    rows = [row for row in GUIDE_ROWS if row.kind == kind]
    lines = [f"station,latitude,longitude,h,H,{column},gravity,terrain_correction"]
    for number, row in enumerate(rows):
        inputs = TABLE_2[row.station]
        values = (
            inputs["latitude"],
            inputs["longitude"],
            row.h,
            1,
            inputs[kind],
            inputs["g"],
            INFERRED_TERRAIN_MGAL[row.station],
        )
        lines.append(",".join(map(str, (f"P{number}", *values))))
    calculated = Ihrf().json(
        f"calc --kind {kind} --tide-system zero-tide --zero-degree gm", write("t.csv", "\n".join(lines))
    )
    for row, record in zip(rows, calculated, strict=True):
        assert record.keys() >= RESULT_KEYS
        assert {key: record[key] for key in guide_steps(row)} == guide_steps(row)
    assert [path.name for path in tmp_path.iterdir()] == ["t.csv"]


def test_calc_skips_rows_and_fails_when_none_is_left():
    header = "station,lat,lon,h,N,g\n"
    done = Ihrf()(f"calc {GEOID}", write("t.csv", header + "A,-32,-56,100,15,9.795\nB,-32,-56,100,15,\n"))
    assert "no gravity value, which a geoid model needs: B (line 3)" in done.stderr
    assert "no_terrain_correction" in done.stdout
    Ihrf()(f"calc {GEOID}", write("t.csv", header + "B,-32,-56,100,15,\n"), status=1)
    assert "no column for the quasigeoid's values" in Ihrf()(f"calc {QUASIGEOID} t.csv", status=1).stderr


def test_the_positions_tide_system_is_honoured(ihrf):
    ihrf("station import --tide-system mean-tide", write("stations.csv", GUIDE_STATIONS))
    ihrf(f"model add Q --points {QUASIGEOID}", write("v.csv", "station,value\nUYTA,14.680\n"))
    expected = 62636853.4 - 62635173.282  # This is table 3's W_P, without eq. 11.
    assert ihrf.one("compute --model Q")["c_zero_tide"] == pytest.approx(expected, abs=1e-6)
    table = write("t.csv", "station,lat,lon,h,zeta\nUYTA,-31.68306443,-55.93753385,186.981,14.680\n")
    calculated = Ihrf().one(f"calc {QUASIGEOID} --position-tide-system mean-tide", table)
    assert calculated["c_zero_tide"] == pytest.approx(expected, abs=1e-6)


@pytest.fixture
def awkward(ihrf):
    """Return a registry with one station that can be computed, and one for each reason not to."""
    values = np.full((5, 5), 10.0)
    values[4, 4] = -88.8888
    ihrf(f"model add G {GEOID}", write_gtx("g.gtx", values, -2, -2, 1))
    ihrf(
        "station import",
        write("s.csv", "station,lat,lon,h\nGOOD,0,0,50\nOUT,9,9,50\nVOID,1.5,1.5,50\nLIGHT,0,1,50\nOLD,0,1,5\n"),
    )
    intervals = [("GAP", "40001M001", (6378200, 0, 0), (0, 0, 0), n, f"20{n}0-01-01", f"20{n}1-01-01") for n in (1, 2)]
    ihrf("station import", *sirgas_pair(intervals))
    for code in ("GOOD", "OUT", "VOID", "GAP", "OLD"):
        ihrf(f"gravity add {code} --gravity 9.78 --kind relative")
    ihrf("station retire OLD")
    return ihrf


def test_skipped_stations_are_stored_with_their_reasons_and_summarised(awkward):
    done = awkward("compute --model G --epoch 2015")
    assert list(awkward.by_station("result list")) == ["GOOD"]
    assert {code: skip["reason"] for code, skip in awkward.by_station("run skipped 1").items()} == {
        "GAP": "solution_gap",
        "LIGHT": "no_gravity",
        "OLD": "retired",
        "OUT": "outside_grid",
        "VOID": "nodata",
    }
    assert "1 skipped, outside the model's grid: OUT" in done.stderr
    run = awkward.one("run list")
    assert (run["computed"], run["skipped"], run["epoch"], run["method"]) == (1, 5, 2015, "guide06")
    assert "Run 1 skipped it: the grid has nodata" in awkward("explain VOID", status=1).stderr


def test_a_named_station_that_is_skipped_or_no_result_at_all_fails_and_stores_nothing(awkward):
    assert "outside the model's grid: OUT" in awkward.refuses("compute --model G --station GOOD --station OUT")
    assert "No station can be computed" in awkward.refuses("compute --model G --solution SIRGAS2099 --epoch 2015")
    assert "no station 'NONE'" in awkward.refuses("compute --model G --station NONE")


def test_positions_that_are_not_at_the_epoch_are_flagged_and_mixed_frames_are_named(awkward):
    done = awkward("compute --model G --epoch 2030 --extrapolate")
    flags = {code: result["flags"].split(",")[-1] for code, result in awkward.by_station("result list").items()}
    assert flags == {"GAP": "extrapolated", "GOOD": "not_propagated"}
    assert "mixes reference frames, and positions are not transformed: IGS20, unstated" in done.stderr


def test_positions_without_their_velocity_file_are_flagged(ihrf):
    positions, _ = sirgas_pair([("A", "40001M001", (6378200, 0, 0), (0.1, 0, 0), 1, "2010-01-01", "2022-01-01")])
    assert "no .VEL file" in ihrf("station import", positions).stderr
    ihrf(f"model add G {QUASIGEOID}", write_gtx("g.gtx", np.ones((3, 3)), -1, -1, 1))
    assert [ihrf.one(f"compute --model G --epoch {epoch}")["flags"] for epoch in (2015, 2021)] == [
        None,
        "not_propagated",
    ]


def test_the_sigma_budget_is_stored(ihrf):
    ihrf("station add A --lat -32 --lon -56 --h 1015 --sigma-h 0.03")
    ihrf("gravity add A --gravity 9.79 --sigma 2 --kind relative")
    ihrf(f"model add G {GEOID} --sigma 0.04", plane("g.gtx"))
    result = ihrf.one("compute --model G")
    budget = [result[f"sigma_from_{part}"] for part in ("height", "model", "gravity")]
    assert budget == pytest.approx([0.03 * 9.79, 0.04 * 9.79, 2e-5 * 1000], rel=1e-3)
    assert result["sigma"] == pytest.approx(np.hypot(0.05 * 9.79, 0.02), rel=1e-3)


def test_a_dry_run_prints_the_results_and_stores_nothing(ihrf):
    ihrf.load_guide()
    before = ihrf.digest()
    assert ihrf.by_station("compute --model Q --dry-run")["UYTA"]["c_ihrf"] == 1680.05
    assert ihrf.digest() == before


def test_a_run_records_who_when_and_why(ihrf, monkeypatch):
    ihrf.load_guide()
    monkeypatch.setenv("IHRF_USER", "wg3")
    ihrf("compute --model Q --note 'first realisation'")
    run = ihrf.one("run list")
    assert (run["computed_by"], run["note"], run["software"]) == (
        "wg3",
        "first realisation",
        ihrf("--version").stdout.split()[1],
    )
    assert run["computed_at"].endswith("Z")


def test_explain_reads_like_the_guides_table_4(ihrf):
    ihrf.load_guide()
    ihrf("compute --model N")
    text = ihrf("explain uypt").stdout
    lines = [" ".join(line.split()) for line in text.splitlines()]
    table = ["γ0 2 9.79549779", "N0 9 0.761", "g mean 7 9.79561371", "WP 6 62636125.635", "ΔW ITRF 11 -0.075"]
    table += ["W ZT 13 62636125.560", "C ZT 14 727.840", "W T0 15 0.124", "C IHRF 16 727.72", "σ C unknown"]
    assert [start for line in lines for start in table if line.startswith(start + " ")] == table
    for source in ("stations.csv, line 2", "n.csv", "gravity.csv, line 2", "opposite sign"):
        assert source in " ".join(lines)


def test_the_demo_takes_the_guide_as_printed_and_says_why_uypt_differs(blank):
    text = " ".join(blank("demo").stdout.split())
    assert "prints h = 91.118 m, while its tables 3 and 4 follow from h = 91.116 m" in text
    assert "inferred" in text
    assert sorted(result["c_ihrf"] for result in blank.json("result list")) == [727.73, 727.74, 1680.05, 1680.05]
    first = blank.digest()
    assert len(blank.json("demo")) == 4
    assert blank.digest() == first


def test_the_demo_stays_out_of_a_users_registry(ihrf):
    ihrf("station add A --lat 1 --lon 1 --h 1")
    assert "your own data" in ihrf.refuses("demo")
