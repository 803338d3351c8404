"""Which position a station has at an epoch.

A station's positions that were recorded together are a set: one row for each solution interval. A later set
supersedes an earlier one, so the set in force is the newest, or the newest of the solution that the user names.
"""

from dataclasses import dataclass

import numpy as np
from sqlalchemy import ColumnElement, Integer, case, literal, select

from registry.db import tables
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.formats.positions.coordinates import GEODETIC, SIGMA_VELOCITY, SIGMA_XYZ, VELOCITY, XYZ
from registry.geodesy import ellipsoid, motion
from registry.geodesy.arrays import Labels, Mask
from registry.geodesy.potential import Points
from registry.records.columns import Columns, Ids, align_rows, last_of_each, take_rows
from registry.terms import Skip
from registry.times import instant_of

position = tables.position

POSITION_COLUMNS = (*GEODETIC, *XYZ, *VELOCITY, *SIGMA_XYZ, *SIGMA_VELOCITY, "sigma_h", "epoch", "tide_system", "frame")

_HOLDS, _STARTS_LATER, _ENDED = range(3)
_SAME_EPOCH = 0.02  # years: a week, so that a weekly solution counts as at any epoch within it


@dataclass(frozen=True)
class PositionChoice:
    """For each station its position's id, or 0 and the reason."""

    ids: Ids
    reasons: Labels
    extrapolated: Mask


def stored_solution_name(reader: Reader, name: str | None) -> str | None:
    """The stored spelling of a solution's name."""
    if name is None:
        return None
    names = sorted(row[0] for row in reader.rows(select(position.c.solution).distinct().where(reader.known(position))))
    for stored in [name] if name in names else names:
        if stored.casefold() == name.casefold():
            return str(stored)
    raise RegistryError(f"There is no solution {name!r}. The registry has: {', '.join(names) or 'none'}.")


def positions_in_force(reader: Reader, station_ids: Ids, solution: str | None, epoch: float | None = None) -> Columns:
    """The rows of each station's set in force, in order of time, with where the epoch lies from each interval."""
    place: ColumnElement[int] = literal(_HOLDS, Integer)
    if epoch is not None:
        instant = instant_of(epoch)
        place = case(
            (position.c.valid_from > instant, _STARTS_LATER),
            (position.c.valid_until <= instant, _ENDED),
            else_=_HOLDS,
        )
    query = select(position.c.id, position.c.station_id, position.c.entry_id, place.label("place"))
    query = query.where(reader.among(position.c.station_id, station_ids), reader.known(position))
    rows = reader.fetch(query if solution is None else query.where(position.c.solution == solution))
    rows = take_rows(rows, np.lexsort((rows["id"], rows["station_id"])))
    newest = np.searchsorted(rows["station_id"], rows["station_id"], side="right") - 1
    return take_rows(rows, rows["entry_id"] == rows["entry_id"][newest])


def _last_rows(rows: Columns, station_ids: Ids) -> Columns:
    return align_rows(take_rows(rows, last_of_each(rows["station_id"])), "station_id", station_ids)


def position_entries_in_force(reader: Reader, station_ids: Ids, solution: str | None) -> Ids:
    """The entry that recorded each station's set in force."""
    return _last_rows(positions_in_force(reader, station_ids, solution), station_ids)["entry_id"]


def choose_positions(
    reader: Reader, station_ids: Ids, solution: str | None, epoch: float | None, extrapolate: bool
) -> PositionChoice:
    """The interval that holds the epoch, the later one where two do. With no epoch, the last interval."""
    rows = positions_in_force(reader, station_ids, solution, epoch)
    holding = _last_rows(take_rows(rows, rows["place"] == _HOLDS), station_ids)
    ended = _last_rows(take_rows(rows, rows["place"] == _ENDED), station_ids)["id"]
    to_come = _last_rows(take_rows(rows, np.flatnonzero(rows["place"] == _STARTS_LATER)[::-1]), station_ids)["id"]
    missing = holding["id"] == 0
    beyond = missing & ((ended > 0) != (to_come > 0))
    ids = np.where(beyond & extrapolate, ended + to_come, holding["id"])
    reasons = np.full(len(station_ids), None, dtype=object)
    reasons[ids == 0] = Skip.NO_POSITION.value
    reasons[beyond & (ids == 0)] = Skip.OUTSIDE_SOLUTION.value
    reasons[missing & (ended > 0) & (to_come > 0)] = Skip.SOLUTION_GAP.value
    return PositionChoice(ids, reasons, beyond & extrapolate)


def chosen_points(
    reader: Reader, station_ids: Ids, solution: str | None, epoch: float | None, extrapolate: bool
) -> tuple[PositionChoice, Points]:
    choice = choose_positions(reader, station_ids, solution, epoch, extrapolate)
    return choice, points_at_epoch(reader.by_id(position, choice.ids, *POSITION_COLUMNS), epoch)


def is_moved(rows: Columns, epoch: float | None) -> Mask:
    return np.isfinite(rows["vx"]) & (epoch is not None)


def is_left_at_own_epoch(rows: Columns, epoch: float | None) -> Mask:
    """Positions of another or an unknown epoch, with no velocity to move them."""
    is_then = np.abs(rows["epoch"] - (epoch or 0.0)) <= _SAME_EPOCH
    return ~is_moved(rows, epoch) & ~is_then & (epoch is not None)


def points_at_epoch(rows: Columns, epoch: float | None) -> Points:
    """Positions moved to the epoch by their velocities. One with no velocity stays where it is."""

    def vectors(names: tuple[str, ...]) -> np.ndarray[tuple[int, ...], np.dtype[np.float64]]:
        return np.array([rows[name] for name in names])

    years = np.where(is_moved(rows, epoch), (epoch or 0.0) - rows["epoch"], 0.0)
    geodetic = vectors(GEODETIC)
    if (moved := years != 0).any():
        cartesian = motion.propagate(vectors(XYZ)[:, moved], vectors(VELOCITY)[:, moved], years[moved])
        geodetic[:, moved] = ellipsoid.to_geodetic(*cartesian)
    latitude, longitude, height = geodetic
    from_xyz = motion.vertical_sigma(latitude, longitude, vectors(SIGMA_XYZ))
    rate = motion.vertical_sigma(latitude, longitude, vectors(SIGMA_VELOCITY))
    sigma = motion.propagate_sigma(np.where(np.isnan(rows["sigma_h"]), from_xyz, rows["sigma_h"]), rate, years)
    return Points(latitude, longitude, height, sigma, rows["tide_system"])
