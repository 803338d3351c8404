"""Says which values of gravity are possible at a place, and how far apart two stated places are at least."""

import numpy as np

from registry.geodesy import ellipsoid
from registry.geodesy.arrays import Array, Mask
from registry.geodesy.constants import FREE_AIR_GRADIENT, MILLIGAL

LARGEST_GEOID_HEIGHT = 110.0
"""The geoid is nowhere further than this many metres from the ellipsoid. It reaches −106 m south of India."""

_LOWEST_ANOMALY = -480 * MILLIGAL
_HIGHEST_ANOMALY = 1050 * MILLIGAL
"""These bound the free-air anomaly, with about 100 mGal to spare for what is finer than EGM2008.

On a grid of 5′ between 60° S and 60° N, that model's anomalies run from −379 mGal in the Karakoram to +943 mGal in the
Sierra Nevada de Santa Marta.
"""

_LOWEST_LAND, _HIGHEST_LAND = -440.0, 8850.0
"""These are the heights in metres of the Dead Sea's shore and of Everest."""

_ROUNDING_STEPS = (1 / 3600, 0.001, 0.01, 1 / 60, 0.1, 1.0)
"""An angle is commonly rounded or cut to one of these steps in degrees. They rise."""


def possible_gravity(latitude: Array, height: Array) -> tuple[Array, Array]:
    """Return the least and the greatest gravity in m/s² that the Earth's surface can have at a latitude and height.

    The height is in metres, and may be ellipsoidal or physical. Where it is NaN, any height of land is allowed. The
    limits hold everywhere, so they are wide: they catch a wrong digit or another continent, and not a wrong datum.
    """
    gamma_0 = ellipsoid.normal_gravity(latitude)
    at_highest = ellipsoid.normal_gravity_at(gamma_0, latitude, np.nan_to_num(height, nan=_HIGHEST_LAND))
    at_lowest = ellipsoid.normal_gravity_at(gamma_0, latitude, np.nan_to_num(height, nan=_LOWEST_LAND))
    from_geoid = abs(FREE_AIR_GRADIENT) * LARGEST_GEOID_HEIGHT
    return at_highest + _LOWEST_ANOMALY - from_geoid, at_lowest + _HIGHEST_ANOMALY + from_geoid


def is_impossible_gravity(gravity: Array, latitude: Array, height: Array) -> Mask:
    """Return where gravity in m/s² is outside :func:`possible_gravity`. A value that is NaN is not."""
    least, greatest = possible_gravity(latitude, height)
    return (gravity < least) | (gravity > greatest)


def distance_between(latitude: Array, longitude: Array, other_latitude: Array, other_longitude: Array) -> Array:
    """Return the distance in metres between places, taken on a sphere. It is good to 1%."""
    chord = np.linalg.norm(
        ellipsoid.directions(latitude, longitude) - ellipsoid.directions(other_latitude, other_longitude), axis=0
    )
    return np.asarray(2 * ellipsoid.GRS80.semimajor_axis * np.arcsin(np.minimum(chord / 2, 1)))


def least_distance(latitude: Array, longitude: Array, exact_latitude: Array, exact_longitude: Array) -> Array:
    """Return how near in metres a place that may be rounded can be to an exact one.

    A round angle such as −106 may stand for anything up to one step from it, since people cut digits off as often as
    they round them. The distance is taken from the part of that range which is nearest to the exact place.
    """
    latitude_step, longitude_step = _rounding_step(latitude), _rounding_step(longitude)
    northward = np.clip(exact_latitude - latitude, -latitude_step, latitude_step)
    eastward = np.clip((exact_longitude - longitude + 180) % 360 - 180, -longitude_step, longitude_step)
    return distance_between(latitude + northward, longitude + eastward, exact_latitude, exact_longitude)


def _rounding_step(angle: Array) -> Array:
    """Return the largest usual step in degrees of which each angle is a whole multiple, or 0 if there is none."""
    largest = np.zeros(len(angle))
    for step in _ROUNDING_STEPS:
        multiples = angle / step
        largest[np.abs(multiples - np.rint(multiples)) < 1e-6] = step
    return largest
