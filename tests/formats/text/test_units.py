"""A value is the same in whichever unit it is written."""

import pytest

from tests.formats.reading import gravity


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("g", "9.79557947"),
        ("g", "979.557947"),
        ("g", "979557.947"),
        ("g", "979557947"),
        ("Gravedad (mGal)", "979.557,947"),
        ("g (µGal)", "979 557 947"),
        ("gravity_ms2", "9,79557947"),
    ],
)
def test_gravity_units(heading, cell, caplog):
    assert gravity(f"station;{heading}\nA;{cell}\n")["gravity"].tolist() == [9.79557947]
    assert not caplog.text


def test_a_unit_that_the_values_contradict_is_warned_of(caplog):
    assert gravity("Station\tg (observed) (Gal)\nUYPT\t9.79557947\n")["gravity"].tolist() == [9.79557947]
    assert "says gal, but the values are of the size of m/s2" in caplog.text


@pytest.mark.parametrize(
    ("heading", "value", "sigma"),
    [
        ("sigma", "979557.9", "0.01"),
        ("sigma", "9.795579", "0.01"),
        ("sigma", "9.795579", "1e-7"),
        ("sigma", "979557947", "10"),
        ("sigma", "979557947", "0.01"),
        ("sigma", "979.557947", "0.01"),
        ("sigma", "979.557947", "0.00001"),
        ("sigma (µGal)", "979557.9", "10"),
    ],
)
def test_gravity_sigmas(heading, value, sigma):
    assert gravity(f"station,gravity,{heading}\nA,{value},{sigma}\n")["sigma"].tolist() == [1e-7]


@pytest.mark.parametrize("gradient", ["-3.086", "-0.3086", "-308.6", "-3086", "-3.086e-6"])
def test_gradients(gradient):
    assert gravity(f"station,gravity,gradient\nA,9.79,{gradient}\n")["gradient"].tolist() == [-3.086e-6]
