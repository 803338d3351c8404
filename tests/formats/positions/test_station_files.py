"""Formats are told from the content, and .CRD files are paired with their .VEL files."""

import re

import pytest

from registry import InputError
from registry.formats.positions.station_files import read_station_files
from registry.formats.tables.table import ReadOptions
from tests.formats import samples
from tests.formats.reading import read
from tests.helpers import sirgas_pair, write


def test_bernese_pair(ihrf):
    ihrf("station import", write("camp.VEL", samples.BERNESE_VEL), write("camp.CRD", samples.BERNESE_CRD))
    stations = ihrf.json("station list --epoch 2020.5")
    assert [(s["station"], s["domes"], s["longitude"], round(s["ellipsoidal_height"], 6)) for s in stations] == [
        ("EQUA", "40001M001", 0, 100.02),
        ("WEST", None, -90, 50.04),
    ]
    assert {(s["frame"], s["solution"]) for s in stations} == {("IGS20", "camp")}


@pytest.mark.parametrize(
    "content", [samples.SINEX, samples.BERNESE_CRD, samples.WEEKLY, samples.SITE_LOG], ids=range(4)
)
def test_text_copied_from_a_web_page(content):
    assert read(content.replace(" ", "\xa0")).columns["domes"][0] == "40001M001"


def test_several_pairs_go_together_by_name_in_any_letter_case():
    faster = samples.BERNESE_VEL.replace("0.01000", "0.03000")
    contents = {
        "a.CRD": samples.BERNESE_CRD,
        "b.CRD": samples.BERNESE_CRD,
        "B.vel": faster,
        "A.VEL": samples.BERNESE_VEL,
    }
    files = read_station_files([write(name, content) for name, content in contents.items()], ReadOptions())
    assert [file.records.columns["vx"][0] for file in files] == [0.01, 0.03]


def test_velocities_must_belong_to_their_positions():
    row = ("EQUA", "40001M001", (6378237, 0, 0), (0, 0, 0), 1, "2010-01-01", "2014-12-31")
    positions, velocities = (path.read_text() for path in sirgas_pair([row]))
    for contents, message in [
        ((velocities,), "velocities go with one file of positions"),
        ((positions, samples.BERNESE_VEL), "velocities go with one file of positions"),
        ((positions, velocities.replace("IGS20", "IGb14")), "frame is IGS20 here and IGb14 in 1.txt"),
        ((positions, velocities.replace("2014-12-31", "2014-12-30")), "Do the two files belong together?"),
        ((samples.BERNESE_CRD, samples.BERNESE_VEL.replace("WEST", "EAST")), "line 8: 1.txt has no velocity"),
        ((positions[:-15],), "line 6: 12 values where 13 belong"),
        ((positions.replace("2010-01-01", "2016-01-01"),), "line 6: the interval ends before it starts"),
    ]:
        with pytest.raises(InputError, match=re.escape(message)):
            read(*contents)
