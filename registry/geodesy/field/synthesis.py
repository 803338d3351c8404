"""The kernel that sums a series of solid spherical harmonics. Importing this module imports Numba.

For each order the fully normalised Legendre functions, with their factor (a/r)ⁿ, run upwards in degree: the forward
column recursion of Holmes and Featherstone, "A unified approach to the Clenshaw summation and the recursive computation
of very high degree and order normalised associated Legendre functions". Each is divided by a constant that takes one
factor out of the recursion, which leaves five vector instructions for a term.
"""

import numpy as np
from numpy.typing import NDArray

from registry import progress
from registry.geodesy.arrays import Array
from registry.geodesy.field.compiling import compiled, cores
from registry.geodesy.field.lanes import WIDTH, load, multiply, multiply_add, spread, store

_SCALE = 2.0**900
"""About 1e271. Up to degree 2191, no sectoral function that matters is under 1e-410, so none underflows."""
_NEGLIGIBLE = 1e-200
"""A scaled sectoral function below this counts as zero, which also keeps slow subnormal numbers away."""
ORDER_MARGIN = 100
"""Past the order N sin θ the functions die away. This many orders further on they are under 1e-13 of their size."""

_TILE = 2048  # points that share one preparation of an order's constants
_SHARES = 8  # of the orders. It does not depend on the cores, so neither do the last bits of a sum


@compiled
def _prepare(column: Array, m: int, work: Array) -> None:
    """Fill ``work`` with an order's recursion constants and its coefficients, both for the divided functions."""
    factor, divisor, cosine, sine = work[0], work[1], work[2], work[3]
    count = len(column)
    for k in range(1, count + 3):
        n = float(m + k)
        factor[k] = np.sqrt((2 * n - 1) * (2 * n + 1) / ((n - m) * (n + m)))
    divisor[0] = divisor[1] = 1.0
    for k in range(2, count + 3):
        divisor[k] = divisor[k - 2] * (factor[k] / factor[k - 1])
    for k in range(1, count + 3):
        factor[k] *= divisor[k - 1] / divisor[k]
    for k in range(count):
        cosine[k], sine[k] = column[k, 0] * divisor[k], column[k, 1] * divisor[k]
    cosine[count] = sine[count] = 0.0
    if m == 0:
        cosine[0] = 0.0  # the caller adds degree 0, whose size would cost the other terms their last digits


@compiled
def _sum_share(terms: Array, degree: int, share: int, place: Array) -> Array:
    """The orders ``share``, ``share + _SHARES``, ... at points that are sorted from the equator to the poles."""
    ratio, cos_theta, sin_theta, cos_lambda, sin_lambda = place[0], place[1], place[2], place[3], place[4]
    size = len(ratio)
    along, back = ratio * cos_theta, -ratio * ratio
    sectoral, cos_m, sin_m, total = np.full(size, _SCALE), np.ones(size), np.zeros(size), np.zeros(size)
    work = np.empty((4, degree + 4))
    factor, cosine, sine = work[0], work[2], work[3]
    first = 0
    for m in range(degree + 1):
        count = degree + 1 - m
        if m % _SHARES == share:
            _prepare(terms[first : first + count], m, work)
            for at in range(0, size, WIDTH):
                if sectoral[at : at + WIDTH].max() == 0:
                    continue
                t, q = load(along, at), load(back, at)
                even = load(sectoral, at)
                odd = multiply(multiply(spread(factor[1]), t), even)
                with_cos = with_sin = spread(0.0)
                for pair in range((count + 1) // 2):
                    k = np.uintp(2 * pair)  # unsigned, or every index is tested for being negative
                    next_k = k + np.uintp(1)
                    with_cos = multiply_add(spread(cosine[k]), even, with_cos)
                    with_sin = multiply_add(spread(sine[k]), even, with_sin)
                    even = multiply_add(multiply(spread(factor[k + np.uintp(2)]), t), odd, multiply(q, even))
                    with_cos = multiply_add(spread(cosine[next_k]), odd, with_cos)
                    with_sin = multiply_add(spread(sine[next_k]), odd, with_sin)
                    odd = multiply_add(multiply(spread(factor[k + np.uintp(3)]), t), even, multiply(q, odd))
                so_far = multiply_add(with_cos, load(cos_m, at), load(total, at))
                store(total, at, multiply_add(with_sin, load(sin_m, at), so_far))
        first += count
        step = np.sqrt(3.0 if m == 0 else (2 * m + 3) / (2 * m + 2))
        for i in range(size):
            value = sectoral[i] * (step * ratio[i] * sin_theta[i])
            sectoral[i] = value if (value > _NEGLIGIBLE) & (m < degree * sin_theta[i] + ORDER_MARGIN) else 0.0
        for i in range(size):
            c, s = cos_m[i], sin_m[i]
            cos_m[i], sin_m[i] = c * cos_lambda[i] - s * sin_lambda[i], s * cos_lambda[i] + c * sin_lambda[i]
    return total / _SCALE


def series(terms: Array, degree: int, radius: float, x: Array, y: Array, z: Array) -> Array:
    """Σ (radius/r)ⁿ⁺¹ P̄nm(cos θ) (C cos mλ + S sin mλ) at geocentric points; NaN at one that is unknown.

    ``terms`` has a row of C and S for each harmonic, order by order.
    """
    from_axis, longitude = np.hypot(x, y), np.arctan2(y, x)
    r = np.hypot(from_axis, z)
    place = np.array([radius / r, z / r, from_axis / r, np.cos(longitude), np.sin(longitude)])
    known = np.flatnonzero(np.isfinite(r))
    known = known[np.argsort(-place[2, known], kind="stable")]
    tiles = [known[start : start + _TILE] for start in range(0, len(known), _TILE)]
    terms = np.require(terms, np.float64, ["C", "A", "W"])

    def work(tile: NDArray[np.intp], share: int) -> Array:
        filled = np.pad(tile, (0, -len(tile) % WIDTH), "edge")
        return np.asarray(_sum_share(terms, degree, share, np.ascontiguousarray(place[:, filled]))[: len(tile)])

    sums = np.full(len(r), np.nan)
    with cores() as pool, progress.task("Summing harmonics", len(known)) as done:
        pending = [[pool.submit(work, tile, share) for share in range(_SHARES)] for tile in tiles]
        for tile in tiles:
            sums[tile] = sum(future.result() for future in pending.pop(0))
            done(len(tile))
    values: Array = place[0] * (terms[0, 0] + sums)
    return values
