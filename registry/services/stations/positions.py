"""Where a station is at an epoch: choosing one position from its set in force, and moving that by its velocity.

``position_sets.py`` says which set is in force. Epochs are decimal years, and an epoch of None means "as recorded".
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sqlalchemy import select

from registry.db import tables
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.formats.positions.coordinates import GEODETIC, SIGMA_VELOCITY, SIGMA_XYZ, VELOCITY, XYZ
from registry.geodesy import ellipsoid, motion
from registry.geodesy.arrays import Array, Labels, Mask
from registry.geodesy.potential import Points
from registry.records.columns import Columns, Ids, align_rows, last_of_each, take_rows
from registry.services.stations.position_sets import Timing, positions_in_force
from registry.terms import Skip

position = tables.position

POSITION_COLUMNS = (*GEODETIC, *XYZ, *VELOCITY, *SIGMA_XYZ, *SIGMA_VELOCITY, "sigma_h", "epoch", "tide_system", "frame")
"""The columns of a position that computing reads."""

_SAME_EPOCH_YEARS = 0.02
"""This is a week, so that a weekly solution counts as being at any epoch within it."""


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
    query = select(position.c.solution).distinct().where(reader.known(position))
    stored_names: list[str] = sorted(row.solution for row in reader.rows(query))
    if name in stored_names:
        return name
    for stored_name in stored_names:
        if stored_name.casefold() == name.casefold():
            return stored_name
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


def chosen_points(
    reader: Reader, station_ids: Ids, solution: str | None, epoch: float | None, extrapolate: bool
) -> tuple[PositionChoice, Points]:
    """Return the choice of :func:`choose_positions`, and the points at the epoch. With no position, a point is NaN."""
    choice = choose_positions(reader, station_ids, solution, epoch, extrapolate)
    return choice, points_at_epoch(reader.by_id(position, choice.ids, *POSITION_COLUMNS), epoch)


def is_moved(rows: Columns, epoch: float | None) -> Mask:
    """Return which positions are moved to the epoch. These are the ones with a velocity, if there is an epoch."""
    if epoch is None:
        return np.zeros(len(rows["vx"]), dtype=bool)
    has_velocity: Mask = np.isfinite(rows["vx"])
    return has_velocity


def is_left_at_own_epoch(rows: Columns, epoch: float | None) -> Mask:
    """Return which positions are of another or an unknown epoch, and have no velocity to move them to this one."""
    if epoch is None:
        return np.zeros(len(rows["vx"]), dtype=bool)
    is_at_epoch: Mask = np.abs(rows["epoch"] - epoch) <= _SAME_EPOCH_YEARS
    return ~is_moved(rows, epoch) & ~is_at_epoch


def points_at_epoch(rows: Columns, epoch: float | None) -> Points:
    """Return the positions as their velocities move them to the epoch. One with no velocity stays where it is.

    ``rows`` has the :data:`POSITION_COLUMNS`. The sigma of the height grows with that of the velocity.
    """
    years = np.zeros(len(rows["vx"]))
    if epoch is not None:
        years = np.where(is_moved(rows, epoch), epoch - rows["epoch"], 0.0)

    geodetic = _vectors(rows, GEODETIC)
    moves = years != 0
    if moves.any():
        x, y, z = motion.propagate(_vectors(rows, XYZ)[:, moves], _vectors(rows, VELOCITY)[:, moves], years[moves])
        geodetic[:, moves] = ellipsoid.to_geodetic(x, y, z)
    latitude, longitude, height = geodetic

    sigma_from_xyz = motion.vertical_sigma(latitude, longitude, _vectors(rows, SIGMA_XYZ))
    sigma_at_own_epoch = np.where(np.isnan(rows["sigma_h"]), sigma_from_xyz, rows["sigma_h"])
    sigma_of_velocity = motion.vertical_sigma(latitude, longitude, _vectors(rows, SIGMA_VELOCITY))
    sigma = motion.propagate_sigma(sigma_at_own_epoch, sigma_of_velocity, years)
    return Points(latitude, longitude, height, sigma, rows["tide_system"])


def _vectors(rows: Columns, components: Sequence[str]) -> Array:
    """Return three columns as one new array, with a row for each component."""
    return np.array([rows[name] for name in components])
