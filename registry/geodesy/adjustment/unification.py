"""The least-squares adjustment of datum offsets: ℓ = A x + B u + v, and x = (AᵀPA)⁻¹AᵀPℓ where there is no u.

Sánchez and Sideris, "Vertical Datum Unification for the International Height Reference System (IHRS)". Each u is an
error that many observations share. It is an unknown that is also observed, as 0 ± 1, so it does not average away.

Stored unifications are replayed through this module, so its arithmetic must stay as it is.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from registry.geodesy.adjustment import statistics
from registry.geodesy.adjustment.statistics import Fit
from registry.geodesy.adjustment.weights import whitening_of
from registry.geodesy.arrays import Array, Mask

_LEAST_SIGMA = 1e-5
"""m²/s²: what an estimated sigma stays above, so that exact data keep finite weights."""
_MOST_ROUNDS = 100


@dataclass(frozen=True)
class Problem:
    design: Array
    """A without the indirect bias: a row for each observation, and a column for each unknown."""
    observed: Array
    variance: Array
    """Of each observation's own error; NaN where nothing is stated."""
    shared: Array
    """B: the sigma with which each shared error enters each observation."""
    bias: Array | None = None
    """The f coefficients, which are added to A."""
    covariance: Any = None
    """A sparse matrix of the covariances between observations, with an empty diagonal."""


@dataclass(frozen=True)
class Solution:
    unknowns: Array
    """The x, with no meaning where they are not ``determined``."""
    determined: Mask
    shared: Array
    """The u."""
    covariance: Array
    stated_sigma: Array
    """Of the unknowns, by the sigmas as they were stated; NaN if some observation has none."""
    sigma: Array
    """Of each observation's own error, as it was weighted."""
    redundancy: Array
    standardised: Array
    fit: Fit


@dataclass(frozen=True)
class _Pass:
    estimate: Array
    root: Array
    """The covariance of the estimate is this times its transpose."""
    squares: Array
    """Each observation's part of vᵀPv."""
    redundancy: Array
    whitening: Any
    whitened: Array
    residual: Array


def determinable(design: Array) -> tuple[Mask, Array]:
    """Which unknowns the observations fix, and in columns the combinations that they leave free."""
    values, vectors = np.linalg.eigh(design.T @ design)
    free = vectors[:, values < 1e-6]  # the design has only 0 and ±1, so this is far from any true eigenvalue
    return np.square(free).sum(axis=1) < 1e-9, free


def adjust(problem: Problem) -> Solution:
    """Stated sigmas stand unless the variance factor is too high; then they are scaled. Others are estimated."""
    determined, free = determinable(problem.design)
    count, unknowns = problem.design.shape
    design = problem.design if problem.bias is None else problem.design + problem.bias * determined
    design = np.hstack([design, problem.shared])
    priors = np.zeros((free.shape[1] + problem.shared.shape[1], design.shape[1]))
    priors[: free.shape[1], :unknowns] = free.T
    priors[free.shape[1] :, unknowns:] = np.eye(problem.shared.shape[1])
    stated, freedom = np.isfinite(problem.variance), count - unknowns + free.shape[1]
    unscaled = whitening_of(np.where(stated, problem.variance, 1.0), problem.covariance)

    def solved(scales: Array) -> _Pass:
        """By QR, which keeps its digits where a shared error is far larger than the observations' own."""
        whitening = sparse.diags_array(1 / np.where(stated, scales[0], scales[1])) @ unscaled
        whitened, observed = whitening @ design, whitening @ problem.observed
        stacked = np.vstack([np.column_stack([whitened, observed]), np.pad(priors, ((0, 1), (0, 1)))])
        triangle = np.asarray(np.linalg.qr(stacked, mode="r"))
        root = np.linalg.inv(triangle[:-1, :-1])
        estimate = root @ triangle[:-1, -1]
        whitened, residual = whitened @ root, observed - whitened @ estimate
        explained = np.einsum("ij,ij->i", design @ root, whitening.T @ whitened)
        return _Pass(estimate, root, residual**2, 1 - explained, whitening, whitened, residual)

    def settled(scales: Array, least: list[float], estimated: list[bool]) -> tuple[Array, _Pass]:
        """Förstner's iteration: each group's variance is multiplied by its squares over its redundancy."""
        for _ in range(_MOST_ROUNDS):
            found, new = solved(scales), scales.copy()
            for index, group in enumerate((stated, ~stated)):
                if estimated[index] and (share := found.redundancy[group].sum()) > 1e-6:
                    new[index] = max(least[index], scales[index] * np.sqrt(found.squares[group].sum() / share))
            if np.allclose(new, scales, rtol=1e-9, atol=0):
                break
            scales = new
        return scales, found

    scales, found = settled(np.ones(2), [1, _LEAST_SIGMA], [False, True])
    stated_sigma = np.linalg.norm(found.root[:unknowns], axis=1) + (0 if stated.all() else np.nan)
    tested = freedom - found.redundancy[~stated].sum() if stated.any() else 0.0
    lowest, highest = statistics.factor_bounds(tested)
    factor = (
        (found.squares[stated].sum() + np.square(found.estimate[unknowns:]).sum()) / tested if tested > 0.5 else np.nan
    )
    if factor > highest:
        scales, found = settled(scales, [1, _LEAST_SIGMA], [True, True])

    by_residuals = ~stated | (scales[0] > 1)
    known_to = max(1.0, float(found.redundancy[by_residuals].sum())) if by_residuals.any() else None
    unknowable = np.nan if not stated.all() and found.redundancy[~stated].sum() < 1e-6 else 1.0
    weighted = found.whitening.T @ found.whitened
    weight = np.asarray(found.whitening.power(2).sum(axis=0))
    return Solution(
        unknowns=found.estimate[:unknowns],
        determined=determined,
        shared=found.estimate[unknowns:],
        covariance=found.root[:unknowns] @ found.root[:unknowns].T * unknowable,
        stated_sigma=stated_sigma,
        sigma=np.where(stated, scales[0] * np.sqrt(problem.variance), scales[1] * unknowable),
        redundancy=found.redundancy,
        standardised=statistics.standardised(
            found.whitening.T @ found.residual, weight, np.square(weighted).sum(axis=1)
        ),
        fit=Fit(
            observations=count,
            freedom=freedom,
            variance_factor=factor if stated.any() else scales[1] ** 2 * unknowable,
            lowest_factor=lowest,
            highest_factor=highest,
            sigma_scale=scales[0] if stated.any() else np.nan,
            estimated_sigma=np.nan if stated.all() else scales[1] * unknowable,
            critical_value=statistics.critical_value(count, known_to if by_residuals.all() else None),
            coverage_factor=statistics.coverage_factor(known_to) * unknowable,
        ),
    )
