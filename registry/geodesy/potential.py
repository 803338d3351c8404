"""The formula module: IHRF geopotential numbers from a geoid, a quasigeoid or a global model.

Equation numbers are those of Guimarães et al., "Guide06: Guidelines for calculating gravity potential values at IHRF
stations in the SIRGAS region". docs/method.md lists where the guide cannot be followed as printed.

Stored results are replayed through this module, so the arithmetic of a released method must stay as it is.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from registry.geodesy import ellipsoid, heights, tides
from registry.geodesy.arrays import Array, Labels
from registry.geodesy.constants import FREE_AIR_GRADIENT, HALF_PREY_GRADIENT, W0
from registry.geodesy.field import harmonics
from registry.geodesy.steps import STEPS
from registry.geodesy.trail import ReplayTrail, Trail
from registry.terms import EllipsoidName, Method, ModelKind, TideSystem, ZeroDegree


@dataclass(frozen=True)
class Conventions:
    """What a model's values mean."""

    kind: ModelKind
    tide_system: TideSystem
    zero_degree: ZeroDegree | None
    """None for a model that gives the potential itself."""
    gm: float | None = None
    """GM of the underlying global model, for ``ZeroDegree.NONE``."""
    w0: float | None = None
    """Potential of the model's surface, for ``ZeroDegree.FULL``. None is the IHRS value."""
    ellipsoid: EllipsoidName = EllipsoidName.GRS80


@dataclass(frozen=True)
class Points:
    latitude: Array
    longitude: Array
    height: Array
    sigma_height: Array
    tide_system: Labels


@dataclass(frozen=True)
class ModelValues:
    """ζ or N at each point, as the model holds it; over a ``field``, the potential that is added to it."""

    value: Array
    sigma: Array
    field: harmonics.Field | None = None
    """A global model. It is summed at the coordinates as the method rounds them."""


@dataclass(frozen=True)
class Gravity:
    """One observation for each point; ``value`` is NaN where there is none."""

    value: Array
    sigma: Array
    tide_system: Labels
    height: Array
    """Height over the mark at which ``value`` holds."""
    offset: Array
    """Height over the mark of the point that the coordinates refer to."""
    gradient: Array
    """Change of gravity per metre upwards, which is negative. NaN takes the normal gradient."""
    terrain_correction: Array

    @classmethod
    def at_points(cls, value: Array, sigma: Array | float = np.nan, terrain: Array | float = np.nan) -> "Gravity":
        """Values that need no reduction."""
        zero, unknown = np.zeros(len(value)), np.full(len(value), np.nan)
        return cls(value, zero + sigma, np.full(len(value), None, dtype=object), zero, zero, unknown, zero + terrain)

    def change_over(self, rise: Array) -> Array:
        """What gravity gains over a rise in metres, which is negative for a way up."""
        return np.where(np.isnan(self.gradient), FREE_AIR_GRADIENT, self.gradient) * rise

    def reductions(self, latitude: Array) -> dict[str, Array]:
        """To zero-tide gravity at the point that the coordinates refer to, by step key."""
        return {
            "gravity_tide": tides.gravity_to_zero_tide(self.tide_system, latitude),
            "gravity_to_mark": self.change_over(-self.height),
            "gravity_to_point": self.change_over(self.offset),
        }

    def reduced(self, latitude: Array) -> Array:
        return sum(self.reductions(latitude).values(), self.value)


def geopotential(
    points: Points,
    model: ModelValues,
    conventions: Conventions,
    gravity: Gravity,
    method: Method,
    stored: Mapping[str, Array] | None = None,
) -> dict[str, Array]:
    """Every step's value at every point, by step key. ``stored`` is a trail that is being replayed."""
    steps, rounding = STEPS[conventions.kind], method is Method.GUIDE06
    second_order = method is Method.RIGOROUS
    if stored is None:
        trail = Trail(steps, len(points.latitude), rounding=rounding)
    else:
        trail = ReplayTrail(steps, stored, rounding=rounding)

    latitude = trail.record("phi", points.latitude)
    trail.record("h", points.height)
    trail.record("gamma_0", ellipsoid.normal_gravity(latitude))
    g = _reduce_gravity(trail, gravity)
    terrain = np.nan_to_num(trail.record("terrain_correction", gravity.terrain_correction))
    if model.field is None:
        _potential_from_surface(trail, model.value, conventions, terrain, second_order)
    else:
        _potential_from_field(trail, model.field, points.longitude, model.value)

    c_ihrf = _treat_tides(trail, points.tide_system, conventions.tide_system)
    trail.record("normal_height", heights.normal_height(c_ihrf, latitude, second_order=second_order))
    trail.record("orthometric_height", heights.orthometric_height(c_ihrf, g, terrain))
    trail.record("dynamic_height", heights.dynamic_height(c_ihrf))
    _propagate_sigma(trail, conventions.kind, points.sigma_height, model.sigma, gravity.sigma)
    return trail.values


def bare_height(latitude: Array, longitude: Array, h: Array, model: ModelValues, conventions: Conventions) -> Array:
    """The IHRS normal height of places on the mean crust, with normal gravity where a geoid needs gravity."""
    mean_crust = np.full(len(h), TideSystem.MEAN_TIDE.value, dtype=object)
    points = Points(latitude, longitude, h, np.full(len(h), np.nan), mean_crust)
    gravity = Gravity.at_points(ellipsoid.normal_gravity(latitude))
    return geopotential(points, model, conventions, gravity, Method.RIGOROUS)["normal_height"]


