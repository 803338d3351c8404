"""Writes each step's formula in symbols, for a reader. The numbers in the formulas stand with the code."""

from collections.abc import Collection

from registry.terms import ModelKind

_COMMON = {
    "dh_linear": "V (t − t0)",
    "dh_postseismic": "Σ A ln(1 + Δt/τ) + Σ A (1 − exp(−Δt/τ))",
    "dh_frame": "T + D X + R × X",
    "c_rate": "γ dh/dt",
    "gamma_0": "(a γa cos²φ + b γb sin²φ) / √(a² cos²φ + b² sin²φ)",
    "gravity": "g obs + Δg tide + Δg mark + Δg point",
    "w_zero_tide": "WP + ΔW ITRF + ΔW GGM",
    "c_zero_tide": "W0 − W ZT",
    "w_t0": "W̄T(φ, 0)",
    "c_ihrf": "C ZT − W T0",
    "normal_height": "C IHRF / γ mean(H*)",
    "orthometric_height": "C IHRF / g mean(H)",
    "dynamic_height": "C IHRF / γ0(45°)",
    "sigma": "√(Σ σ²)",
}
_NORMAL_GRAVITY_AT = "γ0 (1 − 2 (1 + f + m − 2f sin²φ) {height} / a + 3 {height}² / a²)"
_SECOND_ORDER_MEAN_GRAVITY = "γ0 (1 − (1 + f + m − 2f sin²φ) (h−ζ−ζ0) / a + (h−ζ−ζ0)²/a²)"
_OF_FIELD = {
    "gamma_q": _NORMAL_GRAVITY_AT.format(height="h"),
    "gravitational_potential": "GM/r Σ (a/r)ⁿ P̄nm (C̄nm cos mλ + S̄nm sin mλ)",
    "centrifugal_potential": "ω² (x² + y²) / 2",
    "terrain_potential": "Gρ ∭ dv / l",
    "residual_potential": "R/4π ∬ Δg S(ψ) dσ",
}
_BY_KIND: dict[str, dict[str, str]] = {
    ModelKind.QUASIGEOID: {
        "gamma_q": _NORMAL_GRAVITY_AT.format(height="(h−ζ)"),
        "zero_degree": "ΔGM / (r γQ) + ΔW0 / γQ",
        "mean_gravity": "γ0 (1 − (1 + f + m − 2f sin²φ) (h−ζ−ζ0) / a)",
        "w_provisional": "W0 − (h−ζ−ζ0) γ mean",
    },
    ModelKind.GEOID: {
        "gamma_q": "γ0",
        "zero_degree": "ΔGM / (r γQ0) + ΔW0 / γQ0",
        "mean_gravity": "gP − ½ ∂g/∂H (h−N−N0) + TC",
        "w_provisional": "W0 − (h−N−N0) g mean",
    },
    ModelKind.GGM: _OF_FIELD,
    ModelKind.ANOMALIES: _OF_FIELD,
    ModelKind.COMBINED: _OF_FIELD,
}
_COLLOCATION = "cᵀ C⁻¹ Δg"
_RESIDUAL_PARTS = {"terrain_potential": "T terrain", "residual_potential": "T res"}


def formula(
    kind: str, key: str, equation: str | None, value: float | None, *, second_order: bool, keys: Collection[str]
) -> str:
    """Return the formula of the step ``key`` for a kind of model.

    It is empty for a step that is an input, and for a tide correction whose ``value`` shows that it does not apply.
    ``equation`` is the number in Guide 06 that the step followed. ``second_order`` says whether the method keeps the
    (H/a)² term of mean normal gravity. ``keys`` are those of all the trail's steps, and show the model's parts.
    """
    if key == "w_provisional" and "gravitational_potential" in keys:
        return " + ".join(["V", "Φ", *(symbol for part, symbol in _RESIDUAL_PARTS.items() if part in keys)])
    if key == "residual_potential" and "sigma_from_residual" in keys:  # An integral gives no sigma of its own.
        return _COLLOCATION
    if key == "sigma_from_model" and "sigma_from_residual" in keys:
        return "√(σ res² + σ base²)"
    if key == "sigma" and "sigma_from_residual" in keys:
        return "√(σ height² + σ model²)"
    if key in ("dw_itrf", "dw_ggm") and not value:
        return ""
    if key == "dw_itrf":
        return "−γ0 hT(φ)"
    if key == "dw_ggm":
        is_mean_tide_model = equation == "15"
        return "−W T0" if is_mean_tide_model else "k20 (a/r)³ W̄T(φ)"
    if key == "mean_gravity" and kind == ModelKind.QUASIGEOID and second_order:
        return _SECOND_ORDER_MEAN_GRAVITY
    formulas = _COMMON | _BY_KIND[kind]
    return formulas.get(key, "")
