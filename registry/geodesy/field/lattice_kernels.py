"""Holds the compiled loops of ``lattice``: the sums along parallels, and the interpolation between nodes.

Importing this module imports Numba. It uses only Numba's public API.
"""

import numpy as np

from registry.geodesy.arrays import Array, Index
from registry.geodesy.field import recursion
from registry.geodesy.field.compiling import compiled
from registry.geodesy.field.plain_kernel import _sum_degrees


@compiled
def lump_share(terms: Array, degree: int, share: int, places: Array, lumped: Array) -> None:
    """Fill ``lumped[m, 0]`` with Σ (a/r)ⁿ P̄nm C and ``lumped[m, 1]`` with Σ (a/r)ⁿ P̄nm S, for each of the places.

    These are the lumped coefficients of a parallel. Only one share of the orders is filled, and degree 0 is left out,
    as in ``plain_kernel.sum_share``.
    """
    ratio = places[recursion.RATIO]
    t, q = ratio * places[recursion.COS_THETA], -ratio * ratio
    constants = recursion.empty_constants(degree)
    sectoral, cos_m, sin_m = recursion.start_orders(places)
    for m in range(degree + 1):
        if m % recursion.SHARES == share and sectoral.max() > 0:
            recursion.prepare_order(terms, degree, m, constants)
            cosine_sum, sine_sum = _sum_degrees(constants, degree + 1 - m, t, q, sectoral)
            for i in range(len(t)):
                lumped[m, 0, i] = cosine_sum[i] / recursion.SCALE
                lumped[m, 1, i] = sine_sum[i] / recursion.SCALE
        recursion.advance_order(places, degree, m, sectoral, cos_m, sin_m)


@compiled
def interpolate(nodes: Array, first_row: Index, first_column: Index, row_weights: Array, weights: Array) -> Array:
    """Return for each point and level the weighted sum of a square of ``nodes[row, column, level]``.

    The square starts at the point's ``first_row`` and ``first_column``, and the columns go round the Earth.
    ``row_weights`` and ``weights`` have a row for each point, with the weights of the square's rows and columns.
    """
    _, column_count, level_count = nodes.shape
    values = np.zeros((len(first_row), level_count))
    for point in range(len(first_row)):
        for j in range(weights.shape[1]):
            column = (first_column[point] + j) % column_count
            for i in range(row_weights.shape[1]):
                weight = row_weights[point, i] * weights[point, j]
                for level in range(level_count):
                    values[point, level] += weight * nodes[first_row[point] + i, column, level]
    return values
