"""Holds the stochastic model of a unification: the errors that observations share, and those that are their own.

See "Weights and sigmas" in docs/datums.md. Stored unifications are replayed through this module, so its arithmetic must
stay as it is.
"""

from dataclasses import dataclass, replace

import numpy as np

from registry.geodesy.arrays import Array, Mask, SparseMatrix
from registry.geodesy.ellipsoid import normal_gravity
from registry.records.columns import Columns, Ids
from registry.services.datums.error_budget import ErrorBudget
from registry.services.datums.observations import EvaluatedObservations

_VARIANCE_DECIMALS = 12
"""What is left of the model's variance is rounded to these, so that it is exactly 0 where all of it is shared."""


def shared_errors(
    observations: EvaluatedObservations, shares: Mask, is_used: Mask, shared_sigma: float | None
) -> Array:
    """Return the sigma, in m²/s², with which the model's common error u in each datum enters each observation.

    Like ``shares``, which says where it enters, the result has a row for each observation and a column for each datum.
    ``shared_sigma`` is in metres. With None it is the model's sigma, where that is least among the datum's points.
    """
    gamma = np.nan_to_num(normal_gravity(observations.trail.values["latitude"]))
    datum_count = shares.shape[1]
    if shared_sigma is not None:
        metres = np.full(datum_count, float(shared_sigma))
    else:
        metres = np.zeros(datum_count)
        for column in range(datum_count):
            rows = shares[:, column] & is_used
            if rows.any():
                # Unlike min, fmin passes over the sigmas that are not stated.
                metres[column] = np.nan_to_num(np.fmin.reduce(observations.errors.model[rows] / gamma[rows]))
    return np.where(shares, np.outer(gamma, metres), 0.0)


@dataclass(frozen=True)
class OwnErrors:
    """Describes the errors of the observations that are used, without those that a whole datum shares."""

    variance: Array
    """It is in m⁴/s⁴, and NaN where no part states a sigma."""
    covariance: SparseMatrix | None = None
    """Observations are correlated through a common station, local height or gravity. The diagonal is empty."""
    remark: str | None = None
    """This sentence names the parts that state no sigma."""


def equal_errors(is_used: Mask) -> OwnErrors:
    """Return errors with no stated sigmas. The observations then get equal weights and the a posteriori variance."""
    return OwnErrors(variance=np.full(is_used.sum(), np.nan))


def own_errors(errors: ErrorBudget, links: Columns, shared: Array, is_used: Mask) -> OwnErrors:
    """Add up each observation's variance. A part that states no sigma counts as exact, and the remark names it."""
    rest_of_model = (errors.model**2 - shared.sum(axis=1) ** 2).clip(min=0).round(_VARIANCE_DECIMALS)
    errors = replace(errors, model=np.sqrt(rest_of_model))
    parts = errors.by_name()
    squares = np.square(list(parts.values()))
    variance = np.nansum(squares, axis=0)
    has_variance = variance > 0
    variance += np.nansum(np.square(list(errors.added_by_name().values())), axis=0)

    parts |= errors.added_by_name()
    unstated = [name for name, sigma in parts.items() if (np.isnan(sigma) & is_used & has_variance).any()]
    remark = f"Some or all of these state no sigma, and count as exact: {', '.join(unstated)}." if unstated else None
    states_all_parts = np.isfinite(squares.sum(axis=0))
    return OwnErrors(
        variance=np.where(has_variance, variance, np.nan)[is_used],
        covariance=_covariance(errors, links, is_used, states_all_parts),
        remark=remark,
    )


def _covariance(errors: ErrorBudget, links: Columns, is_used: Mask, states_all_parts: Mask) -> SparseMatrix:
    """Return the covariances of the observations that are used. One that lacks a sigma is taken as uncorrelated."""
    from scipy import sparse

    station_sigma = np.where(states_all_parts, np.hypot(errors.ellipsoidal_height, errors.model), 0.0)
    by_station = _covariance_through(links["station_id"][is_used], station_sigma[is_used])

    # A levelled height's id is made negative, so that it differs from that of every imported height.
    height_ids = links["height_id"] - links["levelled_id"]
    height_sigma = np.where(states_all_parts, errors.local_height, 0.0)
    by_height = _covariance_through(height_ids[is_used], height_sigma[is_used])

    gravity_sigma = np.where(states_all_parts, np.nan_to_num(errors.gravity), 0.0)
    by_gravity = _covariance_through(links["gravity_id"][is_used], gravity_sigma[is_used])

    above_diagonal = sparse.triu(by_station + by_height + by_gravity, 1, format="csr")
    return above_diagonal + above_diagonal.T


def _covariance_through(fact_ids: Ids, sigma: Array) -> SparseMatrix:
    """Return a matrix with the product of two observations' sigmas where they are made from the same fact."""
    from scipy import sparse

    _, fact_of_observation = np.unique(fact_ids, return_inverse=True)
    influence = sparse.csr_array((sigma, (np.arange(len(sigma)), fact_of_observation)))
    influence.eliminate_zeros()
    return influence @ influence.T
