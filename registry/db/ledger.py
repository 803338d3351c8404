"""The one way in and out of a registry: a consistent view for reading, and a sealed entry for writing.

Services get their :class:`Reader` or :class:`Writer` from ``registry/services/session.py``.
"""

import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from hashlib import sha256
from typing import Any, SupportsIndex, TypeVar

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ColumnElement, Connection, FromClause, Table, func, select, true

from registry.db import bulk, chain, fetching, file, schema, tables, wal
from registry.db.bulk import AnyRow, AnySelect
from registry.db.engine import begin_reading, begin_writing, connect
from registry.db.location import Database
from registry.db.types import is_postgresql
from registry.records.columns import Columns, Ids
from registry.times import iso, parse_instant
from registry.version import __version__

Derived = TypeVar("Derived")

# A load is large, and the table's statistics are refreshed, if it has this many rows and is a tenth of the table.
_LARGE_LOAD_ROWS = 2_000
_LARGE_LOAD_DIVISOR = 10


class Reader:
    """Reads the registry in one transaction: as it is, or as it stood after the entry ``horizon``.

    A query honours the horizon only if it has the condition :meth:`known`. ``schema_version`` is the version that the
    database really has. Queries need not mind it, since they always see the tables of the newest one.
    """

    def __init__(
        self,
        database: Database,
        connection: Connection,
        horizon: int | None = None,
        schema_version: str = schema.VERSIONS[-1],
    ) -> None:
        self.database = database
        self.connection = connection
        self.horizon = horizon
        self.schema_version = schema_version
        self._remembered: dict[tuple[Table, ...], dict[Callable[[Reader], Any], Any]] = {}

    def as_after_entry(self, entry_id: int) -> "Reader":
        """Return a reader, in this same transaction, of the registry as it stood after that entry."""
        return Reader(self.database, self.connection, entry_id)

    def remembered(self, build: Callable[["Reader"], Derived], *sources: Table) -> Derived:
        """Return what ``build`` derives from some tables, and call it only once in this transaction.

        A writer forgets it as soon as it adds a row to one of those tables.
        """
        known = self._remembered.setdefault(sources, {})
        if build not in known:
            known[build] = build(self)
        derived: Derived = known[build]
        return derived

    def known(self, table: FromClause) -> ColumnElement[bool]:
        """Return the condition that a row had been recorded at the horizon. The table must have an ``entry_id``."""
        if self.horizon is None:
            return true()
        return table.c.entry_id <= self.horizon

    def among(self, key: ColumnElement[Any], values: NDArray[Any] | Sequence[Any]) -> ColumnElement[bool]:
        """Return the condition ``key IN values``, for any number of ids or texts."""
        return fetching.among(self.connection, key, values)

    def fetch(self, query: AnySelect) -> Columns:
        """Return a query's rows as NumPy columns. This is the quick way to read many rows."""
        return fetching.fetch(self.connection, query)

    def by_id(self, table: Table, ids: Ids, *names: str) -> Columns:
        """Return one row for each of ``ids``, in that order, as :func:`fetching.fetch_by_id` does."""
        return fetching.fetch_by_id(self.connection, table, ids, names)

    def rows(self, query: AnySelect) -> Sequence[AnyRow]:
        """Return a query's rows as named tuples, with None for NULL. This is for few rows."""
        return self.connection.execute(query).all()

    def scalar(self, query: AnySelect) -> Any:
        """Return the first value of a query's first row, or None if there is no row."""
        return self.connection.scalar(query)

    def last_id(self, table: Table) -> int:
        """Return the highest id in a table, whatever the horizon, or 0 if the table is empty."""
        return self.scalar(select(func.max(table.c.id))) or 0


@dataclass
class _OpenSpan:
    """Keeps count of the rows that a writer has so far added to one table. It becomes a ``chain.Span``."""

    first: int
    count: int = 0
    hasher: Any = field(default_factory=sha256)


