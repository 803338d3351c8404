"""Choosing the one position that a station has at an epoch, from its set in force. ``placing.py`` then moves it.

``position_sets.py`` says which set is in force. Epochs are decimal years, and an epoch of None means "as recorded".
"""

from dataclasses import dataclass, replace

import numpy as np
from sqlalchemy import select

from registry.db import tables
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.formats.positions.frame_names import require_frame
from registry.geodesy.arrays import Array, Labels, Mask
from registry.messages import get_logger
from registry.records.columns import Columns, Ids, align_rows, last_of_each, take_rows
from registry.services.stations.position_sets import Timing, is_live_position, positions_in_force, withdrawals
from registry.terms import Skip
from registry.times import decimal_year

log = get_logger(__name__)

position = tables.position

_DAY = 0.003
"""This is a day in years, so that an epoch which is given as a date agrees with its decimal year."""


@dataclass(frozen=True)
class PositionRule:
    """Says which position a station is to have: from which solution, at which epoch, and in which frame."""

    solution: str | None = None
    epoch: float | None = None
    extrapolate: bool = False
    frame: str | None = None

    def checked(self, reader: Reader) -> "PositionRule":
        """Return the rule that a user gave with its names as they are stored, or refuse it.

        A national frame is an ITRF at one epoch, so asking for that frame asks for its epoch too.
        """
        rule = replace(self, solution=stored_solution_name(reader, self.solution))
        if self.frame is None:
            return rule
        frame = require_frame(self.frame)
        if frame.epoch is None:
            return replace(rule, frame=frame.name)
        if self.epoch is None:
            log.info(f"{frame.name} is {frame.itrf} at {frame.epoch}, so positions are taken to that epoch.")
        elif abs(self.epoch - frame.epoch) > _DAY:
            raise RegistryError(
                f"{frame.name} is {frame.itrf} at {frame.epoch}, and --epoch says {self.epoch:.10g}."
                f" Leave the epoch out, or give --frame {frame.itrf}."
            )
        return replace(rule, frame=frame.name, epoch=frame.epoch)


@dataclass(frozen=True)
class PositionChoice:
    """Holds the position that was chosen for each of some stations."""

    ids: Ids
    """The id of the position, or 0 if the station has none at the epoch."""
    reasons: Labels
    """Why the station has none, as the value of a ``Skip``, or else None."""
    extrapolated: Mask
    """Whether the epoch lies outside the interval of the chosen position."""


def stored_solution_name(reader: Reader, name: str | None) -> str | None:
    """Return a solution's name as it is stored, whatever its letter case in ``name``. An unknown one is refused."""
    if name is None:
        return None
    query = select(position.c.solution).distinct().where(is_live_position(reader))
    stored_names: list[str] = sorted(row.solution for row in reader.rows(query))
    if name in stored_names:
        return name
    for stored_name in stored_names:
        if stored_name.casefold() == name.casefold():
            return stored_name
    for withdrawal in withdrawals(reader):
        if withdrawal.solution.casefold() == name.casefold():
            raise RegistryError(f"{withdrawal.solution} was withdrawn. To use it again, import its files with --again.")
    raise RegistryError(f"There is no solution {name!r}. The registry has: {', '.join(stored_names) or 'none'}.")


def position_entries_in_force(reader: Reader, station_ids: Ids, solution: str | None) -> Ids:
    """Return the id of the entry that recorded each station's set in force, or 0 if it has no position."""
    return _last_row_of_each(positions_in_force(reader, station_ids, solution), station_ids)["entry_id"]


