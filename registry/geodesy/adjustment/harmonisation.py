"""Turns a datum's heights, ties and tide gauges into observations of its offset, as mean-tide geopotential numbers.

The observation equations follow Sánchez and Sideris, "Vertical Datum Unification for the International Height Reference
System (IHRS)", and docs/datums.md lists them. Heights are in metres, gravity in m/s², and numbers in m²/s².

Stored unifications are replayed through this module, so its arithmetic must stay as it is.
"""

from dataclasses import dataclass

import numpy as np

from registry.geodesy import heights, tides
from registry.geodesy.adjustment.statistics import RESIDUAL, TEST_STEPS
from registry.geodesy.arrays import Array, Labels, Mask
from registry.geodesy.ellipsoid import normal_gravity
from registry.geodesy.trail import Step, Trail
from registry.terms import HeightType, ObservationKind

STEPS = (
    Step("latitude", "φ", "°", "", "latitude"),
    Step("longitude", "λ", "°", "", "longitude"),
    Step("gravity", "gP", "m/s²", "", "gravity at the benchmark"),
    Step("local_height", "H", "m", "", "height in the datum"),
    Step("c_local", "C local", "m²/s²", "", "geopotential number, in the datum's tide system"),
    Step("dc_tide", "ΔC tide", "m²/s²", "", "to mean-tide"),
    Step("dc_epoch", "ΔC epoch", "m²/s²", "", "from the datum's epoch to that of C ref"),
    Step("c_other", "C other", "m²/s²", "", "geopotential number in the other datum, in its tide system"),
    Step("dc_tide_other", "ΔC other", "m²/s²", "", "that to mean-tide"),
    Step("c_model", "C IHRF", "m²/s²", "", "IHRF geopotential number of the benchmark, by the model"),
    Step("sea_level", "MSL", "m", "", "mean sea level over the gauge's reference"),
    Step("dc_sea", "ΔC sea", "m²/s²", "", "from the benchmark down to mean sea level"),
    Step("dc_epoch_gauge", "ΔC gauge", "m²/s²", "", "the benchmark from its position's epoch to that of sea level"),
    Step("c_topography", "γ MDT", "m²/s²", "", "mean dynamic topography"),
    Step("c_reference", "C ref", "m²/s²", "", "the point's number by the model, the ocean or the other datum"),
    Step("c_datum", "C datum", "m²/s²", "", "the same point's number in the datum"),
    Step("observed", "ℓ", "m²/s²", "", "observation: C ref − C datum"),
    Step("sigma_from_epoch", "σ epoch", "m²/s²", "", "sigma of the move between the epochs"),
    Step("sigma_from_gravity", "σ gravity", "m²/s²", "", "sigma of ℓ from gravity"),
    Step("indirect_bias", "Σ f δW", "m²/s²", "", "indirect bias"),
    Step("shared_error", "u", "m²/s²", "", "shared error: the model's in the datum, or the topography's level"),
    RESIDUAL,
    Step("sigma", "σ", "m²/s²", "", "sigma of the observation's own error"),
    *TEST_STEPS,
)


@dataclass(frozen=True)
class LocalHeights:
    """Holds what a datum says of its points: a height of the datum's type, or else a geopotential number.

    Gravity is NaN where there is none.
    """

    latitude: Array
    height: Array
    number: Array
    height_type: Labels
    tide_system: Labels
    gravity: Array
    terrain_correction: Array

    def numbers(self) -> Array:
        """Return the geopotential numbers in m²/s², in the datum's tide system, by the formulas of ``heights``.

        An orthometric height with no gravity gives NaN. Every other type of height is taken as a normal height, which
        for a normal-orthometric one leaves ``heights.normal_orthometric_error``.
        """
        from_normal = heights.number_from_normal_height(self.height, self.latitude)
        from_orthometric = heights.number_from_orthometric_height(self.height, self.gravity, self.terrain_correction)
        from_height = np.where(self.height_type == HeightType.ORTHOMETRIC.value, from_orthometric, from_normal)
        return np.where(np.isnan(self.number), from_height, self.number)

    def change_by_gravity(self) -> Array:
        """Return ∂C/∂g of :meth:`numbers` in metres. It is the height itself for an orthometric one, and else 0."""
        is_from_orthometric = (self.height_type == HeightType.ORTHOMETRIC.value) & np.isnan(self.number)
        return np.where(is_from_orthometric, np.nan_to_num(self.height), 0.0)


@dataclass(frozen=True)
class Gauges:
    """Holds what tide gauges measure, in metres. The values are NaN for an observation that has no gauge."""

    sea_level: Array
    """This is mean sea level over the gauge's reference."""
    benchmark: Array
    """This is the benchmark's height over the same reference."""
    topography: Array
    """This is the ocean's mean dynamic topography at the gauge."""
    epoch: Array
    """Mean sea level holds at this decimal year."""

    def descent(self, latitude: Array, gravity: Array) -> Array:
        """Return the geopotential number of mean sea level minus that of the benchmark, in m²/s².

        Gravity is taken as constant over those few metres. Where it is NaN, normal gravity will do.
        """
        return (self.sea_level - self.benchmark) * np.where(np.isnan(gravity), normal_gravity(latitude), gravity)


