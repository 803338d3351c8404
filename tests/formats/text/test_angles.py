"""Angles are read in each way that people write them."""

import pytest

from tests.formats.reading import column, rows, stations


@pytest.mark.parametrize(
    ("name", "cell", "degrees"),
    [
        ("latitude", '''"20º 22'' 16,36066"" S"''', -20.37121129),
        ("latitude", """20°22'16.36"S""", -20.37121111),
        ("latitude", "20°22′16.36″ N", 20.37121111),
        ("latitude", "-20 22 16.36", -20.37121111),
        ("latitude", "-20:22:16.36", -20.37121111),
        ("latitude", "S 20 22.5", -20.375),
        ("latitude", "20,5° s", -20.5),
        ("latitude", "-0 12 14", -0.20388889),
        ("longitude", "51 23 52 O", -51.39777778),
        ("longitude", "51 23 52 W", -51.39777778),
        ("longitude", "51 23 52 L", 51.39777778),
        ("longitude", "303.49", -56.51),
    ],
)
def test_angles(name, cell, degrees):
    assert column(name, cell) == [pytest.approx(degrees, abs=1e-8)]


def test_a_hemisphere_in_the_heading_gives_the_sign():
    assert rows(stations("station,Latitud Sur,Longitud (O),h\nA,32.8,56.5,1\n"))[0][1:3] == (-32.8, -56.5)
