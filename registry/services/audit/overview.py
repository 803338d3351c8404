"""Gathers the maintainer's one screen: the state of the IHRF stations, of all else, and the command to run next."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from registry.db.bulk import at_least_one_chunk
from registry.db.ledger import Reader
from registry.geodesy.arrays import is_unset
from registry.messages import abbreviate_list, count_of
from registry.records.columns import Ids, split_names
from registry.records.policy import StationStatus
from registry.services.adjustments.staleness import why_adjustment_is_stale
from registry.services.adjustments.stored import current_adjustments
from registry.services.computing.outdated_terrain import remarks_on_withdrawn_terrain
from registry.services.computing.policy import Policy, current_policy, why_solution_is_unusable
from registry.services.computing.policy_changes import NO_EPOCH
from registry.services.datums.unification import UNIFICATION
from registry.services.levelling.adjustment import LEVELLING
from registry.services.models.catalogue import Layout, catalogue_of
from registry.services.models.model_flags import MODEL_FLAGS
from registry.services.models.parts import newer_parts_among
from registry.services.publishing.readiness import COMPUTE, RELEASE, station_statuses
from registry.services.publishing.releases import newest_release
from registry.services.results.later_flags import later_flags
from registry.services.results.selection import ResultSelection, select_results
from registry.services.results.staleness import results_with_staleness, stations_where_stale
from registry.services.stations.lookup import all_station_ids, count_and_name, retired_stations
from registry.services.stations.published import published_results
from registry.services.stations.search import StationFilter, search_stations
from registry.terms import FLAG_TEXT, ResultState, Role


@dataclass(frozen=True)
class Overview:
    """Holds all that ``ihrf status`` shows."""

    stations: list[StationStatus]
    remarks: list[str]
    """These sentences sum up the stations, and say what else is stale."""
    next_command: str | None


def registry_overview(reader: Reader, wanted: StationFilter) -> Overview:
    """Return the status of the wanted stations. Unless a role or codes are given, these are the IHRF stations."""
    if wanted.role is None and not wanted.codes:
        wanted = replace(wanted, role=Role.IHRF)
    station_ids = search_stations(reader, wanted)[0]
    station_ids = station_ids[~np.isin(station_ids, retired_stations(reader, station_ids))]
    policy = current_policy(reader)
    stations = list(station_statuses(reader, policy or Policy(), station_ids))

    last = newest_release(reader)
    remarks = [f"The newest release in force is {last.release}." if last else "No release is in force."]
    remarks += _remarks_on_stations(stations) if policy and policy.models else []
    if policy and policy.options.epoch is None:
        remarks.append(NO_EPOCH)
    remarks += _remarks_on_published_values(reader)
    remarks += map(str, newer_parts_among(reader, catalogue_of(reader).models.values()))
    remarks += remarks_on_withdrawn_terrain(reader)
    stale_elsewhere = _stale_elsewhere(reader)
    remarks += stale_elsewhere
    without_country = (policy or Policy()).stations_that_need_a_country(reader, station_ids)
    if len(without_country) > 0:
        remarks.append(
            f"No country is stated for {count_and_name(reader, without_country)}, so no country's model serves there."
            " Try ihrf station locate, and give the rest with: ihrf station edit CODE --country COUNTRY"
        )

    if first_step := _first_step(reader, policy, station_ids):
        reason, command = first_step
        return Overview(stations, [*remarks, reason], command)
    return Overview(stations, remarks, _next_command(stations) or ("ihrf recompute" if stale_elsewhere else None))


def _first_step(reader: Reader, policy: Policy | None, station_ids: Ids) -> tuple[str, str] | None:
    """Return what a new registry still lacks and the command that adds it, or None if it is set up."""
    if len(all_station_ids(reader)) == 0:
        return "The registry has no stations.", "ihrf station import FILE"
    if all(model.withdrawal or model.layout is Layout.TILES for model in catalogue_of(reader).models.values()):
        return "The registry has no models.", "ihrf model add NAME FILE"
    if policy is None:
        return "There is no policy, so nothing says which results are fit to publish.", "ihrf policy set --epoch EPOCH"
    if problem := why_solution_is_unusable(reader, policy.options):
        return problem, "ihrf policy set --solution NAME"
    if not policy.models:
        return "The policy assigns no model.", "ihrf policy assign MODEL"
    if len(station_ids) == 0:
        reason = "No station matches. Only those with the role ihrf are shown, unless you give --role or --station."
        return reason, "ihrf station edit CODE --role ihrf"
    return None


def _remarks_on_stations(stations: Sequence[StationStatus]) -> list[str]:
    conditions: dict[str, Callable[[StationStatus], bool]] = {
        "Not computed by the policy": lambda status: status.result_state == ResultState.NONE and not status.obstacle,
        "Stale": lambda status: status.result_state == ResultState.STALE,
        "Computed and not published": lambda status: status.unpublished,
        "Served by a global model alone, whose omission is not in the sigma": lambda status: bool(status.omission),
    }
    remarks = []
    for title, holds in conditions.items():
        if codes := [status.station for status in stations if holds(status)]:
            remarks.append(f"{title}: {abbreviate_list(codes)}.")
    for flag in MODEL_FLAGS:
        if codes := [status.station for status in stations if flag in split_names(status.model_flags)]:
            remarks.append(f"Flagged {flag} ({abbreviate_list(codes)}): {FLAG_TEXT[flag]}.")
    for obstacle in dict.fromkeys(status.obstacle for status in stations if status.obstacle):
        codes = [status.station for status in stations if status.obstacle == obstacle]
        remarks.append(f"The policy can give no new result for {abbreviate_list(codes)}: {obstacle}.")
    return remarks


def _remarks_on_published_values(reader: Reader) -> list[str]:
    """Name the stations, of any role, whose published value is stale, or would get a flag today that it lacks."""
    result_ids = np.concatenate(
        [published_results(reader, ids)["result_id"] for ids in at_least_one_chunk(all_station_ids(reader))]
    )
    values = results_with_staleness(reader, result_ids[result_ids > 0])
    remarks = []
    stale = values["station_id"][~is_unset(values["stale_because"])]
    if len(stale) > 0:
        remarks.append(f"The published value is stale or withdrawn at {count_and_name(reader, stale)}.")
    doubtful = values["station_id"][~is_unset(later_flags(reader, values["id"], values["run_id"]))]
    if len(doubtful) > 0:
        remarks.append(
            f"Today's checks would flag the published value at {count_and_name(reader, doubtful)}."
            " See: ihrf station show CODE"
        )
    return remarks


def _stale_elsewhere(reader: Reader) -> list[str]:
    """Return a sentence on the current results of all stations that are stale, and one on such adjustments."""
    remarks = []
    stale_at = stations_where_stale(reader, select_results(reader, ResultSelection())["id"])
    stale_count = int((~np.isin(stale_at, retired_stations(reader, stale_at))).sum())
    if stale_count:
        remarks.append(f"The whole registry has {count_of(stale_count, 'stale result')}. See: ihrf result list --stale")
    adjustments = [adjustment for kind in (LEVELLING, UNIFICATION) for adjustment in current_adjustments(reader, kind)]
    if runs := [str(adjustment.id) for adjustment in adjustments if why_adjustment_is_stale(reader, adjustment)]:
        remarks.append(f"Stale adjustments, by their runs: {abbreviate_list(runs)}.")
    return remarks


def _next_command(stations: Sequence[StationStatus]) -> str | None:
    """Return the most pressing of the stations' commands: computing, then what blocks a station, then releasing."""
    commands = [status.next_command for status in stations if status.next_command]
    if COMPUTE in commands:
        return COMPUTE
    remedies = [command for command in commands if command != RELEASE]
    return next(iter(remedies + commands), None)
