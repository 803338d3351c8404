"""Whether a result's inputs have been superseded. It is derived on every reading, and stored nowhere."""

from collections.abc import Mapping

import numpy as np

from registry.db import bulk, tables
from registry.db.ledger import Reader
from registry.geodesy.arrays import Labels
from registry.records.columns import Columns, Ids
from registry.services.computing.inputs import flag_names
from registry.services.computing.run_options import StationRun, station_runs
from registry.services.gravity.observations import newest_corrections, preferred_gravity
from registry.services.models.catalogue import catalogue_of
from registry.services.stations.positions import position_entries_in_force

STALENESS_COLUMNS = ("run_id", "station_id", "position_id", "gravity_id", "gravity_chosen")
"""The columns of ``result`` that :func:`causes` reads."""


def stale_causes(reader: Reader, runs: Mapping[int, StationRun], results: Columns) -> Labels:
    """For each result the superseded inputs, such as ``position,model``, or None if it is up to date.

    An input is superseded when the result's own options would now pick another in its place.
    """
    run_ids, station_ids = results["run_id"], results["station_id"]
    involved = [runs[run_id] for run_id in np.unique(run_ids).tolist()]

    recorded = reader.by_id(tables.position, results["position_id"], "entry_id")["entry_id"]
    position = np.zeros(len(run_ids), dtype=bool)
    for solution in {run.options.solution for run in involved}:
        rows = np.isin(run_ids, [run.id for run in involved if run.options.solution == solution])
        position[rows] = position_entries_in_force(reader, station_ids[rows], solution) != recorded[rows]

    used, chosen = results["gravity_id"], results["gravity_chosen"]
    now = preferred_gravity(reader, station_ids)
    now[chosen] = newest_corrections(reader, used[chosen])

    model = np.isin(run_ids, [run.id for run in involved if catalogue_of(reader).successor(run.model)])
    return flag_names({"position": position, "gravity": (used > 0) & (now != used), "model": model})


result = tables.result


def results_with_staleness(reader: Reader, ids: Ids) -> Columns:
    """The results' ``stale_because``, with the columns that it was derived from."""
    parts = []
    for part in bulk.chunks(ids) if len(ids) else [ids]:
        rows = reader.by_id(result, part, *STALENESS_COLUMNS)
        known_runs = station_runs(reader, rows["run_id"])
        parts.append(rows | {"stale_because": stale_causes(reader, known_runs, rows)})
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
