"""Files of stations, in whichever format: tells it from the content, and joins velocities to their positions."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from registry.errors import InputError, gathered
from registry.formats.positions import bernese, sinex, sirgas, site_log, station_table
from registry.formats.positions.coordinates import SIGMA_VELOCITY, VELOCITY, StationFile, check_series, stem_of
from registry.formats.tables.table import ReadOptions, read_table
from registry.formats.text import decoding
from registry.formats.text.file_rows import FileRows, Origin
from registry.geodesy.arrays import unset
from registry.messages import get_logger

log = get_logger(__name__)

_READERS = (
    (sirgas.MULTI_YEAR, sirgas.read_multi_year),
    (sirgas.WEEKLY, sirgas.read_weekly),
    (bernese.SIGNATURE, bernese.read_bernese),
    (site_log.SIGNATURE, site_log.read_site_log),
)


def _read(path: Path, options: ReadOptions, role: str | None) -> StationFile:
    origin, start = Origin(path), decoding.preview(decoding.head_of(path))
    if sinex.SIGNATURE.match(start):
        file = StationFile(sinex.read_sinex(origin))
    elif reader := next((reader for signature, reader in _READERS if signature.search(start)), None):
        file = reader(origin, decoding.read_lines(origin, options.encoding))
    else:
        return StationFile(station_table.parse_stations(read_table(path, station_table.FIELDS, options), role))
    check_series(file.records)
    file.records = file.records.without_repeats("station", "segment", "valid_from")
    origin.check()
    return file


def read_station_files(paths: Sequence[Path], options: ReadOptions, role: str | None = None) -> list[StationFile]:
    files = gathered(lambda path: _read(path, options, role), paths)
    velocities = [(file.half, file.records) for file in files if file.half and file.half.holds_velocities]
    result = [file for file in files if not (file.half and file.half.holds_velocities)]
    for half, moving in velocities:
        partners = [item for item in result if item.half and item.half.format is half.format]
        if len(partners) > 1:
            stem = stem_of(moving.origin).casefold()
            partners = [item for item in partners if stem_of(item.records.origin).casefold() == stem]
        if len(partners) != 1 or partners[0].velocities_from:
            raise InputError(f"{moving.origin.at(0)}velocities go with one file of positions: import X.CRD X.VEL.")
        _join(partners[0].records, moving)
        partners[0].velocities_from = moving.origin.path
    for item in result:
        if item.half and not item.velocities_from:
            log.warning(f"{item.records.origin.at(0)}no .VEL file is given, so these positions have no velocities.")
    return result


def _join(positions: FileRows, velocities: FileRows) -> None:
    def keys(records: FileRows) -> list[tuple[str, float]]:
        return list(zip(records.columns["station"], np.nan_to_num(records.numbers("segment")).tolist(), strict=True))

    row_of = {key: row for row, key in enumerate(keys(velocities))}
    rows = np.array([row_of.get(key, -1) for key in keys(positions)])
    found, other = rows >= 0, velocities.origin.path
    positions.fault_where(~found, f"{other} has no velocity for this station and solution.")
    for name in ("solution", "frame", "domes", "valid_from", "valid_until"):
        ours, theirs = positions.labels(name), velocities.labels(name)[rows]
        differs = found & ~unset(ours) & ~unset(theirs) & (ours != theirs)
        if differs.any():
            row = int(differs.argmax())
            raise positions.origin.refuse(
                positions.lines[row],
                f"{name.replace('_', ' ')} is {ours[row]} here and {theirs[row]} in {other}, line"
                f" {velocities.lines[rows[row]]}. Do the two files belong together?",
            )
    positions.origin.check()
    positions.columns.update({name: velocities.numbers(name)[rows] for name in (*VELOCITY, *SIGMA_VELOCITY)})
