"""Fills a matrix of covariances from their table. Importing this module imports Numba."""

import math

import numpy as np

from registry.geodesy.arrays import Array
from registry.geodesy.field.compiling import compiled


@compiled
def look_up(table: Array, places: Array, others: Array, farthest: float, lowest: float, span: float) -> Array:
    """Return the table's value for each pair of points, by bilinear interpolation.

    The table's rows are evenly spaced in the square root of the distance, from 0 to ``farthest``. Its columns are
    evenly spaced in the sum of the heights, from ``lowest`` over ``span``.
    """
    last_row, last_column = table.shape[0] - 1, table.shape[1] - 1
    rows_a_root, columns_a_metre = last_row / math.sqrt(farthest), last_column / span
    matrix = np.empty((len(places), len(others)))
    for i in range(len(places)):
        for j in range(len(others)):
            east, north = places[i, 0] - others[j, 0], places[i, 1] - others[j, 1]
            row = math.sqrt(math.sqrt(east * east + north * north)) * rows_a_root
            column = (places[i, 2] + others[j, 2] - lowest) * columns_a_metre
            r, c = min(int(row), last_row - 1), min(int(column), last_column - 1)
            nearer = table[r, c] + (column - c) * (table[r, c + 1] - table[r, c])
            further = table[r + 1, c] + (column - c) * (table[r + 1, c + 1] - table[r + 1, c])
            matrix[i, j] = nearer + (row - r) * (further - nearer)
    return matrix
