"""The motion that follows an earthquake, as the models of ITRF2014 and ITRF2020 describe it.

A model is a sum of terms. Each term moves one station in one direction, by A ln(1 + Δt/τ) or by A (1 − exp(−Δt/τ)),
where Δt is the time since its earthquake. The jump of the earthquake itself is no part of the model: the solution
starts a new interval there. A model holds only together with the linear part of the solution that it was fitted with.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from registry.geodesy.arrays import Array, Mask

SECONDS_IN_A_YEAR = 365.25 * 86_400
"""The models count Δt and τ in years of this length."""


@dataclass(frozen=True)
class Terms:
    """Holds the terms that move some points, with one entry in each array for each term."""

    point: NDArray[np.intp]
    """This is the index of the point that the term moves."""
    direction: NDArray[np.intp]
    """This is 0 for east, 1 for north and 2 for up."""
    is_logarithmic: Mask
    amplitude: Array
    """This is A in metres."""
    relaxation: Array
    """This is τ in years."""
    years_since: Array
    """This is Δt. It is negative for an earthquake that has not happened yet, and the term then does nothing."""

    def points_moved(self, count: int) -> Mask:
        """Return which of ``count`` points have a term whose earthquake has happened."""
        return np.asarray(np.bincount(self.point[self.years_since >= 0], minlength=count) > 0)

    def displacement(self, count: int) -> Array:
        """Return the sum of the terms in metres, as east, north and up in an array of shape (3, count)."""
        relaxed = np.maximum(self.years_since, 0) / self.relaxation
        shape = np.where(self.is_logarithmic, np.log1p(relaxed), 1 - np.exp(-relaxed))
        return self._sum_by_point(self.amplitude * shape, count)

    def rate(self, count: int) -> Array:
        """Return the derivative of :meth:`displacement` in metres a year."""
        relaxed = np.maximum(self.years_since, 0) / self.relaxation
        slope = np.where(self.is_logarithmic, 1 / (1 + relaxed), np.exp(-relaxed)) / self.relaxation
        return self._sum_by_point(self.amplitude * slope, count)

    def _sum_by_point(self, values: Array, count: int) -> Array:
        has_happened = self.years_since >= 0
        total = np.zeros((3, count))
        np.add.at(total, (self.direction[has_happened], self.point[has_happened]), values[has_happened])
        return total
