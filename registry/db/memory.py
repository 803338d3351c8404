"""Keeping what was derived from one state of a registry, so that the web service works it out only once.

A command reads one state and ends, so it has no use for this. Its readers pass through here and keep nothing.
"""

import sys
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from sqlalchemy import Table

from registry.db import chain
from registry.db.ledger import Reader
from registry.records.columns import Columns, Ids

Kept = TypeVar("Kept")

_ENTRY_BYTES = 400
"""About this much is needed for an entry's key and its place in the cache, and again for the head of each array."""
_FEW_ROWS = 64


@dataclass(frozen=True)
class State:
    """Tells one state of a registry from every other, even from that of another registry in the same place."""

    digest: str
    schema_version: str
    file_status: tuple[int, ...] = ()
    """The file's identity, size and times. They also show a change that another program made, which has no seal."""


def state_of(reader: Reader) -> State:
    """Return the state that a reader's transaction sees, whatever its horizon."""
    digest, path = chain.head(reader.connection), reader.database.path
    try:
        status = path.stat() if path else None
    except OSError:  # The file was removed after it had been opened.
        status = None
    file_status = (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns) if status else ()
    return State(digest, reader.schema_version, file_status)


class BoundedCache(Generic[Kept]):
    """Holds values up to a total size, and then drops those that were not asked for longest. Threads may share it."""

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes = most_bytes
        self._bytes = 0
        self._entries: OrderedDict[Hashable, tuple[Kept, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Kept | None:
        """Return the value under a key, or None if there is none."""
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def put(self, key: Hashable, value: Kept, size: int = 0) -> None:
        """Keep a value of ``size`` bytes. One that would fill over a quarter of the cache is not kept."""
        size += _ENTRY_BYTES
        with self._lock:
            if key in self._entries or size > self._most_bytes // 4:
                return
            self._entries[key] = (value, size)
            self._bytes += size
            while self._bytes > self._most_bytes:
                _, (_, dropped_size) = self._entries.popitem(last=False)
                self._bytes -= dropped_size


Memory = BoundedCache[Any]
"""Holds what was derived from one state. Nothing in it may be changed, or refer to a reader."""


class RememberingReader(Reader):
    """Reads the registry as it is now, and shares a memory with all other readers of the very same state."""

    def __init__(self, reader: Reader, memory: Memory) -> None:
        super().__init__(reader.database, reader.connection, None, reader.schema_version)
        self.memory = memory

    def by_id(self, table: Table, ids: Ids, *names: str) -> Columns:
        """Return one row for each of ``ids``. A few rows are remembered, since most pages name the same few runs."""
        read = super().by_id
        if len(ids) > _FEW_ROWS:
            return read(table, ids, *names)
        return remembered_columns(self, (table.name, tuple(ids.tolist()), names), lambda: read(table, ids, *names))


def once_for_each_state(reader: Reader, key: Hashable, build: Callable[[], Kept], size: Callable[[Kept], int]) -> Kept:
    """Return what ``build`` derives from the reader's state. ``size`` says about how many bytes that takes."""
    if not isinstance(reader, RememberingReader):
        return build()
    value: Kept | None = reader.memory.get(key)
    if value is None:
        value = build()
        reader.memory.put(key, value, size(value))
    return value


def remembered_columns(reader: Reader, key: Hashable, build: Callable[[], Columns]) -> Columns:
    """Do what :func:`once_for_each_state` does, for columns. The caller may change those that it gets."""
    if not isinstance(reader, RememberingReader):
        return build()
    columns = once_for_each_state(reader, key, build, size_of_columns)
    return {name: values.copy() for name, values in columns.items()}


def size_of_columns(columns: Columns) -> int:
    """Return about how many bytes some columns take. A text that many rows share counts once."""
    size = 0
    for values in columns.values():
        size += _ENTRY_BYTES + values.nbytes
        if values.dtype.kind == "O":
            size += sum(map(sys.getsizeof, set(values.tolist())))
    return size
