"""Moves stations to another epoch, and gives the vertical part of a vector or of its sigmas.

Vectors are geocentric X, Y and Z in arrays of shape (3, n). Latitudes and longitudes are in degrees.
"""

import numpy as np

from registry.geodesy.arrays import Array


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

    The three errors are taken as independent, since their covariances are not stored.
    """
    sigma: Array = np.sqrt(np.square(_ellipsoidal_normal(latitude, longitude) * sigmas).sum(axis=0))
    return sigma


def _ellipsoidal_normal(latitude: Array, longitude: Array) -> Array:
    phi, lam = np.radians(latitude), np.radians(longitude)
    return np.array([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])
