"""A quasigeoid on WGS84 against Boule's two normal fields."""

import boule
import numpy as np
import pytest
from scipy.optimize import brentq

from registry import calculate
from tests.datums import MEAN_MODEL, W0, table
from tests.helpers import Ihrf

LATITUDE, H, NUMBER = -16.5, 4040.0, 39_110.0
"""The point is near La Paz. Its true potential is W0 minus this number."""


def height_anomaly(name, latitude=LATITUDE):
    """Return ζ over an ellipsoid. At the telluroid, the normal potential has fallen from U0 by the number."""
    ellipsoid = getattr(boule, name)
    wanted = ellipsoid.reference_normal_gravity_potential - NUMBER
    telluroid = brentq(lambda height: ellipsoid.normal_gravity_potential((None, latitude, height)) - wanted, 3e3, 5e3)
    return H - telluroid


@pytest.mark.parametrize("latitude", [0.0, LATITUDE, -55.0, 90.0])
def test_one_potential_gives_one_number_over_either_ellipsoid(latitude):
    conventions = {"kind": "quasigeoid", "tide_system": "zero-tide", "zero_degree": "full", "method": "rigorous"}
    on_grs80, on_wgs84 = (
        calculate(latitude, H, height_anomaly(name, latitude), ellipsoid=name, **conventions)
        for name in ("GRS80", "WGS84")
    )
    assert on_wgs84["c_ihrf"] == pytest.approx(on_grs80["c_ihrf"], abs=2e-5)
    assert on_wgs84["normal_height"] == pytest.approx(on_grs80["normal_height"], abs=2e-6)
    assert W0 - on_wgs84["w_provisional"] == pytest.approx(NUMBER, abs=0.002)
    assert on_wgs84["gamma_0"] == pytest.approx(
        boule.WGS84.normal_gravity((None, latitude, 0), si_units=True), abs=2e-10
    )


def test_crosscheck_names_the_gravity_of_grs80():
    gravities = [field.normal_gravity((None, LATITUDE, 0), si_units=True) for field in (boule.WGS84, boule.GRS80)]
    zeta, a, f, m = 40.0, 6378137, 0.00335281068118, 0.00344978600308
    factor = 1 - (1 + f + m - 2 * f * np.sin(np.radians(LATITUDE)) ** 2) * (H - zeta) / a
    steps = {
        "gamma_0": np.round(gravities, 8),
        "w_provisional": np.round(W0 - (H - zeta) * factor * np.array(gravities), 3),
    }
    path = table("t.csv", station=["RIGHT", "GRS80"], lat=LATITUDE, lon=-68, h=H, zeta=zeta, **steps)
    findings = Ihrf().by_station(f"crosscheck {path} {MEAN_MODEL} --ellipsoid WGS84")
    assert findings["RIGHT"]["agrees"]
    assert (findings["GRS80"]["cause_key"], findings["GRS80"]["first_step"]) == ("gravity_of_grs80", "gamma_0")


def test_a_run_and_a_unification_give_the_true_number(ihrf):
    place = {"station": ["A"], "lat": LATITUDE, "lon": -68, "tide_system": "mean-tide", "sigma_h": 0.01}
    ihrf("station import", table("s.csv", **place, h=H))
    values = table("z.csv", station=["A"], value=height_anomaly("WGS84"), sigma=0.02)
    ihrf(f"model add W --points {MEAN_MODEL} --ellipsoid WGS84", values)
    assert ihrf.one("compute --model W --method rigorous")["c_ihrf"] == pytest.approx(NUMBER, abs=0.001)
    local = table("d.csv", station=["A"], c=NUMBER, sigma=0.1)
    ihrf("datum import D --height-type geopotential --tide-system mean-tide", local)
    ihrf("datum unify --model W")
    assert ihrf.one("datum offsets")["offset"] == pytest.approx(0, abs=0.001)
