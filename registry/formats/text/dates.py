"""Reads dates as people write them. Whether the day or the month comes first is decided for a whole column."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from registry.formats.text.spelling import fold
from registry.terms import DateOrder
from registry.times import parse_instant

_MONTH_NAMES = (
    "january enero janeiro",
    "february febrero fevereiro",
    "march marzo marco",
    "april abril",
    "may mayo maio",
    "june junio junho",
    "july julio julho",
    "august agosto",
    "september septiembre setiembre setembro sept",
    "october octubre outubro",
    "november noviembre novembro",
    "december diciembre dezembro",
)
_WORDS_BESIDE_THE_MONTH = ("de", "del", "st", "nd", "rd", "th")

YEAR_ALONE = re.compile(r"[12]\d{3}", re.ASCII)
"""Matches a year such as ``1998``, which stands for its first day, as the epoch 1998 does."""

# This matches the start of "1997-10-01T12:00Z", and "19971001".
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d{8}$")
# This matches "1997/10/1" and "1997.10.01".
_YEAR_FIRST = re.compile(r"(?P<year>\d{4})[/.\-](?P<month>\d\d?)[/.\-](?P<day>\d\d?)")
# This matches "01/10/1997" and "1.10.97". Either of the first two numbers may be the day.
_YEAR_LAST = re.compile(r"(?P<first>\d\d?)[/.\-](?P<second>\d\d?)[/.\-](?P<year>\d{4}|\d\d)(?!\d)")
# A spreadsheet counts days, and shows 1997-10-01 as "35704" in a cell that has lost its format.
_DAY_NUMBER = re.compile(r"\d{5}([.,]\d+)?")
# This matches the end of "1/10/97 9:30", "1/10/97T09:30:15.5" and "1/10/97 9:30 p. m.".
_TIME_OF_DAY = re.compile(
    r"""
    [ T] (?P<hour>\d\d?) : (?P<minute>\d\d)
    (?: : (?P<second>\d\d) (?:\.\d+)? )?        # A fraction of a second is dropped.
    [ ]? (?: (?P<half>[ap]) \.? [ ]? m \.? )?
    $
    """,
    re.IGNORECASE | re.VERBOSE,
)
_WORD = re.compile(r"[^\W\d]+")
_NUMBER = re.compile(r"\d{1,9}")


def _months_by_name() -> dict[str, int]:
    months = {}
    for number, names in enumerate(_MONTH_NAMES, 1):
        for name in names.split():
            months[name] = number
            months[name[:3]] = number
    return months


MONTHS = _months_by_name()
"""Gives the number of a month from its folded name, or from the first three letters of that name."""


class _CalendarDay(NamedTuple):
    """Holds the numbers of a date as they are written, which need not be a day that exists."""

    year: int
    month: int
    day: int


def full_year(year: int) -> int:
    """Return a year with its century. Two-digit years turn at 50, as in SINEX: 50 is 2050 and 51 is 1951."""
    if year > 99:
        return year
    if year <= 50:
        return 2000 + year
    return 1900 + year


def orders_shown(cells: Iterable[str]) -> set[DateOrder]:
    """Return the orders that some date of a column must have, because a number above 12 can only be the day."""
    orders = set()
    for cell in cells:
        if date := _YEAR_LAST.match(cell):
            if int(date["first"]) > 12:
                orders.add(DateOrder.DAY_FIRST)
            if int(date["second"]) > 12:
                orders.add(DateOrder.MONTH_FIRST)
    return orders


def parse_date(cell: str, order: DateOrder | None) -> datetime:
    """Return the instant that a date, with or without a time, stands for. It is in UTC unless the cell has an offset.

    With no ``order``, a date such as 01/10/1997 is refused. The message of a ValueError completes "date '…' ...".
    """
    if YEAR_ALONE.fullmatch(cell):
        return datetime(int(cell), 1, 1, tzinfo=UTC)
    if _ISO_DATE.match(cell):
        with suppress(ValueError, OverflowError):
            return parse_instant(datetime.fromisoformat(cell))
    since_midnight = timedelta()
    if time := _TIME_OF_DAY.search(cell):
        since_midnight = _time_since_midnight(time)
        cell = cell[: time.start()]
    year, month, day = _calendar_day(cell.strip(" ,"), order)
    try:
        return datetime(full_year(year), month, day, tzinfo=UTC) + since_midnight
    except (ValueError, OverflowError):
        raise ValueError("is not a day of the calendar.") from None


def _time_since_midnight(time: re.Match[str]) -> timedelta:
    hour = int(time["hour"])
    if time["half"]:
        hour %= 12  # 12 a.m. is midnight.
        if time["half"].lower() == "p":
            hour += 12
    return timedelta(hours=hour, minutes=int(time["minute"]), seconds=int(time["second"] or 0))


def _calendar_day(cell: str, order: DateOrder | None) -> _CalendarDay:
    if date := _YEAR_FIRST.fullmatch(cell):
        return _CalendarDay(int(date["year"]), int(date["month"]), int(date["day"]))
    if date := _YEAR_LAST.fullmatch(cell):
        first, second, year = map(int, date.groups())
        if order is None and first != second:
            raise ValueError("could be day first or month first. Say which with --date-order day-first|month-first.")
        if order is DateOrder.MONTH_FIRST:
            return _CalendarDay(year, month=first, day=second)
        return _CalendarDay(year, month=second, day=first)
    if day := _day_with_named_month(cell):
        return day
    if _DAY_NUMBER.fullmatch(cell):
        raise ValueError("looks like a spreadsheet's day number. Format the column as dates and save it again.")
    raise ValueError("is not a date such as 1997-10-01.")


def _day_with_named_month(cell: str) -> _CalendarDay | None:
    """Read "1 de octubre de 1997", "01-out-97" or "October 1st, 1997". Return None for any other form."""
    words = [word for word in map(fold, _WORD.findall(cell)) if word not in _WORDS_BESIDE_THE_MONTH]
    numbers = [int(number) for number in _NUMBER.findall(cell)]
    if len(words) != 1 or words[0] not in MONTHS or len(numbers) != 2:
        return None
    month = MONTHS[words[0]]
    first, second = numbers
    if first <= 31:
        return _CalendarDay(year=second, month=month, day=first)
    return _CalendarDay(year=first, month=month, day=second)
