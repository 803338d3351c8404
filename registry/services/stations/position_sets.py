"""Which of a station's recorded positions are in force.

A station's positions that were recorded together are a set, with one row for each interval of the solution. A later set
supersedes an earlier one. So the set in force is the newest, or the newest of the solution that the user names.
The sets of a withdrawn solution are passed over.
"""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np
from sqlalchemy import ColumnElement, Integer, and_, case, literal, select

from registry.db import tables
from registry.db.bulk import AnyRow
from registry.db.ledger import Reader
from registry.db.position_tables import solution_withdrawal
from registry.records.columns import Columns, Ids, take_rows
from registry.times import instant_of

position = tables.position


class Timing(IntEnum):
    """Says how the interval of a position lies to an epoch."""

    HOLDS_EPOCH = 0
    STARTS_LATER = 1
    HAS_ENDED = 2


def withdrawals(reader: Reader) -> Sequence[AnyRow]:
    """Return the rows of ``solution_withdrawal``, oldest first. They are few."""
    return reader.remembered(_read_withdrawals, solution_withdrawal)


def _read_withdrawals(reader: Reader) -> Sequence[AnyRow]:
    table = solution_withdrawal
    return reader.rows(select(table).where(reader.known(table)).order_by(table.c.id))


def is_live_position(reader: Reader) -> ColumnElement[bool]:
    """Return the condition that a position has been recorded, and that its solution has not been withdrawn since."""
    not_withdrawn = [
        (position.c.solution != withdrawal.solution) | (position.c.entry_id > withdrawal.entry_id)
        for withdrawal in withdrawals(reader)
    ]
    return and_(reader.known(position), *not_withdrawn)


def positions_in_force(reader: Reader, station_ids: Ids, solution: str | None, epoch: float | None = None) -> Columns:
    """Return the rows of each station's set in force, sorted by the station's id and then by time.

    The columns are ``id``, ``station_id``, ``entry_id`` and ``timing``, which holds a :class:`Timing`. With no epoch,
    every interval counts as holding it. A station with no position has no row.
    """
    query = select(position.c.id, position.c.station_id, position.c.entry_id, _timing(epoch).label("timing"))
    query = query.where(reader.among(position.c.station_id, station_ids), is_live_position(reader))
    if solution is not None:
        query = query.where(position.c.solution == solution)
    rows = reader.fetch(query)
    rows = take_rows(rows, np.lexsort((rows["id"], rows["station_id"])))  # Within a set, the ids are in order of time.
    last_row_of_station = np.searchsorted(rows["station_id"], rows["station_id"], side="right") - 1
    newest_entry = rows["entry_id"][last_row_of_station]
    return take_rows(rows, rows["entry_id"] == newest_entry)


def _timing(epoch: float | None) -> ColumnElement[int]:
    if epoch is None:
        return literal(Timing.HOLDS_EPOCH.value, Integer)
    instant = instant_of(epoch)
    return case(
        (position.c.valid_from > instant, Timing.STARTS_LATER.value),
        (position.c.valid_until <= instant, Timing.HAS_ENDED.value),
        else_=Timing.HOLDS_EPOCH.value,
    )
