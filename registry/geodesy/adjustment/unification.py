"""Adjusts datum offsets by least squares: ℓ = A x + B u + v, and x = (AᵀPA)⁻¹AᵀPℓ where there is no u.

The source is Sánchez and Sideris, "Vertical Datum Unification for the International Height Reference System (IHRS)".
Each u is an error that many observations share. It is an unknown that is also observed, as 0 ± 1, so it does not
average away. Observations, offsets and sigmas are in m²/s².

Stored unifications are replayed through this module, so its arithmetic must stay as it is.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from registry.geodesy.adjustment import statistics
from registry.geodesy.adjustment.statistics import Fit
from registry.geodesy.adjustment.weights import whitening_of
from registry.geodesy.arrays import Array, Mask, SparseMatrix

_LEAST_SIGMA = 1e-5
"""An estimated sigma stays above this, in m²/s², so that exact data keep finite weights."""
_LEAST_REDUNDANCY = 1e-6
"""The residuals of a group with less redundancy than this say nothing about its sigma."""
_MOST_ROUNDS = 100
_SETTLED = 1e-9
"""The iteration ends when no scale changes by more than this part of itself."""
_ZERO_EIGENVALUE = 1e-6
"""The design has only 0 and ±1, so this is far below any true eigenvalue of AᵀA."""
_ZERO_SHARE = 1e-9
"""An unknown whose squared share in the free combinations is below this has none but for rounding."""


@dataclass(frozen=True)
class Problem:
    """Holds the observation equations. Each array has a row for each observation."""

    design: Array
    """This is A without the indirect bias. It has a column for each unknown."""
    observed: Array
    variance: Array
    """This is the variance of each observation's own error, in m⁴/s⁴. It is NaN where none is stated."""
    shared: Array
    """This is B: the sigma with which each shared error enters each observation."""
    bias: Array | None = None
    """These are the coefficients f of the indirect bias, which are added to A."""
    covariance: SparseMatrix | None = None
    """These are the covariances between the observations, with an empty diagonal."""


@dataclass(frozen=True)
class Solution:
    """Holds the adjusted unknowns with their errors, and the tests of each observation."""

    unknowns: Array
    """These are the x. They have no meaning where they are not ``determined``."""
    determined: Mask
    shared: Array
    """These are the u, which are pure numbers."""
    covariance: Array
    """This is the covariance matrix of the x, in m⁴/s⁴."""
    stated_sigma: Array
    """These are the sigmas of the x by the sigmas as they were stated. They are NaN if some observation has none."""
    sigma: Array
    """This is the sigma of each observation's own error, as it was weighted."""
    redundancy: Array
    standardised: Array
    fit: Fit


class _Scales(NamedTuple):
    """Says how the two groups of observations are weighted."""

    stated: float
    """The stated sigmas are multiplied by this."""
    unstated: float
    """The observations that state no sigma get this one."""


@dataclass(frozen=True)
class _Pass:
    """Holds the solution for one choice of the scales. W is the whitening matrix, for which P = WᵀW."""

    estimate: Array
    """These are the x, and then the u."""
    root: Array
    """The covariance of the estimate is this times its transpose."""
    redundancy: Array
    whitening: SparseMatrix
    whitened_basis: Array
    """This is W [A B] times ``root``."""
    whitened_residual: Array

    def squares(self, group: Mask) -> float:
        """Return a group's part of vᵀPv."""
        return float(np.square(self.whitened_residual[group]).sum())

    def freedom(self, group: Mask) -> float:
        """Return a group's part of the degrees of freedom."""
        return float(self.redundancy[group].sum())

    def standardised(self) -> Array:
        """Return each observation's standardised residual."""
        weight = np.asarray(self.whitening.power(2).sum(axis=0))
        explained = np.square(self.whitening.T @ self.whitened_basis).sum(axis=1)
        return statistics.standardised(self.whitening.T @ self.whitened_residual, weight, explained)


class _Equations:
    """Holds a problem in the form in which it is solved again and again, with other scales."""

    def __init__(self, problem: Problem) -> None:
        self.determined, free_combinations = determinable(problem.design)
        count, unknowns = problem.design.shape
        free_count, shared_count = free_combinations.shape[1], problem.shared.shape[1]
        self.freedom = count - unknowns + free_count
        self.stated: Mask = np.isfinite(problem.variance)
        self._observed = problem.observed
        self._unscaled_whitening = whitening_of(np.where(self.stated, problem.variance, 1.0), problem.covariance)

        design = problem.design
        if problem.bias is not None:
            design = design + np.where(self.determined, problem.bias, 0.0)
        self._design = np.hstack([design, problem.shared])

        # These rows observe each free combination of the x, and each u, as 0 ± 1. The last column is the right side.
        # The last row is empty: it keeps the triangle of the QR square when there is no redundancy.
        self._priors = np.zeros((free_count + shared_count + 1, unknowns + shared_count + 1))
        self._priors[:free_count, :unknowns] = free_combinations.T
        self._priors[free_count:-1, unknowns:-1] = np.eye(shared_count)

    def solve(self, scales: _Scales) -> _Pass:
        """Solve by QR, which keeps its digits where a shared error is far larger than the observations' own."""
        scale = np.where(self.stated, scales.stated, scales.unstated)
        whitening = sparse.diags_array(1 / scale) @ self._unscaled_whitening
        whitened_design = whitening @ self._design
        whitened_observed = whitening @ self._observed
        system = np.vstack([np.column_stack([whitened_design, whitened_observed]), self._priors])
        triangle = np.asarray(np.linalg.qr(system, mode="r"))
        root = np.linalg.inv(triangle[:-1, :-1])
        estimate = root @ triangle[:-1, -1]
        whitened_basis = whitened_design @ root
        leverage = np.einsum("ij,ij->i", self._design @ root, whitening.T @ whitened_basis)
        return _Pass(
            estimate=estimate,
            root=root,
            redundancy=1 - leverage,
            whitening=whitening,
            whitened_basis=whitened_basis,
            whitened_residual=whitened_observed - whitened_design @ estimate,
        )

    def estimate_scales(self, scales: _Scales, *, scale_stated: bool) -> tuple[_Scales, _Pass]:
        """Return the scales that the residuals give, by Förstner's iteration, and the solution with them.

        The stated sigmas change only with ``scale_stated``, and never become smaller than they were stated.
        """
        for _ in range(_MOST_ROUNDS):
            solved = self.solve(scales)
            stated = scales.stated
            if scale_stated:
                stated = _next_scale(stated, solved, self.stated, least=1.0)
            unstated = _next_scale(scales.unstated, solved, ~self.stated, least=_LEAST_SIGMA)
            next_scales = _Scales(stated, unstated)
            if np.allclose(next_scales, scales, rtol=_SETTLED, atol=0):
                break
            scales = next_scales
        return scales, solved


