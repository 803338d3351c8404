"""Holds the compiled loop that weights a point's neighbours. Importing this module imports Numba."""

import numpy as np
from numpy.typing import NDArray

from registry.geodesy.arrays import Array, Index, Mask
from registry.geodesy.field.compiling import compiled


@compiled
def weigh_neighbours(
    rows: Index, neighbours: NDArray[np.int32], is_used: Mask, most: int, places: Array, height: Array, noise: Array
) -> tuple[Index, Array, Array]:
    """Return for each of ``rows`` its first ``most`` neighbours in use, their weights, and the prediction's variance.

    This is ordinary kriging with a linear variogram: see Cressie, "Statistics for Spatial Data". All is scaled so that
    the variogram is the distance between two ``places``, an unknown slope adds the square of the difference in
    ``height`` to a variance, and ``noise`` is a point's own variance. A point with no neighbour has infinite variance.
    """
    chosen = np.zeros((len(rows), most), dtype=np.intp)
    weights = np.zeros((len(rows), most))
    variance = np.full(len(rows), np.inf)
    factor, reach = np.empty((most, most)), np.empty(most)
    for number, row in enumerate(rows):
        near, count = chosen[number], 0
        for neighbour in neighbours[row]:
            if count < most and is_used[neighbour]:
                near[count], reach[count] = neighbour, _distance(places, row, neighbour)
                count += 1
        # These are the covariances of the neighbours' differences from the point.
        for i in range(count):
            for j in range(i + 1):
                from_slope = (height[near[i]] - height[row]) * (height[near[j]] - height[row])
                factor[i, j] = reach[i] + reach[j] - _distance(places, near[i], near[j]) + from_slope
            factor[i, i] += noise[near[i]]
        if count:
            _solve_for_ones(factor, count, weights[number])
            total = weights[number].sum()
            weights[number] /= total
            variance[number] = 1 / total + noise[row]
    return chosen, weights, variance


@compiled
def _distance(places: Array, first: int, second: int) -> float:
    square = 0.0
    for axis in range(3):
        square += (places[first, axis] - places[second, axis]) ** 2
    return float(np.sqrt(square))


@compiled
def _solve_for_ones(matrix: Array, size: int, solution: Array) -> None:
    """Solve for a right side of ones by Cholesky's method, which overwrites the matrix's lower triangle."""
    for i in range(size):
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= matrix[i, k] * matrix[j, k]
            matrix[i, j] = np.sqrt(rest) if i == j else rest / matrix[j, j]
    for i in range(size):
        rest = 1.0
        for k in range(i):
            rest -= matrix[i, k] * solution[k]
        solution[i] = rest / matrix[i, i]
    for i in range(size - 1, -1, -1):
        rest = solution[i]
        for k in range(i + 1, size):
            rest -= matrix[k, i] * solution[k]
        solution[i] = rest / matrix[i, i]
