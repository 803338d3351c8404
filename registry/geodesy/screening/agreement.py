"""Measures how one source of gravity agrees with a global model, and how far right data could disagree.

The residuals of close points are far from independent, so all is done on the means of cells. The sigma of the mean has
the scatter of those cells, and allowances for what that scatter cannot show. They are orders of size, and generous.
"""

from dataclasses import dataclass

import numpy as np

from registry.geodesy.arrays import Array, Index
from registry.geodesy.constants import BOUGUER_GRADIENT, MILLIGAL
from registry.geodesy.ellipsoid import GRS80, directions

_RADIUS = GRS80.semimajor_axis
_SATELLITE_CELL = 100e3
"""Satellites give a global model's mean over cells of about this many metres, also where it had no surveys."""
_SMALLEST_CELL = 25e3
_MODEL_ERROR = 20 * MILLIGAL
"""Where it had no surveys, a global model can be this far off over one such cell."""
_LEAST_SIGMA = 1 * MILLIGAL
"""Offsets of height datums and of the ties of gravity leave this much in the mean of any survey."""
_OMITTED_FOR_HEIGHT = 0.03 * MILLIGAL
_OMITTED_FOR_ANOMALY = 0.5
"""What a model omits within a cell grows by this much with each metre of height, and with the model's own anomaly."""
_VALLEY_SCATTER = 60 * MILLIGAL
"""Surveys follow the valleys, which lowers their mean. It does so by about the square of their scatter over this."""
_FLAT_SCATTER = 5 * MILLIGAL
_FEW_POINTS = 5


@dataclass(frozen=True)
class Agreement:
    """Holds the figures by which a source is judged."""

    cell_count: float
    """The source covers this many independent cells, and at least one."""
    mean: float
    sigma_above: float
    sigma_below: float
    """Right data have a mean residual of zero, with one sigma upwards and a larger one downwards."""
    plate_share: float
    plate_sigma: float
    """The residuals lack this share of the attraction of the rock under them: 0 if right, 1 for Bouguer anomalies."""

    @property
    def sigma(self) -> float:
        """Return the sigma on the side on which the mean lies."""
        return self.sigma_above if self.mean > 0 else self.sigma_below


@dataclass(frozen=True)
class Regression:
    """Says how a source's anomalies follow the model's from cell to cell. Right data have a factor of about 1."""

    cell_count: int
    factor: float
    factor_sigma: float
    correlation: float
    model_scatter: float


def agreement_with_model(
    latitude: Array, longitude: Array, height: Array, residual: Array, model_anomaly: Array, degree: int
) -> Agreement:
    """Return the figures for one point or more. ``height`` is physical, and the model ends at ``degree``."""
    size = max(_SATELLITE_CELL, _resolution(degree))
    cell, counts = _cells(latitude, longitude, size)
    means = np.bincount(cell, residual) / counts
    squares = np.bincount(cell, (residual - means[cell]) ** 2)
    pooled = (squares.sum() + _FEW_POINTS * residual.var()) / (len(residual) - len(counts) + _FEW_POINTS)
    scatter = np.sqrt((squares + _FEW_POINTS * pooled) / (counts - 1 + _FEW_POINTS))
    weights = counts / (counts + _FEW_POINTS) / (scatter**2 + _FLAT_SCATTER**2)  # Flat land tells most.
    weights /= weights.sum()
    cell_count = min(1 / float(weights @ weights), _cells_spanned(latitude, longitude, size))

    usual_scatter = float(weights @ scatter)
    omitted = [_OMITTED_FOR_HEIGHT * height.mean(), _OMITTED_FOR_ANOMALY * model_anomaly.mean(), usual_scatter]
    unseen = np.linalg.norm([_MODEL_ERROR / cell_count, np.linalg.norm(omitted) / cell_count**2, _LEAST_SIGMA])
    if _cells_spanned(latitude, longitude, _resolution(degree)) >= 2 * _FEW_POINTS:
        # The model's errors and omissions would vary over so many of its cells, and the residuals would show that.
        unseen = min(unseen, np.hypot(2 * residual.std(), _LEAST_SIGMA))
    from_valleys = usual_scatter * min(1.0, usual_scatter / _VALLEY_SCATTER)

    def sigma_of_mean(left: Array, from_sampling: float) -> float:
        return float(np.sqrt(weights @ left**2 / max(cell_count - 1, 1) + unseen**2 + from_sampling**2))

    mean = float(weights @ means)
    plates = BOUGUER_GRADIENT * np.bincount(cell, np.maximum(height, 0)) / counts
    plate_square = float(weights @ plates**2)
    share, share_sigma = 0.0, np.inf
    if plate_square > 0:
        share = -float(weights @ (plates * means)) / plate_square
        share_sigma = sigma_of_mean(means + share * plates, from_valleys) / np.sqrt(plate_square)
    above, below = sigma_of_mean(means - mean, from_valleys / 3), sigma_of_mean(means - mean, from_valleys)
    return Agreement(cell_count, mean, above, below, share, share_sigma)


def regression_on_model(
    latitude: Array, longitude: Array, anomaly: Array, model_anomaly: Array, degree: int
) -> Regression | None:
    """Return the regression over cells of the model's resolution, or None if there are too few for one."""
    cell, counts = _cells(latitude, longitude, _resolution(degree))
    own, modelled = (np.bincount(cell, values) / counts for values in (anomaly, model_anomaly))
    if len(counts) < 2 * _FEW_POINTS or own.std() == 0 or modelled.std() == 0:
        return None
    correlation, ratio = float(np.corrcoef(own, modelled)[0, 1]), float(own.std() / modelled.std())
    factor_sigma = ratio * np.sqrt(max(1 - correlation**2, 0) / (len(counts) - 2))
    return Regression(len(counts), correlation * ratio, factor_sigma, correlation, float(modelled.std()))


def _resolution(degree: int) -> float:
    return max(_SMALLEST_CELL, np.pi * _RADIUS / degree)


def _cells(latitude: Array, longitude: Array, size: float) -> tuple[Index, Index]:
    """Return the number of each point's cell, and how many points each has. A cell is about ``size`` metres square."""
    step = np.degrees(size / _RADIUS)
    row = np.floor(latitude / step)
    column = np.floor(longitude * np.abs(np.cos(np.radians((row + 0.5) * step))) / step)
    _, cell, counts = np.unique(row * 1e5 + column, return_inverse=True, return_counts=True)
    return cell, counts


def _cells_spanned(latitude: Array, longitude: Array, size: float) -> float:
    """Return how many cells a rectangle with the points' spread holds. A small survey across an edge counts once."""
    every = len(latitude) // 100_000 + 1
    variances = np.linalg.eigvalsh(np.cov(_RADIUS * directions(latitude[::every], longitude[::every]), bias=True))
    sides = np.sqrt(12 * np.maximum(variances[1:], 0))
    return float(np.prod(np.maximum(sides / size, 1)))
