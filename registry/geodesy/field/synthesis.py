"""Sums a series of solid spherical harmonics on all cores, with the fastest kernel that works.

``tuned_kernel`` rests on Numba's internals. If it cannot be imported or compiled, ``plain_kernel`` takes its place, so
that stored results can still be verified. Importing this module imports Numba, but none of its internals.
"""

from collections.abc import Callable
from functools import cache
from threading import Lock

import numpy as np

from registry import progress
from registry.geodesy.arrays import Array, Index, Mask
from registry.geodesy.field import plain_kernel
from registry.geodesy.field.compiling import thread_pool
from registry.geodesy.field.recursion import RATIO, SHARES, SIN_THETA
from registry.messages import get_logger

log = get_logger(__name__)

Kernel = Callable[[Array, int, int, Array], Array]
"""A kernel is a function like ``plain_kernel.sum_share``."""

_TILE = 2048
"""This many points share one preparation of an order's constants."""

_choosing_kernel = Lock()


def sum_series(terms: Array, degree: int, radius: float, x: Array, y: Array, z: Array) -> Array:
    """Return Σ (radius/r)ⁿ⁺¹ P̄nm(cos θ) (C cos mλ + S sin mλ), a pure number, at geocentric points in metres.

    This is the series of Dayoub et al., "The Geoid Geopotential Value for Unification of Vertical Datums", eq. 2.
    ``terms`` has a row of C and S for each harmonic, order by order. The sum is sound to degree 2191, from pole to
    pole. It is NaN at a point that is unknown.
    """
    with _choosing_kernel:  # A server's threads may come here together, and only one of them must warn.
        kernel = choose_kernel()
    places = _places_of(radius, x, y, z)
    tiles = _tiles_of(places, np.isfinite(x) & np.isfinite(y) & np.isfinite(z))
    terms = np.require(terms, np.float64, ["C_CONTIGUOUS", "ALIGNED", "WRITEABLE"])  # One compilation serves all.

    def sum_share(tile: Index, share: int) -> Array:
        return kernel(terms, degree, share, places.take(tile, axis=1))

    sums = np.full(len(x), np.nan)
    with thread_pool() as pool, progress.task("Summing harmonics", sum(len(tile) for tile in tiles)) as advance:
        pending = []
        for tile in tiles:
            pending.append([pool.submit(sum_share, tile, share) for share in range(SHARES)])
        for tile in tiles:
            shares = pending.pop(0)  # Taking them off the list frees their memory.
            sums[tile] = sum(share.result() for share in shares)
            advance(len(tile))
    degree_zero = terms[0, 0]
    values: Array = places[RATIO] * (degree_zero + sums)
    return values


@cache
def choose_kernel() -> Kernel:
    """Return the tuned kernel if it can be imported and compiled. If not, warn and return the plain one.

    The choice is made once in a process.
    """
    try:
        from registry.geodesy.field import tuned_kernel

        # Numba compiles at the first call, so sum a series of degree 0 at one point.
        tuned_kernel.sum_share(np.ones((1, 2)), 0, 0, _places_of(1.0, np.ones(1), np.ones(1), np.ones(1)))
    except Exception as error:  # A changed internal can raise any kind of error.
        log.warning(
            f"The fast code for global models does not work with the installed Numba ({type(error).__name__}),"
            " so the plain code is used. The results are the same, and it is only slower."
        )
        kernel: Kernel = plain_kernel.sum_share
        return kernel
    return tuned_kernel.sum_share


def _places_of(radius: float, x: Array, y: Array, z: Array) -> Array:
    """Return the rows a/r, cos θ, sin θ, cos λ and sin λ, which the kernels take."""
    from_axis, longitude = np.hypot(x, y), np.arctan2(y, x)
    r = np.hypot(from_axis, z)
    return np.array([radius / r, z / r, from_axis / r, np.cos(longitude), np.sin(longitude)])


def _tiles_of(places: Array, is_known: Mask) -> list[Index]:
    """Return the indices of the known points in groups, sorted from the equator to the poles."""
    known = np.flatnonzero(is_known)
    known = known[np.argsort(-places[SIN_THETA, known], kind="stable")]
    return [known[start : start + _TILE] for start in range(0, len(known), _TILE)]
