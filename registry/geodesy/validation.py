"""Holds the statistics of a model's differences from GNSS and levelling: their tilt, their outliers and their sigma.

Lengths are in metres. Every test takes the errors at different points as independent and normally distributed, and has
the level of the adjustments' tests.
"""

from dataclasses import dataclass

import numpy as np

from registry.geodesy.adjustment.statistics import LEVEL, critical_value, factor_bounds
from registry.geodesy.arrays import Array, Mask
from registry.geodesy.constants import SIGMA_FROM_MEDIAN

FEWEST_FOR_TILT = 4
"""A plane has three unknowns, and one more point is needed to give them a sigma."""
FEWEST_FOR_TESTS = 5
"""With fewer points, neither outliers nor a sigma are tested. Even five know their scatter only to a factor of 3."""
_FEWEST_FOR_OUTLIERS_FROM_PLANE = 8

_LEAST_WIDTH_PER_LENGTH = 0.02
"""Points lie on a line if their spread across it is less than this part of their spread along it."""
_LEAST_WIDTH = 1.0
"""So they do if that spread is less than this many metres, as when they all have one place."""

_RESOLUTION = 0.001
"""Heights are given to about this many metres, so no smaller scatter makes a point an outlier."""
_EFFICIENCY_OF_MEDIAN_DEVIATION = 0.37
"""For normal errors, the median deviation is as precise as the standard deviation of this part of the points."""
_ROUNDS_OF_ROBUST_PLANE = 50


def scatter_of(values: Array) -> float:
    """Return the standard deviation about the mean, with n − 1 degrees of freedom. It is NaN for under two values."""
    return float(np.std(values, ddof=1)) if len(values) > 1 else np.nan


def root_mean_square(values: Array) -> float:
    """Return the root of the mean of the squares, or NaN if there are no values."""
    return float(np.sqrt(np.mean(values**2))) if len(values) else np.nan


@dataclass(frozen=True)
class Tilt:
    """Holds the plane that fits the differences best. Its slopes and their sigmas are in metres per metre."""

    north: float
    north_sigma: float
    east: float
    east_sigma: float
    is_significant: bool
    """This is the F test of both slopes together."""
    scatter: float
    """This is the standard deviation about the plane, with n − 3 degrees of freedom."""


def fit_tilt(places: Array, differences: Array) -> Tilt | None:
    """Fit a plane by least squares with equal weights. Return None if the points are too few or lie on a line.

    ``places`` has a row for each point, with its metres east and north in a tangent plane.
    """
    from scipy.special import fdtri

    if len(differences) < FEWEST_FOR_TILT or _lie_on_a_line(places):
        return None
    design, centred = places - places.mean(axis=0), differences - differences.mean()
    cofactors = np.linalg.inv(design.T @ design)
    slopes = cofactors @ (design.T @ centred)
    fitted = design @ slopes
    freedom = len(differences) - 3
    variance = np.sum((centred - fitted) ** 2) / freedom
    sigmas = np.sqrt(variance * np.diag(cofactors))

    # Differences with no error at all would pass the F test by the noise of the arithmetic alone.
    is_visible = np.ptp(fitted) > _RESOLUTION
    passes_test = np.sum(fitted**2) / 2 > variance * fdtri(2, freedom, 1 - LEVEL)
    return Tilt(
        north=float(slopes[1]),
        north_sigma=float(sigmas[1]),
        east=float(slopes[0]),
        east_sigma=float(sigmas[0]),
        is_significant=bool(is_visible and passes_test),
        scatter=float(np.sqrt(variance)),
    )


def _lie_on_a_line(places: Array) -> bool:
    length, width = np.linalg.svd(places - places.mean(axis=0), compute_uv=False) / np.sqrt(len(places))
    return bool(width < max(_LEAST_WIDTH, _LEAST_WIDTH_PER_LENGTH * length))


