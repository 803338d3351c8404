"""Opening a registry for one command, and the form in which services give their answers."""

import os
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from registry.db import ledger, tables
from registry.db.bulk import Columns, Ids
from registry.db.engine import Database
from registry.db.ledger import Reader, Writer
from registry.formats.text.cleaning import clean_text
from registry.times import iso

Location = str | os.PathLike[str] | None
"""A file path or a postgresql:// URL. None is IHRF_DB, or else ihrf.gpkg."""

Record = dict[str, Any]
"""Flat, with None for what is unknown, SI units and degrees, and times as ISO 8601 text in UTC."""


def for_reading(location: Location) -> Database:
    """For a server, which must not be able to write."""
    return replace(Database.at(location), read_only=True)


def reading(location: Location | Database, as_of: datetime | str | None = None) -> AbstractContextManager[Reader]:
    return ledger.reading(location if isinstance(location, Database) else Database.at(location), as_of)


def writing(
    location: Location, command: str, note: str | None = None, dry_run: bool = False
) -> AbstractContextManager[Writer]:
    return ledger.writing(Database.at(location), command, clean_text(note or ""), dry_run)


def _plain(values: NDArray[Any]) -> list[Any]:
    if values.dtype.kind == "f":
        values = np.where(np.isnan(values), None, values)  # type: ignore[call-overload]
    listed: list[Any] = values.tolist()
    if values.dtype.kind == "O" and datetime in set(map(type, listed)):
        texts = {instant: instant and iso(instant) for instant in set(listed)}
        return [texts[instant] for instant in listed]
    return listed


def as_records(columns: Mapping[str, NDArray[Any]]) -> Iterator[Record]:
    for row in zip(*map(_plain, columns.values()), strict=True):
        yield dict(zip(columns, row, strict=True))


def or_none(ids: Ids) -> NDArray[np.object_]:
    """An integer column in which 0 stands for NULL, ready for :func:`as_records`."""
    values = ids.astype(object)
    values[ids == 0] = None
    return values


def provenance(reader: Reader, rows: Columns) -> Columns:
    """Who recorded the rows, when and why, and from which file if they name one."""
    entries = reader.by_id(tables.entry, rows["entry_id"])
    found = {name: entries[name] for name in ("recorded_at", "recorded_by", "note")}
    if "source_id" in rows:
        sources = reader.by_id(tables.source, rows["source_id"])
        found |= {"source": sources["file_name"], "source_sha256": sources["sha256"]}
    if "source_line" in rows:
        found["source_line"] = or_none(rows["source_line"])
    return found


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some(names: list[str], total: int | None = None, most: int = 8) -> str:
    more = (len(names) if total is None else total) - len(names[:most])
    return ", ".join(names[:most]) + (f" and {more:,} more" if more else "")
