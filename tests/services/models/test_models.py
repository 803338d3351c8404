"""Storing, versioning and sampling geoids and quasigeoids."""

import numpy as np
import pytest

from tests.helpers import GUIDE_STATIONS, QUASIGEOID, plane, write, write_gtx


def test_a_model_outlives_its_file(ihrf):
    path = plane("g.gtx", north=0.5, east=0.25)
    ihrf(f"model add G {QUASIGEOID} --sigma 0.03 --citation 'IGM (2023)' --doi 10.5880/isg.2023.002", path)
    path.unlink()
    assert ihrf.one("model sample g --lat -31.5 --lon -55.5")["value"] == 15.375
    shown = ihrf.one("model show G")
    assert (shown["south"], shown["north"], shown["west"], shown["east"]) == (-36, -28, -60, -52)
    assert (shown["sigma"], shown["source"]) == (0.03, "g.gtx")
    assert (shown["citation"], shown["doi"]) == ("IGM (2023)", "10.5880/isg.2023.002")


def test_a_grid_of_several_blocks_comes_back_exactly(ihrf):
    values = np.random.default_rng(6).uniform(-50, 50, (1201, 1001)).astype(np.float32)
    ihrf(f"model add G {QUASIGEOID}", write_gtx("g.gtx", values, -40, -70, 0.01))
    assert ihrf.sql("SELECT count(*) FROM model_block") == [(2,)]
    assert ihrf.one("model sample G --lat -28.01 --lon -60.02")["value"] == values[1199, 998]


def test_bicubic_on_request(ihrf):
    ihrf(f"model add G {QUASIGEOID}", write_gtx("g.gtx", np.tile(np.arange(6.0) ** 2, (6, 1)), 0, 0, 1))
    ihrf("station add A --lat 2 --lon 2.5 --h 100")
    assert ihrf.one("model sample G --station A")["value"] == 6.5
    ihrf("compute --model G --interpolation bicubic")
    assert ihrf.steps("A")["model_value"] == 2.5**2
    ihrf("verify")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--kind geoid --zero-degree gm", "tide system is not declared"),
        ("--kind geoid --tide-system zero-tide", "zero degree is not declared"),
        ("--tide-system zero-tide --zero-degree gm", "kind is not declared"),
        ("--kind geoid --tide-system zero-tide --zero-degree none", "needs --gm"),
        ("--kind geoid --tide-system zero-tide --zero-degree none --gm 398600.4415", "not the Earth's GM"),
        (f"{QUASIGEOID} --w0 62636856", "--w0 goes with --zero-degree full"),
        ("--kind geoid --tide-system zero-tide --zero-degree full --w0 6263685.6", "not a geoid's potential"),
        (f"{QUASIGEOID} --sigma 0", "not a possible sigma"),
        (f"{QUASIGEOID} --sigma nan", "not a possible sigma"),
        (f"{QUASIGEOID} --supersedes other", "no model 'other'"),
    ],
)
def test_conventions_are_never_guessed(ihrf, options, message):
    assert message in ihrf.refuses(f"model add G {options}", plane("g.gtx"))


def test_a_hybrid_model_is_sampled_but_gives_no_ihrf_value(ihrf):
    ihrf("station import", write("stations.csv", GUIDE_STATIONS))
    ihrf("model add H --kind geoid --hybrid", plane("g.gtx"))
    assert ihrf.one("model sample H --station UYPT")["value"] == pytest.approx(15)
    assert "fitted to a local height datum" in ihrf.refuses("compute --model H")


def test_versions_and_lines(ihrf):
    ihrf(f"model add A {QUASIGEOID}", plane("1.gtx"))
    assert "already has these values" in ihrf(f"model add a {QUASIGEOID}", plane("same.gtx")).stderr
    ihrf(f"model add a {QUASIGEOID}", plane("2.gtx", level=16))
    ihrf(f"model add B {QUASIGEOID} --supersedes A", plane("3.gtx", level=17))
    lines = [(m["model"], m["version"], m["superseded_by"]) for m in ihrf.json("model list --all")]
    assert lines == [("A", 1, "A@2"), ("A", 2, "B@1"), ("B", 1, None)]
    assert [ihrf.one(f"model sample {name} --lat -32 --lon -56")["value"] for name in ("A@1", "A", "B")] == [15, 16, 17]
    assert "already superseded" in ihrf.refuses(f"model add C {QUASIGEOID} --supersedes A 1.gtx")
    assert "--supersedes B" in ihrf.refuses(f"model add A {QUASIGEOID} 1.gtx")
    ihrf(f"model add A {QUASIGEOID} --supersedes B 1.gtx")
    assert ihrf.one("model show B")["superseded_by"] == "A@3"


def test_values_at_stations(ihrf):
    ihrf("station import", write("stations.csv", GUIDE_STATIONS))
    add = f"model add P --points {QUASIGEOID} --sigma 0.1"
    assert "line 3: there is no station XXXX" in ihrf.refuses(add, write("v.csv", "station,value\nUYPT,16\nXXXX,1\n"))
    assert "quasigeoid's values" in ihrf.refuses(add, write("v.csv", "station,N\nUYPT,16\n"))
    ihrf(add, write("v.csv", "station,zeta,sigma\nUYTA,14.68,\nUYPT,16.059,0.02\n"))
    assert [ihrf.one(f"model sample P --station {code}")["sigma"] for code in ("UYPT", "UYTA")] == [0.02, 0.1]
    assert "stations only" in ihrf("model sample P --lat -32 --lon -56", status=1).stderr


def test_a_sample_outside_says_where_the_grid_is(ihrf):
    ihrf(f"model add G {QUASIGEOID}", plane("g.gtx"))
    assert (
        "outside the model's grid. It spans latitude -36 to -28"
        in ihrf("model sample G --lat -56 --lon -32", status=1).stderr
    )
