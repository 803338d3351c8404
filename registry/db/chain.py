"""The SHA-256 chain, which shows whether a stored row was altered, deleted or added from outside.

Each row has a digest of its values. Each entry has a seal, which holds a digest of its rows' digests and is linked to
the seal before it. docs/history.md specifies the encoding. Stored digests depend on every byte of it, so it must never
change.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from hashlib import sha256
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, Table, select

from registry import progress
from registry.db import bulk, tables
from registry.db.bulk import Stored, StoredColumn

START = "0" * 64
"""What the first seal has in place of a previous digest."""

_ENCODED_NULL = b"\xff\xff\xff\xff"
_LENGTH_BYTES = 4
_DOUBLE_BYTES = 8

_EXACT_ID_LIMIT = 2**53
"""Ids are hashed as doubles, which hold every integer up to this one exactly."""

# A row that was added from outside can have any id, even a negative one. We look for such rows between these two.
_LOWEST_ID = -(2**62)
_HIGHEST_ID = 2**63 - 1


@dataclass(frozen=True)
class Span:
    """Describes the consecutive rows that one entry added to one table. Its field names are stored in each seal."""

    first: int
    """The id of the first row."""
    count: int
    columns: list[str]
    """The columns that were hashed. They are listed so that a later migration can add others and change no digest."""
    digest: str
    """The SHA-256 of the rows' digests, joined in the order of their ids."""

    @property
    def last(self) -> int:
        """Return the id of the last row."""
        return self.first + self.count - 1


@dataclass(frozen=True)
class Fault:
    """Names something that is not as it was recorded."""

    table: str
    row: int | None
    """The row's id, or None if the fault is not that of one known row."""
    problem: str
    """The rest of a sentence whose subject is the row, such as "was deleted"."""


@dataclass(frozen=True)
class _SealedSpan:
    entry_id: int
    span: Span


def row_digests(stored: Stored, columns: Sequence[str]) -> list[bytes]:
    """Return the SHA-256 of each row, over the given columns.

    A row is encoded as its numbers, which are big-endian doubles, and then its other values, each after its length.
    """
    number_columns = [stored[name] for name in columns if not isinstance(stored[name], list)]
    encoded_columns = [_encode_numbers(number_columns)]
    for name in columns:
        values = stored[name]
        if isinstance(values, list):
            encoded_columns.append(_encode_values(values))
    encoded_rows = map(b"".join, zip(*encoded_columns, strict=True))
    return [sha256(row).digest() for row in encoded_rows]


def _encode_numbers(number_columns: list[StoredColumn]) -> list[bytes]:
    """Return for each row the bytes of all its numbers."""
    numbers = np.array(number_columns)
    numbers[np.isnan(numbers)] = np.nan  # NaN has many bit patterns, and NULL must always have the same one.
    rows = np.ascontiguousarray(numbers.T, dtype=">f8")
    bytes_per_row = _DOUBLE_BYTES * len(number_columns)
    encoded: list[bytes] = rows.view(f"V{bytes_per_row}").ravel().tolist()  # NumPy's type V is raw bytes.
    return encoded


def _encode_values(values: list[Any]) -> list[bytes]:
    """Encode a column of texts, times or bytes. Values repeat often, so each distinct one is encoded only once."""
    encoded_by_value = {value: _encode_value(value) for value in set(values)}
    return [encoded_by_value[value] for value in values]


def _encode_value(value: Any) -> bytes:
    if value is None:
        return _ENCODED_NULL
    if isinstance(value, datetime):
        value = value.isoformat(timespec="microseconds")
    data = value if isinstance(value, bytes) else str(value).encode("utf-8", "surrogatepass")
    return len(data).to_bytes(_LENGTH_BYTES) + data


def contents_of(spans: Mapping[str, Span]) -> str:
    """Return the JSON text in which a seal lists its entry's spans, by the name of their table."""
    return json.dumps({name: asdict(span) for name, span in spans.items()}, sort_keys=True, separators=(",", ":"))


def link(previous: str, contents: str) -> str:
    """Return the chain's digest after a seal, from the digest before it and the seal's contents."""
    return sha256(f"{previous}\n{contents}".encode()).hexdigest()


def head(connection: Connection, horizon: int | None = None) -> str:
    """Return the chain's digest now, or as it was after the entry ``horizon``."""
    seal = tables.seal
    newest = select(seal.c.chain_digest).order_by(seal.c.id.desc()).limit(1)
    if horizon is not None:
        newest = newest.where(seal.c.id <= horizon)
    return connection.scalar(newest) or START


def audit(connection: Connection) -> Iterator[Fault]:
    """Yield everything in the database that is not as its seals say. This reads every row."""
    faults, spans_by_table = _audit_seals(connection)
    yield from faults
    row_count = 0
    for sealed_spans in spans_by_table.values():
        row_count += sum(sealed.span.count for sealed in sealed_spans)
    with progress.task("Checking digests", row_count) as advance:
        for table in tables.FACTS:
            yield from _audit_table(connection, table, spans_by_table[table.name], advance)


