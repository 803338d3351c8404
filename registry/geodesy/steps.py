"""Declares the steps from a position to its IHRF geopotential number. Equations and rounding are Guide 06's."""

from dataclasses import replace
from typing import NamedTuple

from registry.geodesy.trail import Step
from registry.terms import ModelKind

_ALL = (
    Step("phi", "φ", "°", "", "geodetic latitude on GRS80", 8),
    Step("lambda", "λ", "°", "", "longitude", 8),
    Step("h", "h", "m", "", "ellipsoidal height on GRS80", 3),
    Step("gamma_0", "γ0", "m/s²", "2", "normal gravity on the ellipsoid", 8),
    Step("model_value", "ζ", "m", "", "height anomaly", 3),
    Step("radius", "r", "m", "3", "geocentric radius"),
    Step("gamma_q", "γQ", "m/s²", "8", "normal gravity on the telluroid", 8),
    Step("zero_degree", "ζ0", "m", "8", "zero-degree term, added to ζ", 3),
    Step("height_above_model", "h−ζ−ζ0", "m", "4", "height above the IHRS quasigeoid", 3),
    Step("gravity_observed", "g obs", "m/s²", "", "gravity where it was measured"),
    Step("gravity_tide", "Δg tide", "m/s²", "", "gravity to zero-tide"),
    Step("gravity_to_mark", "Δg mark", "m/s²", "", "gravity down to the mark"),
    Step("gravity_to_point", "Δg point", "m/s²", "", "gravity from the mark to the coordinates' point"),
    Step("gravity", "gP", "m/s²", "", "gravity at the coordinates' point"),
    Step("terrain_correction", "TC", "m/s²", "7", "terrain correction"),
    Step("mean_gravity", "γ mean", "m/s²", "5", "mean normal gravity", 8),
    Step("gravitational_potential", "V", "m²/s²", "", "gravitational potential (Dayoub et al., eq. 2)"),
    Step("centrifugal_potential", "Φ", "m²/s²", "", "centrifugal potential (Dayoub et al., eq. 3)"),
    Step("residual_potential", "T res", "m²/s²", "", "Stokes's integral of the residual anomalies"),
    Step("w_provisional", "WP", "m²/s²", "4", "provisional potential", 3),
    Step("dw_itrf", "ΔW ITRF", "m²/s²", "11", "position to the mean crust", 3),
    Step("dw_ggm", "ΔW GGM", "m²/s²", "10", "model to zero-tide", 3),
    Step("w_zero_tide", "W ZT", "m²/s²", "13", "zero-tide potential", 3),
    Step("c_zero_tide", "C ZT", "m²/s²", "14", "zero-tide geopotential number", 3),
    Step("w_t0", "W T0", "m²/s²", "15", "permanent tide potential", 3),
    Step("c_ihrf", "C IHRF", "m²/s²", "16", "IHRF geopotential number, mean-tide", 2),
    Step("normal_height", "H*", "m", "", "normal height, mean-tide"),
    Step("orthometric_height", "H", "m", "", "Helmert orthometric height, mean-tide"),
    Step("dynamic_height", "H dyn", "m", "", "dynamic height, mean-tide"),
    Step("sigma_from_height", "σ height", "m²/s²", "", "sigma from the ellipsoidal height"),
    Step("sigma_from_model", "σ model", "m²/s²", "", "sigma from the model"),
    Step("sigma_from_gravity", "σ gravity", "m²/s²", "", "sigma from gravity"),
    Step("sigma", "σ C", "m²/s²", "", "sigma of C IHRF"),
)

POSITION_STEPS = (
    Step("h_stored", "h stored", "m", "", "ellipsoidal height in the solution, at its own epoch"),
    Step("dh_linear", "Δh linear", "m", "", "linear motion to the epoch"),
    Step("dh_postseismic", "Δh seismic", "m", "", "post-seismic motion"),
    Step("dh_correction", "Δh corr", "m", "", "correction of the height"),
    Step("dh_frame", "Δh frame", "m", "", "transformation to the frame"),
)
"""These steps lead from a stored position to the one that is used. They sum to h, and come before all others."""
RATE_STEPS = (
    Step("height_rate", "dh/dt", "m/a", "", "rate of the height, with any post-seismic rate"),
    Step("height_rate_sigma", "σ dh/dt", "m/a", "", "sigma of dh/dt"),
    Step("c_rate", "dC/dt", "m²/s²/a", "", "rate of C IHRF: the geometric part, in a field that does not change"),
    Step("c_rate_sigma", "σ dC/dt", "m²/s²/a", "", "sigma of dC/dt"),
)
"""These steps come after all others, for a station that has a velocity."""
_TERRAIN_STEP = Step("terrain_potential", "T terrain", "m²/s²", "", "potential of the residual terrain")
_PARTS_OF_MODEL_SIGMA = (
    Step("sigma_from_residual", "σ res", "m²/s²", "", "part of σ model: the residual field that the data leave open"),
    Step("sigma_from_base", "σ base", "m²/s²", "", "part of σ model: the global model's own error"),
)


class _Wording(NamedTuple):
    """Says how a step is shown for a kind of model that words it otherwise than a quasigeoid does."""

    symbol: str
    equation: str
    description: str


