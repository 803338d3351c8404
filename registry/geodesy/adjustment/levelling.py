"""Turns levelled differences into zero-tide geopotential differences at one epoch, and adjusted numbers into heights.

The source is Ihde, Mäkinen and Sacher, "Conventions for the Definition and Realization of a European Vertical Reference
System", sections 4 and 5. Stored adjustments are replayed through this module, so its arithmetic must stay as it is.
"""

from dataclasses import dataclass, replace

import numpy as np

from registry.geodesy import heights, tides
from registry.geodesy.adjustment.statistics import RESIDUAL, TEST_STEPS
from registry.geodesy.arrays import Array, Labels
from registry.geodesy.heights import GAMMA_45
from registry.geodesy.trail import Step, Trail

LINE_STEPS = (
    Step("height_difference", "Δh", "m", "", "levelled height difference"),
    Step("mean_gravity", "g", "m/s²", "", "mean of the zero-tide gravity at its ends"),
    Step("difference", "Δ", "m²/s²", "", "difference as observed"),
    Step("d_tide", "Δ tide", "m²/s²", "", "to zero-tide"),
    Step("d_epoch", "Δ epoch", "m²/s²", "", "to the common epoch"),
    Step("reduced", "ℓ", "m²/s²", "", "the observation that is adjusted"),
    Step("levelling_sigma", "σ levelling", "m²/s²", "", "sigma of the levelling itself"),
    Step("sigma_from_gravity", "σ gravity", "m²/s²", "", "sigma from the gravity at its ends"),
    Step("sigma_from_start", "σ start", "m²/s²", "", "sigma from the move of its start to the common epoch"),
    Step("sigma_from_end", "σ end", "m²/s²", "", "sigma from the move of its end"),
    Step("sigma", "σ", "m²/s²", "", "its stated sigma"),
    RESIDUAL,
    *TEST_STEPS,
)
POINT_STEPS = (
    Step("latitude", "φ", "°", "", "latitude"),
    Step("longitude", "λ", "°", "", "longitude"),
    Step("gravity", "gP", "m/s²", "", "zero-tide gravity"),
    Step("gravity_sigma", "σ gP", "m/s²", "", "its sigma"),
    Step("given", "given", "m²/s²", "", "what the datum gives the point"),
    Step("given_tide", "Δ tide", "m²/s²", "", "that to zero-tide"),
    Step("given_epoch", "Δ epoch", "m²/s²", "", "that to the common epoch"),
    Step("sigma_from_epoch", "σ epoch", "m²/s²", "", "sigma of that move"),
    Step("given_sigma", "σ given", "m²/s²", "", "its sigma; 0 if the point is fixed"),
    Step("c_zero_tide", "C ZT", "m²/s²", "", "adjusted zero-tide geopotential number"),
    Step("w_t0", "W T0", "m²/s²", "15", "permanent tide potential"),
    Step("value", "value", "m²/s²", "", "adjusted value"),
    Step("stated_sigma", "σ stated", "m²/s²", "", "its sigma, by the stated ones"),
    Step("sigma", "σ", "m²/s²", "", "its sigma, as scaled by the variance factor"),
    Step("normal_height", "H*", "m", "", "normal height"),
    Step("orthometric_height", "H", "m", "", "Helmert orthometric height"),
    Step("orthometric_sigma", "σ H", "m", "", "its sigma, with that of gravity"),
    RESIDUAL,
    *TEST_STEPS,
)
ZERO_TIDE_HEIGHT = Step("normal_height_zero_tide", "H* ZT", "m", "", "zero-tide normal height, as EVRS defines it")
"""This step follows from the stored ones, so it is not stored itself."""


def in_metres(steps: tuple[Step, ...]) -> tuple[Step, ...]:
    """Return the steps with metres in place of m²/s², for an adjustment of plain height differences."""
    return tuple(replace(step, unit="m") if step.unit == "m²/s²" else step for step in steps)


@dataclass(frozen=True)
class Lines:
    """Holds levelled lines. Each has a height difference in metres or a geopotential one in m²/s²; the other is NaN.

    ``latitude``, ``gravity`` and ``rise`` have two rows: one for the lines' starts, and one for their ends.
    """

    height_difference: Array
    potential_difference: Array
    sigma: Array
    """This is the stated sigma, in the unit of the line's difference."""
    levelling_sigma: Array
    """A line that states no sigma takes this one, in metres, which comes from its length."""
    tide_system: Labels
    latitude: Array
    gravity: Array
    """This is zero-tide gravity, in m/s²."""
    rise: Array
    """The point has risen by so many metres from the observation to the common epoch. It is NaN if there is none."""


