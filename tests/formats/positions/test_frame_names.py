"""Checks that frames are known under their usual spellings, and that a name in doubt is not guessed."""

import pytest

from registry.errors import RegistryError
from registry.formats.positions.frame_names import _OTHER_SPELLINGS, find_frame, require_frame
from registry.geodesy.frames import FRAMES

SPELLINGS = {
    "ITRF2020": ["itrf20", "ITRF 2020", "ITRF-2020", "ITRF2020-u2023"],
    "ITRF2014": ["ITRF14", "itrf_2014"],
    "ITRF2000": ["ITRF00"],
    "ITRF94": ["ITRF1994"],
    "IGb14": ["IGB14", "IGb2014"],
    "IGS20": ["igs2020"],
    "SIRGAS95": ["SIRGAS 1995"],
    "SIRGAS2000": ["SIRGAS 2000", "sirgas-2000", "SIRGAS2000.4", "SIRGAS 2000,4"],
    "POSGAR07": ["POSGAR 2007"],
    "MAGNA-SIRGAS": ["Magna Sirgas"],
    "MAGNA-SIRGAS 2018": ["MAGNA_SIRGAS_2018"],
    "Peru96": ["Perú 96"],
    "Mexico ITRF2008": ["México ITRF08"],
    "MACARIO SOLIS": ["Macario Solís"],
    "REGVEN": ["SIRGAS-REGVEN"],
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_usual_spellings(name):
    assert {require_frame(spelling).name for spelling in SPELLINGS[name]} == {name}


def test_no_spelling_leads_to_another_frame():
    assert [find_frame(frame.name) for frame in FRAMES] == list(FRAMES)
    for name, spellings in _OTHER_SPELLINGS.items():
        assert {require_frame(spelling).name for spelling in spellings} == {name}


@pytest.mark.parametrize(
    "name", [None, "", "-", "ITRF", "SIRGAS", "WGS84", "SIRGAS-Chile", "POSGAR94", "SIRGAS2022", "ITRF95", "ETRF2000"]
)
def test_a_name_in_doubt_is_unknown(name):
    assert find_frame(name) is None


def test_a_refusal_lists_the_known_frames():
    with pytest.raises(RegistryError, match=r"'WGS84' is not known.*ITRF2020.*SIRGAS2000"):
        require_frame("WGS84")
