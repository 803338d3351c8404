"""Recording the positions in a batch of stations, where they differ from those that the registry has."""

from dataclasses import dataclass

import numpy as np

from registry.db import tables
from registry.db.ledger import Writer
from registry.formats.positions.coordinates import POSITION_LABELS, POSITION_NUMBERS, XYZ
from registry.formats.text.file_rows import FileRows
from registry.geodesy.arrays import Mask
from registry.messages import NAMES_SHOWN, abbreviate_list, count_of, get_logger
from registry.records.columns import Columns, Ids, rows_of, same_values, take_rows
from registry.services.sources import source_columns
from registry.services.stations.batch import Batch
from registry.services.stations.corrections import all_corrections, still_holds
from registry.services.stations.new_models import brings_other_covariance, brings_other_terms, store_covariances
from registry.services.stations.position_sets import positions_in_force
from registry.services.stations.positions import choose_positions, position_entries_in_force
from registry.terms import PostseismicModel

log = get_logger(__name__)

POSITION_KEYS = (*POSITION_NUMBERS, *POSITION_LABELS)
"""The columns of a position that a file can give."""

SUSPECT_MOVE = 100.0
"""A move of more metres than this is more than any earthquake or approximate position explains."""


@dataclass(frozen=True)
class StoredPositions:
    """Says which positions of a batch were recorded."""

    has_new_set: Mask
    """Whether each station got a new set of positions."""
    count: int
    """How many positions those sets have in all."""
    switched_solution: int
    """How many of those stations had their position from another solution before."""


def store_positions(batch: Batch) -> StoredPositions:
    """Record each station's set of positions, unless it is the set that the station has in that solution already."""
    positions = _position_columns(batch.records)
    has_new_set = _find_new_sets(batch, positions)
    switched_solution = _check_replaced_positions(batch, has_new_set & ~batch.is_new)

    is_stored = has_new_set[batch.station_of_row]
    count = int(is_stored.sum())
    if count:
        links = source_columns(batch.files.positions, batch.records.lines[is_stored])
        links["station_id"] = batch.ids[batch.station_of_row[is_stored]]
        links["velocity_source_id"] = None if batch.files.velocities is None else batch.files.velocities.id
        position_ids = batch.writer.append(tables.position, count, take_rows(positions, is_stored) | links)
        store_covariances(batch, is_stored, position_ids)
    return StoredPositions(has_new_set, count, switched_solution)


def _position_columns(records: FileRows) -> Columns:
    positions: Columns = {name: records.numbers(name) for name in POSITION_NUMBERS}
    positions |= {name: records.labels(name) for name in (*POSITION_LABELS, "postseismic_model")}
    positions["segment"] = np.nan_to_num(positions["segment"]).astype(np.int64)  # Among integers, 0 means missing.
    return positions


def _find_new_sets(batch: Batch, positions: Columns) -> Mask:
    """Return which stations have positions in the file that the registry lacks. A row with no height is no position."""
    has_position = np.isfinite(batch.last_rows.numbers("ellipsoidal_height"))
    may_be_stored = has_position & ~batch.is_new
    solutions = batch.last_rows.columns["solution"]
    is_stored = np.zeros(len(batch.ids), dtype=bool)
    for solution in sorted(set(solutions[may_be_stored])):
        has_same_set = _has_same_set(batch, positions, may_be_stored & (solutions == solution), solution)
        _tell_of_sets_not_in_force(batch.writer, batch.ids[has_same_set], solution)
        is_stored |= has_same_set
    return has_position & ~is_stored


def _tell_of_sets_not_in_force(writer: Writer, station_ids: Ids, solution: str) -> None:
    """Say that importing the same positions again does not bring them back where a later solution holds."""
    position_ids = choose_positions(writer, station_ids, solution=None, epoch=None, extrapolate=False).ids
    in_force = writer.by_id(tables.position, position_ids, "solution")["solution"]
    others = in_force[in_force != solution]
    if len(others):
        log.info(
            f"{solution} is recorded already, and for {count_of(len(others), 'station')} a later solution stays in"
            f" force: {abbreviate_list(sorted(set(others)))}. To undo a mistake: ihrf solution withdraw"
        )


