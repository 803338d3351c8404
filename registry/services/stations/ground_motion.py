"""Says how far the ground has risen between two epochs. Every adjustment moves its inputs by :class:`GroundMotion`.

A point moves by its station's history, which is all intervals of one set of positions, with their post-seismic model
and their corrections. A point of a levelling network may have a steady velocity instead. The formulas are in
``geodesy/land_motion.py``. Stored adjustments are replayed through this module, so its arithmetic must stay as it is.
"""

from dataclasses import dataclass

import numpy as np
from sqlalchemy import select

from registry.db import bulk, tables
from registry.db.ledger import Reader
from registry.geodesy import land_motion
from registry.geodesy.arrays import Array, Index, Mask, SparseMatrix
from registry.geodesy.land_motion import Intervals, error_matrix
from registry.records.columns import Columns, Ids, align_rows, join_rows, take_rows
from registry.services.stations.corrections import all_corrections, corrections_in_force
from registry.services.stations.placing import place_positions
from registry.services.stations.position_flags import flags_of_linked_positions
from registry.services.stations.positions import interval_of
from registry.terms import StepCause

position = tables.position

HISTORY_LINKS = ("history_id", "history_correction_id")
"""A history is linked by one position of its set, and by the newest correction of that set."""

_ENTRY_ID_LIMIT = 2**31
"""Every entry's id is below this, so a station's id and an entry's fit into one integer."""


def history_links(reader: Reader, position_ids: Ids, steps: StepCause) -> Columns:
    """Return the :data:`HISTORY_LINKS` of these positions. They are 0 for a position that has no velocity.

    A dated correction makes a step, so corrections count only where steps are taken as the ground's.
    """
    query = select(position.c.id, position.c.station_id, position.c.entry_id)
    query = query.where(reader.among(position.c.id, position_ids[position_ids > 0]), position.c.vx.is_not(None))
    moving = align_rows(reader.fetch(query), "id", position_ids)
    correction_ids = np.zeros(len(position_ids), dtype=np.int64)
    if steps is StepCause.GROUND:
        corrections = all_corrections(reader)
        sets = _set_numbers(moving["station_id"], moving["entry_id"])
        corrected_sets = _set_numbers(corrections["station_id"], corrections["position_entry_id"])
        for corrected_set, correction_id in zip(corrected_sets, corrections["id"], strict=True):
            correction_ids[sets == corrected_set] = correction_id
    return {"history_id": moving["id"], "history_correction_id": correction_ids}


def no_history_links(size: int) -> Columns:
    """Return the :data:`HISTORY_LINKS` of so many points that no history moves."""
    return {name: np.zeros(size, dtype=np.int64) for name in HISTORY_LINKS}


def _set_numbers(station_ids: Ids, entry_ids: Ids) -> Ids:
    return np.asarray(station_ids * _ENTRY_ID_LIMIT + entry_ids)


@dataclass(frozen=True)
class Moment:
    """Holds one end of some moves."""

    epoch: Array
    as_linked: Mask | bool = False
    """Here the height is that of the linked position, even if another interval of its set counts at the epoch."""


@dataclass(frozen=True)
class Moves:
    """Holds by how many metres some points have risen. ``rise`` is NaN where the motion or an epoch is unknown."""

    rise: Array
    steps: Array
    """This is the sum of the steps between intervals on the way, whether or not ``rise`` has them. Else it is NaN."""
    errors: SparseMatrix
    """This has a row for each move, and a column for each independent error with a sigma of 1."""
    flags: dict[str, Mask]
    """These are the flags that the positions have at either end of a move."""


