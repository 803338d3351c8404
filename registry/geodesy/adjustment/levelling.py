"""Levelled differences as zero-tide geopotential differences at one epoch, and the heights that come of them.

Ihde, Mäkinen and Sacher, "Conventions for the Definition and Realization of a European Vertical Reference System",
sections 4 and 5. Stored adjustments are replayed through this module, so its arithmetic must stay as it is.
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
    Step("sigma", "σ", "m²/s²", "", "its stated sigma"),
    RESIDUAL,
    *TEST_STEPS,
)
POINT_STEPS = (
    Step("latitude", "φ", "°", "", "latitude"),
    Step("longitude", "λ", "°", "", "longitude"),
    Step("gravity", "gP", "m/s²", "", "zero-tide gravity"),
    Step("given", "given", "m²/s²", "", "what the datum gives the point"),
    Step("given_tide", "Δ tide", "m²/s²", "", "that to zero-tide"),
    Step("given_sigma", "σ given", "m²/s²", "", "its sigma; 0 if the point is fixed"),
    Step("c_zero_tide", "C ZT", "m²/s²", "", "adjusted zero-tide geopotential number"),
    Step("w_t0", "W T0", "m²/s²", "15", "permanent tide potential"),
    Step("value", "value", "m²/s²", "", "adjusted value"),
    Step("stated_sigma", "σ stated", "m²/s²", "", "its sigma, by the stated ones"),
    Step("sigma", "σ", "m²/s²", "", "its sigma, as scaled by the variance factor"),
    Step("normal_height", "H*", "m", "", "normal height"),
    Step("orthometric_height", "H", "m", "", "Helmert orthometric height"),
    RESIDUAL,
    *TEST_STEPS,
)


def in_metres(steps: tuple[Step, ...]) -> tuple[Step, ...]:
    """For an adjustment of plain height differences."""
    return tuple(replace(step, unit="m") if step.unit == "m²/s²" else step for step in steps)


@dataclass(frozen=True)
class Lines:
    """Each has a height difference or a geopotential one. The pairs have a row for the start and one for the end."""

    height_difference: Array
    potential_difference: Array
    sigma: Array
    """In the unit of its difference."""
    levelling_sigma: Array
    """In metres, from the length, for a line with no sigma."""
    tide_system: Labels
    years: Array
    """From the observation to the common epoch; NaN if there is none."""
    latitude: Array
    gravity: Array
    velocity: Array


def reduce_lines(lines: Lines, *, to_potential: bool, to_zero_tide: bool) -> Trail:
    trail = Trail(LINE_STEPS, len(lines.sigma), rounding=False)
    levelled = np.isfinite(trail.record("height_difference", lines.height_difference))
    per_metre = np.ones(len(levelled))
    if to_potential:  # a geopotential difference needs gravity only to scale a sigma or a few centimetres of uplift
        per_metre = np.nan_to_num(trail.record("mean_gravity", lines.gravity.mean(axis=0)), nan=GAMMA_45)
    reduced = trail.record(
        "difference", np.where(levelled, per_metre * lines.height_difference, lines.potential_difference)
    )
    if to_zero_tide:
        at_start, at_end = (tides.number_to_zero_tide(lines.tide_system, latitude) for latitude in lines.latitude)
        reduced = reduced + trail.record("d_tide", at_end - at_start)
    uplift = trail.record("d_epoch", per_metre * (lines.velocity[1] - lines.velocity[0]) * lines.years)
    trail.record("reduced", reduced + np.nan_to_num(uplift))
    stated = lines.sigma * np.where(levelled, per_metre, 1.0)
    trail.record("sigma", np.where(np.isnan(stated), per_metre * lines.levelling_sigma, stated))
    return trail


def datum_tide(system: Labels, latitude: Array, origin: float | None) -> Array:
    """What makes given numbers zero-tide. With the latitude of an ``origin`` whose number is to stay, it is eq. 4-2."""
    shift = tides.number_to_zero_tide(system, latitude)
    return shift if origin is None else shift - tides.number_to_zero_tide(system, np.full(len(latitude), origin))


def record_heights(trail: Trail, number: Array, terrain_correction: Array, *, to_mean_tide: bool) -> None:
    """From adjusted numbers, which are shifted to mean-tide only here: Mäkinen's rule for the IHRS."""
    latitude = trail.values["latitude"]
    if to_mean_tide:
        number = trail.record("c_zero_tide", number) - trail.record("w_t0", tides.permanent_tide_potential(latitude))
    trail.record("value", number)
    trail.record("normal_height", heights.normal_height(number, latitude))
    trail.record("orthometric_height", heights.orthometric_height(number, trail.values["gravity"], terrain_correction))
