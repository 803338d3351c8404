"""Says of each result whether it is published, and which releases hold it."""

import numpy as np

from registry.db import tables
from registry.db.ledger import Reader
from registry.geodesy.arrays import Labels
from registry.records.columns import Columns, Ids, object_column, take_rows
from registry.services.stations.published import published_members, release_members
from registry.services.withdrawals import withdrawals_of
from registry.terms import Standing


def standing_columns(reader: Reader, results: Columns) -> Columns:
    """Return ``standing``, ``releases`` and ``withdrawn_releases``. ``results`` has ``id``, ``station_id``, ``run_id``.

    A release never changes. So a result stays published when its run is withdrawn, until its release is withdrawn too.
    """
    ids = results["id"]
    members = release_members(reader, results["station_id"])
    in_force = take_rows(members, members["in_force"])

    standing = np.full(len(ids), Standing.WORKING.value, dtype=object)
    standing[np.isin(ids, in_force["result_id"])] = Standing.SUPERSEDED.value
    standing[np.isin(results["run_id"], list(withdrawals_of(reader).runs))] = Standing.WITHDRAWN.value
    standing[np.isin(ids, published_members(members)["result_id"])] = Standing.PUBLISHED.value
    return {
        "standing": standing,
        "releases": _release_names(reader, ids, in_force),
        "withdrawn_releases": _release_names(reader, ids, take_rows(members, ~members["in_force"])),
    }


def _release_names(reader: Reader, result_ids: Ids, members: Columns) -> Labels:
    """Return for each result the names of the releases among ``members`` that hold it, or None if none does."""
    members = take_rows(members, np.isin(members["result_id"], result_ids))
    if len(members["result_id"]) == 0:
        return np.full(len(result_ids), None, dtype=object)
    names = reader.by_id(tables.release, members["release_id"], "name")["name"]
    names_by_result: dict[int, str] = {}
    for result_id, name in zip(members["result_id"].tolist(), names, strict=True):
        earlier = names_by_result.get(result_id)
        names_by_result[result_id] = name if earlier is None else f"{earlier}, {name}"
    return object_column([names_by_result.get(result_id) for result_id in result_ids.tolist()])