@dataclass(frozen=True)
class Observations:
    """Holds the inputs of observations of every kind, one to a row. What a kind does not use is NaN."""

    kind: Labels
    longitude: Array
    local: LocalHeights
    at_sea_level: Mask
    """This says whether ``local`` is the height of mean sea level itself, and not that of a benchmark."""
    dc_epoch: Array
    """This brings ``local`` to the epoch of what it is compared with. It is NaN where that is not done."""
    dc_epoch_gauge: Array
    """This brings ``c_model`` to the epoch of the gauge's mean sea level. It is NaN where that is not done."""
    c_model: Array
    """This is the benchmark's IHRF geopotential number, by the model."""
    c_other: Array
    """For a tie, this is the point's geopotential number in the other datum, in ``other_tide_system``."""
    other_tide_system: Labels
    gauges: Gauges


def observe(observations: Observations) -> Trail:
    """Return a trail with the ``STEPS`` up to "observed", which is C ref − C datum in m²/s².

    That observes the datum's offset δW. For a tie, it observes δW minus the offset of the other datum.
    """
    local, gauges, kind = observations.local, observations.gauges, observations.kind
    trail = Trail(STEPS, len(kind), rounding=False)
    latitude = trail.record("latitude", local.latitude)
    gamma = normal_gravity(latitude)
    trail.record("longitude", observations.longitude)
    trail.record("gravity", local.gravity)
    trail.record("local_height", local.height)
    c_local = trail.record("c_local", local.numbers())
    c_other = trail.record("c_other", observations.c_other)

    # A tie between datums of one tide system needs no latitude, since its two corrections cancel.
    tides_cancel = np.isnan(latitude) & (local.tide_system == observations.other_tide_system)
    dc_tide = trail.record("dc_tide", _shift_to_mean_tide(c_local, local.tide_system, latitude, tides_cancel))
    dc_tide_other = trail.record(
        "dc_tide_other", _shift_to_mean_tide(c_other, observations.other_tide_system, latitude, tides_cancel)
    )
    dc_epoch = np.nan_to_num(trail.record("dc_epoch", observations.dc_epoch))

    c_model = trail.record("c_model", observations.c_model)
    trail.record("sea_level", gauges.sea_level)
    dc_sea = np.nan_to_num(trail.record("dc_sea", gauges.descent(latitude, local.gravity)))
    dc_epoch_gauge = np.nan_to_num(trail.record("dc_epoch_gauge", observations.dc_epoch_gauge))
    c_topography = trail.record("c_topography", gamma * gauges.topography)

    # The reference is the other datum for a tie, the topography for the kind "ocean", and otherwise the model.
    is_tie, is_ocean = kind == ObservationKind.TIE.value, kind == ObservationKind.OCEAN.value
    by_model = c_model + dc_sea + dc_epoch_gauge
    c_reference = trail.record(
        "c_reference", np.select([is_tie, is_ocean], [c_other + dc_tide_other, c_topography], default=by_model)
    )
    # Dayoub et al. put the topography in the place of the levelled number of mean sea level.
    c_levelled = c_local + dc_tide + dc_epoch + np.where(observations.at_sea_level, 0.0, dc_sea)
    c_datum = trail.record("c_datum", np.where(kind == ObservationKind.DAYOUB.value, c_topography, c_levelled))
    trail.record("observed", c_reference - c_datum)
    return trail


def change_by_gravity(observations: Observations, of_model: Array) -> Array:
    """Return ∂ℓ/∂g in metres. ``of_model`` is that of the model's number, which is not 0 for a geoid.

    A geoid and an orthometric height take the same gravity, so its error all but cancels between them.
    """
    gauges, kind = observations.gauges, observations.kind
    descent = np.nan_to_num(gauges.sea_level - gauges.benchmark)
    of_reference = np.where(np.isnan(observations.c_model), 0.0, of_model + descent)
    of_levelled = observations.local.change_by_gravity() + np.where(observations.at_sea_level, 0.0, descent)
    return np.asarray(of_reference - np.where(kind == ObservationKind.DAYOUB.value, 0.0, of_levelled))


def _shift_to_mean_tide(number: Array, system: Labels, latitude: Array, needless: Mask) -> Array:
    """Return what makes each number mean-tide. It is 0 where that is ``needless``, and NaN where there is no number."""
    shift = np.where(needless, 0.0, tides.number_to_mean_tide(system, latitude))
    return np.where(np.isnan(number), np.nan, shift)
