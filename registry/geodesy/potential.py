"""Computes IHRF geopotential numbers from a geoid, a quasigeoid or a global model. Start at :func:`geopotential`.

Equation numbers are those of Guimarães et al., "Guide06: Guidelines for calculating gravity potential values at IHRF
stations in the SIRGAS region". docs/method.md lists where the guide cannot be followed as printed.

Stored results are replayed through this module, so the arithmetic of a released method must stay as it is.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from registry.geodesy import ellipsoid, heights, tides
from registry.geodesy.arrays import Array, Labels, Mask, without_negative_zero
from registry.geodesy.constants import FREE_AIR_GRADIENT, HALF_PREY_GRADIENT, W0
from registry.geodesy.field import harmonics
from registry.geodesy.steps import STEPS
from registry.geodesy.trail import ReplayTrail, Trail
from registry.terms import EllipsoidName, Method, ModelKind, TideSystem, ZeroDegree


@dataclass(frozen=True)
class Conventions:
    """Says what a model's values mean."""

    kind: ModelKind
    tide_system: TideSystem
    zero_degree: ZeroDegree | None
    """This says what the values already include. It is None for a model that gives the potential itself."""
    gm: float | None = None
    """``ZeroDegree.NONE`` needs this GM of the underlying global model, in m³/s²."""
    w0: float | None = None
    """For ``ZeroDegree.FULL``, this is the potential of the model's surface in m²/s². None means the IHRS value."""
    ellipsoid: EllipsoidName = EllipsoidName.GRS80
    gravity_of: EllipsoidName | None = None
    """This names the ellipsoid of normal gravity outright, to repeat an earlier or a mistaken calculation."""

    @property
    def gravity_ellipsoid(self) -> EllipsoidName:
        """Return the ellipsoid whose normal gravity the formula takes.

        A height anomaly is defined by the normal field of its own ellipsoid. No other kind of model depends on one.
        """
        if self.gravity_of is not None:
            return self.gravity_of
        return self.ellipsoid if self.kind is ModelKind.QUASIGEOID else EllipsoidName.GRS80


@dataclass(frozen=True)
class Points:
    """Holds positions on GRS80: latitude and longitude in degrees, and ellipsoidal height with its sigma in metres."""

    latitude: Array
    longitude: Array
    height: Array
    sigma_height: Array
    tide_system: Labels


@dataclass(frozen=True)
class ModelValues:
    """Holds what a model gives at each point."""

    value: Array
    """This is ζ or N in metres, as the model holds it. With a ``field``, it is a potential to add, in m²/s²."""
    sigma: Array
    """The model's sigma is in metres of height, for every kind of model."""
    field: harmonics.Field | None = None
    """A global model is passed whole, because it is summed at the coordinates as the method rounds them."""
    terrain: Array | None = None
    """A combined model adds this potential of the residual terrain to the field's, in m²/s²."""
    sigma_parts: Mapping[str, Array] | None = None
    """``sigma`` may consist of these independent parts, which are in metres too, and under the keys of their steps."""
    flags: Mapping[str, Mask] | None = None
    """This has, for each flag that the model can raise, the points that get it. The formula does not use it."""


@dataclass(frozen=True)
class Gravity:
    """Holds one gravity observation for each point, in m/s² and metres. ``value`` is NaN where there is none."""

    value: Array
    sigma: Array
    tide_system: Labels
    height: Array
    """``value`` holds at this height over the mark."""
    offset: Array
    """The point that the coordinates refer to is at this height over the mark."""
    gradient: Array
    """This is the change of gravity per metre upwards, which is negative. NaN takes the normal gradient."""
    terrain_correction: Array

    @classmethod
    def at_points(cls, value: Array, sigma: Array | float = np.nan, terrain: Array | float = np.nan) -> "Gravity":
        """Return observations that need no reduction: they are zero-tide, and hold at the points themselves."""
        count = len(value)
        zeros = np.zeros(count)
        return cls(
            value=value,
            sigma=zeros + sigma,
            tide_system=np.full(count, None, dtype=object),
            height=zeros,
            offset=zeros,
            gradient=np.full(count, np.nan),
            terrain_correction=zeros + terrain,
        )

    def change_over(self, rise: Array) -> Array:
        """Return what gravity gains over a rise in metres, in m/s². The gain is negative for a way up.

        The gradient is taken as constant, which is meant for the few metres around a mark.
        """
        return np.where(np.isnan(self.gradient), FREE_AIR_GRADIENT, self.gradient) * rise

    def reductions(self, latitude: Array) -> dict[str, Array]:
        """Return, by step key, what to add in m/s² to get zero-tide gravity at the point of the coordinates."""
        return {
            "gravity_tide": tides.gravity_to_zero_tide(self.tide_system, latitude),
            "gravity_to_mark": self.change_over(-self.height),
            "gravity_to_point": self.change_over(self.offset),
        }

    def reduced(self, latitude: Array) -> Array:
        """Return zero-tide gravity at the point that the coordinates refer to, in m/s²."""
        return sum(self.reductions(latitude).values(), start=self.value)


