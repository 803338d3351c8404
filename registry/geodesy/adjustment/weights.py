"""Gives the weights of observations that are correlated in small groups."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from registry.geodesy.arrays import Array, SparseMatrix


def whitening_of(variance: Array, covariance: SparseMatrix | None) -> SparseMatrix:
    """Return the inverse W of the covariance matrix's Cholesky factor, in the inverse of the observations' unit.

    W times the observations are independent and have a variance of 1, and the weight matrix is P = WᵀW.
    ``covariance`` has an empty diagonal, and with ``variance`` on it must be positive definite. Each group of
    correlated observations is inverted as a dense block, so the groups should be small.
    """
    if covariance is None or covariance.nnz == 0:
        return sparse.diags_array(variance**-0.5, format="csr")
    full_covariance = sparse.diags_array(variance, format="csr") + covariance
    _, group = connected_components(full_covariance, directed=False)
    group_sizes = np.bincount(group)
    by_group = np.argsort(group, kind="stable")

    values, rows, columns = [], [], []
    for size in np.unique(group_sizes).tolist():  # All groups of one size are inverted at once.
        members = by_group[group_sizes[group[by_group]] == size].reshape(-1, size)
        block_rows = np.repeat(members, size, axis=1).ravel()
        block_columns = np.tile(members, size).ravel()
        blocks = np.asarray(full_covariance[block_rows, block_columns]).reshape(-1, size, size)
        values.append(np.linalg.inv(np.linalg.cholesky(blocks)).ravel())
        rows.append(block_rows)
        columns.append(block_columns)
    entries = np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))
    return sparse.csr_array(entries, shape=full_covariance.shape)
