"""A table's columns turned into values. Faults are gathered, so that all of a file's are reported together."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from registry.errors import InputError
from registry.formats.tables import headers
from registry.formats.tables.headers import InputField
from registry.formats.tables.raw_table import Separator
from registry.formats.tables.workbook import DateCell
from registry.formats.text import angles, dates, numbers, units
from registry.formats.text.cleaning import clean_text
from registry.formats.text.file_rows import BadCellError, FileRows, Origin
from registry.formats.text.numbers import Exact
from registry.formats.text.spelling import fold
from registry.formats.text.units import Quantity
from registry.geodesy.arrays import Array, Labels, Mask
from registry.messages import get_logger
from registry.terms import DateOrder, DecimalMark
from registry.times import decimal_year

log = get_logger(__name__)

SPREADSHEET_ERROR = re.compile(r"#\S{2,10}[!?]|#N/[AD]", re.IGNORECASE)
_WITH_UNIT = re.compile(r"(.*\d) ?([^\d\s.,].{0,11})")


@dataclass
class Column:
    field: InputField
    heading: str
    qualifiers: tuple[str, ...]
    cells: list[str]
    line: int | None = None
    """Where the one cell stands, if that is not its row's line."""


def clean_code(cell: str) -> str | None:
    """A station code, which is text in upper case. A ValueError's message completes "station '…' ..."."""
    advice = "Format the column as text and type the code again."
    as_date = re.fullmatch(r"\d\d?[-/]([^\W\d]{3})|([^\W\d]{3})[-/]\d\d|\d\d?/\d\d?/\d{4}", cell)
    if isinstance(cell, DateCell) or (as_date and fold(as_date[1] or as_date[2] or "may") in dates.MONTHS):
        raise ValueError(f"is a date: a spreadsheet has changed the code. {advice}")
    if re.fullmatch(r"\d([.,]\d+)?[Ee]\+\d+", cell) or SPREADSHEET_ERROR.fullmatch(cell):
        raise ValueError(f"is not a code: a spreadsheet has changed it. {advice}")
    code = clean_text(cell.removeprefix("'"))
    if code and len(code.upper()) > 64:
        raise ValueError("is longer than 64 characters.")
    return code and code.upper()


