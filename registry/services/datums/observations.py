"""Gives each observation of a unification its value and its errors, from the facts that it links to.

The formulas are in ``geodesy/adjustment/harmonisation.py``. Stored unifications are replayed through this module, so
its arithmetic must stay as it is.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from registry import progress
from registry.db import bulk, tables
from registry.db.datum_tables import datum_tie, gauge
from registry.db.ledger import Reader
from registry.db.levelling_tables import levelling_value
from registry.geodesy.adjustment import harmonisation
from registry.geodesy.adjustment.harmonisation import LocalHeights, Observations
from registry.geodesy.arrays import Array, Labels, Mask, is_unset
from registry.geodesy.ellipsoid import normal_gravity
from registry.geodesy.heights import number_per_metre
from registry.geodesy.trail import Trail
from registry.records.columns import Columns, align_rows, split_names, take_rows
from registry.services.adjustments.epochs import LEAST_YEARS
from registry.services.adjustments.flags import Flags, flags_of_gravity, flags_of_run
from registry.services.computing.inputs import LinkedInputs, build_inputs
from registry.services.computing.run_options import RunOptions
from registry.services.datums.cases import Cases
from registry.services.datums.earlier_arithmetic import earlier_errors, earlier_moves
from registry.services.datums.error_budget import ErrorBudget
from registry.services.datums.gauges import gauges_for_formula
from registry.services.datums.heights import StatedHeights, dates_of_unmoved_lines, height_values, levelling_runs_of
from registry.services.datums.moves import ObservationMoves, least_sigma_of_positions, move_observations, spans_of
from registry.services.models.catalogue import Model
from registry.services.stations.ground_motion import GroundMotion
from registry.services.stations.position_flags import flags_of_linked_positions
from registry.terms import AdjustmentFlag, Flag, HeightType, ModelKind, Skip, StepCause

_STEPS_FROM_MODEL = (
    "phi",
    "longitude",
    "ellipsoidal_height",
    "gravity",
    "terrain_correction",
    "c_ihrf",
    "sigma_from_height",
    "sigma_from_model",
    "sigma_from_gravity",
)
"""Of all that the computation of a station's potential gives, a unification uses these."""

InputBuilder = Callable[[Reader, Model, RunOptions, Columns], LinkedInputs]
"""Such a function turns links into the formula's inputs, as :func:`build_inputs` does."""


@dataclass(frozen=True)
class EvaluatedObservations:
    """Holds the observations' steps up to "observed", and their errors."""

    trail: Trail
    skipped: Labels
    """This is the reason why an observation has no value. It is None for the others."""
    errors: ErrorBudget
    flags: list[Flags]
    """Each of these has the flags from one source, such as the positions."""