_GEOID_WORDING = {
    "model_value": _Wording("N", "", "geoid undulation"),
    "gamma_q": _Wording("γQ0", "9", "normal gravity at Q0, on the ellipsoid"),
    "zero_degree": _Wording("N0", "9", "zero-degree term, added to N"),
    "height_above_model": _Wording("h−N−N0", "6", "height above the IHRS geoid"),
    "mean_gravity": _Wording("g mean", "7", "mean gravity along the plumb line"),
    "w_provisional": _Wording("WP", "6", "provisional potential"),
}
_GLOBAL_WORDING = {
    "radius": _Wording("r", "", "geocentric radius"),
    "gamma_q": _Wording("γP", "", "normal gravity at the station"),
    "w_provisional": _Wording("WP", "", "provisional potential, V + Φ"),
}
_ANOMALIES_WORDING = _GLOBAL_WORDING | {"w_provisional": _Wording("WP", "", "provisional potential, V + Φ + T res")}
_BY_COLLOCATION = {"residual_potential": _Wording("T res", "", "potential of the residual gravity, by collocation")}
_TERRAIN_ONLY_WORDING = _GLOBAL_WORDING | {
    "w_provisional": _Wording("WP", "", "provisional potential, V + Φ + T terrain")
}
_COMBINED_WORDING = (
    _GLOBAL_WORDING
    | _BY_COLLOCATION
    | {
        "w_provisional": _Wording("WP", "", "provisional potential, V + Φ + T terrain + T res"),
    }
)

# A surface is a geoid or a quasigeoid. A field is a global model, with or without residual anomalies.
_ONLY_FOR_SURFACES = {"model_value", "zero_degree", "height_above_model", "mean_gravity"}
_ONLY_FOR_FIELDS = {"lambda", "gravitational_potential", "centrifugal_potential", "residual_potential"}


_BEFORE_IN_ANOMALIES: dict[str, tuple[Step, ...]] = {"sigma_from_model": _PARTS_OF_MODEL_SIGMA}
_BEFORE_IN_COMBINED = _BEFORE_IN_ANOMALIES | {"residual_potential": (_TERRAIN_STEP,)}


def _select_steps(
    without: set[str], wording: dict[str, _Wording], before: dict[str, tuple[Step, ...]] | None = None
) -> tuple[Step, ...]:
    """Return the steps of a kind of model. ``before`` has those of its own, under the key that they come before."""
    steps: list[Step] = []
    for step in _ALL:
        steps.extend((before or {}).get(step.key, ()))
        if step.key in wording:
            symbol, equation, description = wording[step.key]
            step = replace(step, symbol=symbol, equation=equation, description=description)
        if step.key not in without:
            steps.append(step)
    return tuple(steps)


STEPS: dict[str, tuple[Step, ...]] = {
    ModelKind.QUASIGEOID: _select_steps(without=_ONLY_FOR_FIELDS, wording={}),
    ModelKind.GEOID: _select_steps(without=_ONLY_FOR_FIELDS, wording=_GEOID_WORDING),
    ModelKind.GGM: _select_steps(without=_ONLY_FOR_SURFACES | {"residual_potential"}, wording=_GLOBAL_WORDING),
    ModelKind.ANOMALIES: _select_steps(_ONLY_FOR_SURFACES, _ANOMALIES_WORDING, _BEFORE_IN_ANOMALIES),
    ModelKind.COMBINED: _select_steps(_ONLY_FOR_SURFACES, _COMBINED_WORDING, _BEFORE_IN_COMBINED),
}
"""These are the steps of each kind of model, in the order in which a trail shows them."""
STEPS_OF_INTEGRAL = _select_steps(_ONLY_FOR_SURFACES, _ANOMALIES_WORDING)
"""Anomalies that go through Stokes's integral show these steps. Their sigma has no parts."""
STEPS_OF_COLLOCATION = _select_steps(_ONLY_FOR_SURFACES, _ANOMALIES_WORDING | _BY_COLLOCATION, _BEFORE_IN_ANOMALIES)
"""Collocated anomalies show these steps, and so does a combined model that has no terrain."""
STEPS_OF_TERRAIN_ALONE = _select_steps(
    _ONLY_FOR_SURFACES | {"residual_potential"}, _TERRAIN_ONLY_WORDING, _BEFORE_IN_COMBINED
)
"""A combined model that has no survey shows these steps."""
STEP_UNITS = {
    step.key: step.unit for step in (*_ALL, *POSITION_STEPS, *RATE_STEPS, _TERRAIN_STEP, *_PARTS_OF_MODEL_SIGMA)
}
"""This gives the unit of every step of any kind of model, by its key."""
GUIDE_DECIMALS = {step.key: step.decimals for step in _ALL if step.decimals is not None}
"""This gives the decimals of the steps that Guide 06 rounds."""
_DECIMALS_BY_UNIT = {"°": 8, "m": 4, "m/s²": 8, "m²/s²": 3, "m/a": 5, "m²/s²/a": 4, "": 3}


def decimals_shown(key: str, unit: str, rounded: bool) -> int:
    """Return how many decimals to print for a step. ``rounded`` says whether the method rounds as the guide does."""
    if rounded and key in GUIDE_DECIMALS:
        return GUIDE_DECIMALS[key]
    return _DECIMALS_BY_UNIT[unit]
