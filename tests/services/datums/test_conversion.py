"""Checks the conversion of heights between datums."""

import json

import numpy as np
import pytest

from tests.datums import from_mean_tide, gamma, number
from tests.helpers import write


def test_conversions_with_their_sigmas(flat):
    flat("datum unify --model M")
    given = write("c.csv", f"station,lat,lon,C,sigma\nNEW,-10,-50,{number(50.0, -10.0)},0.4\n")
    in_ihrs = flat.one("datum convert a ihrs", given)
    assert (in_ihrs["height"], in_ihrs["sigma"]) == pytest.approx(
        (50 + 0.5 * gamma(-32.0) / gamma(-10.0), np.sqrt(0.16 + 1 / 150)), abs=1e-4
    )
    there = flat.one("datum convert A B", given)
    assert there["geopotential_number"] == pytest.approx(
        in_ihrs["geopotential_number"] + 2 + from_mean_tide("zero-tide", -10.0)
    )
    assert there["sigma"] == pytest.approx(0.5), "what the two offsets share cancels"
    back = flat.one("datum convert B A", write("b.csv", f"station,lat,lon,H\nNEW,-10,-50,{there['height']}\n"))
    assert back["normal_height"] == pytest.approx(50, abs=1e-8)
    assert flat.by_station("datum convert IHRS A")["R"]["height"] == pytest.approx(299.5, abs=1e-4)  # EVRS eq. 6-2
    assert "line 2: this is no station" in flat.refuses("datum convert A B", write("d.csv", "station,C\nNEW,5\n"))


def test_orthometric_heights_wait_for_gravity(flat):
    flat(
        "datum import O --height-type orthometric --tide-system mean-tide",
        write("o.csv", "Estación;Cota (m)\nQ;200,5\n"),
    )
    assert "which an orthometric height needs (see: ihrf gravity import): Q" in flat("datum unify --model M").stderr
    flat("gravity add Q --gravity 979400 --kind relative --terrain-correction 1")
    assert flat.json("datum offsets")[0]["stale_because"] == "gravity"
    flat("recompute")
    assert flat.json("datum offsets")[2]["offset"] == pytest.approx(
        number(200.0, -32.0) - 200.5 * (9.79401 + 0.424e-6 * 200.5)
    )
    assert flat.one("datum convert IHRS O --station Q")["height"] == pytest.approx(200.5)


@pytest.mark.slow
def test_normal_orthometric_heights_are_taken_as_normal_ones_and_say_so(flat):
    heights = write("n.csv", "station,altura_ortometrica,sigma\nR,299.5,0.01\n")
    flat("datum import NO --height-type normal-orthometric --tide-system mean-tide", heights)
    said = flat("datum unify --model M --datum NO").stderr
    assert "taken as normal heights" in said
    assert "299 m, a mean gravity anomaly of 50 mGal on the way up makes it 0.015 m" in said
    offset = flat.one("datum offsets")
    assert offset["offset"] == pytest.approx(number(300.0, -32.0) - number(299.5, -32.0), abs=1e-6)
    converted = flat.one("datum convert IHRS NO --station R")
    assert (converted["height"], converted["flags"]) == (pytest.approx(299.5), "normal_orthometric")
    assert "has no normal-orthometric" in flat.refuses("datum convert NO IHRS --height-type normal-orthometric")


@pytest.mark.slow
def test_the_indirect_bias_at_the_centre_of_a_cap(flat):
    """With Stokes's kernel, f is 0.19969 at the centre of a cap of 5°, by the closed formula for its integral."""
    azimuth, radius, centre = np.radians(np.arange(361.0)), np.radians(5), np.radians(-32)
    sine = np.sin(centre) * np.cos(radius) + np.cos(centre) * np.sin(radius) * np.cos(azimuth)
    east = np.arctan2(np.sin(azimuth) * np.sin(radius) * np.cos(centre), np.cos(radius) - np.sin(centre) * sine)
    ring = np.column_stack([np.degrees(east) - 56, np.degrees(np.arcsin(sine))]).round(8).tolist()
    flat("datum add A --zone", write("cap.json", json.dumps({"type": "Polygon", "coordinates": [ring]})))
    flat("datum unify --model M --datum A")
    assert "does not allow for the indirect bias" in flat.refuses("datum bias")

    offset = flat.one("datum unify --model M --datum A --indirect-bias stokes")
    bias = flat.by_station("datum bias")["Q"]
    assert (bias["indirect_bias"], bias["sigma"]) == pytest.approx(
        (0.19969 * offset["offset"], 0.19969 * offset["sigma"]), rel=5e-3
    )
    assert bias["c_corrected"] == pytest.approx(number(200.0, -32.0) - bias["indirect_bias"], abs=1e-6)
    converted = flat.one("datum convert IHRS A --station Q")
    assert (converted["c_given"], converted["indirect_bias"]) == (bias["c_corrected"], bias["indirect_bias"])
