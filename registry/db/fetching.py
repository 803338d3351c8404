"""Reading the rows of a query into NumPy columns.

``registry/records/columns.py`` says what columns are, and what stands for NULL in each kind of column.
"""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import (
    ARRAY,
    BigInteger,
    Boolean,
    ColumnElement,
    Connection,
    Dialect,
    Float,
    Integer,
    Table,
    TypeDecorator,
    any_,
    column,
    func,
    literal,
    select,
)
from sqlalchemy.types import TypeEngine

from registry.db.bulk import AnySelect, all_null, driver_blocks, is_number
from registry.db.types import is_postgresql
from registry.records.columns import Columns, Ids, align_rows, object_column

_BLOCK_ROWS = 500
"""The rows that are turned into columns at a time. They are few enough to stay in the processor's cache."""


def fetch(connection: Connection, query: AnySelect) -> Columns:
    """Return all rows of a query as columns, under the names that the query gives them."""
    dialect = connection.dialect
    column_types = [selected.type for selected in query.selected_columns]
    # Each column starts with an empty array, so that it has its type even if there are no rows.
    arrays_by_column = [[_to_array(dialect, column_type, ())] for column_type in column_types]
    for block in driver_blocks(connection, query, _BLOCK_ROWS):
        for arrays, column_type, values in zip(arrays_by_column, column_types, block, strict=True):
            arrays.append(_to_array(dialect, column_type, values))
    names = query.selected_columns.keys()
    return {name: np.concatenate(arrays) for name, arrays in zip(names, arrays_by_column, strict=True)}


def _to_array(dialect: Dialect, column_type: TypeEngine[Any], values: tuple[Any, ...]) -> NDArray[Any]:
    if isinstance(column_type, TypeDecorator):
        return object_column([column_type.process_result_value(value, dialect) for value in values])
    if not is_number(column_type):
        return object_column(values)
    # NumPy turns None into NaN, but slowly, and many columns are NULL throughout.
    numbers = np.full(len(values), np.nan) if all_null(values) else np.array(values, dtype=np.float64)
    if isinstance(column_type, Float):
        return numbers
    return np.nan_to_num(numbers).astype(bool if isinstance(column_type, Boolean) else np.int64)


def fetch_by_id(connection: Connection, table: Table, ids: Ids, names: Sequence[str] = ()) -> Columns:
    """Return one row for each of ``ids``, in that order. The id 0 gives a row of missing values.

    The rows have the column ``id`` and the columns ``names``. With no names, they have all columns but the digest.
    """
    if names:
        selected = [table_column for table_column in table.c if table_column.name in ("id", *names)]
    else:
        selected = [table_column for table_column in table.c if table_column.name != "digest"]
    query = select(*selected).where(among(connection, table.c.id, ids[ids > 0]))
    return align_rows(fetch(connection, query), "id", ids)


def among(connection: Connection, key: ColumnElement[Any], values: NDArray[Any] | Sequence[Any]) -> ColumnElement[bool]:
    """Return the condition ``key IN values``, for ids or texts.

    There may be any number of values. They go to the database as one parameter, since it limits how many it takes.
    """
    if not isinstance(key.type, Integer):
        return _in_list(connection, key, list(values), key.type)
    ids = _sorted_distinct(np.asarray(values, dtype=np.int64))
    are_consecutive = len(ids) > 0 and ids[-1] - ids[0] == len(ids) - 1
    if are_consecutive:
        return key.between(int(ids[0]), int(ids[-1]))
    return _in_list(connection, key, ids.tolist(), BigInteger())


def _sorted_distinct(ids: Ids) -> Ids:
    """Return what ``np.unique`` does. That function hashes, which is far slower on ids that are already in order."""
    ids = np.sort(ids)
    is_first = np.ones(len(ids), dtype=bool)
    is_first[1:] = ids[1:] != ids[:-1]
    return ids[is_first]


def _in_list(
    connection: Connection, key: ColumnElement[Any], values: list[Any], value_type: TypeEngine[Any]
) -> ColumnElement[bool]:
    """PostgreSQL takes the list as an array. SQLite has no arrays, and takes it as JSON text."""
    if is_postgresql(connection):
        return key == any_(literal(values, ARRAY(value_type)))
    return key.in_(select(column("value")).select_from(func.json_each(json.dumps(values))))
