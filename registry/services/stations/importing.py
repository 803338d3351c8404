"""The ways to add or change stations: from their own files, from a table about something else, or from typed values.

Each way makes rows as a file has them, completes them from the options, and hands them to ``storing.py``. So typed
values get the same checks as a file's.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import select

from registry.db import tables
from registry.db.ledger import Reader, Writer
from registry.db.position_tables import position_covariance
from registry.errors import RegistryError, gathered
from registry.formats.positions import station_table
from registry.formats.positions.coordinates import XYZ, StationFile
from registry.formats.positions.frame_names import find_frame
from registry.formats.positions.station_files import read_station_files
from registry.formats.tables.table import ReadOptions, typed_table
from registry.formats.text.cleaning import clean_text
from registry.formats.text.file_rows import FileRows
from registry.geodesy.arrays import is_unset
from registry.geodesy.ellipsoid import GRS80, directions
from registry.messages import NAMES_SHOWN, abbreviate_list, count_of, expect_use, get_logger, warn_of_unused
from registry.records.columns import Columns, Ids
from registry.records.stations import DESCRIPTION_KEYS
from registry.services.plausibility.checks import check_stations
from registry.services.sources import Source, fill_from_option, log_how_file_was_read, option_for
from registry.services.stations.batch import BatchFiles
from registry.services.stations.lookup import (
    current_revisions,
    look_up_many_stations,
    look_up_stations,
    require_stations,
)
from registry.services.stations.new_descriptions import warn_of_shared_domes
from registry.services.stations.new_positions import POSITION_KEYS, SUSPECT_MOVE
from registry.services.stations.position_sets import positions_in_force
from registry.services.stations.storing import Tally, store_stations
from registry.terms import TideSystem

log = get_logger(__name__)

UNNAMED_SOLUTION = "unnamed"

_EPOCH_ROUNDING = 0.05
"""An epoch may differ from its frame's by this many years, because it is often written with one decimal."""

_TYPED_GEODETIC = ("latitude", "longitude", "h")
"""The names under which a user gives geodetic coordinates."""

_OF_A_POSITION = ("solution", "frame", "epoch", "tide_system", "sigma_h")
"""These options say something about a position, and are stored with it."""


def import_station_files(
    writer: Writer, paths: Sequence[Path], given: Mapping[str, Any], options: ReadOptions, again: bool = False
) -> None:
    """Record the stations and positions in some files, and report the faults of all files together.

    ``given`` has the values of options, by column. They fill in what the files leave out, except that a solution's name
    replaces the file's. A file that was imported before is passed over, unless ``again`` is true.
    """
    tally = Tally()

    def import_file(file: StationFile) -> None:
        records = file.records
        _apply_options_and_defaults(records, given)
        records = check_stations(records)
        if writer.dry_run:
            log_how_file_was_read(records.origin, records)
        read_with = {**given, **asdict(options)}
        velocity_source, terms_source = None, None
        if file.velocities_from is not None:
            velocity_source = Source(writer, file.velocities_from, {})
            read_with["velocities"] = velocity_source.sha256
        if file.postseismic is not None and file.postseismic.origin.path is not None:
            terms_source = Source(writer, file.postseismic.origin.path, {})
            read_with["postseismic"] = terms_source.sha256
        source = Source(writer, records.origin.file, read_with)
        if not again and source.is_repeat():
            return
        if file.is_global:
            records = _without_other_points(writer, records)
        tally.add(store_stations(writer, records, BatchFiles(source, velocity_source, file.postseismic, terms_source)))

    files = read_station_files(paths, options, given.get("role"), given.get("frame"))
    expect_use({option_for(key): given.get(key) or None for key in DESCRIPTION_KEYS}, "every row states another value")
    _warn_if_no_position([file.records for file in files], given)
    gathered(import_file, files)
    _report_import(tally)
    warn_of_shared_domes(writer)


def _warn_if_no_position(parts: Sequence[FileRows], given: Mapping[str, Any]) -> None:
    """Warn of the options that describe a position, if none of the rows has one."""
    if not any(np.isfinite(records.numbers("ellipsoidal_height")).any() for records in parts):
        of_position = {option_for(key): given.get(key) for key in _OF_A_POSITION}
        warn_of_unused(of_position, "no ellipsoidal height is given, so no position is stored")


