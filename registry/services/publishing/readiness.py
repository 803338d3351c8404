"""Works out what each station has and lacks for being published under the policy. Nothing is stored."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from registry.db import bulk, tables
from registry.db.ledger import Reader
from registry.geodesy.arrays import Array, Labels, Mask, is_unset
from registry.records.columns import Columns, Ids, align_rows, flag_names, object_column, same_values
from registry.records.policy import StationStatus
from registry.services.computing.evaluation import evaluate_stations
from registry.services.computing.flags import omission_of
from registry.services.computing.policy import Policy
from registry.services.gravity.observations import preferred_gravity
from registry.services.models.catalogue import catalogue_of
from registry.services.models.model_flags import only_model_flags
from registry.services.models.sampling import why_model_cannot_be_read
from registry.services.publishing.candidates import results_meeting
from registry.services.results.staleness import results_with_staleness
from registry.services.stations.lookup import current_revisions, station_codes
from registry.services.stations.placing import place_stations
from registry.services.stations.published import published_columns
from registry.terms import SKIP_TEXT, ResultState, Skip

COMPUTE = "ihrf compute"
RELEASE = "ihrf release check"

_NO_MODEL = "the policy assigns it no model"
_OF_THE_MODEL = (Skip.OUTSIDE_GRID, Skip.NODATA, Skip.NO_MODEL_VALUE, Skip.TOO_LITTLE_GRAVITY, Skip.OUTSIDE_TERRAIN)
_ASSIGN = "ihrf policy assign MODEL --station {code}"
_IMPORT_POSITION = "ihrf station import FILE"
_COMMAND_BY_SKIP: dict[str, str] = {
    **dict.fromkeys(_OF_THE_MODEL, _ASSIGN),
    Skip.NO_GRAVITY: "ihrf gravity import FILE --station {code}",
}
"""Every other reason to skip a station is about its position."""


@dataclass(frozen=True)
class _Prospects:
    """Holds what computing some stations by the policy would give."""

    model_names: Labels
    has_model: Mask
    """A model is assigned, and nothing shows that it lacks a value at the station."""
    sigma: Array
    omission: Array
    model_flags: Labels
    obstacles: Labels
    remedies: Labels
    """Each is the command that removes the obstacle, with a place for the station's code."""


def station_statuses(reader: Reader, policy: Policy, station_ids: Ids) -> Iterator[StationStatus]:
    """Yield the status of each of these stations, in that order."""
    for chunk in bulk.chunks(station_ids):
        yield from StationStatus.from_columns(_status_columns(reader, policy, chunk))


def _status_columns(reader: Reader, policy: Policy, station_ids: Ids) -> Columns:
    prospects = _prospects(reader, policy, station_ids)
    has_position = _has_position(reader, policy, station_ids)
    gravity = reader.by_id(tables.gravity, preferred_gravity(reader, station_ids), "kind", "terrain_correction")
    has_terrain_correction = np.isfinite(gravity["terrain_correction"])
    lacks = {
        "position": ~has_position,
        "model": ~prospects.has_model,
        "gravity": is_unset(gravity["kind"]),
        "terrain_correction": ~has_terrain_correction,
        "sigma": ~(prospects.sigma <= (policy.max_sigma or np.inf)),
    }
    columns = _result_columns(reader, policy, station_ids) | {
        "station": station_codes(reader, station_ids),
        "country": current_revisions(reader, station_ids)["country"],
        "model": prospects.model_names,
        "position": has_position,
        "gravity": gravity["kind"],
        "terrain_correction": has_terrain_correction,
        "sigma": prospects.sigma,
        "lacks": flag_names(lacks),
        "obstacle": prospects.obstacles,
        "omission": prospects.omission,
        "model_flags": prospects.model_flags,
    }
    return columns | {"next_command": _next_commands(columns, prospects)}


def _has_position(reader: Reader, policy: Policy, station_ids: Ids) -> Mask:
    """Return which stations have a position by the policy. One that cannot be moved to its epoch does not count."""
    _, placed = place_stations(reader, station_ids, policy.options.position_rule)
    has_position = is_unset(placed.skip_reasons)
    if policy.options.epoch is not None:
        has_position &= placed.epochs == policy.options.epoch
    return has_position


