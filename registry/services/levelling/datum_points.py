"""Brings the values that the datum gives a network's points to zero-tide numbers at the common epoch.

Stored adjustments are replayed through this module, so its arithmetic must stay as it is.
"""

from dataclasses import dataclass, replace

import numpy as np

from registry.geodesy.adjustment import levelling
from registry.geodesy.adjustment.harmonisation import LocalHeights
from registry.geodesy.arrays import Array, Labels, Mask, is_unset
from registry.geodesy.heights import GAMMA_45
from registry.services.levelling.inputs import NetworkInputs, Problems
from registry.terms import Control, HeightType, TideSystem


@dataclass(frozen=True)
class Datum:
    """Holds what the datum gives each point, in the unit of the adjustment. It is NaN at the other points."""

    role: Labels
    value: Array
    epoch: Array
    """The value holds at this epoch. Where it is NaN, the value is not moved."""
    to_zero_tide: Array
    """This is what makes the value zero-tide. It is NaN where nothing is converted."""
    sigma: Array
    """This is the value's own sigma. It is 0 for a fixed point, and NaN for a datum point of a free network."""
    from_gravity: Array
    """The error of the point's gravity enters the value with this sigma, which ``sigma`` leaves out. Else it is 0."""
    per_given_unit: Array
    """A sigma in the unit in which the point was given, times this, is in the unit of the adjustment."""

    @property
    def is_ihrf(self) -> Mask:
        """Return which points have an IHRF result as their value."""
        return np.asarray(self.role == Control.IHRF.value)


def datum_of(inputs: NetworkInputs, problems: Problems) -> Datum:
    """Return the datum. A point that the options or the files give keeps that role, even if it has an IHRF result."""
    results = inputs.points.ihrf
    datum = _given_datum(inputs, problems)
    is_ihrf = results.exists & is_unset(datum.role)
    advice = "Give the model its --sigma and the station its --sigma-h, and recompute."
    problems.points_lack(is_ihrf & np.isnan(results.own_sigma), "sigma of the IHRF result", advice)
    return replace(
        datum,
        role=np.where(is_ihrf, Control.IHRF.value, datum.role),
        value=np.where(is_ihrf, results.number, datum.value),
        epoch=np.where(is_ihrf, results.epoch, datum.epoch),
        sigma=np.where(is_ihrf, results.own_sigma, datum.sigma),
        from_gravity=np.where(is_ihrf, results.from_gravity, datum.from_gravity),
    )


def _given_datum(inputs: NetworkInputs, problems: Problems) -> Datum:
    """Return the datum points that the options give, or else those that the network's files state."""
    settings, points = inputs.settings, inputs.points
    given_points = settings.datum_points if settings.datum else inputs.stated.datum_points
    size = len(points.codes)
    role, value, sigma = np.full(size, None, dtype=object), np.full(size, np.nan), np.full(size, np.nan)
    for position, code in enumerate(points.codes):
        if point := given_points.get(code):
            role[position], value[position] = point.role, point.value
            sigma[position] = np.nan if point.sigma is None else point.sigma

    tide_system = np.full(size, settings.tide_system, dtype=object)
    per_given_unit, from_gravity = np.ones(size), np.zeros(size)
    if given_points and not settings.heights_only:
        _check_conventions(inputs, problems)
        if settings.height_type not in (None, HeightType.GEOPOTENTIAL):
            heights = _heights(inputs, value, tide_system)
            value = heights.numbers()
            advice = "A datum point's height needs them."
            problems.points_lack(~is_unset(role) & np.isnan(value), "place or gravity", advice)
            per_given_unit = np.nan_to_num(points.gravity, nan=GAMMA_45)
            from_gravity = heights.change_by_gravity() * np.nan_to_num(points.gravity_sigma)

    epoch = np.full(size, np.nan)
    if settings.datum_epoch is not None:
        epoch[~is_unset(role)] = settings.datum_epoch
        if inputs.motion and settings.datum_epoch != inputs.epoch:
            problems.points_lack_motion(~is_unset(role) & ~inputs.motion.is_known)

    to_zero_tide = np.full(size, np.nan)
    if inputs.converts_tide:
        shift = levelling.datum_tide(tide_system, points.latitude, settings.origin_latitude)
        to_zero_tide = np.where(np.isnan(value), np.nan, shift)
    sigma = np.where(role == Control.FIXED.value, 0.0, per_given_unit * sigma)
    return Datum(role, value, epoch, to_zero_tide, sigma, from_gravity, per_given_unit)


def _check_conventions(inputs: NetworkInputs, problems: Problems) -> None:
    settings = inputs.settings
    never_guessed = "of the datum's values is never guessed"
    if settings.height_type is None:
        problems.add(f"The height type {never_guessed}: add --height-type {'|'.join(HeightType)}.")
    if settings.tide_system is None:
        problems.add(f"The tide system {never_guessed}: add --tide-system {'|'.join(TideSystem)}.")
    if settings.height_type == HeightType.GEOPOTENTIAL and not settings.datum:
        problems.add("The datum of a .gkf file is in heights: add --height-type normal|orthometric.")


def _heights(inputs: NetworkInputs, height: Array, tide_system: Labels) -> LocalHeights:
    points, size = inputs.points, len(height)
    return LocalHeights(
        latitude=points.latitude,
        height=height,
        number=np.full(size, np.nan),
        height_type=np.full(size, inputs.settings.height_type, dtype=object),
        tide_system=tide_system,
        gravity=points.gravity,
        terrain_correction=points.terrain_correction,
    )
