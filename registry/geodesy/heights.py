"""Physical heights in metres from geopotential numbers in m²/s², and back. Each keeps the tide system it is given."""

import numpy as np

from registry.geodesy.arrays import Array
from registry.geodesy.constants import HALF_PREY_GRADIENT
from registry.geodesy.ellipsoid import mean_normal_gravity, normal_gravity

GAMMA_45 = float(normal_gravity(np.array(45.0)))


def normal_height(number: Array, latitude: Array, *, second_order: bool = True) -> Array:
    """H* = C / mean normal gravity. Each round gains a factor H/a, so four leave under 1 nm at 9 km."""
    gamma_0 = normal_gravity(latitude)
    height = number / gamma_0
    for _ in range(4):
        height = number / mean_normal_gravity(gamma_0, latitude, height, second_order=second_order)
    return height


def number_from_normal_height(height: Array, latitude: Array, *, second_order: bool = True) -> Array:
    return height * mean_normal_gravity(normal_gravity(latitude), latitude, height, second_order=second_order)


def helmert_mean_gravity(gravity: Array, height: Array, terrain_correction: Array) -> Array:
    """Mean gravity along the plumb line from the geoid to the station, in m/s². Guide 06, eq. 7."""
    return gravity + HALF_PREY_GRADIENT * height + terrain_correction


def orthometric_height(number: Array, gravity: Array, terrain_correction: Array) -> Array:
    """Helmert's height: the root of C = H × :func:`helmert_mean_gravity`, in the form that does not cancel."""
    surface = gravity + terrain_correction
    return 2 * number / (surface + np.sqrt(surface**2 + 4 * HALF_PREY_GRADIENT * number))


def number_from_orthometric_height(height: Array, gravity: Array, terrain_correction: Array) -> Array:
    return height * helmert_mean_gravity(gravity, height, terrain_correction)


def dynamic_height(number: Array) -> Array:
    """C over GRS80's normal gravity at 45°."""
    return number / GAMMA_45


def number_from_dynamic_height(height: Array) -> Array:
    return height * GAMMA_45
