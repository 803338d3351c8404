"""Estimates how well a median over a region is known, when neighbouring values share their errors."""

from dataclasses import dataclass

import numpy as np

from registry.geodesy.arrays import Array, Index
from registry.geodesy.constants import KAULA
from registry.geodesy.ellipsoid import GRS80, directions

_NORMAL_MAD = 0.6744897501960817
"""This is the median absolute deviation of a standard normal variable."""
_HIGHEST_DEGREE = 10_800
"""The field above this degree adds under 1 cm to the geoid."""
_MOST_RINGS = 1000
_LEAST_ANGLE = 1e-9
"""This angle in radians stands for zero, so that points which all coincide cause no division by zero."""


@dataclass(frozen=True)
class Median:
    """Holds a median and what is known of its error. ``value``, ``scatter`` and ``sigma`` have the values' unit."""

    value: float
    scatter: float
    """This is the standard deviation that the median absolute deviation implies."""
    independent: float
    """This many independent values would fix the median as well as the correlated ones do."""
    freedom: float = 1.0
    """``independent``, and so ``sigma``, is known with this many degrees of freedom."""

    @property
    def sigma(self) -> float:
        """Return the median's standard error. For normal values it is √(π/2) times that of their mean."""
        return float(np.sqrt(np.pi / 2 / self.independent) * self.scatter)


def angles_between(latitude: Array, longitude: Array) -> Array:
    """Return the matrix of spherical distances between all pairs of places, in radians, as the geocentre sees them."""
    vectors = directions(latitude, longitude)
    return np.asarray(np.arccos(np.clip(vectors.T @ vectors, -1, 1)))


def median_of(values: Array, angles: Array) -> Median:
    """Return the median of values at places that are ``angles`` apart, in radians, with an estimate of its error.

    A median's variance grows with the correlation of the signs of the values about it. That correlation is measured
    in rings of distance, and summed up to the first ring in which it is gone. So it is taken to depend on distance
    alone, and to die away within the region.
    """
    median = float(np.median(values))
    scatter = float(np.median(np.abs(values - median))) / _NORMAL_MAD
    signs, count = np.sign(values - median), len(values)
    if count < 2 or not signs.any():
        return Median(median, scatter, 1.0)

    first, second = np.triu_indices(count, 1)
    ring: Index = np.rint(angles[first, second] / _ring_width(angles)).astype(np.intp)
    sign_products = np.bincount(ring, signs[first] * signs[second])
    pair_counts = np.bincount(ring)
    uncorrelated_rings = np.flatnonzero((sign_products <= 0) & (pair_counts > 0))
    reach = uncorrelated_rings[0] if len(uncorrelated_rings) else len(pair_counts)

    mean_correlation = (count + 2 * sign_products[:reach].sum() / np.mean(signs**2)) / count**2
    share_within_reach = (count + 2 * pair_counts[:reach].sum()) / count**2
    # Signs about their own median sum to zero, so their correlation comes out low by what the median itself has taken
    # up. This form of 1 / mean_correlation puts that back.
    independent = float(np.clip((1 - share_within_reach) / mean_correlation + 1, 1, count))
    freedom = max(1.0, min(independent, 1 / share_within_reach) - 1)
    return Median(median, scatter, independent, freedom)


def _ring_width(angles: Array) -> float:
    """Return the usual distance to the nearest neighbour in radians, or more if that would make too many rings."""
    to_nearest = np.partition(angles, 1, axis=1)[:, 1]  # The least distance of all is a point's own, which is 0.
    return max(float(np.median(to_nearest)), float(angles.max()) / _MOST_RINGS, _LEAST_ANGLE)


def omission_of_mean(degree: int, angles: Array) -> float:
    """Return what the degrees above ``degree`` add to a region's mean geoid height, as a sigma in metres.

    A small region has one and the same omission error all over, which its scatter cannot show. This is Kaula's rule,
    averaged over a cap whose points are as far apart as the region's, with Pellinen's factors in their planar form.
    Kaula's rule is a global average: in high mountains the omission error is larger.
    """
    from scipy.special import j1

    # Two points of a disc are on average 128/(45π) radii apart.
    cap_radius = max(float(angles.mean()) * 45 * np.pi / 128, _LEAST_ANGLE)
    n = np.arange(degree + 1, max(_HIGHEST_DEGREE, degree + 2), dtype=np.float64)
    smoothing = 2 * j1((n + 0.5) * cap_radius) / ((n + 0.5) * cap_radius)
    return float(GRS80.semimajor_axis * KAULA * np.sqrt(np.sum((2 * n + 1) / n**4 * smoothing**2)))