def evaluate_observations(
    reader: Reader,
    model: Model,
    options: RunOptions,
    links: Columns,
    datums: Columns,
    steps: StepCause | None,
    *,
    is_earlier: bool = False,
    inputs_from: InputBuilder = build_inputs,
) -> EvaluatedObservations:
    """Turn each row of links into an observation of its datum's offset, in m²/s².

    With ``steps``, the two sides of each observation are brought to one epoch. With None, nothing is moved.
    ``is_earlier`` asks for the earlier arithmetic, to replay a unification that has it. A validation brings its own
    ``inputs_from``, since it can do without some inputs.
    """
    cases = Cases(links)
    datum = align_rows(datums, "datum_id", links["datum_id"])
    other_datum = align_rows(datums, "datum_id", links["other_datum_id"])
    heights = height_values(reader, links, datum["tide_system"])
    ties = reader.by_id(datum_tie, links["tie_id"], "c_a", "c_b", "sigma", "latitude", "longitude")
    gauges = reader.by_id(gauge, links["gauge_id"], "sea_level_height", "sigma", "mdt_sigma")
    modelled, skipped, position_flags = _potentials_by_model(reader, model, options, links, inputs_from)

    local = LocalHeights(
        latitude=np.where(cases.is_tie, ties["latitude"], modelled["phi"]),
        height=np.where(cases.at_sea_level, gauges["sea_level_height"], heights.height),
        number=np.where(cases.is_tie, ties["c_a"], heights.number),
        height_type=np.where(cases.at_sea_level, HeightType.NORMAL.value, datum["height_type"]),
        tide_system=heights.tide_system,
        gravity=modelled["gravity"],
        terrain_correction=np.nan_to_num(modelled["terrain_correction"]),
    )
    rough_number = np.nan_to_num(np.where(cases.is_tie, ties["c_a"], modelled["c_ihrf"]))
    per_metre = number_per_metre(rough_number, np.nan_to_num(local.latitude, nan=45.0))
    spans = spans_of(reader, options, links, datums)
    if steps is None:
        moves = ObservationMoves.none(len(skipped))
    elif is_earlier:
        moves = earlier_moves(reader, options, links, datum["epoch"], modelled)
    else:
        moves = move_observations(GroundMotion(reader, links, steps, options.frame), spans, cases, per_metre)

    observations = Observations(
        kind=links["kind"],
        longitude=np.where(cases.is_tie, ties["longitude"], modelled["longitude"]),
        local=local,
        at_sea_level=cases.at_sea_level,
        dc_epoch=moves.dc_epoch,
        dc_epoch_gauge=moves.dc_epoch_gauge,
        c_model=np.where(cases.uses_model, modelled["c_ihrf"], np.nan),
        c_other=ties["c_b"],
        other_tide_system=other_datum["tide_system"],
        gauges=gauges_for_formula(reader, links["gauge_id"]),
    )
    trail = harmonisation.observe(observations)
    trail.record("sigma_from_epoch", moves.sigma)

    # An observation of the ocean needs only the gauge's place, so the model may fail there.
    skipped[cases.is_ocean & np.isfinite(modelled["phi"])] = None
    _name_other_reasons(skipped, cases, has_no_value=np.isnan(trail.values["observed"]))

    of_position = least_sigma_of_positions(reader, links["position_id"], modelled["sigma_from_height"], per_metre)
    sigmas = _sigmas_of_motion(of_position, moves, spans.years) | {
        "model": modelled["sigma_from_model"],
        "gravity": _errors_from_gravity(reader, links, observations, modelled["change_by_gravity"], trail),
    }
    errors = _error_budget(cases, normal_gravity(local.latitude), sigmas, heights, ties, gauges)
    if is_earlier:
        return EvaluatedObservations(trail, skipped, earlier_errors(errors, cases, modelled), flags=[])

    is_approximate = (local.height_type == HeightType.NORMAL_ORTHOMETRIC.value) & np.isnan(local.number)
    years_since_lines = spans.start - dates_of_unmoved_lines(reader, links["levelled_id"], spans.start)
    other_flags: Flags = {
        Flag.GLOBAL_MODEL_ALONE: cases.uses_model & model.is_global,
        AdjustmentFlag.NOT_MOVED: (np.abs(spans.years) >= LEAST_YEARS) & ~moves.is_moved,
        AdjustmentFlag.NORMAL_ORTHOMETRIC: is_approximate & cases.has_height,
    }
    flags: list[Flags] = [
        {flag: is_raised & cases.uses_model for flag, is_raised in position_flags.items()},
        flags_of_gravity(reader, links["gravity_id"], modelled | {"latitude": modelled["phi"]}),
        *_flags_of_levelling(reader, links),
        {AdjustmentFlag.NOT_MOVED: np.abs(years_since_lines) >= LEAST_YEARS},
        moves.flags,
        other_flags,
    ]
    return EvaluatedObservations(trail, skipped, errors, flags)


