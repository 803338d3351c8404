"""Gives the web service one station's results from memory.

A result's record takes some twenty queries, and they cost little more for hundreds of stations than for one. So the
results of a block of stations with neighbouring ids are read together, once for each state of the registry.
"""

from dataclasses import dataclass

import numpy as np
from sqlalchemy import func, select

from registry.db import tables
from registry.db.ledger import Reader
from registry.db.memory import Memory, RememberingReader, once_for_each_state, remembered_columns, size_of_columns
from registry.geodesy.arrays import Mask
from registry.records.columns import Columns, take_rows
from registry.records.results import Result
from registry.services.results.listing import result_columns
from registry.services.results.selection import ResultSelection, select_results
from registry.services.stations.lookup import require_stations, stored_code

_RANGE_OF_IDS = 1024
"""The stations are taken in ranges of this many ids, and each range is cut into blocks."""
_RESULTS_OF_A_BLOCK = 1000
"""A block has about this many results. It then takes about twice as long to read as one station's."""
MOST_VERSIONS = 250
"""A station with more versions than this is in no block. Its results are read one page at a time."""


@dataclass(frozen=True)
class Block:
    """Holds every version of the results of some stations, by station and then by version."""

    columns: Columns
    is_current: Mask
    rows_by_code: dict[str, slice]

    def results(self, code: str, *, all_versions: bool) -> list[Result]:
        """Return the current results of one of the block's stations, or all versions of them."""
        of_station = self.rows_by_code[stored_code(code)]
        rows = np.arange(of_station.start, of_station.stop)
        if not all_versions:
            rows = rows[self.is_current[rows]]
        return list(Result.from_columns(take_rows(self.columns, rows)))


def block_in_memory(memory: Memory, code: str) -> Block | None:
    """Return the block of a station if it has been read already. This does not ask the database."""
    key = memory.get(("block of station", stored_code(code)))
    return None if key is None else memory.get(key)


def read_block(reader: Reader, code: str) -> Block | None:
    """Return the block of a station, or None if it has no results or too many, or if the reader keeps nothing.

    An unknown code is refused.
    """
    if not isinstance(reader, RememberingReader):
        return None
    station_id = int(require_stations(reader, [code])[0])
    first_id = station_id - station_id % _RANGE_OF_IDS
    stations = remembered_columns(reader, ("blocks", first_id), lambda: _cut_into_blocks(reader, first_id))
    own_block = stations["block"][stations["id"] == station_id]
    if len(own_block) == 0:
        return None
    key = ("block", first_id, int(own_block[0]))
    codes = stations["code"][stations["block"] == own_block[0]].tolist()
    block = once_for_each_state(reader, key, lambda: _read_results(reader, codes), _size_of_block)
    for member in codes:
        reader.memory.put(("block of station", member), key)
    return block


def _cut_into_blocks(reader: Reader, first_id: int) -> Columns:
    """Return the ``id``, ``code`` and ``block`` of those stations of a range that are in a block."""
    station, result = tables.station, tables.result
    versions = select(func.max(result.c.version)).where(result.c.station_id == station.c.id).scalar_subquery()
    query = select(station.c.id, station.c.code, versions.label("versions"))
    stations = reader.fetch(query.where(station.c.id.between(first_id, first_id + _RANGE_OF_IDS - 1)).order_by("id"))
    stations = take_rows(stations, (stations["versions"] > 0) & (stations["versions"] <= MOST_VERSIONS))
    results_before = np.cumsum(stations["versions"]) - stations["versions"]
    return stations | {"block": results_before // _RESULTS_OF_A_BLOCK}


def _read_results(reader: Reader, codes: list[str]) -> Block:
    ids = select_results(reader, ResultSelection(codes, all_versions=True))["id"]
    current_ids = select_results(reader, ResultSelection(codes))["id"]
    columns = result_columns(reader, ids)
    rows_by_code: dict[str, slice] = {}
    for row, code in enumerate(columns["station"].tolist()):
        first_row = rows_by_code[code].start if code in rows_by_code else row
        rows_by_code[code] = slice(first_row, row + 1)
    return Block(columns, np.isin(ids, current_ids), rows_by_code)


def _size_of_block(block: Block) -> int:
    bytes_of_a_slice = 150
    return size_of_columns(block.columns) + bytes_of_a_slice * len(block.rows_by_code)
