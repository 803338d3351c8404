"""Adjusts a network of differences by least squares, with any datum.

In the comments, A is the design matrix, P is the weight matrix, N = AᵀPA, and v are the residuals. Stored adjustments
are replayed through this module, so its arithmetic must stay as it is.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from registry.geodesy.adjustment import statistics
from registry.geodesy.adjustment.elimination import Factor
from registry.geodesy.adjustment.statistics import Fit
from registry.geodesy.adjustment.weights import whitening_of
from registry.geodesy.arrays import Array, Index, Mask, SparseMatrix

_LEAST_SCALE = 1e-4
"""Residuals are not standardised by less than this part of their sigmas: exact data would make rounding an outlier."""
_SOLVING_ROUNDS = 3
"""The later rounds mend the rounding errors of the first, whose corrections are the whole values."""


@dataclass(frozen=True)
class Network:
    """Holds lines between numbered points. Each line observes the value at its ``end`` minus that at its ``start``.

    The values are all in m²/s² or all in metres, and the variances are in that unit squared.
    """

    start: Index
    end: Index
    difference: Array
    variance: Array
    given: Array
    """For each point, this is the value that its datum gives it. It is NaN if the point is no datum point."""
    given_variance: Array
    """This is 0 for a fixed point, positive for a weighted one, and NaN for a datum point of a free network."""
    covariance: SparseMatrix | None = None
    """Its rows are the lines and then the weighted points, and its diagonal is empty."""

    @property
    def weighted(self) -> Index:
        """Return the points whose given value is an observation with a variance."""
        return np.flatnonzero(self.given_variance > 0)

    def parts(self) -> Index:
        """Return for each point the number of its part. A part is a set of points that lines join."""
        size = len(self.given)
        links = sparse.coo_array((np.ones(len(self.start)), (self.start, self.end)), shape=(size, size))
        _, part = connected_components(links, directed=False)
        return np.asarray(part)


@dataclass(frozen=True)
class Adjusted:
    """Holds the result of an adjustment, in the network's unit.

    ``value`` and ``stated_sigma`` have a row for each point. ``residual``, ``redundancy`` and ``standardised`` have one
    for each line, and then one for each weighted point.
    """

    value: Array
    stated_sigma: Array
    """This follows from the stated sigmas. Times the fit's ``sigma_scale`` it is the one to report."""
    residual: Array
    """A residual is observed minus adjusted."""
    redundancy: Array
    standardised: Array
    fit: Fit


def adjust(network: Network, least_scale: float = 0.0, most_scale: float = np.inf) -> Adjusted:
    """Return the least-squares values of a network's points, with their sigmas and tests, in the network's unit.

    Every part must have a datum point. Sigmas are scaled by the root of the variance factor, within the two bounds.

    A part with neither fixed nor weighted points is free. It is solved with one point held, and then shifted so that
    its datum points keep the sum of their given values: the EVRS conventions' eq. 4-1.
    """
    part = network.parts()
    free_datum = _free_datum_points(network, part)
    unknown = ~_held_points(network, part, free_datum)

    full_design = _design_matrix(network)
    observed = np.concatenate([network.difference, network.given[network.weighted]])
    weights = _weight_matrix(network)
    design = full_design[:, np.flatnonzero(unknown)]
    weighted_design = weights @ design
    # The pattern is made of absolute values, so that it keeps the entries of N whose terms cancel.
    factor = Factor(design.T @ weighted_design, pattern=abs(design).T @ abs(weights) @ abs(design))

    value = np.where(unknown, 0.0, network.given)
    for _ in range(_SOLVING_ROUNDS):
        value[unknown] += factor.solve(weighted_design.T @ (observed - full_design @ value))
    residual = observed - full_design @ value
    inverse = factor.inverse()
    variance = np.zeros(len(value))
    variance[unknown] = inverse.diagonal()

    if free_datum.any():
        # Each free part moves by the mean misfit of its datum points, and its variances become relative to that mean.
        share_in_mean = np.where(free_datum, 1 / np.bincount(part, free_datum).clip(min=1)[part], 0.0)
        covariance_with_mean = np.zeros(len(value))
        covariance_with_mean[unknown] = factor.solve(share_in_mean[unknown])
        value += _sum_over_part(part, share_in_mean * np.nan_to_num(network.given - value))
        variance += _sum_over_part(part, share_in_mean * covariance_with_mean) - 2 * covariance_with_mean

    weighted_residual = weights @ residual
    fit = _fit_of(residual, weighted_residual, design.shape[1], least_scale, most_scale)
    redundancy = 1 - (design @ inverse).multiply(weighted_design).sum(axis=1)  # This is the diagonal of I − A N⁻¹ AᵀP.
    explained = (weighted_design @ inverse).multiply(weighted_design).sum(axis=1)  # This is that of P A N⁻¹ AᵀP.
    standardised = statistics.standardised(weighted_residual, weights.diagonal(), explained)
    return Adjusted(
        value=value,
        stated_sigma=np.sqrt(variance.clip(min=0)),
        residual=residual,
        redundancy=redundancy,
        standardised=standardised / max(fit.sigma_scale, _LEAST_SCALE),
        fit=fit,
    )


