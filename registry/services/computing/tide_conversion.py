"""Values from one tide system to another, with no database."""

import numpy as np
from numpy.typing import ArrayLike

from registry.errors import InputError
from registry.formats.text import units
from registry.geodesy import ellipsoid, tides
from registry.geodesy.arrays import Array, broadcast
from registry.terms import TidalQuantity, TideSystem


def convert_values(quantity: TidalQuantity, source: TideSystem, target: TideSystem, *given: ArrayLike) -> Array:
    """``given`` is the value, the latitude and the ellipsoidal height."""
    value, latitude, height = broadcast(*given)
    if (np.abs(latitude) > 90).any():
        raise InputError("A latitude is beyond 90°.")
    if quantity is TidalQuantity.GRAVITY and (value > units.GRAVITY.high).any():
        raise InputError("Gravity must be in m/s².")
    before, after = (tides.to_zero_tide(quantity, system, latitude, height) for system in (source, target))
    return np.asarray(value + (before - after))


def convert_positions(source: TideSystem, target: TideSystem, *given: ArrayLike) -> tuple[Array, Array, Array]:
    """``given`` is X, Y and Z."""
    position = np.array(broadcast(*given))
    if (np.abs(np.linalg.norm(position, axis=0) - ellipsoid.GRS80.semimajor_axis) > 50_000).any():
        raise InputError("X, Y and Z are not on the Earth's surface. Are they geocentric, and in metres?")
    sign = (source is TideSystem.TIDE_FREE) - (target is TideSystem.TIDE_FREE)
    x, y, z = position + sign * tides.permanent_displacement(position)
    return x, y, z
