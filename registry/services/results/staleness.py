"""Finds the stale results. Staleness is derived at every reading, and is stored nowhere.

A result is stale when one of its inputs is superseded: its own options would now pick another in that input's place.
A result of a withdrawn run is stale too.
"""

from collections.abc import Sequence

import numpy as np

from registry.db import tables
from registry.db.bulk import at_least_one_chunk
from registry.db.ledger import Reader
from registry.geodesy.arrays import Labels, Mask, is_unset
from registry.records.columns import Columns, Ids, flag_names, join_rows
from registry.services.computing.inputs import LINKS
from registry.services.computing.run_options import StationRun, station_runs
from registry.services.gravity.observations import newest_corrections, preferred_gravity
from registry.services.models.catalogue import catalogue_of
from registry.services.stations.corrections import corrections_in_force
from registry.services.stations.positions import position_entries_in_force
from registry.services.withdrawals import WITHDRAWN, withdrawals_of

STALENESS_COLUMNS = ("run_id", *LINKS, "gravity_chosen")
"""These are the columns of the table ``result`` that :func:`stale_causes` reads."""


def results_with_staleness(reader: Reader, ids: Ids) -> Columns:
    """Return the results' ``id`` and ``stale_because``, with the :data:`STALENESS_COLUMNS` that it was derived from."""
    parts = []
    for chunk in at_least_one_chunk(ids):
        results = reader.by_id(tables.result, chunk, *STALENESS_COLUMNS)
        parts.append(results | {"stale_because": stale_causes(reader, results)})
    return join_rows(parts)


def stations_where_stale(reader: Reader, result_ids: Ids) -> Ids:
    """Return the id of the station of each of these results that is stale. A station may occur more than once."""
    results = results_with_staleness(reader, result_ids)
    station_ids: Ids = results["station_id"][~is_unset(results["stale_because"])]
    return station_ids


def stale_causes(reader: Reader, results: Columns) -> Labels:
    """Return for each result its superseded inputs, such as ``position,model``, or None if it is up to date."""
    runs_by_id = station_runs(reader, results["run_id"])
    runs = [runs_by_id[run_id] for run_id in np.unique(results["run_id"]).tolist()]
    is_superseded = {
        "position": _position_is_superseded(reader, runs, results) | _correction_is_superseded(reader, runs, results),
        "gravity": _gravity_is_superseded(reader, results),
        "model": _model_is_superseded(reader, runs, results),
        WITHDRAWN: np.isin(results["run_id"], list(withdrawals_of(reader).runs)),
    }
    return flag_names(is_superseded)


def _position_is_superseded(reader: Reader, runs: Sequence[StationRun], results: Columns) -> Mask:
    """Return where another set of positions is in force. A run that named a solution looks at that solution only."""
    entries_used = reader.by_id(tables.position, results["position_id"], "entry_id")["entry_id"]
    is_superseded = np.zeros(len(entries_used), dtype=bool)
    for solution in {run.options.solution for run in runs}:
        run_ids = [run.id for run in runs if run.options.solution == solution]
        rows = np.isin(results["run_id"], run_ids)
        entries_in_force = position_entries_in_force(reader, results["station_id"][rows], solution)
        is_superseded[rows] = entries_in_force != entries_used[rows]
    return is_superseded


def _correction_is_superseded(reader: Reader, runs: Sequence[StationRun], results: Columns) -> Mask:
    """Return where the position would now have another correction of its height, or a first one."""
    is_superseded = np.zeros(len(results["run_id"]), dtype=bool)
    for epoch in {run.options.epoch for run in runs}:
        rows = np.isin(results["run_id"], [run.id for run in runs if run.options.epoch == epoch])
        in_force = corrections_in_force(reader, results["position_id"][rows], epoch)
        is_superseded[rows] = in_force != results["correction_id"][rows]
    return is_superseded


def _gravity_is_superseded(reader: Reader, results: Columns) -> Mask:
    """Return where another observation would be used now.

    An observation that the user named gives way only to its own correction or withdrawal. A result that used no
    gravity does not depend on it, so it stays up to date when its station gets a first observation.
    """
    used, was_named = results["gravity_id"], results["gravity_chosen"]
    in_force = preferred_gravity(reader, results["station_id"])
    in_force[was_named] = newest_corrections(reader, used[was_named])
    is_superseded: Mask = (used > 0) & (in_force != used)
    return is_superseded


def _model_is_superseded(reader: Reader, runs: Sequence[StationRun], results: Columns) -> Mask:
    catalogue = catalogue_of(reader)
    outdated_run_ids = [run.id for run in runs if catalogue.successor(run.model)]
    return np.isin(results["run_id"], outdated_run_ids)
