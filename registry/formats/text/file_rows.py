"""What readers return, and how they gather a file's faults."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from registry.errors import InputError
from registry.formats.text import units
from registry.geodesy.arrays import unset

Item = TypeVar("Item")


class BadCellError(ValueError):
    """Refuses a cell with a message that quotes it, so that whoever reports the fault need not quote it again."""

    def __init__(self, cell: str, cause: str) -> None:
        super().__init__(f"{cell[:30]!r} {cause}")


class RowUnit(StrEnum):
    """Says what the numbers in a file's messages count."""

    LINE = "line"
    ROW = "row"
    FEATURE = "feature"


@dataclass
class Origin:
    """Where records come from, and the faults found in them so far."""

    path: Path | None
    """None for values typed as options."""
    unit: RowUnit = RowUnit.LINE
    understood: dict[str, str] = field(default_factory=dict)
    """How the file was read, for a dry run to show."""
    faults: list[tuple[int, str]] = field(default_factory=list)
    content: units.Content = units.GEOID_HEIGHTS
    """What the file is to hold, if it is a grid."""

    def at(self, line: int) -> str:
        if self.path is None:
            return ""
        return f"{self.path}, {self.unit} {line}: " if line else f"{self.path}: "

    def fault(self, line: int, cause: str) -> None:
        self.faults.append((int(line), cause))

    def refuse(self, line: int, cause: str) -> InputError:
        """The error for a fault that ends the reading, together with those found before."""
        self.fault(line, cause)
        return self._error()

    def check(self) -> None:
        if self.faults:
            raise self._error()

    def _error(self) -> InputError:
        return InputError(self.at(line) + cause for line, cause in sorted(self.faults, key=lambda fault: fault[0]))


@dataclass
class FileRows:
    """Rows as columns. A missing number is NaN, and anything else that is missing is None."""

    origin: Origin
    lines: NDArray[np.int64]
    columns: dict[str, NDArray[Any]]

    def __len__(self) -> int:
        return len(self.lines)

    def numbers(self, name: str) -> NDArray[np.float64]:
        return self.columns[name] if name in self.columns else np.full(len(self), np.nan)

    def labels(self, name: str) -> NDArray[np.object_]:
        return self.columns[name] if name in self.columns else np.full(len(self), None, dtype=object)

    def fault_where(self, wrong: NDArray[np.bool_], cause: str) -> None:
        for line in self.lines[wrong].tolist():
            self.origin.fault(line, cause)

    def only(self, which: NDArray[Any]) -> "FileRows":
        return FileRows(self.origin, self.lines[which], {name: values[which] for name, values in self.columns.items()})

    def without_repeats(self, *key: str) -> "FileRows":
        """Drop rows that repeat an earlier one. Rows that share only their ``key`` are faults."""
        if (unnamed := unset(self.labels(key[0]))).any():  # a fault that has been noted already
            return self.only(~unnamed).without_repeats(*key)
        keys = list(zip(*(_comparable(self.labels(name)) for name in key), strict=True))
        if len(set(keys)) == len(keys):
            return self
        rows = list(zip(*map(_comparable, self.columns.values()), strict=True))
        first: dict[tuple[Any, ...], int] = {}
        for index, value in enumerate(keys):
            if rows[earlier := first.setdefault(value, index)] != rows[index]:
                where = f"{self.origin.unit} {self.lines[earlier]}"
                self.origin.fault(self.lines[index], f"{key[0]} {value[0]} is also on {where}, with different values.")
        return self.only(np.array(list(first.values()), dtype=np.intp))


def _comparable(values: NDArray[Any]) -> list[Any]:
    listed: list[Any] = (np.nan_to_num(values, nan=np.inf) if values.dtype.kind == "f" else values).tolist()
    return listed


def parse_rows(
    origin: Origin, items: Iterable[tuple[int, Item]], parse: Callable[[Item], Mapping[str, Any]]
) -> FileRows:
    """Records from numbered items. ``parse`` gives each one's values under the same keys, or raises a ValueError."""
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
    arrays = {
        name: np.fromiter(values, dtype=np.float64 if isinstance(values[0], float) else object)
        for name, values in columns.items()
    }
    return FileRows(origin, np.array(lines, dtype=np.int64), arrays)
