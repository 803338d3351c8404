"""The conversions against the EVRS conventions' equations, evaluated directly."""

import itertools

import numpy as np
import pytest
from pyproj import Transformer

from registry import InputError, RegistryError, convert_position_tide, convert_tide

LATITUDE = np.linspace(-90, 90, 73)
S2 = np.sin(np.radians(LATITUDE)) ** 2
TO_ZERO = {"source": "mean-tide", "target": "zero-tide"}
CARTESIAN = Transformer.from_pipeline("+proj=cart +ellps=GRS80")


def place(height):
    return np.array(CARTESIAN.transform(0 * LATITUDE - 60, LATITUDE, 0 * LATITUDE + height))


def eq_5_2(height):
    x, y, z = place(height)
    return -2.9166 * (z * z - (x * x + y * y + z * z) / 3) / 6378137**2


@pytest.mark.parametrize("height", [0, 6000])
def test_the_potentials_polynomial_is_eq_5_2(height):
    found = convert_tide(0, LATITUDE, quantity="potential", ellipsoidal_height=height, **TO_ZERO)
    assert -found == pytest.approx(eq_5_2(height), abs=1e-4)


def test_numbers_gravity_and_normal_heights_follow_from_eq_5_2():
    assert convert_tide(0, LATITUDE, quantity="geopotential_number", **TO_ZERO) == pytest.approx(eq_5_2(0), abs=1e-4)
    downwards = (eq_5_2(-50) - eq_5_2(50)) / 100
    assert -convert_tide(0, LATITUDE, quantity="gravity", **TO_ZERO) == pytest.approx(downwards, abs=0.02e-8)
    eq_5_5 = 99.40 - 295.41 * S2 - 0.42 * S2**2
    assert 1000 * convert_tide(0, LATITUDE, quantity="normal_height", **TO_ZERO) == pytest.approx(eq_5_5, abs=0.02)


def test_positions_move_by_eq_5_6_and_heights_by_its_projection():
    free, restore = place(0), {"source": "tide-free", "target": "mean-tide"}
    psi, lam = np.arctan2(free[2], np.hypot(*free[:2])), np.radians(-60)
    p2 = 1.5 * np.sin(psi) ** 2 - 0.5
    outward = np.array([np.cos(psi) * np.cos(lam), np.cos(psi) * np.sin(lam), np.sin(psi)])
    north = np.array([-np.sin(psi) * np.cos(lam), -np.sin(psi) * np.sin(lam), np.cos(psi)])
    mean = free + ((-120.61 + 0.12 * p2) * p2 * outward + (-25.21 - 0.06 * p2) * np.sin(2 * psi) * north) / 1000
    assert np.array(convert_position_tide(*free, **restore)) == pytest.approx(mean, abs=1e-8)
    assert np.array(convert_position_tide(*mean, source="zero-tide", target="tide-free")) == pytest.approx(
        free, abs=1e-8
    )
    found = convert_tide(0, LATITUDE, quantity="ellipsoidal_height", **restore)
    assert found == pytest.approx(CARTESIAN.transform(*mean, direction="INVERSE")[2], abs=2e-5)
    assert 1000 * found == pytest.approx(60.34 - 179.01 * S2 - 1.82 * S2**2, abs=0.02)  # eq. 5-7


def test_tide_free_numbers_are_guide_06s_eq_12():
    found = convert_tide(0, LATITUDE, quantity="geopotential_number", source="tide-free", target="zero-tide")
    assert -found == pytest.approx(-0.2966 + 0.8819 * S2 + 0.0065 * S2**2, abs=1e-4)


@pytest.mark.parametrize(
    "quantity", ["potential", "geopotential_number", "gravity", "normal_height", "ellipsoidal_height"]
)
def test_every_way_round_closes(quantity):
    for a, b, c in itertools.permutations(["tide-free", "zero-tide", "mean-tide"]):
        value = 9.8
        for source, target in ((a, b), (b, c), (c, a)):
            value = convert_tide(value, 50, quantity=quantity, source=source, target=target)
        assert value == pytest.approx(9.8, abs=1e-14)


def test_wrong_words_and_units_are_refused():
    with pytest.raises(RegistryError, match="not one of tide-free"):
        convert_tide(0, 0, quantity="gravity", source="mean", target="zero-tide")
    with pytest.raises(InputError, match="m/s²"):
        convert_tide(979_000, 0, quantity="gravity", **TO_ZERO)
    with pytest.raises(InputError, match="in metres"):
        convert_position_tide(6378.1, 0, 0, **TO_ZERO)
