"""Gives the gravity and the potential of the residual terrain: the masses between a reference surface and the ground.

The source is Forsberg, "A study of terrain reductions, density anomalies and geophysical inversion methods in gravity
field modelling". The masses have the density of rock, and lie on the curved Earth. The sea counts as the rock of the
same mass, and ground without data as no residual mass.

Latitudes and longitudes are in degrees. Heights are in metres, and of the same kind as those of the surface. A point
whose height is NaN is put on the ground. ``is_on_ground`` is False for a point that is known to be in the air: the
ground is then not raised to meet it. See ``footing``.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from registry.geodesy.arrays import Array, broadcast
from registry.geodesy.constants import GRAVITATIONAL_CONSTANT, ROCK_DENSITY
from registry.geodesy.terrain.surface import Surface
from registry.geodesy.terrain.zone_inputs import Rule
from registry.geodesy.terrain.zones import sum_zones

GRAVITY_RADIUS = 100_000.0
POTENTIAL_RADIUS = 200_000.0

_GRAVITY = Rule(False, True, GRAVITY_RADIUS, fading=0.0, zone_cells=4, largest_cell=12_000.0)
_POTENTIAL = Rule(True, True, POTENTIAL_RADIUS, fading=200_000.0, zone_cells=8, largest_cell=3_000.0)
"""Residual heights swing about zero. A sharp edge would cut through a swing, so the masses fade from 100 to 300 km."""

_G_RHO = GRAVITATIONAL_CONSTANT * ROCK_DENSITY


@dataclass(frozen=True)
class ResidualEffect:
    """Holds the effect of the residual terrain at some points, and what it rests on. Heights are in metres."""

    value: Array
    """This is gravity in m/s², positive downwards, or the potential in m²/s²."""
    terrain_height: Array
    """This is the terrain model's height at the point, and NaN if it has none. At sea it is that of the water."""
    reference_height: Array
    covered: Array
    """This is the share of the circle within the radius that has data."""
    covered_near: Array
    """This is the same share within 20 km."""
    cell_size: Array
    """This is the longer side in metres of the finest cell with data at the point, and NaN if there is none."""


def residual_gravity(
    surface: Surface,
    reference: Surface,
    latitude: ArrayLike,
    longitude: ArrayLike,
    height: ArrayLike,
    is_on_ground: ArrayLike = True,
) -> ResidualEffect:
    """Return the downward attraction of the residual terrain within 100 km, in m/s².

    Under the reference surface a point lies within the masses, where their field is not harmonic. It then gets the
    value of the outer field, continued down to it. For a plate that adds 4πGρ(H − Href).
    """
    return _residual_effect(surface, reference, broadcast(latitude, longitude, height, is_on_ground), _GRAVITY)


def residual_potential(
    surface: Surface,
    reference: Surface,
    latitude: ArrayLike,
    longitude: ArrayLike,
    height: ArrayLike,
    is_on_ground: ArrayLike = True,
) -> ResidualEffect:
    """Return the potential of the residual terrain within about 200 km, in m²/s².

    Under the reference surface it is that of the outer field, continued down to the point. For a plate that adds
    −2πGρ(Href − H)², whose downward derivative is the term of :func:`residual_gravity`.
    """
    return _residual_effect(surface, reference, broadcast(latitude, longitude, height, is_on_ground), _POTENTIAL)


def _residual_effect(surface: Surface, reference: Surface, points: tuple[Array, ...], rule: Rule) -> ResidualEffect:
    latitude, longitude, height, is_on_ground = (values.ravel() for values in points)
    sums = sum_zones(surface, reference, latitude, longitude, height, is_on_ground != 0, rule)
    footing = sums.footing
    covered, covered_near, covered_close = sums.covered
    depth = np.nan_to_num(np.maximum(footing.reference_height - footing.height, 0.0))
    plate = -2 * np.pi * depth**2 if rule.is_potential else -4 * np.pi * depth
    # A point without data is under a plate only as far as the ground close to it has data.
    value = _G_RHO * (sums.effect + plate * np.where(np.isnan(footing.terrain_height), covered_close, 1.0))
    columns = (value, footing.terrain_height, footing.reference_height, covered, covered_near, footing.cell_size)
    return ResidualEffect(*(values.reshape(points[0].shape) for values in columns))
