"""Sums harmonics at many points at once, with the recursion's state in the processor's vector registers.

This is the fast kernel. It rests on Numba's internals through ``lanes``. Read ``plain_kernel`` first: it does the
same arithmetic in the same order, one point at a time. ``recursion`` explains the symbols.
"""

import numpy as np

from registry.geodesy.arrays import Array
from registry.geodesy.field import recursion
from registry.geodesy.field.compiling import compiled
from registry.geodesy.field.lanes import WIDTH, load, multiply, multiply_add, spread, store


def sum_share(terms: Array, degree: int, share: int, places: Array) -> Array:
    """Return the same sums as ``plain_kernel.sum_share``, from the same arguments."""
    count = places.shape[1]
    empty_lanes = -count % WIDTH
    if empty_lanes:
        last_point = places[:, -1:]
        places = np.hstack([places, np.repeat(last_point, empty_lanes, axis=1)])
    sums: Array = _sum_in_lanes(terms, degree, share, np.ascontiguousarray(places))
    return sums[:count]


@compiled
def _sum_in_lanes(terms: Array, degree: int, share: int, places: Array) -> Array:
    """Sum a share of the orders at points whose number is a multiple of ``WIDTH``."""
    ratio = places[recursion.RATIO]
    all_t, all_q = ratio * places[recursion.COS_THETA], -ratio * ratio
    total = np.zeros(len(ratio))
    constants = recursion.empty_constants(degree)
    factor = constants[recursion.FACTOR]
    cosine_term, sine_term = constants[recursion.COSINE_TERM], constants[recursion.SINE_TERM]
    sectoral, cos_m, sin_m = recursion.start_orders(places)

    for m in range(degree + 1):
        if m % recursion.SHARES == share:
            recursion.prepare_order(terms, degree, m, constants)
            pairs = (degree - m) // 2 + 1
            for start in range(0, len(total), WIDTH):
                if sectoral[start : start + WIDTH].max() == 0:
                    continue
                t, q = load(all_t, start), load(all_q, start)
                p_even = load(sectoral, start)
                p_odd = multiply(multiply(spread(factor[1]), t), p_even)
                cosine_sum = sine_sum = spread(0.0)
                for pair in range(pairs):
                    # The indices are unsigned, or Numba would test each one for being negative.
                    even = np.uintp(2 * pair)
                    odd, next_even, next_odd = even + np.uintp(1), even + np.uintp(2), even + np.uintp(3)
                    cosine_sum = multiply_add(spread(cosine_term[even]), p_even, cosine_sum)
                    sine_sum = multiply_add(spread(sine_term[even]), p_even, sine_sum)
                    p_even = multiply_add(multiply(spread(factor[next_even]), t), p_odd, multiply(q, p_even))
                    cosine_sum = multiply_add(spread(cosine_term[odd]), p_odd, cosine_sum)
                    sine_sum = multiply_add(spread(sine_term[odd]), p_odd, sine_sum)
                    p_odd = multiply_add(multiply(spread(factor[next_odd]), t), p_even, multiply(q, p_odd))
                with_cosines = multiply_add(cosine_sum, load(cos_m, start), load(total, start))
                store(total, start, multiply_add(sine_sum, load(sin_m, start), with_cosines))
        recursion.advance_order(places, degree, m, sectoral, cos_m, sin_m)
    return total / recursion.SCALE
