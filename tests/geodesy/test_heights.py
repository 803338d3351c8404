import boule
import numpy as np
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


@pytest.mark.slow
def test_the_error_of_normal_orthometric_heights_in_the_massif_central(data):
    """Levels from the western edge along each parallel of real heights and anomalies, with real and normal gravity."""
    grids = []
    for name in ("elevation", "anomaly"):
        latitude, longitude, values = np.loadtxt(data / f"terrain/auvergne/{name}.xyz").T
        inside = np.flatnonzero((latitude > 44) & (latitude < 48) & (longitude < 6))
        grids.append(values[inside[np.lexsort((longitude[inside], latitude[inside]))]].reshape(200, 300))
    height, anomaly = grids[0], grids[1] * 1e-5
    latitude = np.linspace(44.01, 47.99, 200)[:, np.newaxis] + np.zeros_like(height)
    normal = boule.GRS80.normal_gravity((None, latitude, height), si_units=True)

    def levelled(gravity):
        start = heights.number_from_normal_height(height[:, :1], latitude[:, :1])
        numbers = start + np.cumsum((gravity[:, 1:] + gravity[:, :-1]) / 2 * np.diff(height), axis=1)
        return heights.normal_height(numbers, latitude[:, 1:])

    error = levelled(normal + anomaly) - levelled(normal)
    rms, worst = np.sqrt(np.mean(error**2)), np.abs(error).max()
    print(f"rms {rms:.4f} m, worst {worst:.4f} m, up to {height.max():.0f} m high")
    assert 0.005 < rms < 0.02
    assert 0.05 < worst < 0.2

    climbed = height[:, 1:] - height[:, :1]
    is_high = climbed > 1000
    mean_anomaly = (
        np.cumsum((anomaly[:, 1:] + anomaly[:, :-1]) / 2 * np.diff(height), axis=1)[is_high] / climbed[is_high]
    )
    print(f"mean anomaly on the way up: median {np.median(mean_anomaly) * 1e5:.0f} mGal")
    assert heights.normal_orthometric_error(climbed[is_high], mean_anomaly) == pytest.approx(error[is_high], rel=2e-3)
