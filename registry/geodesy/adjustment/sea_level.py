"""Mean sea level from a gauge's series."""

import numpy as np

from registry.geodesy.arrays import Array

NODAL_PERIOD = 18.6
"""Years of the longest tide, which a shorter series does not average out."""


def mean_level(epochs: Array, levels: Array) -> float:
    """Each month of the year counts alike, so that gaps do not weigh one season against another."""
    months = np.floor(epochs % 1 * 12).astype(np.intp)
    counts = np.bincount(months)
    return float(np.mean(np.bincount(months, levels)[counts > 0] / counts[counts > 0]))
