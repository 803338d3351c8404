"""Gives a model's difference at each benchmark of a datum, from the very observations that a unification has."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from registry.db import bulk
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.geodesy.arrays import Array, Labels, is_unset
from registry.geodesy.field.neighbourhood import east_and_north
from registry.geodesy.heights import GAMMA_45, number_per_metre
from registry.messages import NAMES_SHOWN, abbreviate_list, get_logger, warn_of_unused
from registry.records.columns import Columns, take_rows
from registry.services.adjustments.flags import flag_texts, flags_in, warn_of_normal_orthometric_heights
from registry.services.adjustments.staleness import why_adjustment_is_stale
from registry.services.adjustments.stored import adjustments_of_kind
from registry.services.computing.run_options import RunOptions
from registry.services.datums.cases import of_kinds
from registry.services.datums.epoch_summary import log_epochs
from registry.services.datums.equations import centres_of_points
from registry.services.datums.error_budget import ErrorBudget
from registry.services.datums.gathering import gather_observations
from registry.services.datums.heights import heights_in_force, levelling_runs_of
from registry.services.datums.listing import metres_per_potential
from registry.services.datums.observations import evaluate_observations
from registry.services.datums.validation_inputs import HybridInDatum, inputs_for_validation
from registry.services.levelling.adjustment import LEVELLING
from registry.services.models.catalogue import Model
from registry.services.stations.lookup import in_code_order, require_stations, station_codes
from registry.services.stations.positions import choose_positions
from registry.terms import SKIP_TEXT, AdjustmentFlag, GaugeUse, ObservationKind, Skip, StepCause

log = get_logger(__name__)

_ADVICE_ON_GRAVITY = (
    "A geoid is compared with orthometric heights without gravity, and any other model with normal heights. Other pairs"
    " need it. If none was observed, see: ihrf gravity from-model"
)


@dataclass(frozen=True)
class BenchmarkChoice:
    """Says which of a datum's benchmarks are compared, and whether their heights are moved."""

    stations: Sequence[str] = ()
    """Only these are taken. If none is named, all are."""
    exclude: Sequence[str] = ()
    steps: StepCause | None = None
    """With this, each height is moved to the epoch of its position. With None, nothing is moved."""


@dataclass(frozen=True)
class BenchmarkDifferences:
    """Holds the outcome at a datum's benchmarks, in metres. Each of them is either in ``points`` or in ``skips``."""

    points: Columns
    """These have ``station``, ``latitude``, ``longitude``, ``difference``, ``model_sigma``, ``benchmark_sigma``,
    ``states_both_sigmas`` and ``flags``."""
    places: Array
    """This has a row for each point, with its metres east and north of the centre of all."""
    skips: Columns
    """These are the ``station`` and the reason, ``skipped``, of the others."""


def differences_at_benchmarks(
    reader: Reader, model: Model, options: RunOptions, datum: Columns, choice: BenchmarkChoice
) -> BenchmarkDifferences:
    """Return the height by the model minus the levelled one, in order of code. With no such point it is refused.

    ``datum`` is the datum's revision, as columns of one row. The model is sampled once, and only where it is needed.
    """
    if model.is_hybrid:
        model = HybridInDatum(model, datum)
    benchmarks = _chosen_benchmarks(reader, datum, choice)
    links = gather_observations(reader, model, options, datum, GaugeUse.LEVELLED, choice.steps)
    is_wanted = np.isin(links["station_id"], benchmarks["station_id"][is_unset(benchmarks["skipped"])])
    links = take_rows(links, of_kinds(links, ObservationKind.BENCHMARK) & is_wanted)
    by_id = np.argsort(benchmarks["station_id"])
    rows = by_id[np.searchsorted(benchmarks["station_id"], links["station_id"], sorter=by_id)]
    links, rows = take_rows(links, np.argsort(rows)), np.sort(rows)

    # Of the benchmarks that are not excluded, only the retired ones have no observation.
    benchmarks["skipped"][is_unset(benchmarks["skipped"])] = Skip.RETIRED.value
    if len(rows) == 0:
        raise _nothing_to_compare(model, datum, benchmarks)
    observations = evaluate_observations(
        reader, model, options, links, datum, choice.steps, inputs_from=partial(inputs_for_validation, datum)
    )
    benchmarks["skipped"][rows] = _with_reasons_of_positions(reader, options, links, observations.skipped)
    is_used = is_unset(observations.skipped)
    if not is_used.any():
        raise _nothing_to_compare(model, datum, benchmarks)

    columns = links | observations.trail.values | _sigmas_in_metres(observations.errors, observations.trail.values)
    columns |= {"station": benchmarks["station"][rows], "flags": flag_texts(is_used, *observations.flags)}
    used = take_rows(columns, is_used)
    _warn_of_heights(reader, options, used, datum, choice.steps)
    latitude, longitude, observed = used["latitude"], used["longitude"], used["observed"]
    if isinstance(model, HybridInDatum):
        observed = observed + model.shift_to_mean_tide(latitude)

    # One normal gravity serves all points, as it does for a datum's offset. So a pure offset leaves no scatter.
    all_points = np.ones((len(latitude), 1), dtype=bool)
    centre_latitude, centre_longitude = centres_of_points(latitude, longitude, all_points)
    kept = ("station", "latitude", "longitude", "model_sigma", "benchmark_sigma", "states_both_sigmas", "flags")
    points = {key: used[key] for key in kept} | {"difference": observed * metres_per_potential(centre_latitude)}
    skips = take_rows(benchmarks, ~is_unset(benchmarks["skipped"]))
    places = east_and_north(latitude, longitude, centre_latitude[0], centre_longitude[0]).T
    return BenchmarkDifferences(points, places, skips)


