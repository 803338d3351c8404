"""Looking up a stored run, and the stations that it skipped."""

from collections.abc import Iterator

from sqlalchemy import select

from registry.db import tables
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.messages import get_logger
from registry.records.columns import rows_of
from registry.records.runs import SkippedStation
from registry.terms import SKIP_TEXT, RunKind

log = get_logger(__name__)


def run_number(name: str) -> int | None:
    """Return the number that a user's text gives a run, or None if the text is the name of a release."""
    return int(name[:30]) if name.isdecimal() else None  # Python refuses to read a number of thousands of digits.


def run_kind_name(reader: Reader, run_id: int) -> str:
    query = select(tables.run.c.kind).where(tables.run.c.id == run_id, reader.known(tables.run))
    if not 0 < run_id < 2**53 or not (kind := reader.scalar(query)):
        raise RegistryError(f"There is no run {run_id}. See: ihrf run list")
    return str(kind)


def require_station_run(reader: Reader, run_id: int) -> int:
    """A run that computed stations."""
    if (kind := run_kind_name(reader, run_id)) != RunKind.POTENTIAL:
        raise RegistryError(f"Run {run_id} is a {kind}, and has no results at stations. See: ihrf run show {run_id}")
    return run_id


def list_skips(reader: Reader, run_id: int) -> Iterator[SkippedStation]:
    skip, station = tables.skip, tables.station
    query = select(skip.c.run_id.label("run"), station.c.code.label("station"), skip.c.reason).join(station)
    rows = reader.fetch(query.where(skip.c.run_id == require_station_run(reader, run_id)).order_by(station.c.code))
    for record in rows_of(rows):
        yield SkippedStation(**record, explanation=SKIP_TEXT.get(record["reason"]))
