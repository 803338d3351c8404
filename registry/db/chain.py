"""The SHA-256 chain. docs/history.md specifies it; stored digests depend on every byte of this encoding."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from hashlib import sha256
from typing import Any

import numpy as np
from sqlalchemy import Connection, Table, select

from registry import progress
from registry.db import bulk, tables
from registry.db.bulk import Stored

START = "0" * 64
"""What the first seal has in place of a previous digest."""


@dataclass(frozen=True)
class Span:
    """The consecutive rows that one entry added to one table."""

    first: int
    count: int
    columns: list[str]
    """The columns hashed, so that a later migration can add others without changing any digest."""
    digest: str


@dataclass(frozen=True)
class Fault:
    table: str
    row: int | None
    problem: str


def _encode(value: Any) -> bytes:
    if value is None:
        return b"\xff\xff\xff\xff"
    if isinstance(value, datetime):
        value = value.isoformat(timespec="microseconds")
    data = value if isinstance(value, bytes) else str(value).encode("utf-8", "surrogatepass")
    return len(data).to_bytes(4) + data


def row_digests(stored: Stored, columns: Sequence[str]) -> list[bytes]:
    """SHA-256 of each row: its numbers as big-endian doubles, then its other values, each after its length."""
    numbers = np.array([stored[name] for name in columns if not isinstance(stored[name], list)])
    numbers[np.isnan(numbers)] = np.nan  # one bit pattern for NULL
    block = np.ascontiguousarray(numbers.T, dtype=">f8")
    parts = [block.view(f"V{8 * len(numbers)}").ravel().tolist()]
    for name in columns:
        if isinstance(values := stored[name], list):
            encoded = {value: _encode(value) for value in set(values)}
            parts.append(list(map(encoded.__getitem__, values)))
    return [sha256(row).digest() for row in map(b"".join, zip(*parts, strict=True))]


def contents_of(spans: Mapping[str, Span]) -> str:
    return json.dumps({name: asdict(span) for name, span in spans.items()}, sort_keys=True, separators=(",", ":"))


def link(previous: str, contents: str) -> str:
    return sha256(f"{previous}\n{contents}".encode()).hexdigest()


def head(connection: Connection, horizon: int | None = None) -> str:
    """The chain's digest now, or after the entry ``horizon``."""
    newest = select(tables.seal.c.chain_digest).order_by(tables.seal.c.id.desc()).limit(1)
    return connection.scalar(newest if horizon is None else newest.where(tables.seal.c.id <= horizon)) or START


def _spans(contents: str) -> dict[str, Span] | None:
    """None if the text is not what :func:`contents_of` writes."""
    try:
        spans = {name: Span(**span) for name, span in json.loads(contents).items()}
        sound = all(
            type(span.first) is type(span.count) is int
            and 0 < span.first < span.first + span.count < 2**53
            and {"id"} <= set(span.columns) <= set(tables.metadata.tables[name].c.keys())
            for name, span in spans.items()
        )
    except (ValueError, TypeError, KeyError, AttributeError):
        return None
    return spans if sound else None


def audit(connection: Connection) -> Iterator[Fault]:
    """Everything in the database that is not as its seals say."""
    covered: dict[str, list[tuple[int, Span]]] = {table.name: [] for table in tables.FACTS}
    previous = START
    for seal in connection.execute(select(tables.seal).order_by(tables.seal.c.id)).all():
        if seal.previous != previous:
            yield Fault("seal", seal.id, "does not follow the seal before it: one of them was altered or removed")
        previous = seal.chain_digest
        spans = _spans(seal.contents)
        if spans is None or link(seal.previous, seal.contents) != seal.chain_digest:
            yield Fault("seal", seal.id, "was altered")
            continue
        for name, span in spans.items():
            covered[name].append((seal.id, span))

    with progress.task("Checking digests", sum(span.count for spans in covered.values() for _, span in spans)) as done:
        for table in tables.FACTS:
            following = -(2**62)
            for entry, span in covered[table.name]:
                yield from _unsealed(connection, table, following, span.first)
                yield from _audit_span(connection, table, entry, span, done)
                following = span.first + span.count
            yield from _unsealed(connection, table, following, 2**63 - 1)


def _unsealed(connection: Connection, table: Table, start: int, stop: int) -> Iterator[Fault]:
    if start < stop:
        for row in connection.scalars(select(table.c.id).where(table.c.id.between(start, stop - 1))).all():
            yield Fault(table.name, row, "is covered by no valid seal: it was added from outside, or its seal is lost")


def _audit_span(connection: Connection, table: Table, entry: int, span: Span, done: progress.Advance) -> list[Fault]:
    faults, whole = [], sha256()
    missing = np.ones(span.count, dtype=bool)
    for stored in bulk.read_stored(connection, table, span.first, span.first + span.count - 1):
        ids = np.asarray(stored["id"]).astype(np.int64)
        missing[ids - span.first] = False
        digests = row_digests(stored, span.columns)
        whole.update(b"".join(digests))
        altered = np.array([found != kept for found, kept in zip(digests, stored["digest"], strict=True)])
        for name in stored.keys() - {*span.columns, "digest"}:  # added by a later migration, so NULL here
            values = stored[name]
            altered |= [value is not None for value in values] if isinstance(values, list) else ~np.isnan(values)
        faults += [Fault(table.name, row, "was altered") for row in ids[altered].tolist()]
        done(len(ids))
    faults += [Fault(table.name, span.first + row, "was deleted") for row in np.flatnonzero(missing).tolist()]
    if not faults and whole.hexdigest() != span.digest:
        rows = f"among rows {span.first} to {span.first + span.count - 1}, of entry {entry}"
        only = span.first if span.count == 1 else None
        faults.append(Fault(table.name, only, f"was altered together with its row digest ({rows})"))
    return faults
