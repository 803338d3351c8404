"""Every importer passes its file through the checks."""

import pytest

from tests.helpers import QUASIGEOID, Ihrf, plane, write

STATIONS = "station,latitude,longitude,h\nA,-32,-56,100\nB,-33,-56,40\n"
NORMAL = "--height-type normal --tide-system zero-tide"
MISSING = 'stands for "no value"'


def test_local_heights(ihrf):
    ihrf("station import", write("s.csv", STATIONS))
    assert MISSING in ihrf(f"datum import D {NORMAL}", write("h.csv", "station,H\nA,85\nB,-99\n")).stderr
    assert [row["station"] for row in ihrf.json("datum inputs")] == ["A"]
    ihrf(f"model add M {QUASIGEOID}", plane("m.gtx"))
    copies = write("h.csv", "station,H\nA,100\nB,40\n")
    assert "where the geoid's height is 15.0 m" in ihrf.refuses("datum import D", copies)
    said = ihrf("datum import D", write("h.csv", "station,H\nA,84\nB,55\n")).stderr
    assert "line 3: h minus the height is -15.0 m, and the model M has 15.0 m there (1 row like this)" in said


@pytest.mark.slow
def test_stations(ihrf):
    said = ihrf("station import --country URY", write("s.csv", STATIONS + "C,-32,56,10\nD,-32,-55,-99.9\n")).stderr
    assert "line 4: C at -32.0000, 56.0000 is not in URY" in said
    assert f"line 5: h -99.9 m {MISSING}" in said
    station = ihrf.one("station show D")
    assert (station["latitude"], station["ellipsoidal_height"]) == (-32, None)
    assert "other sign of the latitude" in ihrf("station add E --lat 32 --lon -56 --h -99 --country URY").stderr
    assert ihrf.one("station show E")["ellipsoidal_height"] == -99


@pytest.mark.slow
def test_the_other_importers(ihrf):
    ihrf("station import", write("s.csv", STATIONS))
    for name in "XY":
        ihrf(f"datum add {name} {NORMAL}")
    for command, content in {
        "gravity import --kind absolute": "station,gravity,terrain_correction\nA,979500,99.99\n",
        "datum tie": "station,datum_a,c_a,datum_b,c_b\nP,X,10,Y,11\nQ,X,-999,Y,-999\n",
        "levelling import N": "from,to,dh,length\nA,B,-60,100\nB,C,-999,1\n",
        "levelling velocities N": "station,vu (mm/a)\nA,1\nB,-99.9\n",
        f"model add P --points {QUASIGEOID}": "station,value\nA,15\nB,-99.99\n",
    }.items():
        assert MISSING in ihrf(command, write(f"{len(content)}.csv", content)).stderr, command
    assert ihrf.one("gravity list")["terrain_correction"] is None
    assert len(ihrf.json("datum inputs --kind tie")) == 1
    fixed = write("f.csv", "station,H\nA,85\nB,-99\n")
    assert [row["value"] for row in ihrf.json("levelling adjust N --heights-only --fixed", fixed)] == [85, 25]
    assert "over 0.5 m a year" in ihrf.refuses("levelling velocities N", write("v.csv", "station,vu (m/a)\nA,0.6\n"))


def test_the_calculators():
    table = write("t.csv", "station,lat,lon,h,zeta,H\nA,-32,-56,100,15,85\nB,-32,-56,100,-99.99,-99\n")
    convert = (
        "convert --from-type normal --to-type geopotential --from-tide-system zero-tide --to-tide-system zero-tide"
    )
    for command in (f"calc {QUASIGEOID}", convert):
        assert list(Ihrf().by_station(command, table)) == ["A"]
