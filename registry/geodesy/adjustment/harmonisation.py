"""From a datum's heights, ties and tide gauges to observations of its offset, all as mean-tide geopotential numbers.

Stored unifications are replayed through this module, so its arithmetic must stay as it is.
"""

from dataclasses import dataclass

import numpy as np

from registry.geodesy import heights, tides
from registry.geodesy.adjustment.statistics import RESIDUAL, TEST_STEPS
from registry.geodesy.arrays import Array, Labels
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
    Step("dc_epoch", "ΔC epoch", "m²/s²", "", "from the datum's epoch to the position's"),
    Step("c_other", "C other", "m²/s²", "", "geopotential number in the other datum, in its tide system"),
    Step("dc_tide_other", "ΔC other", "m²/s²", "", "that to mean-tide"),
    Step("c_model", "C IHRF", "m²/s²", "", "IHRF geopotential number of the benchmark, by the model"),
    Step("sea_level", "MSL", "m", "", "mean sea level over the gauge's reference"),
    Step("dc_sea", "ΔC sea", "m²/s²", "", "from the benchmark down to mean sea level"),
    Step("c_topography", "γ MDT", "m²/s²", "", "mean dynamic topography"),
    Step("c_reference", "C ref", "m²/s²", "", "the point's number by the model, the ocean or the other datum"),
    Step("c_datum", "C datum", "m²/s²", "", "the same point's number in the datum"),
    Step("observed", "ℓ", "m²/s²", "", "observation: C ref − C datum"),
    Step("indirect_bias", "Σ f δW", "m²/s²", "", "indirect bias"),
    Step("shared_error", "u", "m²/s²", "", "shared error: the model's in the datum, or the topography's level"),
    RESIDUAL,
    Step("sigma", "σ", "m²/s²", "", "sigma of the observation's own error"),
    *TEST_STEPS,
)


@dataclass(frozen=True)
class LocalHeights:
    """Each is a height of its type, or else a geopotential number. Gravity is NaN where there is none."""

    latitude: Array
    height: Array
    number: Array
    height_type: Labels
    tide_system: Labels
    gravity: Array
    terrain_correction: Array

    def numbers(self) -> Array:
        """In the datum's tide system; NaN for an orthometric height with no gravity."""
        normal = heights.number_from_normal_height(self.height, self.latitude)
        helmert = heights.number_from_orthometric_height(self.height, self.gravity, self.terrain_correction)
        converted = np.where(self.height_type == HeightType.ORTHOMETRIC.value, helmert, normal)
        return np.where(np.isnan(self.number), converted, self.number)


@dataclass(frozen=True)
class Gauges:
    sea_level: Array
    benchmark: Array
    """The benchmark's height over the same reference as ``sea_level``."""
    topography: Array

    def descent(self, latitude: Array, gravity: Array) -> Array:
        """From the benchmark to mean sea level, in m²/s². Over those few metres normal gravity will do."""
        return (self.sea_level - self.benchmark) * np.where(np.isnan(gravity), normal_gravity(latitude), gravity)


@dataclass(frozen=True)
class Observations:
    kind: Labels
    longitude: Array
    local: LocalHeights
    at_sea_level: Array
    """Whether ``local`` is the height of mean sea level itself, and not that of a benchmark."""
    uplift: Array
    """Metres that the benchmark has risen since the datum's epoch; NaN if that is not applied."""
    c_model: Array
    c_other: Array
    other_tide_system: Labels
    gauges: Gauges


def observe(given: Observations) -> Trail:
    """The steps up to ``observed``, which is δW of the datum; for a tie, minus that of the other datum."""
    local, kind = given.local, given.kind
    trail = Trail(STEPS, len(kind), rounding=False)
    latitude = trail.record("latitude", local.latitude)
    gamma = normal_gravity(latitude)
    trail.record("longitude", given.longitude)
    trail.record("gravity", local.gravity)
    trail.record("local_height", local.height)
    c_local = trail.record("c_local", local.numbers())
    c_other = trail.record("c_other", given.c_other)

    needless = np.isnan(latitude) & (local.tide_system == given.other_tide_system)  # a tie, in which the two cancel
    for key, number, system in (
        ("dc_tide", c_local, local.tide_system),
        ("dc_tide_other", c_other, given.other_tide_system),
    ):
        shift = np.where(needless, 0.0, tides.number_to_mean_tide(system, latitude))
        trail.record(key, np.where(np.isnan(number), np.nan, shift))
    harmonised = c_local + trail.values["dc_tide"] + np.nan_to_num(trail.record("dc_epoch", gamma * given.uplift))

    c_model = trail.record("c_model", given.c_model)
    trail.record("sea_level", given.gauges.sea_level)
    descent = np.nan_to_num(trail.record("dc_sea", given.gauges.descent(latitude, local.gravity)))
    ocean = trail.record("c_topography", gamma * given.gauges.topography)
    by_kind = [kind == ObservationKind.TIE.value, kind == ObservationKind.OCEAN.value]
    reference = trail.record(
        "c_reference", np.select(by_kind, [c_other + trail.values["dc_tide_other"], ocean], c_model + descent)
    )
    levelled = harmonised + np.where(given.at_sea_level, 0.0, descent)
    in_datum = trail.record("c_datum", np.where(kind == ObservationKind.DAYOUB.value, ocean, levelled))
    trail.record("observed", reference - in_datum)
    return trail
