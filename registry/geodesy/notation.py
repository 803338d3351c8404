"""Each step's formula in symbols, for a reader. The numbers in them stand with the formulas' code."""

from registry.terms import ModelKind

_COMMON = {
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
_AT_HEIGHT = "γ0 (1 − 2 (1 + f + m − 2f sin²φ) {0} / a + 3 {0}² / a²)"
_OF_FIELD = {
    "gamma_q": _AT_HEIGHT.format("h"),
    "gravitational_potential": "GM/r Σ (a/r)ⁿ P̄nm (C̄nm cos mλ + S̄nm sin mλ)",
    "centrifugal_potential": "ω² (x² + y²) / 2",
    "residual_potential": "R/4π ∬ Δg S(ψ) dσ",
}
_BY_KIND: dict[str, dict[str, str]] = {
    ModelKind.QUASIGEOID: {
        "gamma_q": _AT_HEIGHT.format("(h−ζ)"),
        "zero_degree": "ΔGM / (r γQ) + ΔW0 / γQ",
        "mean_gravity": "γ0 (1 − (1 + f + m − 2f sin²φ) (h−ζ−ζ0) / a{})",
        "w_provisional": "W0 − (h−ζ−ζ0) γ mean",
    },
    ModelKind.GEOID: {
        "gamma_q": "γ0",
        "zero_degree": "ΔGM / (r γQ0) + ΔW0 / γQ0",
        "mean_gravity": "gP − ½ ∂g/∂H (h−N−N0) + TC",
        "w_provisional": "W0 − (h−N−N0) g mean",
    },
    ModelKind.GGM: _OF_FIELD | {"w_provisional": "V + Φ"},
    ModelKind.ANOMALIES: _OF_FIELD | {"w_provisional": "V + Φ + T res"},
}


def formula(kind: str, key: str, equation: str | None, value: float | None, *, second_order: bool) -> str:
    """Empty for a step that is an input, and for a tide correction that does not apply."""
    if key == "dw_itrf":
        return "−γ0 hT(φ)" if value else ""
    if key == "dw_ggm":
        return "" if not value else "−W T0" if equation == "15" else "k20 (a/r)³ W̄T(φ)"
    return (_COMMON | _BY_KIND[kind]).get(key, "").format(" + (h−ζ−ζ0)²/a²" * second_order)
