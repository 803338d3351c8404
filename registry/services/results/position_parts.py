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
from registry.services.stations.placing import Placed, place_positions
from registry.services.stations.positions import positions_of_same_sets

POSITION_PARTS = ("from_epoch", "from_frame", "from_coordinates")
"""These are the keys of the parts, in the order in which they are taken."""


@dataclass(frozen=True)
class Side:
    """Holds the results of some stations in one run, and the positions that they were computed at."""

    run: StationRun
    results: Columns
    placed: Placed


def split_position_change(
    reader: Reader, old: Side, new: Side, c_at: Callable[[Points], Array], c_before: Array, c_after: Array
) -> Array:
    """Return one row for each of :data:`POSITION_PARTS`, in m²/s². They sum to ``c_after`` minus ``c_before``.

    The old solution is first taken to the new epoch, and then into the new frame. What is left is the change of the
    coordinates: another solution, or a correction. If only the new solution has a velocity, that one says what the
    epoch did. ``c_at`` gives the geopotential numbers at some points, with all other inputs held.
    """
    has_other_epoch = np.abs(new.placed.epochs - old.placed.epochs) > 0
    old_moves = has_other_epoch & np.isfinite(old.placed.rows["vx"])
    only_new_moves = has_other_epoch & ~old_moves & np.isfinite(new.placed.rows["vx"])
    is_same_set = old.placed.rows["entry_id"] == new.placed.rows["entry_id"]

    epochs = np.where(old_moves, new.placed.epochs, old.placed.epochs)
    position_ids, correction_ids = _links_at(reader, old, epochs, old_moves)
    position_ids[is_same_set] = new.results["position_id"][is_same_set]
    c_at_new_epoch = c_before
    if old_moves.any():
        moved = place_positions(reader, position_ids, correction_ids, epochs, old.run.options.frame)
        c_at_new_epoch = np.where(old_moves, c_at(moved.points), c_before)
    from_epoch = c_at_new_epoch - c_before
    if only_new_moves.any():
        earlier_epochs = np.where(only_new_moves, old.placed.epochs, new.placed.epochs)
        links = _links_at(reader, new, earlier_epochs, only_new_moves)
        moved_back = place_positions(reader, *links, earlier_epochs, new.run.options.frame)
        from_epoch = np.where(only_new_moves, c_after - c_at(moved_back.points), from_epoch)

    from_frame = np.zeros(len(c_before))
    for frame_name in set(new.placed.frames):
        rows = (new.placed.frames == np.array(frame_name, dtype=object)) & (old.placed.frames != new.placed.frames)
        if rows.any() and find_frame(frame_name):
            transformed = place_positions(reader, position_ids, correction_ids, epochs, frame_name)
            # An old position of an unknown frame gives NaN. Its whole change then counts as that of the coordinates.
            from_frame[rows] = np.nan_to_num(c_at(transformed.points) - c_at_new_epoch)[rows]

    has_same_coordinates = is_same_set & (correction_ids == new.results["correction_id"])
    from_coordinates = np.where(has_same_coordinates, 0.0, c_after - c_before - from_epoch - from_frame)
    return np.array([from_epoch, from_frame, from_coordinates])


def _links_at(reader: Reader, side: Side, epochs: Array, moves: Mask) -> tuple[Ids, Ids]:
    """Return the positions and the corrections that a side's run would have had at these epochs, where they move."""
    position_ids, correction_ids = side.results["position_id"].copy(), side.results["correction_id"].copy()
    if moves.any():
        position_ids[moves] = positions_of_same_sets(reader, position_ids[moves], epochs[moves])
        as_at_the_run = reader.as_after_entry(side.run.entry_id)
        correction_ids[moves] = corrections_in_force(as_at_the_run, position_ids[moves], epochs[moves])
    return position_ids, correction_ids
