"""Compares surveyed gravity with a global model, at points whose height is physical or ellipsoidal.

A point with a physical height is placed where the model has that height's potential on the IHRS level. Gravity minus
the model's gravity there is then an anomaly. At a point with an ellipsoidal height it is a disturbance. Neither needs a
zero-degree term, since the model keeps its own GM and the point has its own potential.
"""

from dataclasses import dataclass

import numpy as np

from registry import progress
from registry.geodesy import ellipsoid, heights, tides
from registry.geodesy.arrays import Array, Mask
from registry.geodesy.constants import MILLIGAL, W0
from registry.geodesy.field import lattice
from registry.geodesy.field.harmonics import Field
from registry.geodesy.gravity_limits import LARGEST_GEOID_HEIGHT
from registry.terms import TidalQuantity, TideSystem

_PLACING_ROUNDS = 2
"""The first round leaves up to 10 cm of a height anomaly of 100 m, and the second a thousandth of that."""


@dataclass(frozen=True)
class ModelAtPoints:
    """Holds the ellipsoidal and the normal height of points in metres, and a model's zero-tide gravity in m/s²."""

    h: Array
    normal_height: Array
    gravity: Array


def atmospheric_correction(height: Array) -> Array:
    """Return what to add to observed gravity, in m/s², for the air above a physical height in metres.

    Global models and GRS80 have the atmosphere's mass inside the Earth. The polynomial is from Wenzel, "Hochauflösende
    Kugelfunktionsmodelle für das Gravitationspotential der Erde", and is meant for heights from 0 to 8 km.
    """
    above_sea: Array = np.maximum(height, 0)
    return (0.874 - 9.9e-5 * above_sea + 3.56e-9 * above_sea**2) * MILLIGAL


def normal_gravity_above(latitude: Array, height: Array) -> Array:
    """Return GRS80's normal gravity in m/s² at a height in metres, with the term of second order.

    Gravity minus this is the free-air anomaly if the height is physical, and the disturbance if it is ellipsoidal.
    """
    return ellipsoid.normal_gravity_at(ellipsoid.normal_gravity(latitude), latitude, height)


def normal_from_orthometric(latitude: Array, height: Array, gravity: Array) -> Array:
    """Return the normal height in metres of points with a Helmert orthometric height and gravity in m/s²."""
    number = height * heights.helmert_mean_gravity(gravity, height, np.zeros_like(height))
    return heights.normal_height(number, latitude)


def model_at_points(
    field: Field, tide_system: TideSystem, latitude: Array, longitude: Array, normal_height: Array, h: Array
) -> ModelAtPoints:
    """Return both heights of the points, and the model's gravity there. ``tide_system`` is the model's.

    A point is placed by its ``h``, or by its ``normal_height`` where h is NaN. The other height comes from the model,
    as ``potential.geopotential`` would give it for a point on the mean crust.
    """
    is_physical = np.isnan(h)
    given = np.where(is_physical, normal_height, h)
    found = ModelAtPoints(np.empty(len(h)), np.empty(len(h)), np.empty(len(h)))
    with progress.task("Taking the global model off the survey", len(h)) as advance:
        for rows, verticals in lattice.verticals_of(field, latitude, longitude, given, LARGEST_GEOID_HEIGHT):
            part = _model_on_verticals(verticals, tide_system, latitude[rows], given[rows], is_physical[rows])
            found.h[rows], found.normal_height[rows], found.gravity[rows] = part.h, part.normal_height, part.gravity
            advance(len(rows))
    return found


def _model_on_verticals(
    verticals: lattice.Verticals, tide_system: TideSystem, latitude: Array, given: Array, is_physical: Mask
) -> ModelAtPoints:
    def to_zero_tide(h: Array) -> Array:
        return tides.to_zero_tide(TidalQuantity.POTENTIAL, tide_system, latitude, h)

    h = modelled = given
    for _ in range(_PLACING_ROUNDS if is_physical.any() else 1):
        number = W0 - (verticals.potential(h) + to_zero_tide(h)) - tides.permanent_tide_potential(latitude)
        modelled = heights.normal_height(number, latitude)
        h = np.where(is_physical, h + given - modelled, given)
    tidal_gravity = to_zero_tide(h) - to_zero_tide(h + 1)
    return ModelAtPoints(h, np.where(is_physical, given, modelled), verticals.gravity(h) + tidal_gravity)