def _next_scale(scale: float, solved: _Pass, group: Mask, least: float) -> float:
    """Take one step of Förstner's iteration: a group's variance is multiplied by its squares over its freedom."""
    freedom = solved.freedom(group)
    if freedom > _LEAST_REDUNDANCY:
        return max(least, float(scale * np.sqrt(solved.squares(group) / freedom)))
    return scale


def determinable(design: Array) -> tuple[Mask, Array]:
    """Return which unknowns the observations fix, and in columns the combinations of unknowns that they leave free.

    The design matrix must hold only 0 and ±1.
    """
    eigenvalues, eigenvectors = np.linalg.eigh(design.T @ design)
    free_combinations = eigenvectors[:, eigenvalues < _ZERO_EIGENVALUE]
    return np.square(free_combinations).sum(axis=1) < _ZERO_SHARE, free_combinations


def adjust(problem: Problem) -> Solution:
    """Return the least-squares offsets in m²/s², with their covariance and tests.

    Stated sigmas stand unless the variance factor is too high; then they are scaled up. The observations that state no
    sigma share one, which is estimated from their residuals. If they have no redundancy, that sigma is NaN, and so is
    the covariance. The matrices are dense, so this is meant for few unknowns.
    """
    equations = _Equations(problem)
    stated = equations.stated
    count, unknowns = problem.design.shape

    scales, solved = equations.estimate_scales(_Scales(stated=1.0, unstated=1.0), scale_stated=False)
    stated_sigma = np.linalg.norm(solved.root[:unknowns], axis=1) if stated.all() else np.full(unknowns, np.nan)
    variance_factor, tested_freedom = _variance_factor_of_stated(equations, solved, unknowns)
    lowest, highest = statistics.factor_bounds(tested_freedom)
    if variance_factor > highest:
        scales, solved = equations.estimate_scales(scales, scale_stated=True)

    # A sigma that comes from the residuals is known only to the freedom of its observations.
    is_estimated = ~stated | (scales.stated > 1)
    freedom_of_sigmas = max(1.0, solved.freedom(is_estimated)) if is_estimated.any() else None
    covariance = solved.root[:unknowns] @ solved.root[:unknowns].T
    estimated_sigma = np.nan if stated.all() else scales.unstated
    coverage_factor = statistics.coverage_factor(freedom_of_sigmas)
    if not stated.all() and solved.freedom(~stated) < _LEAST_REDUNDANCY:
        covariance = np.full_like(covariance, np.nan)
        estimated_sigma = coverage_factor = np.nan

    return Solution(
        unknowns=solved.estimate[:unknowns],
        determined=equations.determined,
        shared=solved.estimate[unknowns:],
        covariance=covariance,
        stated_sigma=stated_sigma,
        sigma=np.where(stated, scales.stated * np.sqrt(problem.variance), estimated_sigma),
        redundancy=solved.redundancy,
        standardised=solved.standardised(),
        fit=Fit(
            observations=count,
            freedom=equations.freedom,
            variance_factor=variance_factor if stated.any() else estimated_sigma**2,
            lowest_factor=lowest,
            highest_factor=highest,
            sigma_scale=scales.stated if stated.any() else np.nan,
            estimated_sigma=estimated_sigma,
            critical_value=statistics.critical_value(count, freedom_of_sigmas if is_estimated.all() else None),
            coverage_factor=coverage_factor,
        ),
    )


def _variance_factor_of_stated(equations: _Equations, solved: _Pass, unknowns: int) -> tuple[float, float]:
    """Return the variance factor of the stated sigmas and the shared errors, or NaN, and its degrees of freedom."""
    stated = equations.stated
    freedom = equations.freedom - solved.freedom(~stated) if stated.any() else 0.0
    if freedom <= statistics.LEAST_FREEDOM:
        return np.nan, freedom
    shared_squares = float(np.square(solved.estimate[unknowns:]).sum())
    return (solved.squares(stated) + shared_squares) / freedom, freedom
