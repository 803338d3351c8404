"""Gives each observation of a unification its value and its errors, from the facts that it links to.

The formulas are in ``geodesy/adjustment/harmonisation.py``. Stored unifications are replayed through this module, so
its arithmetic must stay as it is.
"""

from dataclasses import dataclass

import numpy as np

from registry import progress
from registry.db import bulk, tables
from registry.db.datum_tables import datum_tie, gauge
from registry.db.ledger import Reader
from registry.formats.positions.coordinates import VELOCITY
from registry.geodesy import motion
from registry.geodesy.adjustment import harmonisation
from registry.geodesy.adjustment.harmonisation import LocalHeights, Observations
from registry.geodesy.arrays import Array, Labels, Mask, is_unset
from registry.geodesy.ellipsoid import normal_gravity
from registry.geodesy.trail import Trail
from registry.records.columns import Column, Columns, align_rows, take_rows
from registry.services.computing.inputs import build_inputs
from registry.services.computing.run_options import RunOptions
from registry.services.datums.gathering import KINDS_BY_MODEL, of_kinds
from registry.services.datums.gauges import gauges_for_formula
from registry.services.datums.heights import StatedHeights, has_height, height_values
from registry.services.models.catalogue import Model
from registry.services.stations.placing import place_positions
from registry.services.stations.positions import epochs_reached
from registry.terms import HeightType, ObservationKind, PostseismicModel, Skip

_STEPS_FROM_MODEL = (
    "phi",
    "longitude",
    "gravity",
    "terrain_correction",
    "c_ihrf",
    "sigma_from_height",
    "sigma_from_model",
    "sigma_from_gravity",
)
"""Of all that the computation of a station's potential gives, a unification uses these."""


@dataclass(frozen=True)
class ErrorBudget:
    """Holds the sigmas of the observations' parts, in m²/s².

    A sigma is 0 where that part does not enter an observation, and NaN where it enters and is not stated.
    """

    ellipsoidal_height: Array
    """This includes what the sigma of gravity adds to the model's number."""
    model: Array
    local_height: Array
    tie: Array
    gauge: Array
    topography: Array

    def by_name(self) -> dict[str, Array]:
        """Return all parts, each under the name that a remark gives it."""
        return {
            "ellipsoidal heights": self.ellipsoidal_height,
            "model": self.model,
            "local heights": self.local_height,
            "ties": self.tie,
            "gauges": self.gauge,
            "dynamic topography": self.topography,
        }


@dataclass(frozen=True)
class EvaluatedObservations:
    """Holds the observations' steps up to "observed", and their errors."""

    trail: Trail
    skipped: Labels
    """This is the reason why an observation has no value. It is None for the others."""
    errors: ErrorBudget


class _Cases:
    """Says which observations fall under each of the cases that the method tells apart."""

    def __init__(self, links: Columns) -> None:
        self.is_tie = of_kinds(links, ObservationKind.TIE)
        self.is_ocean = of_kinds(links, ObservationKind.OCEAN)
        self.is_dayoub = of_kinds(links, ObservationKind.DAYOUB)
        self.uses_model = of_kinds(links, *KINDS_BY_MODEL)
        self.has_height = has_height(links)
        self.has_gauge = links["gauge_id"] > 0
        self.at_sea_level: Column = self.has_gauge & ~self.has_height & ~self.is_dayoub
        """Here the datum's height is that of mean sea level itself, and not that of a benchmark."""


def evaluate_observations(
    reader: Reader, model: Model, options: RunOptions, links: Columns, datums: Columns, move_heights: bool
) -> EvaluatedObservations:
    """Turn each row of links into an observation of its datum's offset, in m²/s².

    With ``move_heights``, a benchmark's height is moved by its velocity from the datum's epoch to the position's.
    """
    cases = _Cases(links)
    datum = align_rows(datums, "datum_id", links["datum_id"])
    other_datum = align_rows(datums, "datum_id", links["other_datum_id"])
    heights = height_values(reader, links, datum["tide_system"])
    ties = reader.by_id(datum_tie, links["tie_id"], "c_a", "c_b", "sigma", "latitude", "longitude")
    gauges = reader.by_id(gauge, links["gauge_id"], "sea_level_height", "sigma", "mdt_sigma")
    modelled, skipped = _potentials_by_model(reader, model, options, links)

    local = LocalHeights(
        latitude=np.where(cases.is_tie, ties["latitude"], modelled["phi"]),
        height=np.where(cases.at_sea_level, gauges["sea_level_height"], heights.height),
        number=np.where(cases.is_tie, ties["c_a"], heights.number),
        height_type=np.where(cases.at_sea_level, HeightType.NORMAL.value, datum["height_type"]),
        tide_system=heights.tide_system,
        gravity=modelled["gravity"],
        terrain_correction=np.nan_to_num(modelled["terrain_correction"]),
    )
    uplift = _uplift(reader, options, links, datum["epoch"], modelled) if move_heights else np.nan
    observations = Observations(
        kind=links["kind"],
        longitude=np.where(cases.is_tie, ties["longitude"], modelled["longitude"]),
        local=local,
        at_sea_level=cases.at_sea_level,
        uplift=np.where(cases.uses_model & ~cases.is_dayoub, uplift, np.nan),
        c_model=np.where(cases.uses_model, modelled["c_ihrf"], np.nan),
        c_other=ties["c_b"],
        other_tide_system=other_datum["tide_system"],
        gauges=gauges_for_formula(reader, links["gauge_id"]),
    )
    trail = harmonisation.observe(observations)

    # An observation of the ocean needs only the gauge's place, so the model may fail there.
    skipped[cases.is_ocean & np.isfinite(modelled["phi"])] = None
    _name_other_reasons(skipped, cases, has_no_value=np.isnan(trail.values["observed"]))
    errors = _error_budget(cases, normal_gravity(local.latitude), modelled, heights, ties, gauges)
    return EvaluatedObservations(trail, skipped, errors)


