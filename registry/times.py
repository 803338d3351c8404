"""Instants in UTC, and epochs as decimal years."""

import re
from datetime import UTC, date, datetime, time, timedelta

from registry.errors import RegistryError

EPOCH_RANGE = (1900.0, 2200.0)


def iso(instant: datetime) -> str:
    """ISO 8601 in UTC to the millisecond, which is GeoPackage's DATETIME form."""
    return instant.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def parse_instant(text: str | datetime) -> datetime:
    """A time with no offset is UTC, and a date alone is the end of that day."""
    if isinstance(text, str):
        try:
            try:
                return datetime.combine(date.fromisoformat(text), time.max, UTC)
            except ValueError:
                return parse_instant(datetime.fromisoformat(text))
        except (ValueError, OverflowError):
            raise RegistryError(f"{text!r} is not a time. Write it as 2024-11-18 or 2024-11-18T15:30:00Z.") from None
    return text.astimezone(UTC) if text.tzinfo else text.replace(tzinfo=UTC)


def _year_bounds(year: int) -> tuple[datetime, datetime]:
    return datetime(year, 1, 1, tzinfo=UTC), datetime(year + 1, 1, 1, tzinfo=UTC)


def decimal_year(instant: datetime) -> float:
    """The year plus the part of that calendar year which has passed."""
    start, end = _year_bounds(instant.year)
    return instant.year + (instant - start) / (end - start)


def instant_of(epoch: float) -> datetime:
    """The inverse of :func:`decimal_year`, to the second."""
    start, end = _year_bounds(int(epoch))
    return start + timedelta(seconds=round((end - start).total_seconds() * (epoch % 1)))


def parse_epoch(text: str | float) -> float:
    """An epoch written as a decimal year, or as a date, which stands for its 00:00 UTC."""
    try:
        if isinstance(text, str) and re.match(r"\d{4}-", text):
            epoch = decimal_year(parse_instant(datetime.fromisoformat(text)))
        else:
            epoch = float(str(text).replace(",", "."))
    except (ValueError, OverflowError):
        epoch = 0.0
    if not EPOCH_RANGE[0] <= epoch <= EPOCH_RANGE[1]:
        raise RegistryError(f"epoch {text!r} is not a decimal year such as 2021.04 or a date such as 2021-01-15.")
    return epoch