def _audit_seals(connection: Connection) -> tuple[list[Fault], dict[str, list[_SealedSpan]]]:
    """Follow the chain. Return its faults, and for each table the spans that unaltered seals cover."""
    faults = []
    spans_by_table: dict[str, list[_SealedSpan]] = {table.name: [] for table in tables.FACTS}
    previous = START
    for seal in connection.execute(select(tables.seal).order_by(tables.seal.c.id)).all():
        if seal.previous != previous:
            problem = "does not follow the seal before it: one of them was altered or removed"
            faults.append(Fault("seal", seal.id, problem))
        previous = seal.chain_digest
        spans = _read_contents(seal.contents)
        if spans is None or link(seal.previous, seal.contents) != seal.chain_digest:
            faults.append(Fault("seal", seal.id, "was altered"))
            continue
        for table_name, span in spans.items():
            spans_by_table[table_name].append(_SealedSpan(seal.id, span))
    return faults, spans_by_table


def _read_contents(contents: str) -> dict[str, Span] | None:
    """Return a seal's spans, or None if the text is not what :func:`contents_of` writes."""
    try:
        spans = {table_name: Span(**fields) for table_name, fields in json.loads(contents).items()}
        if all(_is_possible(table_name, span) for table_name, span in spans.items()):
            return spans
    except (ValueError, TypeError, KeyError, AttributeError):
        pass
    return None


def _is_possible(table_name: str, span: Span) -> bool:
    """Return whether the registry could have written such a span."""
    if type(span.first) is not int or type(span.count) is not int:
        return False
    if span.first < 1 or span.count < 1 or span.first + span.count >= _EXACT_ID_LIMIT:
        return False
    hashed_columns = set(span.columns)
    return "id" in hashed_columns and hashed_columns.issubset(tables.metadata.tables[table_name].c.keys())


def _audit_table(
    connection: Connection, table: Table, sealed_spans: list[_SealedSpan], advance: progress.Advance
) -> Iterator[Fault]:
    """Check each span, and that there are no rows before, between or after the spans."""
    gap_start = _LOWEST_ID
    for sealed in sealed_spans:
        yield from _rows_in_gap(connection, table, gap_start, sealed.span.first)
        yield from _audit_span(connection, table, sealed.entry_id, sealed.span, advance)
        gap_start = sealed.span.last + 1
    yield from _rows_in_gap(connection, table, gap_start, _HIGHEST_ID)


def _rows_in_gap(connection: Connection, table: Table, start: int, stop: int) -> Iterator[Fault]:
    """Yield a fault for each row whose id is ``start`` or more, and less than ``stop``."""
    if start >= stop:
        return
    for row_id in connection.scalars(select(table.c.id).where(table.c.id.between(start, stop - 1))).all():
        yield Fault(table.name, row_id, "is covered by no valid seal: it was added from outside, or its seal is lost")


def _audit_span(
    connection: Connection, table: Table, entry_id: int, span: Span, advance: progress.Advance
) -> list[Fault]:
    """Compare each row of a span with its own digest, and all of them together with the seal."""
    faults = []
    span_hasher = sha256()
    is_deleted = np.ones(span.count, dtype=bool)
    for stored in bulk.read_stored(connection, table, span.first, span.last):
        ids = np.asarray(stored["id"]).astype(np.int64)
        is_deleted[ids - span.first] = False
        digests = row_digests(stored, span.columns)
        span_hasher.update(b"".join(digests))
        is_altered = np.array([now != then for now, then in zip(digests, stored["digest"], strict=True)])
        is_altered |= _has_value_in_later_column(stored, span)
        faults += [Fault(table.name, row_id, "was altered") for row_id in ids[is_altered].tolist()]
        advance(len(ids))

    deleted_ids = span.first + np.flatnonzero(is_deleted)
    faults += [Fault(table.name, row_id, "was deleted") for row_id in deleted_ids.tolist()]
    if not faults and span_hasher.hexdigest() != span.digest:
        where = f"among rows {span.first} to {span.last}, of entry {entry_id}"
        only_row = span.first if span.count == 1 else None
        faults.append(Fault(table.name, only_row, f"was altered together with its row digest ({where})"))
    return faults


def _has_value_in_later_column(stored: Stored, span: Span) -> NDArray[np.bool_]:
    """Return which rows have a value in a column that a migration added after they were sealed.

    No digest covers such a column, so it must have stayed NULL.
    """
    has_value = np.zeros(len(stored["id"]), dtype=bool)
    for name, values in stored.items():
        if name == "digest" or name in span.columns:
            continue
        if isinstance(values, list):
            has_value |= [value is not None for value in values]
        else:
            has_value |= ~np.isnan(values)
    return has_value
