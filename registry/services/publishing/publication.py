"""Says what the public must be told about published values: whether they are stale, and what was withdrawn."""

from dataclasses import dataclass

import numpy as np

from registry.db import bulk, tables
from registry.db.ledger import Reader
from registry.geodesy.arrays import Mask, is_unset
from registry.records.columns import Ids
from registry.services.results.selection import ResultSelection, select_results
from registry.services.results.staleness import results_with_staleness
from registry.services.stations.published import published_results, release_members
from registry.services.withdrawals import Withdrawal, withdrawals_of


@dataclass(frozen=True)
class ValueStates:
    """Says for each of some stations whether it has current results and a published value, and which are stale."""

    has_result: Mask
    has_stale_result: Mask
    is_published: Mask
    published_is_stale: Mask


def value_states(reader: Reader, station_ids: Ids) -> ValueStates:
    """Return the states of these stations. This reads the current results of all stations."""
    current = select_results(reader, ResultSelection())
    chunks = bulk.at_least_one_chunk(station_ids)
    published_ids = np.concatenate([published_results(reader, chunk)["result_id"] for chunk in chunks])
    results = results_with_staleness(reader, np.union1d(current["id"], published_ids[published_ids > 0]))
    stale_ids = results["id"][~is_unset(results["stale_because"])]
    return ValueStates(
        has_result=np.isin(station_ids, current["station_id"]),
        has_stale_result=np.isin(station_ids, current["station_id"][np.isin(current["id"], stale_ids)]),
        is_published=published_ids > 0,
        published_is_stale=np.isin(published_ids, stale_ids),
    )


def withdrawn_releases_of(reader: Reader, station_id: int, result_id: int) -> dict[str, Withdrawal]:
    """Return the withdrawn releases that hold one of a station's results, by their names."""
    members = release_members(reader, np.array([station_id]))
    release_ids = members["release_id"][(members["result_id"] == result_id) & ~members["in_force"]]
    names = reader.by_id(tables.release, release_ids, "name")["name"]
    withdrawals = withdrawals_of(reader).releases
    return {name: withdrawals[release_id] for name, release_id in zip(names, release_ids.tolist(), strict=True)}
