"""Sparse normal equations: their solution, and those entries of their inverse that sigmas and redundancies need.

Each round eliminates many unknowns at once, of which no two are neighbours. A line of benchmarks shrinks by a third in
a round and causes no fill-in, so time and memory grow as the network does. The few unknowns that are left are solved as
a dense matrix. The inverse then comes back round by round, only where the matrix has entries: Takahashi's equations.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from registry.geodesy.arrays import Array, Mask

_DENSE = 200
"""Unknowns that are quicker solved as a dense matrix than by more rounds."""


@dataclass(frozen=True)
class _Round:
    gone: NDArray[np.intp]
    kept: NDArray[np.intp]
    pivots: Array
    multipliers: Any
    """The rows of the eliminated unknowns, over their pivots."""
    pattern: Any
    """Ones where those rows have entries, even if the values there have cancelled."""


def _independent(pattern: Any) -> Mask:
    """The unknowns that have fewer neighbours than any of their neighbours, with ties broken by a fixed scramble."""
    size = pattern.shape[0]
    rank = np.diff(pattern.indptr).astype(np.int64) * 2**32 + np.arange(size) * 2654435761 % 2**32
    return np.asarray(np.minimum.reduceat(rank[pattern.indices], pattern.indptr[:-1]) == rank)


class Factor:
    """Of a positive definite matrix. ``pattern`` has entries wherever it has, and wherever its inverse is wanted."""

    def __init__(self, matrix: Any, pattern: Any) -> None:
        self._rounds = []
        matrix, pattern = sparse.csr_array(matrix), sparse.csr_array(pattern, dtype=bool)
        while (size := matrix.shape[0]) > _DENSE and pattern.nnz < size * size / 10:
            chosen = _independent(pattern)
            gone, kept = np.flatnonzero(chosen), np.flatnonzero(~chosen)
            pivots, rows, links = matrix.diagonal()[gone], matrix[gone][:, kept], pattern[gone][:, kept]
            multipliers = sparse.diags_array(1 / pivots) @ rows
            self._rounds.append(_Round(gone, kept, pivots, multipliers, links))
            matrix = (matrix[kept][:, kept] - rows.T @ multipliers).tocsr()
            pattern = (pattern[kept][:, kept] + links.T @ links).tocsr()
        self._pattern = pattern
        self._core = linalg.cho_solve(linalg.cho_factor(matrix.toarray()), np.eye(size)) if size else np.empty((0, 0))

    def solve(self, right: Array) -> Array:
        eliminated = []
        for step in self._rounds:
            eliminated.append(right[step.gone])
            right = right[step.kept] - step.multipliers.T @ eliminated[-1]
        solution: Array = self._core @ right
        for step in reversed(self._rounds):
            whole = np.empty(len(step.gone) + len(step.kept))
            whole[step.kept], whole[step.gone] = solution, eliminated.pop() / step.pivots - step.multipliers @ solution
            solution = whole
        return solution

    def inverse(self) -> Any:
        """A sparse matrix that equals the inverse on the pattern."""
        known = sparse.csr_array(self._pattern.multiply(self._core))
        for step in reversed(self._rounds):
            across = -(step.multipliers @ known).multiply(step.pattern).tocoo()
            own = 1 / step.pivots - across.multiply(step.multipliers).sum(axis=1)
            among, size = known.tocoo(), len(step.gone) + len(step.kept)
            gone, kept = step.gone[across.row], step.kept[across.col]
            rows = np.concatenate([step.kept[among.row], gone, kept, step.gone])
            columns = np.concatenate([step.kept[among.col], kept, gone, step.gone])
            values = np.concatenate([among.data, across.data, across.data, own])
            known = sparse.csr_array((values, (rows, columns)), shape=(size, size))
        return known
