"""Chooses the results of a release: by the policy, by an order of models, or from given runs. Nothing is stored."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.geodesy.arrays import is_unset
from registry.messages import get_logger
from registry.records.columns import Columns, Ids, join_rows, take_rows
from registry.services.computing.policy import Policy, current_policy
from registry.services.computing.run_options import standing_runs
from registry.services.computing.stored_runs import require_station_run
from registry.services.models.catalogue import catalogue_of
from registry.services.publishing.candidates import candidate_columns, results_meeting
from registry.services.results.selection import ResultSelection, lines_in_use, select_results
from registry.services.stations.lookup import count_and_name, retired_stations
from registry.services.stations.search import StationFilter, search_stations
from registry.services.withdrawals import withdrawals_of
from registry.terms import ReleaseBasis, StalePolicy

log = get_logger(__name__)


@dataclass(frozen=True)
class ReleaseRequest:
    """Holds what the user asks a release to be. With neither models nor runs, the policy chooses."""

    stations: StationFilter = field(default_factory=StationFilter)
    models: Sequence[str] = ()
    """A station takes its current result from the first of these that has one."""
    runs: Sequence[int] = ()
    """A station takes its result from the first of these that has one."""
    stale: StalePolicy = StalePolicy.REFUSE


@dataclass(frozen=True)
class Choice:
    """Holds the results that a request chooses, as ``candidate_columns`` gives them."""

    request: ReleaseRequest
    basis: ReleaseBasis
    policy: Policy | None
    station_ids: Ids
    """These are the stations that were asked for and are not retired, in order of code."""
    results: Columns
    skipped: Columns
    """These results were left out because they are stale."""
    model_names: list[str]
    """These are the models in order of preference. Where there is no such order, the one with most stations leads."""


def choose_results(reader: Reader, request: ReleaseRequest) -> Choice:
    """Choose at most one result for each station that is asked for."""
    if request.models and request.runs:
        raise RegistryError("A release is made from --model or from --run, and not from both.")
    policy = current_policy(reader)
    station_ids = search_stations(reader, request.stations)[0]
    retired = retired_stations(reader, station_ids)
    if request.stations.codes and len(retired) > 0:
        log.warning(f"A retired station is never released, so this leaves out {count_and_name(reader, retired)}.")
    station_ids = station_ids[~np.isin(station_ids, retired)]

    model_names = []
    if request.runs:
        basis = ReleaseBasis.RUNS
        sources = (_results_of_run(reader, run_id, station_ids) for run_id in request.runs)
        results, skipped = _first_of_each_station(sources, request.stale)
    elif policy is not None and not request.models:
        basis = ReleaseBasis.POLICY
        if not policy.models:
            _names_on_only_line(reader)  # With several lines, nothing would say which of them is to be published.
        results, skipped = _first_of_each_station(iter([results_meeting(reader, policy, station_ids)]), request.stale)
    else:
        basis = ReleaseBasis.MODELS
        model_names = [_stored_spelling(reader, name) for name in request.models or _names_on_only_line(reader)]
        sources = (_results_of_model(reader, name, station_ids) for name in model_names)
        results, skipped = _first_of_each_station(sources, request.stale)
    model_names = model_names or list(stations_by_model(reader, results))
    return Choice(request, basis, policy, station_ids, results, skipped, model_names)


def stations_by_model(reader: Reader, results: Columns) -> dict[str, int]:
    """Return how many of the results each model gave, with the most first. Its versions count together."""
    models = catalogue_of(reader).models
    counts: dict[str, int] = {}
    for model_id, count in zip(*np.unique(results["model_id"], return_counts=True), strict=True):
        name = models[model_id].name
        counts[name] = counts.get(name, 0) + int(count)
    return dict(sorted(counts.items(), key=lambda item: -item[1]))


def _first_of_each_station(sources: Iterator[Columns], stale: StalePolicy) -> tuple[Columns, Columns]:
    """Return each station's result from the first source that has one, and the stale ones that were passed over."""
    taken, skipped = [], []
    served = np.empty(0, dtype=np.int64)
    for source in sources:
        results = take_rows(source, ~np.isin(source["station_id"], served))
        is_skipped = ~is_unset(results["stale_because"]) & (stale is StalePolicy.SKIP)
        skipped.append(take_rows(results, is_skipped))
        taken.append(take_rows(results, ~is_skipped))
        served = np.append(served, taken[-1]["station_id"])
    return join_rows(taken), join_rows(skipped)


def _results_of_model(reader: Reader, model_name: str, station_ids: Ids) -> Columns:
    current = select_results(reader, ResultSelection(model=model_name))
    if len(current["id"]) == 0:
        raise RegistryError(f"{model_name} has no results. Compute them with: ihrf compute --model {model_name}")
    return candidate_columns(reader, current["id"][np.isin(current["station_id"], station_ids)])


def _results_of_run(reader: Reader, run_id: int, station_ids: Ids) -> Columns:
    require_station_run(reader, run_id)
    if withdrawal := withdrawals_of(reader).runs.get(run_id):
        raise RegistryError(f"Run {run_id} was {withdrawal}, so it cannot be released.")
    results = select_results(reader, ResultSelection(run=run_id))
    return candidate_columns(reader, results["id"][np.isin(results["station_id"], station_ids)])


def _names_on_only_line(reader: Reader) -> list[str]:
    """Return the names of the models that have results, newest first. They must all be on one line of models."""
    runs = standing_runs(reader)
    lines = lines_in_use(reader, runs)
    if not lines:
        raise RegistryError("There are no results to release. Compute some with: ihrf compute")
    if len(lines) > 1:
        example = " ".join(f"--model {model.name}" for model in lines)
        raise RegistryError(
            f"Several models have results. State the order of preference, such as: {example}\n"
            "Or say once which model serves which station, with: ihrf policy assign MODEL"
        )
    newest_first = sorted(runs.values(), key=lambda run: run.model.id, reverse=True)
    return list(dict.fromkeys(run.model.name for run in newest_first))


def _stored_spelling(reader: Reader, typed: str) -> str:
    """Return a model's name in its stored letter case. A version that the user added, as in ``NAME@2``, is kept."""
    _, at_sign, version = typed.partition("@")
    return f"{catalogue_of(reader).gravity_model(typed).name}{at_sign}{version}"
