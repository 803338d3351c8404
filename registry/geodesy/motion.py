"""Station motion, and the uncertainty of a height that comes from X, Y and Z. Vectors are arrays of shape (3, n)."""

import numpy as np

from registry.geodesy.arrays import Array


def propagate(position: Array, velocity: Array, years: Array) -> Array:
    """X(t) = X(t0) + V (t − t0), with the velocity in metres a year."""
    return position + velocity * years


def propagate_sigma(sigma: Array, sigma_rate: Array, years: Array) -> Array:
    """The sigma of a coordinate after some years, with its error and its velocity's taken as independent."""
    return np.where(years == 0, sigma, np.hypot(sigma, sigma_rate * years))


def _up(latitude: Array, longitude: Array) -> Array:
    phi, lam = np.radians(latitude), np.radians(longitude)
    return np.array([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])


def upward(latitude: Array, longitude: Array, vectors: Array) -> Array:
    """The part along the ellipsoidal normal."""
    return np.asarray((_up(latitude, longitude) * vectors).sum(axis=0))


def vertical_sigma(latitude: Array, longitude: Array, sigmas: Array) -> Array:
    """The sigma along the ellipsoidal normal, from those of X, Y and Z taken as independent."""
    sigma: Array = np.sqrt(np.square(_up(latitude, longitude) * sigmas).sum(axis=0))
    return sigma
