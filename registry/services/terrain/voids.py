"""Fills the small voids of a grid of heights.

A void is a connected group of cells that have no height. A small one gets the smoothest surface that meets its rim:
each of its cells is the mean of its four neighbours, which is Laplace's equation. A plane is restored exactly.
"""

import numpy as np

from registry.geodesy.arrays import Index, Mask
from registry.geodesy.terrain.surface import Heights

WIDEST_VOID = 1000.0
"""A void is small if no square of about this many metres fits into it. Two cells are never too wide."""
_WIDEST_IN_CELLS = 41
_MOST_CELLS = 50_000
"""A void with more cells than this is large, however narrow it is."""


def fill_small_voids(heights: Heights, cell_size: float) -> Mask:
    """Fill the small voids in place, and return the cells that were filled. ``cell_size`` is in metres."""
    is_void = np.isnan(heights)
    if not is_void.any():
        return is_void
    from scipy import ndimage

    labels, _ = ndimage.label(is_void)
    sizes = np.bincount(labels[is_void])
    is_small = (sizes > 0) & (sizes <= _MOST_CELLS)
    # A void at the edge may go on beyond it, so what lies outside counts as void.
    width = int(np.clip(2 * round(WIDEST_VOID / cell_size / 2) + 1, 3, _WIDEST_IN_CELLS))
    is_small[labels[ndimage.minimum_filter(is_void, width, mode="constant", cval=True)]] = False
    is_filled: Mask = is_small[labels]

    # Whole voids are solved together in batches, so that neither their number nor their total size is a burden.
    cells = np.flatnonzero(is_filled)
    batch_of_cell = (np.cumsum(sizes * is_small) // _MOST_CELLS)[labels.ravel()[cells]]
    for batch in np.unique(batch_of_cell):
        _solve_laplace(heights, cells[batch_of_cell == batch])
    return is_filled


def _solve_laplace(heights: Heights, cells: Index) -> None:
    """Fill whole voids, whose cells are given by their rising flat indices."""
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    count = len(cells)
    rows, columns = np.unravel_index(cells, heights.shape)
    neighbour_count, sum_of_rim = np.zeros(count), np.zeros(count)
    links = sparse.csc_array((count, count))
    for north, east in ((1, 0), (-1, 0), (0, 1), (0, -1)):
        row, column = rows + north, columns + east
        own = np.flatnonzero((row >= 0) & (row < heights.shape[0]) & (column >= 0) & (column < heights.shape[1]))
        neighbour = heights[row[own], column[own]]
        neighbour_count[own] += 1
        sum_of_rim[own] += np.nan_to_num(neighbour)
        own = own[np.isnan(neighbour)]
        other = np.searchsorted(cells, row[own] * heights.shape[1] + column[own])
        links = links + sparse.csc_array((np.ones(len(own)), (own, other)), shape=(count, count))
    heights[rows, columns] = spsolve(sparse.diags_array(neighbour_count, format="csc") - links, sum_of_rim)
