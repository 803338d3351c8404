"""SINEX files give positions, velocities and intervals."""

import gzip
import re

import pytest

from registry import InputError
from tests.formats import samples
from tests.formats.positions.itrf_samples import Interval, sinex
from tests.formats.reading import heights, read, read_files, stations
from tests.helpers import write


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_sinex(ihrf, pack):
    ihrf("station import --frame IGS20", write("igs24.snx.gz", pack(samples.SINEX.encode())))
    assert heights(ihrf, 1995.9, 2005, "2010-02-27T18:00", 2040, None) == [
        "outside_solution",
        100.1,
        "solution_gap",
        200.5,
        200,
    ]
    first, _ = ihrf.json("station show EQUA --positions")
    assert (first["solution"], first["epoch"], first["sigma_x"], first["valid_from"][:10]) == (
        "igs24",
        2015,
        0.00194,
        "1996-01-01",
    )
    assert ihrf.one("station list")["name"] == "Null Island"


def test_sinex_years_turn_at_50():
    content = samples.SINEX.replace("P 96:001", "P 51:001").replace("00:000:00000", "50:001:00000")
    columns = read(content).columns
    assert (columns["valid_from"][0].year, columns["valid_until"][1].year) == (1951, 2050)


def test_one_sinex_code_for_two_marks_makes_two_stations(caplog):
    content = samples.SINEX.replace("EQUA  A    2", "EQUA  B    2").replace(
        "-SITE/ID", " EQUA  B 40001M002 P\n-SITE/ID"
    )
    assert read(content).columns["station"].tolist() == ["EQUA", "EQUA-B"]
    assert "EQUA names several marks" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("SOLUTION/ESTIMATE", "SOLUTION/OTHER", "the block SOLUTION/ESTIMATE is missing"),
        ("SITE/ID", "SITE/OTHER", "the block SITE/ID is missing"),
        ("-SOLUTION/ESTIMATE\n%ENDSNX", "", "line 13: the block SOLUTION/ESTIMATE starts here and never ends"),
        ("     9 STAZ", "*    9 STAZ", "line 21: EQUA, solution 2, has no STAZ"),
        ("m/y  2 -.1", "mm/y 2 -.1", "line 18: VELX is in 'mm/y'"),
        ("10:059:00000", "10:400:00000", "line 11: '10:400:00000' is not a SINEX time"),
    ],
)
def test_sinex_faults(old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(samples.SINEX.replace(old, new))


@pytest.mark.parametrize(
    ("line", "frame"),
    [("REFERENCE FRAME    ITRF20", "ITRF2020"), ("REFERENCE FRAME    ITRF", None), ("INPUT              IGS20", None)],
)
def test_only_a_stated_frame_is_taken(line, frame):
    content = sinex().replace("+SITE/ID", f"+FILE/REFERENCE\n {line}\n-FILE/REFERENCE\n+SITE/ID")
    assert stations(write("ITRF2014.snx", content)).labels("frame")[0] == frame


@pytest.mark.parametrize(("maker", "is_global"), [("IGN", True), ("IGS", True), ("XYZ", False)])
def test_the_maker_and_not_the_source_of_the_data_makes_a_solution_global(maker, is_global):
    assert read_files(sinex(maker=maker))[0].is_global == is_global


def test_an_agencys_own_number_is_neither_a_domes_number_nor_a_name():
    columns = read(sinex([Interval(domes="AUM000999", name="EQUA AUM000999")])).columns
    assert (columns["domes"][0], columns["name_if_none"][0]) == (None, None)
    with pytest.raises(InputError, match="'4000XM001' is not a DOMES number"):
        read(sinex([Interval(domes="4000XM001")]))
