"""The permanent tide."""

import numpy as np

from registry.geodesy.arrays import Array, Labels, sin_squared
from registry.geodesy.constants import GRAVIMETRIC_FACTOR, LOVE_K20, MICROGAL, ZERO_TIDE_C20
from registry.geodesy.ellipsoid import GRS80, normal_gravity
from registry.terms import TidalQuantity, TideSystem


def tide_free_model_correction(latitude: Array, height: Array) -> Array:
    """What to add to the potential of a tide-free model to make it zero-tide, in m²/s². Guide 06, eq. 10."""
    s2 = sin_squared(latitude)
    return LOVE_K20 * (1 - 3 * height / GRS80.semimajor_axis) * (0.9722 - 2.8673 * s2 - 0.0690 * s2**2)


def tide_free_position_correction(latitude: Array) -> Array:
    """Potential at a station's mean position minus that at its tide-free one, in m²/s². Guide 06, eq. 11."""
    s2 = sin_squared(latitude)
    return -0.5901 + 1.7475 * s2 + 0.0273 * s2**2


def permanent_tide_potential(latitude: Array) -> Array:
    """Mean of the tide-generating potential over time, at h = 0, in m²/s².

    Guide 06, eq. 15. The IHRS conventions leave out its dependence on height.
    """
    s2 = sin_squared(latitude)
    return 0.9722 - 2.8841 * s2 - 0.0195 * s2**2


def permanent_tide_gravity(latitude: Array) -> Array:
    """Mean-tide minus zero-tide gravity, in m/s².

    Mäkinen, "The permanent tide and the International Height Reference System IHRS", g2.
    """
    s2 = sin_squared(latitude)
    return (-30.49 + 90.95 * s2 + 0.31 * s2**2) * MICROGAL


def permanent_deformation_gravity(latitude: Array) -> Array:
    """Zero-tide minus tide-free gravity, in m/s²: the part of the tide that comes from the Earth's yielding."""
    return (GRAVIMETRIC_FACTOR - 1) * permanent_tide_gravity(latitude)


def model_to_zero_tide(system: TideSystem, latitude: Array, height: Array) -> Array:
    """What to add to a model's potential to make it zero-tide, in m²/s²."""
    if system is TideSystem.TIDE_FREE:
        return tide_free_model_correction(latitude, height)
    return -permanent_tide_potential(latitude) if system is TideSystem.MEAN_TIDE else np.zeros_like(latitude)


def number_to_zero_tide(system: Labels, latitude: Array) -> Array:
    """What to add to a levelled geopotential number to make it zero-tide, in m²/s².

    From mean-tide it is the EVRS conventions' eq. 5-4. A tide-free number lacks both the crust's and the geoid's
    permanent deformation, whose sum is Guide 06's eq. 12.
    """
    deformation = tide_free_position_correction(latitude) + tide_free_model_correction(latitude, 0 * latitude)
    chosen = [system == TideSystem.MEAN_TIDE.value, system == TideSystem.TIDE_FREE.value]
    return np.select(chosen, [permanent_tide_potential(latitude), -deformation])


def number_to_mean_tide(system: Labels, latitude: Array) -> Array:
    return number_to_zero_tide(system, latitude) - permanent_tide_potential(latitude)


def gravity_to_zero_tide(system: Labels, latitude: Array) -> Array:
    """What to add to gravity to make it zero-tide, in m/s²; nothing where the system is not stated."""
    chosen = [system == TideSystem.MEAN_TIDE.value, system == TideSystem.TIDE_FREE.value]
    return np.select(chosen, [-permanent_tide_gravity(latitude), permanent_deformation_gravity(latitude)])


def permanent_displacement(position: Array) -> Array:
    """From a tide-free position to the mean one, in metres, for X, Y and Z in rows. EVRS conventions, eq. 5-6."""
    outward = position / np.linalg.norm(position, axis=0)
    sine = outward[2]
    p2 = 1.5 * sine**2 - 0.5
    northward = np.array([0 * sine, 0 * sine, 1 + 0 * sine]) - sine * outward  # of length cos ψ, so sound at the poles
    millimetres: Array = (-120.61 + 0.12 * p2) * p2 * outward + (-25.21 - 0.06 * p2) * 2 * sine * northward
    return millimetres / 1000


def to_zero_tide(quantity: TidalQuantity, system: TideSystem, latitude: Array, height: Array) -> Array:
    """What to add to a quantity to make it zero-tide, in SI units. EVRS conventions, eq. 5-3 to 5-5 and 5-7."""
    systems = np.full(latitude.shape, system.value, dtype=object)
    match quantity:
        case TidalQuantity.POTENTIAL:
            growth = 2 * height / GRS80.semimajor_axis if system is TideSystem.MEAN_TIDE else 0.0
            return model_to_zero_tide(system, latitude, height) * (1 + growth)
        case TidalQuantity.GEOPOTENTIAL_NUMBER:
            return number_to_zero_tide(systems, latitude)
        case TidalQuantity.GRAVITY:
            return gravity_to_zero_tide(systems, latitude)
        case TidalQuantity.NORMAL_HEIGHT:
            return number_to_zero_tide(systems, latitude) / normal_gravity(latitude)
    return -tide_free_position_correction(latitude) / normal_gravity(latitude) * (system is TideSystem.TIDE_FREE)


def system_shown_by(c20: float) -> TideSystem | None:
    """The tide system that a modern model with this C20 is in: such models differ by far less than the systems do."""
    at_equator = -np.sqrt(5) / 2 * GRS80.gm / GRS80.semimajor_axis  # the potential of a C20 of 1
    for system in TideSystem:
        if abs(c20 + model_to_zero_tide(system, np.zeros(1), np.zeros(1))[0] / at_equator - ZERO_TIDE_C20) < 1e-9:
            return system
    return None
