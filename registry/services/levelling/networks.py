"""Imports the files of lines and of velocities that make up a network, and withdraws them."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from registry.db.ledger import Reader, Writer
from registry.db.levelling_tables import levelling_file, levelling_line, levelling_velocity, network
from registry.errors import RegistryError, gathered
from registry.formats.grids.grid_files import read_grid
from registry.formats.heights import gama, line_table
from registry.formats.tables.table import ReadOptions
from registry.formats.text import decoding, units
from registry.formats.text.cleaning import clean_text
from registry.formats.text.file_rows import FileRows, Origin
from registry.formats.text.spelling import fold
from registry.geodesy import interpolation
from registry.geodesy.arrays import Array, Labels
from registry.messages import abbreviate_list, count_of, get_logger, warn_of_unused
from registry.records.columns import take_rows
from registry.services.levelling.lookup import (
    files_in_force,
    find_network,
    point_codes,
    require_network,
    rows_in_force,
    stations_at_points,
)
from registry.services.plausibility.checks import check_lines, check_velocities
from registry.services.sources import Source, fill_from_option, log_how_file_was_read
from registry.terms import Interpolation

log = get_logger(__name__)

_LONGEST_NAME = 100
_MILLIMETRES_PER_METRE = 1000


def import_levelling_files(
    writer: Writer,
    name: str,
    paths: Sequence[Path],
    given: Mapping[str, Any],
    options: ReadOptions,
    again: bool = False,
    append: bool = False,
) -> None:
    """Import files of levelled lines, and create the network if it is new.

    ``given`` has the ``tide_system`` and the ``epoch`` of the lines that state none. A file that was imported before is
    left alone, unless ``again``. A file takes the place of an earlier one of the same name, unless ``append``.
    """
    name = clean_text(name) or ""
    if not fold(name) or len(name) > _LONGEST_NAME:
        raise RegistryError(f"A network's name has 1 to {_LONGEST_NAME} characters.")
    if existing := find_network(writer, name):
        network_id, name = existing.id, existing.name
    else:
        network_id = writer.add(network, name=name)

    def import_one(path: Path) -> None:
        file = _read_lines(path, options)
        file.records = check_lines(file)
        fill_from_option(file.records, "tide_system", given["tide_system"])
        if np.isfinite(file.records.numbers("epoch")).all():
            warn_of_unused({"--date": given["epoch"]}, f"every line of {path.name} states its own date")
        fill_from_option(file.records, "epoch", given["epoch"], strict=False)
        if writer.dry_run:
            log_how_file_was_read(file.records.origin, file.records)
        source = Source(writer, path, {"network": name, **given, **asdict(options)})
        if again or not source.is_repeat():
            file_id = _add_file(writer, network_id, source, file.stated, append=append)
            _add_lines(writer, file_id, file.records, path)

    gathered(import_one, paths)


def _read_lines(path: Path, options: ReadOptions) -> line_table.LevellingFile:
    """Read a file of GNU Gama's if it is XML, and otherwise a table."""
    if gama.SIGNATURE.match(decoding.preview(decoding.head_of(path))):
        return gama.read_gama(path, options.encoding)
    return line_table.read_lines(path, options)


def _add_lines(writer: Writer, file_id: int, records: FileRows, path: Path) -> None:
    lines = dict(records.columns)
    lines["from_point"] = lines.pop("from")
    lines["to_point"] = lines.pop("to")
    writer.append(levelling_line, len(records), lines | {"file_id": file_id, "source_line": records.lines})
    log.info(f"{path.name}: {count_of(len(records), 'line')} between {count_of(len(point_codes(lines)), 'point')}.")


