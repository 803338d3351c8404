"""The flags for a position that is not what it seems: too far in time from where it is known, or lacking its model."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from sqlalchemy import select

from registry.db import tables
from registry.db.ledger import Reader
from registry.formats.text.spelling import fold
from registry.geodesy.arrays import Array, Mask, is_unset
from registry.records.columns import Columns, Ids, rows_of
from registry.services.stations.placing import Placed
from registry.services.stations.position_sets import is_live_position
from registry.services.stations.positions import PositionChoice, interval_of
from registry.terms import MOST_YEARS_CARRIED, Flag, PostseismicModel

_WEEK = 0.02
"""This is a week in years. A weekly solution counts as being at any epoch within it."""

_SAME_BREAK = 2 * _WEEK
"""Two solutions can date one and the same break this many years apart."""

_NAME_THAT_NEEDS_A_MODEL = re.compile(r"itrf20(14|20)")
"""This tells a solution that needs a post-seismic model by its name, where the file's format did not tell."""


@dataclass(frozen=True)
class _Break:
    """Is a break that a solution has for a station. It lies somewhere from the first epoch to the last."""

    solution: str
    first: float
    last: float


def position_flags(
    reader: Reader, choice: PositionChoice, placed: Placed, epoch: Array | float | None
) -> dict[str, Mask]:
    """Return, for each flag of a position, which positions have it. A position that is skipped has none.

    ``epoch`` is the one that was asked for.
    """
    rows = placed.rows
    has_velocity = np.isfinite(rows["vx"])
    start, end = interval_of(rows)
    not_propagated, outside_interval, carried_far, across_break = np.zeros((4, len(start)), dtype=bool)
    if epoch is None:
        outside_interval = has_velocity & ((rows["epoch"] < start - _WEEK) | (rows["epoch"] > end + _WEEK))
    else:
        not_propagated = ~has_velocity & ~(np.abs(placed.epochs - epoch) <= _WEEK)
        # An open end says only that the solution saw no later break, so the position is known just to its own epoch.
        known_from = np.where(np.isinf(start), np.minimum(rows["epoch"], end), start)
        known_until = np.where(np.isinf(end), np.maximum(rows["epoch"], start), end)
        carried_from = np.where(has_velocity, np.clip(epoch, known_from, known_until), epoch)
        carried_far = np.abs(epoch - carried_from) > MOST_YEARS_CARRIED
        across_break = _crosses_a_break(reader, rows, carried_from, epoch)
    flags: dict[str, Mask] = {
        Flag.EXTRAPOLATED: choice.extrapolated,
        Flag.NOT_PROPAGATED: not_propagated,
        Flag.NO_POSTSEISMIC_MODEL: has_velocity & _lacks_model(rows),
        Flag.OUTSIDE_INTERVAL: outside_interval,
        Flag.CARRIED_FAR: carried_far,
        Flag.ACROSS_BREAK: across_break,
    }
    is_usable = is_unset(placed.skip_reasons)
    return {flag: is_raised & is_usable for flag, is_raised in flags.items()}


def flags_of_linked_positions(reader: Reader, placed: Placed, epoch: Array | float | None) -> dict[str, Mask]:
    """Return what :func:`position_flags` does, for positions that were linked to and not chosen here."""
    extrapolated = np.zeros(len(placed.epochs), dtype=bool)
    if epoch is not None:
        start, end = interval_of(placed.rows)
        extrapolated = (epoch < start) | (epoch >= end)
    choice = PositionChoice(placed.rows["id"], placed.skip_reasons, extrapolated)
    return position_flags(reader, choice, placed, epoch)


def _lacks_model(rows: Columns) -> Mask:
    lacks: Mask = rows["postseismic_model"] == PostseismicModel.MISSING.value
    for name in set(rows["solution"]) - {None}:
        if _NAME_THAT_NEEDS_A_MODEL.match(fold(name)):
            lacks |= (rows["solution"] == name) & is_unset(rows["postseismic_model"])
    return lacks


def _crosses_a_break(reader: Reader, rows: Columns, carried_from: Array, epoch: Array | float) -> Mask:
    """Return which positions were carried, from those epochs to this one, across a break of another solution.

    A break lies somewhere between the end of one interval and the start of the next, and all of that must be crossed.
    A break at an end of the position's own interval is crossed on the way out of that interval, and not on the way in.
    """
    start, end = interval_of(rows)
    # A way that begins at an end of the interval is taken to begin inside it, clear of the break at that end.
    way_begins = carried_from.copy()
    way_begins[carried_from == start] += _SAME_BREAK
    way_begins[carried_from == end] -= _SAME_BREAK
    is_forward = epoch > carried_from
    earliest, latest = np.where(is_forward, way_begins, epoch), np.where(is_forward, epoch, way_begins)

    crosses = np.zeros(len(carried_from), dtype=bool)
    is_carried = np.abs(epoch - carried_from) > 0
    breaks = _breaks_by_station(reader, rows["station_id"][is_carried])
    for row in np.flatnonzero(is_carried & np.isin(rows["station_id"], list(breaks))).tolist():
        crosses[row] = any(
            other.solution != rows["solution"][row] and earliest[row] <= other.first and other.last <= latest[row]
            for other in breaks[rows["station_id"][row]]
        )
    return crosses


def _breaks_by_station(reader: Reader, station_ids: Ids) -> dict[int, list[_Break]]:
    """Return the breaks that the solutions have for these stations, by the station's id.

    Only solutions with velocities count, because in a series of weekly positions every week is an interval.
    """
    position = tables.position
    names = ("station_id", "entry_id", "solution", "valid_from", "valid_until")
    has_interval = position.c.valid_from.is_not(None) | position.c.valid_until.is_not(None)
    query = select(*(position.c[name] for name in names)).where(reader.among(position.c.station_id, station_ids))
    query = query.where(is_live_position(reader), position.c.vx.is_not(None), has_interval)
    intervals = reader.fetch(query.order_by(position.c.station_id, position.c.id))
    intervals["start"], intervals["end"] = interval_of(intervals)

    breaks: dict[int, list[_Break]] = {}
    for earlier, later in pairwise(rows_of(intervals)):
        if (earlier["station_id"], earlier["entry_id"]) == (later["station_id"], later["entry_id"]):
            first = min(earlier["end"], later["start"])
            breaks.setdefault(later["station_id"], []).append(_Break(later["solution"], first, later["start"]))
    return breaks
