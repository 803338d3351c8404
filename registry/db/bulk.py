"""Writing many rows, and reading them back exactly as they are stored, through the driver's own bulk paths.

The rows are in the form :data:`Stored`, which is what the chain hashes and what ``db copy`` copies. To read rows for a
computation, see ``fetching.py``. A million rows pass through here, so numbers are handled a whole column at a time.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Connection,
    Dialect,
    Float,
    Integer,
    LargeBinary,
    Row,
    Select,
    Table,
    TypeDecorator,
    select,
)
from sqlalchemy.types import TypeEngine

from registry.db.types import Point, UtcTime, is_postgresql

AnySelect = Select[*tuple[Any, ...]]
AnyRow = Row[*tuple[Any, ...]]

StoredColumn = NDArray[np.float64] | list[Any]
Stored = dict[str, StoredColumn]
"""Rows of one table, by column name, in the exact form that is written, hashed and copied.

Every number, be it an integer or a boolean, is a float in an array, with NaN for NULL. Any other value is in a list.
This differs from the columns of ``registry/records/columns.py``, in which the rest of the program holds rows.
"""

CHUNK = 20_000
"""The rows handled at a time. This bounds the memory of every command that works through the whole registry."""

_PAYLOAD_ROWS = 16
"""The rows read at a time from a table with a ``payload``, each of which is a large part of a model."""

_COPY_TYPES: tuple[tuple[Any, str], ...] = (
    (Point | LargeBinary, "bytea"),  # PostGIS receives a geometry as the bytes of its EWKB.
    (UtcTime, "timestamptz"),
    (BigInteger, "int8"),  # A BigInteger is also an Integer, so it must come first.
    (Integer, "int4"),
    (Boolean, "bool"),
    (Float, "float8"),
)


def chunks(ids: NDArray[Any], size: int | None = None) -> Iterator[NDArray[Any]]:
    """Yield ``ids`` in consecutive parts of at most ``size``, which by default is :data:`CHUNK`."""
    size = size or CHUNK
    for start in range(0, len(ids), size):
        yield ids[start : start + size]


def at_least_one_chunk(ids: NDArray[Any]) -> Iterator[NDArray[Any]]:
    """Yield the ids in chunks, or one empty chunk if there are none. A caller then always has columns to join."""
    if len(ids) == 0:
        yield ids
    yield from chunks(ids)


def is_number(column_type: TypeEngine[Any]) -> bool:
    """Return whether a column holds floats, integers or booleans."""
    return isinstance(column_type, Float | Integer | Boolean)


def all_null(values: Sequence[Any]) -> bool:
    """Return whether there is no value but None. The first value usually decides, which saves counting."""
    if not values:
        return True
    return values[0] is None and values.count(None) == len(values)


def driver_blocks(connection: Connection, query: AnySelect, size: int) -> Iterator[list[tuple[Any, ...]]]:
    """Yield a query's rows in blocks of at most ``size``. A block has one tuple of values for each column.

    The values are the driver's own, not yet decoded, because SQLAlchemy's rows would double the cost.
    """
    with connection.execute(query) as result:
        cursor = result.cursor
        assert cursor is not None
        while rows := cursor.fetchmany(size):
            yield list(zip(*rows, strict=True))


def to_stored(table: Table, columns: Mapping[str, Any], size: int) -> Stored:
    """Return ``size`` rows with every column of a table.

    Each of ``columns`` is an array, a list, or one value for all rows. A column that is left out is NULL.
    """
    if unknown_names := set(columns) - set(table.c.keys()):
        raise KeyError(f"{table.name} has no column {unknown_names}")
    return {column.name: _to_stored_column(column, columns.get(column.name), size) for column in table.c}


def _to_stored_column(column: Column[Any], values: Any, size: int) -> StoredColumn:
    if not is_number(column.type):
        if isinstance(values, np.ndarray | list):
            return list(values)
        return [values] * size
    numbers = np.broadcast_to(np.asarray(values, dtype=np.float64), size)
    if isinstance(column.type, Integer) and column.nullable:
        return np.where(numbers == 0, np.nan, numbers)  # A missing integer is stored as NULL.
    return _without_negative_zero(numbers)


def _without_negative_zero(numbers: NDArray[np.float64]) -> NDArray[np.float64]:
    """Turn −0.0 into 0.0. The two have different bytes, and so different digests, but SQLite does not keep the sign."""
    return numbers + 0.0


def read_stored(connection: Connection, table: Table, first: int, last: int) -> Iterator[Stored]:
    """Yield the rows with the ids ``first`` to ``last``, both included, as the database has them now.

    Someone may have altered them. A value of the wrong type raises no error, but reads as a value that the registry
    never stores, so that the row's digest does not match.
    """
    size = _PAYLOAD_ROWS if "payload" in table.c else CHUNK
    for start in range(first, last + 1, size):
        end = min(last, start + size - 1)
        query = select(*table.c).where(table.c.id.between(start, end)).order_by(table.c.id)
        for block in driver_blocks(connection, query, size):
            yield {
                column.name: _from_driver(connection.dialect, column, values)
                for column, values in zip(table.c, block, strict=True)
            }


def _from_driver(dialect: Dialect, column: Column[Any], values: tuple[Any, ...]) -> StoredColumn:
    if is_number(column.type):
        return _numbers_from_driver(values)
    if isinstance(column.type, TypeDecorator):
        return [_decode_exactly(dialect, column.type, value) for value in values]
    return list(values)


def _numbers_from_driver(values: tuple[Any, ...]) -> NDArray[np.float64]:
    """Return NULL as NaN. Anything else that is no number, such as text or a stored NaN, becomes infinity."""
    if set(map(type, values)) <= {float, int, bool, type(None)}:
        numbers = np.array(values, dtype=np.float64)
        nan_count = np.isnan(numbers).sum()
        if nan_count == 0 or nan_count == values.count(None):
            return _without_negative_zero(numbers)
    return np.array([value if _is_number_or_null(value) else np.inf for value in values], dtype=np.float64)


def _is_number_or_null(value: Any) -> bool:
    if value is None:
        return True
    return isinstance(value, float | int) and not math.isnan(value)


def _decode_exactly(dialect: Dialect, column_type: TypeDecorator[Any], value: Any) -> Any:
    """Decode a time or a point. If the registry would not have written it just so, return its ``repr`` instead."""
    try:
        decoded = column_type.process_result_value(value, dialect)
        if column_type.process_bind_param(decoded, dialect) == value:
            return decoded
    except (ValueError, TypeError, IndexError, OverflowError):
        pass
    return repr(value)


def insert(connection: Connection, table: Table, stored: Stored) -> None:
    """Insert rows as they are, with their ids and digests. To record new rows, use ``ledger.Writer.append``.

    A column that is NULL in all rows is not sent. That is quicker, and the table need not have that column.
    """
    values_by_column = {}
    for column in table.c:
        if values := _for_driver(connection, column, stored[column.name]):
            values_by_column[column] = values
    names = ", ".join(f'"{column.name}"' for column in values_by_column)
    target = f'"{table.name}" ({names})'
    rows = zip(*values_by_column.values(), strict=True)

    cursor: Any = connection.connection.cursor()
    if is_postgresql(connection):
        with cursor.copy(f"COPY {target} FROM STDIN (FORMAT BINARY)") as copy:
            copy.set_types([copy_type(column) for column in values_by_column])
            write_row = copy.write_row  # The method is looked up once, and not for every row.
            for row in rows:
                write_row(row)
    else:
        placeholders = ", ".join("?" for _ in values_by_column)
        cursor.executemany(f"INSERT INTO {target} VALUES ({placeholders})", rows)
    cursor.close()


def copy_type(column: Column[Any]) -> str:
    """Return the PostgreSQL type in which a binary COPY sends a column."""
    for column_type, name in _COPY_TYPES:
        if isinstance(column.type, column_type):
            return name
    return "text"


def _for_driver(connection: Connection, column: Column[Any], values: StoredColumn) -> list[Any] | None:
    """Return a column's values as the driver takes them, or None if all are NULL."""
    if not isinstance(values, list):
        return _numbers_for_driver(connection, column, values)
    if all_null(values):
        return None
    column_type = column.type
    if isinstance(column_type, TypeDecorator):
        return [column_type.process_bind_param(value, connection.dialect) for value in values]
    return values


def _numbers_for_driver(connection: Connection, column: Column[Any], numbers: NDArray[np.float64]) -> list[Any] | None:
    is_null = np.isnan(numbers)
    if is_null.all():
        return None
    typed: NDArray[Any]
    if isinstance(column.type, Float):
        typed = numbers
    elif isinstance(column.type, Boolean) and is_postgresql(connection):
        typed = np.nan_to_num(numbers).astype(bool)
    else:  # SQLite stores a boolean as an integer too.
        typed = np.nan_to_num(numbers).astype(np.int64)
    if is_null.any():
        typed = typed.astype(object)
        typed[is_null] = None
    values: list[Any] = typed.tolist()
    return values


def refresh_statistics(connection: Connection, table_name: str, column_names: Iterable[str]) -> None:
    """Tell PostgreSQL's planner of a large load, or it would go on believing that the table is nearly empty.

    Only the ids among the columns are analysed.
    """
    if is_postgresql(connection):
        keys = ", ".join(f'"{name}"' for name in column_names if name == "id" or name.endswith("_id"))
        connection.exec_driver_sql(f'ANALYZE "{table_name}" ({keys})')