def _add_file(writer: Writer, network_id: int, source: Source, stated: Mapping[str, Any], *, append: bool) -> int:
    """Record a file of a network, and return its id. Unless ``append``, it supersedes the file of the same name."""
    files = files_in_force(writer, network_id)
    if append:
        is_superseded = np.zeros(len(files["id"]), dtype=bool)
    else:
        # The files of one command do not supersede each other, even if they have the same name.
        is_superseded = (files["source"] == source.name) & (files["entry_id"] != writer.entry_id)
    if is_superseded.sum() > 1:
        raise RegistryError(f"The network has several files called {source.name}. Withdraw them, or add --append.")
    if source.sha256 in files["source_sha256"][~is_superseded]:
        raise RegistryError(f"{source.path}: the network has this very file already, and would count it twice.")

    supersedes_id = None
    if is_superseded.any():
        (supersedes_id,) = files["id"][is_superseded]
        log.warning(
            f"{source.name} takes the place of the network's earlier file of that name. To keep both, add --append."
        )
    return writer.add(
        levelling_file,
        network_id=network_id,
        source_id=source.id,
        supersedes_id=supersedes_id,
        stated=json.dumps(stated, ensure_ascii=False) if stated else None,
        withdrawn=False,
    )


def import_velocities(writer: Writer, name: str, path: Path, is_grid: bool, options: ReadOptions) -> None:
    """Import the vertical velocities of the points that the network has at this time, from a table or a grid.

    Where several files in force have a velocity for a point, the newest holds.
    """
    network_id = require_network(writer, name).id
    codes = point_codes(rows_in_force(writer, network_id, levelling_line, "from_point", "to_point"))
    if not len(codes):
        raise RegistryError(f"{name} has no lines.")
    if is_grid:
        origin, velocity = _velocities_from_grid(writer, codes, path, options)
        sigma = np.full(len(codes), np.nan)
    else:
        origin, velocity, sigma = _velocities_from_table(codes, path, options)
    if writer.dry_run:
        log_how_file_was_read(origin)

    is_known = np.isfinite(velocity)
    if not is_known.any():
        advice = " Its points must be stations." if is_grid else ""
        raise RegistryError(f"{path} has a velocity for no point of {name}.{advice}")
    if not is_known.all():
        log.warning(f"{path.name} has no velocity for {abbreviate_list(codes[~is_known].tolist())}.")

    file_id = _add_file(writer, network_id, Source(writer, path, asdict(options)), stated={}, append=False)
    count = int(is_known.sum())
    rows = {"file_id": file_id, "point": codes[is_known], "velocity": velocity[is_known], "sigma": sigma[is_known]}
    writer.append(levelling_velocity, count, rows)
    lowest, highest = _MILLIMETRES_PER_METRE * np.nanmin(velocity), _MILLIMETRES_PER_METRE * np.nanmax(velocity)
    log.info(f"{path.name}: {count_of(count, 'point')}, from {lowest:.2f} to {highest:.2f} mm a year.")


def _velocities_from_grid(reader: Reader, codes: Labels, path: Path, options: ReadOptions) -> tuple[Origin, Array]:
    """Return how the grid was read, and its value at each point in metres a year. It is NaN where there is none."""
    stations = stations_at_points(reader, codes)
    file = read_grid(path, options, units.UPLIFT)
    velocity = interpolation.sample(file.grid, stations["latitude"], stations["longitude"], Interpolation.BILINEAR)[0]
    return file.origin, velocity


def _velocities_from_table(codes: Labels, path: Path, options: ReadOptions) -> tuple[Origin, Array, Array]:
    """Return how the table was read, and each point's velocity and sigma in metres a year, or NaN if it has none."""
    records = check_velocities(line_table.read_velocities(path, options))
    row_of = {code: row for row, code in enumerate(records.columns["station"])}
    rows = np.array([row_of.get(code, len(records)) for code in codes])
    velocity, sigma = (np.append(records.numbers(name), np.nan)[rows] for name in ("velocity", "sigma"))
    return records.origin, velocity, sigma


def withdraw_network_file(writer: Writer, name: str, file_name: str) -> None:
    """Take all of a network's files of this name out of use. Their lines or velocities stay on record."""
    in_force = files_in_force(writer, require_network(writer, name).id)
    files = take_rows(in_force, in_force["source"] == Path(file_name).name)
    if not len(files["id"]):
        names = ", ".join(in_force["source"]) if len(in_force["id"]) else "none"
        raise RegistryError(f"{name} has no file {file_name!r}. It has: {names}.")
    withdrawals = {
        "network_id": files["network_id"],
        "source_id": files["source_id"],
        "supersedes_id": files["id"],
        "withdrawn": True,
    }
    writer.append(levelling_file, len(files["id"]), withdrawals)
    log.info(f"Withdrew {file_name} from {name}.")
