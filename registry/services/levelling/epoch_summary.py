"""Tells the user what a stored levelling adjustment did about the epochs of its lines and its datum."""

import numpy as np

from registry.db import tables
from registry.db.ledger import Reader
from registry.db.levelling_tables import levelling_value
from registry.geodesy.arrays import Array, is_unset
from registry.messages import abbreviate_list, get_logger
from registry.records.columns import Columns, Ids, take_rows
from registry.services.adjustments.epochs import epochs_differ, epochs_in_words, likely_size_in_words, log_steps_crossed
from registry.services.adjustments.kind import Adjustment
from registry.services.levelling.control import LevellingSettings
from registry.services.levelling.lookup import first_and_last_date, require_network
from registry.services.levelling.motion import histories_of_points, motion_links, motion_of_points, result_epochs
from registry.services.stations.ground_motion import HISTORY_LINKS, GroundMotion, Moment, Moves
from registry.terms import Control, StepCause

log = get_logger(__name__)

_LEAST_DISAGREEMENT = 0.01
"""The user is told if a point's velocity and its station's history move it by so many metres differently."""


def log_epochs(reader: Reader, adjustment: Adjustment) -> None:
    """Warn of epochs that differ where nothing was moved, and say how the moves were made."""
    epoch, settings = adjustment.request.options.epoch, LevellingSettings.of(adjustment.request)
    of_lines = first_and_last_date(reader, adjustment.id)
    if epoch is None and not settings.uses_ihrf and not of_lines[0] < of_lines[1]:
        return
    names = ("point", "role", "revision_id", "result_id", "velocity_id", "given_epoch", *HISTORY_LINKS)
    points = adjustment.stored(reader, levelling_value, *names)
    points["result_id"] = np.where(points["role"] == Control.IHRF.value, points["result_id"], 0)
    points["epoch"] = result_epochs(reader, points["result_id"])
    if epoch is None:
        _warn_of_no_common_epoch(reader, adjustment, points, of_lines)
        return

    all_epochs = np.concatenate([of_lines, points["epoch"], [epoch, settings.datum_epoch or epoch]])
    moves = _moves_over(motion_of_points(reader, points, settings.step_cause), all_epochs)
    log_steps_crossed(moves.steps, points["point"], settings.step_cause)
    _warn_of_other_history(reader, points, moves, all_epochs, settings.step_cause)
    _warn_of_unmoved_results(reader, points, epoch)
    has_given_values = (~is_unset(points["role"]) & (points["result_id"] == 0)).any()
    if has_given_values and settings.datum_epoch is None:
        log.info(f"The datum's given values are taken to hold at {epoch:.6g}. If they do not, give --datum-epoch.")


def _moves_over(motion: GroundMotion, epochs: Array) -> Moves:
    """Return each point's move from the first of these epochs to the last."""
    size = len(motion.is_known)
    first, last = np.full(size, np.nanmin(epochs)), np.full(size, np.nanmax(epochs))
    return motion.between(np.arange(size), Moment(first), Moment(last))


def _station_ids(reader: Reader, points: Columns) -> Ids:
    return reader.by_id(tables.station_revision, points["revision_id"], "station_id")["station_id"]


def _warn_of_no_common_epoch(reader: Reader, adjustment: Adjustment, points: Columns, of_lines: Array) -> None:
    epochs = np.append(of_lines, points["epoch"])
    if np.isnan(epochs).all():
        return
    network_id = require_network(reader, adjustment.request.subject).id
    links = motion_links(
        reader, network_id, points["point"], _station_ids(reader, points), points["result_id"], StepCause.GROUND
    )
    rise = _moves_over(motion_of_points(reader, links, StepCause.GROUND), epochs).rise
    years = np.full(len(rise), np.nanmax(epochs) - np.nanmin(epochs))
    if epochs_differ(years, rise).any():
        inputs = {"lines": of_lines, "IHRF results": points["epoch"]}
        said = [f"the {name} are of {epochs_in_words(own)}" for name, own in inputs.items() if np.isfinite(own).any()]
        size = likely_size_in_words(years, rise, points["point"])
        log.warning(f"The epochs differ: {', and '.join(said)}. {size} To bring all to one epoch, add --epoch.")


def _warn_of_other_history(reader: Reader, points: Columns, moves: Moves, epochs: Array, steps: StepCause) -> None:
    """Warn where a velocity of the network has taken the place of a history that says something else."""
    has_velocity = points["velocity_id"] > 0
    points, by_velocity = take_rows(points, has_velocity), moves.rise[has_velocity]
    links = histories_of_points(reader, _station_ids(reader, points), points["result_id"], steps)
    by_history = _moves_over(GroundMotion(reader, links, steps), epochs).rise
    disagreement = np.abs(by_history - by_velocity)
    if codes := points["point"][disagreement >= _LEAST_DISAGREEMENT].tolist():
        row = np.nanargmax(disagreement)
        log.warning(
            f"The network's velocities are used at {abbreviate_list(codes)}, but the stations' histories disagree."
            f" From {epochs_in_words(epochs)}, {points['point'][row]} moves by {by_velocity[row]:+z.3f} m with its"
            f" velocity, and by {by_history[row]:+z.3f} m with its history."
        )


def _warn_of_unmoved_results(reader: Reader, points: Columns, epoch: float) -> None:
    points = take_rows(points, (points["result_id"] > 0) & np.isnan(points["given_epoch"]))
    if codes := points["point"][np.isnan(points["epoch"])].tolist():
        log.warning(
            f"The IHRF results of {abbreviate_list(codes)} have no epoch, and are taken to hold at {epoch:.6g}."
        )
    # Only an adjustment of an earlier release has left a result unmoved whose motion is known.
    motion = motion_of_points(reader, points, StepCause.GROUND)
    size = len(points["point"])
    rise = motion.between(np.arange(size), Moment(points["epoch"]), Moment(np.full(size, epoch))).rise
    years = epoch - points["epoch"]
    differs = epochs_differ(years, rise)
    if differs.any():
        log.warning(
            f"The epochs differ: IHRF results are of {epochs_in_words(points['epoch'][differs])}, and the adjustment of"
            f" {epoch:.6g}. {likely_size_in_words(years[differs], rise[differs], points['point'][differs])}"
            " See: ihrf levelling velocities"
        )
