"""Taking chosen positions to an epoch and into a frame, with their post-seismic models and their corrections.

``positions.py`` chooses the positions, and ``geodesy/tracking.py`` has the formulas. This module reads what those need.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sqlalchemy import select

from registry.db import tables
from registry.db.ledger import Reader
from registry.db.position_tables import height_correction, position_covariance, postseismic_term
from registry.formats.positions.coordinates import GEODETIC, SIGMA_VELOCITY, SIGMA_XYZ, VELOCITY, XYZ
from registry.formats.positions.frame_names import find_frame, require_frame
from registry.geodesy.arrays import Array, Labels, Mask, is_unset
from registry.geodesy.motion import COVARIANCE_KEYS
from registry.geodesy.postseismic import SECONDS_IN_A_YEAR, Terms
from registry.geodesy.potential import Points
from registry.geodesy.tracking import StoredPositions, Track, Way, follow
from registry.records.columns import Columns, Ids, align_rows, object_column, take_rows
from registry.services.stations.corrections import corrections_in_force
from registry.services.stations.positions import PositionChoice, PositionRule, choose_positions, epochs_reached
from registry.terms import Direction, PostseismicModel, RelaxationForm, Skip
from registry.times import instant_of

_NUMBERS = (*GEODETIC, *XYZ, *VELOCITY, *SIGMA_XYZ, *SIGMA_VELOCITY, "sigma_h", "epoch", "segment")
_LABELS = ("solution", "frame", "tide_system", "valid_from", "valid_until", "postseismic_model")


@dataclass(frozen=True)
class Placed:
    """Holds positions as they are stored, and where they are at the epoch and in the frame that were asked for."""

    rows: Columns
    """These are their rows of ``position``."""
    track: Track
    """It is NaN where there is no position, and where there is a reason to skip it."""
    epochs: Array
    """This is the epoch at which each one now holds. One with no velocity keeps its own."""
    frames: Labels
    """This is the frame that each one is now in."""
    skip_reasons: Labels
    """This says why a position cannot be used, as the value of a ``Skip``, and is None for one that can."""

    @property
    def points(self) -> Points:
        """Return the positions as the formula takes them."""
        track = self.track
        return Points(track.latitude, track.longitude, track.height, track.sigma_height, self.rows["tide_system"])


def place_stations(reader: Reader, station_ids: Ids, rule: PositionRule) -> tuple[PositionChoice, Placed]:
    """Choose each station's position by the rule, and place it with the correction that is in force."""
    choice = choose_positions(reader, station_ids, rule.solution, rule.epoch, rule.extrapolate)
    correction_ids = corrections_in_force(reader, choice.ids, rule.epoch)
    placed = place_positions(reader, choice.ids, correction_ids, rule.epoch, rule.frame)
    placed.skip_reasons[choice.ids == 0] = choice.reasons[choice.ids == 0]
    return choice, placed


def place_positions(
    reader: Reader, position_ids: Ids, correction_ids: Ids, epoch: Array | float | None, frame: str | None
) -> Placed:
    """Place these positions, each with its correction. An id may be 0 for none, and may occur more than once.

    ``epoch`` is one for all positions, or one for each. With no epoch a position stays at its own, and with no frame it
    stays in its own. The outcome depends only on rows that never change, so a stored result can be replayed with it.
    """
    rows = reader.by_id(tables.position, position_ids, "station_id", "entry_id", *_NUMBERS, *_LABELS)
    epochs = epochs_reached(rows, epoch)
    years = np.nan_to_num(epochs - rows["epoch"])
    reasons = np.full(len(position_ids), None, dtype=object)
    source_itrf = np.full(len(position_ids), None, dtype=object)
    target_itrf, frames = None, rows["frame"]

    if frame is not None:
        target_itrf = require_frame(frame).itrf
        source_itrf, conventional_epochs = _itrfs_and_epochs(rows["frame"])
        epochs = np.where(np.isnan(epochs), conventional_epochs, epochs)
        reasons[np.isnan(epochs) & (source_itrf != target_itrf)] = Skip.NO_POSITION_EPOCH.value
        reasons[is_unset(source_itrf)] = Skip.UNKNOWN_FRAME.value
        source_itrf[(source_itrf == target_itrf) | ~is_unset(reasons)] = None
        frames = np.where(is_unset(reasons) & (position_ids > 0), frame, frames)
    reasons[position_ids == 0] = Skip.NO_POSITION.value

    corrections = reader.by_id(height_correction, correction_ids, "up")["up"]
    way = Way(years, _postseismic_terms(reader, rows, epochs), corrections, epochs, source_itrf, target_itrf)
    track = follow(_stored_positions(reader, rows, is_usable=is_unset(reasons)), way)
    return Placed(rows, track, epochs, frames, reasons)