def _potentials_by_model(
    reader: Reader, model: Model, options: RunOptions, links: Columns, inputs_from: InputBuilder
) -> tuple[Columns, Labels, Flags]:
    """Return the :data:`_STEPS_FROM_MODEL` at each station, the reason where they are missing, and the flags.

    The flags are those of the positions and of the model. The steps come with ``change_by_gravity``, which is ∂C/∂g in
    metres.
    """
    size = len(links["station_id"])
    modelled = {key: np.full(size, np.nan) for key in _STEPS_FROM_MODEL}
    change_by_gravity, skip_reasons = np.zeros(size), np.full(size, None, dtype=object)
    flags: Flags = {}
    with progress.task(f"Computing with {model.name}", size) as done:
        for rows in bulk.chunks(np.flatnonzero(links["station_id"])):
            inputs = inputs_from(reader, model, options, take_rows(links, rows))
            skip_reasons[rows] = inputs.skip_reasons
            results = inputs.formula.results()
            for key, column in modelled.items():
                column[rows] = results[key]
            if model.kind is ModelKind.GEOID:
                change_by_gravity[rows] = results["height_above_model"]
            of_positions = flags_of_linked_positions(reader, inputs.placed, options.epoch)
            for flag, is_raised in {**of_positions, **(inputs.formula.model.flags or {})}.items():
                flags.setdefault(flag, np.zeros(size, dtype=bool))[rows] = is_raised
            done(len(rows))
    return modelled | {"change_by_gravity": change_by_gravity}, skip_reasons, flags


def _flags_of_levelling(reader: Reader, links: Columns) -> Iterator[Flags]:
    """Give each levelled height all flags of the adjustment that it comes from."""
    run_ids = levelling_runs_of(reader, links["levelled_id"])
    for run_id in np.unique(run_ids[run_ids > 0]).tolist():
        yield dict.fromkeys(split_names(flags_of_run(reader, levelling_value, run_id)), run_ids == run_id)


def _name_other_reasons(skipped: Labels, cases: Cases, has_no_value: Mask) -> None:
    """Fill in why an observation has no value, where the model is not the reason. Each case can lack one thing."""
    for reason, is_case in (
        (Skip.NO_LATITUDE, cases.is_tie),
        (Skip.NO_TOPOGRAPHY, cases.is_dayoub),
        (Skip.NO_SEA_LEVEL_HEIGHT, cases.at_sea_level),
        (Skip.NO_HELMERT_GRAVITY, cases.has_height),
    ):
        skipped[is_case & has_no_value & is_unset(skipped)] = reason.value


def _sigmas_of_motion(of_position: Array, moves: ObservationMoves, years: Array) -> Columns:
    """Return the sigmas ``position`` and ``motion``. A move that ends at a position with a sigma is part of that."""
    are_joined = np.isfinite(of_position) & np.isfinite(moves.sigma_with_position)
    is_still = ~moves.is_moved | ((years == 0) & np.isnan(moves.sigma))
    return {
        "position": np.where(are_joined, moves.sigma_with_position, of_position),
        "motion": np.where(is_still | (are_joined & np.isfinite(moves.sigma)), 0.0, moves.sigma),
    }


def _errors_from_gravity(
    reader: Reader, links: Columns, observations: Observations, of_model: Array, trail: Trail
) -> Array:
    """Record the sigma that each observation has from gravity, and return it with its sign."""
    change = np.where(links["gravity_id"] > 0, harmonisation.change_by_gravity(observations, of_model), 0.0)
    errors = change * reader.by_id(tables.gravity, links["gravity_id"], "sigma")["sigma"]
    trail.record("sigma_from_gravity", np.abs(errors))
    return np.where(change == 0, 0.0, errors)


def _error_budget(
    cases: Cases, gamma: Array, sigmas: Columns, heights: StatedHeights, ties: Columns, gauges: Columns
) -> ErrorBudget:
    """Return each part's sigma where that part enters. ``gamma`` is normal gravity, which turns metres into m²/s²."""
    # Where the topography is compared with a stated height of sea level, nothing that the gauge measured enters.
    uses_gauge = cases.has_gauge & ~(cases.is_ocean & cases.at_sea_level)
    return ErrorBudget(
        ellipsoidal_height=np.where(cases.uses_model, sigmas["position"], 0.0),
        model=np.where(cases.uses_model, sigmas["model"], 0.0),
        local_height=np.where(cases.has_height, heights.sigma_of_number(gamma), 0.0),
        tie=np.where(cases.is_tie, ties["sigma"], 0.0),
        gauge=np.where(uses_gauge, gamma * gauges["sigma"], 0.0),
        topography=np.where(cases.is_ocean | cases.is_dayoub, gamma * gauges["mdt_sigma"], 0.0),
        gravity=sigmas["gravity"],
        motion=sigmas["motion"],
    )