def choose_positions(
    reader: Reader, station_ids: Ids, solution: str | None, epoch: float | None, extrapolate: bool
) -> PositionChoice:
    """Choose for each station the position whose interval holds the epoch, and the later one where two do.

    With no epoch, that is the last interval. With ``extrapolate``, an epoch before the first interval or after the last
    one takes that interval. An epoch in a gap between two intervals never gets a position.
    """
    rows = positions_in_force(reader, station_ids, solution, epoch)
    holding_rows = np.flatnonzero(rows["timing"] == Timing.HOLDS_EPOCH)
    ended_rows = np.flatnonzero(rows["timing"] == Timing.HAS_ENDED)
    later_rows = np.flatnonzero(rows["timing"] == Timing.STARTS_LATER)

    holding_id = _last_row_of_each(take_rows(rows, holding_rows), station_ids)["id"]
    last_ended_id = _last_row_of_each(take_rows(rows, ended_rows), station_ids)["id"]
    # With the rows in reverse, the last one of each station is its earliest.
    first_later_id = _last_row_of_each(take_rows(rows, later_rows[::-1]), station_ids)["id"]

    none_holds, has_ended, has_later = holding_id == 0, last_ended_id > 0, first_later_id > 0
    is_in_gap = none_holds & has_ended & has_later
    is_outside = none_holds & (has_ended | has_later) & ~is_in_gap
    is_extrapolated = is_outside if extrapolate else np.zeros(len(station_ids), dtype=bool)
    nearest_id = np.where(has_ended, last_ended_id, first_later_id)
    ids = np.where(is_extrapolated, nearest_id, holding_id)

    reasons = np.full(len(station_ids), None, dtype=object)
    reasons[ids == 0] = Skip.NO_POSITION.value
    reasons[is_outside & ~is_extrapolated] = Skip.OUTSIDE_SOLUTION.value
    reasons[is_in_gap] = Skip.SOLUTION_GAP.value
    return PositionChoice(ids, reasons, is_extrapolated)


def _last_row_of_each(rows: Columns, station_ids: Ids) -> Columns:
    """Return one row for each station: its last one, or missing values if it has none."""
    return align_rows(take_rows(rows, last_of_each(rows["station_id"])), "station_id", station_ids)


def positions_of_same_sets(reader: Reader, position_ids: Ids, epochs: Array) -> Ids:
    """Return for each position the one of its own set that holds at its epoch, or else the nearest in time."""
    given = reader.by_id(position, position_ids, "station_id", "entry_id", "valid_from", "valid_until")
    start, end = interval_of(given)
    to_replace = np.flatnonzero((epochs < start) | (epochs >= end))
    query = select(
        position.c.id, position.c.station_id, position.c.entry_id, position.c.valid_from, position.c.valid_until
    )
    others = reader.fetch(
        query.where(reader.among(position.c.station_id, given["station_id"][to_replace])).order_by(position.c.id.desc())
    )
    other_start, other_end = interval_of(others)

    ids = position_ids.copy()
    for row in to_replace.tolist():
        of_set = (others["station_id"] == given["station_id"][row]) & (others["entry_id"] == given["entry_id"][row])
        years_away = np.abs(np.clip(epochs[row], other_start[of_set], other_end[of_set]) - epochs[row])
        ids[row] = others["id"][of_set][years_away.argmin()]  # Of two that hold, the later one comes first here.
    return ids


def epochs_reached(rows: Columns, epoch: Array | float | None) -> Array:
    """Return the epoch at which each position holds when it is asked for at ``epoch``. Only a velocity moves it."""
    if epoch is None:
        return np.asarray(rows["epoch"])
    return np.where(np.isfinite(rows["vx"]), epoch, rows["epoch"])


def interval_of(rows: Columns) -> tuple[Array, Array]:
    """Return the ``valid_from`` and the ``valid_until`` of some rows as decimal years. An open end is infinite."""
    return _decimal_years(rows["valid_from"], -np.inf), _decimal_years(rows["valid_until"], np.inf)


def _decimal_years(instants: Labels, if_missing: float) -> Array:
    years = {instant: if_missing if instant is None else decimal_year(instant) for instant in set(instants)}
    return np.array([years[instant] for instant in instants], dtype=np.float64)
