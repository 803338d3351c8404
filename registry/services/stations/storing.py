"""Storing the rows of a station file, some thousands of stations at a time. Only what differs is recorded."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from registry import progress
from registry.db import bulk
from registry.db.ledger import Writer
from registry.formats.text.file_rows import FileRows
from registry.services.stations.batch import Batch, BatchFiles
from registry.services.stations.new_descriptions import store_descriptions
from registry.services.stations.new_models import store_terms
from registry.services.stations.new_positions import store_positions

_BEFORE_ALL_TIMES = datetime.min.replace(tzinfo=UTC)
"""This puts an interval with no start before the others."""


@dataclass
class Tally:
    """Counts what an import has read and done."""

    stations: int = 0
    new: int = 0
    changed: int = 0
    """How many stations that existed got a new description or new positions."""
    positions: int = 0
    """How many positions were added. A station has one for each interval of its solution."""
    switched_solution: int = 0
    """How many stations had their position from another solution before."""
    postseismic: int = 0
    """How many stations got the terms of a post-seismic model."""

    def add(self, other: "Tally") -> None:
        """Add the counts of another tally to this one."""
        self.stations += other.stations
        self.new += other.new
        self.changed += other.changed
        self.positions += other.positions
        self.switched_solution += other.switched_solution
        self.postseismic += other.postseismic


def store_stations(
    writer: Writer,
    records: FileRows,
    files: BatchFiles = BatchFiles(),  # noqa: B008  It is frozen.
    *,
    overwrite: Sequence[str] = (),
) -> Tally:
    """Record the new stations, positions and descriptions in the rows, or refuse the rows with all their faults.

    An empty cell leaves a station's description as it is, unless its key is in ``overwrite``.
    """
    tally = Tally()
    with progress.task("Importing stations", len(records)) as advance:
        for batch in _batches(writer, records, files):
            positions = store_positions(batch)
            has_new_revision = store_descriptions(batch, positions.has_new_set, overwrite)
            is_changed = ~batch.is_new & (positions.has_new_set | has_new_revision)
            tally.stations += len(batch.ids)
            tally.new += int(batch.is_new.sum())
            tally.changed += int(is_changed.sum())
            tally.positions += positions.count
            tally.switched_solution += positions.switched_solution
            tally.postseismic += store_terms(batch, positions.has_new_set)
            advance(len(batch.records))
    records.origin.check()
    return tally


def _batches(writer: Writer, records: FileRows, files: BatchFiles) -> Iterator[Batch]:
    """Yield the stations in the order in which they first occur, each with all its rows in order of time."""
    number_by_code: dict[str, int] = {}
    station_of_row = np.array(
        [number_by_code.setdefault(code, len(number_by_code)) for code in records.columns["station"]]
    )
    starts = np.array([(start or _BEFORE_ALL_TIMES).timestamp() for start in records.labels("valid_from")])
    order = np.lexsort((starts, station_of_row))  # This sorts by station, and within a station by start.

    first_stations_of_later_batches = np.arange(bulk.CHUNK, len(number_by_code), bulk.CHUNK)
    cuts = np.searchsorted(station_of_row[order], first_stations_of_later_batches)
    for rows in np.split(order, cuts):
        first_station = station_of_row[rows[0]]
        yield Batch(writer, records.only(rows), station_of_row[rows] - first_station, files)