def _potential_from_surface(
    trail: Trail, value: Array, conventions: Conventions, terrain: Array, second_order: bool
) -> None:
    latitude, h, gamma_0, g = (trail.values[key] for key in ("phi", "h", "gamma_0", "gravity"))
    separation = trail.record("model_value", value)
    zero_degree = _zero_degree(trail, conventions)
    height = trail.record("height_above_model", h - (separation + zero_degree))
    if conventions.kind is ModelKind.QUASIGEOID:
        mean_gravity = ellipsoid.mean_normal_gravity(gamma_0, latitude, height, second_order=second_order)
    else:
        mean_gravity = heights.helmert_mean_gravity(g, height, terrain)
    mean_gravity = trail.record("mean_gravity", mean_gravity)
    trail.record("w_provisional", W0 - height * mean_gravity)  # eq. 4 and 6


def _potential_from_field(trail: Trail, field: harmonics.Field, longitude: Array, residual: Array) -> None:
    """W = V + Φ at the station itself, which needs no zero-degree term."""
    latitude, h, gamma_0 = (trail.values[key] for key in ("phi", "h", "gamma_0"))
    place = ellipsoid.to_cartesian(latitude, trail.record("lambda", longitude), h)
    trail.record("radius", np.linalg.norm(place, axis=0))
    trail.record("gamma_q", ellipsoid.normal_gravity_at(gamma_0, latitude, h))
    gravitational = trail.record("gravitational_potential", field.potential(place))
    centrifugal = trail.record("centrifugal_potential", harmonics.centrifugal_potential(place))
    if "residual_potential" in trail.steps:
        trail.record("residual_potential", residual)
    trail.record("w_provisional", gravitational + centrifugal + residual)


def _zero_degree(trail: Trail, conventions: Conventions) -> Array:
    """The part of eq. 8 or 9 that the model lacks, with the equations' sign: it is added to ζ or N."""
    latitude, h, gamma_0, separation = (trail.values[key] for key in ("phi", "h", "gamma_0", "model_value"))
    if conventions.kind is ModelKind.QUASIGEOID:
        evaluated_at, gamma = h, ellipsoid.normal_gravity_at(gamma_0, latitude, h - separation)
    else:
        evaluated_at, gamma = separation, gamma_0
    gamma = trail.record("gamma_q", gamma)

    reference = ellipsoid.LEVEL_ELLIPSOIDS[conventions.ellipsoid]
    surface = (conventions.w0 or W0) if conventions.zero_degree is ZeroDegree.FULL else reference.normal_potential
    term = (surface - W0) / gamma
    if conventions.zero_degree is ZeroDegree.NONE:
        if conventions.gm is None:
            raise ValueError("the first zero-degree term needs the global model's GM")
        radius = trail.record("radius", ellipsoid.geocentric_radius(latitude, evaluated_at))
        term = term + (conventions.gm - reference.gm) / (radius * gamma)
    return trail.record("zero_degree", term)


def _reduce_gravity(trail: Trail, gravity: Gravity) -> Array:
    reduced = observed = trail.record("gravity_observed", gravity.value)
    for key, reduction in gravity.reductions(trail.values["phi"]).items():
        reduced = reduced + trail.record(key, np.where(np.isnan(observed), np.nan, reduction + 0.0))
    return trail.record("gravity", reduced)


def _treat_tides(trail: Trail, positions: Labels, model: TideSystem) -> Array:
    """Eq. 10 to 16. Eq. 12 is the sum of 10 and 11, which the trail keeps apart. For the crust, zero is mean."""
    latitude = trail.values["phi"]
    tide_free = positions == TideSystem.TIDE_FREE.value
    dw_itrf = trail.record("dw_itrf", np.where(tide_free, tides.tide_free_position_correction(latitude), 0.0))
    w_t0 = trail.record("w_t0", tides.permanent_tide_potential(latitude))
    dw_ggm = trail.record("dw_ggm", tides.model_to_zero_tide(model, latitude, trail.values["h"]))
    w_zero_tide = trail.record("w_zero_tide", trail.values["w_provisional"] + dw_itrf + dw_ggm)  # eq. 13
    c_zero_tide = trail.record("c_zero_tide", W0 - w_zero_tide)  # eq. 1 and 14
    return trail.record("c_ihrf", c_zero_tide - w_t0)  # eq. 16


def _propagate_sigma(trail: Trail, kind: ModelKind, of_height: Array, of_model: Array, of_gravity: Array) -> None:
    """Independent errors times the partial derivatives of C. One unknown part leaves the total unknown."""
    if kind is not ModelKind.GEOID:
        slope, variance = trail.values["gamma_q"], np.zeros_like(of_height)
    else:
        height = trail.values["height_above_model"]
        slope = trail.values["mean_gravity"] + HALF_PREY_GRADIENT * height
        variance = trail.record("sigma_from_gravity", np.abs(height) * of_gravity) ** 2
    variance = variance + trail.record("sigma_from_height", slope * of_height) ** 2
    variance = variance + trail.record("sigma_from_model", slope * of_model) ** 2
    trail.record("sigma", np.sqrt(variance))