def geopotential(
    points: Points,
    model: ModelValues,
    conventions: Conventions,
    gravity: Gravity,
    method: Method,
    stored: Mapping[str, Array] | None = None,
) -> dict[str, Array]:
    """Return every step's value at every point, by step key. The key "c_ihrf" is the geopotential number in m²/s².

    This follows Guide 06, eq. 1 to 16, for points on the Earth's surface. ``steps`` gives each step's unit. A step
    is NaN where an input that it needs is unknown. Pass a ``stored`` trail to replay it.
    """
    steps = STEPS[conventions.kind]
    rounding = method is Method.GUIDE06
    second_order = method is Method.RIGOROUS
    if stored is None:
        trail = Trail(steps, len(points.latitude), rounding=rounding)
    else:
        trail = ReplayTrail(steps, stored, rounding=rounding)

    latitude = trail.record("phi", points.latitude)
    trail.record("h", points.height)
    normal_field = ellipsoid.LEVEL_ELLIPSOIDS[conventions.gravity_ellipsoid]
    trail.record("gamma_0", ellipsoid.normal_gravity(latitude, normal_field))
    g = _reduce_gravity(trail, gravity)
    terrain = np.nan_to_num(trail.record("terrain_correction", gravity.terrain_correction))
    if model.field is None:
        _potential_from_surface(trail, model.value, conventions, terrain, second_order)
    else:
        _potential_from_field(trail, model.field, points.longitude, model.value, model.terrain)

    c_ihrf = _treat_tides(trail, points.tide_system, conventions.tide_system)
    trail.record("normal_height", heights.normal_height(c_ihrf, latitude, second_order=second_order))
    trail.record("orthometric_height", heights.orthometric_height(c_ihrf, g, terrain))
    trail.record("dynamic_height", heights.dynamic_height(c_ihrf))
    _propagate_sigma(trail, conventions.kind, points.sigma_height, model.sigma, gravity.sigma)
    for key, part in (model.sigma_parts or {}).items():
        trail.record(key, trail.values["gamma_q"] * part)
    return trail.values


def normal_height_without_gravity(
    latitude: Array, longitude: Array, h: Array, model: ModelValues, conventions: Conventions
) -> Array:
    """Return the IHRS normal height in metres of places on the mean crust that have no gravity observation.

    This is :func:`geopotential` by the rigorous method. Where a geoid needs gravity, it gets normal gravity on the
    ellipsoid, so for a geoid the result is meant for places near sea level.
    """
    mean_crust = np.full(len(h), TideSystem.MEAN_TIDE.value, dtype=object)
    points = Points(latitude, longitude, h, sigma_height=np.full(len(h), np.nan), tide_system=mean_crust)
    gravity = Gravity.at_points(ellipsoid.normal_gravity(latitude))
    return geopotential(points, model, conventions, gravity, Method.RIGOROUS)["normal_height"]


def _potential_from_surface(
    trail: Trail, model_value: Array, conventions: Conventions, terrain: Array, second_order: bool
) -> None:
    """Record the steps from ζ or N to the provisional potential, by eq. 4 to 9."""
    latitude, h, gamma_0 = trail.values["phi"], trail.values["h"], trail.values["gamma_0"]
    separation = trail.record("model_value", model_value)
    zero_degree = _zero_degree(trail, conventions)
    height = trail.record("height_above_model", h - (separation + zero_degree))
    if conventions.kind is ModelKind.QUASIGEOID:
        mean_gravity = ellipsoid.mean_normal_gravity(gamma_0, latitude, height, second_order=second_order)
    else:
        mean_gravity = heights.helmert_mean_gravity(trail.values["gravity"], height, terrain)
    mean_gravity = trail.record("mean_gravity", mean_gravity)
    trail.record("w_provisional", W0 - height * mean_gravity)  # eq. 4 and 6