def _chosen_benchmarks(reader: Reader, datum: Columns, choice: BenchmarkChoice) -> Columns:
    """Return ``station_id`` and ``station`` in order of code. ``skipped`` marks those that the user excludes."""
    name = datum["name"][0]
    station_ids = heights_in_force(reader, datum, only_placed=True)["station_id"]
    named, excluded = require_stations(reader, choice.stations), require_stations(reader, choice.exclude)
    for option, ids in (("--station", named), ("--exclude", excluded)):
        if codes := station_codes(reader, np.setdiff1d(ids, station_ids)).tolist():
            raise RegistryError(
                f"{option} names what is no benchmark with a position and a height in {name}: {abbreviate_list(codes)}."
            )
    if len(station_ids) == 0:
        raise RegistryError(f"{name} has no heights at stations. Add some with: ihrf datum import")
    station_ids = in_code_order(reader, named if choice.stations else station_ids)
    skipped = np.full(len(station_ids), None, dtype=object)
    skipped[np.isin(station_ids, excluded)] = Skip.EXCLUDED.value
    return {"station_id": station_ids, "station": station_codes(reader, station_ids), "skipped": skipped}


def _with_reasons_of_positions(reader: Reader, options: RunOptions, links: Columns, skipped: Labels) -> Labels:
    """Return the reasons for skipping. The choice of positions knows better than the links why a station has none."""
    skipped = skipped.copy()
    for rows in bulk.chunks(np.flatnonzero(links["position_id"] == 0)):
        station_ids = links["station_id"][rows]
        skipped[rows] = choose_positions(
            reader, station_ids, options.solution, options.epoch, options.extrapolate
        ).reasons
    return skipped


def _sigmas_in_metres(errors: ErrorBudget, steps: Columns) -> Columns:
    """Return the model's sigma, and that of all else. The latter is NaN if neither GNSS nor levelling states one."""
    per_metre = number_per_metre(steps["c_model"], steps["latitude"])
    is_stated = np.isfinite([errors.ellipsoidal_height, errors.local_height])
    parts = [errors.ellipsoidal_height, errors.local_height, *errors.added_by_name().values()]
    of_benchmark = np.sqrt(np.nansum(np.square(parts), axis=0))
    return {
        "model_sigma": errors.model / per_metre,
        "benchmark_sigma": np.where(is_stated.any(axis=0), of_benchmark / per_metre, np.nan),
        "states_both_sigmas": np.asarray(is_stated.all(axis=0)),
    }


def _warn_of_heights(
    reader: Reader, options: RunOptions, used: Columns, datum: Columns, steps: StepCause | None
) -> None:
    """Give the warnings that a unification gives: of epochs, of normal-orthometric heights and of stale levelling."""
    log_epochs(reader, options, used, datum, steps)
    if steps and np.isnan(used["dc_epoch"]).all():
        of_moves = {"--move-heights": True, "--steps": steps is not StepCause.GROUND}
        warn_of_unused(of_moves, "no benchmark has both its epochs and a velocity")
    if (is_approximate := flags_in(used["flags"]).get(AdjustmentFlag.NORMAL_ORTHOMETRIC)) is not None:
        warn_of_normal_orthometric_heights(used["c_local"][is_approximate] / GAMMA_45)
    run_ids = np.unique(levelling_runs_of(reader, used["levelled_id"])).tolist()
    for run in adjustments_of_kind(reader, LEVELLING, run_ids):
        if why_adjustment_is_stale(reader, run):
            log.warning(f"The heights come from a stale or withdrawn adjustment: {run}. See: ihrf run show {run.id}")


def skips_in_words(skips: Columns) -> list[str]:
    """Return a line for each reason why benchmarks were skipped, with their first codes."""
    lines, reasons = [], list(dict.fromkeys(skips["skipped"]))
    for reason in reasons:
        codes = skips["station"][skips["skipped"] == reason]
        names = abbreviate_list(codes[:NAMES_SHOWN].tolist(), len(codes))
        lines.append(f"{len(codes):,} skipped, {SKIP_TEXT[reason]}: {names}")
    if Skip.NO_GRAVITY in reasons or Skip.NO_HELMERT_GRAVITY in reasons:
        lines.append(_ADVICE_ON_GRAVITY)
    return lines


def _nothing_to_compare(model: Model, datum: Columns, benchmarks: Columns) -> RegistryError:
    problem = f"No benchmark of {datum['name'][0]} can be compared with {model}."
    return RegistryError("\n  ".join([problem, *skips_in_words(benchmarks)]))
