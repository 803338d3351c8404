"""Decides, for each column of numbers, whether its decimal mark is the point or the comma.

Most cells settle it: 91.5 and 2.576,5 can be read in one way only. A column with only cells such as 1.234, which may
mean 1234, is settled by the first of these that applies:

1. the mark that the user names with ``--decimal``;
2. the mark of the table's other numbers, if this column is written with the same one;
3. the range of the quantity: 91,118 is a height of 91 m, because no station is 91 km high.

If both readings are possible after all that, the column is refused.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from registry.formats.tables.raw_table import DateCell, Separator
from registry.formats.text import numbers
from registry.formats.text.file_rows import RowUnit
from registry.formats.text.units import Quantity
from registry.geodesy.arrays import Array, Mask
from registry.terms import DecimalMark

FaultReporter = Callable[[int, str], None]
"""Takes the index of a row and the cause of its fault, which completes "h '…' ..."."""


@dataclass
class DecimalMarks:
    """Holds what a whole table says about its decimal marks, and reads each of its columns in that light."""

    named_by_user: DecimalMark | None
    separator: Separator | None
    numeric_columns: list[Sequence[str]]
    """Holds the cells of every column that has a quantity."""
    row_unit: RowUnit
    lines: NDArray[np.int64]

    @cached_property
    def shown_by_table(self) -> set[DecimalMark]:
        """Return the marks that some cell of the table proves.

        If no cell proves any, semicolons stand for the comma: spreadsheets write them where the comma is the mark.
        """
        marks: set[DecimalMark] = set()
        for cells in self.numeric_columns:
            marks |= numbers.marks_shown(cells)
        if not marks and self.separator is Separator.SEMICOLONS:
            return {DecimalMark.COMMA}
        return marks

    def comma_is_in_use(self) -> bool:
        """Return whether the table may have decimal commas, so that a point in it may be a thousands separator."""
        return self.named_by_user == DecimalMark.COMMA or DecimalMark.COMMA in self.shown_by_table

    def read_quickly(self, cells: Sequence[str]) -> Array | None:
        """Return what ``read`` would, if the column has bare numbers whose mark is plain to see. Else return None."""
        for mark in DecimalMark:
            values = numbers.parse_plain(cells, mark)
            if values is None:
                continue
            if mark is DecimalMark.POINT and (numbers.are_exact(cells) or not self.comma_is_in_use()):
                return values
            if self.named_by_user == mark or mark in numbers.marks_shown(cells):
                return values
            return values if not self.named_by_user and self.shown_by_table == {mark} else None
        return None

    def read(self, cells: list[str], quantity: Quantity, unit: str | None, report: FaultReporter) -> Array:
        """Return a column's numbers in the unit in which they are written, with NaN for a cell that has none."""
        with_point = np.array([numbers.parse(cell, DecimalMark.POINT) for cell in cells])
        with_comma = np.array([numbers.parse(cell, DecimalMark.COMMA) for cell in cells])
        _report_non_numbers(cells, np.isnan(with_point) & np.isnan(with_comma), report)

        needs_point = np.isnan(with_comma) & ~np.isnan(with_point)
        needs_comma = np.isnan(with_point) & ~np.isnan(with_comma)
        if needs_point.any() and needs_comma.any():
            self._report_mixed_marks(cells, needs_point, needs_comma, report)
            return np.full(len(cells), np.nan)
        if needs_comma.any():
            return with_comma
        ambiguous_rows = np.flatnonzero(np.abs(with_point - with_comma) > 0)
        if needs_point.any() or len(ambiguous_rows) == 0:
            return with_point

        mark = self.named_by_user
        if mark is None:
            mark = self._mark_shared_with_table([cells[row] for row in ambiguous_rows.tolist()])
        if mark is None:
            mark = _mark_in_range(with_point[ambiguous_rows], with_comma[ambiguous_rows], quantity, unit)
        if mark is None:
            row = int(ambiguous_rows[0])
            advice = "Name the decimal mark: --decimal point|comma."
            report(row, f"could be {with_point[row]:g} or {with_comma[row]:g}. {advice}")
        return with_comma if mark == DecimalMark.COMMA else with_point

    def _mark_shared_with_table(self, ambiguous_cells: list[str]) -> DecimalMark | None:
        """Return the one mark that these cells are written with, if it is also the one mark of the table."""
        written = {DecimalMark.COMMA if "," in cell else DecimalMark.POINT for cell in ambiguous_cells}
        if len(written) > 1:
            return None
        expected = self.shown_by_table if self.shown_by_table else {DecimalMark.POINT}
        return written.pop() if written == expected else None

    def _report_mixed_marks(
        self, cells: list[str], needs_point: Mask, needs_comma: Mask, report: FaultReporter
    ) -> None:
        """Report the rows with the rarer mark. If both are equally common, the mark that comes later is at fault."""
        usual_rows, odd_rows = sorted(
            [np.flatnonzero(needs_point), np.flatnonzero(needs_comma)], key=lambda rows: (-len(rows), rows[0])
        )
        example = f"{cells[usual_rows[0]]!r} on {self.row_unit} {self.lines[usual_rows[0]]}"
        for row in odd_rows.tolist():
            report(row, f"has another decimal mark than {example}. Use one mark in a column.")


def _report_non_numbers(cells: list[str], unreadable: Mask, report: FaultReporter) -> None:
    for row in np.flatnonzero(unreadable).tolist():
        if isinstance(cells[row], DateCell):
            report(row, "is a date: a spreadsheet has changed it.")
        elif cells[row].lower() not in numbers.MISSING:
            report(row, "is not a number.")


def _mark_in_range(with_point: Array, with_comma: Array, quantity: Quantity, unit: str | None) -> DecimalMark | None:
    """Return the mark that leaves fewer values out of range, or None if both give possible and different values."""
    si_with_point = quantity.to_si(with_point, unit)
    si_with_comma = quantity.to_si(with_comma, unit)
    impossible_with_point = np.isnan(si_with_point).sum()
    impossible_with_comma = np.isnan(si_with_comma).sum()
    both_are_possible = impossible_with_point == 0 and impossible_with_comma == 0
    # Both can give the same value: gravity written as 979.558 is in Gal with one mark, and in mGal with the other.
    if both_are_possible and not np.array_equal(si_with_point, si_with_comma):
        return None
    return DecimalMark.COMMA if impossible_with_comma < impossible_with_point else DecimalMark.POINT
