"""The array type and the arithmetic that the formulas share."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from registry.errors import InputError

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Labels = NDArray[np.object_]


def unset(labels: Labels) -> Mask:
    """Where a label is None."""
    where: Mask = np.equal(labels, np.array(None))
    return where


def sin_squared(latitude: Array) -> Array:
    return np.square(np.sin(np.radians(latitude)))


def round_half_away(values: Array, decimals: int) -> Array:
    """Round as a person or a spreadsheet does: a final 5 goes away from zero.

    One in ten differences of three-decimal numbers ends in 5. The margin of a millionth of the last place keeps
    binary representation error from deciding those cases.
    """
    scale = 10.0**decimals
    rounded: Array = np.copysign(np.floor(np.abs(values) * scale + (0.5 + 1e-6)), values) / scale + 0.0
    return rounded


def wrap_longitude(longitude: Array) -> Array:
    """Longitudes from 180° to 360° as west longitudes, without the binary noise of the subtraction."""
    return np.where(longitude > 180, np.round(longitude - 360, 12), longitude)


def cell_centres(rows: tuple[float, float, int], columns: tuple[float, float, int]) -> tuple[Array, Array]:
    """Latitudes and longitudes, row by row. Each axis is given by its two edges and its number of cells."""
    axes = (np.linspace(low, high, 2 * count + 1)[1::2] for low, high, count in (rows, columns))
    latitude, longitude = np.meshgrid(*axes, indexing="ij")
    return latitude.ravel(), longitude.ravel()


def broadcast(*given: ArrayLike | None) -> tuple[Array, ...]:
    """A caller's values as arrays of one shape. None is NaN."""
    try:
        return tuple(np.broadcast_arrays(*(np.asarray(values, dtype=np.float64) for values in given)))
    except (ValueError, TypeError) as error:
        raise InputError(f"The values must be numbers, or arrays of shapes that fit together: {error}") from None