def _has_same_set(batch: Batch, positions: Columns, candidates: Mask, solution: str) -> Mask:
    """Return which of the candidate stations have the very same positions in the file as in the stored solution."""
    stored = positions_in_force(batch.writer, batch.ids[candidates], solution)
    first_stored_row = np.searchsorted(stored["station_id"], batch.ids)
    stored_count = np.searchsorted(stored["station_id"], batch.ids, side="right") - first_stored_row
    is_same: Mask = candidates & (stored_count == np.bincount(batch.station_of_row))

    # Both sets are in order of time, so the file's n-th row of a station is compared with its n-th stored row.
    file_rows = np.flatnonzero(is_same[batch.station_of_row])
    stations = batch.station_of_row[file_rows]
    place_in_set = file_rows - np.searchsorted(batch.station_of_row, stations)
    partner_ids = stored["id"][first_stored_row[stations] + place_in_set]
    partners = batch.writer.by_id(tables.position, partner_ids, *POSITION_KEYS, "postseismic_model")
    for name in POSITION_KEYS:
        differs = ~same_values(partners[name], positions[name][file_rows])
        is_same[stations[differs]] = False

    # The same coordinates are a new set if the file brings a matrix or a post-seismic model that the set lacks.
    is_same[stations[brings_other_covariance(batch, file_rows, partner_ids)]] = False
    brings_model = positions["postseismic_model"][file_rows] == PostseismicModel.GIVEN.value
    has_model = partners["postseismic_model"] == PostseismicModel.GIVEN.value
    is_same[stations[brings_model & ~has_model]] = False
    alike = np.flatnonzero(is_same)
    is_same[alike[brings_other_terms(batch, alike, stored["entry_id"][first_stored_row[alike]])]] = False

    lacks_model = positions["postseismic_model"][file_rows] == PostseismicModel.MISSING.value
    if (is_same[stations] & lacks_model & has_model).any():
        log.info(f"The positions that {solution} has already keep their post-seismic model, and are not flagged.")
    return is_same


def _check_replaced_positions(batch: Batch, is_replaced: Mask) -> int:
    """Compare these stations' new positions with their old ones. Return how many old ones are of another solution."""
    old_ids = choose_positions(batch.writer, batch.ids[is_replaced], solution=None, epoch=None, extrapolate=False).ids
    old = batch.writer.by_id(tables.position, old_ids, "entry_id", "solution", *XYZ)
    new = batch.last_rows.only(is_replaced)

    # The positions of one command form one set, so a second file cannot supersede the first.
    placed_twice = np.flatnonzero(old["entry_id"] == batch.writer.entry_id)
    if placed_twice.size:
        row = placed_twice[0]
        other_place = _file_and_line(batch.writer, old_ids[row])
        raise new.origin.refuse(
            new.lines[row],
            f"station {new.columns['station'][row]} has another position in {other_place}."
            " Import the files one at a time, the one that is to hold last.",
        )
    _warn_of_far_moves(old, new)
    _warn_of_corrections_left_behind(batch.writer, batch.ids[is_replaced], new)
    return int(np.sum((old_ids > 0) & (old["solution"] != new.columns["solution"])))


def _file_and_line(writer: Writer, position_id: int) -> str:
    position = writer.by_id(tables.position, np.array([position_id]), "source_id", "source_line")
    file_name = writer.by_id(tables.source, position["source_id"])["file_name"][0]
    return f"{file_name}, line {position['source_line'][0]}"


def _warn_of_far_moves(old: Columns, new: FileRows) -> None:
    distance = np.sqrt(sum((old[name] - new.numbers(name)) ** 2 for name in XYZ))
    far_rows = np.flatnonzero(distance > SUSPECT_MOVE)
    if far_rows.size:
        moves = [f"{new.columns['station'][row]} by {distance[row]:,.0f} m" for row in far_rows[:NAMES_SHOWN]]
        log.warning(f"{new.origin.at(0)}this moves {abbreviate_list(moves, len(far_rows))}. Is it the same point?")


def _warn_of_corrections_left_behind(writer: Writer, station_ids: Ids, new: FileRows) -> None:
    """Name the corrections of the sets that these new positions displace, because the new ones do not inherit them."""
    corrections = all_corrections(writer)
    corrections = take_rows(corrections, np.isin(corrections["station_id"], station_ids))
    corrections = take_rows(corrections, still_holds(corrections) & (corrections["up"] != 0))
    left_behind = []
    for correction in rows_of(corrections):
        (row,) = np.flatnonzero(station_ids == correction["station_id"])
        # A new set displaces the one in force, and also the one of its own solution if that is another.
        solutions = (None, new.columns["solution"][row])
        displaced = [position_entries_in_force(writer, station_ids[[row]], solution)[0] for solution in solutions]
        if correction["position_entry_id"] in displaced:
            left_behind.append(f"{new.columns['station'][row]} ({correction['up']:+.4f} m)")
    if left_behind:
        log.warning(
            f"{new.origin.at(0)}the new positions do not inherit the correction of {abbreviate_list(left_behind)}."
            " If they have the same fault, correct them too with: ihrf station correct"
        )
