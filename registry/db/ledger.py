"""The one way in and out of a registry: a consistent view for reading, and a sealed entry for writing."""

import getpass
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from hashlib import sha256
from operator import index
from typing import Any, SupportsIndex, TypeVar

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import ColumnElement, Connection, FromClause, Table, func, select, true

from registry.db import bulk, chain, schema, tables
from registry.db.bulk import AnyRow, AnySelect
from registry.db.engine import Database, begin_reading, begin_writing, connect
from registry.db.types import POSTGRESQL
from registry.records.columns import Columns, Ids
from registry.times import iso, parse_instant
from registry.version import __version__

Derived = TypeVar("Derived")

_LARGE_LOAD = 2_000


class Reader:
    """The registry as it is, or as it stood after the entry ``horizon``."""

    def __init__(self, database: Database, connection: Connection, horizon: int | None = None) -> None:
        self.database = database
        self.connection = connection
        self.horizon = horizon
        self._remembered: dict[Table, dict[Callable[[Reader], Any], Any]] = {}

    def remembered(self, table: Table, build: Callable[["Reader"], Derived]) -> Derived:
        """Return what ``build`` derives from a table, and call it only once in this transaction.

        A writer forgets it as soon as it adds a row to that table.
        """
        known = self._remembered.setdefault(table, {})
        if build not in known:
            known[build] = build(self)
        derived: Derived = known[build]
        return derived

    def known(self, table: FromClause) -> ColumnElement[bool]:
        """True of the rows that had been recorded at the horizon."""
        return true() if self.horizon is None else table.c.entry_id <= self.horizon

    def among(self, key: ColumnElement[Any], values: NDArray[Any] | Sequence[Any]) -> ColumnElement[bool]:
        return bulk.among(self.connection, key, values)

    def fetch(self, query: AnySelect) -> Columns:
        return bulk.fetch(self.connection, query)

    def by_id(self, table: Table, ids: Ids, *names: str) -> Columns:
        return bulk.fetch_by_id(self.connection, table, ids, names)

    def rows(self, query: AnySelect) -> Sequence[AnyRow]:
        return self.connection.execute(query).all()

    def scalar(self, query: AnySelect) -> Any:
        return self.connection.scalar(query)


@dataclass
class _OpenSpan:
    first: int
    count: int = 0
    hasher: Any = field(default_factory=sha256)


def _hashed_columns(table: Table) -> list[str]:
    return [item.name for item in table.c if item.name != "digest"]


class Writer(Reader):
    """One command's additions. Nothing is stored, not even an entry, unless it appends and then commits."""

    def __init__(self, database: Database, connection: Connection, command: str, note: str | None, dry_run: bool):
        super().__init__(database, connection)
        self.command, self.note, self.dry_run = command, note, dry_run
        self._spans: dict[Table, _OpenSpan] = {}
        self.stored: bool | None = False
        """None while a commit is under way: if that fails, the server may or may not have carried it out."""

    @property
    def entry_id(self) -> int:
        """The id of this command's entry, or −1 while it has added nothing."""
        return self._spans[tables.entry].first if self._spans else -1

    @property
    def has_added(self) -> bool:
        return bool(self._spans)

    def begin_entry(self) -> None:
        self.add(
            tables.entry,
            recorded_at=self._now(),
            recorded_by=_user(),
            command=self.command,
            software=__version__,
            note=self.note,
        )

    def append(self, table: Table, size: SupportsIndex, columns: Mapping[str, Any]) -> Ids:
        """Add ``size`` rows, given as :func:`bulk.to_stored` takes them, and return their ids."""
        if not (size := index(size)):
            return np.empty(0, dtype=np.int64)
        if not self._spans and table is not tables.entry:
            self.begin_entry()
        if table not in self._spans:
            self._spans[table] = _OpenSpan((self.scalar(select(func.max(table.c.id))) or 0) + 1)
        span = self._spans[table]
        ids = np.arange(size, dtype=np.int64) + span.first + span.count
        common = {"entry_id": self.entry_id} if "entry_id" in table.c else {}
        for start in range(0, size, bulk.CHUNK):
            part = slice(start, start + bulk.CHUNK)
            given = {k: v[part] if isinstance(v, np.ndarray | list) else v for k, v in {**columns, "id": ids}.items()}
            stored = bulk.to_stored(table, given | common, len(ids[part]))
            stored["digest"] = digests = chain.row_digests(stored, _hashed_columns(table))
            bulk.insert(self.connection, table, stored)
            span.hasher.update(b"".join(digests))
        span.count += size
        self._remembered.pop(table, None)
        return ids

    def add(self, table: Table, /, **values: Any) -> int:
        return int(self.append(table, 1, values)[0])

    def commit(self) -> None:
        """Seal what was added and, unless this is a dry run, store it. Afterwards the writer can only be read."""
        if self._spans:
            spans = {
                table.name: chain.Span(span.first, span.count, _hashed_columns(table), span.hasher.hexdigest())
                for table, span in self._spans.items()
            }
            previous, contents = chain.head(self.connection), chain.contents_of(spans)
            self.connection.execute(
                tables.seal.insert().values(
                    id=self.entry_id,
                    contents=contents,
                    previous=previous,
                    chain_digest=chain.link(previous, contents),
                )
            )
            for table, span in self._spans.items():
                if span.count >= max(_LARGE_LOAD, span.first // 10):
                    bulk.refresh_statistics(self.connection, table)
        if not self.dry_run:
            self.stored = None if self.database.url else False
            self.connection.commit()
            self.stored = True
            begin_reading(self.connection)

    def _now(self) -> datetime:
        """The server's clock if there is one, and always later than the entry before, so that times order entries."""
        on_server = self.connection.dialect.name == POSTGRESQL
        now = parse_instant(iso(self.scalar(select(func.clock_timestamp())) if on_server else datetime.now(UTC)))
        last: datetime | None = self.scalar(select(func.max(tables.entry.c.recorded_at)))
        return now if last is None else max(now, last + timedelta(milliseconds=1))


def _user() -> str:
    try:
        name = os.environ.get("IHRF_USER") or getpass.getuser()
    except (OSError, KeyError, ImportError):
        name = "unknown"
    return name.encode(errors="replace").decode()


@contextmanager
def reading(database: Database, as_of: datetime | str | None = None) -> Iterator[Reader]:
    instant = None if as_of is None else parse_instant(as_of)
    with connect(database) as connection:
        begin_reading(connection)
        schema.require_current(database, connection)
        horizon = None
        if instant is not None:
            then = select(func.max(tables.entry.c.id)).where(tables.entry.c.recorded_at <= instant)
            horizon = connection.scalar(then) or 0
        yield Reader(database, connection, horizon)


@contextmanager
def writing(database: Database, command: str, note: str | None = None, dry_run: bool = False) -> Iterator[Writer]:
    with connect(database) as connection:
        begin_writing(connection)
        schema.require_current(database, connection)
        yield Writer(database, connection, command, note or None, dry_run)
