"""Estimates the constant biases between sources of gravity, where their points lie among or beside one another.

A point's error of prediction holds its own source's bias, minus the weighted biases of its neighbours. Those errors are
the observations of a robust adjustment. A point at the very place of another source's point gives one more.
"""

from dataclasses import dataclass

import numpy as np

from registry.geodesy.arrays import Array, Index, SparseMatrix
from registry.geodesy.constants import MILLIGAL, SIGMA_FROM_MEDIAN
from registry.geodesy.screening.neighbours import Weights

_MOST_SOURCES = 500
_LEAST_POINTS = 5
"""Only the largest sources get a bias of their own, and only with this many points that show it."""
_MOST_OBSERVATIONS = 100_000
_LEAST_SHARE = 0.2
"""A point shows its source's bias if other sources have this share in its prediction."""
_PRIOR_SIGMA = 1000 * MILLIGAL
"""This weak prior settles a bias that the points leave open."""
_CAUCHY_WIDTH = 2.4
"""An error of this many sigmas has half its weight. That costs 5% of the efficiency with normal errors."""
_ROUNDS = 8


@dataclass(frozen=True)
class Bias:
    """Says by how much a source's gravity is higher than that of the largest source which it can be compared with."""

    source: int
    reference: int
    value: float
    sigma: float


class BiasEquations:
    """Gathers the observations of the biases. ``source`` has the number of each point's source."""

    def __init__(self, source: Index) -> None:
        self.sizes = np.bincount(source)
        by_size = np.argsort(-self.sizes, kind="stable")[:_MOST_SOURCES]
        self.sources = by_size[self.sizes[by_size] >= _LEAST_POINTS]
        unknown_of_source = np.full(len(self.sizes), len(self.sources), dtype=np.int16)  # All others share the last.
        unknown_of_source[self.sources] = np.arange(len(self.sources))
        self.unknown = unknown_of_source[source]
        self._designs: list[SparseMatrix] = []
        self._errors: list[Array] = []
        self._sigmas: list[Array] = []

    def thin_out(self, points: Index) -> Index:
        """Return the places in ``points`` of an even sample of each source, so that the adjustment stays small."""
        unknown = self.unknown[points]
        in_order = np.argsort(unknown, kind="stable")
        every = np.bincount(unknown) * len(self.sources) // _MOST_OBSERVATIONS + 1
        return np.sort(in_order[np.arange(len(points)) % every[unknown[in_order]] == 0])

    def add(self, points: Index, predicted_by: Weights, values: Array) -> None:
        """Add the predictions of some points from others, as far as they mix sources. ``values`` has all points."""
        from scipy.sparse import coo_array

        unknowns = self.unknown[np.column_stack([points, predicted_by.neighbours])]
        factors = np.column_stack([np.ones(len(points)), -predicted_by.weights])
        is_mixed = (factors * (unknowns == unknowns[:, :1])).sum(axis=1) >= _LEAST_SHARE
        is_mixed &= np.isfinite(predicted_by.sigma)
        count = int(is_mixed.sum())
        places = (np.repeat(np.arange(count), factors.shape[1]), unknowns[is_mixed].ravel())
        design = coo_array((factors[is_mixed].ravel(), places), shape=(count, len(self.sources) + 1))
        self._designs.append(design.tocsr())
        self._errors.append((values[points] - predicted_by.predict(values))[is_mixed])
        self._sigmas.append(predicted_by.sigma[is_mixed])

    def solve(self) -> list[Bias]:
        """Return the bias of each source that has points among those of a larger one."""
        from scipy.sparse import diags_array, vstack
        from scipy.sparse.csgraph import connected_components

        sigmas = np.concatenate(self._sigmas)
        if len(sigmas) < _LEAST_POINTS:
            return []
        design = vstack(self._designs).tocsr()
        shows = design.copy()
        shows.data = (np.abs(shows.data) >= _LEAST_SHARE).astype(np.float64)
        shared_points = (shows.T @ shows).toarray()[:-1, :-1]
        _, component = connected_components(shared_points >= _LEAST_POINTS, directed=False)
        _, largest = np.unique(component, return_index=True)
        # The largest source of those that can be compared with one another has no bias.
        free = np.setdiff1d(np.arange(design.shape[1]), largest)
        design = (diags_array(1 / sigmas) @ design)[:, free]
        values, covariance = _adjust(design, np.concatenate(self._errors) / sigmas)
        return [
            Bias(
                source=int(self.sources[own]),
                reference=int(self.sources[largest[component[own]]]),
                value=float(values[number]),
                sigma=float(np.sqrt(covariance[number, number])),
            )
            for number, own in enumerate(free[:-1].tolist())
        ]


def _adjust(design: SparseMatrix, errors: Array) -> tuple[Array, Array]:
    """Return the biases and their covariance, by least squares that are reweighted with Cauchy's function.

    The covariance is Huber's "sandwich", which holds also where the field is rougher in some places than in others.
    """
    from scipy.sparse import diags_array

    def normal_matrix(weights: Array) -> Array:
        return np.asarray((design.T @ diags_array(weights) @ design).toarray())

    prior = np.eye(design.shape[1]) / _PRIOR_SIGMA**2
    weights = np.ones(len(errors))
    for _ in range(_ROUNDS):
        inverse = np.linalg.inv(normal_matrix(weights) + prior)
        values = inverse @ (design.T @ (weights * errors))
        left = errors - design @ values
        scale = max(SIGMA_FROM_MEDIAN * float(np.median(np.abs(left))), 0.1)
        weights = 1 / (1 + (left / (_CAUCHY_WIDTH * scale)) ** 2)
    # Cauchy's function has the derivative w (2w − 1). No error counts as less than usual, since few may fit by chance.
    gain = np.mean(weights) / np.mean(weights * (2 * weights - 1))
    scatter = normal_matrix(np.maximum(np.abs(weights * left), 0.7 * scale) ** 2)
    return values, gain**2 * inverse @ scatter @ inverse
