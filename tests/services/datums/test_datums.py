import csv
import json
import re
import sqlite3
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from registry import Registry
from tests.datums import MEAN_MODEL, TIES, W0, add_adjustments, from_mean_tide, gamma, number, series, table
from tests.helpers import QUASIGEOID, plane, sirgas_pair, write, write_gtx

NORMAL = "--height-type normal --tide-system mean-tide"


@pytest.fixture
def flat(ihrf):
    """Stations 100, 200 and 300 m above the IHRS level. Datum A's zero is 0.5 m above it; B's is 2 m²/s² below."""
    ihrf(f"model add M {MEAN_MODEL}", plane("m.gtx"))
    heights = np.array([100.0, 200, 300])
    ihrf(
        "station import --tide-system mean-tide",
        table("s.csv", station=list("PQR"), lat=-32, lon=[-57, -56, -55], h=heights + 15),
    )
    local = number(heights, -32.0) - 0.5 * gamma(-32.0)
    ihrf(
        "datum import A --height-type geopotential --tide-system mean-tide",
        table("a.csv", station=list("PQR"), C=local, sigma=[0.1, 0.2, 0.2]),
    )
    ihrf("datum add B --height-type normal --tide-system zero-tide")
    c_b = number(100.0, -32.0) + 2 + from_mean_tide("zero-tide", -32.0)
    ihrf("datum tie", write("t.csv", TIES + f"P,B,{c_b},A,{local[0]},0.3\n"))
    return ihrf


def test_signs_weights_and_covariances_by_hand(flat):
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


def test_conversions_with_their_sigmas(flat):
    flat("datum unify --model M")
    given = write("c.csv", f"station,lat,lon,C,sigma\nNEW,-10,-50,{number(50.0, -10.0)},0.4\n")
    found = flat.one("datum convert a ihrs", given)
    assert (found["height"], found["sigma"]) == pytest.approx(
        (50 + 0.5 * gamma(-32.0) / gamma(-10.0), np.sqrt(0.16 + 1 / 150)), abs=1e-4
    )
    there = flat.one("datum convert A B", given)
    assert there["geopotential_number"] == pytest.approx(
        found["geopotential_number"] + 2 + from_mean_tide("zero-tide", -10.0)
    )
    assert there["sigma"] == pytest.approx(0.5), "what the two offsets share cancels"
    back = flat.one("datum convert B A", write("b.csv", f"station,lat,lon,H\nNEW,-10,-50,{there['height']}\n"))
    assert back["normal_height"] == pytest.approx(50, abs=1e-8)
    assert flat.by_station("datum convert IHRS A")["R"]["height"] == pytest.approx(299.5, abs=1e-4)  # EVRS eq. 6-2
    assert "line 2: this is no station" in flat.refuses("datum convert A B", write("d.csv", "station,C\nNEW,5\n"))


def test_orthometric_heights_wait_for_gravity(flat):
    flat(
        "datum import O --height-type orthometric --tide-system mean-tide",
        write("o.csv", "Estación;Cota (m)\nQ;200,5\n"),
    )
    assert "which an orthometric height needs (see: ihrf gravity import): Q" in flat("datum unify --model M").stderr
    flat("gravity add Q --gravity 979400 --kind relative --terrain-correction 1")
    assert flat.json("datum offsets")[0]["stale_because"] == "gravity"
    flat("recompute")
    assert flat.json("datum offsets")[2]["offset"] == pytest.approx(
        number(200.0, -32.0) - 200.5 * (9.79401 + 0.424e-6 * 200.5)
    )
    assert flat.one("datum convert IHRS O --station Q")["height"] == pytest.approx(200.5)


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


def test_published_tide_gauges(flat, data):
    line = "datum gauge MdP --datum A --benchmark P"
    files = data / "tide-gauges/819.monthly.rlrdata", "--rlr-info", data / "tide-gauges/819.RLR_info.txt"
    flat(f"{line} --first-year 1960 --last-year 1979 --mdt 0", *files)
    years, levels = np.loadtxt(files[0], delimiter=";", usecols=(0, 1)).T
    expected = levels[(years > 1960) & (years < 1980)]
    assert len(expected) == 240 == np.sum(expected > 0)
    assert flat.json("datum w0 --model M")[0]["offset_m"] == pytest.approx(
        100 - 11.8 + expected.mean() / 1000, abs=0.003
    )
    assert "Nothing changed" in flat(f"{line} --first-year 1960 --last-year 1979 --mdt 0", *files).stderr
    annual = data / "tide-gauges/542.annual.rlrdata"
    level = np.loadtxt(annual, delimiter=";", usecols=1).mean() / 1000
    said = flat(f"{line} --benchmark-over-rlr 9100mm", annual).stderr
    assert float(re.search(r"([\d.]+) m over RLR", said)[1]) == pytest.approx(level, abs=1e-4)
    assert flat.one("datum inputs --kind gauge")["benchmark_over_rlr"] == 9.1


