"""How well a median over a region is known, when neighbouring values share their errors."""

from dataclasses import dataclass

import numpy as np

from registry.geodesy.arrays import Array
from registry.geodesy.ellipsoid import GRS80, directions

_NORMAL_MAD = 0.6744897501960817
"""The median absolute deviation of a standard normal variable."""
_KAULA = 1e-5
"""A fully normalised coefficient of degree n is about this over n². Kaula, "Theory of Satellite Geodesy"."""
_SHORTEST_WAVES = 10_800  # a degree: the field above it adds under 1 cm


@dataclass(frozen=True)
class Median:
    value: float
    scatter: float
    """The standard deviation that the median absolute deviation implies."""
    independent: float
    """How many independent values would fix the median as well as these do."""
    freedom: float = 1.0
    """The degrees of freedom with which that, and so ``sigma``, is known."""

    @property
    def sigma(self) -> float:
        return float(np.sqrt(np.pi / 2 / self.independent) * self.scatter)


def angles_between(latitude: Array, longitude: Array) -> Array:
    """Spherical distances between all pairs, in radians."""
    vectors = directions(latitude, longitude)
    return np.asarray(np.arccos(np.clip(vectors.T @ vectors, -1, 1)))


def median_of(values: Array, angles: Array) -> Median:
    """A median's variance grows with the correlation of the signs about it.

    That is measured in rings of distance, and summed up to the first ring in which it is gone. Signs about their own
    median sum to zero, so the sum comes out low by what the median itself has taken up; the last step puts that back.
    """
    centre = float(np.median(values))
    signs, count = np.sign(values - centre), len(values)
    scatter = float(np.median(np.abs(values - centre))) / _NORMAL_MAD
    if count < 2 or not signs.any():
        return Median(centre, scatter, 1.0)
    pairs = np.triu_indices(count, 1)
    width = max(float(np.median(np.partition(angles, 1, axis=1)[:, 1])), angles.max() / 1000, 1e-9)
    ring = np.rint(angles[pairs] / width).astype(np.intp)
    products, members = np.bincount(ring, signs[pairs[0]] * signs[pairs[1]]), np.bincount(ring)
    reach = int(np.append((products <= 0) & (members > 0), True).argmax())
    shared = (count + 2 * products[:reach].sum() / np.mean(signs**2)) / count**2
    within = (count + 2 * members[:reach].sum()) / count**2
    independent = float(np.clip((1 - within) / shared + 1, 1, count))
    return Median(centre, scatter, independent, max(1.0, min(independent, 1 / within) - 1))


def omission_of_mean(degree: int, angles: Array) -> float:
    """What the degrees that a model lacks add to a region's mean geoid height, as a sigma in metres.

    A small region has one and the same omission error all over, which its scatter cannot show. This is Kaula's rule,
    averaged over a cap whose points are as far apart as the region's, with Pellinen's factors in their planar form.
    """
    from scipy.special import j1

    cap = max(float(angles.mean()) * 45 * np.pi / 128, 1e-9)  # two points of a disc are on average 128/45π radii apart
    n = np.arange(degree + 1, max(_SHORTEST_WAVES, degree + 2), dtype=np.float64)
    smoothing = 2 * j1((n + 0.5) * cap) / ((n + 0.5) * cap)
    return float(GRS80.semimajor_axis * _KAULA * np.sqrt(np.sum((2 * n + 1) / n**4 * smoothing**2)))
