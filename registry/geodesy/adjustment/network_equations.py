"""Sets up the sparse observation equations of a network: ℓ = A x + B u + v.

The x are the values of all points, and each u is a shared error that is also observed as 0 ± 1. A fixed point's given
value may have such an error too. The point's true value is then the given one less G u.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from registry.geodesy.adjustment.weights import whitening_of
from registry.geodesy.arrays import Array, Index, SparseMatrix


def design_matrix(start: Index, end: Index, weighted: Index, point_count: int) -> SparseMatrix:
    """Return A with a column for every point. A line has +1 at its end and −1 at its start; a weighted point has +1."""
    line_count = len(start)
    row_count = line_count + len(weighted)
    signs = np.concatenate([np.ones(row_count), -np.ones(line_count)])
    rows = np.concatenate([np.arange(row_count), np.arange(line_count)])
    columns = np.concatenate([end, weighted, start])
    return sparse.csr_array((signs, (rows, columns)), shape=(row_count, point_count))


@dataclass(frozen=True)
class Equations:
    """Holds the equations. The rows are the observations and then the u, and the columns are the x and then the u."""

    design: SparseMatrix
    reach: SparseMatrix
    """This is positive wherever the design has a term, even if its terms cancel there."""
    observed: Array
    weights: SparseMatrix
    to_values: SparseMatrix
    """This gives each point's value from the x and the u."""
    own_errors: SparseMatrix
    """This picks for each point the u that belongs to it, if there is one."""
    shared_count: int = 0

    @property
    def observation_count(self) -> int:
        """Return the number of the lines and the weighted points."""
        return len(self.observed) - self.shared_count

    @classmethod
    def of_differences(
        cls, design: SparseMatrix, observed: Array, variance: Array, covariance: SparseMatrix | None
    ) -> Self:
        """Return equations that have no shared errors."""
        whitening, size = whitening_of(variance, covariance), design.shape[1]
        weights = (whitening.T @ whitening).tocsr()
        identity = sparse.eye_array(size, format="csr")
        return cls(design, abs(design), observed, weights, identity, own_errors=sparse.csr_array((size, size)))

    def with_shared_errors(self, of_observations: SparseMatrix, of_fixed_points: SparseMatrix) -> "Equations":
        """Return these equations with B and G added. The first columns of both belong to the points, one to each."""
        reach = abs(of_observations) + self.reach @ abs(of_fixed_points)
        used = np.flatnonzero(reach.sum(axis=0) + abs(of_fixed_points).sum(axis=0))
        of_fixed_points = of_fixed_points[:, used]
        shared = of_observations[:, used] - self.design @ of_fixed_points
        priors, size = sparse.eye_array(len(used), format="csr"), self.design.shape[1]
        own_errors = sparse.eye_array(size, reach.shape[1], format="csr")[:, used]
        return Equations(
            design=sparse.block_array([[self.design, shared], [None, priors]], format="csr"),
            reach=sparse.block_array([[self.reach, reach[:, used]], [None, priors]], format="csr"),
            observed=np.append(self.observed, np.zeros(len(used))),
            weights=sparse.block_diag([self.weights, priors], format="csr"),
            to_values=sparse.hstack([self.to_values, -of_fixed_points], format="csr"),
            own_errors=sparse.hstack([self.own_errors, own_errors], format="csr"),
            shared_count=len(used),
        )
