"""Holds the parts of the recursion for Legendre functions that the two kernels of the synthesis share.

For each order m, the fully normalised functions run upwards in degree n, together with their factor (a/r)ⁿ. This is the
forward column recursion of Holmes and Featherstone, "A unified approach to the Clenshaw summation and the recursive
computation of very high degree and order normalised associated Legendre functions". Each function is divided by a
constant that takes one factor out of the recursion. With k = n − m, the divided functions p follow

    p[k] = factor[k] · t · p[k − 1] + q · p[k − 2],    where t = (a/r) cos θ and q = −(a/r)²,

from the sectoral function p[0]. So a term costs five operations, its two coefficients included. All values are pure
numbers. The recursion is sound to degree 2191 at all latitudes: see ``SCALE``.

Importing this module imports Numba. It uses only Numba's public API. Before you edit it, read about the cache in
``compiling.compiled``.
"""

import numpy as np

from registry.geodesy.arrays import Array
from registry.geodesy.field.compiling import compiled

SCALE = 2.0**900
"""All functions are multiplied by this, about 1e271.

Up to degree 2191, no sectoral function that matters is under 1e-410, so none underflows.
"""
_NEGLIGIBLE = 1e-200
"""A scaled sectoral function below this counts as zero, which also keeps slow subnormal numbers away."""
ORDER_MARGIN = 100
"""Past the order N sin θ the functions die away. This many orders further on they are under 1e-13 of their size."""

SHARES = 8
"""The orders are dealt out into this many shares, which threads sum apart.

The number does not depend on the cores, so neither do the last bits of a sum.
"""

RATIO, COS_THETA, SIN_THETA, COS_LAMBDA, SIN_LAMBDA = range(5)
"""These are the rows of a kernel's ``places``, which has a column for each point.

``RATIO`` is a/r, θ is the geocentric colatitude, and λ is the longitude.
"""

FACTOR, DIVISOR, COSINE_TERM, SINE_TERM = range(4)
"""These are the rows of an order's ``constants``, which has a column for each k = n − m."""
_LOOK_AHEAD = 3
"""The kernels take two degrees at a time, and so read this many constants past an order's last."""


@compiled
def empty_constants(degree: int) -> Array:
    """Return room for the constants of any order of a series."""
    return np.empty((4, degree + 1 + _LOOK_AHEAD))


@compiled
def prepare_order(terms: Array, degree: int, m: int, constants: Array) -> None:
    """Fill ``constants`` with the recursion's factors and the coefficients of order m, for the divided functions."""
    factor, divisor = constants[FACTOR], constants[DIVISOR]
    cosine_term, sine_term = constants[COSINE_TERM], constants[SINE_TERM]
    count = degree + 1 - m
    first_row = m * (degree + 1) - m * (m - 1) // 2  # The lower orders have degree + 1, degree, ... rows.
    order_terms = terms[first_row : first_row + count]

    for k in range(1, count + _LOOK_AHEAD):
        n = float(m + k)
        factor[k] = np.sqrt((2 * n - 1) * (2 * n + 1) / ((n - m) * (n + m)))
    divisor[0] = divisor[1] = 1.0
    for k in range(2, count + _LOOK_AHEAD):
        divisor[k] = divisor[k - 2] * (factor[k] / factor[k - 1])
    for k in range(1, count + _LOOK_AHEAD):
        factor[k] *= divisor[k - 1] / divisor[k]

    for k in range(count):
        cosine_term[k] = order_terms[k, 0] * divisor[k]
        sine_term[k] = order_terms[k, 1] * divisor[k]
    cosine_term[count] = sine_term[count] = 0.0  # This fills the last pair of an odd number of degrees.
    if m == 0:
        cosine_term[0] = 0.0  # The caller adds degree 0, whose size would cost the other terms their last digits.


@compiled
def start_orders(places: Array) -> tuple[Array, Array, Array]:
    """Return the scaled sectoral function, cos mλ and sin mλ at each point, for the order m = 0."""
    size = places.shape[1]
    return np.full(size, SCALE), np.ones(size), np.zeros(size)


@compiled
def advance_order(places: Array, degree: int, m: int, sectoral: Array, cos_m: Array, sin_m: Array) -> None:
    """Move the sectoral function, cos mλ and sin mλ from the order m to the next one, in place.

    Where the higher orders add nothing more to a point, its sectoral function becomes zero.
    """
    ratio, sin_theta = places[RATIO], places[SIN_THETA]
    cos_lambda, sin_lambda = places[COS_LAMBDA], places[SIN_LAMBDA]
    growth = np.sqrt(3.0 if m == 0 else (2 * m + 3) / (2 * m + 2))
    for i in range(len(sectoral)):
        value = sectoral[i] * (growth * ratio[i] * sin_theta[i])
        matters = (value > _NEGLIGIBLE) & (m < degree * sin_theta[i] + ORDER_MARGIN)
        sectoral[i] = value if matters else 0.0
    for i in range(len(sectoral)):
        cosine, sine = cos_m[i], sin_m[i]
        cos_m[i] = cosine * cos_lambda[i] - sine * sin_lambda[i]
        sin_m[i] = sine * cos_lambda[i] + cosine * sin_lambda[i]
