import pytest
from hypothesis import given
from hypothesis import strategies as st

from registry.geodesy import heights

NUMBERS = st.floats(-5_000, 88_000)


@pytest.mark.parametrize(
    ("height", "latitude", "number"), [(330.7206, -20.37121129, 3236.457), (48.9533, -14.82289374, 478.941)]
)
def test_ibge_geopotential_numbers(height, latitude, number):
    assert round(float(heights.number_from_normal_height(height, latitude)), 3) == number
    assert heights.normal_height(number, latitude) == pytest.approx(height, abs=1e-4)


def test_dynamic_height_uses_normal_gravity_at_45_degrees():
    assert heights.dynamic_height(9806.199203) == pytest.approx(1000, abs=1e-7)  # Moritz: γ45 = 9.806199203


def test_helmert_height_follows_its_definition():
    # 2000 m × (9.775 + 0.424e-6 × 2000 + 1e-4) m/s²
    assert heights.orthometric_height(19551.896, 9.775, 1e-4) == pytest.approx(2000, abs=1e-9)


@given(NUMBERS, st.floats(-90, 90), st.booleans())
def test_normal_height_round_trips(number, latitude, second_order):
    height = heights.normal_height(number, latitude, second_order=second_order)
    assert heights.number_from_normal_height(height, latitude, second_order=second_order) == pytest.approx(
        number, abs=1e-8
    )


@given(NUMBERS, st.floats(9.75, 9.84), st.floats(0, 1e-3))
def test_orthometric_and_dynamic_heights_round_trip(number, gravity, terrain):
    height = heights.orthometric_height(number, gravity, terrain)
    assert heights.number_from_orthometric_height(height, gravity, terrain) == pytest.approx(number, abs=1e-9)
    assert heights.number_from_dynamic_height(heights.dynamic_height(number)) == pytest.approx(number, abs=1e-9)
