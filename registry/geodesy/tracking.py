"""Follows stored positions to where they are at another epoch and in another frame. Start at :func:`follow`.

X(t) = X(t0) + V (t − t0) + the post-seismic motion, then any correction of the height, and last the transformation.
Stored results are replayed through this module, so a step that does not apply must leave every bit as it is.
"""

from dataclasses import dataclass

import numpy as np

from registry.geodesy import ellipsoid, frames, motion
from registry.geodesy.arrays import Array, Labels, Mask, is_unset
from registry.geodesy.postseismic import Terms
from registry.geodesy.steps import POSITION_STEPS, RATE_STEPS
from registry.geodesy.trail import Trail


@dataclass(frozen=True)
class StoredPositions:
    """Holds positions at their own epochs. Each vector is an array of shape (3, n), and NaN is unknown."""

    geodetic: Array
    """These are latitude and longitude in degrees, and the ellipsoidal height in metres."""
    cartesian: Array
    velocity: Array
    sigma_height: Array
    """This is the sigma of the height, where that was given itself."""
    sigma_cartesian: Array
    sigma_velocity: Array
    with_covariance: Mask
    covariance: Array
    """For each position ``with_covariance``, this has the matrix of X, Y, Z and their velocities: shape (k, 6, 6)."""


@dataclass(frozen=True)
class Way:
    """Says what is to be done to each position."""

    years: Array
    """This is t − t0. It is 0 for a position that stays at its own epoch."""
    postseismic: Terms
    correction: Array
    """This is what to add to the height, in metres. It is NaN where there is no correction."""
    epoch: Array
    """This is the epoch at which each position then holds, and so the epoch at which it is transformed."""
    source_itrf: Labels
    """This is the ITRF to transform from. It is None for a position that is not transformed."""
    target_itrf: str | None


@dataclass(frozen=True)
class Track:
    """Holds where the positions have arrived, and the steps of their way and of their rates by step key."""

    latitude: Array
    longitude: Array
    height: Array
    sigma_height: Array
    cartesian: Array
    velocity: Array
    """This is the velocity at the epoch and in the frame of arrival, with the post-seismic rate in it."""
    steps: dict[str, Array]


def follow(stored: StoredPositions, way: Way) -> Track:
    """Return the positions at the end of their way, with what each step did to the height.

    The post-seismic model, a correction and the transformation are taken as exact, so they add nothing to the sigmas.
    """
    count = len(way.years)
    place = _Place(stored)

    moves = way.years != 0
    place.move("dh_linear", moves, motion.propagate(stored.cartesian, stored.velocity, way.years))

    relaxes = way.postseismic.points_moved(count)
    if relaxes.any():
        latitude, longitude, _ = stored.geodetic
        displacement = motion.from_local(latitude, longitude, way.postseismic.displacement(count))
        place.move("dh_postseismic", relaxes, place.cartesian + displacement)
        place.velocity += motion.from_local(latitude, longitude, way.postseismic.rate(count))

    place.raise_by("dh_correction", way.correction)

    if way.target_itrf is not None:
        transformed = place.cartesian.copy()
        for itrf in set(way.source_itrf) - {None}:
            rows = way.source_itrf == itrf
            transformed[:, rows], place.velocity[:, rows] = frames.transform(
                place.cartesian[:, rows], place.velocity[:, rows], way.epoch[rows], itrf, way.target_itrf
            )
        place.move("dh_frame", ~is_unset(way.source_itrf), transformed)

    latitude, longitude, height = place.geodetic
    sigma_height, sigma_rate = _vertical_sigmas(stored, latitude, longitude, way.years)
    _record_rates(place.trail, place.geodetic, place.velocity, sigma_rate)
    return Track(latitude, longitude, height, sigma_height, place.cartesian, place.velocity, place.trail.values)


class _Place:
    """Holds the positions on their way, in both kinds of coordinates, and records each change of height."""

    def __init__(self, stored: StoredPositions) -> None:
        self.stored_height = stored.geodetic[2]
        self.geodetic = stored.geodetic.copy()
        self.cartesian = stored.cartesian.copy()
        self.velocity = stored.velocity.copy()
        self.trail = Trail((*POSITION_STEPS, *RATE_STEPS), len(self.stored_height), rounding=False)

    def move(self, key: str, rows: Mask, cartesian: Array) -> None:
        """Take these rows to their new X, Y and Z, and leave the others as they are."""
        if rows.any():
            height_before = self.geodetic[2, rows]
            self.cartesian[:, rows] = cartesian[:, rows]
            self.geodetic[:, rows] = ellipsoid.to_geodetic(*cartesian[:, rows])
            self._record(key, rows, self.geodetic[2, rows] - height_before)

    def raise_by(self, key: str, rise: Array) -> None:
        """Raise the positions along the ellipsoidal normal. Where ``rise`` is NaN, they stay."""
        rows = np.isfinite(rise)
        if rows.any():
            self.geodetic[2, rows] += rise[rows]
            self.cartesian[:, rows] = ellipsoid.to_cartesian(*self.geodetic[:, rows])
            self._record(key, rows, rise[rows])

    def _record(self, key: str, rows: Mask, change: Array) -> None:
        self.trail.values["h_stored"][rows] = self.stored_height[rows]
        self.trail.values[key][rows] = change


def _vertical_sigmas(stored: StoredPositions, latitude: Array, longitude: Array, years: Array) -> tuple[Array, Array]:
    """Return the sigmas of the height after these years, and of its rate. They come from any covariance matrix."""
    from_cartesian = motion.vertical_sigma(latitude, longitude, stored.sigma_cartesian)
    at_own_epoch = np.where(np.isnan(stored.sigma_height), from_cartesian, stored.sigma_height)
    of_rate = motion.vertical_sigma(latitude, longitude, stored.sigma_velocity)
    of_height = motion.propagate_sigma(at_own_epoch, of_rate, years)

    rows = stored.with_covariance
    if rows.any():
        vertical = motion.vertical_covariance(latitude[rows], longitude[rows], stored.covariance)
        height_variance, between, rate_variance = vertical[:, 0, 0], vertical[:, 0, 1], vertical[:, 1, 1]
        # A matrix may cover the position alone. The velocity's own sigmas then hold, as independent ones.
        of_rate[rows] = np.where(np.isnan(rate_variance), of_rate[rows], np.sqrt(rate_variance))
        elapsed = years[rows]
        growth = 2 * elapsed * np.nan_to_num(between) + (elapsed * of_rate[rows]) ** 2
        of_height[rows] = np.sqrt(height_variance + np.where(elapsed == 0, 0.0, growth))
    return of_height, of_rate


def _record_rates(trail: Trail, geodetic: Array, velocity: Array, sigma_rate: Array) -> None:
    """Record dh/dt, and dC/dt = γ dh/dt with normal gravity at the station.

    That is the geometric part of dC/dt alone: the station's motion through a gravity field that does not change.
    """
    latitude, longitude, height = geodetic
    gamma = ellipsoid.normal_gravity_at(ellipsoid.normal_gravity(latitude), latitude, height)
    height_rate = trail.record("height_rate", motion.upward(latitude, longitude, velocity))
    sigma_rate = trail.record("height_rate_sigma", np.where(np.isnan(height_rate), np.nan, sigma_rate))
    trail.record("c_rate", gamma * height_rate)
    trail.record("c_rate_sigma", gamma * sigma_rate)