def _potentials_by_model(reader: Reader, model: Model, options: RunOptions, links: Columns) -> tuple[Columns, Labels]:
    """Return the :data:`_STEPS_FROM_MODEL` at each observation's station, and the reason where they are missing."""
    size = len(links["station_id"])
    modelled = {key: np.full(size, np.nan) for key in _STEPS_FROM_MODEL}
    skip_reasons = np.full(size, None, dtype=object)
    with progress.task(f"Computing with {model.name}", size) as done:
        for rows in bulk.chunks(np.flatnonzero(links["station_id"])):
            inputs = build_inputs(reader, model, options, take_rows(links, rows))
            skip_reasons[rows] = inputs.skip_reasons
            results = inputs.formula.results()
            for key, column in modelled.items():
                column[rows] = results[key]
            done(len(rows))
    return modelled, skip_reasons


def _uplift(reader: Reader, options: RunOptions, links: Columns, datum_epoch: Array, modelled: Columns) -> Array:
    """Return by how many metres each station has risen from its datum's epoch to the epoch of its position."""
    position_ids = links["position_id"]
    positions = reader.by_id(tables.position, position_ids, *VELOCITY, "epoch", "postseismic_model")
    epoch = epochs_reached(positions, options.epoch)
    velocity = np.array([positions[name] for name in VELOCITY])
    uplift = motion.upward(modelled["phi"], modelled["longitude"], velocity) * (epoch - datum_epoch)

    # The stored velocity is not the whole motion after an earthquake, nor the motion in another frame.
    has_model = positions["postseismic_model"] == PostseismicModel.GIVEN.value
    rows = np.isfinite(uplift) & (has_model | (options.frame is not None))
    if rows.any():
        no_corrections = np.zeros(int(rows.sum()), dtype=np.int64)
        then = place_positions(reader, position_ids[rows], no_corrections, datum_epoch[rows], options.frame)
        now = place_positions(reader, position_ids[rows], no_corrections, epoch[rows], options.frame)
        uplift[rows] = now.track.height - then.track.height
    return uplift


def _name_other_reasons(skipped: Labels, cases: _Cases, has_no_value: Mask) -> None:
    """Fill in why an observation has no value, where the model is not the reason. Each case can lack one thing."""
    for reason, is_case in (
        (Skip.NO_LATITUDE, cases.is_tie),
        (Skip.NO_TOPOGRAPHY, cases.is_dayoub),
        (Skip.NO_SEA_LEVEL_HEIGHT, cases.at_sea_level),
        (Skip.NO_HELMERT_GRAVITY, cases.has_height),
    ):
        skipped[is_case & has_no_value & is_unset(skipped)] = reason.value


def _error_budget(
    cases: _Cases, gamma: Array, modelled: Columns, heights: StatedHeights, ties: Columns, gauges: Columns
) -> ErrorBudget:
    """Return each part's sigma where that part enters. ``gamma`` is normal gravity, which turns metres into m²/s²."""
    of_position = np.hypot(modelled["sigma_from_height"], np.nan_to_num(modelled["sigma_from_gravity"]))
    # Where the topography is compared with a stated height of sea level, nothing that the gauge measured enters.
    uses_gauge = cases.has_gauge & ~(cases.is_ocean & cases.at_sea_level)
    return ErrorBudget(
        ellipsoidal_height=np.where(cases.uses_model, of_position, 0.0),
        model=np.where(cases.uses_model, modelled["sigma_from_model"], 0.0),
        local_height=np.where(cases.has_height, heights.sigma_of_number(gamma), 0.0),
        tie=np.where(cases.is_tie, ties["sigma"], 0.0),
        gauge=np.where(uses_gauge, gamma * gauges["sigma"], 0.0),
        topography=np.where(cases.is_ocean | cases.is_dayoub, gamma * gauges["mdt_sigma"], 0.0),
    )