class Writer(Reader):
    """Holds one command's additions, and reads the registry together with them.

    Nothing is stored, not even an entry, unless it appends rows and then commits.
    """

    def __init__(
        self, database: Database, connection: Connection, command: str, author: str, note: str | None, dry_run: bool
    ) -> None:
        super().__init__(database, connection)
        self.command = command
        self.author = author
        self.note = note
        self.dry_run = dry_run
        self._spans: dict[Table, _OpenSpan] = {}
        self.stored: bool | None = False
        """Whether the additions are stored.

        It is None while a server commits them. If that fails, the server may or may not have carried it out.
        """

    @property
    def has_added(self) -> bool:
        """Return whether this command has added any row."""
        return bool(self._spans)

    @property
    def entry_id(self) -> int:
        """Return the id of this command's entry, or −1 while it has added nothing."""
        return self._spans[tables.entry].first if self.has_added else -1

    def begin_entry(self) -> None:
        """Add this command's entry. The first :meth:`append` does so by itself."""
        self.add(
            tables.entry,
            recorded_at=self._time_of_entry(),
            recorded_by=self.author,
            command=self.command,
            software=__version__,
            note=self.note,
        )

    def add(self, table: Table, /, **values: Any) -> int:
        """Add one row, and return its id."""
        return int(self.append(table, 1, values)[0])

    def append(self, table: Table, size: SupportsIndex, columns: Mapping[str, Any]) -> Ids:
        """Add ``size`` rows, and return their ids.

        Each of ``columns`` is an array, a list, or one value for all rows. A column that is left out is NULL. The
        writer fills in ``id``, ``entry_id`` and ``digest``.
        """
        row_count = operator.index(size)  # A NumPy integer could not be written into the seal's JSON.
        if row_count == 0:
            return np.empty(0, dtype=np.int64)
        if not self.has_added and table is not tables.entry:
            self.begin_entry()
        if table not in self._spans:
            self._spans[table] = _OpenSpan(first=self.last_id(table) + 1)
        span = self._spans[table]

        ids = span.first + span.count + np.arange(row_count, dtype=np.int64)
        all_columns = {**columns, "id": ids}
        if "entry_id" in table.c:
            all_columns["entry_id"] = self.entry_id
        for start in range(0, row_count, bulk.CHUNK):
            chunk = slice(start, start + bulk.CHUNK)
            stored = bulk.to_stored(table, _slice_rows(all_columns, chunk), len(ids[chunk]))
            digests = chain.row_digests(stored, _hashed_columns(table))
            stored["digest"] = digests
            bulk.insert(self.connection, table, stored)
            span.hasher.update(b"".join(digests))
        span.count += row_count
        self._remembered = {sources: known for sources, known in self._remembered.items() if table not in sources}
        return ids

    def commit(self) -> None:
        """Seal what was added and, unless this is a dry run, store it. Afterwards the writer can only be read."""
        if self.has_added:
            self._seal()
            self._refresh_statistics_of_large_loads()
        if self.dry_run:
            return
        if self.database.url:
            self.stored = None
        self.connection.commit()
        self.stored = True
        wal.bring_file_up_to_date(self.database, self.connection)
        begin_reading(self.connection)

    def _seal(self) -> None:
        spans = {
            table.name: chain.Span(span.first, span.count, _hashed_columns(table), span.hasher.hexdigest())
            for table, span in self._spans.items()
        }
        previous = chain.head(self.connection)
        contents = chain.contents_of(spans)
        new_seal = tables.seal.insert().values(
            id=self.entry_id, contents=contents, previous=previous, chain_digest=chain.link(previous, contents)
        )
        self.connection.execute(new_seal)

    def _refresh_statistics_of_large_loads(self) -> None:
        for table, span in self._spans.items():
            if span.count >= max(_LARGE_LOAD_ROWS, span.first // _LARGE_LOAD_DIVISOR):
                bulk.refresh_statistics(self.connection, table.name, table.c.keys())

    def _time_of_entry(self) -> datetime:
        """Return the time by the server's clock, if there is a server.

        It is always later than that of the entry before, so that times put the entries in order.
        """
        clock = self.scalar(select(func.clock_timestamp())) if is_postgresql(self.connection) else datetime.now(UTC)
        now = parse_instant(iso(clock))  # This cuts it to the millisecond, as it will be stored.
        previous: datetime | None = self.scalar(select(func.max(tables.entry.c.recorded_at)))
        if previous is None:
            return now
        return max(now, previous + timedelta(milliseconds=1))


def _hashed_columns(table: Table) -> list[str]:
    return [column.name for column in table.c if column.name != "digest"]


def _slice_rows(columns: Mapping[str, Any], rows: slice) -> dict[str, Any]:
    """Return some rows of each array or list. A single value, which stands for all rows, is kept."""
    return {name: values[rows] if isinstance(values, np.ndarray | list) else values for name, values in columns.items()}


@contextmanager
def reading(database: Database, as_of: datetime | str | None = None) -> Iterator[Reader]:
    """Open a registry of this or any earlier schema for reading, as it is now or as it was at the time ``as_of``."""
    instant = None if as_of is None else parse_instant(as_of)
    with connect(database) as connection:
        begin_reading(connection)
        schema_version = schema.make_readable(database, connection)
        horizon = None if instant is None else _last_entry_until(connection, instant)
        yield Reader(database, connection, horizon, schema_version)


def _last_entry_until(connection: Connection, instant: datetime) -> int:
    """Return the id of the last entry up to an instant, or 0 if there was none yet."""
    entry = tables.entry
    return connection.scalar(select(func.max(entry.c.id)).where(entry.c.recorded_at <= instant)) or 0


@contextmanager
def writing(
    database: Database, command: str, author: str, note: str | None = None, dry_run: bool = False
) -> Iterator[Writer]:
    """Open a registry of the newest schema as its only writer. The caller commits, or else nothing is stored."""
    with connect(database) as connection:
        if database.path:
            file.hold_pages_until_commit(connection)
        begin_writing(connection)
        schema.require_current(database, connection)
        yield Writer(database, connection, command, author, note or None, dry_run)
