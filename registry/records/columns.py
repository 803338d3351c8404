"""Columns: many rows of one kind, held as one NumPy array for each key.

The registry works on columns wherever there can be a million rows, and makes records only for what it gives out.

This is the one statement of what stands for a missing value in a column. Tables that are read from the database, rows
that are read from a file and the arguments of the formulas all follow it.

==================  =======  ====================================================================================
Column              Missing  Why that is safe
==================  =======  ====================================================================================
float               NaN      No stored number is NaN.
integer             0        Every integer that may be missing is an id, a version or a number that starts at 1.
boolean             False    No stored boolean may be missing. A row that does not exist reads as False.
any other (object)  None     This is for text, times and bytes.
==================  =======  ====================================================================================

In a record, and in JSON, a missing value is always None.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from registry.times import iso

Column = NDArray[Any]
Columns = dict[str, Column]
Ids = NDArray[np.int64]
"""The ids of rows of a table. The id 0 means that there is no row."""

_MISSING_BY_KIND: dict[str, Any] = {"f": np.nan, "i": 0, "b": False, "O": None}
"""The table above, by NumPy's letter for each kind of array."""


def object_column(values: Sequence[Any]) -> NDArray[np.object_]:
    """Return a column of texts or other objects. ``np.array`` would turn texts into a type that cannot hold None."""
    return np.fromiter(values, dtype=object, count=len(values))


def take_rows(columns: Columns, which: NDArray[Any]) -> Columns:
    """Return the rows that ``which`` selects. It is a mask or an array of row numbers."""
    return {name: values[which] for name, values in columns.items()}


def join_rows(parts: Sequence[Columns]) -> Columns:
    """Return the rows of all parts, one part after another. There must be at least one part."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def align_rows(columns: Columns, key: str, wanted: Ids) -> Columns:
    """Return one row for each of ``wanted``, found by the column ``key``, in which no value may occur twice.

    Where there is no such row, every column has its missing value.
    """
    keys = columns[key]
    if np.array_equal(keys, wanted):
        return columns
    missing_row = len(keys)  # One row of missing values is put after the others.
    order = np.argsort(keys, kind="stable")
    rows = np.append(order, missing_row)[np.searchsorted(keys, wanted, sorter=order)]
    rows[np.append(keys, -1)[rows] != wanted] = missing_row
    return {name: _with_missing_row(values)[rows] for name, values in columns.items()}


def _with_missing_row(values: Column) -> Column:
    return np.append(values, np.array([_MISSING_BY_KIND[values.dtype.kind]], dtype=values.dtype))


def last_of_each(keys: Column) -> NDArray[np.intp]:
    """Return the row in which each distinct key occurs for the last time, in the sorted order of the keys."""
    _, rows_from_the_end = np.unique(keys[::-1], return_index=True)
    return len(keys) - 1 - rows_from_the_end


def same_values(left: Column, right: Column) -> NDArray[np.bool_]:
    """Return where two columns are equal. Unlike ``==``, this takes two missing numbers as equal."""
    both_nan = (left != left) & (right != right)  # Only NaN differs from itself.
    same: NDArray[np.bool_] = (left == right) | both_nan
    return same


def plain_values(column: Column, *, zero_is_missing: bool = False) -> list[Any]:
    """Return a column as Python values, with None for what is missing and with times as ISO 8601 text.

    A 0 among integers becomes None only with ``zero_is_missing``, because a count of 0 is not missing.
    """
    if column.dtype.kind == "f":
        column = _with_none(column, np.isnan(column))
    elif column.dtype.kind == "i" and zero_is_missing:
        column = _with_none(column, column == 0)
    elif column.dtype.kind == "O":
        return _with_times_as_text(column.tolist())
    values: list[Any] = column.tolist()
    return values


def _with_none(column: Column, is_missing: NDArray[np.bool_]) -> Column:
    if not is_missing.any():
        return column
    objects = column.astype(object)
    objects[is_missing] = None
    return objects


def _with_times_as_text(values: list[Any]) -> list[Any]:
    if datetime not in set(map(type, values)):
        return values
    texts = {instant: iso(instant) for instant in set(values) if instant is not None}
    return [texts.get(instant) for instant in values]


def rows_of(columns: Mapping[str, Column]) -> Iterator[dict[str, Any]]:
    """Yield each row as a dictionary of plain values. This is for work inside a service, which gives out records."""
    for row in zip(*map(plain_values, columns.values()), strict=True):
        yield dict(zip(columns, row, strict=True))


def flag_names(masks: Mapping[str, NDArray[np.bool_]]) -> NDArray[np.object_]:
    """Return for each row the names whose masks are true, with commas between them, or None if no mask is true.

    There are few combinations and many rows. So each combination is worded once, and has a number with one bit for
    each name. The rows then look their text up by that number.
    """
    texts: list[str | None] = [None]
    bits = []
    for name, mask in masks.items():
        bits.append(np.where(mask, len(texts), 0))
        texts += [str(name) if text is None else f"{text},{name}" for text in texts]
    labels: NDArray[np.object_] = object_column(texts)[np.sum(bits, axis=0)]
    return labels


def split_names(names: str | None) -> list[str]:
    """Return the single names in one text of :func:`flag_names`."""
    if names is None:
        return []
    return [name for name in names.split(",") if name]


def has_name(texts: NDArray[np.object_], name: str) -> NDArray[np.bool_]:
    """Return which of these texts of :func:`flag_names` hold one name."""
    found = np.zeros(len(texts), dtype=bool)
    for text in set(texts):
        if name in split_names(text):
            found |= texts == text
    return found
