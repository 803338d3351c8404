"""What the readers of xlsx, xls and ods have in common: a sheet, and the text of a value that a cell stores.

A number is given with all its digits, whatever the cell shows. Its format counts only where it changes the meaning,
as ``number_formats`` says.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, time, timedelta
from functools import lru_cache
from typing import ClassVar

from registry.formats.tables.raw_table import DateCell, NumberedRows, TimeCell
from registry.formats.tables.workbooks.number_formats import NumberFormat
from registry.formats.text import units
from registry.formats.text.numbers import Exact

SECONDS_IN_A_DAY = 86_400

_TOO_LONG_FOR_DIGITS = 1e15
"""Excel keeps 15 digits, so a whole number of this size or more is not written out in full."""

_LATEST_TIME_IN_DAYS = 1000
"""A larger number in the format of a clock is a date with its day hidden. As an angle, 360° are only 15 days."""


@dataclass(frozen=True)
class Sheet:
    """Stands for one sheet of an open workbook."""

    title: str
    rows: Callable[[], NumberedRows]
    """Each call yields the rows from the top, with the numbers that the user sees.

    A row's first cell is column A, and its last cell is not empty, unless it is the mark of a merged one.
    """
    hidden: bool = False
    """This says whether the spreadsheet program leaves the sheet out of its tabs."""


class LabelledNumber(Exact):
    """Marks a stored number that its cell shows with a word, such as a unit.

    Each word has a subclass, because a long column keeps only the class and the text of its cells.
    """

    __slots__ = ()
    word: ClassVar[str] = ""


@lru_cache(maxsize=1024)
def _class_for(word: str) -> type[LabelledNumber]:
    return type(LabelledNumber.__name__, (LabelledNumber,), {"__slots__": (), "word": word})


def text_of_value(value: object) -> str:
    """Return a value that a library has read as text, whose class tells whether it is stored as a number or a date."""
    if type(value) is str:
        return value
    if type(value) is float:
        is_whole = value.is_integer() and abs(value) < _TOO_LONG_FOR_DIGITS
        return Exact(int(value) if is_whole else value)
    if type(value) is int:
        return Exact(value)
    if isinstance(value, date | time):
        return DateCell(value.isoformat().removesuffix("T00:00:00"))
    if isinstance(value, timedelta):
        return DateCell(value)
    return "" if value is None else str(value)


def text_of_number(value: float, number_format: NumberFormat) -> str | None:
    """Return a number in the form that the user sees, or None if it is a date that shows only its time of day.

    So 0042 keeps its zeros, and a code that Excel has turned into 1.00E+10 can be recognised and refused.
    """
    label = number_format.label_of(value)
    if value > 0 and label.has_minus and not label.south_or_west:
        value = -value
    elif value < 0 and not label.has_minus and units.HEMISPHERES.get(units.fold_unit(label.word)) == 1:
        value = -value  # The sheet counts to the south or the west, and shows this number as north or east.
    if label.thousands:
        value /= 1000**label.thousands
    if number_format.is_time:
        if abs(value) > _LATEST_TIME_IN_DAYS:
            return None
        text: str = text_of_time(value * SECONDS_IN_A_DAY)
    elif number_format.digits and value.is_integer():
        text = Exact(str(int(value)).zfill(number_format.digits))
    elif number_format.is_scientific and float(f"{value:.15E}") == value:
        text = Exact(f"{value:.15E}")
    else:
        text = text_of_value(value)
    if label.south_or_west and value > 0:
        return f"{text} {label.south_or_west}"
    return _class_for(label.word)(text) if label.word and not number_format.is_time else text


def text_of_time(seconds: float) -> TimeCell:
    """Return a length of time as ``[-]H:MM:SS.ssssss``. As an angle, its last digit is 0.03 mm."""
    whole_seconds, microseconds = divmod(round(abs(seconds) * 1e6), 1_000_000)
    whole_minutes, second = divmod(whole_seconds, 60)
    hours, minute = divmod(whole_minutes, 60)
    sign = "-" if seconds < 0 else ""
    return TimeCell(f"{sign}{hours}:{minute:02}:{second:02}.{microseconds:06}")


def drop_empty_end(cells: list[str]) -> list[str]:
    """Remove the empty cells at the end of a row, and return the row."""
    while cells and not cells[-1]:
        cells.pop()
    return cells
