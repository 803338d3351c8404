"""Keeps all stations in memory, so that a server can search, page and map them without asking the database."""

import threading
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from registry.db import chain
from registry.db.bulk import at_least_one_chunk
from registry.db.ledger import Reader
from registry.formats.text.countries import countries_meant_by, country_code
from registry.formats.text.spelling import fold
from registry.geodesy.arrays import Array, Labels, Mask
from registry.records.columns import Column, Columns, Ids, join_rows, object_column
from registry.records.pages import MIXED, Publication, StationsMark
from registry.records.stations import SEARCHED_KEYS
from registry.services.publishing.map_marks import MapSquares
from registry.services.publishing.publication import ValueStates, value_states
from registry.services.stations.lookup import current_revisions, station_codes
from registry.services.stations.search import StationFilter, checked_box, search_stations
from registry.terms import ResultState, Role, Status

Rows = NDArray[np.intp]
"""These are places in a directory's arrays."""
Box = tuple[float, float, float, float]
"""A box is west, south, east and north, in degrees. If its west is greater than its east, it crosses 180°."""
Ranks = NDArray[np.int8]
"""A rank is the place of a term in its vocabulary. It takes one byte, and is far quicker to compare than text."""


@dataclass(frozen=True)
class DirectorySearch:
    """Says which stations a visitor looks for. A station must meet every condition that is given."""

    text: str = ""
    """This is part of a code, a name, a DOMES number or a country, in any case and with or without accents."""
    role: Role | None = None
    status: Status | None = None
    state: ResultState | None = None
    box: Box | None = None
    publication: Publication | None = None


def parse_box(text: str) -> Box:
    """Return the box in a text such as ``-60,-36,-52,-30``. Any text that is not a box is refused."""
    try:
        edges = [float(edge) for edge in text.split(",")]
    except ValueError:
        edges = []  # The check below then says what a box looks like.
    return checked_box(edges)


@dataclass(frozen=True)
class Directory:
    """Holds what is searched and mapped of every station. Each array has one value for each, in order of code."""

    digest: str
    """The directory was built when the registry had this digest."""
    station_ids: Ids
    codes: Labels
    search_texts: Column
    """Each text has all of a station's searched words, without case and accents."""
    latitude: Array
    longitude: Array
    roles: Ranks
    statuses: Ranks
    states: Ranks
    publications: Ranks

    def matching(self, wanted: DirectorySearch) -> Rows:
        """Return the rows of the stations that meet the search, in order of code."""
        is_match = np.ones(len(self.station_ids), dtype=bool)
        if wanted.role is not None:
            is_match &= self.roles == _rank_of(wanted.role)
        if wanted.status is not None:
            is_match &= self.statuses == _rank_of(wanted.status)
        if wanted.state is not None:
            is_match &= self.states == _rank_of(wanted.state)
        if wanted.publication is not None:
            is_match &= self.publications == _rank_of(wanted.publication)
        if wanted.text.strip():
            is_match &= self._has_text(wanted.text)
        rows = np.flatnonzero(is_match)
        if wanted.box is None:
            return rows
        return self.within(rows, wanted.box)

    def _has_text(self, text: str) -> Mask:
        folded = fold(text)
        if folded:
            has_text: Mask = np.strings.find(self.search_texts, folded) >= 0
            for code in countries_meant_by(text):
                has_text |= np.strings.endswith(self.search_texts, code)
            return has_text
        # Folding leaves nothing of a text of punctuation alone, but that can still be a station's whole code.
        is_code: Mask = self.codes == text.strip()
        return is_code

    def within(self, rows: Rows, box: Box) -> Rows:
        """Return those of the rows whose stations are in the box or on its edge."""
        west, south, east, north = box
        width = east - west if east >= west else east - west + 360
        latitude = self.latitude[rows]
        degrees_from_west_edge = (self.longitude[rows] - west) % 360
        return rows[(latitude >= south) & (latitude <= north) & (degrees_from_west_edge <= width)]

    def marks(self, rows: Rows, cell: float) -> list[StationsMark]:
        """Return one mark for the stations in each square with a side of ``cell`` degrees.

        A mark has the code and the role of its first station. Its state is stale if any station's is, and otherwise
        current if any station's is. Its publication is that of all its stations, or else mixed.
        """
        latitude, longitude = self.latitude[rows], self.longitude[rows]
        squares = MapSquares(latitude, longitude, cell)
        first_rows = rows[squares.first_station]
        publications = self.publications[rows]
        lowest, highest = squares.lowest(publications), squares.highest(publications)
        columns = {
            "station": self.codes[first_rows],
            "count": squares.station_counts,
            "latitude": squares.mark_coordinate(latitude, origin=-90),
            "longitude": squares.mark_coordinate(longitude, origin=-180),
            "west": squares.lowest(longitude),
            "south": squares.lowest(latitude),
            "east": squares.highest(longitude),
            "north": squares.highest(latitude),
            "state": terms_at(ResultState, squares.highest(self.states[rows])),
            "role": terms_at(Role, self.roles[first_rows]),
            "publication": np.where(lowest == highest, terms_at(Publication, lowest), MIXED),
            "published_count": squares.count(publications != _rank_of(Publication.UNPUBLISHED)),
        }
        return list(StationsMark.from_columns(columns))


