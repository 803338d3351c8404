"""Checks the import and the withdrawal of a network's files, and what is refused."""

import re

import pytest

from tests.formats import samples
from tests.helpers import write

NUMBERS = "--height-type geopotential --tide-system mean-tide"


def test_files_replace_append_and_withdraw(ihrf):
    def lines():
        return [row["lines"] for row in ihrf.json("levelling list")]

    head = "from,to,dC,sigma,tide\n"
    ihrf("levelling import N", write("a.csv", head + "A,B,10,1,zero-tide\n"))
    assert "left alone" in ihrf("levelling import n a.csv").stderr
    assert "count it twice" in ihrf.refuses(
        "levelling import N --again", write("copy.csv", head + "A,B,10,1,zero-tide\n")
    )
    assert (
        "takes the place"
        in ihrf("levelling import N", write("a.csv", head + "A,B,11,1,zero-tide\nA,B,13,1,zero-tide\n")).stderr
    )
    ihrf("levelling import N --append", write("a.csv", head + "B,A,-15,1,zero-tide\n"))
    assert lines() == [2, 1]
    point_b = ihrf.json("levelling adjust N --fix A=0 --height-type geopotential --tide-system zero-tide")[1]
    assert (point_b["value"], point_b["tide_system"]) == (pytest.approx(13), "zero-tide")
    assert "no latitude for A, B" in ihrf.refuses(f"levelling adjust N --fix A=0 {NUMBERS}")
    ihrf("levelling withdraw N a.csv")
    assert lines() == []
    assert "will stay stale" in ihrf("recompute").stderr


def test_bad_input_is_refused_with_line_and_cause(ihrf):
    head = "from,to,dh,length,sigma\n"
    for content, message in (
        (head + "A,B,1,1,\nb,B,1,1,\n", "line 3: the line runs from B to itself"),
        (head + "A,B,1,0,\nA,B,1,-2,\n", "line 2: length '0' is not.*\n.*line 3: length '-2'"),
        (head + "A,B,1,1,0\nA,B,1,1,-0.1\n", "line 2: sigma '0' is not.*\n.*line 3: sigma '-0.1'"),
        (head + "A,B,1,,\nA,,,1,\n", "line 2: the line needs a length or a sigma.\n.*line 3: to is missing"),
        ("from,to,dh\nA,B,1\n", "line 1: no column for the length or the sigma"),
        (samples.GAMA.replace('to="C" val="2.000"', 'to="B" val="2"'), "line 9: the line runs from B to itself"),
        (samples.GAMA.replace('dist="4"', 'stdev="0"'), "line 7: stdev '0' is not a possible sigma"),
        (samples.GAMA.replace('dist="4"', 'dist="-4"'), "line 7: dist '-4' is not a length"),
        (samples.GAMA.replace("9 3 4", "9 7 4"), "line 11: cov-mat.*positive definite"),
        (samples.GAMA.replace(' band="1"', ""), "line 11: cov-mat: band must be given"),
        (samples.GAMA.replace(' z="10"', ""), "line 6: A is a datum point, and has no z"),
        (samples.GAMA.replace('id="a"', 'id="A"'), "line 7.*two points to Gama"),
        (samples.GAMA[:300], "not valid XML"),
        ('<!DOCTYPE a [<!ENTITY e "x">]><gama-local>&e;</gama-local>', "entities are not read"),
    ):
        assert re.search(message, ihrf.refuses("levelling import N", write("f", content))), content
    ihrf("levelling import N", write("f", head + "A,B,1,1,\nC,D,1,1,\nD,E,1,1,\n"))
    for options, message in {
        "--heights-only": "has no datum point. Give --fix",
        "--heights-only --fix A=1": "A part of 3 points has no datum point: C, D, E",
        "--heights-only --fix Z=1": "with a point of the network",
        "--heights-only --fix A=1 --fix A=2": "given twice",
        "--heights-only --fix A=x": "is not a number",
        "--heights-only --fix A=1 --exclude A:C": "is no FROM:TO",
        "--heights-only --fix A=1 --free f": "has no fixed",
        "--fix A=1": "add --height-type",
        f"--fix A=1 {NUMBERS}": "f, line 2 and 2 more: no tide system",
    }.items():
        assert message in ihrf.refuses(f"levelling adjust N {options}"), options
