"""Says how one station's value has changed from each release to the next, by the causes that ``diff`` gives."""

import numpy as np

from registry.db import tables
from registry.db.ledger import Reader
from registry.geodesy.arrays import Mask
from registry.records.columns import Columns, Ids, take_rows
from registry.records.pages import ReleaseChange
from registry.records.results import CHANGE_PART_KEYS
from registry.services.computing.run_options import station_runs
from registry.services.models.catalogue import Layout, Model
from registry.services.results.comparison import ResultPairs, height_change_in_mm, result_changes
from registry.services.stations.published import release_members

_NODES_OF_A_LIGHT_GRID = 1_000_000
"""A grid of up to this many nodes is loaded in a few hundredths of a second."""


def release_pairs(reader: Reader, station_id: int) -> Columns:
    """Return a row for each release in force that holds the station and follows another, the newest first.

    The columns are ``station_id``, and the ids ``release_before``, ``release_after``, ``before`` and ``after``.
    """
    members = release_members(reader, np.array([station_id]))
    members = take_rows(members, members["in_force"])
    releases, results = members["release_id"][::-1], members["result_id"][::-1]
    return {
        "station_id": members["station_id"][1:],
        "release_before": releases[1:],
        "release_after": releases[:-1],
        "before": results[1:],
        "after": results[:-1],
    }


def release_changes(reader: Reader, pairs: Columns, *, with_heavy_models: bool) -> list[ReleaseChange]:
    """Return the change of each of these rows of :func:`release_pairs`.

    To split a change, its models are read again. For a global model or a large grid that can take seconds, so such a
    change is left whole unless ``with_heavy_models`` is true.
    """
    if len(pairs["after"]) == 0:
        return []
    old = reader.by_id(tables.result, pairs["before"], "run_id", "c_ihrf")
    new = reader.by_id(tables.result, pairs["after"], "run_id", "c_ihrf", "gamma_0")
    is_same = pairs["before"] == pairs["after"]
    must_split = ~is_same
    if must_split.any() and not with_heavy_models:
        must_split &= _has_light_model(reader, old["run_id"]) & _has_light_model(reader, new["run_id"])

    columns: Columns = {key: np.where(is_same, 0.0, np.nan) for key in CHANGE_PART_KEYS}
    columns["notes"] = np.full(len(is_same), None, dtype=object)
    rows = np.flatnonzero(must_split)
    if len(rows):
        split = result_changes(reader, ResultPairs(pairs["station_id"], pairs["before"], pairs["after"]).only(rows))
        for row, change in zip(rows.tolist(), split, strict=True):
            for key, values in columns.items():
                values[row] = change.value_of(key)

    delta_c = new["c_ihrf"] - old["c_ihrf"]
    columns |= {
        key: reader.by_id(tables.release, pairs[key], "name")["name"] for key in ("release_before", "release_after")
    }
    columns |= {"c_after": new["c_ihrf"], "delta_c": delta_c, "delta_mm": height_change_in_mm(delta_c, new["gamma_0"])}
    return list(ReleaseChange.from_columns(columns | {"is_split": is_same | must_split}))


def _has_light_model(reader: Reader, run_ids: Ids) -> Mask:
    runs = station_runs(reader, run_ids)
    return np.array([_is_light(runs[run_id].model) for run_id in run_ids.tolist()])


def _is_light(model: Model) -> bool:
    if model.layout is Layout.POINTS:
        return True
    is_plain_grid = model.layout is Layout.GRID and model.kind.is_surface
    return is_plain_grid and model.row.row_count * model.row.column_count <= _NODES_OF_A_LIGHT_GRID
