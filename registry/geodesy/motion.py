"""Moves stations to another epoch, and gives the vertical part of a vector or of its sigmas.

Vectors are geocentric X, Y and Z in arrays of shape (3, n). Latitudes and longitudes are in degrees.
"""

import numpy as np

from registry.geodesy.arrays import Array

_COMPONENTS = ("x", "y", "z", "vx", "vy", "vz")
COVARIANCE_KEYS = {
    f"{_COMPONENTS[row]}_{_COMPONENTS[column]}": (row, column) for row in range(6) for column in range(row, 6)
}
"""This names each element of the upper triangle of a station's covariance matrix, and gives its row and column."""


def propagate(position: Array, velocity: Array, years: Array) -> Array:
    """Return X(t) = X(t0) + V (t − t0) in metres, for a velocity in metres a year.

    The motion is linear, so it does not hold across an earthquake or in the deformation that follows one.
    """
    return position + velocity * years


def propagate_sigma(sigma: Array, sigma_rate: Array, years: Array) -> Array:
    """Return the sigma of a coordinate after some years, in metres. ``sigma_rate`` is in metres a year.

    The errors of the coordinate and of its velocity are taken as independent. If no time passes, the velocity's sigma
    may be unknown.
    """
    return np.where(years == 0, sigma, np.hypot(sigma, sigma_rate * years))


def upward(latitude: Array, longitude: Array, vectors: Array) -> Array:
    """Return the part of each vector along the ellipsoidal normal, in the vector's unit. It is positive upwards."""
    return np.asarray((_ellipsoidal_normal(latitude, longitude) * vectors).sum(axis=0))


def vertical_sigma(latitude: Array, longitude: Array, sigmas: Array) -> Array:
    """Return the sigma along the ellipsoidal normal from those of X, Y and Z, in their unit.

    The three errors are taken as independent. With GNSS they are not, and this is then about a third too small, so
    :func:`vertical_covariance` holds wherever the covariances are known.
    """
    sigma: Array = np.sqrt(np.square(_ellipsoidal_normal(latitude, longitude) * sigmas).sum(axis=0))
    return sigma


def vertical_covariance(latitude: Array, longitude: Array, covariance: Array) -> Array:
    """Return the covariance matrix of each height and its rate, in metres and years, with shape (n, 2, 2).

    ``covariance`` has the matrices of X, Y, Z and their velocities, with shape (n, 6, 6). Each element of the result is
    uᵀ C u, where u is the ellipsoidal normal and C is one of the four blocks of 3 × 3. An unknown block gives NaN.
    """
    normal = _ellipsoidal_normal(latitude, longitude)
    blocks = covariance.reshape(-1, 2, 3, 2, 3)
    return np.asarray(np.einsum("in,naibj,jn->nab", normal, blocks, normal))


def from_local(latitude: Array, longitude: Array, local: Array) -> Array:
    """Return geocentric vectors from their parts towards east, north and up, in the same unit."""
    phi, lam = np.radians(latitude), np.radians(longitude)
    east = np.array([-np.sin(lam), np.cos(lam), np.zeros_like(lam)])
    north = np.array([-np.sin(phi) * np.cos(lam), -np.sin(phi) * np.sin(lam), np.cos(phi)])
    return np.asarray(east * local[0] + north * local[1] + _ellipsoidal_normal(latitude, longitude) * local[2])


def _ellipsoidal_normal(latitude: Array, longitude: Array) -> Array:
    phi, lam = np.radians(latitude), np.radians(longitude)
    return np.array([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])
