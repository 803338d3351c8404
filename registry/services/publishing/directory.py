"""All stations in memory, for a server to search, page and map. It is built anew when the registry has changed."""

import threading
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from registry.db import bulk, chain
from registry.db.ledger import Reader
from registry.formats.text.spelling import fold
from registry.geodesy.arrays import Array, unset
from registry.records.columns import Columns, last_of_each, object_column
from registry.records.stations import SEARCHED_KEYS, MapMark, StationSummary
from registry.services.results.listing import result_records
from registry.services.results.selection import ResultSelection, select_results
from registry.services.results.staleness import results_with_staleness
from registry.services.stations.listing import station_records
from registry.services.stations.lookup import current_revisions, station_codes
from registry.services.stations.search import StationFilter, checked_box, search_stations
from registry.terms import ResultState, Role, Status

Rows = NDArray[np.intp]
Box = tuple[float, float, float, float]
"""West, south, east and north. A west greater than the east crosses the antimeridian."""

_STATES = list(ResultState)
_OF_RESULT = ("result", "c_ihrf", "sigma", "normal_height", "model", "model_version", "method")


@dataclass(frozen=True)
class DirectorySearch:
    text: str = ""
    """Part of a code, a name, a DOMES number or a country, in any case and with or without accents."""
    role: Role | None = None
    status: Status | None = None
    state: ResultState | None = None
    box: Box | None = None


def parse_box(text: str) -> Box:
    try:
        edges = [float(edge) for edge in text.split(",")]
    except ValueError:
        edges = []
    return checked_box(edges)


@dataclass(frozen=True)
class Directory:
    digest: str
    columns: Columns
    """In order of code. Roles, statuses and states are their places in their vocabularies."""

    def matching(self, wanted: DirectorySearch) -> Rows:
        columns, kept = self.columns, np.ones(len(self.columns["id"]), dtype=bool)
        for key, word in (("role", wanted.role), ("status", wanted.status), ("state", wanted.state)):
            if word is not None:
                kept &= columns[key] == list(type(word)).index(word)
        rows = self.within(np.flatnonzero(kept), wanted.box) if wanted.box else np.flatnonzero(kept)
        if wanted.text.strip():
            text = fold(wanted.text)
            found = np.strings.find(columns["text"], text) >= 0 if text else columns["station"] == wanted.text.strip()
            rows = rows[found[rows]]
        return rows

    def within(self, rows: Rows, box: Box) -> Rows:
        (west, south, east, north), latitude = box, self.columns["latitude"][rows]
        span = east - west if east >= west else east - west + 360
        return rows[
            (latitude >= south) & (latitude <= north) & ((self.columns["longitude"][rows] - west) % 360 <= span)
        ]

    def states(self, rows: Rows) -> list[str]:
        return [_STATES[index].value for index in self.columns["state"][rows]]

    def marks(self, rows: Rows, cell: float) -> list[MapMark]:
        """One for the stations in each square of that many degrees, with their box. It names the first of them."""
        latitude, longitude, state = (self.columns[key][rows] for key in ("latitude", "longitude", "state"))
        squares = np.floor((latitude + 90) / cell) * np.ceil(361 / cell) + np.floor((longitude + 180) / cell)
        _, first, square, count = np.unique(squares, return_index=True, return_inverse=True, return_counts=True)
        worst = np.zeros(len(first), dtype=np.int8)
        np.maximum.at(worst, square, state)

        def placed(values: Array, start: float) -> Array:
            """Their mean; for several, kept off the square's edges so that marks do not cover one another."""
            mean, low = np.bincount(square, values) / count, np.floor((values[first] + start) / cell) * cell - start
            return np.where(count > 1, np.clip(mean, low + 0.35 * cell, low + 0.65 * cell), mean)

        def edge(values: Array, outermost: np.ufunc) -> Array:
            found: Array = values[first]
            outermost.at(found, square, values)
            return found

        columns = {
            "station": self.columns["station"][rows[first]],
            "count": count,
            "latitude": placed(latitude, 90),
            "longitude": placed(longitude, 180),
            "west": edge(longitude, np.minimum),
            "south": edge(latitude, np.minimum),
            "east": edge(longitude, np.maximum),
            "north": edge(latitude, np.maximum),
            "state": object_column([state.value for state in _STATES])[worst],
            "role": object_column([role.value for role in Role])[self.columns["role"][rows[first]]],
        }
        return list(MapMark.from_columns(columns))


def _build(reader: Reader, digest: str) -> Directory:
    ids = search_stations(reader, StationFilter())[0]
    held = results_with_staleness(reader, select_results(reader, ResultSelection())["id"])
    stale = np.isin(ids, held["station_id"][~unset(held["stale_because"])])
    parts = []
    for part in bulk.chunks(ids) if len(ids) else [ids]:
        rows = current_revisions(reader, part) | {"station": station_codes(reader, part)}
        words = zip(*(rows[key] for key in ("station", *SEARCHED_KEYS)), strict=True)
        rows["text"] = np.array(
            [" ".join(fold(word) for word in row if word) for row in words], dtype=np.dtypes.StringDType()
        )
        for key, vocabulary in (("role", list(Role)), ("status", list(Status))):
            rows[key] = np.array([vocabulary.index(word) for word in rows[key]], dtype=np.int8)
        parts.append({key: rows[key] for key in ("station", "text", "role", "status", "latitude", "longitude")})
    columns = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    return Directory(digest, columns | {"id": ids, "state": np.isin(ids, held["station_id"]).astype(np.int8) + stale})


class DirectoryCache:
    """Of the directory of one registry. Each reader gets that of the very state that it sees."""

    def __init__(self) -> None:
        self._lock, self._held = threading.Lock(), list[Directory]()

    def directory(self, reader: Reader) -> Directory:
        digest = chain.head(reader.connection)
        with self._lock:
            if not (found := [held for held in self._held if held.digest == digest]):
                found = [_build(reader, digest)]
                self._held = self._held[-1:] + found  # the one before still serves the readers that began earlier
        return found[0]


def station_summaries(reader: Reader, directory: Directory, rows: Rows) -> list[StationSummary]:
    """Stations as ``station list`` gives them, each with its state and its newest result."""
    codes = directory.columns["station"][rows].tolist()
    if not codes:
        return []
    current = select_results(reader, ResultSelection(codes))
    newest = {row.station: row for row in result_records(reader, current["id"][last_of_each(current["station_id"])])}
    summaries = []
    for record, state in zip(
        station_records(reader, directory.columns["id"][rows]), directory.states(rows), strict=True
    ):
        values: dict[str, Any] = {key: getattr(newest.get(record.station), key, None) for key in _OF_RESULT}
        summaries.append(StationSummary(**vars(record), result_state=state, **values))
    return summaries
