"""Weights of observations that are correlated in small groups."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from registry.geodesy.arrays import Array


def whitening_of(variance: Array, covariance: Any) -> Any:
    """The inverse of the covariance matrix's Cholesky factor.

    ``covariance`` is a sparse matrix with an empty diagonal, or None.
    """
    if covariance is None or not covariance.nnz:
        return sparse.diags_array(variance**-0.5, format="csr")
    size = len(variance)
    whole = sparse.diags_array(variance, format="csr") + covariance
    groups = connected_components(whole, directed=False)[1]
    order, sizes = np.argsort(groups, kind="stable"), np.bincount(groups)
    parts = []
    for count in np.unique(sizes).tolist():
        members = order[sizes[groups[order]] == count].reshape(-1, count)
        rows, columns = np.repeat(members, count, axis=1).ravel(), np.tile(members, count).ravel()
        blocks = np.asarray(whole[rows, columns]).reshape(-1, count, count)
        parts.append((np.linalg.inv(np.linalg.cholesky(blocks)).ravel(), rows, columns))
    values, rows, columns = map(np.concatenate, zip(*parts, strict=True))
    return sparse.csr_array((values, (rows, columns)), shape=(size, size))
