"""Holds the tests of a least-squares adjustment.

All results are pure numbers, and they hold for errors that are normally distributed. Degrees of freedom may be
fractions, since they can be sums of redundancy numbers.
"""

from dataclasses import dataclass, fields

import numpy as np

from registry.geodesy.arrays import Array
from registry.geodesy.trail import Step

LEVEL = 0.05
"""This is the significance level of the variance factor's two-sided test and of the intervals.

It is also the chance of finding any outlier where there is none.
"""
LEAST_FREEDOM = 0.5
"""Fewer degrees of freedom than this count as none."""
_UNCONTROLLED = 1e-7
"""Nothing checks an observation whose redundancy number is below this."""

RESIDUAL = Step("residual", "v", "m²/s²", "", "residual: observed − adjusted")
TEST_STEPS = (
    Step("redundancy", "r", "", "", "redundancy number"),
    Step("standardised", "w", "", "", "standardised residual"),
)


@dataclass(frozen=True)
class Fit:
    """Says how well the observations agree with their sigmas. NaN is unknown.

    The fields' names are columns of the table ``adjustment``, and ``FIT_UNITS`` has their units.
    """

    observations: float
    freedom: float
    variance_factor: float
    lowest_factor: float
    highest_factor: float
    """The variance factor passes its test between ``lowest_factor`` and this."""
    sigma_scale: float
    """The stated sigmas were multiplied by this."""
    estimated_sigma: float
    """The residuals give this sigma for the observations that state none."""
    critical_value: float
    """A standardised residual beyond this is an outlier."""
    coverage_factor: float
    """A sigma times this is half the 95% interval."""


FIT_UNITS = {field.name: "" for field in fields(Fit)} | {"estimated_sigma": "m²/s²"}


def factor_bounds(freedom: float) -> tuple[float, float]:
    """Return the lowest and highest variance factor that pass the χ² test. Both are NaN if there is no freedom."""
    from scipy.special import chdtri

    if freedom < LEAST_FREEDOM:
        return np.nan, np.nan
    # chdtri gives the χ² that is exceeded with a probability.
    return float(chdtri(freedom, 1 - LEVEL / 2) / freedom), float(chdtri(freedom, LEVEL / 2) / freedom)


def critical_value(count: int, freedom: float | None) -> float:
    """Return the standardised residual beyond which one of ``count`` observations is an outlier.

    ``LEVEL`` is shared evenly among the observations. ``freedom`` is None if the variance is known, and the value is
    then the normal distribution's. If the variance comes from the same residuals, with that freedom, the value is
    Pope's τ. That needs more than one degree of freedom, and is NaN otherwise.
    """
    from scipy.special import ndtri, stdtrit

    probability = 1 - LEVEL / max(count, 1) / 2
    if freedom is None:
        return float(ndtri(probability))
    if freedom < 1 + LEAST_FREEDOM:
        return np.nan
    t = stdtrit(freedom - 1, probability)
    return float(t * np.sqrt(freedom / (freedom - 1 + t * t)))


def coverage_factor(freedom: float | None) -> float:
    """Return what a sigma must be multiplied by to give half the 95% interval.

    This is Student's t for a variance that is estimated with that freedom. With None, the variance is known, and the
    factor is the normal distribution's.
    """
    from scipy.special import ndtri, stdtrit

    if freedom is None:
        return float(ndtri(1 - LEVEL / 2))
    return float(stdtrit(freedom, 1 - LEVEL / 2))


def standardised(weighted_residual: Array, weight: Array, explained: Array) -> Array:
    """Return Baarda's w for each observation, or NaN for one that nothing checks.

    The arguments are Pv, the diagonal of P, and the diagonal of P A N⁻¹ Aᵀ P. In this form w holds for correlated
    observations too.
    """
    variance = weight - explained
    is_checked = variance > _UNCONTROLLED * weight
    return weighted_residual / np.sqrt(np.where(is_checked, variance, np.nan))
