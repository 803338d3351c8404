"""What the readers of xlsx, xls and ods have in common: a sheet, and the text of a value that a cell stores.

A number is given with all its digits, whatever the cell shows. Its format counts only where it changes the meaning:
leading zeros and an exponent in a station's code, a time, and the letter of a hemisphere.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, time, timedelta
from functools import lru_cache

from registry.formats.tables.raw_table import DateCell, NumberedRows, TimeCell
from registry.formats.text.numbers import Exact

SECONDS_IN_A_DAY = 86_400

_TOO_LONG_FOR_DIGITS = 1e15
"""Excel keeps 15 digits, so a whole number of this size or more is not written out in full."""

_LATEST_TIME_IN_DAYS = 1000
"""A larger number in the format of a clock is a date with its day hidden. As an angle, 360° are only 15 days."""

_PART_OF_FORMAT = re.compile(
    r"""
      "(?P<quoted>[^"]*)" | \\(?P<escaped>.)    # Text that is shown as it is.
    | [_*]. | \[(?![hms]+\])[^\]]*\]           # A gap, a colour or a language.
    | (?P<sign>.)                              # A place for digits, or for a part of a date or a time.
    """,
    re.IGNORECASE | re.VERBOSE,
)
_LEADING_ZEROS = re.compile("0{2,}")
_SOUTH_OR_WEST = re.compile(r"^[SWO](?=[^A-Za-z]*[.,°º:])|(?<![A-Za-z])(?P<after>[SWO])$")
"""This finds the letter in "S 34.9" and in "34.9 S", but not in a code such as "S042"."""


@dataclass(frozen=True)
class Sheet:
    """Stands for one sheet of an open workbook."""

    title: str
    rows: Callable[[], NumberedRows]
    """Each call yields the rows from the top, with the numbers that the user sees.

    A row's first cell is column A, and its last cell is not empty.
    """
    hidden: bool = False
    """This says whether the spreadsheet program leaves the sheet out of its tabs."""


@dataclass(frozen=True)
class NumberFormat:
    """Holds what a cell's format adds to the meaning of its number."""

    digits: int = 0
    """A whole number is filled with leading zeros to this length, so that 42 is the code 0042."""
    is_scientific: bool = False
    is_time: bool = False
    """The number counts days, and is shown as hours, minutes and seconds."""
    hemisphere: str = ""
    """This is the letter of south or west, if the format shows one beside a positive number."""


PLAIN = NumberFormat()


@lru_cache(maxsize=1024)
def parse_number_format(code: str) -> NumberFormat:
    """Return the meaning of one of Excel's number formats, such as ``0000`` or ``[h]:mm:ss``."""
    signs = example = ""
    for part in _PART_OF_FORMAT.finditer(code):
        if part["sign"] == ";":  # The rest is for negative numbers, which keep their sign.
            break
        signs += (part["sign"] or "").lower()
        example += re.sub(r"\w", "0", part["sign"] or "") or part["quoted"] or part["escaped"] or ""
    shows_clock = ("h" in signs or "s" in signs) and not signs.startswith(("0", "#"))
    return NumberFormat(
        digits=len(code) if _LEADING_ZEROS.fullmatch(code) else 0,
        is_scientific="e+" in signs,
        is_time=shows_clock and "d" not in signs and "y" not in signs,
        hemisphere=hemisphere_in(example),
    )


def hemisphere_in(shown: str) -> str:
    """Return the letter of south or west that stands alone at the start or the end of a text, or else nothing."""
    letter = _SOUTH_OR_WEST.search(shown.strip())
    if letter is None or (letter["after"] == "S" and "M" in shown):  # In 4G38M24S it stands for the seconds.
        return ""
    return letter[0]


def text_of_value(value: object) -> str:
    """Return a value that a library has read as text, whose class tells whether it is stored as a number or a date."""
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
    if number_format.hemisphere and value > 0:
        return f"{text} {number_format.hemisphere}"
    return text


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
