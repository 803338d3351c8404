"""Withdraws a release, a run or a model. Nothing is deleted, and what held before it holds again.

Only the withdrawal of a release changes a published value.
"""

import numpy as np
from sqlalchemy import ColumnElement, select

from registry.db import tables
from registry.db.ledger import Reader, Writer
from registry.errors import RegistryError
from registry.messages import abbreviate_list, count_of, get_logger
from registry.services.computing.outdated_terrain import remark_on_corrections
from registry.services.computing.policy import current_policy
from registry.services.computing.stored_runs import run_kind_name
from registry.services.gravity.observations import is_live_observation
from registry.services.gravity.recording import withdraw_gravity
from registry.services.models.catalogue import Model, catalogue_of
from registry.services.models.parts import models_that_rest_on
from registry.services.results.selection import ResultSelection, require_release, select_results
from registry.services.results.staleness import stations_where_stale
from registry.services.stations.lookup import count_and_name
from registry.services.stations.published import published_results
from registry.services.withdrawals import record_withdrawal, withdrawals_of
from registry.terms import ModelKind

log = get_logger(__name__)


def withdraw_release(writer: Writer, name: str) -> None:
    """Take a release out of force, and say what its stations' published values are now."""
    release_id = require_release(writer, name)
    if withdrawal := withdrawals_of(writer).releases.get(release_id):
        raise RegistryError(f"Release {name} was already {withdrawal}.")
    station_ids = select_results(writer, ResultSelection(release=name))["station_id"]
    affected = station_ids[published_results(writer, station_ids)["release_id"] == release_id]
    record_withdrawal(writer, release_id=release_id)

    log.info(f"Withdrew release {name}. It can still be cited and exported, and says that it was withdrawn.")
    restored = published_results(writer, affected)
    now_in = restored["release_id"]
    for earlier_id in np.unique(now_in[now_in > 0]).tolist():
        earlier = writer.scalar(select(tables.release.c.name).where(tables.release.c.id == earlier_id))
        log.info(f"Release {earlier} holds again at {count_and_name(writer, affected[now_in == earlier_id])}.")
    outdated = stations_where_stale(writer, restored["result_id"][now_in > 0])
    if len(outdated) > 0:
        log.warning(f"The value that holds again is stale or withdrawn at {count_and_name(writer, outdated)}.")
    if (now_in == 0).any():
        log.warning(f"No value is published any more for {count_and_name(writer, affected[now_in == 0])}.")


def withdraw_run(writer: Writer, run_id: int) -> None:
    """Take a run of any kind out of use, so that the results or the adjustment before it are current again."""
    run_kind_name(writer, run_id)  # This refuses a run that does not exist.
    if withdrawal := withdrawals_of(writer).runs.get(run_id):
        raise RegistryError(f"Run {run_id} was already {withdrawal}.")
    record_withdrawal(writer, run_id=run_id)
    log.info(f"Withdrew run {run_id}. It stays on record, and what was current before it is current again.")
    _warn_of_releases(writer, tables.run.c.id == run_id)


def withdraw_model(writer: Writer, name: str) -> None:
    """Take one version of a model out of use, with the runs and the values of gravity that were computed from it."""
    catalogue = catalogue_of(writer)
    model = catalogue.on_record(name)
    if model.withdrawal:
        raise RegistryError(f"{model} was already {model.withdrawal}.")
    if resting := models_that_rest_on(writer, model):
        other = resting[0]
        raise RegistryError(
            f"{other} rests on {model}. Withdraw that first: ihrf model withdraw {other.name}@{other.version}"
        )
    policy = current_policy(writer)
    record_withdrawal(writer, model_id=model.id)

    run_count = len(writer.rows(select(tables.run.c.id).where(tables.run.c.model_id == model.id)))
    with_runs = "" if model.kind is ModelKind.TERRAIN else f", with its {count_of(run_count, 'run')}"
    log.info(f"Withdrew {model}{with_runs}. It stays on record.")
    catalogue = catalogue_of(writer)
    in_force = catalogue.head(catalogue.models[model.id])
    if not in_force.withdrawal:
        log.info(f"{in_force} is in force on its line.")
    elif policy and model in policy.models.values():
        log.warning("The policy used it, so its stations now get another model, or none. See: ihrf policy show")
    _withdraw_modelled_gravity(writer, model)
    if remark := remark_on_corrections(writer, catalogue.models[model.id]):
        log.warning(remark)
    _warn_of_releases(writer, tables.run.c.model_id == model.id)


def _withdraw_modelled_gravity(writer: Writer, model: Model) -> None:
    gravity = tables.gravity
    query = select(gravity.c.id).where(gravity.c.model_id == model.id, is_live_observation(writer))
    numbers = writer.fetch(query.order_by(gravity.c.id))["id"].tolist()
    for number in numbers:
        withdraw_gravity(writer, number)
    if numbers:
        log.info(f"Withdrew {count_of(len(numbers), 'value')} of gravity that came from it.")


def _warn_of_releases(reader: Reader, is_withdrawn_run: ColumnElement[bool]) -> None:
    """Name the releases in force that hold results of the runs which were just withdrawn."""
    release, member, result, run = tables.release, tables.release_result, tables.result, tables.run
    is_member = (member.c.station_id == result.c.station_id) & (member.c.version == result.c.version)
    query = (
        select(release.c.id, release.c.name)
        .join(member, member.c.release_id == release.c.id)
        .join(result, is_member)
        .join(run, run.c.id == result.c.run_id)
        .where(is_withdrawn_run)
    )
    withdrawn = withdrawals_of(reader).releases
    names = [row.name for row in reader.rows(query.distinct().order_by(release.c.id)) if row.id not in withdrawn]
    if names:
        log.warning(
            f"Its results stay in {abbreviate_list(names)}, because a release never changes. To change what is"
            " published, create a new release, or run: ihrf release withdraw NAME"
        )
