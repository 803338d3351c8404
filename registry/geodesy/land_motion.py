"""Joins the intervals of a station's solution into one history of its height, and gives the errors of that history.

Within an interval the height follows the velocity and any post-seismic model. Where the next interval begins, the
height makes a step. The error of a height in the interval k is

    e(t) = a_k u_k + (b_k + σv_k (t − t0_k)) w

Here u_k and w are independent errors with a sigma of 1. Each interval has its own u. All intervals of a station share
w, because solutions tie their velocities together. a and b are such that e has the sigmas that the solution states.

Errors are given as sparse matrices, with a row for each height and a column for each u and w. So they can be added and
subtracted like the heights themselves. Epochs are decimal years, and heights are in metres.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from registry.geodesy.arrays import Array, Index, Mask, SparseMatrix

_YEARS_BETWEEN_HISTORIES = 4096.0
"""Every epoch is below this, so a history's number and an epoch fit into one number that sorts by both."""


def beginnings(history: Index, start: Array, end: Array) -> Array:
    """Return from when each interval counts. The rows are sorted by history, and then by time.

    Of two intervals that overlap, the later one holds. A gap is split in the middle. A first interval begins at −∞.
    """
    previous_end, begins = np.roll(end, 1), start.copy()
    follows_a_gap = previous_end < start
    begins[follows_a_gap] = (previous_end[follows_a_gap] + start[follows_a_gap]) / 2
    begins[_is_first(history)] = -np.inf
    return begins


def _is_first(history: Index) -> Mask:
    return np.asarray(np.diff(history, prepend=-1) != 0)


@dataclass(frozen=True)
class Intervals:
    """Holds the intervals of some histories, sorted by history and then by time. A sigma that is not stated is NaN."""

    history: Index
    """This numbers each interval's history, from 0 and with no gaps."""
    begins: Array
    """These are the :func:`beginnings`."""
    step: Array
    """Where the interval begins, its height is this much above that of the interval before. It is 0 for a first one."""
    epoch: Array
    """This is t0, at which ``sigma`` holds."""
    sigma: Array
    rate_sigma: Array
    covariance: Array
    """This is the covariance of the height at t0 with its rate."""

    @property
    def error_count(self) -> int:
        """Return the number of columns of a matrix of errors: the u of each interval, then the w of each history."""
        return len(self.history) + int(self.history.max(initial=-1)) + 1

    def holding(self, history: Index, epoch: Array) -> Index:
        """Return the row of the interval that counts in each of these histories at its epoch."""
        keys = self.history * _YEARS_BETWEEN_HISTORIES + self.begins.clip(min=0)
        return np.searchsorted(keys, history * _YEARS_BETWEEN_HISTORIES + epoch, side="right") - 1

    def steps_before(self, rows: Index) -> Array:
        """Return the sum of the steps from the first interval of the history to each of these."""
        return self._summed_within_history(self.step)[rows]

    def errors_of_height(self, rows: Index, epoch: Array) -> SparseMatrix:
        """Return the errors of the heights that these intervals give at these epochs."""
        rate_sigma = self._rate_sigma[rows]
        with_rate = np.divide(
            np.nan_to_num(self.covariance[rows]), rate_sigma, out=np.zeros(len(rows)), where=rate_sigma > 0
        )
        own = np.sqrt((np.nan_to_num(self.sigma[rows]) ** 2 - with_rate**2).clip(min=0))
        drift = with_rate + rate_sigma * (epoch - self.epoch[rows])
        return error_matrix(own, rows, self.error_count) + self._errors_by_w(drift, rows)

    def errors_without_steps(self, rows: Index, epoch: Array) -> SparseMatrix:
        """Return the errors of the same heights less :meth:`steps_before`. Only their differences have a meaning.

        With the steps taken off, a height changes by the velocities alone, so the u play no part.
        """
        since = np.where(np.isinf(self.begins), self.epoch, self.begins)
        gained_before = np.where(
            _is_first(self.history), 0.0, np.roll(self._rate_sigma, 1) * (since - np.roll(since, 1))
        )
        at_beginning = self._summed_within_history(gained_before)
        return self._errors_by_w(at_beginning[rows] + self._rate_sigma[rows] * (epoch - since[rows]), rows)

    @cached_property
    def _rate_sigma(self) -> Array:
        return np.asarray(np.nan_to_num(self.rate_sigma))

    def _errors_by_w(self, size: Array, rows: Index) -> SparseMatrix:
        return error_matrix(size, len(self.history) + self.history[rows], self.error_count)

    def _summed_within_history(self, values: Array) -> Array:
        """Return the running sum, which starts anew in each history. A first interval's value must be 0."""
        total = np.cumsum(values)
        return np.asarray(total - total[_is_first(self.history)][self.history])


def error_matrix(size: Array, columns: Index, column_count: int) -> SparseMatrix:
    """Return a matrix in which each row has one error, of this size and in this column. NaN counts as no error."""
    from scipy import sparse

    rows = np.flatnonzero(np.nan_to_num(size))
    return sparse.csr_array((size[rows], (rows, columns[rows])), shape=(len(size), column_count))


def scaled_rows(factor: Array, errors: SparseMatrix) -> SparseMatrix:
    """Return the errors with each row multiplied by its factor. A row whose factor is NaN gets no errors."""
    return error_matrix(factor, np.arange(len(factor)), len(factor)) @ errors


def sigma_of(errors: SparseMatrix) -> Array:
    """Return the sigma of each row of a matrix of errors."""
    return np.asarray(np.sqrt(errors.power(2).sum(axis=1)))


def stated_sigma_of(errors: SparseMatrix) -> Array:
    """Return what :func:`sigma_of` does, but NaN for a row that has no error."""
    sigma = sigma_of(errors)
    return np.where(sigma > 0, sigma, np.nan)
