"""Converts values from one tide system to another. It needs no database."""

import numpy as np
from numpy.typing import ArrayLike

from registry.errors import InputError
from registry.formats.text import units
from registry.geodesy import ellipsoid, tides
from registry.geodesy.arrays import Array, broadcast
from registry.terms import TidalQuantity, TideSystem

_SURFACE_MARGIN = 50_000
"""A point on the Earth is within this many metres of the equatorial radius. The poles are 21 km below it."""


def convert_values(
    quantity: TidalQuantity,
    source: TideSystem,
    target: TideSystem,
    value: ArrayLike,
    latitude: ArrayLike,
    ellipsoidal_height: ArrayLike,
) -> Array:
    """Return values of a quantity in the target's tide system. All are in SI units, and latitudes in degrees."""
    values, latitudes, heights = broadcast(value, latitude, ellipsoidal_height)
    if (np.abs(latitudes) > 90).any():
        raise InputError("A latitude is beyond 90°.")
    if quantity is TidalQuantity.GRAVITY and (values > units.GRAVITY.high).any():
        raise InputError("Gravity must be in m/s².")
    source_to_zero_tide = tides.to_zero_tide(quantity, source, latitudes, heights)
    target_to_zero_tide = tides.to_zero_tide(quantity, target, latitudes, heights)
    return np.asarray(values + (source_to_zero_tide - target_to_zero_tide))


def convert_positions(
    source: TideSystem, target: TideSystem, x: ArrayLike, y: ArrayLike, z: ArrayLike
) -> tuple[Array, Array, Array]:
    """Return geocentric X, Y and Z in metres, in the target's tide system.

    For the crust, zero-tide is the same as mean-tide. Only tide-free positions lack the permanent displacement.
    """
    position = np.array(broadcast(x, y, z))
    distance_from_centre = np.linalg.norm(position, axis=0)
    if (np.abs(distance_from_centre - ellipsoid.GRS80.semimajor_axis) > _SURFACE_MARGIN).any():
        raise InputError("X, Y and Z are not on the Earth's surface. Are they geocentric, and in metres?")
    converted = position + _displacement_sign(source, target) * tides.permanent_displacement(position)
    return converted[0], converted[1], converted[2]


def _displacement_sign(source: TideSystem, target: TideSystem) -> int:
    """Return 1 if the permanent displacement must be added, −1 if it must be removed, and otherwise 0."""
    if source is TideSystem.TIDE_FREE and target is not TideSystem.TIDE_FREE:
        return 1
    if source is not TideSystem.TIDE_FREE and target is TideSystem.TIDE_FREE:
        return -1
    return 0
