"""Moves heights between the epochs of the two sides of a conversion, in the very way that the unification did."""

from dataclasses import dataclass

import numpy as np

from registry.db import bulk, tables
from registry.db.datum_tables import local_height
from registry.db.ledger import Reader
from registry.geodesy.arrays import Array, Mask
from registry.geodesy.land_motion import sigma_of
from registry.messages import abbreviate_list, get_logger
from registry.records.columns import Columns, Ids
from registry.services.adjustments.epochs import epochs_differ, epochs_in_words, likely_size_in_words, log_steps_crossed
from registry.services.adjustments.flags import Flags
from registry.services.adjustments.kind import Adjustment
from registry.services.datums.conversion_points import HeightSystem, Points
from registry.services.datums.equations import UnificationSettings
from registry.services.datums.lookup import facts_in_force
from registry.services.datums.moves import epochs_of_positions
from registry.services.levelling.lookup import newest_levelling_run
from registry.services.stations.ground_motion import GroundMotion, Moment, history_links
from registry.services.stations.positions import choose_positions
from registry.terms import AdjustmentFlag, StepCause

log = get_logger(__name__)


@dataclass(frozen=True)
class ConversionMoves:
    """Holds each point's move in metres. The numbers are NaN for a point that is not moved."""

    rise: Array
    epoch: Array
    """The converted height holds at this epoch."""
    sigma: Array
    """For a number from the model, this is the sigma of the position and the move together."""
    flags: Flags


def move_points(
    reader: Reader, unification: Adjustment, offsets: Columns, sides: tuple[HeightSystem, HeightSystem], points: Points
) -> ConversionMoves:
    """Return the moves from the epoch of the first side to that of the second, and warn where none is made.

    Heights in the IHRS, and in a datum that states no epoch, hold at the epoch of the station's position.
    """
    options, steps = unification.request.options, UnificationSettings.of(unification.request).step_cause
    station_ids = points.places["station_id"]
    nothing, all_rows = np.full(len(station_ids), np.nan), np.arange(len(station_ids))
    epochs = [epochs_in(reader, offsets, side, station_ids) for side in sides]
    if np.isnan(epochs).all():
        return ConversionMoves(nothing, nothing, nothing, {})

    position_ids, is_chosen = _positions(reader, unification, station_ids)
    of_run = np.nan if options.epoch is None else options.epoch
    of_position = np.where(is_chosen, epochs_of_positions(reader, position_ids, options), of_run)
    start, end = (Moment(np.where(np.isnan(own), of_position, own), np.isnan(own) & is_chosen) for own in epochs)
    cause = steps or StepCause.GROUND
    motion = GroundMotion(reader, history_links(reader, position_ids, cause), cause, options.frame)
    moves = motion.between(all_rows, start, end)

    is_moved = np.isfinite(moves.rise) & (steps is not None)
    years = end.epoch - start.epoch
    is_left = ~is_moved & epochs_differ(years, moves.rise)
    if is_left.any():
        advice = "" if steps else " To move them, unify with --move-heights."
        log.warning(
            f"The epochs differ: heights in {sides[0].name} are of {epochs_in_words(start.epoch[is_left])}, and"
            f" those in {sides[1].name} of {epochs_in_words(end.epoch[is_left])}."
            f" {likely_size_in_words(years[is_left], moves.rise[is_left], points.codes[is_left])}{advice}"
        )
    lacks_epoch = np.isnan(years) & (steps is not None)
    if lacks_epoch.any():
        log.warning(
            f"Not moved, as they have no position with an epoch: {abbreviate_list(points.codes[lacks_epoch].tolist())}."
            " Import them as stations with velocities."
        )
    log_steps_crossed(np.where(is_moved, moves.steps, np.nan), points.codes, cause, advice="unify again with")

    errors = moves.errors + motion.errors_of_positions(all_rows, start.epoch if points.by_model else nothing)
    rise, epoch, sigma = (np.where(is_moved, values, np.nan) for values in (moves.rise, end.epoch, sigma_of(errors)))
    flags = {flag: is_raised & is_moved for flag, is_raised in moves.flags.items()}
    return ConversionMoves(rise, epoch, sigma, flags | {AdjustmentFlag.NOT_MOVED: is_left | lacks_epoch})


def _positions(reader: Reader, unification: Adjustment, station_ids: Ids) -> tuple[Ids, Mask]:
    """Return each station's position, and where the unification would choose it. Any other gives only its history."""
    options = unification.request.options
    position_ids, is_chosen = np.zeros(len(station_ids), dtype=np.int64), np.zeros(len(station_ids), dtype=bool)
    for rows in bulk.chunks(np.flatnonzero(station_ids)):
        chosen = choose_positions(reader, station_ids[rows], options.solution, options.epoch, options.extrapolate).ids
        position_ids[rows], is_chosen[rows] = chosen, chosen > 0
        others = rows[chosen == 0]
        position_ids[others] = choose_positions(reader, station_ids[others], options.solution, None, False).ids
    return position_ids, is_chosen


def epochs_in(reader: Reader, offsets: Columns, side: HeightSystem, station_ids: Ids) -> Array:
    """Return the epoch of each point's height in a datum. It is NaN if none is stated, and for the IHRS.

    It is that of the datum's network if that was adjusted to an epoch, unless the station has an imported height.
    """
    if side.row is None:
        return np.full(len(station_ids), np.nan)
    epochs = np.full(len(station_ids), offsets["epoch"][side.row])
    network_id = int(offsets["network_id"][side.row])
    if network_id and (run := newest_levelling_run(reader, network_id)):
        (of_network,) = reader.by_id(tables.run, np.array([run.id]), "epoch")["epoch"]
        imported = facts_in_force(reader, local_height, offsets["datum_id"][[side.row]])
        epochs[~np.isin(station_ids, imported["station_id"]) & np.isfinite(of_network)] = of_network
    return epochs
