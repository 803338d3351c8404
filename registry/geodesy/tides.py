"""Gives the permanent tide, and converts quantities between the tide-free, zero-tide and mean-tide systems.

Latitudes are geodetic, in degrees, and heights are ellipsoidal, in metres. The polynomials in sin²φ hold at all
latitudes, on the GRS80 ellipsoid and near it.
"""

import numpy as np

from registry.geodesy.arrays import Array, Labels, sin_squared
from registry.geodesy.constants import GRAVIMETRIC_FACTOR, LOVE_K20, MICROGAL, ZERO_TIDE_C20
from registry.geodesy.ellipsoid import GRS80, normal_gravity
from registry.terms import TidalQuantity, TideSystem

_C20_TOLERANCE = 1e-9
"""The C20 of modern models differ by far less than this. Those of two tide systems differ by 4e-9 or more."""


def tide_free_model_correction(latitude: Array, height: Array) -> Array:
    """Return what to add to the potential of a tide-free model to make it zero-tide, in m²/s².

    This is Guide 06, eq. 10. It is linear in the height, so it is meant for points on the Earth's surface.
    """
    s2 = sin_squared(latitude)
    return LOVE_K20 * (1 - 3 * height / GRS80.semimajor_axis) * (0.9722 - 2.8673 * s2 - 0.0690 * s2**2)


def tide_free_position_correction(latitude: Array) -> Array:
    """Return the potential at a station's mean position minus that at its tide-free one, in m²/s².

    This is Guide 06, eq. 11. It applies only to tide-free coordinates, such as those of the ITRF.
    """
    s2 = sin_squared(latitude)
    return -0.5901 + 1.7475 * s2 + 0.0273 * s2**2


def permanent_tide_potential(latitude: Array) -> Array:
    """Return the time average of the tide-generating potential on the ellipsoid, in m²/s².

    This is Guide 06, eq. 15. The IHRS conventions leave out its growth with height, which is 0.3 ppm a metre.
    """
    s2 = sin_squared(latitude)
    return 0.9722 - 2.8841 * s2 - 0.0195 * s2**2


def permanent_tide_gravity(latitude: Array) -> Array:
    """Return mean-tide minus zero-tide gravity on the ellipsoid, in m/s².

    This is g2 of Mäkinen, "The permanent tide and the International Height Reference System IHRS".
    """
    s2 = sin_squared(latitude)
    return (-30.49 + 90.95 * s2 + 0.31 * s2**2) * MICROGAL


def permanent_deformation_gravity(latitude: Array) -> Array:
    """Return zero-tide minus tide-free gravity, in m/s²: the part of the tide that comes from the Earth's yielding.

    It holds for gravity that was made tide-free with the conventional gravimetric factor.
    """
    return (GRAVIMETRIC_FACTOR - 1) * permanent_tide_gravity(latitude)


def model_to_zero_tide(system: TideSystem, latitude: Array, height: Array) -> Array:
    """Return what to add to a model's potential to make it zero-tide, in m²/s², by Guide 06, eq. 10 or 15."""
    if system is TideSystem.TIDE_FREE:
        return tide_free_model_correction(latitude, height)
    if system is TideSystem.MEAN_TIDE:
        return -permanent_tide_potential(latitude)
    return np.zeros_like(latitude)


def number_to_zero_tide(system: Labels, latitude: Array) -> Array:
    """Return what to add to a levelled geopotential number to make it zero-tide, in m²/s².

    From mean-tide it is the EVRS conventions' eq. 5-4. A tide-free number lacks both the crust's and the geoid's
    permanent deformation, whose sum is Guide 06's eq. 12. Nothing is added where the system is not stated.
    """
    of_crust = tide_free_position_correction(latitude)
    of_geoid = tide_free_model_correction(latitude, np.zeros_like(latitude))
    return _by_system(system, mean_tide=permanent_tide_potential(latitude), tide_free=-(of_crust + of_geoid))


def number_to_mean_tide(system: Labels, latitude: Array) -> Array:
    """Return what to add to a levelled geopotential number to make it mean-tide, in m²/s².

    The number is made zero-tide first, and Guide 06, eq. 16, follows.
    """
    return number_to_zero_tide(system, latitude) - permanent_tide_potential(latitude)