def _without_other_points(reader: Reader, records: FileRows) -> FileRows:
    """Leave out the stations whose code the registry has for another DOMES number, and say so.

    Codes are not unique over the world, and a user cannot mend a global solution's file, so it is not refused for that.
    """
    stored = current_revisions(reader, look_up_many_stations(reader, records.columns["station"]))["domes"]
    in_file = records.labels("domes")
    is_other = ~is_unset(stored) & ~is_unset(in_file) & (stored != in_file)
    if not is_other.any() or is_other.all():  # If all are other points, the rows are refused one by one.
        return records
    codes = records.columns["station"]
    names = dict.fromkeys(f"{codes[row]} ({in_file[row]}, not {stored[row]})" for row in np.flatnonzero(is_other))
    log.warning(
        f"{records.origin.at(0)}left out, because the registry has the code for another DOMES number:"
        f" {abbreviate_list(list(names))}. If it is the same point, correct that with: ihrf station edit --domes"
    )
    return records.only(~is_other)


def _report_import(tally: Tally) -> None:
    if tally.stations:
        unchanged = tally.stations - tally.new - tally.changed
        log.info(
            f"{count_of(tally.stations, 'station')}: {tally.new:,} new, {tally.changed:,} changed,"
            f" {unchanged:,} unchanged. {count_of(tally.positions, 'new position')}."
        )
    if tally.postseismic:
        log.info(f"The post-seismic model moves {count_of(tally.postseismic, 'station')}.")
    if tally.switched_solution:
        log.warning(
            f"For {count_of(tally.switched_solution, 'station')}, these positions now hold in place of another"
            " solution's. To compute from that one, name it with --solution. To undo a mistake: ihrf solution withdraw"
        )


def create_unknown_stations(writer: Writer, records: FileRows, given: Mapping[str, Any], source: Source) -> None:
    """Add the stations that the registry lacks, from a table that is about something else, such as heights.

    The stations that exist stay as they are. ``given`` fills in what the table leaves out.
    """
    ids = look_up_many_stations(writer, records.columns["station"])
    is_known = ids > 0
    _warn_of_other_places(records.only(is_known), current_revisions(writer, ids[is_known]))
    unknown = records.only(~is_known)
    if len(unknown):
        _apply_options_and_defaults(unknown, given)
        store_stations(writer, unknown, BatchFiles(source))
        log.info(f"{count_of(len(unknown), 'new station')}.")


def _warn_of_other_places(records: FileRows, revisions: Columns) -> None:
    """Name the stations that a table places far from where the registry has them."""
    in_table = directions(records.columns["latitude"], records.columns["longitude"])
    in_registry = directions(revisions["latitude"], revisions["longitude"])
    distance = np.linalg.norm(in_table - in_registry, axis=0) * GRS80.semimajor_axis
    far_codes = records.columns["station"][distance > SUSPECT_MOVE]
    if len(far_codes):
        codes = abbreviate_list(far_codes[:NAMES_SHOWN].tolist(), len(far_codes))
        log.warning(
            f"{records.origin.at(0)}the registry keeps its own position, over {SUSPECT_MOVE:g} m away, for {codes}."
        )


def add_station(writer: Writer, code: str, values: Mapping[str, Any]) -> None:
    """Add one station from typed values, which are named as a table's columns are. A code in use is refused."""
    records = _parse_typed_station(code, values)
    if look_up_stations(writer, records.columns["station"]).all():
        raise RegistryError(f"There is already a station {records.columns['station'][0]}. Use: ihrf station edit")
    store_stations(writer, records)
    warn_of_shared_domes(writer)


def edit_station(writer: Writer, code: str, values: Mapping[str, Any]) -> None:
    """Change the values that are not None, and keep the rest. An empty text clears its field."""
    ids = require_stations(writer, [code])
    changes = {name: value for name, value in values.items() if value is not None}
    if not changes:
        raise RegistryError("Nothing to change: give at least one option, such as --name or --h.")
    changes_position = any(name not in DESCRIPTION_KEYS for name in changes)
    kept = _position_to_keep(writer, ids, changes) if changes_position else {}
    records = _parse_typed_station(code, kept | changes)
    store_stations(writer, records, overwrite=[name for name in DESCRIPTION_KEYS if name in changes])
    warn_of_shared_domes(writer)