def _sum_over_part(part: Index, values: Array | Mask) -> Array:
    """Return for each point the sum of the values over all points of its part."""
    return np.asarray(np.bincount(part, values)[part])


def _free_datum_points(network: Network, part: Index) -> Mask:
    """Return the datum points of the parts that have neither a fixed nor a weighted point."""
    is_anchored = _sum_over_part(part, np.isfinite(network.given_variance)) > 0
    return np.isfinite(network.given) & ~is_anchored


def _held_points(network: Network, part: Index, free_datum: Mask) -> Mask:
    """Return the points that are no unknowns: the fixed ones, and the first datum point of each free part."""
    held: Mask = network.given_variance == 0
    candidates = np.flatnonzero(free_datum)
    _, first_in_part = np.unique(part[candidates], return_index=True)
    held[candidates[first_in_part]] = True
    return held


def _design_matrix(network: Network) -> SparseMatrix:
    """Return A with a column for every point. A line has +1 at its end and −1 at its start; a weighted point has +1."""
    line_count = len(network.start)
    row_count = line_count + len(network.weighted)
    signs = np.concatenate([np.ones(row_count), -np.ones(line_count)])
    rows = np.concatenate([np.arange(row_count), np.arange(line_count)])
    columns = np.concatenate([network.end, network.weighted, network.start])
    return sparse.csr_array((signs, (rows, columns)), shape=(row_count, len(network.given)))


def _weight_matrix(network: Network) -> SparseMatrix:
    variance = np.concatenate([network.variance, network.given_variance[network.weighted]])
    whitening = whitening_of(variance, network.covariance)
    return (whitening.T @ whitening).tocsr()


def _fit_of(residual: Array, weighted_residual: Array, unknowns: int, least_scale: float, most_scale: float) -> Fit:
    """Return the variance factor vᵀPv / freedom, its test, and the scale of the sigmas."""
    count = len(residual)
    freedom = count - unknowns
    variance_factor, scale = np.nan, 1.0
    freedom_of_scale = None  # A scale that does not come from the residuals counts as known.
    if freedom:
        variance_factor = float(residual @ weighted_residual / freedom)
        scale = float(np.clip(np.sqrt(variance_factor), least_scale, most_scale))
        if scale == np.sqrt(variance_factor):
            freedom_of_scale = freedom
    lowest, highest = statistics.factor_bounds(freedom)
    return Fit(
        observations=count,
        freedom=freedom,
        variance_factor=variance_factor,
        lowest_factor=lowest,
        highest_factor=highest,
        sigma_scale=scale,
        estimated_sigma=np.nan,
        critical_value=statistics.critical_value(count, freedom_of_scale),
        coverage_factor=statistics.coverage_factor(freedom_of_scale),
    )
