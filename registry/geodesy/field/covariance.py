"""Gives the covariances of residual gravity and of its potential, from a spectrum that lacks the low degrees.

Above the global model's last degree, the spectrum follows Forsberg, "A new covariance model for inertial gravimetry and
gradiometry": the degree variances of gravity fall as a power of the degree, and are damped by a depth. Up to that
degree, only the global model's errors are left, whose degree variances are taken as constant.

The spectrum is cut into narrow bands of wave numbers k, and the covariance of a band on a plane is known in closed
form. So any sum of bands is a valid covariance function. Stored results are replayed through this module, so its
arithmetic and its constants must stay as they are.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from registry.geodesy.arrays import Array
from registry.geodesy.constants import EARTH_RADIUS, MILLIGAL

LEAST_OFFSET = 1.0 * MILLIGAL

_HIGHEST_DEGREE = 40_000
"""The spectrum ends at waves of 1 km. Shorter ones add nothing to the potential, and count as noise in gravity."""
_LOWEST_DEGREE = 2
_BAND_RATIO = 1.04
_ERRORS_FROM_DEGREE = 90
"""Satellites give the degrees below this so well that the errors of a global model fade out there."""
_SHORTEST_DECAY = 2000.0
"""A wave decays with height as exp(−k z), but here by no more than a factor of e in this many metres.

The shortest waves come from masses just under each point, so they are no weaker on a summit than in a valley.
"""
_DISTANCES = 2048
_HEIGHTS = 48


@dataclass(frozen=True)
class Covariance:
    """Describes the residual field of a region. Its variances hold at the usual height of the gravity points."""

    degree: int
    """The global model was taken off up to this degree."""
    signal: float
    """This is the standard deviation of gravity above that degree, in m/s²."""
    depth: float
    """This depth in metres damps the short waves. The larger it is, the smoother is the field."""
    slope: float
    """The degree variances fall as the degree to the power of minus this. It is 1 in Forsberg's model."""
    base_error: float
    """This is the standard deviation of the global model's errors in gravity, in m/s²."""
    noise: float
    """This is the standard deviation of what a point does not share with its neighbours, in m/s²."""
    offset: float = LEAST_OFFSET
    """All points may share an error of this size in m/s², from their datum or from where they lie on the terrain."""

    def band_variances(self) -> Array:
        """Return the variance of gravity in each band of :func:`bands`, in m²/s⁴."""
        edges, middles = bands(self.degree)
        degrees = middles * EARTH_RADIUS - 0.5
        is_omitted = degrees > self.degree + 0.5
        above_cut = np.maximum(middles - wave_number(self.degree), 0.0)
        signal = np.where(is_omitted, np.diff(edges) * degrees**-self.slope * np.exp(-above_cut * self.depth), 0.0)
        errors = np.where(is_omitted, 0.0, np.diff(edges) / (1 + (_ERRORS_FROM_DEGREE / degrees) ** 4))
        variances: Array = self.signal**2 * signal / signal.sum() + self.base_error**2 * errors / errors.sum()
        return variances

    def potential_variance(self) -> float:
        """Return the variance of the residual potential where nothing is known of it, in m⁴/s⁴."""
        return float(self.band_variances() @ potential_factors(self.degree, 0.0) ** 2)

    def block_variances(self, spread: Array, count: Array) -> Array:
        """Return how far the mean of a block's points is from gravity at their centre, as a variance in m²/s⁴.

        ``spread`` is the rms distance in metres of the ``count`` points from their centre. They are taken to be
        scattered normally, so that their mean damps a wave by exp(−k² spread² / 4).
        """
        _, middles = bands(self.degree)
        kept = np.exp(-((middles * spread[:, None]) ** 2) / 4)
        # The first term is what the mean smooths away. The second is the chance of where the points fall, of which
        # the centre already accounts for the slope of the long waves.
        lost = (1 - kept) ** 2 + (1 - kept**2) ** 2 / count[:, None]
        return np.asarray(lost @ self.band_variances())


def wave_number(degree: float) -> float:
    """Return the wave number of a degree n, k = (n + ½) / R, in radians a metre."""
    return (degree + 0.5) / EARTH_RADIUS


@lru_cache(maxsize=4)
def bands(degree: int) -> tuple[Array, Array]:
    """Return the edges and the middles of the bands, as wave numbers. One edge lies just above ``degree``."""
    cut = wave_number(degree + 0.5)
    below = max(1, int(np.log(cut / wave_number(_LOWEST_DEGREE)) / np.log(_BAND_RATIO)))
    above = int(np.log(wave_number(_HIGHEST_DEGREE) / cut) / np.log(_BAND_RATIO))
    edges = cut * _BAND_RATIO ** np.arange(-below, above + 1)
    return edges, (edges[:-1] + edges[1:]) / 2


def potential_factors(degree: int, share_of_disturbances: float) -> Array:
    """Return the potential over gravity in each band, in metres.

    That is R / (n − 1) for anomalies, which come from physical heights, and R / (n + 1) for disturbances, which come
    from ellipsoidal ones. The two differ by 1% at degree 200, so a mixture takes a value between them.
    """
    _, middles = bands(degree)
    return 1 / (middles + (2 * share_of_disturbances - 1.5) / EARTH_RADIUS)


def decay_with_height(degree: int, heights: Array) -> Array:
    """Return the factor by which each band is weaker at each of the heights in metres. A row is a band."""
    _, middles = bands(degree)
    return np.exp(-np.outer(np.minimum(middles, 1 / _SHORTEST_DECAY), heights))


@lru_cache(maxsize=4)
def _correlations(degree: int, farthest: float) -> Array:
    """Return the correlation of each band at distances whose square roots are evenly spaced. A column is a band.

    It is the mean of Bessel's J0(k s) over the band, whose integral is k J1(k s) / s.
    """
    from scipy.special import j1

    edges, _ = bands(degree)
    distances = farthest * np.linspace(0, 1, _DISTANCES)[1:, None] ** 2
    correlations = np.diff(edges * j1(edges * distances) / distances) / np.diff(edges**2 / 2)
    return np.vstack([np.ones(len(edges) - 1), correlations])


def covariances_between(degree: int, variances: Array, places: Array, others: Array, farthest: float) -> Array:
    """Return the matrix of covariances of a field that has these variances in its bands.

    ``places`` and ``others`` have a row of east, north and up in metres for each point. No two of them may be more
    than ``farthest`` apart. The covariance is read from a table of the distance and of the sum of the two heights.
    """
    from registry.geodesy.field.covariance_lookup import look_up

    lowest = places[:, 2].min() + others[:, 2].min()
    span = max(places[:, 2].max() + others[:, 2].max() - lowest, 1.0)
    decay = decay_with_height(degree, np.linspace(lowest, lowest + span, _HEIGHTS))
    table = _correlations(degree, farthest) @ (variances[:, None] * decay)
    matrix: Array = look_up(table, places, others, farthest, lowest, span)
    return matrix
