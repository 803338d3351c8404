"""Dates as people write them. Whether day or month comes first is decided for a whole column."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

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
MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3])
}

_TIME = re.compile(r"[ T](\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?(?:([ap])\.? ?m\.?)?$", re.IGNORECASE)
_NUMERIC = re.compile(r"(\d\d?)[/.\-](\d\d?)[/.\-](\d{4}|\d\d)(?!\d)")


def full_year(year: int) -> int:
    """Two-digit years turn at 50, as in SINEX: 50 is 2050 and 51 is 1951."""
    return year if year > 99 else year + (2000 if year <= 50 else 1900)


def order_shown(cells: Iterable[str]) -> set[DateOrder]:
    shown = set()
    for cell in cells:
        if found := _NUMERIC.match(cell):
            shown |= {DateOrder.DAY_FIRST} if int(found[1]) > 12 else set()
            shown |= {DateOrder.MONTH_FIRST} if int(found[2]) > 12 else set()
    return shown


def parse_date(cell: str, order: DateOrder | None) -> datetime:
    """An instant, in UTC unless the cell has an offset. A ValueError's message completes "date '…' ..."."""
    try:
        if re.match(r"\d{4}-\d\d-\d\d|\d{8}$", cell):
            return parse_instant(datetime.fromisoformat(cell))
    except (ValueError, OverflowError):
        pass
    clock = timedelta()
    if found := _TIME.search(cell):
        hour = int(found[1]) % 12 + 12 * (found[4].lower() == "p") if found[4] else int(found[1])
        clock, cell = timedelta(hours=hour, minutes=int(found[2]), seconds=int(found[3] or 0)), cell[: found.start()]
    year, month, day = _parts(cell.strip(" ,"), order)
    try:
        return datetime(full_year(year), month, day, tzinfo=UTC) + clock
    except (ValueError, OverflowError):
        raise ValueError("is not a day of the calendar.") from None


def _parts(cell: str, order: DateOrder | None) -> tuple[int, int, int]:
    if found := re.fullmatch(r"(\d{4})[/.\-](\d\d?)[/.\-](\d\d?)", cell):
        return int(found[1]), int(found[2]), int(found[3])
    if found := _NUMERIC.fullmatch(cell):
        first, second, year = map(int, found.groups())
        if order is None and first != second:
            raise ValueError("could be day first or month first. Say which with --date-order day-first|month-first.")
        return (year, first, second) if order is DateOrder.MONTH_FIRST else (year, second, first)
    words = [
        word for word in map(fold, re.findall(r"[^\W\d]+", cell)) if word not in ("de", "del", "st", "nd", "rd", "th")
    ]
    numbers = [int(number) for number in re.findall(r"\d{1,9}", cell)]
    if len(words) == 1 and words[0] in MONTHS and len(numbers) == 2:
        day, year = numbers if numbers[0] <= 31 else numbers[::-1]
        return year, MONTHS[words[0]], day
    if re.fullmatch(r"\d{5}([.,]\d+)?", cell):
        raise ValueError("looks like a spreadsheet's day number. Format the column as dates and save it again.")
    raise ValueError("is not a date such as 1997-10-01.")
