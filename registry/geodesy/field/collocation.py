"""Predicts the residual potential at a station from the residual gravity around it, by least-squares collocation.

The method is that of Moritz, "Advanced Physical Geodesy": T = c' C⁻¹ Δg, with the error variance C(T) − c' C⁻¹ c.
Here C holds the covariances of the blocks of gravity with their noise, and c their covariances with T at the station.

Stored results are replayed through this module, so its arithmetic and its constants must stay as they are.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from registry.geodesy.arrays import Array
from registry.geodesy.ellipsoid import GRS80
from registry.geodesy.field.covariance import Covariance, covariances_between, decay_with_height, potential_factors
from registry.geodesy.field.neighbourhood import Neighbourhood
from registry.geodesy.field.omission import omission_after_terrain

_LEAST_NOISE = 1e-3
"""Each block gets this part of its variance as noise, which is more than the error of the table of covariances."""
_WEIGHT_OF_REGION = 10
"""In the size of the field around a station, the fit for the whole region counts as this many blocks."""
_FARTHEST_IN_RADII = 2.1


@dataclass(frozen=True)
class Prediction:
    """Holds the residual potential at a station and its standard deviation, in m²/s²."""

    potential: float
    sigma: float
    sigma_without_gravity: float
    """The residual potential has this standard deviation where no gravity is known."""


def factor_of_blocks(blocks: Neighbourhood, covariance: Covariance) -> Array:
    """Return the lower triangle L of the blocks' covariance matrix C = L L', noise included."""
    places = _over_usual_height(blocks, blocks.places)
    farthest = _FARTHEST_IN_RADII * blocks.radius
    matrix = covariances_between(covariance.degree, covariance.band_variances(), places, places, farthest)
    noise = np.maximum(blocks.stated_variance, covariance.noise**2) / blocks.count
    noise += covariance.block_variances(blocks.spread, blocks.count) + _LEAST_NOISE * matrix.diagonal()
    matrix[np.diag_indices_from(matrix)] += noise
    matrix += covariance.offset**2
    # The matrix is symmetric, and its transpose has the order in memory that spares LAPACK a copy.
    return np.asarray(cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False))


def predict(blocks: Neighbourhood, covariance: Covariance, height: float | None) -> Prediction:
    """Return the residual potential at the station of a neighbourhood, at an ellipsoidal height in metres.

    With no height, the station has that of the nearest block.

    A region has rough and smooth parts. So the sigma is scaled by how large the blocks around this station really are,
    compared with what the region's covariance expects of them.
    """
    degree, variances = covariance.degree, covariance.band_variances()
    if len(blocks) == 0:
        sigma = np.sqrt(covariance.potential_variance())
        return Prediction(0.0, float(sigma), float(sigma))

    if height is None:
        height = blocks.places[np.hypot(blocks.places[:, 0], blocks.places[:, 1]).argmin(), 2]
    places = _over_usual_height(blocks, blocks.places)
    station = _over_usual_height(blocks, np.array([[0.0, 0.0, height]]))
    factors = potential_factors(degree, blocks.share_of_disturbances)
    with_station = covariances_between(degree, variances * factors, places, station, _FARTHEST_IN_RADII * blocks.radius)
    prior = (variances * factors**2) @ decay_with_height(degree, 2 * station[:, 2])[:, 0]

    both = np.column_stack([blocks.value, with_station[:, 0]])
    values, weights = solve_triangular(factor_of_blocks(blocks, covariance), both, lower=True, check_finite=False).T
    scale = (_WEIGHT_OF_REGION + values @ values) / (_WEIGHT_OF_REGION + len(blocks))
    if blocks.has_gap:  # Points that are few or close together cannot show how large the field is in the gap.
        scale = max(scale, (GRS80.gravity_at_equator * omission_after_terrain(degree)) ** 2 / prior)
    return Prediction(
        potential=float(weights @ values),
        sigma=float(np.sqrt(scale * max(prior - weights @ weights, 0.0))),
        sigma_without_gravity=float(np.sqrt(scale * prior)),
    )


def _over_usual_height(blocks: Neighbourhood, places: Array) -> Array:
    """Return the places with their heights counted from the median height of the blocks."""
    return np.asarray(places - [0.0, 0.0, np.median(blocks.places[:, 2])])