def _prospects(reader: Reader, policy: Policy, station_ids: Ids) -> _Prospects:
    count = len(station_ids)
    model_ids = policy.model_ids(reader, station_ids)
    names, flags, obstacles, remedies = (np.full(count, None, dtype=object) for _ in range(4))
    has_model, sigma = model_ids > 0, np.full(count, np.nan)
    omission = np.full(count, np.nan)
    obstacles[~has_model], remedies[~has_model] = _NO_MODEL, _ASSIGN

    for model_id in np.unique(model_ids[model_ids > 0]).tolist():
        model, rows = catalogue_of(reader).models[model_id], np.flatnonzero(model_ids == model_id)
        names[rows], omission[rows] = model.name, omission_of(model, None)
        unreadable = why_model_cannot_be_read(reader, model, policy.options.reading)
        if model.is_hybrid or unreadable:
            has_model[rows] = False
            obstacles[rows] = unreadable.removesuffix(".") if unreadable else f"{model} is a hybrid model"
            remedies[rows] = _ASSIGN if unreadable else "ihrf model withdraw MODEL"
            continue
        evaluation = evaluate_stations(reader, model, policy.options, station_ids[rows], {})
        results = align_rows(evaluation.results, "station_id", station_ids[rows])
        sigma[rows], flags[rows] = results["sigma"], only_model_flags(results["flags"])
        reasons = align_rows(evaluation.skips, "station_id", station_ids[rows])["reason"]
        for reason in set(reasons) - {None}:
            skipped = rows[reasons == reason]
            obstacles[skipped], remedies[skipped] = SKIP_TEXT[reason], _COMMAND_BY_SKIP.get(reason, _IMPORT_POSITION)
            has_model[skipped] = reason not in _OF_THE_MODEL

    too_uncertain = sigma > (policy.max_sigma or np.inf)
    obstacles[too_uncertain], remedies[too_uncertain] = "its sigma is above the policy's", _ASSIGN
    return _Prospects(names, has_model, sigma, omission, flags, obstacles, remedies)


def _result_columns(reader: Reader, policy: Policy, station_ids: Ids) -> Columns:
    """Return the fields about each station's newest result that meets the policy, and about its published one."""
    # A policy without models would let a result of any model pass for the working one.
    served = station_ids if policy.models else station_ids[:0]
    working = align_rows(results_meeting(reader, policy, served), "station_id", station_ids)
    has_result, is_stale = working["id"] > 0, ~is_unset(working["stale_because"])
    state = np.full(len(station_ids), ResultState.NONE.value, dtype=object)
    state[has_result] = ResultState.CURRENT.value
    state[is_stale] = ResultState.STALE.value

    published = published_columns(reader, station_ids)
    is_published = published["published_result"] > 0
    published_is_stale = np.zeros(len(station_ids), dtype=bool)
    causes = results_with_staleness(reader, published["published_result"][is_published])["stale_because"]
    published_is_stale[is_published] = ~is_unset(causes)
    is_same = (working["c_ihrf"] == published["published_c_ihrf"]) & same_values(
        working["sigma"], published["published_sigma"]
    )
    return published | {
        "result_state": state,
        "working_c_ihrf": working["c_ihrf"],
        "working_method": working["method"],
        "published_stale": published_is_stale,
        "unpublished": has_result & ~is_stale & (published_is_stale | ~is_same),
        "delta_c": working["c_ihrf"] - published["published_c_ihrf"],
    }


def _next_commands(columns: Columns, prospects: _Prospects) -> Labels:
    commands: list[str | None] = []
    for row, code in enumerate(columns["station"]):
        if columns["result_state"][row] != ResultState.CURRENT:
            commands.append((prospects.remedies[row] or COMPUTE).format(code=code))
        else:
            commands.append(RELEASE if columns["unpublished"][row] else None)
    return object_column(commands)
