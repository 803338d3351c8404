"""Reading and writing many rows as columns, through the driver's own bulk paths.

``Columns`` maps names to NumPy arrays. NULL is NaN in a float column, 0 in an integer one (ids start at 1), and None
in any other. ``Stored`` is the exact form that is written, hashed and copied: every number a float with NaN for NULL,
anything else in a list.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import (
    ARRAY,
    BigInteger,
    Boolean,
    Column,
    ColumnElement,
    Connection,
    Float,
    Integer,
    LargeBinary,
    Row,
    Select,
    Table,
    TypeDecorator,
    any_,
    column,
    func,
    literal,
    select,
)
from sqlalchemy.types import TypeEngine

from registry.db.types import POSTGRESQL, Point, UtcTime
from registry.records.columns import Columns, Ids, align_rows, object_column

AnySelect = Select[*tuple[Any, ...]]
AnyRow = Row[*tuple[Any, ...]]
Stored = dict[str, NDArray[np.float64] | list[Any]]

CHUNK = 20_000
"""Rows handled at a time, which bounds the memory of every command that works through the whole registry."""

_FETCHED = 500  # rows turned into columns at a time, few enough to stay in the processor's cache


def chunks(ids: NDArray[Any], size: int | None = None) -> Iterator[NDArray[Any]]:
    size = size or CHUNK
    for start in range(0, len(ids), size):
        yield ids[start : start + size]


def among(connection: Connection, key: ColumnElement[Any], values: NDArray[Any] | Sequence[Any]) -> ColumnElement[bool]:
    """``key IN values`` for any number of ids or texts, with one parameter."""
    if isinstance(key.type, Integer):
        ids = np.sort(np.asarray(values, dtype=np.int64))
        ids = ids[np.diff(ids, prepend=ids[:1] - 1) > 0]  # np.unique hashes, which is far slower on ids in order
        if len(ids) and ids[-1] - ids[0] == len(ids) - 1:
            return key.between(int(ids[0]), int(ids[-1]))
        listed = ids.tolist()
    else:
        listed = list(values)
    if connection.dialect.name == POSTGRESQL:
        return key == any_(literal(listed, ARRAY(BigInteger if isinstance(key.type, Integer) else key.type)))
    return key.in_(select(column("value")).select_from(func.json_each(json.dumps(listed))))


def is_number(kind: TypeEngine[Any]) -> bool:
    return isinstance(kind, Float | Integer | Boolean)


def _raw(connection: Connection, query: AnySelect, size: int) -> Iterator[list[tuple[Any, ...]]]:
    """The driver's own values, column by column, some rows at a time: SQLAlchemy's rows would double the cost."""
    with connection.execute(query) as result:
        cursor = result.cursor
        assert cursor is not None
        while rows := cursor.fetchmany(size):
            yield list(zip(*rows, strict=True))


def _array(connection: Connection, kind: TypeEngine[Any], values: tuple[Any, ...]) -> NDArray[Any]:
    if isinstance(kind, TypeDecorator):
        return object_column([kind.process_result_value(value, connection.dialect) for value in values])
    if not is_number(kind):
        return object_column(values)
    numbers = np.full(len(values), np.nan) if _all_null(values) else np.array(values, dtype=np.float64)
    if isinstance(kind, Float):
        return numbers
    return np.nan_to_num(numbers).astype(bool if isinstance(kind, Boolean) else np.int64)


def _all_null(values: Sequence[Any]) -> bool:
    return not values or (values[0] is None and values.count(None) == len(values))


def fetch(connection: Connection, query: AnySelect) -> Columns:
    selected = query.selected_columns
    parts = [[_array(connection, item.type, ())] for item in selected]
    for block in _raw(connection, query, _FETCHED):
        for part, item, values in zip(parts, selected, block, strict=True):
            part.append(_array(connection, item.type, values))
    return {name: np.concatenate(part) for name, part in zip(selected.keys(), parts, strict=True)}


def fetch_by_id(connection: Connection, table: Table, ids: Ids, names: Sequence[str] | None = None) -> Columns:
    """The rows ``ids`` in that order, by default with all columns but the digest. Id 0 gives a row of NULLs."""
    wanted = [item for item in table.c if item.name == "id" or (item.name in names if names else item.name != "digest")]
    query = select(*wanted).where(among(connection, table.c.id, ids[ids > 0]))
    return align_rows(fetch(connection, query), "id", ids)


def to_stored(table: Table, columns: Mapping[str, Any], size: int) -> Stored:
    """Every column of a table from arrays, lists, or one value for all rows. One that is left out is NULL."""
    if unknown := set(columns) - set(table.c.keys()):
        raise KeyError(f"{table.name} has no column {unknown}")
    stored: Stored = {}
    for item in table.c:
        values = columns.get(item.name)
        if is_number(item.type):
            numbers = np.broadcast_to(np.asarray(values, dtype=np.float64), size)
            is_link = isinstance(item.type, Integer) and item.nullable
            stored[item.name] = np.where(numbers == 0, np.nan, numbers) if is_link else numbers + 0.0
        else:
            stored[item.name] = list(values) if isinstance(values, np.ndarray | list) else [values] * size
    return stored


def read_stored(connection: Connection, table: Table, first: int, last: int) -> Iterator[Stored]:
    """The rows ``first`` to ``last`` as they are now. A value of the wrong type reads as one that we never store."""
    size = 16 if "payload" in table.c else CHUNK
    for start in range(first, last + 1, size):
        query = select(*table.c).where(table.c.id.between(start, min(last, start + size - 1))).order_by(table.c.id)
        for block in _raw(connection, query, size):
            yield {item.name: _as_found(connection, item, values) for item, values in zip(table.c, block, strict=True)}


def _as_found(connection: Connection, item: Column[Any], values: tuple[Any, ...]) -> NDArray[np.float64] | list[Any]:
    kind = item.type
    if is_number(kind):
        if set(map(type, values)) <= {float, int, bool, type(None)}:
            numbers = np.array(values, dtype=np.float64)
            if (unknown := np.isnan(numbers).sum()) == 0 or unknown == values.count(None):
                return numbers + 0.0
        return np.array(
            [v if v is None or (isinstance(v, float | int) and v == v) else np.inf for v in values], dtype=np.float64
        )
    if not isinstance(kind, TypeDecorator):
        return list(values)
    found = []
    for value in values:
        try:
            decoded = kind.process_result_value(value, connection.dialect)
            found.append(decoded if kind.process_bind_param(decoded, connection.dialect) == value else repr(value))
        except (ValueError, TypeError, IndexError, OverflowError):
            found.append(repr(value))
    return found


_COPY_TYPES: tuple[tuple[Any, str], ...] = (
    (Point | LargeBinary, "bytea"),  # PostGIS receives a geometry as the bytes of its EWKB
    (UtcTime, "timestamptz"),
    (BigInteger, "int8"),
    (Integer, "int4"),
    (Boolean, "bool"),
    (Float, "float8"),
    (object, "text"),
)


def copy_type(item: Column[Any]) -> str:
    return next(name for kind, name in _COPY_TYPES if isinstance(item.type, kind))


def _for_driver(connection: Connection, item: Column[Any], values: NDArray[np.float64] | list[Any]) -> list[Any] | None:
    """A column's values as the driver takes them, or None if all are NULL."""
    kind = item.type
    if isinstance(values, list):
        if _all_null(values):
            return None
        if isinstance(kind, TypeDecorator):
            return [kind.process_bind_param(value, connection.dialect) for value in values]
        return values
    null = np.isnan(values)
    if null.all():
        return None
    typed: NDArray[Any] = values
    if not isinstance(kind, Float):
        is_bool = isinstance(kind, Boolean) and connection.dialect.name == POSTGRESQL
        typed = np.nan_to_num(values).astype(bool if is_bool else np.int64)
    if null.any():
        typed = typed.astype(object)
        typed[null] = None
    listed: list[Any] = typed.tolist()
    return listed


def insert(connection: Connection, table: Table, stored: Stored) -> None:
    given = {item: values for item in table.c if (values := _for_driver(connection, item, stored[item.name]))}
    names = ", ".join(f'"{item.name}"' for item in given)
    target = f'"{table.name}" ({names})'
    rows = zip(*given.values(), strict=True)
    cursor: Any = connection.connection.cursor()
    if connection.dialect.name == POSTGRESQL:
        with cursor.copy(f"COPY {target} FROM STDIN (FORMAT BINARY)") as copy:
            copy.set_types([copy_type(item) for item in given])
            write = copy.write_row
            for row in rows:
                write(row)
    else:
        cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join('?' * len(given))})", rows)
    cursor.close()


def refresh_statistics(connection: Connection, table: Table) -> None:
    """After a large load, PostgreSQL's planner would go on believing that the table is nearly empty."""
    if connection.dialect.name == POSTGRESQL:
        keys = ", ".join(f'"{item.name}"' for item in table.c if item.name == "id" or item.name.endswith("_id"))
        connection.exec_driver_sql(f'ANALYZE "{table.name}" ({keys})')