def gravity_to_zero_tide(system: Labels, latitude: Array) -> Array:
    """Return what to add to gravity to make it zero-tide, in m/s². Nothing is added where the system is not stated."""
    return _by_system(
        system, mean_tide=-permanent_tide_gravity(latitude), tide_free=permanent_deformation_gravity(latitude)
    )


def _by_system(system: Labels, *, mean_tide: Array, tide_free: Array) -> Array:
    """Return the correction for each row's tide system, and 0 where that is zero-tide or not stated."""
    is_mean_tide = system == TideSystem.MEAN_TIDE.value
    is_tide_free = system == TideSystem.TIDE_FREE.value
    return np.select([is_mean_tide, is_tide_free], [mean_tide, tide_free], default=0.0)


def permanent_displacement(position: Array) -> Array:
    """Return the vector from a tide-free position to the mean one, in metres. X, Y and Z are in rows.

    This is the EVRS conventions' eq. 5-6, for stations on the crust. ψ is the geocentric latitude.
    """
    outward = position / np.linalg.norm(position, axis=0)
    sin_psi = outward[2]
    p2 = 1.5 * sin_psi**2 - 0.5
    polar_axis = np.zeros_like(outward)
    polar_axis[2] = 1.0
    # This vector has the length cos ψ, so it is defined at the poles, and 2 sin ψ times it has the length sin 2ψ.
    northward = polar_axis - sin_psi * outward
    millimetres: Array = (-120.61 + 0.12 * p2) * p2 * outward + (-25.21 - 0.06 * p2) * 2 * sin_psi * northward
    return millimetres / 1000


def to_zero_tide(quantity: TidalQuantity, system: TideSystem, latitude: Array, height: Array) -> Array:
    """Return what to add to a quantity to make it zero-tide, in the quantity's SI unit.

    The sources are the EVRS conventions' eq. 5-3 to 5-5 and 5-7. Heights are converted with normal gravity on the
    ellipsoid, which by those conventions costs a normal height at most 0.15 mm at 5 km.
    """
    systems = np.full(latitude.shape, system.value, dtype=object)
    match quantity:
        case TidalQuantity.POTENTIAL:
            growth_with_height = 2 * height / GRS80.semimajor_axis if system is TideSystem.MEAN_TIDE else 0.0
            return model_to_zero_tide(system, latitude, height) * (1 + growth_with_height)
        case TidalQuantity.GEOPOTENTIAL_NUMBER:
            return number_to_zero_tide(systems, latitude)
        case TidalQuantity.GRAVITY:
            return gravity_to_zero_tide(systems, latitude)
        case TidalQuantity.NORMAL_HEIGHT:
            return number_to_zero_tide(systems, latitude) / normal_gravity(latitude)
    return _ellipsoidal_height_to_zero_tide(system, latitude)


def _ellipsoidal_height_to_zero_tide(system: TideSystem, latitude: Array) -> Array:
    if system is TideSystem.TIDE_FREE:
        return -tide_free_position_correction(latitude) / normal_gravity(latitude)
    # For the crust, zero-tide and mean-tide are the same. An unknown place still gives an unknown result.
    return np.where(np.isfinite(latitude), 0.0, np.nan)


def system_shown_by(c20: float) -> TideSystem | None:
    """Return the tide system of a model with this fully normalised C20, or None if it fits none.

    Each system's correction is turned into one of C20, and the result is compared with the Earth's zero-tide C20. This
    holds for modern models only, which differ by far less than the systems do.
    """
    potential_of_unit_c20 = -np.sqrt(5) / 2 * GRS80.gm / GRS80.semimajor_axis  # This is its value at the equator.
    for system in TideSystem:
        correction = model_to_zero_tide(system, latitude=np.zeros(1), height=np.zeros(1))[0]
        zero_tide_c20 = c20 + correction / potential_of_unit_c20
        if abs(zero_tide_c20 - ZERO_TIDE_C20) < _C20_TOLERANCE:
            return system
    return None
