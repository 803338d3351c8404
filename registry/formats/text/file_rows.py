"""What readers return, and how they gather a file's faults.

A reader does not stop at the first bad line. It notes each fault in the file's ``Origin`` and reads on, and
``Origin.check`` then raises one error that holds them all, so that the user can mend the file in one pass.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from registry.errors import InputError
from registry.formats.text import units
from registry.geodesy.arrays import is_unset

Item = TypeVar("Item")

QUOTED_LENGTH = 30
"""A message quotes at most this many characters of a value that it refuses."""

MOST_FAULTS_KEPT = 100_000
"""Further faults of a file are only counted, so that they cannot fill the memory."""


class BadCellError(ValueError):
    """Refuses a cell with a message that quotes it, so that whoever reports the fault need not quote it again."""

    def __init__(self, cell: str, cause: str) -> None:
        super().__init__(f"{cell[:QUOTED_LENGTH]!r} {cause}")


class RowUnit(StrEnum):
    """Says what the numbers in a file's messages count: lines of text, rows of a sheet, or features of GeoJSON."""

    LINE = "line"
    ROW = "row"
    FEATURE = "feature"


class Fault(NamedTuple):
    """Holds one thing that is wrong with a file. Line 0 stands for the file as a whole."""

    line: int
    cause: str
    unlisted: int = 0
    """This many faults were found after this one, and were not kept."""


@dataclass
class Origin:
    """Says where rows come from, and holds the faults that have been found in them so far."""

    path: Path | None
    """It is None for values that were typed as options."""
    unit: RowUnit = RowUnit.LINE
    understood: dict[str, str] = field(default_factory=dict)
    """Tells how the file was read, for ``--dry-run`` to show. Readers write here, and decide nothing from it."""
    faults: list[Fault] = field(default_factory=list)
    content: units.GridContent = units.GEOID_HEIGHTS
    """Says what the file is to hold, if it is a grid."""

    @property
    def file(self) -> Path:
        """Return the path, for a reader that is only ever given a file."""
        assert self.path is not None
        return self.path

    def at(self, line: int) -> str:
        """Return the start of a message about a line, such as ``a.csv, line 3: ``. Line 0 is the whole file."""
        if self.path is None:
            return ""
        if not line:
            return f"{self.path}: "
        return f"{self.path}, {self.unit} {line}: "

    def fault(self, line: int, cause: str) -> None:
        """Note a fault, for ``check`` to report. The reading goes on."""
        if len(self.faults) < MOST_FAULTS_KEPT:
            self.faults.append(Fault(int(line), cause))
        else:
            last = self.faults[-1]
            self.faults[-1] = Fault(last.line, last.cause, last.unlisted + 1)

    def refuse(self, line: int, cause: str) -> InputError:
        """Return the error to raise for a fault that ends the reading. It also lists the faults noted before."""
        self.faults.append(Fault(int(line), cause))
        return self._error()

    def check(self) -> None:
        """Raise an error that lists the faults in the order of their lines, if there are any."""
        if self.faults:
            raise self._error()

    def _error(self) -> InputError:
        in_order = sorted(self.faults, key=lambda fault: fault.line)
        problems = (self.at(fault.line) + fault.cause for fault in in_order)
        return InputError(problems, unlisted=sum(fault.unlisted for fault in in_order))


@dataclass
class FileRows:
    """Holds the rows of a file as columns. A missing number is NaN, and anything else that is missing is None."""

    origin: Origin
    lines: NDArray[np.int64]
    """Holds the number of each row's line in the file."""
    columns: dict[str, NDArray[Any]]

    def __len__(self) -> int:
        """Return the number of rows."""
        return len(self.lines)

    def numbers(self, name: str) -> NDArray[np.float64]:
        """Return a column of numbers, which is all NaN if the file has no such column."""
        if name in self.columns:
            return self.columns[name]
        return np.full(len(self), np.nan)

    def labels(self, name: str) -> NDArray[np.object_]:
        """Return a column of texts or times, which is all None if the file has no such column."""
        if name in self.columns:
            return self.columns[name]
        return np.full(len(self), None, dtype=object)

    def fault_where(self, wrong: NDArray[np.bool_], cause: str) -> None:
        """Note the same fault on every row where ``wrong`` is true."""
        for line in self.lines[wrong].tolist():
            self.origin.fault(line, cause)

    def only(self, which: NDArray[Any]) -> "FileRows":
        """Return the rows that a mask, or an array of indices, selects."""
        columns = {name: values[which] for name, values in self.columns.items()}
        return FileRows(self.origin, self.lines[which], columns)

    def without_repeats(self, *key: str) -> "FileRows":
        """Return the first row of each ``key``, and note a fault for a later one whose values differ.

        ``key`` names the columns that identify a row. A row with nothing in the first of them is dropped, because its
        fault has been noted already.
        """
        unnamed = is_unset(self.labels(key[0]))
        if unnamed.any():
            return self.only(~unnamed).without_repeats(*key)
        # Only the rows that share their first column's hash are compared, which in a long table saves much memory.
        hashes = np.fromiter(map(hash, self.labels(key[0])), dtype=np.int64, count=len(self))
        in_order = np.sort(hashes)
        indices = np.flatnonzero(np.isin(hashes, in_order[1:][in_order[1:] == in_order[:-1]]))
        suspects = self.only(indices)
        rows = _comparable_rows(suspects.columns.values())
        is_first = np.ones(len(self), dtype=bool)
        first_index: dict[tuple[Any, ...], int] = {}
        for index, identity in enumerate(_comparable_rows(suspects.labels(name) for name in key)):
            earlier = first_index.setdefault(identity, index)
            is_first[indices[index]] = earlier == index
            if rows[earlier] != rows[index]:
                where = f"{self.origin.unit} {suspects.lines[earlier]}"
                cause = f"{key[0]} {identity[0]} is also on {where}, with different values."
                self.origin.fault(suspects.lines[index], cause)
        return self if is_first.all() else self.only(is_first)


def _comparable_rows(columns: Iterable[NDArray[Any]]) -> list[tuple[Any, ...]]:
    """Return columns as rows. NaN becomes infinity, so that two missing numbers are equal."""
    lists = []
    for values in columns:
        comparable = np.nan_to_num(values, nan=np.inf) if values.dtype.kind == "f" else values
        lists.append(comparable.tolist())
    return list(zip(*lists, strict=True))


def parse_rows(
    origin: Origin, items: Iterable[tuple[int, Item]], parse: Callable[[Item], Mapping[str, Any]]
) -> FileRows:
    """Return one row for each item. An item, which is a line of text as a rule, comes with the number of its line.

    ``parse`` returns an item's values, always under the same keys, or raises a ValueError, which is noted as a fault of
    that line. A file that gives no row at all is refused.
    """
    lines: list[int] = []
    columns: dict[str, list[Any]] = {}
    for line, item in items:
        try:
            row = parse(item)
        except ValueError as error:
            origin.fault(line, str(error))
            continue
        lines.append(line)
        for name, value in row.items():
            columns.setdefault(name, []).append(value)
    if not lines:
        origin.check()
        raise origin.refuse(0, "the file has no data under its header.")
    arrays = {name: _as_column(values) for name, values in columns.items()}
    return FileRows(origin, np.array(lines, dtype=np.int64), arrays)


def _as_column(values: list[Any]) -> NDArray[Any]:
    """Return an array of numbers if the first value is a float, and otherwise an array of objects."""
    holds_numbers = isinstance(values[0], float)
    return np.fromiter(values, dtype=np.float64 if holds_numbers else object)