def _rank_of(term: StrEnum) -> int:
    return list(type(term)).index(term)


def _ranks_of(vocabulary: type[StrEnum], words: Iterable[str]) -> Ranks:
    terms = [term.value for term in vocabulary]
    return np.array([terms.index(word) for word in words], dtype=np.int8)


def terms_at(vocabulary: type[StrEnum], ranks: Ranks) -> Labels:
    """Return the terms of a vocabulary that have these ranks."""
    return object_column([term.value for term in vocabulary])[ranks]


class DirectoryCache:
    """Holds the station directory in memory, and rebuilds it when the registry changes."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._newest: Directory | None = None
        self._previous: Directory | None = None
        """This one still serves the readers that began before the last change."""

    def directory(self, reader: Reader) -> Directory:
        """Return the directory of the very state of the registry that this reader sees."""
        digest = chain.head(reader.connection, reader.horizon)
        with self._lock:
            for directory in (self._newest, self._previous):
                if directory is not None and directory.digest == digest:
                    return directory
            rebuilt = _build_directory(reader, digest)
            self._previous, self._newest = self._newest, rebuilt
            return rebuilt


def _build_directory(reader: Reader, digest: str) -> Directory:
    station_ids = search_stations(reader, StationFilter())[0]
    states = value_states(reader, station_ids)
    stations = join_rows([_searched_columns(reader, chunk) for chunk in at_least_one_chunk(station_ids)])
    return Directory(
        digest=digest,
        station_ids=station_ids,
        codes=stations["code"],
        search_texts=stations["search_text"],
        latitude=stations["latitude"],
        longitude=stations["longitude"],
        roles=stations["role"],
        statuses=stations["status"],
        states=_result_states(states),
        publications=_publications(states),
    )


def _result_states(states: ValueStates) -> Ranks:
    """Return each station's state. One stale result among its current ones makes it stale."""
    ranks = np.full(len(states.has_result), _rank_of(ResultState.NONE), dtype=np.int8)
    ranks[states.has_result] = _rank_of(ResultState.CURRENT)
    ranks[states.has_stale_result] = _rank_of(ResultState.STALE)
    return ranks


def _publications(states: ValueStates) -> Ranks:
    ranks = np.full(len(states.is_published), _rank_of(Publication.UNPUBLISHED), dtype=np.int8)
    ranks[states.is_published] = _rank_of(Publication.PUBLISHED)
    ranks[states.published_is_stale] = _rank_of(Publication.PUBLISHED_STALE)
    return ranks


def _searched_columns(reader: Reader, station_ids: Ids) -> Columns:
    revisions = current_revisions(reader, station_ids)
    codes = station_codes(reader, station_ids)
    searched = [revisions[key] for key in SEARCHED_KEYS]
    texts = [_search_text(words) for words in zip(codes, *searched, strict=True)]
    return {
        "code": codes,
        "search_text": np.array(texts, dtype=np.dtypes.StringDType()),
        "latitude": revisions["latitude"],
        "longitude": revisions["longitude"],
        "role": _ranks_of(Role, revisions["role"]),
        "status": _ranks_of(Status, revisions["status"]),
    }


def _search_text(words: Iterable[str | None]) -> str:
    """Return a station's code and searched words, folded. Last stands its country's code, in capitals.

    A folded text has no capitals, so no part of that code is ever found by chance.
    """
    word_by_key = dict(zip(("station", *SEARCHED_KEYS), words, strict=True))
    folded = [fold(word) for word in word_by_key.values() if word]
    code = country_code(word_by_key["country"]) if word_by_key["country"] else None
    return " ".join([*folded, code] if code else folded)