def find_outliers(places: Array, differences: Array, sigma: Array) -> Mask | None:
    """Return which differences stand out from the others, or None if there are too few to tell.

    They are measured from their median, or from a robust plane if the rest have a significant tilt, which could hide a
    blunder. ``sigma`` is each difference's stated one, or 0. A point that its own sigma accounts for is no outlier.
    """
    if len(differences) < FEWEST_FOR_TESTS:
        return None
    is_outlier = _stand_out(differences - np.median(differences), sigma, unknowns=1)
    tilt = fit_tilt(places[~is_outlier], differences[~is_outlier])
    if tilt is not None and tilt.is_significant and len(differences) >= _FEWEST_FOR_OUTLIERS_FROM_PLANE:
        return _stand_out(_residuals_from_robust_plane(places, differences), sigma, unknowns=3)
    return is_outlier


def _stand_out(residuals: Array, sigma: Array, unknowns: int) -> Mask:
    """Return which residuals of a robust fit are beyond both the scatter of the others and their own sigma.

    Suspects are found by the median size, so that outliers cannot hide each other. That alone is too strict where most
    points lie close together and agree, so a suspect must also stand out from the standard deviation of the rest.
    """
    count, sizes = len(residuals), np.abs(residuals)
    # A robust fit goes through as many points as it has unknowns, and those say nothing of the scatter.
    robust_scatter = SIGMA_FROM_MEDIAN * float(np.median(np.sort(sizes)[unknowns:]))
    is_suspect = sizes > _limit(robust_scatter, _EFFICIENCY_OF_MEDIAN_DEVIATION * (count - unknowns) + 1, count)

    rest = residuals[~is_suspect]
    freedom = len(rest) - unknowns
    is_confirmed = sizes > _limit(float(np.sqrt(np.sum(rest**2) / freedom)), freedom, count)
    return np.asarray(is_suspect & is_confirmed & (sizes > critical_value(count, None) * sigma))


def _limit(scatter: float, freedom: float, count: int) -> float:
    """Return the size that any of ``count`` good residuals exceeds only with the chance ``LEVEL``, by Student's t.

    It is wide for a few points, whose scatter is badly known, and for very many, of which some are far out by chance.
    """
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 1 - LEVEL / count / 2)) * max(scatter, _RESOLUTION)


def _residuals_from_robust_plane(places: Array, differences: Array) -> Array:
    """Return the residuals from the plane with the least sum of their sizes, which is found by weighting repeatedly."""
    design = np.column_stack([np.ones(len(places)), (places - places.mean(axis=0)) / places.std(axis=0)])
    weights, residuals = np.ones(len(differences)), differences
    for _ in range(_ROUNDS_OF_ROBUST_PLANE):
        weighted = design.T * weights
        residuals = differences - design @ np.linalg.solve(weighted @ design, weighted @ differences)
        weights = 1 / np.maximum(np.abs(residuals), _RESOLUTION / 100)
    return residuals


def standardised_residuals(differences: Array, sigma: Array) -> Array:
    """Return each difference less the plain mean, divided by the sigma of that. ``sigma`` is that of the differences.

    It is NaN where the sigma is 0 or unknown.
    """
    count = len(differences)
    variance = sigma**2 * (1 - 2 / count) + np.mean(sigma**2) / count
    return np.asarray((differences - differences.mean()) / np.sqrt(np.where(variance > 0, variance, np.nan)))


@dataclass(frozen=True)
class SigmaRatio:
    """Holds the real scatter over the one that the stated sigmas predict, with the ends of its 95% interval."""

    value: float
    low: float
    high: float


def sigma_ratio(differences: Array, sigma: Array) -> SigmaRatio | None:
    """Return the root of the variance factor about the weighted mean, or None if the points are too few to test it.

    Every sigma must be above 0. The sigmas pass the χ² test if the interval holds 1.
    """
    if len(differences) < FEWEST_FOR_TESTS:
        return None
    freedom = len(differences) - 1
    residuals = differences - np.average(differences, weights=sigma**-2)
    factor = np.sum((residuals / sigma) ** 2) / freedom
    lowest, highest = factor_bounds(freedom)
    return SigmaRatio(float(np.sqrt(factor)), float(np.sqrt(factor / highest)), float(np.sqrt(factor / lowest)))
