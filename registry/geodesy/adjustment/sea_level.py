"""Gives mean sea level from a tide gauge's series."""

import numpy as np

from registry.geodesy.arrays import Array

NODAL_PERIOD = 18.6
"""The longest tide has this period in years. A shorter series does not average it out."""


def mean_level(epochs: Array, levels: Array) -> float:
    """Return the mean of sea levels at epochs in decimal years, in the levels' unit.

    Each month of the year counts alike, so that gaps do not weigh one season against another. No trend is removed, so
    the mean holds for the period of the series.
    """
    month = np.floor(epochs % 1 * 12).astype(np.intp)
    counts, sums = np.bincount(month), np.bincount(month, levels)
    observed = counts > 0
    return float(np.mean(sums[observed] / counts[observed]))


def mean_epoch(epochs: Array) -> float:
    """Return the epoch at which :func:`mean_level` holds, if the level changes evenly with time."""
    return mean_level(epochs, epochs)
