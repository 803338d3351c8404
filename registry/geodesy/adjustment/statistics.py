"""The tests of a least-squares adjustment."""

from dataclasses import dataclass

import numpy as np

from registry.geodesy.arrays import Array
from registry.geodesy.trail import Step

LEVEL = 0.05
"""Of the variance factor's two-sided test, of the intervals, and of finding any outlier where there is none."""
_UNCONTROLLED = 1e-7
"""A redundancy number below which nothing checks an observation."""

RESIDUAL = Step("residual", "v", "m²/s²", "", "residual: observed − adjusted")
TEST_STEPS = (
    Step("redundancy", "r", "", "", "redundancy number"),
    Step("standardised", "w", "", "", "standardised residual"),
)


@dataclass(frozen=True)
class Fit:
    """How well the observations agree with their sigmas. The names are columns of ``adjustment``; NaN is unknown."""

    observations: float
    freedom: float
    variance_factor: float
    lowest_factor: float
    highest_factor: float
    """The bounds within which the variance factor passes its test."""
    sigma_scale: float
    """What the stated sigmas were multiplied by."""
    estimated_sigma: float
    """What the residuals give for the observations that state none."""
    critical_value: float
    """A standardised residual beyond this is an outlier."""
    coverage_factor: float
    """A sigma times this is half the 95% interval."""


FIT_UNITS = dict.fromkeys(Fit.__dataclass_fields__, "") | {"estimated_sigma": "m²/s²"}


def factor_bounds(freedom: float) -> tuple[float, float]:
    from scipy.special import chdtri

    if freedom < 0.5:
        return np.nan, np.nan
    return float(chdtri(freedom, 1 - LEVEL / 2) / freedom), float(chdtri(freedom, LEVEL / 2) / freedom)


def critical_value(count: int, freedom: float | None) -> float:
    """``freedom`` is that of a variance that comes from the same residuals, which makes it Pope's τ."""
    from scipy.special import ndtri, stdtrit

    level = 1 - LEVEL / max(count, 1) / 2
    if freedom is None:
        return float(ndtri(level))
    if freedom < 1.5:
        return np.nan
    t = stdtrit(freedom - 1, level)
    return float(t * np.sqrt(freedom / (freedom - 1 + t * t)))


def coverage_factor(freedom: float | None) -> float:
    """``freedom`` is None for a variance that is known."""
    from scipy.special import ndtri, stdtrit

    return float(ndtri(1 - LEVEL / 2) if freedom is None else stdtrit(freedom, 1 - LEVEL / 2))


def standardised(weighted_residual: Array, weight: Array, explained: Array) -> Array:
    """Baarda's w, from Pv, the diagonal of P, and that of P A N⁻¹ Aᵀ P. It holds for correlated observations too."""
    variance = weight - explained
    return weighted_residual / np.sqrt(np.where(variance > _UNCONTROLLED * weight, variance, np.nan))
