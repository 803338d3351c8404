"""Tells the user what was done about the epochs of the observations of datums' offsets."""

import numpy as np

from registry.db.ledger import Reader
from registry.geodesy.arrays import Mask
from registry.messages import get_logger
from registry.records.columns import Columns, take_rows
from registry.services.adjustments.epochs import epochs_differ, epochs_in_words, likely_size_in_words, log_steps_crossed
from registry.services.computing.run_options import RunOptions
from registry.services.datums.cases import Cases
from registry.services.datums.gathering import observation_names
from registry.services.datums.heights import dates_of_unmoved_lines
from registry.services.datums.moves import Spans, histories_of, spans_of
from registry.services.stations.ground_motion import GroundMotion
from registry.terms import StepCause

log = get_logger(__name__)


def log_epochs(reader: Reader, options: RunOptions, rows: Columns, datums: Columns, steps: StepCause | None) -> None:
    """Warn of epochs that differ where nothing was moved, and say how the moves were made.

    ``rows`` are the observations that were used, with their links and their moves. ``steps`` is None if the user asked
    for no moves.
    """
    _warn_of_unmoved_networks(reader, options, take_rows(rows, rows["levelled_id"] > 0), datums)
    is_moved = np.isfinite(rows["dc_epoch"]) | np.isfinite(rows["dc_epoch_gauge"])
    if steps and is_moved.any():
        moved = take_rows(rows, is_moved)
        moves = spans_of(reader, options, moved, datums).moves(GroundMotion(reader, moved, steps, options.frame))
        log_steps_crossed(moves.steps, observation_names(reader, moved), steps)

    unmoved = take_rows(rows, ~is_moved)
    spans = spans_of(reader, options, unmoved, datums)
    histories = histories_of(reader, options, unmoved, np.ones(len(spans.start), dtype=bool), StepCause.GROUND)
    advice = " Import their stations with velocities." if steps else " Add --move-heights to move them."
    _warn_of_different_epochs(reader, options, unmoved | histories, datums, spans, advice)
    _warn_of_missing_epochs(unmoved, datums, spans, matters=(histories["history_id"] > 0) | (steps is not None))


def _warn_of_unmoved_networks(reader: Reader, options: RunOptions, rows: Columns, datums: Columns) -> None:
    """Warn where a network's heights are taken to hold at their datum's epoch, but were levelled at another."""
    epochs = spans_of(reader, options, rows, datums).start
    dates = dates_of_unmoved_lines(reader, rows["levelled_id"], epochs)
    if np.isnan(dates).all():
        return
    spans = Spans(dates, epochs, np.zeros(len(dates), dtype=bool))
    histories = histories_of(reader, options, rows, np.isfinite(dates), StepCause.GROUND)
    rise = spans.moves(GroundMotion(reader, histories, StepCause.GROUND, options.frame)).rise
    for datum_id, datum in zip(datums["datum_id"], datums["name"], strict=True):
        which = epochs_differ(spans.years, rise) & (rows["datum_id"] == datum_id)
        if which.any():
            names = observation_names(reader, take_rows(rows, which))
            log.warning(
                f"The epochs differ in {datum}: its heights are taken to hold at {epochs_in_words(epochs[which])}, but"
                f" its network has lines of {epochs_in_words(dates[which])}."
                f" {likely_size_in_words(spans.years[which], rise[which], names)} Adjust the network with --epoch."
            )


def _warn_of_different_epochs(
    reader: Reader, options: RunOptions, rows: Columns, datums: Columns, spans: Spans, advice: str
) -> None:
    """Give one warning for each datum and sort of observation."""
    if np.isnan(spans.years).all():
        return
    rise = spans.moves(GroundMotion(reader, rows, StepCause.GROUND, options.frame)).rise
    differs, cases = epochs_differ(spans.years, rise), Cases(rows)
    sorts = (
        (cases.uses_model & cases.has_height, "its heights", "their positions"),
        (cases.uses_model & cases.has_gauge, "its gauges' sea levels", "their benchmarks' positions"),
        (cases.is_ocean, "the heights of its gauges' benchmarks", "their sea levels"),
        (cases.is_tie, "its numbers at ties", "those of the other datums"),
    )
    for datum_id, datum in zip(datums["datum_id"], datums["name"], strict=True):
        for is_of_sort, first, second in sorts:
            which = differs & is_of_sort & (rows["datum_id"] == datum_id)
            if which.any():
                size = likely_size_in_words(
                    spans.years[which], rise[which], observation_names(reader, take_rows(rows, which))
                )
                log.warning(
                    f"The epochs differ in {datum}: {first} are of {epochs_in_words(spans.start[which])}, and {second}"
                    f" of {epochs_in_words(spans.end[which])}. {size}{advice}"
                )


def _warn_of_missing_epochs(rows: Columns, datums: Columns, spans: Spans, matters: Mask) -> None:
    """Name the datums that state no epoch, and count the positions that state none, where that ``matters``."""
    cases = Cases(rows)
    lacks_start = matters & (cases.has_height | cases.is_tie) & np.isnan(spans.start)
    lacks_other = matters & cases.is_tie & np.isnan(spans.end)
    lacking_ids = np.append(rows["datum_id"][lacks_start], rows["other_datum_id"][lacks_other])
    if names := datums["name"][np.isin(datums["datum_id"], lacking_ids)].tolist():
        log.warning(
            f"No epoch is stated for {', '.join(names)}, so the heights there are not moved."
            " Give one with: ihrf datum add DATUM --epoch EPOCH"
        )
    if count := int(np.sum(cases.uses_model & np.isfinite(spans.start) & np.isnan(spans.end))):
        log.warning(
            f"No epoch is stated for {count:,} of the positions, so they are taken to hold at that of the heights."
        )
