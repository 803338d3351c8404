"""A table as its file holds it: headings and rows of text cells, before any column has a meaning.

Each kind of file (delimited text, workbook, GIS file) has a module that returns a ``RawTable``.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum

from registry.formats.text import angles, numbers

HEADER_WITHIN = 200
"""The header is looked for in this many rows, because titles and comments may stand above it."""

SURELY_HEADER = 3
"""The first row that names this many fields is the header, so that a fuller one below cannot hide rows."""

MAYBE_HEADER = 2
"""A row that names fewer fields than this is no sign of a table: a title may hold one such word by chance."""

COMMENT_SIGNS = ("#", "%")

SPREADSHEET_ERROR = re.compile(r"#\S{2,10}[!?]|#N/[AD]", re.IGNORECASE)
"""Matches what a spreadsheet shows for a formula that failed, such as ``#DIV/0!``, ``#NAME?`` or ``#N/A``."""

NumberedRows = Iterator[tuple[int, list[str]]]
"""Yields the number of each line, row or feature, and its cells."""

FieldCounter = Callable[[Sequence[str]], int]
"""Returns how many of the wanted fields a row names, if its cells are taken for headings."""


class DateCell(str):
    """Marks the text, in ISO form, of a cell that the spreadsheet holds as a date or a time."""

    __slots__ = ()


class TimeCell(DateCell):
    """Marks a time of day or a length of time, as hours, minutes and seconds, such as ``-74:04:51.3804``.

    People keep angles in that form, with the degrees as hours.
    """

    __slots__ = ()


class FormulaCell(str):
    """Marks a formula, such as ``=B2+C2``, whose value the workbook does not hold."""

    __slots__ = ()


class Separator(Enum):
    """Says what stands between the cells of a text table. The value is that character."""

    TABS = "\t"
    SEMICOLONS = ";"
    COMMAS = ","
    BARS = "|"
    SPACES = " "


@dataclass
class RawTable:
    """Holds the header of a table, and the rows below it, which are read from the file as they are asked for."""

    header_line: int
    """The number of the header's line or row. It is 0 if there is none, as in a GIS file."""
    headings: list[str]
    """It is empty if no row names a field. ``rows`` then has all rows of the file."""
    rows: NumberedRows
    separator: Separator | None = None
    """It is None if the file is not a text table."""
    crs: str | None = None
    """This is the coordinate reference system that a GIS file states for itself."""
    row_above: list[str] = field(default_factory=list)
    """Holds the cells right above the header, which may be a part of it."""
    titles: list[str] = field(default_factory=list)
    """Holds the text of each row above the header."""
    header_rows: list[list[str]] = field(default_factory=list)
    """Holds the rows that the headings were made from. A long table may repeat them."""

    @property
    def is_text(self) -> bool:
        """Return whether the file is a text table, in which only separators keep the cells apart."""
        return self.separator is not None


def is_value(cell: str) -> bool:
    """Return whether a cell has a number, an angle or a formula, as no heading has. A code such as S1 is none."""
    if isinstance(cell, FormulaCell) or numbers.is_number(cell[:80]):
        return True
    return angles.looks_like_angle(cell) and not cell.isalnum()
