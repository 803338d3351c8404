"""Brings terrain heights to even steps, where their rows or columns are unevenly spaced.

Grids that were made in Mercator's projection have such rows. Any other content is refused if it has them, because
interpolation would change a geoid by more than its users expect.
"""

import numpy as np

from registry.formats.grids import grid_checks
from registry.formats.grids.missing_values import NodeValues, blank_missing
from registry.formats.text import units
from registry.formats.text.file_rows import Origin
from registry.geodesy.arrays import Array
from registry.messages import get_logger

log = get_logger(__name__)

_LARGEST_CHANGE_OF_STEP = 0.2
"""A step may differ by this part from the one before it. More than that is a gap, or the points form no grid."""
_FEWEST_NODES = 4
_ON_NODE = 1e-6


def can_be_evened(origin: Origin, coordinates: Array) -> bool:
    """Return whether nodes at these uneven coordinates may be resampled. Their step must change only slowly."""
    steps = np.diff(coordinates)
    is_terrain = origin.content == units.TERRAIN_HEIGHTS  # A child process has only a copy of the content.
    if not is_terrain or len(coordinates) < _FEWEST_NODES or not steps.all():
        return False
    return bool((np.abs(steps[1:] / steps[:-1] - 1) <= _LARGEST_CHANGE_OF_STEP).all())


def even_out(
    origin: Origin,
    values: NodeValues,
    rows: Array | None,
    columns: Array | None,
    marks: tuple[float | None, float | None],
    factor: float,
) -> NodeValues:
    """Return the values at the smallest of their steps, between the same outer nodes, by linear interpolation.

    ``rows`` and ``columns`` are the coordinates, or None where those are even. ``marks`` are the nodata values of the
    file and of the user, which must not be blended into their neighbours.
    """
    blank_missing(origin, values, *marks, factor)
    if rows is not None:
        values = _with_even_rows(origin, values, rows, "rows")
    if columns is not None:
        values = _with_even_rows(origin, values.T, columns, "columns").T
    return values


def _with_even_rows(origin: Origin, values: NodeValues, coordinates: Array, noun: str) -> NodeValues:
    distances = np.abs(coordinates - coordinates[0])
    steps = np.diff(distances)
    count, _ = grid_checks.check_shape(origin, np.ceil(distances[-1] / steps.min()) + 1, values.shape[1])
    log.info(
        f"{origin.at(0)}its {noun} are from {steps.min():.4g} to {steps.max():.4g} apart, and are resampled to an even"
        f" step of {distances[-1] / (count - 1):.4g}."
    )
    origin.understood["resampled"] = f"from uneven {noun}"
    places = np.interp(np.linspace(0, distances[-1], count), distances, np.arange(len(distances)))
    before, after = np.floor(places + _ON_NODE).astype(np.intp), np.ceil(places - _ON_NODE).astype(np.intp)
    weight = (places - before).astype(values.dtype)[:, np.newaxis]
    resampled: NodeValues = values[before] + weight * (values[after] - values[before])
    return resampled
