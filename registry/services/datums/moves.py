"""Brings the two sides of each observation of a unification to one epoch.

Each observation has at most one move. Its datum's side goes to the epoch of the side that it is compared with:

=====================  ==============================  ===========================
Kind                   From                            To
=====================  ==============================  ===========================
benchmark              The epoch of the local height   That of the position
gauge, dayoub          The mean epoch of the series    That of the position
ocean, by a benchmark  The epoch of the local height   The mean epoch of the series
tie                    The epoch of its datum          That of the other datum
=====================  ==============================  ===========================

Stored unifications are replayed through this module, so its arithmetic must stay as it is.
"""

from dataclasses import dataclass

import numpy as np

from registry.db import bulk, tables
from registry.db.datum_tables import datum_tie
from registry.db.ledger import Reader
from registry.geodesy.arrays import Array, Mask
from registry.geodesy.land_motion import sigma_of, stated_sigma_of
from registry.records.columns import Columns, Ids, align_rows
from registry.services.computing.run_options import RunOptions
from registry.services.datums.cases import Cases
from registry.services.datums.gauges import gauges_for_formula
from registry.services.datums.heights import epochs_of_heights
from registry.services.stations.ground_motion import GroundMotion, Moment, Moves, history_links
from registry.services.stations.lookup import look_up_stations
from registry.services.stations.placing import epochs_of_results, place_positions
from registry.services.stations.positions import choose_positions
from registry.terms import StepCause


@dataclass(frozen=True)
class Spans:
    """Holds the two epochs of each observation. An epoch is NaN if it is not stated, or if none enters."""

    start: Array
    end: Array
    ends_at_position: Mask

    @property
    def years(self) -> Array:
        """Return the time from the start to the end."""
        return self.end - self.start

    def moves(self, motion: GroundMotion) -> Moves:
        """Return how far each observation's point has risen. ``motion`` has a point for each observation."""
        return motion.between(np.arange(len(self.start)), Moment(self.start), Moment(self.end, self.ends_at_position))


def spans_of(reader: Reader, options: RunOptions, links: Columns, datums: Columns) -> Spans:
    """Return the epochs that the table above gives each observation."""
    cases = Cases(links)
    epochs = {"datum_id": datums["datum_id"], "epoch": datums["epoch"]}
    of_datum, of_other = (align_rows(epochs, "datum_id", links[key])["epoch"] for key in ("datum_id", "other_datum_id"))
    of_sea = gauges_for_formula(reader, links["gauge_id"]).epoch
    start = np.select(
        [cases.has_height, cases.is_tie, cases.uses_model],
        [epochs_of_heights(reader, links["levelled_id"], of_datum), of_datum, of_sea],
        default=np.nan,
    )
    of_position = epochs_of_positions(reader, np.where(np.isfinite(start), links["position_id"], 0), options)
    return Spans(start, np.select([cases.is_tie, cases.is_ocean], [of_other, of_sea], of_position), cases.uses_model)


def epochs_of_positions(reader: Reader, position_ids: Ids, options: RunOptions) -> Array:
    """Return the epoch at which each position holds in a run with these options, or NaN if there is none."""
    epochs, rows = np.full(len(position_ids), np.nan), np.flatnonzero(position_ids)
    run = {
        "epoch": np.full(len(rows), np.nan if options.epoch is None else options.epoch),
        "frame": np.full(len(rows), options.frame, dtype=object),
    }
    epochs[rows] = epochs_of_results(reader.by_id(tables.position, position_ids[rows], "epoch", "vx", "frame"), run)
    return epochs


def histories_of(reader: Reader, options: RunOptions, links: Columns, wanted: Mask, steps: StepCause) -> Columns:
    """Return the links to the histories of the ``wanted`` observations. A tie has that of the station of its name."""
    position_ids = np.where(wanted, links["position_id"], 0)
    for rows in bulk.chunks(np.flatnonzero(wanted & (links["tie_id"] > 0))):
        station_ids = look_up_stations(reader, reader.by_id(datum_tie, links["tie_id"][rows], "name")["name"])
        position_ids[rows] = choose_positions(reader, station_ids, options.solution, None, extrapolate=False).ids
    return history_links(reader, position_ids, steps)


@dataclass(frozen=True)
class ObservationMoves:
    """Holds what the moves do to the observations, in m²/s². A value is NaN where nothing is moved."""

    dc_epoch: Array
    dc_epoch_gauge: Array
    sigma: Array
    """This is the sigma of the move by itself."""
    sigma_with_position: Array
    """Where the move ends at the position, this is the sigma of both together: that of the height at the start."""
    flags: dict[str, Mask]

    @classmethod
    def none(cls, size: int) -> "ObservationMoves":
        """Return the moves of observations that stay as they are."""
        nothing = np.full(size, np.nan)
        return cls(nothing, nothing, nothing, nothing, {})

    @property
    def is_moved(self) -> Mask:
        """Return which observations have a move."""
        return np.asarray(np.isfinite(self.dc_epoch) | np.isfinite(self.dc_epoch_gauge))


def move_observations(motion: GroundMotion, spans: Spans, cases: Cases, per_metre: Array) -> ObservationMoves:
    """Return the moves. ``per_metre`` is by how much each point's geopotential number grows with its height."""
    moves = spans.moves(motion)
    change = per_metre * moves.rise
    is_of_gauge = cases.uses_model & cases.has_gauge
    with_position = spans.ends_at_position & np.isfinite(change)
    of_positions = motion.errors_of_positions(np.arange(len(change)), np.where(with_position, spans.end, np.nan))
    return ObservationMoves(
        dc_epoch=np.where(is_of_gauge, np.nan, change),
        dc_epoch_gauge=np.where(is_of_gauge, -change, np.nan),
        sigma=per_metre * stated_sigma_of(moves.errors),
        sigma_with_position=np.where(with_position, per_metre * sigma_of(of_positions - moves.errors), np.nan),
        flags=moves.flags,
    )


def least_sigma_of_positions(reader: Reader, position_ids: Ids, sigma: Array, per_metre: Array) -> Array:
    """Return the ``sigma`` of positions' heights in m²/s². Where it is NaN, the one at their own epoch stands in.

    A position that is moved by a velocity with no sigma has none itself, but its stated one must still count.
    """
    sigma = sigma.copy()
    moving_ids = history_links(reader, np.where(np.isnan(sigma), position_ids, 0), StepCause.ANTENNA)["history_id"]
    for rows in bulk.chunks(np.flatnonzero(moving_ids)):
        placed = place_positions(reader, moving_ids[rows], np.zeros(len(rows), dtype=np.int64), None, None)
        sigma[rows] = per_metre[rows] * placed.track.sigma_height
    return sigma
