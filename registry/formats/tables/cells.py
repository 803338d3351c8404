"""Turns the columns of a table into values. Faults are gathered, so that all of a file's are reported together."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from registry.errors import ADD_OPTIONS, InputError
from registry.formats.tables import small_values
from registry.formats.tables.angle_parts import AXES
from registry.formats.tables.angle_reader import AngleReader
from registry.formats.tables.column import Column
from registry.formats.tables.decimal_marks import DecimalMarks
from registry.formats.tables.options import ReadOptions
from registry.formats.tables.preview import Preview
from registry.formats.tables.raw_table import Separator
from registry.formats.text import dates, numbers, packed, units
from registry.formats.text.cleaning import clean_text
from registry.formats.text.file_rows import BadCellError, FileRows, Origin
from registry.formats.text.spelling import fold
from registry.formats.text.units import Quantity
from registry.geodesy.arrays import Array, Labels, Mask
from registry.messages import get_logger, note_use
from registry.terms import DateOrder, DecimalMark
from registry.times import decimal_year

log = get_logger(__name__)

_FIRST_YEAR, _LAST_YEAR = 1800, 2200

# A message lists at most this many headings, and quotes at most this many characters of a heading or a cell.
_HEADINGS_LISTED = 40
_HEADING_QUOTED = 40
_CELL_QUOTED = 60

# This matches "91.118 m" and "979557.9mGal".
_NUMBER_WITH_UNIT = re.compile(r"(?P<number>.*\d) ?(?P<unit>[^\d\s.,].{0,11})")


@dataclass
class Table:
    """Holds the columns that a file has for the fields asked for, and reads each as numbers, angles, dates or text.

    A method that takes the ``name`` of a field returns one value for each row, also if the file has no such column. The
    value is NaN or None where a cell is empty or at fault. Faults are noted in ``origin``.
    """

    origin: Origin
    header_line: int
    lines: NDArray[np.int64]
    columns: dict[str, Column]
    ignored: list[str]
    """These headings name none of the fields."""
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    separator: Separator | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    crs: str | None = None
    """This is the coordinate reference system that a GIS file states for itself."""
    preview: Preview = field(default_factory=Preview)
    is_trial: bool = False
    """The table only serves to compare two columns, and so gives no warnings."""

    def __post_init__(self) -> None:
        """Start the list of fields and units that a dry run shows."""
        self._units_read: dict[str, str] = {}

    def has(self, *names: str) -> bool:
        """Return whether the table has a column for every one of these fields."""
        return all(name in self.columns for name in names)

    def missing_column_error(self, what: str, field: str) -> InputError:
        """Return the error for a missing column. ``what`` describes it, and ``field`` serves for the advice."""
        if self.origin.path is None:
            return InputError(f"Give {what}.")
        options = " ".join(self.preview.options_for(what, field, list(self.columns)))
        if any(self.preview.headings) or not self.preview.rows:
            headings = [column.heading for column in self.columns.values()] + self.ignored
            listed = ", ".join(repr(heading[:_HEADING_QUOTED]) for heading in headings[:_HEADINGS_LISTED])
            cause = f"no column for {what} among {listed}."
        else:
            cause = f"no column for {what}, because the table has no header."
        if not self.columns:
            self.origin.faults.clear()  # The faults of its rows mean nothing while no column is known.
        advice = f"Put a column's number, or its heading, in the place of each NUMBER.\n{ADD_OPTIONS}{options}"
        return self.origin.refuse(
            self.header_line, "\n".join([f"{cause} It starts so:", *self.preview.lines(), advice])
        )

    def records(self, columns: Mapping[str, NDArray[Any]]) -> FileRows:
        """Return these columns of values as the file's rows, and tell the user which of its columns were not used."""
        if len(self.lines) == 0 and not self.origin.faults:
            raise self.origin.refuse(self.header_line, "there are no rows under this header.")
        matched = [f"{name} ← {column.heading!r}" for name, column in self.columns.items()]
        self.origin.understood["columns"] = ", ".join(matched)
        if self.ignored:
            log.info(f"{self.origin.at(0)}columns not used: {', '.join(self.ignored)}.")
        return FileRows(self.origin, self.lines, dict(columns))

    def is_empty(self, name: str) -> Mask:
        """Return which rows have no value. In a column of numbers, a word such as ``n/a`` is no value either."""
        if name not in self.columns:
            return np.ones(len(self.lines), dtype=bool)
        column = self.columns[name]
        missing = numbers.MISSING if column.field.quantity else frozenset({""})
        is_empty = np.zeros(len(self.lines), dtype=bool)
        for number, block in enumerate(packed.blocks_of(column.cells)):
            cells = block.text.lower().split("\n")
            if not missing.isdisjoint(cells):
                start = number * packed.BLOCK_SIZE
                is_empty[start : start + len(cells)] = [cell in missing for cell in cells]
        return is_empty

    def require(self, name: str, where: Mask | bool = True) -> None:
        """Note a fault for each row that has no value, among the rows that ``where`` selects."""
        for line in self.lines[self.is_empty(name) & where]:
            self.origin.fault(line, f"{name} is missing.")

    def parse_each(self, name: str, parse: Callable[[str], Any]) -> Labels:
        """Return what ``parse`` makes of each cell that is not empty. A ValueError is noted as that cell's fault."""
        values = np.full(len(self.lines), None, dtype=object)
        for row, cell in enumerate(self._cells_of(name)):
            if not cell:
                continue
            try:
                values[row] = parse(cell)
            except BadCellError as error:
                self.origin.fault(self._line_of(name, row), f"{name} {error}")
            except ValueError as error:
                self._fault_in_cell(name, row, str(error))
        return values

    def texts(self, name: str) -> Labels:
        """Return a column of free text, cleaned of line ends and invisible characters."""
        return self.parse_each(name, clean_text)

    def words(self, name: str, spellings: Mapping[str, str]) -> Labels:
        """Return a column of terms. ``spellings`` gives the term for each folded word, and other words are faults."""
        term_of_cell: dict[str, str | None] = {}  # A long column repeats a few words, and folding is slow.

        def parse(cell: str) -> str | None:
            if cell not in term_of_cell:
                if fold(cell) not in spellings and cell.lower() not in numbers.MISSING:
                    terms = ", ".join(dict.fromkeys(spellings.values()))
                    advice = f" To leave the column out, add --column {name}=" if self.origin.path else ""
                    raise ValueError(f"is not one of {terms}.{advice}")
                term_of_cell[cell] = spellings.get(fold(cell))
            return term_of_cell[cell]

        return self.parse_each(name, parse)

    def dates(self, name: str) -> Labels:
        """Return a column of instants in UTC."""
        order = self._date_order_of(name)
        if any(map(dates.YEAR_ALONE.fullmatch, self._cells_of(name))):
            log.info(f"{self.origin.at(0)}a {name} that is a year alone is stored as 1 January of that year.")
        return self.parse_each(name, lambda cell: None if cell.lower() in numbers.MISSING else _parse_date(cell, order))

    def epochs(self, name: str) -> Array:
        """Return a column of decimal years, which may be written as dates."""
        order = self._date_order_of(name)
        return self._numbers_or(name, lambda cell: decimal_year(_parse_date(cell, order)))

    def angles(self, name: str) -> Array:
        """Return the ``latitude`` or the ``longitude`` in degrees, positive to the north and east."""
        if name not in self.columns:
            return self.numbers(name)
        degrees, _, faults = self._angle_reader.read(name)
        for row, cause in sorted(faults.items()):
            self._fault_in_cell(name, row, cause)
        is_packed = name in self._angle_reader.packed_axes
        self._note_unit(name, "packed degrees" if is_packed else self.stated_unit(name) or "deg")
        return degrees

    @cached_property
    def _angle_reader(self) -> AngleReader:
        axes = {name: (self.columns[name], self.stated_unit(name)) for name in AXES if self.has(name)}
        return AngleReader(self.origin, self.header_line, axes, self.options, is_quiet=self.is_trial)

    def numbers(
        self, name: str, *, cells: Sequence[str] | None = None, usual: str | None = None, like: Quantity | None = None
    ) -> Array:
        """Return a column of numbers in SI units. A value outside the range of the field's quantity is a fault.

        ``cells`` are read in place of the column's own. ``usual`` is the unit if the file states none. ``like`` has the
        range that settles a number such as 1.234, if that is not the range of the field.
        """
        if name not in self.columns:
            return np.full(len(self.lines), np.nan)
        quantity = self._quantity_of(name)
        if usual:
            quantity = replace(quantity, usual=(usual,))
        if cells is None:
            cells = self.columns[name].cells
        unit = self.stated_unit(name)
        written = self._decimal_marks.read_quickly(cells)
        if written is None:
            cells, unit = self._take_unit_off_cells(name, [numbers.tidy(cell) for cell in cells], unit)
            written = self._decimal_marks.read(cells, like or quantity, unit, partial(self._fault_in_cell, name))
        values = quantity.to_si(written, unit)
        for row in np.flatnonzero(np.isnan(values) & ~np.isnan(written)).tolist():
            self._fault_in_cell(name, row, quantity.out_of_range)
        if unit is None and quantity.si_unit and not self.is_trial:
            small_values.check_for_si_unit(self.origin, self.lines, self.columns[name].heading, quantity, written)
        self._report_units(name, quantity, unit, _units_that_gave(values, written, quantity, unit))
        return values

    def stated_unit(self, name: str) -> str | None:
        """Return the folded unit that a column's heading states, if any. A qualifier that does not suit is refused."""
        column = self.columns[name]
        factors = self._quantity_of(name).units
        unit = None
        for qualifier in column.qualifiers:
            folded = units.fold_unit(qualifier)
            if folded in factors:
                if unit and factors[unit] != factors[folded]:
                    raise self.origin.refuse(self.header_line, f"the heading {column.heading!r} has two units.")
                unit = folded
            elif not column.field.admits(qualifier):
                raise self.origin.refuse(
                    self.header_line,
                    f"{qualifier!r} in the heading {column.heading!r} is not a unit of {name}."
                    f' If the column is {name} all the same, add --column "{name}={column.heading}".',
                )
        return unit

    def _cells_of(self, name: str) -> Sequence[str]:
        return self.columns[name].cells if name in self.columns else []

    def _quantity_of(self, name: str) -> Quantity:
        quantity = self.columns[name].field.quantity
        assert quantity is not None
        return quantity

    def _line_of(self, name: str, row: int) -> int:
        return self.columns[name].line or int(self.lines[row])

    def _fault_in_cell(self, name: str, row: int, cause: str) -> None:
        cell = self.columns[name].written_in(row)
        self.origin.fault(self._line_of(name, row), f"{name} {cell[:_CELL_QUOTED]!r} {cause}")

    def _date_order_of(self, name: str) -> DateOrder | None:
        """Return the order that the user names, or else the one that the column's dates show."""
        if self.date_order and self.has(name):
            note_use("--date-order")
        orders = dates.orders_shown(self._cells_of(name))
        if len(orders) > 1:
            self.origin.fault(self.header_line, f"the column {name} has both day-first and month-first dates.")
        return self.date_order or min(orders, default=None)

    def _numbers_or(self, name: str, parse_other_form: Callable[[str], float]) -> Array:
        """Return a column of numbers, some of which may be written in another form, such as a date."""

        def as_number(cell: str) -> str:
            if numbers.is_number(cell) or cell.lower() in numbers.MISSING:
                return cell
            return numbers.Exact(repr(parse_other_form(cell)))

        if numbers.parse_plain(self._cells_of(name)) is not None:
            return self.numbers(name)
        return self.numbers(name, cells=[cell or "" for cell in self.parse_each(name, as_number)])

    @cached_property
    def _decimal_marks(self) -> DecimalMarks:
        numeric_columns = [column.cells for column in self.columns.values() if column.field.quantity]
        return DecimalMarks(self.decimal, self.separator, numeric_columns, self.origin.unit, self.lines)

    def _take_unit_off_cells(self, name: str, cells: list[str], stated: str | None) -> tuple[list[str], str | None]:
        """Return the bare numbers and their unit if every cell ends in the same one, or else what was passed in."""
        factors = self._quantity_of(name).units
        unit = _unit_after_every_number(cells)
        if unit is None or unit not in factors:
            return cells, stated
        if stated and factors[stated] != factors[unit]:
            self.origin.fault(self.header_line, f"the heading of {name} says {stated} and its cells say {unit}.")
        return [numbers.tidy(_NUMBER_WITH_UNIT.sub(r"\g<number>", cell)) for cell in cells], unit

    def _report_units(self, name: str, quantity: Quantity, stated: str | None, used: list[str]) -> None:
        """Warn if values were read in a unit other than the stated one, and note the unit for a dry run."""
        if not used or self.is_trial:
            return
        if stated:
            others = [unit for unit in used if quantity.units[unit] != quantity.units[stated]]
            if others:
                log.warning(
                    f"{self.origin.at(self.header_line)}the heading {self.columns[name].heading!r} says {stated}, but"
                    f" the values are of the size of {' and '.join(others)}, and are read so."
                )
        self._note_unit(name, used[0])

    def _note_unit(self, name: str, unit: str) -> None:
        self._units_read[name] = f"{name} {unit}"
        self.origin.understood["units"] = ", ".join(self._units_read.values())


def _parse_date(cell: str, order: DateOrder | None) -> datetime:
    instant = dates.parse_date(cell, order)
    if not _FIRST_YEAR <= instant.year <= _LAST_YEAR:
        raise ValueError(f"is not between the years {_FIRST_YEAR} and {_LAST_YEAR}.")
    return instant


def _unit_after_every_number(cells: list[str]) -> str | None:
    """Return the folded text that follows the number in every cell with a value, or None if they do not share one."""
    endings = set()
    for cell in cells:
        if cell.lower() in numbers.MISSING:
            continue
        parts = _NUMBER_WITH_UNIT.fullmatch(cell)
        if not parts:
            return None
        endings.add(units.fold_unit(parts["unit"]))
    return endings.pop() if len(endings) == 1 else None


def _units_that_gave(values: Array, written: Array, quantity: Quantity, stated: str | None) -> list[str]:
    """Return the units in which at least one written number was read, the stated one first. A zero shows no unit."""
    possible = [stated, *quantity.usual] if stated else quantity.usual
    return [
        unit
        for unit in dict.fromkeys(possible)
        if np.any((units.scale(written, quantity.units[unit]) == values) & (values != 0))
    ]
