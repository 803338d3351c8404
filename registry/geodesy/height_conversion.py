"""Converts heights and geopotential numbers between types and tide systems, always by way of the number.

The formulas are those of ``heights`` and ``tides``. The zero level and the epoch stay as they are.
"""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from registry.geodesy import heights, tides
from registry.geodesy.arrays import Array
from registry.geodesy.ellipsoid import normal_gravity, normal_gravity_at
from registry.terms import TidalQuantity, TideSystem


class ValueType(StrEnum):
    """Says whether values are geopotential numbers in m²/s², or which type of height in metres."""

    GEOPOTENTIAL = "geopotential"
    NORMAL = "normal"
    ORTHOMETRIC = "orthometric"
    DYNAMIC = "dynamic"
    NORMAL_ORTHOMETRIC = "normal-orthometric"
    """Such a height is taken as a normal height."""


@dataclass(frozen=True)
class Side:
    """Says what the values are on one side of a conversion."""

    value_type: ValueType
    tide_system: TideSystem


@dataclass(frozen=True)
class Marks:
    """Holds the latitudes of points on the ground in degrees, and what Helmert's height needs there, in m/s²."""

    latitude: Array
    gravity: Array
    sigma_gravity: Array
    terrain_correction: Array


@dataclass(frozen=True)
class Conversion:
    """Holds the steps of a conversion. ``value`` and ``sigma_value`` have the target's unit, and all others m²/s²."""

    c_given: Array
    dc_tide: Array
    number: Array
    value: Array
    sigma_from_given: Array
    sigma_from_gravity: Array
    sigma_number: Array
    sigma_value: Array


def convert(given: Array, sigma: Array, marks: Marks, source: Side, target: Side) -> Conversion:
    """Convert values and their sigmas, which are in the source's unit.

    A sigma that is NaN counts as zero beside one that is known. With none known, the result's sigma is NaN.
    """
    c_given = _number_of(source.value_type, given, marks)
    dc_tide = _to_zero_tide(source, marks) - _to_zero_tide(target, marks)
    number = c_given + dc_tide
    value = _value_of(target.value_type, number, marks)

    from_given = sigma * _number_per_unit(source.value_type, given, marks)
    # ∂C/∂g of Helmert's height is the height itself. Both sides take the same gravity, so its error can cancel.
    of_source = given if source.value_type is ValueType.ORTHOMETRIC else np.full(len(given), np.nan)
    of_target = value if target.value_type is ValueType.ORTHOMETRIC else np.full(len(given), np.nan)
    from_gravity = np.abs(of_source) * marks.sigma_gravity
    on_value = _sum_of_known(of_source, -of_target) * marks.sigma_gravity
    sigma_number = np.sqrt(_sum_of_known(from_given**2, from_gravity**2))
    sigma_value = np.sqrt(_sum_of_known(from_given**2, on_value**2)) / _number_per_unit(target.value_type, value, marks)
    return Conversion(c_given, dc_tide, number, value, from_given, from_gravity, sigma_number, sigma_value)


def _to_zero_tide(side: Side, marks: Marks) -> Array:
    no_height = np.zeros_like(marks.latitude)
    return tides.to_zero_tide(TidalQuantity.GEOPOTENTIAL_NUMBER, side.tide_system, marks.latitude, no_height)


def _number_of(value_type: ValueType, value: Array, marks: Marks) -> Array:
    match value_type:
        case ValueType.GEOPOTENTIAL:
            return value
        case ValueType.ORTHOMETRIC:
            return heights.number_from_orthometric_height(value, marks.gravity, marks.terrain_correction)
        case ValueType.DYNAMIC:
            return heights.number_from_dynamic_height(value)
    return heights.number_from_normal_height(value, marks.latitude)


def _value_of(value_type: ValueType, number: Array, marks: Marks) -> Array:
    match value_type:
        case ValueType.GEOPOTENTIAL:
            return number
        case ValueType.ORTHOMETRIC:
            return heights.orthometric_height(number, marks.gravity, marks.terrain_correction)
        case ValueType.DYNAMIC:
            return heights.dynamic_height(number)
    return heights.normal_height(number, marks.latitude)


def _number_per_unit(value_type: ValueType, value: Array, marks: Marks) -> Array | float:
    """Return the derivative of the geopotential number by the value."""
    match value_type:
        case ValueType.GEOPOTENTIAL:
            return 1.0
        case ValueType.ORTHOMETRIC:
            # The mean gravity is linear in H, so the derivative of H times it is its value at 2H.
            return heights.helmert_mean_gravity(marks.gravity, 2 * value, marks.terrain_correction)
        case ValueType.DYNAMIC:
            return heights.GAMMA_45
    return normal_gravity_at(normal_gravity(marks.latitude), marks.latitude, value)


def _sum_of_known(first: Array, second: Array) -> Array:
    """Return the sum of the terms that are not NaN. It is NaN where both are."""
    return np.where(np.isnan(first) & np.isnan(second), np.nan, np.nan_to_num(first) + np.nan_to_num(second))
