"""Solves sparse normal equations, and gives those entries of their inverse that sigmas and redundancies need.

Each round eliminates many unknowns at once, of which no two are neighbours. A line of benchmarks shrinks by a third in
a round and causes no fill-in, so time and memory grow as the network does. The few unknowns that are left are solved as
a dense matrix. The inverse then comes back round by round, only where the matrix has entries: Takahashi's equations.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from registry.geodesy.arrays import Array, Index, Mask, SparseMatrix

_DENSE_SIZE = 200
"""This many unknowns are quicker solved as a dense matrix than by more rounds."""
_DENSE_FILL = 10
"""So is a matrix in which one entry in this many is filled."""
_SCRAMBLE = 2654435761
"""Multiplying by this odd number, modulo 2³², puts the unknowns in a fixed order that looks random."""


@dataclass(frozen=True)
class _Round:
    """Holds one round of elimination. Its indices count among the unknowns that were left before it."""

    eliminated: Index
    kept: Index
    pivots: Array
    multipliers: SparseMatrix
    """These are the rows of the eliminated unknowns, in the columns of the kept ones, over their pivots."""
    pattern: SparseMatrix
    """This is true where those rows have entries, even if the values there have cancelled."""

    @property
    def size(self) -> int:
        return len(self.eliminated) + len(self.kept)

    def extend_inverse(self, kept_inverse: SparseMatrix) -> SparseMatrix:
        """Return the inverse for all unknowns of this round, from that for the kept ones, by Takahashi's equations."""
        mixed = -(self.multipliers @ kept_inverse).multiply(self.pattern).tocoo()
        diagonal = 1 / self.pivots - mixed.multiply(self.multipliers).sum(axis=1)
        among_kept = kept_inverse.tocoo()
        # The four blocks are kept with kept, eliminated with kept, its transpose, and the eliminated ones' diagonal.
        mixed_rows, mixed_columns = self.eliminated[mixed.row], self.kept[mixed.col]
        rows = np.concatenate([self.kept[among_kept.row], mixed_rows, mixed_columns, self.eliminated])
        columns = np.concatenate([self.kept[among_kept.col], mixed_columns, mixed_rows, self.eliminated])
        values = np.concatenate([among_kept.data, mixed.data, mixed.data, diagonal])
        return sparse.csr_array((values, (rows, columns)), shape=(self.size, self.size))


class Factor:
    """Holds the factorisation of a sparse matrix, which must be symmetric and positive definite.

    ``pattern`` must have entries wherever the matrix has, and wherever its inverse is wanted.
    """

    def __init__(self, matrix: SparseMatrix, pattern: SparseMatrix) -> None:
        self._rounds: list[_Round] = []
        matrix, pattern = sparse.csr_array(matrix), sparse.csr_array(pattern, dtype=bool)
        while _is_large_and_sparse(pattern):
            to_eliminate = _choose_unconnected(pattern)
            eliminated, kept = np.flatnonzero(to_eliminate), np.flatnonzero(~to_eliminate)
            pivots = matrix.diagonal()[eliminated]
            rows = matrix[eliminated][:, kept]
            row_pattern = pattern[eliminated][:, kept]
            multipliers = sparse.diags_array(1 / pivots) @ rows
            self._rounds.append(_Round(eliminated, kept, pivots, multipliers, row_pattern))
            matrix = (matrix[kept][:, kept] - rows.T @ multipliers).tocsr()
            pattern = (pattern[kept][:, kept] + row_pattern.T @ row_pattern).tocsr()
        self._core_pattern = pattern
        self._core_inverse = _dense_inverse(matrix)

    def solve(self, right_side: Array) -> Array:
        """Return the x for which the matrix times x is ``right_side``."""
        eliminated_sides = []
        for round_ in self._rounds:
            eliminated_side = right_side[round_.eliminated]
            eliminated_sides.append(eliminated_side)
            right_side = right_side[round_.kept] - round_.multipliers.T @ eliminated_side

        solution: Array = self._core_inverse @ right_side
        for round_ in reversed(self._rounds):
            extended = np.empty(round_.size)
            extended[round_.kept] = solution
            extended[round_.eliminated] = eliminated_sides.pop() / round_.pivots - round_.multipliers @ solution
            solution = extended
        return solution

    def inverse(self) -> SparseMatrix:
        """Return a sparse matrix that equals the inverse wherever the pattern has entries."""
        inverse = sparse.csr_array(self._core_pattern.multiply(self._core_inverse))
        for round_ in reversed(self._rounds):
            inverse = round_.extend_inverse(inverse)
        return inverse


def _is_large_and_sparse(pattern: SparseMatrix) -> bool:
    size = pattern.shape[0]
    return bool(size > _DENSE_SIZE and pattern.nnz < size * size / _DENSE_FILL)


def _choose_unconnected(pattern: SparseMatrix) -> Mask:
    """Return the unknowns that have fewer neighbours than any of their neighbours. A fixed scramble breaks ties."""
    neighbour_counts = np.diff(pattern.indptr).astype(np.int64)
    tie_breaker = np.arange(pattern.shape[0]) * _SCRAMBLE % 2**32
    rank = neighbour_counts * 2**32 + tie_breaker
    least_rank_in_row = np.minimum.reduceat(rank[pattern.indices], pattern.indptr[:-1])
    return np.asarray(least_rank_in_row == rank)


def _dense_inverse(matrix: SparseMatrix) -> Array:
    size = matrix.shape[0]
    if size == 0:
        return np.empty((0, 0))
    return np.asarray(linalg.cho_solve(linalg.cho_factor(matrix.toarray()), np.eye(size)))
