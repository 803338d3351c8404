"""Holds the array types and the arithmetic that the formulas share."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from registry.errors import InputError

Array = NDArray[np.float64]
"""An array of numbers has NaN where one is unknown."""
Mask = NDArray[np.bool_]
Index = NDArray[np.intp]
"""An index holds positions in another array."""
Labels = NDArray[np.object_]
"""An array of labels holds texts, and None where one is not stated."""
SparseMatrix: TypeAlias = Any
"""This is one of SciPy's sparse arrays, for which mypy has no types."""

_ROUNDING_MARGIN = 1e-6
"""A value this near to a final 5, in units of the last place kept, counts as that 5."""


def is_unset(labels: Labels) -> Mask:
    """Return where a label is None."""
    is_none: Mask = np.equal(labels, np.array(None))
    return is_none


def sin_squared(latitude: Array) -> Array:
    """Return sin²φ for latitudes in degrees."""
    return np.square(np.sin(np.radians(latitude)))


def round_half_away(values: Array, decimals: int) -> Array:
    """Round as a person or a spreadsheet does: a final 5 goes away from zero.

    One in ten differences of three-decimal numbers ends in 5. The margin of a millionth of the last place keeps
    binary representation error from deciding those cases.
    """
    scale = 10.0**decimals
    magnitude = np.floor(np.abs(values) * scale + (0.5 + _ROUNDING_MARGIN))
    return without_negative_zero(np.copysign(magnitude, values) / scale)


def without_negative_zero(values: Array) -> Array:
    """Return the values with 0.0 in place of −0.0, which would be printed with its sign."""
    return values + 0.0


def wrap_longitude(longitude: Array) -> Array:
    """Turn longitudes from 180° to 360° into west longitudes, without the binary noise of the subtraction."""
    return np.where(longitude > 180, np.round(longitude - 360, 12), longitude)


def cell_centres(rows: tuple[float, float, int], columns: tuple[float, float, int]) -> tuple[Array, Array]:
    """Return the latitudes and longitudes of the centres of a grid's cells, row by row.

    Each axis is given by its two edges in degrees and its number of cells.
    """
    latitude, longitude = np.meshgrid(_centres_along(*rows), _centres_along(*columns), indexing="ij")
    return latitude.ravel(), longitude.ravel()


def _centres_along(first_edge: float, last_edge: float, cells: int) -> Array:
    edges_and_centres = np.linspace(first_edge, last_edge, 2 * cells + 1)
    return edges_and_centres[1::2]


def broadcast(*arguments: ArrayLike | None) -> tuple[Array, ...]:
    """Return a caller's values as arrays of one shape, with NaN for None. Values that do not fit are refused."""
    try:
        arrays = [np.asarray(values, dtype=np.float64) for values in arguments]
        return tuple(np.broadcast_arrays(*arrays))
    except (ValueError, TypeError) as error:
        raise InputError(f"The values must be numbers, or arrays of shapes that fit together: {error}") from None
