import boule
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from registry import calculate
from tests.answers import GUIDE_ROWS, INFERRED_TERRAIN_MGAL, TABLE_2, guide_steps

KINDS = pytest.mark.parametrize("kind", ["quasigeoid", "geoid"])


def at_uyta(**changes):
    given = {"latitude": -31.68306443, "ellipsoidal_height": 186.981, "value": 14.680, "gravity": 9.79414841}
    declared = {"kind": "quasigeoid", "tide_system": "zero-tide", "zero_degree": "gm", "method": "rigorous"}
    return {key: float(value) for key, value in calculate(**given | declared | changes).items()}


@pytest.mark.parametrize("row", GUIDE_ROWS, ids=lambda row: f"{row.station}-{row.kind}-{row.h}")
def test_every_digit_of_guide_06(row):
    station = TABLE_2[row.station]
    trail = at_uyta(
        latitude=station["latitude"],
        ellipsoidal_height=row.h,
        value=station[row.kind],
        gravity=station["g"],
        terrain_correction=INFERRED_TERRAIN_MGAL[row.station] * 1e-5,
        kind=row.kind,
        method="guide06",
    )
    assert {key: trail[key] for key in guide_steps(row)} == guide_steps(row)


@KINDS
@pytest.mark.parametrize(
    ("declared", "metres"),
    [
        ({"zero_degree": "gm"}, 0.761),
        ({"zero_degree": "none", "gm": 3.986004415e14}, -0.177),
        ({"zero_degree": "none", "gm": 3.986005e14}, 0.761),
        ({"zero_degree": "full"}, 0.0),
        ({"zero_degree": "full", "w0": 62636856.0}, 0.265),  # 2.6 / 9.794
        ({"zero_degree": "gm", "ellipsoid": "WGS84"}, -0.172),  # −1.6854 / 9.794
        ({"zero_degree": "none", "gm": 3.986004415e14, "ellipsoid": "WGS84"}, -0.177),  # the same Earth as on GRS80
    ],
)
def test_zero_degree_term(kind, declared, metres):
    assert at_uyta(kind=kind, **declared)["zero_degree"] == pytest.approx(metres, abs=5.1e-4)


@pytest.mark.parametrize("ellipsoid", ["GRS80", "WGS84"])
def test_an_earth_that_is_its_ellipsoid_has_the_normal_potential(ellipsoid):
    """With ζ = 0 on W = U0 the potential is U(h), which boule has in closed form."""
    trail = at_uyta(ellipsoidal_height=4000, value=0, ellipsoid=ellipsoid)
    exact = getattr(boule, ellipsoid).normal_gravity_potential((0, -31.68306443, 4000))
    assert trail["w_provisional"] == pytest.approx(exact, abs=0.001)


@pytest.mark.parametrize(("positions", "dw_itrf"), [("tide-free", -0.1060), ("mean-tide", 0), ("zero-tide", 0)])
@pytest.mark.parametrize(("model", "dw_ggm"), [("tide-free", 0.0531), ("zero-tide", 0), ("mean-tide", -0.1751)])
def test_tide_cases(positions, dw_itrf, model, dw_ggm):
    """Eq. 10, 11 and 15 evaluated by hand at sin²φ = 0.275857."""
    trail = at_uyta(position_tide_system=positions, tide_system=model)
    assert (trail["dw_itrf"], trail["dw_ggm"]) == pytest.approx((dw_itrf, dw_ggm), abs=1e-4)
    assert trail["c_ihrf"] == pytest.approx(62636853.4 - trail["w_provisional"] - dw_itrf - dw_ggm - 0.1751, abs=2e-4)


@KINDS
@given(st.floats(-90, 90), st.floats(-300, 6000), st.floats(-100, 90))
def test_all_in_mean_tide_the_height_is_h_minus_the_model(kind, latitude, h, value):
    mean = {"tide_system": "mean-tide", "position_tide_system": "mean-tide", "zero_degree": "full"}
    trail = at_uyta(latitude=latitude, ellipsoidal_height=h, value=value, kind=kind, **mean)
    assert trail["normal_height" if kind == "quasigeoid" else "orthometric_height"] == pytest.approx(
        h - value, abs=1e-7
    )


def test_rigorous_keeps_the_second_order_term():
    high = {"ellipsoidal_height": 4014.68, "zero_degree": "full"}
    difference = at_uyta(**high)["w_provisional"] - at_uyta(**high, method="guide06")["w_provisional"]
    assert difference == pytest.approx(-0.015, abs=0.001)


@KINDS
def test_sigmas_are_the_partial_derivatives(kind):
    base = {"kind": kind, "ellipsoidal_height": 3000.0, "value": 20.0, "gravity": 9.785}
    trail = at_uyta(**base, sigma_h=0.01, sigma_model=0.05, sigma_gravity=2e-5)
    steps = {"height": ("ellipsoidal_height", 0.01), "model": ("value", 0.05), "gravity": ("gravity", 2e-5)}
    parts = {
        part: abs(at_uyta(**base | {name: base[name] + step})["c_ihrf"] - trail["c_ihrf"])
        for part, (name, step) in steps.items()
    }
    assert {part: np.nan_to_num(trail[f"sigma_from_{part}"]) for part in parts} == pytest.approx(parts, rel=1e-5)
    assert trail["sigma"] == pytest.approx(np.linalg.norm(list(parts.values())), rel=1e-5)


def test_one_unknown_sigma_leaves_the_total_unknown():
    trail = at_uyta(kind="geoid", sigma_h=0.01, sigma_model=0.05)
    assert trail["sigma_from_height"] == pytest.approx(0.098, abs=1e-3)
    assert np.isnan([trail["sigma_from_gravity"], trail["sigma"]]).all()