def _potential_from_field(
    trail: Trail, field: harmonics.Field, longitude: Array, residual: Array, terrain: Array | None
) -> None:
    """Record W = V + Φ at the station itself, plus any residual potentials. This needs no zero-degree term."""
    latitude, h, gamma_0 = trail.values["phi"], trail.values["h"], trail.values["gamma_0"]
    place = ellipsoid.to_cartesian(latitude, trail.record("lambda", longitude), h)
    trail.record("radius", np.linalg.norm(place, axis=0))
    trail.record("gamma_q", ellipsoid.normal_gravity_at(gamma_0, latitude, h))
    gravitational = trail.record("gravitational_potential", field.potential(place))
    centrifugal = trail.record("centrifugal_potential", harmonics.centrifugal_potential(place))
    if "residual_potential" in trail.steps:
        trail.record("residual_potential", residual)
    if terrain is not None:
        residual = residual + trail.record("terrain_potential", terrain)
    trail.record("w_provisional", gravitational + centrifugal + residual)


def _zero_degree(trail: Trail, conventions: Conventions) -> Array:
    """Record and return the part of eq. 8 or 9 that the model lacks, in metres.

    It has the equations' sign, so it is added to ζ or N.
    """
    latitude, h, gamma_0 = trail.values["phi"], trail.values["h"], trail.values["gamma_0"]
    separation = trail.values["model_value"]
    if conventions.kind is ModelKind.QUASIGEOID:
        height_of_radius = h
        gamma = trail.record("gamma_q", ellipsoid.normal_gravity_at(gamma_0, latitude, h - separation))
    else:
        height_of_radius = separation
        gamma = trail.record("gamma_q", gamma_0)

    term = (_surface_potential(conventions) - W0) / gamma
    if conventions.zero_degree is ZeroDegree.NONE:
        if conventions.gm is None:
            raise ValueError("the first zero-degree term needs the global model's GM")
        radius = trail.record("radius", ellipsoid.geocentric_radius(latitude, height_of_radius))
        ellipsoid_gm = ellipsoid.LEVEL_ELLIPSOIDS[conventions.ellipsoid].gm
        term = term + (conventions.gm - ellipsoid_gm) / (radius * gamma)
    return trail.record("zero_degree", term)


def _surface_potential(conventions: Conventions) -> float:
    """Return the potential of the model's surface in m²/s², once that surface has the GM term."""
    if conventions.zero_degree is not ZeroDegree.FULL:
        return ellipsoid.LEVEL_ELLIPSOIDS[conventions.ellipsoid].normal_potential
    if conventions.w0:
        return conventions.w0
    return W0


def _reduce_gravity(trail: Trail, gravity: Gravity) -> Array:
    """Record the reductions of the observations, and return zero-tide gravity at the point of the coordinates."""
    observed = trail.record("gravity_observed", gravity.value)
    reduced = observed
    for key, reduction in gravity.reductions(trail.values["phi"]).items():
        reduced = reduced + trail.record(key, np.where(np.isnan(observed), np.nan, without_negative_zero(reduction)))
    return trail.record("gravity", reduced)


def _treat_tides(trail: Trail, position_systems: Labels, model_system: TideSystem) -> Array:
    """Record eq. 10 to 16, and return the mean-tide geopotential number.

    Eq. 12 is the sum of 10 and 11, which the trail keeps apart. For the crust, zero-tide and mean-tide are the same.
    """
    latitude = trail.values["phi"]
    is_tide_free = position_systems == TideSystem.TIDE_FREE.value
    dw_itrf = trail.record("dw_itrf", np.where(is_tide_free, tides.tide_free_position_correction(latitude), 0.0))
    w_t0 = trail.record("w_t0", tides.permanent_tide_potential(latitude))
    dw_ggm = trail.record("dw_ggm", tides.model_to_zero_tide(model_system, latitude, trail.values["h"]))
    w_zero_tide = trail.record("w_zero_tide", trail.values["w_provisional"] + dw_itrf + dw_ggm)  # eq. 13
    c_zero_tide = trail.record("c_zero_tide", W0 - w_zero_tide)  # eq. 1 and 14
    return trail.record("c_ihrf", c_zero_tide - w_t0)  # eq. 16


def _propagate_sigma(
    trail: Trail, kind: ModelKind, sigma_height: Array, sigma_model: Array, sigma_gravity: Array
) -> None:
    """Record the sigma of C, from independent errors times the partial derivatives of C.

    One unknown part leaves the total unknown.
    """
    if kind is ModelKind.GEOID:
        height = trail.values["height_above_model"]
        dc_dh = trail.values["mean_gravity"] + HALF_PREY_GRADIENT * height
        variance = trail.record("sigma_from_gravity", np.abs(height) * sigma_gravity) ** 2
    else:
        dc_dh = trail.values["gamma_q"]
        variance = np.zeros_like(sigma_height)
    variance = variance + trail.record("sigma_from_height", dc_dh * sigma_height) ** 2
    variance = variance + trail.record("sigma_from_model", dc_dh * sigma_model) ** 2
    trail.record("sigma", np.sqrt(variance))
