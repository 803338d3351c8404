"""Checks the import and the listing of what is known of datums."""

import re

import pytest

from tests.datums import TIES, add_adjustments
from tests.helpers import write

NORMAL = "--height-type normal --tide-system mean-tide"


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


@pytest.mark.slow
def test_every_listing_prints_in_all_three_formats(ihrf):
    ihrf.load_guide()
    add_adjustments(ihrf)
    for line in (
        "datum list",
        "datum inputs",
        "datum inputs --kind tie",
        "datum inputs --kind gauge",
        "datum offsets",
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
    ):
        records = ihrf.json(line)
        assert {type(value) for record in records for value in record.values()} <= {str, int, float, bool, type(None)}
        assert len(ihrf(f"{line} --format csv").stdout.splitlines()) == len(records) + 1 > 1
        assert ihrf(line).stdout.strip()
