"""The least-squares adjustment of a network of differences, with any datum.

Stored adjustments are replayed through this module, so its arithmetic must stay as it is.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from registry.geodesy.adjustment import statistics
from registry.geodesy.adjustment.elimination import Factor
from registry.geodesy.adjustment.statistics import Fit
from registry.geodesy.adjustment.weights import whitening_of
from registry.geodesy.arrays import Array, Mask

Index = NDArray[np.intp]

_LEAST_SCALE = 1e-4
"""Residuals are not standardised by less than this part of their sigmas: exact data would make rounding an outlier."""


@dataclass(frozen=True)
class Network:
    """Each line observes the value at its ``end`` minus that at its ``start``."""

    start: Index
    end: Index
    difference: Array
    variance: Array
    given: Array
    """For each point, the value that its datum gives it; NaN if it is no datum point."""
    given_variance: Array
    """0 for a fixed point, and NaN for a datum point of a free network."""
    covariance: Any = None
    """A sparse matrix with an empty diagonal, between the lines and then the weighted points."""

    @property
    def weighted(self) -> Index:
        return np.flatnonzero(self.given_variance > 0)

    def parts(self) -> Index:
        """For each point, the number of the part that lines join it to."""
        size = len(self.given)
        links = sparse.coo_array((np.ones(len(self.start)), (self.start, self.end)), shape=(size, size))
        return np.asarray(connected_components(links, directed=False)[1])


@dataclass(frozen=True)
class Adjusted:
    value: Array
    stated_sigma: Array
    """By the stated sigmas. Times the fit's ``sigma_scale`` it is the one to report."""
    residual: Array
    """Observed minus adjusted: of the lines, and then of the weighted points. So are the next two."""
    redundancy: Array
    standardised: Array
    fit: Fit


def adjust(network: Network, least_scale: float = 0.0, most_scale: float = np.inf) -> Adjusted:
    """Every part must have a datum point. Sigmas are scaled by the root of the variance factor, within those bounds.

    A part with neither fixed nor weighted points is free. It is solved with one point held, and then shifted so that
    its datum points keep the sum of their given values: the EVRS conventions' eq. 4-1.
    """
    size, lines, weighted, parts = len(network.given), len(network.start), network.weighted, network.parts()
    anchored = np.bincount(parts, np.isfinite(network.given_variance))[parts] > 0
    free: Mask = np.isfinite(network.given) & ~anchored
    held = network.given_variance == 0
    held[np.flatnonzero(free)[np.unique(parts[free], return_index=True)[1]]] = True

    count = lines + len(weighted)
    rows = np.concatenate([np.arange(count), np.arange(lines)])
    signs = np.where(np.arange(len(rows)) < count, 1.0, -1.0)
    whole = sparse.csr_array(
        (signs, (rows, np.concatenate([network.end, weighted, network.start]))), shape=(count, size)
    )
    observed = np.concatenate([network.difference, network.given[weighted]])
    whitening = whitening_of(np.concatenate([network.variance, network.given_variance[weighted]]), network.covariance)
    weights, design = (whitening.T @ whitening).tocsr(), whole[:, np.flatnonzero(~held)]
    leverage = weights @ design
    factor = Factor(design.T @ leverage, abs(design).T @ abs(weights) @ abs(design))

    value = np.where(held, network.given, 0.0)
    for _ in range(3):  # the later rounds mend the rounding of the first, whose corrections are the whole values
        value[~held] += factor.solve(leverage.T @ (observed - whole @ value))
    residual, inverse, variance = observed - whole @ value, factor.inverse(), np.zeros(size)
    variance[~held] = inverse.diagonal()
    if free.any():
        share, with_mean = free / np.bincount(parts, free).clip(1)[parts], np.zeros(size)
        with_mean[~held] = factor.solve(share[~held])
        value += np.bincount(parts, share * np.nan_to_num(network.given - value))[parts]
        variance += np.bincount(parts, share * with_mean)[parts] - 2 * with_mean

    freedom = count - design.shape[1]
    variance_factor = float(residual @ (weights @ residual) / freedom) if freedom else np.nan
    scale = float(np.clip(np.sqrt(variance_factor), least_scale, most_scale)) if freedom else 1.0
    known_to = freedom if freedom and scale == np.sqrt(variance_factor) else None
    explained = (leverage @ inverse).multiply(leverage).sum(axis=1)
    lowest, highest = statistics.factor_bounds(freedom)
    return Adjusted(
        value=value,
        stated_sigma=np.sqrt(variance.clip(0)),
        residual=residual,
        redundancy=(1 - (design @ inverse).multiply(leverage).sum(axis=1)),
        standardised=statistics.standardised(weights @ residual, weights.diagonal(), explained)
        / max(scale, _LEAST_SCALE),
        fit=Fit(
            observations=count,
            freedom=freedom,
            variance_factor=variance_factor,
            lowest_factor=lowest,
            highest_factor=highest,
            sigma_scale=scale,
            estimated_sigma=np.nan,
            critical_value=statistics.critical_value(count, known_to),
            coverage_factor=statistics.coverage_factor(known_to),
        ),
    )