def epochs_of_results(positions: Columns, runs: Columns) -> Array:
    """Return the epoch at which stored results hold, from the rows of their positions and of their runs."""
    epochs = np.where(np.isnan(runs["epoch"]), positions["epoch"], epochs_reached(positions, runs["epoch"]))
    return np.where(is_unset(runs["frame"]), epochs, epochs_or_conventional(epochs, positions["frame"]))


def epochs_or_conventional(epochs: Array, frame_names: Labels) -> Array:
    """Return the epochs. Where one is missing and the frame is a national one, that frame's epoch takes its place."""
    completed, is_missing = epochs.copy(), np.isnan(epochs)
    _, completed[is_missing] = _itrfs_and_epochs(frame_names[is_missing])
    return completed


def _itrfs_and_epochs(frame_names: Labels) -> tuple[Labels, Array]:
    """Return the ITRF and the conventional epoch of each frame, with missing values for a frame that is unknown."""
    itrfs, epochs = np.full(len(frame_names), None, dtype=object), np.full(len(frame_names), np.nan)
    for name in set(frame_names):
        frame = find_frame(name)
        if frame is not None:
            rows = frame_names == name
            itrfs[rows] = frame.itrf
            epochs[rows] = np.nan if frame.epoch is None else frame.epoch
    return itrfs, epochs


def _stored_positions(reader: Reader, rows: Columns, is_usable: Mask) -> StoredPositions:
    def vectors(components: Sequence[str]) -> Array:
        return np.where(is_usable, np.array([rows[name] for name in components]), np.nan)

    table = position_covariance
    query = select(table.c.position_id, *(table.c[key] for key in COVARIANCE_KEYS))
    stored = reader.fetch(query.where(reader.among(table.c.position_id, rows["id"][is_usable])))
    with_covariance = np.isin(rows["id"], stored["position_id"])
    elements = align_rows(stored, "position_id", rows["id"][with_covariance])
    covariance = np.empty((int(with_covariance.sum()), 6, 6))
    for key, (row, column) in COVARIANCE_KEYS.items():
        covariance[:, row, column] = covariance[:, column, row] = elements[key]
    return StoredPositions(
        geodetic=vectors(GEODETIC),
        cartesian=vectors(XYZ),
        velocity=vectors(VELOCITY),
        sigma_height=np.where(is_usable, rows["sigma_h"], np.nan),
        sigma_cartesian=vectors(SIGMA_XYZ),
        sigma_velocity=vectors(SIGMA_VELOCITY),
        with_covariance=with_covariance,
        covariance=covariance,
    )


def _postseismic_terms(reader: Reader, rows: Columns, epochs: Array) -> Terms:
    """Return the terms that belong to each position's own set. Those of every other solution are left alone."""
    has_model = (rows["postseismic_model"] == PostseismicModel.GIVEN.value) & np.isfinite(epochs)
    stored = terms_of_stations(reader, rows["station_id"][has_model])
    points, term_rows = [], []
    for point in np.flatnonzero(has_model & np.isin(rows["station_id"], stored["station_id"])).tolist():
        is_of_station = stored["station_id"] == rows["station_id"][point]
        is_of_set = is_of_station & (stored["entry_id"] == rows["entry_id"][point])
        for term_row in np.flatnonzero(is_of_set).tolist():
            points.append(point)
            term_rows.append(term_row)

    terms = take_rows(stored, np.array(term_rows, dtype=np.intp))
    instants = object_column([instant_of(epoch) for epoch in epochs[points].tolist()])
    seconds_since = [elapsed.total_seconds() for elapsed in instants - terms["earthquake_at"]]
    return Terms(
        point=np.array(points, dtype=np.intp),
        direction=np.array([list(Direction).index(name) for name in terms["direction"]], dtype=np.intp),
        is_logarithmic=terms["form"] == RelaxationForm.LOGARITHMIC.value,
        amplitude=terms["amplitude"],
        relaxation=terms["relaxation"],
        years_since=np.array(seconds_since) / SECONDS_IN_A_YEAR,
    )


def terms_of_stations(reader: Reader, station_ids: Ids) -> Columns:
    """Return the post-seismic terms of all sets of these stations, in the order in which they were recorded."""
    table = postseismic_term
    query = select(*(column for column in table.c if column.name != "digest"))
    return reader.fetch(query.where(reader.among(table.c.station_id, station_ids)).order_by(table.c.id))