def unit_per_metre(gravity: Array, *, to_potential: bool) -> Array:
    """Return what turns metres into the unit of the adjustment.

    Where there is no gravity, normal gravity at 45° will do: it then scales only a sigma or some centimetres of uplift.
    """
    return np.asarray(np.nan_to_num(gravity, nan=GAMMA_45)) if to_potential else np.ones(len(gravity))


def reduce_lines(lines: Lines, *, to_potential: bool, to_zero_tide: bool) -> Trail:
    """Return a trail with the ``LINE_STEPS`` up to "levelling_sigma". Its step "reduced" is the observation to adjust.

    With ``to_potential`` the results are in m²/s², and otherwise in metres. A height difference is multiplied by the
    mean of the gravity at its ends, which holds where gravity changes evenly with height along the line.
    ``to_zero_tide`` adds the difference of the EVRS conventions' tide correction between the ends.
    """
    trail = Trail(LINE_STEPS, len(lines.sigma), rounding=False)
    is_in_metres = np.isfinite(trail.record("height_difference", lines.height_difference))
    if to_potential:
        trail.record("mean_gravity", lines.gravity.mean(axis=0))
    per_metre = unit_per_metre(trail.values["mean_gravity"], to_potential=to_potential)

    difference = np.where(is_in_metres, per_metre * lines.height_difference, lines.potential_difference)
    reduced = trail.record("difference", difference)
    if to_zero_tide:
        start_latitude, end_latitude = lines.latitude
        tide_at_start = tides.number_to_zero_tide(lines.tide_system, start_latitude)
        tide_at_end = tides.number_to_zero_tide(lines.tide_system, end_latitude)
        reduced = reduced + trail.record("d_tide", tide_at_end - tide_at_start)
    start_rise, end_rise = lines.rise
    uplift = trail.record("d_epoch", per_metre * (end_rise - start_rise))
    trail.record("reduced", reduced + np.nan_to_num(uplift))

    stated_sigma = np.where(is_in_metres, lines.sigma * per_metre, lines.sigma)
    trail.record("levelling_sigma", np.where(np.isnan(stated_sigma), per_metre * lines.levelling_sigma, stated_sigma))
    return trail


def datum_tide(system: Labels, latitude: Array, origin: float | None) -> Array:
    """Return what to add to the given numbers of datum points to make them zero-tide, in m²/s².

    ``origin`` is the latitude in degrees of a point whose number is to stay as it is. The correction is then relative
    to that point, as in the EVRS conventions' eq. 4-2.
    """
    shift = tides.number_to_zero_tide(system, latitude)
    if origin is None:
        return shift
    return shift - tides.number_to_zero_tide(system, np.full(len(latitude), origin))


def record_heights(trail: Trail, number: Array, terrain_correction: Array, *, to_mean_tide: bool) -> None:
    """Record adjusted numbers in m²/s², and their heights in metres, in a trail that has latitude and gravity.

    With ``to_mean_tide`` the numbers are zero-tide, and Guide 06, eq. 16, shifts them here, at the very end. That is
    the rule of Mäkinen, "The permanent tide and the International Height Reference System IHRS".
    """
    latitude = trail.values["latitude"]
    if to_mean_tide:
        number = trail.record("c_zero_tide", number) - trail.record("w_t0", tides.permanent_tide_potential(latitude))
    trail.record("value", number)
    trail.record("normal_height", heights.normal_height(number, latitude))
    trail.record("orthometric_height", heights.orthometric_height(number, trail.values["gravity"], terrain_correction))


def orthometric_sigma(trail: Trail, covariance: Array, gravity_scale: float) -> Array:
    """Return the sigma of Helmert's height in metres, from dH = (dC − H dg) / g and a trail with all other steps.

    ``covariance`` is that of each point's C with its own gravity, over the sigma of that gravity. The stated sigmas of
    gravity count ``gravity_scale`` times. Where a point's gravity states no sigma, the result is NaN.
    """
    steps = trail.values
    from_gravity = steps["orthometric_height"] * steps["gravity_sigma"]
    variance = steps["sigma"] ** 2 + gravity_scale**2 * (from_gravity**2 - 2 * from_gravity * covariance)
    return np.asarray(np.sqrt(variance.clip(min=0)) / steps["gravity"])


def zero_tide_normal_height(number: Array, system: Labels, latitude: Array) -> Array:
    """Return the normal heights of EVRS in metres, from geopotential numbers in any tide system.

    The number is made zero-tide first, by the conventions' eq. 5-4, and is then divided as in their eq. A-2.
    """
    return heights.normal_height(number + tides.number_to_zero_tide(system, latitude), latitude)
