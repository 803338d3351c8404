"""The steps from a position to its IHRF geopotential number. Equation numbers and rounding are Guide 06's."""

from dataclasses import replace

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

# Symbol, equation and description, where a path has other ones than the quasigeoid's.
_GEOID_WORDING = {
    "model_value": ("N", "", "geoid undulation"),
    "gamma_q": ("γQ0", "9", "normal gravity at Q0, on the ellipsoid"),
    "zero_degree": ("N0", "9", "zero-degree term, added to N"),
    "height_above_model": ("h−N−N0", "6", "height above the IHRS geoid"),
    "mean_gravity": ("g mean", "7", "mean gravity along the plumb line"),
    "w_provisional": ("WP", "6", "provisional potential"),
}
_GLOBAL_WORDING = {
    "radius": ("r", "", "geocentric radius"),
    "gamma_q": ("γP", "", "normal gravity at the station"),
    "w_provisional": ("WP", "", "provisional potential, V + Φ"),
}
_OF_SURFACES = {"model_value", "zero_degree", "height_above_model", "mean_gravity"}
_OF_FIELDS = {"lambda", "gravitational_potential", "centrifugal_potential", "residual_potential"}


def _path(without: set[str], wording: dict[str, tuple[str, str, str]]) -> tuple[Step, ...]:
    def worded(step: Step) -> Step:
        symbol, equation, description = wording.get(step.key, (step.symbol, step.equation, step.description))
        return replace(step, symbol=symbol, equation=equation, description=description)

    return tuple(worded(step) for step in _ALL if step.key not in without)


STEPS: dict[str, tuple[Step, ...]] = {
    ModelKind.QUASIGEOID: _path(_OF_FIELDS, {}),
    ModelKind.GEOID: _path(_OF_FIELDS, _GEOID_WORDING),
    ModelKind.GGM: _path(_OF_SURFACES | {"residual_potential"}, _GLOBAL_WORDING),
    ModelKind.ANOMALIES: _path(
        _OF_SURFACES, _GLOBAL_WORDING | {"w_provisional": ("WP", "", "provisional potential, V + Φ + T res")}
    ),
}
STEP_UNITS = {step.key: step.unit for step in _ALL}
GUIDE_DECIMALS = {step.key: step.decimals for step in _ALL if step.decimals is not None}
_USUAL_DECIMALS = {"°": 8, "m": 4, "m/s²": 8, "m²/s²": 3, "": 3}


def decimals_shown(key: str, unit: str, rounded: bool) -> int:
    """``rounded`` is whether the method rounds as the guide does."""
    return GUIDE_DECIMALS[key] if rounded and key in GUIDE_DECIMALS else _USUAL_DECIMALS[unit]
