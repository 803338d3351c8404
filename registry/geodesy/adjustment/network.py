"""Adjusts a network of differences by least squares, with any datum.

In the comments, A is the design matrix, P is the weight matrix, N = AᵀPA, and v are the residuals. An error that
several observations share, such as that of the gravity at a point, is one more unknown u, which is also observed as
0 ± 1. That is the same as a full covariance matrix of the observations, and keeps N sparse.

Stored adjustments are replayed through this module, so its arithmetic must stay as it is.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from registry.geodesy.adjustment import statistics
from registry.geodesy.adjustment.elimination import Factor
from registry.geodesy.adjustment.network_equations import Equations, design_matrix
from registry.geodesy.adjustment.statistics import Fit
from registry.geodesy.arrays import Array, Index, Mask, SparseMatrix
from registry.geodesy.land_motion import scaled_rows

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
    shared: SparseMatrix | None = None
    """This is the sigma, with its sign, with which each u enters each line and then each point's given value.

    The variances leave these errors out. The first columns belong to the points, one to each.
    """

    @property
    def weighted(self) -> Index:
        """Return the points whose given value is an observation with a variance."""
        return np.flatnonzero(self.given_variance > 0)

    def equations(self) -> Equations:
        """Return the observation equations of the lines, the weighted points and the shared errors."""
        weighted = self.weighted
        equations = Equations.of_differences(
            design_matrix(self.start, self.end, weighted, len(self.given)),
            observed=np.concatenate([self.difference, self.given[weighted]]),
            variance=np.concatenate([self.variance, self.given_variance[weighted]]),
            covariance=self.covariance,
        )
        if self.shared is None or not self.shared.count_nonzero():
            return equations
        line_count = len(self.start)
        of_observations = self.shared[np.append(np.arange(line_count), line_count + weighted)]
        of_fixed_points = scaled_rows((self.given_variance == 0).astype(np.float64), self.shared[line_count:])
        return equations.with_shared_errors(of_observations, of_fixed_points)

    def parts(self) -> Index:
        """Return for each point the number of its part. A part is a set of points that lines join."""
        size = len(self.given)
        links = sparse.coo_array((np.ones(len(self.start)), (self.start, self.end)), shape=(size, size))
        _, part = connected_components(links, directed=False)
        return np.asarray(part)


@dataclass(frozen=True)
class Adjusted:
    """Holds the result of an adjustment, in the network's unit.

    ``residual``, ``redundancy`` and ``standardised`` have a row for each line, and then one for each weighted point.
    The other arrays have one for each point.
    """

    value: Array
    stated_sigma: Array
    """This follows from the stated sigmas."""
    sigma: Array
    """This is the one to report, which the fit's ``sigma_scale`` has scaled."""
    covariance_with_own_error: Array
    """This is the covariance of the value's error with the u that belongs to the point, by the stated sigmas."""
    residual: Array
    """A residual is observed minus adjusted."""
    redundancy: Array
    standardised: Array
    fit: Fit


def adjust(network: Network, least_scale: float = 0.0, most_scale: float = np.inf) -> Adjusted:
    """Return the least-squares values of a network's points, with their sigmas and tests, in the network's unit.

    Every part must have a datum point. Sigmas are scaled by the root of the variance factor, within the two bounds.
    What the shared errors add is never scaled down, since loops that close well say little about those.

    A part with neither fixed nor weighted points is free. It is solved with one point held, and then shifted so that
    its datum points keep the sum of their given values: the EVRS conventions' eq. 4-1.
    """
    adjusted = _solve(network, least_scale, most_scale)
    scale = adjusted.fit.sigma_scale
    if scale >= 1 or network.shared is None or not network.shared.count_nonzero():
        return adjusted
    own_variance = _solve(replace(network, shared=None), 1.0, 1.0).stated_sigma ** 2
    added_variance = (adjusted.stated_sigma**2 - own_variance).clip(min=0)
    return replace(adjusted, sigma=np.sqrt(scale**2 * own_variance + added_variance))


def _solve(network: Network, least_scale: float, most_scale: float) -> Adjusted:
    part = network.parts()
    free_datum = _free_datum_points(network, part)
    is_held = _held_points(network, part, free_datum)
    equations = network.equations()
    size, count = len(is_held), equations.observation_count

    # The estimate has the values of all points, and then the u.
    unknown = np.append(~is_held, np.ones(equations.shared_count, dtype=bool))
    full_design, observed, weights = equations.design, equations.observed, equations.weights
    design = full_design[:, np.flatnonzero(unknown)]
    weighted_design = weights @ design
    # The pattern is made of absolute values, so that it keeps the entries of N whose terms cancel.
    reach = equations.reach[:, np.flatnonzero(unknown)]
    factor = Factor(design.T @ weighted_design, pattern=reach.T @ abs(weights) @ reach)

    estimate = np.zeros(len(unknown))
    estimate[:size] = np.where(is_held, network.given, 0.0)
    for _ in range(_SOLVING_ROUNDS):
        estimate[unknown] += factor.solve(weighted_design.T @ (observed - full_design @ estimate))
    own_residual = observed - full_design @ estimate
    value = equations.to_values @ estimate
    residual = observed[:count] - full_design[:count, :size] @ value

    inverse = factor.inverse()
    to_values, own_errors = (
        matrix[:, np.flatnonzero(unknown)] for matrix in (equations.to_values, equations.own_errors)
    )
    with_unknowns = to_values @ inverse
    variance = with_unknowns.multiply(to_values).sum(axis=1)
    with_own_error = with_unknowns.multiply(own_errors).sum(axis=1)

    if free_datum.any():
        # Each free part moves by the mean misfit of its datum points, and its variances become relative to that mean.
        share_in_mean = np.where(free_datum, 1 / np.bincount(part, free_datum).clip(min=1)[part], 0.0)
        unknowns_with_mean = factor.solve(to_values.T @ share_in_mean)
        covariance_with_mean = to_values @ unknowns_with_mean
        value += _sum_over_part(part, share_in_mean * np.nan_to_num(network.given - value))
        variance += _sum_over_part(part, share_in_mean * covariance_with_mean) - 2 * covariance_with_mean
        with_own_error -= own_errors @ unknowns_with_mean

    weighted_residual = weights @ own_residual
    freedom = design.shape[0] - design.shape[1]
    fit = _fit_of(float(own_residual @ weighted_residual), count, freedom, least_scale, most_scale)
    redundancy = 1 - (design @ inverse).multiply(weighted_design).sum(axis=1)  # This is the diagonal of I − A N⁻¹ AᵀP.
    explained = (weighted_design @ inverse).multiply(weighted_design).sum(axis=1)  # This is that of P A N⁻¹ AᵀP.
    standardised = statistics.standardised(weighted_residual, weights.diagonal(), explained)
    stated_sigma = np.sqrt(variance.clip(min=0))
    return Adjusted(
        value=value,
        stated_sigma=stated_sigma,
        sigma=fit.sigma_scale * stated_sigma,
        covariance_with_own_error=-with_own_error,  # The error of an estimated u is its estimate minus the true u.
        residual=residual,
        redundancy=redundancy[:count],
        standardised=standardised[:count] / max(fit.sigma_scale, _LEAST_SCALE),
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


def _fit_of(squares: float, count: int, freedom: int, least_scale: float, most_scale: float) -> Fit:
    """Return the variance factor, its test, and the scale of the sigmas. ``squares`` is vᵀPv."""
    variance_factor, scale = np.nan, 1.0
    freedom_of_scale = None  # A scale that does not come from the residuals counts as known.
    if freedom:
        variance_factor = squares / freedom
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
