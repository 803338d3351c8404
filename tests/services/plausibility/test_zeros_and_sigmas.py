"""Zeros that stand for no value, and sigmas of lines that are in millimetres."""

import pytest

from registry.formats.heights.line_table import read_lines
from registry.formats.tables.table import ReadOptions
from registry.services.plausibility.checks import check_lines
from tests.helpers import write


def test_zeros_get_a_warning(ihrf):
    rows = "station,lat,lon,h\nA,0,-78,2800\nB,0,0,0\nC,-12,-77,0.0\nD,51.5,0,0.001\n"
    said = ihrf("station import", write("s.csv", rows)).stderr
    assert "line 3: latitude and longitude are both 0, a place in the Gulf of Guinea (1 row)" in said
    assert "line 4: h is exactly 0, and is taken as a true value (1 row)" in said


@pytest.mark.parametrize(
    ("headings", "cells", "is_warned"),
    [
        ("dh,length,sigma", "1.2,1.2,0.8", True),
        ("dh,sigma", "1.2,0.8", True),
        ("dh,length,sigma (mm)", "1.2,1.2,0.8", False),
        ("dh,length,sigma", "1.2,0.01,0.02", False),
        ("dh,length,sigma", "900,400,0.25", False),
        ("dc,length,sigma", "12,1.2,0.2", False),
    ],
)
def test_sigmas_that_are_too_large_for_levelling(headings, cells, is_warned, caplog):
    check_lines(read_lines(write("l.csv", f"from,to,{headings}\nA,B,{cells}\n"), ReadOptions()))
    assert ("far too large for a levelled line" in caplog.text) == is_warned
