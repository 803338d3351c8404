"""Checks the conversion of heights between datums."""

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
