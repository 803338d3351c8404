"""Turns geopotential numbers in m²/s² into physical heights in metres, and back.

Gravity and terrain corrections are in m/s², and latitudes in degrees. Each result is in the tide system of its input.
"""

import numpy as np

from registry.geodesy.arrays import Array
from registry.geodesy.constants import HALF_PREY_GRADIENT
from registry.geodesy.ellipsoid import mean_normal_gravity, normal_gravity, normal_gravity_at

GAMMA_45 = float(normal_gravity(np.array(45.0)))
"""This is GRS80's normal gravity on the ellipsoid at 45° of latitude, in m/s²."""

_NORMAL_HEIGHT_ROUNDS = 4
"""Each round shrinks the error by a factor H/a, so four leave under 1 nm at 9 km."""


def normal_height(number: Array, latitude: Array, *, second_order: bool = True) -> Array:
    """Return the normal height H* = C / (mean normal gravity up to H*), in metres, by iteration.

    The source is the EVRS conventions' eq. A-2. Without ``second_order`` its (H/a)² term is left out, as in Guide 06,
    eq. 5. The formula is meant for heights on the Earth's surface.
    """
    gamma_0 = normal_gravity(latitude)
    height = number / gamma_0
    for _ in range(_NORMAL_HEIGHT_ROUNDS):
        height = number / mean_normal_gravity(gamma_0, latitude, height, second_order=second_order)
    return height


def number_from_normal_height(height: Array, latitude: Array, *, second_order: bool = True) -> Array:
    """Return C = H* × mean normal gravity, in m²/s². This is the inverse of :func:`normal_height`."""
    return height * mean_normal_gravity(normal_gravity(latitude), latitude, height, second_order=second_order)


def number_per_metre(number: Array, latitude: Array) -> Array:
    """Return by how many m²/s² a geopotential number grows when its point rises by a metre: normal gravity there."""
    gamma_0 = normal_gravity(latitude)
    return normal_gravity_at(gamma_0, latitude, number / gamma_0)


def helmert_mean_gravity(gravity: Array, height: Array, terrain_correction: Array) -> Array:
    """Return the mean gravity along the plumb line from the geoid to the station, in m/s².

    This is Guide 06, eq. 7. It takes the rock under the station to have a density of 2670 kg/m³.
    """
    return gravity + HALF_PREY_GRADIENT * height + terrain_correction


def orthometric_height(number: Array, gravity: Array, terrain_correction: Array) -> Array:
    """Return Helmert's orthometric height in metres, for a point on the ground with that gravity.

    It is the root of the quadratic C = H × :func:`helmert_mean_gravity`, in the form that loses no digits.
    """
    corrected_gravity = gravity + terrain_correction
    return 2 * number / (corrected_gravity + np.sqrt(corrected_gravity**2 + 4 * HALF_PREY_GRADIENT * number))


def number_from_orthometric_height(height: Array, gravity: Array, terrain_correction: Array) -> Array:
    """Return C = H × Helmert's mean gravity, in m²/s². This is the inverse of :func:`orthometric_height`."""
    return height * helmert_mean_gravity(gravity, height, terrain_correction)


def normal_orthometric_error(height: Array, mean_anomaly: Array | float) -> Array:
    """Return the normal height minus the normal-orthometric one, in metres.

    A normal-orthometric height is levelled with normal gravity in the place of the real one. So its geopotential number
    lacks ∫ Δg dn, where Δg is the free-air anomaly along the way from the datum's origin. ``mean_anomaly`` is the mean
    of Δg over the metres climbed, in m/s².
    """
    return height * mean_anomaly / GAMMA_45


def dynamic_height(number: Array) -> Array:
    """Return the dynamic height in metres. By its definition it is C over normal gravity at 45°, everywhere."""
    return number / GAMMA_45


def number_from_dynamic_height(height: Array) -> Array:
    """Return C in m²/s². This is the inverse of :func:`dynamic_height`."""
    return height * GAMMA_45
