"""Says what the public must be told about published values: whether they are stale, and what was withdrawn."""

import numpy as np

from registry.db import tables
from registry.db.ledger import Reader
from registry.services.stations.published import release_members
from registry.services.withdrawals import Withdrawal, withdrawals_of


def withdrawn_releases_of(reader: Reader, station_id: int, result_id: int) -> dict[str, Withdrawal]:
    """Return the withdrawn releases that hold one of a station's results, by their names."""
    members = release_members(reader, np.array([station_id]))
    release_ids = members["release_id"][(members["result_id"] == result_id) & ~members["in_force"]]
    names = reader.by_id(tables.release, release_ids, "name")["name"]
    withdrawals = withdrawals_of(reader).releases
    return {name: withdrawals[release_id] for name, release_id in zip(names, release_ids.tolist(), strict=True)}
