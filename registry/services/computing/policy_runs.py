"""Computes stations as the policy says. There is one run for each model that serves some of them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from registry.db import bulk, tables
from registry.db.ledger import Reader, Writer
from registry.errors import RegistryError
from registry.messages import get_logger
from registry.records.columns import Columns, Ids, align_rows, join_rows
from registry.services.computing.new_run import NewRun, observations_by_station, stations_to_compute
from registry.services.computing.policy import Policy, require_policy, require_usable_solution
from registry.services.gravity.observations import preferred_gravity
from registry.services.models.catalogue import catalogue_of, warn_of_needless_interpolation
from registry.services.stations.lookup import count_and_name, in_code_order, retired_stations
from registry.services.stations.search import StationFilter
from registry.terms import Scope

log = get_logger(__name__)


def compute_by_policy(
    writer: Writer, wanted: StationFilter, overrides: Mapping[str, Any], observations: Sequence[int] = ()
) -> Ids:
    """Compute each wanted station with its assigned model, and return the ids of the results in order of code.

    ``overrides`` has fields of ``RunOptions`` that take the place of the policy's, for a trial. The command is refused
    if it computes nothing, or if it has to skip a station that was named.
    """
    policy = require_policy(writer)
    if "solution" not in overrides:
        require_usable_solution(writer, policy.options)
    options = replace(policy.options, **overrides).checked(writer)
    station_ids = stations_to_compute(writer, wanted)
    chosen_gravity = observations_by_station(writer, observations, station_ids)
    model_ids = policy.model_ids(writer, station_ids)

    runs, parts = [], []
    for model_id in np.unique(model_ids[model_ids > 0]).tolist():
        model = catalogue_of(writer).models[model_id]
        if model.is_hybrid:
            raise RegistryError(
                f"The policy follows its line to {model}, a hybrid model, which gives no IHRF value."
                f" Assign another, or run: ihrf model withdraw {model.name}"
            )
        run = NewRun(writer, model, options, Scope.POLICY)
        parts.append(run.compute(station_ids[model_ids == model_id], chosen_gravity))
        runs.append(run)

    without_model = station_ids[model_ids == 0]
    if not wanted.codes:
        without_model = np.setdiff1d(without_model, retired_stations(writer, without_model))
    _refuse_or_report(writer, runs, without_model, all_are_needed=bool(wanted.codes))

    warn_of_needless_interpolation([run.model for run in runs], "interpolation" in overrides)

    results = join_rows(parts)
    by_rule = preferred_gravity(writer, np.array(list(chosen_gravity), dtype=np.int64)).tolist()
    if options != policy.options or by_rule != list(chosen_gravity.values()):
        log.warning("Some options differ from the policy's, so these results are a trial. A release passes them over.")
    _warn_of_obstacles(writer, policy, results)
    return align_rows(results, "station_id", in_code_order(writer, results["station_id"]))["id"]


def _refuse_or_report(reader: Reader, runs: Sequence[NewRun], without_model: Ids, *, all_are_needed: bool) -> None:
    """Refuse the command if too little was computed. Otherwise say what each run did, and what was left out."""
    left_out = []
    if len(without_model) > 0:
        left_out.append(f"The policy assigns no model to {count_and_name(reader, without_model)}.")
    computed_nothing = not any(run.computed for run in runs)
    is_refused = computed_nothing or (all_are_needed and (bool(left_out) or any(run.skipped for run in runs)))
    for run in runs:
        if run.skipped and (is_refused or not run.computed):  # Any other run reports its own skips.
            left_out += [f"With {run.model}:", *run.skip_summary()]
    if is_refused:
        problem = "Not every station named can be computed" if all_are_needed else "No station can be computed"
        raise RegistryError("\n".join([f"{problem} by the policy.", *left_out]))
    for run in runs:
        if run.computed:
            run.report()
    if left_out:
        log.warning("\n".join(["Some stations were not computed.", *left_out]))


def _warn_of_obstacles(reader: Reader, policy: Policy, results: Columns) -> None:
    """Name the stations that may have got the wrong model, and those whose sigma keeps them out of a release."""
    without_country = policy.stations_that_need_a_country(reader, results["station_id"])
    if len(without_country) > 0:
        log.warning(
            f"No country is stated for {count_and_name(reader, without_country)}, so no country's model was used there."
            " Fill it in with: ihrf station locate"
        )
    if policy.max_sigma is None:
        return
    sigmas = np.concatenate([reader.by_id(tables.result, ids, "sigma")["sigma"] for ids in bulk.chunks(results["id"])])
    too_uncertain = results["station_id"][sigmas > policy.max_sigma]
    if len(too_uncertain) > 0:
        log.warning(
            f"The sigma is above the policy's {policy.max_sigma:g} m²/s² at {count_and_name(reader, too_uncertain)}."
            " A release will not take these results."
        )
