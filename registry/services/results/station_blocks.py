"""Gives the web service one station's results from memory.

A result's record takes some twenty queries, and they cost little more for hundreds of stations than for one. So the
results of a block of stations with neighbouring ids are read together, once for each state of the registry.
"""

import pickle
from itertools import groupby
from operator import attrgetter

import numpy as np
from sqlalchemy import func, select

from registry.db import tables
from registry.db.ledger import Reader
from registry.db.memory import Memory, RememberingReader
from registry.records.columns import take_rows
from registry.records.results import Result
from registry.services.results.listing import result_records
from registry.services.results.selection import ResultSelection, current_among, select_results
from registry.services.stations.lookup import require_stations, stored_code

_RANGE_OF_IDS = 1024
"""The stations are taken in ranges of this many ids, and each range is cut into blocks."""
_RESULTS_OF_A_BLOCK = 1000
"""A block has about this many results. It then takes about twice as long to read as one station's."""
MOST_VERSIONS = 250
"""A station with more versions than this is in no block. Its results are read one page at a time."""


def results_in_memory(memory: Memory, code: str, *, all_versions: bool) -> list[Result] | None:
    """Return a station's current results or all their versions, or None if its block has not been read."""
    packed = memory.get((Result, stored_code(code)))
    if packed is None:
        return None
    return [Result(*values) for is_current, values in pickle.loads(packed) if all_versions or is_current]


def results_of_block(reader: Reader, code: str, *, all_versions: bool) -> list[Result] | None:
    """Do what :func:`results_in_memory` does, but first read the station's block if need be.

    This gives None if the station is in no block, or if the reader keeps nothing. An unknown code is refused.
    """
    if not isinstance(reader, RememberingReader):
        return None
    if reader.memory.get((Result, stored_code(code))) is None:
        codes = _codes_of_block(reader, int(require_stations(reader, [code])[0]))
        if codes:
            _remember_results(reader, codes)
    return results_in_memory(reader.memory, code, all_versions=all_versions)


def _codes_of_block(reader: Reader, station_id: int) -> list[str]:
    """Return the codes of the stations in this one's block. There are none if it has no results, or too many."""
    station, result = tables.station, tables.result
    first_id = station_id - station_id % _RANGE_OF_IDS
    versions = select(func.max(result.c.version)).where(result.c.station_id == station.c.id).scalar_subquery()
    query = select(station.c.id, station.c.code, versions.label("versions")).order_by(station.c.id)
    stations = reader.fetch(query.where(station.c.id.between(first_id, first_id + _RANGE_OF_IDS - 1)))
    stations = take_rows(stations, (stations["versions"] > 0) & (stations["versions"] <= MOST_VERSIONS))
    blocks = (np.cumsum(stations["versions"]) - stations["versions"]) // _RESULTS_OF_A_BLOCK
    codes: list[str] = stations["code"][np.isin(blocks, blocks[stations["id"] == station_id])].tolist()
    return codes


def _remember_results(reader: RememberingReader, codes: list[str]) -> None:
    """Keep each station's results as bytes. They take a third of the room of records, and no one can change them."""
    versions = select_results(reader, ResultSelection(codes, all_versions=True))
    current_ids = set(current_among(reader, versions)["id"].tolist())
    for code, results in groupby(result_records(reader, versions["id"]), attrgetter("station")):
        packed = pickle.dumps([(result.result in current_ids, tuple(vars(result).values())) for result in results])
        reader.memory.put((Result, code), packed, len(packed))