def test_a_gauges_gaps_and_its_topography_from_a_grid(flat):
    lines = series(7000).splitlines(keepends=True)
    gaps = "".join(
        line[:12] + "-99999;00;000\n" if row < 180 and row % 12 < 3 else line for row, line in enumerate(lines)
    )
    ocean = np.full((3, 3), 0.25)
    ocean[:, 1:], ocean[1, 0] = -88.8888, 0.3
    grid = write_gtx("mdt.gtx", ocean, -32.5, -57.4, 0.5)
    line = f"datum gauge G {write('g.txt', gaps)} --datum A --benchmark-over-rlr 106.8 --mdt-grid {grid}"
    said = flat(f"{line} --benchmark P").stderr
    assert ("7.0000 m over RLR" in said, "38 km away" in said) == (True, True)
    assert "no value within 100 km" in flat.refuses(f"{line} --benchmark R")
    flat("datum unify --model M --mdt-on-ihrs")
    (row,) = (row for row in flat.json("datum residuals") if row["kind"] == "ocean")
    assert row["observed"] / gamma(-32.0) == pytest.approx(0.3 - (99.5 - 99.8), abs=0.002)


def test_ibges_records_and_benchmarks_with_no_ellipsoidal_height(ihrf, data):
    path = data / "benchmarks/ibge_bdg_records.csv"
    ihrf(f"datum import Imbituba {NORMAL}", path)
    ihrf("datum import Numbers --height-type geopotential --tide-system mean-tide", path)
    assert [(row["height"], row["geopotential_number"]) for row in ihrf.json("datum inputs")] == [
        (330.7206, None),
        (48.9533, None),
        (None, 3236.457),
        (None, 478.941),
    ]
    ihrf("station import --role benchmark", path)
    assert [row["ellipsoidal_height"] for row in ihrf.json("station list")] == [92.884, None, None, 323.457]


def test_bad_input_is_refused_with_line_and_cause(flat):
    gauge = "datum gauge G f --datum A --benchmark P --benchmark-over-rlr 9"
    for line, content, message in (
        ("datum import N f --height-type normal", "station,H\nP,1\n", "tide system of N is not declared"),
        ("datum import B f --tide-system mean-tide", "station,H\nP,100\n", "B is zero-tide, and this says"),
        ("datum import B f", "station,h\nP,100\n", "line 1: no column for normal heights"),
        ("datum import B f", "station,H\nP,100\nP,101\n", "line 3: station P is also on line 2"),
        ("datum import B f", "LAT,LON,H,HN\n-32,-57,115,100\n", "line 1: the column 'H' is ambiguous"),
        ("datum import B f", "station,H\nNONE,100\n", "line 2: there is no station NONE"),
        ("datum import B f", "station,H,sigma\nP,100,0\n", "line 2: sigma '0' is not a possible"),
        ("datum import A f", "station,C\nR,293.8\n", "line 2: geopotential_number is over 150 m.*gpu"),
        (f"datum import IHRS f {NORMAL}", "station,H\nP,100\n", "is not IHRS"),
        ("datum tie f", TIES + "T,A,1,C,2,1\n", "line 2: there is no datum 'C'"),
        ("datum tie f", TIES + "T,A,1,a,2,1\n", "line 2: a tie joins two different"),
        ("datum tie f", TIES + "T,A,1,B,2,1\nT,B,1,A,2,1\n", "line 3: station T is also on line 2"),
        (gauge, "1980.0417; 512; 0;000\n", "line 1.*metric series"),
        (gauge, "1980.0417;-99999;00;000\n", "every value of the series is missing"),
        (gauge, "1980.0417; 7000; 0;000\n1980.125; 70", "line 2.*cut short"),
        ("datum add A --zone f", '{"type": "Point", "coordinates": [1, 2]}', "GeoJSON with polygons"),
        ("datum add A --zone f", '{"type": "Polygon", "coordinates": [[[5e5, 6e6], [1, 1], [2, 2]]]}', "EPSG:4326"),
        ("datum unify --model M --exclude S", "", "'S' is no station"),
        ("datum unify --model M --indirect-bias stokes", "", "datum add A --zone"),
        ("datum unify --model M --indirect-bias residual", "", "needs --kernel-degree"),
    ):
        write("f", content)
        assert re.search(message, flat.refuses(line)), line
    flat("datum import A", write("f", "station,C (gpu),sigma\nR,293.8,0.01\n"))
    assert [flat.by_station("datum inputs")["R"][key] for key in ("geopotential_number", "sigma")] == [2938, 0.1]


def test_every_listing_prints_in_all_three_formats(ihrf):
    ihrf.load_guide()
    add_adjustments(ihrf)
    for line in (
        *("datum list", "datum inputs", "datum inputs --kind tie", "datum inputs --kind gauge", "datum offsets"),
        *(
            "datum residuals",
            "datum w0 --model Q",
            "datum convert Cabildo Other",
            "run show 1",
            "run show 2",
            "levelling list",
            "levelling show Net",
            "levelling residuals Net",
            "levelling loops Net",
            "explain UYTA --run 2",
            "explain G --run 1",
        ),
    ):
        records = ihrf.json(line)
        assert {type(value) for record in records for value in record.values()} <= {str, int, float, bool, type(None)}
        assert len(ihrf(f"{line} --format csv").stdout.splitlines()) == len(records) + 1 > 1
        assert ihrf(line).stdout.strip()
