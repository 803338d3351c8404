"""Sums harmonics in ordinary loops, which need only Numba's public API.

``synthesis`` falls back on this kernel when ``tuned_kernel`` cannot be used. Stored results are replayed with either,
so the two must do the same arithmetic in the same order. ``recursion`` explains the symbols.
"""

from functools import partial

import numpy as np

from registry.geodesy.arrays import Array
from registry.geodesy.field import recursion
from registry.geodesy.field.compiling import compiled

_BLOCK = 256
"""This many points go through the degrees together, so that their state stays in the processor's cache."""


@compiled
def sum_share(terms: Array, degree: int, share: int, places: Array) -> Array:
    """Return Σ (a/r)ⁿ P̄nm(cos θ) (C cos mλ + S sin mλ), a pure number, over one share of the orders, at each point.

    The share has the orders ``share``, ``share + SHARES``, and so on. Degree 0 is left out. ``terms`` has a row of C
    and S for each harmonic, order by order, and ``places`` has the rows that ``recursion`` names. The sum is quickest
    if the points are sorted from the equator to the poles, since whole blocks can then skip the high orders.
    """
    ratio = places[recursion.RATIO]
    t, q = ratio * places[recursion.COS_THETA], -ratio * ratio
    total = np.zeros(len(ratio))
    constants = recursion.empty_constants(degree)
    sectoral, cos_m, sin_m = recursion.start_orders(places)

    for m in range(degree + 1):
        if m % recursion.SHARES == share:
            recursion.prepare_order(terms, degree, m, constants)
            for start in range(0, len(total), _BLOCK):
                block = slice(start, start + _BLOCK)
                if sectoral[block].max() == 0:
                    continue
                cosine_sum, sine_sum = _sum_degrees(constants, degree + 1 - m, t[block], q[block], sectoral[block])
                _add_order(total[block], cosine_sum, sine_sum, cos_m[block], sin_m[block])
        recursion.advance_order(places, degree, m, sectoral, cos_m, sin_m)
    return total / recursion.SCALE


@compiled
def _sum_degrees(constants: Array, count: int, t: Array, q: Array, sectoral: Array) -> tuple[Array, Array]:
    """Return Σ C p and Σ S p over the ``count`` degrees of one order, which are taken two at a time."""
    factor = constants[recursion.FACTOR]
    cosine_term, sine_term = constants[recursion.COSINE_TERM], constants[recursion.SINE_TERM]
    cosine_sum, sine_sum = np.zeros(len(t)), np.zeros(len(t))
    p_even = sectoral.copy()
    p_odd = factor[1] * t * p_even
    for k in range(0, count, 2):
        c_even, s_even, factor_even = cosine_term[k], sine_term[k], factor[k + 2]
        c_odd, s_odd, factor_odd = cosine_term[k + 1], sine_term[k + 1], factor[k + 3]
        for i in range(len(t)):
            even, odd = p_even[i], p_odd[i]
            cosine_sum[i] = _multiply_add(c_odd, odd, _multiply_add(c_even, even, cosine_sum[i]))
            sine_sum[i] = _multiply_add(s_odd, odd, _multiply_add(s_even, even, sine_sum[i]))
            next_even = _multiply_add(factor_even * t[i], odd, q[i] * even)
            p_odd[i] = _multiply_add(factor_odd * t[i], next_even, q[i] * odd)
            p_even[i] = next_even
    return cosine_sum, sine_sum


@compiled
def _add_order(total: Array, cosine_sum: Array, sine_sum: Array, cos_m: Array, sin_m: Array) -> None:
    for i in range(len(total)):
        with_cosines = _multiply_add(cosine_sum[i], cos_m[i], total[i])
        total[i] = _multiply_add(sine_sum[i], sin_m[i], with_cosines)


@partial(compiled, fastmath={"contract"})
def _multiply_add(first: float, second: float, third: float) -> float:
    """Return first × second + third, with only one rounding where the processor has an instruction for it.

    No other function here may fuse its operations. So this kernel rounds exactly where the tuned one does.
    """
    return first * second + third