@dataclass
class Table:
    origin: Origin
    header_line: int
    lines: NDArray[np.int64]
    columns: dict[str, Column]
    ignored: list[str]
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    separator: Separator | None = None
    _units_read: list[str] = field(default_factory=list)

    def has(self, *names: str) -> bool:
        return all(name in self.columns for name in names)

    def lacks(self, what: str, field: str) -> InputError:
        """The error for a table without a column that it needs."""
        if self.origin.path is None:
            return InputError(f"Give {what}.")
        found = [*(column.heading for column in self.columns.values()), *self.ignored][:40]
        return self.origin.refuse(
            self.header_line,
            f"no column for {what} among {', '.join(repr(heading[:40]) for heading in found)}."
            f" The table needs a header row; name a column with --column {field}=HEADING.",
        )

    def records(self, columns: Mapping[str, NDArray[Any]]) -> FileRows:
        if not len(self.lines) and not self.origin.faults:
            raise self.origin.refuse(self.header_line, "there are no rows under this header.")
        self.origin.understood["columns"] = ", ".join(f"{name} ← {c.heading!r}" for name, c in self.columns.items())
        if self.ignored:
            log.info(f"{self.origin.at(0)}columns not used: {', '.join(self.ignored)}.")
        return FileRows(self.origin, self.lines, dict(columns))

    def is_empty(self, name: str) -> Mask:
        if name not in self.columns:
            return np.ones(len(self.lines), dtype=bool)
        column = self.columns[name]
        missing = numbers.MISSING if column.field.quantity else {""}
        return np.array([len(cell) < 5 and cell.lower() in missing for cell in column.cells], dtype=bool)

    def require(self, name: str, where: Mask | bool = True) -> None:
        for line in self.lines[self.is_empty(name) & where]:
            self.origin.fault(line, f"{name} is missing.")

    def _fault(self, name: str, row: int, cause: str, *, quote: bool = True) -> None:
        quoted = f"{self.columns[name].cells[row][:60]!r} " if quote else ""
        self.origin.fault(self.columns[name].line or self.lines[row], f"{name} {quoted}{cause}")

    def each(self, name: str, parse: Callable[[str], Any]) -> Labels:
        """``parse`` of every cell that is not empty; a ValueError is a fault, and gives None."""
        values = np.full(len(self.lines), None, dtype=object)
        for row, cell in enumerate(self.columns[name].cells if name in self.columns else ()):
            try:
                values[row] = parse(cell) if cell else None
            except ValueError as error:
                self._fault(name, row, str(error), quote=not isinstance(error, BadCellError))
        return values

    def texts(self, name: str) -> Labels:
        return self.each(name, clean_text)

    def words(self, name: str, spellings: Mapping[str, str]) -> Labels:
        known: dict[str, str | None] = {}

        def parse(cell: str) -> str | None:
            if cell not in known:
                if fold(cell) not in spellings and cell.lower() not in numbers.MISSING:
                    advice = f" To leave the column out, add --column {name}=" if self.origin.path else ""
                    raise ValueError(f"is not one of {', '.join(dict.fromkeys(spellings.values()))}.{advice}")
                known[cell] = spellings.get(fold(cell))
            return known[cell]

        return self.each(name, parse)

    def dates(self, name: str) -> Labels:
        return self.each(name, self._date_reader(name))

    def _date_reader(self, name: str) -> Callable[[str], Any]:
        shown = dates.order_shown(self.columns[name].cells if name in self.columns else ())
        if len(shown) > 1:
            self.origin.fault(self.header_line, f"the column {name} has both day-first and month-first dates.")
        order = self.date_order or min(shown, default=None)

        def parse(cell: str) -> Any:
            if cell.lower() in numbers.MISSING:
                return None
            if not 1800 <= (instant := dates.parse_date(cell, order)).year <= 2200:
                raise ValueError("is not between the years 1800 and 2200.")
            return instant

        return parse

    def epochs(self, name: str) -> Array:
        """Decimal years, which may be written as dates."""
        as_date = self._date_reader(name)
        return self._rewritten(name, lambda cell: decimal_year(as_date(cell)))

    def angles(self, name: str) -> Array:
        if name not in self.columns:
            return self.numbers(name)
        column = self.columns[name]
        letters = [text for text in column.qualifiers if units.fold_unit(text) in units.HEMISPHERES]
        column.qualifiers = tuple(text for text in column.qualifiers if text not in letters)
        values = self._rewritten(name, lambda cell: angles.parse_angle(cell, name))
        if letters and units.HEMISPHERES[units.fold_unit(letters[0])] < 0:
            if (values > 0).any() and (values < 0).any():
                self.origin.fault(
                    self.header_line, f"{column.heading!r} names a hemisphere, over values of both signs."
                )
            return -np.abs(values)
        return values

    def _rewritten(self, name: str, parse: Callable[[str], float]) -> Array:
        """Numbers from a column in which ``parse`` reads the cells that are not plain numbers."""

        def rewrite(cell: str) -> str:
            return cell if numbers.is_number(cell) or cell.lower() in numbers.MISSING else Exact(repr(parse(cell)))

        if name not in self.columns or numbers.parse_plain(self.columns[name].cells) is not None:
            return self.numbers(name)
        return self.numbers(name, cells=[cell or "" for cell in self.each(name, rewrite)])

    def stated_unit(self, name: str) -> str | None:
        """The unit that the heading states."""
        column, stated = self.columns[name], None
        assert column.field.quantity is not None
        for qualifier in column.qualifiers:
            if units.fold_unit(qualifier) in column.field.quantity.units:
                stated = units.fold_unit(qualifier)
            elif not headers.is_harmless(qualifier):
                raise self.origin.refuse(
                    self.header_line,
                    f"{qualifier!r} in the heading {column.heading!r} is not a unit of {name}."
                    f" If the column is {name} all the same, remove that from its heading.",
                )
        return stated

    @cached_property
    def _marks_shown(self) -> set[DecimalMark]:
        numeric = (column.cells for column in self.columns.values() if column.field.quantity)
        shown = {mark for cells in numeric for mark in numbers.marks_shown(cells)}
        return shown or ({DecimalMark.COMMA} if self.separator is Separator.SEMICOLONS else set())

    def numbers(
        self, name: str, *, cells: list[str] | None = None, usual: str | None = None, like: Quantity | None = None
    ) -> Array:
        """Values in SI units, NaN where a cell is empty or at fault.

        ``usual`` is the unit if none is stated. ``like`` has the range that settles 1.234, if not the field's own.
        """
        if name not in self.columns:
            return np.full(len(self.lines), np.nan)
        quantity = self.columns[name].field.quantity
        assert quantity is not None
        quantity = replace(quantity, usual=(usual,)) if usual else quantity
        cells, unit = self.columns[name].cells if cells is None else cells, self.stated_unit(name)
        written = numbers.parse_plain(cells)
        if written is None or DecimalMark.COMMA in (self.decimal, *self._marks_shown):
            cells, unit = self._without_units(name, [numbers.tidy(cell) for cell in cells], quantity, unit)
            written = self._settle(name, cells, like or quantity, unit)
        values = quantity.to_si(written, unit)
        for row in np.flatnonzero(np.isnan(values) & ~np.isnan(written)).tolist():
            self._fault(name, row, quantity.out_of_range)
        self._note_units(name, written, values, quantity, unit)
        return values

    def _without_units(
        self, name: str, cells: list[str], quantity: Quantity, unit: str | None
    ) -> tuple[list[str], str | None]:
        """Take off a unit that is written after every number."""
        found = [_WITH_UNIT.fullmatch(cell) for cell in cells if cell.lower() not in numbers.MISSING]
        suffixes = {units.fold_unit(match[2]) if match else "" for match in found}
        if len(suffixes) != 1 or (suffix := suffixes.pop()) not in quantity.units:
            return cells, unit
        if unit and quantity.units[unit] != quantity.units[suffix]:
            self.origin.fault(self.header_line, f"the heading of {name} says {unit} and its cells say {suffix}.")
        return [numbers.tidy(_WITH_UNIT.sub(r"\1", cell)) for cell in cells], suffix

    def _settle(self, name: str, cells: list[str], quantity: Quantity, unit: str | None) -> Array:
        """The numbers as written, under the one decimal mark that the column has."""
        read = {mark: np.array([numbers.parse(cell, mark) for cell in cells]) for mark in DecimalMark}
        point, comma = read[DecimalMark.POINT], read[DecimalMark.COMMA]
        for row in np.flatnonzero(np.isnan(point) & np.isnan(comma)).tolist():
            if cells[row].lower() not in numbers.MISSING:
                as_date = isinstance(cells[row], DateCell)
                self._fault(name, row, "is a date: a spreadsheet has changed it." if as_date else "is not a number.")
        only_point, only_comma = np.isnan(comma) & ~np.isnan(point), np.isnan(point) & ~np.isnan(comma)
        if only_point.any() and only_comma.any():
            usual, odd = sorted((only_point, only_comma), key=lambda rows: (-rows.sum(), rows.argmax()))
            for row in np.flatnonzero(odd).tolist():
                other = f"{cells[usual.argmax()]!r} on {self.origin.unit} {self.lines[usual.argmax()]}"
                self._fault(name, row, f"has another decimal mark than {other}. Use one mark in a column.")
            return np.full(len(cells), np.nan)
        open_rows = np.flatnonzero(np.abs(point - comma) > 0)
        if only_point.any() or only_comma.any() or not len(open_rows):
            return comma if only_comma.any() else point
        if self.decimal:
            return read[self.decimal]
        written = {DecimalMark.COMMA if "," in cells[row] else DecimalMark.POINT for row in open_rows.tolist()}
        if len(written) == 1 and written == (self._marks_shown or {DecimalMark.POINT}):
            return read[written.pop()]
        as_point, as_comma = (quantity.to_si(values[open_rows], unit) for values in (point, comma))
        wrong_point, wrong_comma = np.isnan(as_point).sum(), np.isnan(as_comma).sum()
        if not wrong_point and not wrong_comma and not np.array_equal(as_point, as_comma):
            row = int(open_rows[0])
            self._fault(
                name, row, f"could be {point[row]:g} or {comma[row]:g}. Name the decimal mark: --decimal point|comma."
            )
        return comma if wrong_comma < wrong_point else point

    def _note_units(self, name: str, written: Array, values: Array, quantity: Quantity, unit: str | None) -> None:
        used = [
            candidate
            for candidate in dict.fromkeys([unit, *quantity.usual] if unit else quantity.usual)
            if np.any((units.scale(written, quantity.units[candidate]) == values) & (values != 0))
        ]
        if unit and (others := [other for other in used if quantity.units[other] != quantity.units[unit]]):
            log.warning(
                f"{self.origin.at(self.header_line)}the heading {self.columns[name].heading!r} says {unit}, but the"
                f" values are of the size of {' and '.join(others)}, and are read so."
            )
        if used:
            self._units_read.append(f"{name} {unit if unit in used else used[0]}")
            self.origin.understood["units"] = ", ".join(self._units_read)
