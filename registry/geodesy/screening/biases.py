"""Estimates the constant biases between sources of gravity, where their points lie among or beside one another.

A point's error of prediction holds its own source's bias, minus the weighted biases of its neighbours. Those errors are
the observations of a robust adjustment. A point at the very place of another source's point gives one more.
"""

from dataclasses import dataclass

import numpy as np

from registry.geodesy.arrays import Array, Index, SparseMatrix
from registry.geodesy.constants import MILLIGAL
from registry.geodesy.screening.neighbours import SIGMA_FROM_MEDIAN, Weights

_MOST_SOURCES = 500
_LEAST_POINTS = 5
"""Only the largest sources get a bias of their own, and only with this many points that show it."""
_LEAST_SHARE = 0.2
"""A point shows its source's bias if other sources have this share in its prediction."""
_PRIOR_SIGMA = 1000 * MILLIGAL
"""Only differences of biases can be seen. This weak prior settles their mean."""
_CAUCHY_WIDTH = 2.4
"""An error of this many sigmas has half its weight. That costs 5% of the efficiency with normal errors."""
_ROUNDS = 8
_REUSE = 2.0
"""Two neighbours predict each other, so the same difference is observed twice, and variances are this much larger."""


@dataclass(frozen=True)
class Bias:
    """Says by how much a source's gravity is higher than that of the largest source which it can be compared with."""

    source: int
    reference: int
    value: float
    sigma: float
    point_count: int
    """This many points take part in the comparison."""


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
        self._designs.append(design.tocsr().copy())  # The copy is without the room that repeated entries took.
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
        values, covariance = _adjust(diags_array(1 / sigmas) @ design, np.concatenate(self._errors) / sigmas)
        shows = (abs(design) >= _LEAST_SHARE).astype(np.float64)[:, :-1]
        shared_points = (shows.T @ shows).toarray()
        _, component = connected_components(shared_points >= _LEAST_POINTS, directed=False)
        biases = []
        for own, source in enumerate(self.sources.tolist()):
            largest = int(np.argmax(component == component[own]))
            if largest != own:
                variance = covariance[own, own] + covariance[largest, largest] - 2 * covariance[own, largest]
                value, count = float(values[own] - values[largest]), int(shared_points[own, own])
                biases.append(Bias(source, int(self.sources[largest]), value, float(np.sqrt(variance)), count))
        return biases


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
    return values, _REUSE * gain**2 * inverse @ scatter @ inverse
