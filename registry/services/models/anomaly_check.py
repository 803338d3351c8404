"""Checks that a grid of anomalies is residual: that the global model was really taken off it."""

import numpy as np

from registry.geodesy.constants import MILLIGAL
from registry.geodesy.ellipsoid import normal_gravity, to_cartesian
from registry.geodesy.field.harmonics import Field
from registry.geodesy.interpolation import Grid

_MOST_NODES = 1000
_HALF_WAVES_TO_JUDGE = 3
"""In a grid that is narrower than this, a true residual can have any mean, and resemble the base by chance."""
_GREATEST_MEAN = 10 * MILLIGAL
_GREATEST_CORRELATION = 0.5


def doubts_about_anomalies(grid: Grid, base: Field) -> list[str]:
    """Return a sentence if the anomalies seem to be full ones, or Bouguer anomalies. ``base`` is already cut."""
    if min(grid.north - grid.south, grid.east - grid.west) < _HALF_WAVES_TO_JUDGE * 180 / base.degree:
        return []
    nodes = np.flatnonzero(np.isfinite(grid.values))
    nodes = np.random.default_rng(0).choice(nodes, min(len(nodes), _MOST_NODES), replace=False)
    row, column = np.divmod(nodes, grid.values.shape[1])
    values = grid.values[row, column].astype(np.float64)
    latitude, longitude = grid.south + grid.row_step * row, grid.west + grid.column_step * column
    of_base = base.gravity(to_cartesian(latitude, longitude, np.zeros(len(nodes)))) - normal_gravity(latitude)

    together = np.mean((values - values.mean()) * (of_base - of_base.mean()))
    if together > _GREATEST_CORRELATION * values.std() * of_base.std() and together > of_base.var() / 2:
        return [f"The anomalies follow the base's own to degree {base.degree}, so it seems not to be taken off them."]
    if abs(values.mean()) > _GREATEST_MEAN:
        return [
            f"The anomalies have a mean of {values.mean() / MILLIGAL:+.0f} mGal, and residual ones have next to none."
            " They may be Bouguer anomalies, or in another gravity datum."
        ]
    return []
