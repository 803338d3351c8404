"""Looks up a stored run, and the stations that it skipped."""

from collections.abc import Iterator

from sqlalchemy import select

from registry.db import tables
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.records.runs import SkippedStation
from registry.terms import SKIP_TEXT, RunKind

_MOST_DIGITS = 30
"""A run's number is cut to this length, because Python refuses to read a number of thousands of digits."""

_ID_LIMIT = 2**53
"""No id is this high. A far higher number would not fit the database's integers, so it is not asked for."""


def run_number(name: str) -> int | None:
    """Return the number that a user's text gives a run, or None if the text is the name of a release."""
    if not name.isdecimal():
        return None
    return int(name[:_MOST_DIGITS])


def run_kind_name(reader: Reader, run_id: int) -> str:
    """Return the kind of a run, as it is stored. A run that does not exist is refused."""
    kind = None
    if 0 < run_id < _ID_LIMIT:
        kind = reader.scalar(select(tables.run.c.kind).where(tables.run.c.id == run_id, reader.known(tables.run)))
    if not kind:
        raise RegistryError(f"There is no run {run_id}. See: ihrf run list")
    return str(kind)


def require_station_run(reader: Reader, run_id: int) -> None:
    """Refuse a run that does not exist, or that is of another kind than one that computed stations."""
    kind = run_kind_name(reader, run_id)
    if kind != RunKind.POTENTIAL:
        raise RegistryError(f"Run {run_id} is a {kind}, and has no results at stations. See: ihrf run show {run_id}")


def list_skips(reader: Reader, run_id: int) -> Iterator[SkippedStation]:
    """Yield the stations that a run could not compute, in order of code, each with the reason."""
    require_station_run(reader, run_id)
    skip, station = tables.skip, tables.station
    query = select(station.c.code, skip.c.reason).select_from(skip).join(station)
    skips = reader.fetch(query.where(skip.c.run_id == run_id).order_by(station.c.code))
    for code, reason in zip(skips["code"], skips["reason"], strict=True):
        yield SkippedStation(run=run_id, station=code, reason=reason, explanation=SKIP_TEXT.get(reason))
