"""Whether a result's inputs have been superseded. It is derived on every reading, and stored nowhere."""

from collections.abc import Mapping

import numpy as np

from registry.db import tables
from registry.db.bulk import Columns
from registry.geodesy.arrays import Labels
from registry.services import gravity, positions
from registry.services.computation import Run, joined
from registry.services.models import Catalogue

NEEDS = ("run_id", "station_id", "position_id", "gravity_id", "gravity_chosen")
"""The columns of ``result`` that :func:`causes` reads."""


def causes(catalogue: Catalogue, runs: Mapping[int, Run], results: Columns) -> Labels:
    """For each result the superseded inputs, such as ``position,model``, or None if it is up to date.

    An input is superseded when the result's own options would now pick another in its place.
    """
    reader, run_ids, station_ids = catalogue.reader, results["run_id"], results["station_id"]
    involved = [runs[run_id] for run_id in np.unique(run_ids).tolist()]

    recorded = reader.by_id(tables.position, results["position_id"], "entry_id")["entry_id"]
    position = np.zeros(len(run_ids), dtype=bool)
    for solution in {run.options.solution for run in involved}:
        rows = np.isin(run_ids, [run.id for run in involved if run.options.solution == solution])
        position[rows] = positions.entries_in_force(reader, station_ids[rows], solution) != recorded[rows]

    used, chosen = results["gravity_id"], results["gravity_chosen"]
    now = gravity.preferred(reader, station_ids)
    now[chosen] = gravity.successors(reader, used[chosen])

    model = np.isin(run_ids, [run.id for run in involved if catalogue.successor(run.model)])
    return joined({"position": position, "gravity": (used > 0) & (now != used), "model": model})
