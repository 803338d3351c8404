"""Splits the position's part of a change into what the epoch, the frame and the coordinates themselves caused."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from registry.db.ledger import Reader
from registry.formats.positions.frame_names import find_frame
from registry.geodesy.arrays import Array, Mask
from registry.geodesy.potential import Points
from registry.records.columns import Columns, Ids
from registry.services.computing.run_options import StationRun
from registry.services.stations.corrections import corrections_in_force
from registry.services.stations.placing import Placed, epochs_or_conventional, place_positions
from registry.services.stations.positions import interval_of, positions_of_same_sets
from registry.times import EPOCH_RANGE

POSITION_PARTS = ("from_epoch", "from_frame", "from_coordinates")
"""These are the keys of the parts, in the order in which they are taken."""


@dataclass(frozen=True)
class Side:
    """Holds the results of some stations in one run, and the positions that they were computed at."""

    run: StationRun
    results: Columns
    placed: Placed

    @property
    def epochs(self) -> Array:
        """Return the epoch of each position. One that states none is at the epoch of its national frame."""
        return epochs_or_conventional(self.placed.epochs, self.placed.rows["frame"])

    @property
    def has_velocity(self) -> Mask:
        """Return which positions have a velocity."""
        return np.asarray(np.isfinite(self.placed.rows["vx"]))

    def corrections_at(self, reader: Reader, position_ids: Ids, epochs: Array) -> Ids:
        """Return the corrections that the run would have given to these positions at these epochs."""
        return corrections_in_force(reader.as_after_entry(self.run.entry_id), position_ids, epochs)


def split_position_change(
    reader: Reader, old: Side, new: Side, c_at: Callable[[Points], Array], c_before: Array, c_after: Array
) -> Array:
    """Return one row for each of :data:`POSITION_PARTS`, in m²/s². They sum to ``c_after`` minus ``c_before``.

    The old solution is first taken to the new epoch, with any jump between its intervals, and then into the new frame.
    What is left is the change of the coordinates: another solution, or a correction. If only the new solution has a
    velocity, that one says what the epoch did. ``c_at`` gives C at some points, with all other inputs held.
    """
    has_other_epoch = np.abs(new.epochs - old.epochs) > 0
    # Within one set, only the epoch that was asked for can have chosen another interval.
    is_same_set = old.placed.rows["entry_id"] == new.placed.rows["entry_id"]
    has_other_interval = is_same_set & (old.results["position_id"] != new.results["position_id"])
    old_moves = has_other_interval | (has_other_epoch & old.has_velocity)
    only_new_moves = has_other_epoch & ~old_moves & new.has_velocity

    epochs = np.where(old_moves, new.epochs, old.epochs)
    position_ids, correction_ids = old.results["position_id"].copy(), old.results["correction_id"].copy()
    c_at_new_epoch = c_before
    if old_moves.any():
        position_ids[old_moves] = positions_of_same_sets(reader, position_ids[old_moves], _times_shown(new)[old_moves])
        position_ids[is_same_set] = new.results["position_id"][is_same_set]
        correction_ids[old_moves] = old.corrections_at(reader, position_ids[old_moves], epochs[old_moves])
        moved = place_positions(reader, position_ids, correction_ids, epochs, old.run.options.frame)
        c_at_new_epoch = np.where(old_moves, c_at(moved.points), c_before)
    from_epoch = c_at_new_epoch - c_before
    if only_new_moves.any():
        moved_back = _placed_at(reader, new, np.where(only_new_moves, old.epochs, new.epochs))
        from_epoch = np.where(only_new_moves, c_after - c_at(moved_back.points), from_epoch)

    from_frame = np.zeros(len(c_before))
    has_other_frame = old.placed.frames != new.placed.frames
    for frame_name in set(new.placed.frames[has_other_frame]):
        if find_frame(frame_name) is not None:
            rows = has_other_frame & (new.placed.frames == frame_name)
            transformed = place_positions(reader, position_ids, correction_ids, epochs, frame_name)
            # An old position of an unknown frame gives NaN. Its whole change then counts as that of the coordinates.
            from_frame[rows] = np.nan_to_num(c_at(transformed.points) - c_at_new_epoch)[rows]

    from_coordinates = c_after - c_before - from_epoch - from_frame
    return np.array([from_epoch, from_frame, from_coordinates])


def _times_shown(side: Side) -> Array:
    """Return a time at which the other solution has the interval to compare with each of this side's positions.

    That is the position's epoch. But a run with no epoch takes the last interval, even one that starts after the
    solution's epoch. It is then compared with the other solution's last interval, so that no jump lies between them.
    """
    if side.run.options.epoch is not None:
        return side.epochs
    start, _ = interval_of(side.placed.rows)
    _, end_of_time = EPOCH_RANGE
    return np.where(side.epochs < start, end_of_time, side.epochs)


def _placed_at(reader: Reader, side: Side, epochs: Array) -> Placed:
    """Return the positions that a side's run would have had at these epochs."""
    position_ids = positions_of_same_sets(reader, side.results["position_id"], epochs)
    correction_ids = side.corrections_at(reader, position_ids, epochs)
    return place_positions(reader, position_ids, correction_ids, epochs, side.run.options.frame)