class GroundMotion:
    """Knows how some points move. Each method takes ``points``, which are rows of the links and may repeat."""

    def __init__(
        self, reader: Reader, links: Columns, steps: StepCause, frame: str | None = None, steady: Columns | None = None
    ) -> None:
        """Read the linked histories. ``steady`` has a ``velocity`` and its ``sigma`` for the points that have none."""
        self._reader, self._steps, self._frame = reader, steps, frame
        self._newest_correction = links["history_correction_id"]
        unknown = np.full(len(links["history_id"]), np.nan)
        self._steady = {"velocity": unknown, "sigma": unknown} if steady is None else steady

        rows = _intervals_of_sets(reader, links["history_id"])
        self._position_ids = rows["id"]
        self._intervals = self._join(rows)
        linked = align_rows({"id": rows["id"], "row": np.arange(len(rows["id"]))}, "id", links["history_id"])
        self._linked_row = linked["row"]
        self.has_history: Mask = linked["id"] > 0
        self.is_known: Mask = self.has_history | np.isfinite(self._steady["velocity"])
        """This says which points can be moved."""

    def between(self, points: Index, start: Moment, end: Moment) -> Moves:
        """Return how far each point has risen from its start to its end. The end may be the earlier one."""
        years = end.epoch - start.epoch
        rise = self._steady["velocity"][points] * years
        errors = error_matrix(
            self._steady["sigma"][points] * years, self._intervals.error_count + points, self._error_count
        )
        steps = np.full(len(points), np.nan)

        moves = np.flatnonzero(self.has_history[points] & np.isfinite(years))
        first, last = (self._heights(points, moves, moment) for moment in (start, end))
        crossed = self._intervals.steps_before(last.rows) - self._intervals.steps_before(first.rows)
        steps[moves] = np.where(last.rows == first.rows, np.nan, crossed)
        rise[moves] = last.height - first.height - (0.0 if self._steps is StepCause.GROUND else crossed)

        flags = {flag: np.zeros(len(points), dtype=bool) for flag in first.flags}
        for flag, is_raised in flags.items():
            is_raised[moves] = first.flags[flag] | last.flags[flag]
        return Moves(rise, steps, errors + self._spread(last.errors - first.errors, moves, len(points)), flags)

    def errors_of_positions(self, points: Index, epoch: Array) -> SparseMatrix:
        """Return the errors of the linked positions' heights at these epochs, in the columns of ``Moves.errors``."""
        rows = np.flatnonzero(self.has_history[points] & np.isfinite(epoch))
        errors = self._intervals.errors_of_height(self._linked_row[points[rows]], epoch[rows])
        return self._spread(errors, rows, len(points))

    @property
    def _error_count(self) -> int:
        """The histories' errors come first, and then one for the steady velocity of each point."""
        return self._intervals.error_count + len(self._linked_row)

    def _spread(self, errors: SparseMatrix, rows: Index, size: int) -> SparseMatrix:
        """Put the histories' errors into these rows of a matrix that has all rows and all columns."""
        spread = (error_matrix(np.ones(len(rows)), rows, size).T @ errors).tocsr()
        spread.resize((size, self._error_count))
        return spread

    def _heights(self, points: Index, moves: Index, moment: Moment) -> "_Heights":
        """Return the heights at one end of the moves that go by a history."""
        as_linked = np.broadcast_to(moment.as_linked, len(points))[moves]
        points, epoch, intervals = points[moves], moment.epoch[moves], self._intervals
        linked_rows = self._linked_row[points]
        rows = np.where(as_linked, linked_rows, intervals.holding(intervals.history[linked_rows], epoch))

        heights, flags = [], []
        for part in bulk.at_least_one_chunk(np.arange(len(rows))):
            ids = self._position_ids[rows[part]]
            corrections = corrections_in_force(self._reader, ids, epoch[part], self._newest_correction[points[part]])
            placed = place_positions(self._reader, ids, corrections, epoch[part], self._frame)
            heights.append(placed.track.height)
            flags.append(flags_of_linked_positions(self._reader, placed, epoch[part]))
        # The user has been told the flags of a linked position already, as those of that position itself.
        own_flags = {flag: is_raised & ~as_linked for flag, is_raised in join_rows(flags).items()}
        errors_of = intervals.errors_of_height if self._steps is StepCause.GROUND else intervals.errors_without_steps
        return _Heights(rows, np.concatenate(heights), errors_of(rows, epoch), own_flags)

    def _join(self, rows: Columns) -> Intervals:
        """Return the intervals with their steps and their sigmas."""
        ids, epoch = rows["id"], rows["epoch"]
        begins = land_motion.beginnings(rows["history"], *interval_of(rows))
        later = np.flatnonzero(np.isfinite(begins))
        step = np.zeros(len(ids))
        after, before = (self._placed(ids[which], begins[later])["height"] for which in (later, later - 1))
        step[later] = np.nan_to_num(after - before)

        # A year adds twice the covariance, and the variance of the rate, to the variance of the height.
        own, year_later = self._placed(ids, epoch), self._placed(ids, epoch + 1)
        covariance = (year_later["sigma"] ** 2 - own["sigma"] ** 2 - own["rate_sigma"] ** 2) / 2
        return Intervals(rows["history"], begins, step, epoch, own["sigma"], own["rate_sigma"], covariance)

    def _placed(self, ids: Ids, epoch: Array) -> Columns:
        """Return the heights of positions at these epochs with no corrections, and their sigmas."""
        parts = []
        for part in bulk.at_least_one_chunk(np.arange(len(ids))):
            no_corrections = np.zeros(len(part), dtype=np.int64)
            track = place_positions(self._reader, ids[part], no_corrections, epoch[part], self._frame).track
            rate_sigma = track.steps["height_rate_sigma"]
            parts.append({"height": track.height, "sigma": track.sigma_height, "rate_sigma": rate_sigma})
        return join_rows(parts)


@dataclass(frozen=True)
class _Heights:
    """Holds one end of the moves that go by a history: the row of its interval, and the height there."""

    rows: Index
    height: Array
    errors: SparseMatrix
    flags: dict[str, Mask]


def _intervals_of_sets(reader: Reader, position_ids: Ids) -> Columns:
    """Return the positions with a velocity in the sets of these, in order of time. ``history`` numbers the sets."""
    linked = reader.by_id(position, position_ids[position_ids > 0], "station_id", "entry_id")
    names = ("id", "station_id", "entry_id", "epoch", "valid_from", "valid_until")
    query = select(*(position.c[name] for name in names))
    rows = reader.fetch(
        query.where(reader.among(position.c.station_id, linked["station_id"]), position.c.vx.is_not(None))
    )
    rows["set"] = _set_numbers(rows["station_id"], rows["entry_id"])
    rows = take_rows(rows, np.isin(rows["set"], _set_numbers(linked["station_id"], linked["entry_id"])))
    rows = take_rows(rows, np.lexsort((rows["id"], rows["set"])))  # Within a set, the ids are in order of time.
    return rows | {"history": np.unique(rows["set"], return_inverse=True)[1]}
