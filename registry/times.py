"""Instants in UTC, and epochs as decimal years."""

import re
from datetime import UTC, date, datetime, time, timedelta

from registry.errors import RegistryError

EPOCH_RANGE = (1900.0, 2200.0)


def iso(instant: datetime) -> str:
    """Return an instant as ISO 8601 text in UTC, to the millisecond. GeoPackage stores times in that form."""
    return instant.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def parse_instant(text: str | datetime) -> datetime:
    """Read an instant. A time with no offset is in UTC, and a date alone means the end of that day."""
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
    """Return an instant's year plus the part of that calendar year which has passed."""
    start, end = _year_bounds(instant.year)
    return instant.year + (instant - start) / (end - start)


def instant_of(epoch: float) -> datetime:
    """Return the instant of a decimal year, to the second. This undoes :func:`decimal_year`."""
    start, end = _year_bounds(int(epoch))
    return start + timedelta(seconds=round((end - start).total_seconds() * (epoch % 1)))


def parse_epoch(text: str | float) -> float:
    """Read an epoch that is written as a decimal year, or as a date, which stands for its 00:00 UTC."""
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