def _position_to_keep(reader: Reader, ids: Ids, changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values of one station's position from which an edit starts, named as the user types them.

    Only a single position with no interval can be corrected in part, and only within its own solution. Any other is
    replaced whole, so nothing is kept. So is one with a post-seismic model or a covariance matrix, which no edit keeps.
    """
    positions = reader.by_id(tables.position, positions_in_force(reader, ids, None)["id"])
    if len(positions["id"]) == 1:
        position = {name: positions[name][0] for name in POSITION_KEYS}
        has_interval = position["valid_from"] is not None or position["valid_until"] is not None
        keeps_solution = changes.get("solution", position["solution"]) == position["solution"]
        if keeps_solution and not has_interval and not _has_model_or_matrix(reader, positions):
            position["h"] = position["ellipsoidal_height"]
            # One form of the coordinates is kept, and the other is computed from it anew.
            recomputed = _TYPED_GEODETIC if any(name in changes for name in XYZ) else XYZ
            return {name: value for name, value in position.items() if name not in recomputed and _is_known(value)}
    if all(name in changes for name in XYZ) or all(name in changes for name in _TYPED_GEODETIC):
        if np.isfinite(positions["vx"]).any():
            log.warning(
                f"The new position keeps nothing of {positions['solution'][0]}: no frame, epoch or velocity."
                " Results that name that solution do not go stale. To change only the height, use: ihrf station correct"
            )
        return {}
    raise RegistryError(
        "This station has no single position to correct in part. Give a whole new one:"
        " --latitude, --longitude and --h, or --x, --y and --z. To change only its height, use: ihrf station correct"
    )


def _has_model_or_matrix(reader: Reader, position: Columns) -> bool:
    """Return whether this one position has a covariance matrix, or belongs with a post-seismic model."""
    matrix = select(position_covariance.c.id).where(position_covariance.c.position_id == int(position["id"][0]))
    return position["postseismic_model"][0] is not None or reader.scalar(matrix) is not None


def _is_known(value: object) -> bool:
    if isinstance(value, float):
        return not np.isnan(value)
    return value is not None


def _parse_typed_station(code: str, values: Mapping[str, Any]) -> FileRows:
    if not clean_text(code):
        raise RegistryError("A station needs a code.")
    records = station_table.parse_stations(typed_table(station_table.FIELDS, {**values, "station": code}))
    _warn_if_no_position([records], values)
    if any(values.get(name) is None for name in XYZ):
        warn_of_unused({option_for(name): values.get(name) for name in XYZ}, "X, Y and Z count only together")
    _apply_options_and_defaults(records, {})
    return check_stations(records)


def _apply_options_and_defaults(records: FileRows, option_values: Mapping[str, Any]) -> None:
    """Fill the empty cells from the options, and then from the defaults."""
    # An option must not contradict the file about what the coordinates mean.
    for name in ("frame", "epoch", "tide_system"):
        fill_from_option(records, name, option_values.get(name))
    for name in DESCRIPTION_KEYS:
        fill_from_option(records, name, option_values.get(name), strict=False)

    solution = clean_text(option_values.get("solution") or "")
    if solution:
        records.columns.pop("solution", None)  # The user's name for the solution replaces the file's.
    fill_from_option(records, "solution", solution or UNNAMED_SOLUTION, strict=False)
    fill_from_option(records, "tide_system", TideSystem.TIDE_FREE, strict=False)

    lacks_epoch = np.isfinite(records.numbers("vx")) & np.isnan(records.numbers("epoch"))
    if lacks_epoch.any():
        first_line = records.lines[lacks_epoch][0]
        raise records.origin.refuse(first_line, "a velocity needs its position's epoch: add --epoch.")
    records.origin.check()
    _warn_of_unconventional_epochs(records)


def _warn_of_unconventional_epochs(records: FileRows) -> None:
    """Warn of coordinates in a national frame at another epoch than its own, which may be the date of the survey."""
    frame_names = records.labels("frame")
    for name in sorted(set(frame_names) - {None}):
        frame = find_frame(name)
        if frame is None or frame.epoch is None:
            continue
        epochs = records.numbers("epoch")[frame_names == name]
        other_epochs = epochs[np.abs(epochs - frame.epoch) > _EPOCH_ROUNDING]
        if len(other_epochs):
            log.warning(
                f"{records.origin.at(0)}coordinates in {frame.name} hold at {frame.epoch}, and these say"
                f" {other_epochs[0]:.10g}. They are taken at their word, so that must not be the date of the survey."
            )
