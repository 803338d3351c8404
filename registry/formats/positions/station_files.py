"""Reads files of stations in any format, which it tells from the content, and joins the files that belong together."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from registry.errors import InputError, gathered
from registry.formats.positions import bernese, postseismic, sinex, sinex_blocks, sirgas, site_log, ssc, station_table
from registry.formats.positions.coordinates import (
    SIGMA_VELOCITY,
    VELOCITY,
    PairedFormat,
    StationFile,
    clean_and_check,
    stem_of,
)
from registry.formats.positions.model_pairing import attach_models
from registry.formats.positions.postseismic import ModelFile
from registry.formats.tables.table import ReadOptions, read_table
from registry.formats.text import decoding
from registry.formats.text.file_rows import FileRows, Origin
from registry.geodesy.arrays import is_unset
from registry.messages import get_logger

log = get_logger(__name__)

_LINE_READERS = (
    (sirgas.MULTI_YEAR_SIGNATURE, sirgas.read_multi_year),
    (sirgas.WEEKLY_SIGNATURE, sirgas.read_weekly),
    (bernese.SIGNATURE, bernese.read_bernese),
    (ssc.SIGNATURE, ssc.read_ssc),
    (site_log.SIGNATURE, site_log.read_site_log),
)
"""The first pattern that is found at the start of a file chooses the function that reads its lines."""

_SAME_IN_A_PAIR = ("solution", "frame", "domes", "valid_from", "valid_until")
"""Where a .CRD and a .VEL file both state one of these for a station, they must agree, or they are not a pair."""

_NO_ROW = -1


def read_station_files(
    paths: Sequence[Path], options: ReadOptions, role: str | None = None, frame: str | None = None
) -> list[StationFile]:
    """Return the stations of each file. A .VEL file and a post-seismic model go into the file that they belong to.

    ``role`` is that of a table's rows which state none. ``frame`` is the user's name for the frame of a file that
    states none, and serves here only to tell which model a solution takes. The faults of all the files are reported
    together.
    """
    contents = gathered(lambda path: _read_file(path, options, role), paths)
    files = [content for content in contents if isinstance(content, StationFile)]
    models = [content for content in contents if isinstance(content, ModelFile)]
    position_files = [file for file in files if file.half is None or not file.half.holds_velocities]
    for file in files:
        if file.half and file.half.holds_velocities:
            partner = _find_partner(file.records.origin, file.half.format, position_files)
            _add_velocities(partner.records, file.records)
            partner.velocities_from = file.records.origin.path
    for file in position_files:
        if file.half and not file.velocities_from:
            log.warning(f"{file.records.origin.at(0)}no .VEL file is given, so these positions have no velocities.")
    attach_models(position_files, models, frame)
    return position_files


def _read_file(path: Path, options: ReadOptions, role: str | None) -> StationFile | ModelFile:
    origin = Origin(path)
    file = _read_known_format(origin, options)
    if file is None:
        table = read_table(path, station_table.FIELDS, options)
        return StationFile(station_table.parse_stations(table, role))
    if isinstance(file, ModelFile):
        return file
    clean_and_check(file.records)
    file.records = file.records.without_repeats("station", "segment", "valid_from")
    origin.check()
    return file


def _read_known_format(origin: Origin, options: ReadOptions) -> StationFile | ModelFile | None:
    """Read a coordinate file, a model or a site log. Return None for any other file, which is taken for a table."""
    start = decoding.preview(decoding.head_of(origin.file))
    if sinex_blocks.SIGNATURE.match(start):
        blocks = sinex_blocks.read_blocks(origin, options.encoding)
        return postseismic.read_sinex_model(blocks) if postseismic.is_model(blocks) else sinex.read_sinex(blocks)
    if postseismic.TABLE_SIGNATURE.search(start):
        return postseismic.read_table_model(origin, decoding.read_lines(origin, options.encoding))
    for signature, read in _LINE_READERS:
        if signature.search(start):
            return read(origin, decoding.read_lines(origin, options.encoding))
    return None


def _find_partner(velocities: Origin, paired_format: PairedFormat, position_files: list[StationFile]) -> StationFile:
    """Return the .CRD file that a .VEL file belongs to: the only one of its format, or else the one of its name."""
    partners = [file for file in position_files if file.half and file.half.format is paired_format]
    if len(partners) > 1:
        stem = stem_of(velocities).casefold()
        partners = [file for file in partners if stem_of(file.records.origin).casefold() == stem]
    if len(partners) != 1 or partners[0].velocities_from:
        raise InputError(f"{velocities.at(0)}velocities go with one file of positions: import X.CRD X.VEL.")
    return partners[0]


def _add_velocities(positions: FileRows, velocities: FileRows) -> None:
    """Give each position the velocity of the same station and segment. A position with none is refused."""
    row_of_segment = {segment: row for row, segment in enumerate(_station_segments(velocities))}
    rows = np.array([row_of_segment.get(segment, _NO_ROW) for segment in _station_segments(positions)])
    has_velocity = rows != _NO_ROW
    positions.fault_where(~has_velocity, f"{velocities.origin.path} has no velocity for this station and solution.")
    matched_velocities = velocities.only(rows[has_velocity])
    _refuse_disagreement(positions.only(has_velocity), matched_velocities)
    positions.origin.check()
    for name in (*VELOCITY, *SIGMA_VELOCITY):
        positions.columns[name] = matched_velocities.numbers(name)


def _station_segments(records: FileRows) -> list[tuple[str, float]]:
    """Return the station and the segment of each row. In a format with no segments, the segment is 0."""
    segments = np.nan_to_num(records.numbers("segment")).tolist()
    return list(zip(records.columns["station"], segments, strict=True))


def _refuse_disagreement(positions: FileRows, velocities: FileRows) -> None:
    """Refuse two files that do not belong together. Their rows have been put in the same order."""
    for name in _SAME_IN_A_PAIR:
        of_position, of_velocity = positions.labels(name), velocities.labels(name)
        differs = ~is_unset(of_position) & ~is_unset(of_velocity) & (of_position != of_velocity)
        if differs.any():
            row = int(differs.argmax())
            raise positions.origin.refuse(
                positions.lines[row],
                f"{name.replace('_', ' ')} is {of_position[row]} here and {of_velocity[row]} in"
                f" {velocities.origin.path}, line {velocities.lines[row]}. Do the two files belong together?",
            )
