"""Networks and the files that make them up. A file's lines or velocities are in force, or superseded, as a whole."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import Table, func, select

from registry.db import bulk, tables
from registry.db.bulk import AnyRow
from registry.db.ledger import Reader, Writer
from registry.db.levelling_tables import levelling_file, levelling_line, levelling_velocity, network
from registry.errors import RegistryError, gathered
from registry.formats.grids.grid_files import read_grid
from registry.formats.heights import gama, line_table
from registry.formats.tables.table import ReadOptions
from registry.formats.text import decoding, units
from registry.formats.text.cleaning import clean_text
from registry.formats.text.spelling import fold
from registry.geodesy import interpolation
from registry.geodesy.arrays import Labels
from registry.messages import abbreviate_list, count_of, get_logger
from registry.records.columns import Columns, Ids, object_column, rows_of, take_rows
from registry.services.sources import Source, fill_from_option, log_how_file_was_read, provenance_columns
from registry.services.stations.lookup import current_revisions, look_up_stations
from registry.terms import Interpolation, RunKind

log = get_logger(__name__)


def all_networks(reader: Reader) -> Sequence[AnyRow]:
    return sorted(reader.rows(select(network).where(reader.known(network))), key=lambda row: fold(row.name))


def find_network(reader: Reader, name: str) -> AnyRow | None:
    return next((row for row in all_networks(reader) if fold(row.name) == fold(name)), None)


def require_network(reader: Reader, name: str) -> AnyRow:
    if (found := find_network(reader, name)) is None:
        raise RegistryError(f"There is no network {name!r}. See: ihrf levelling list")
    return found


def files_in_force(reader: Reader, network_id: int) -> Columns:
    query = select(levelling_file.c.id).where(levelling_file.c.network_id == network_id, reader.known(levelling_file))
    rows = reader.by_id(levelling_file, reader.fetch(query.order_by(levelling_file.c.id))["id"])
    rows = take_rows(rows, ~rows["withdrawn"] & ~np.isin(rows["id"], rows["supersedes_id"]))
    return rows | provenance_columns(reader, rows)


def rows_in_force(reader: Reader, network_id: int, table: Table, *names: str) -> Columns:
    """Of lines or velocities, oldest first."""
    files = files_in_force(reader, network_id)["id"]
    query = select(table.c.id, *(table.c[name] for name in names)).where(reader.among(table.c.file_id, files))
    return reader.fetch(query.order_by(table.c.id))


def point_codes(lines: Columns) -> Labels:
    """In order of code."""
    return object_column(sorted({*lines["from_point"], *lines["to_point"]}))


def stations_at_points(reader: Reader, codes: Labels) -> Columns:
    """The current revision of the station that has each code, if there is one."""
    parts = [current_revisions(reader, look_up_stations(reader, part)) for part in bulk.chunks(codes)]
    return {
        name: np.concatenate([part[name] for part in parts]) for name in ("id", "station_id", "latitude", "longitude")
    }


def newest_levelling_run(reader: Reader, network_id: int) -> AnyRow | None:
    """The ``run_id`` and ``settings`` of its current adjustment."""
    name, run, adjustment = select(network.c.name).where(network.c.id == network_id), tables.run, tables.adjustment
    query = select(adjustment.c.run_id, adjustment.c.settings).join(run).where(run.c.kind == RunKind.LEVELLING.value)
    query = query.where(adjustment.c.subject == name.scalar_subquery(), reader.known(run))
    return next(iter(reader.rows(query.order_by(run.c.id.desc()).limit(1))), None)


def _add_file(writer: Writer, network_id: int, source: Source, stated: Mapping[str, Any], append: bool) -> int:
    held = files_in_force(writer, network_id)
    same = take_rows(held, held["source"] == source.name)
    earlier: Ids = same["id"][same["entry_id"] != writer.entry_id][: 0 if append else None]
    if len(earlier) > 1:
        raise RegistryError(f"The network has several files called {source.name}. Withdraw them, or add --append.")
    if source.sha256 in held["source_sha256"][~np.isin(held["id"], earlier)]:
        raise RegistryError(f"{source.path}: the network has this very file already, and would count it twice.")
    if len(earlier):
        log.warning(
            f"{source.name} takes the place of the network's earlier file of that name. To keep both, add --append."
        )
    links = {"network_id": network_id, "source_id": source.id, "supersedes_id": earlier[0] if len(earlier) else None}
    return writer.add(
        levelling_file, **links, stated=json.dumps(stated, ensure_ascii=False) if stated else None, withdrawn=False
    )


def import_levelling_files(
    writer: Writer,
    name: str,
    paths: Sequence[Path],
    given: Mapping[str, Any],
    options: ReadOptions,
    again: bool = False,
    append: bool = False,
) -> None:
    """Creates the network if need be. ``given`` has the ``tide_system`` and the ``epoch`` of lines that state none."""
    if not fold(name := clean_text(name) or "") or len(name) > 100:
        raise RegistryError("A network's name has 1 to 100 characters.")
    old = find_network(writer, name)
    network_id, name = (old.id, old.name) if old else (writer.add(network, name=name), name)

    def import_one(path: Path) -> None:
        is_xml = gama.SIGNATURE.match(decoding.preview(decoding.head_of(path)))
        file = (
            gama.read_gama(path, options.encoding)
            if is_xml
            else gama.LevellingFile(line_table.read_lines(path, options))
        )
        records = file.records
        fill_from_option(records, "tide_system", given["tide_system"])
        fill_from_option(records, "epoch", given["epoch"], strict=False)
        if writer.dry_run:
            log_how_file_was_read(records.origin, records)
        source = Source(writer, path, {"network": name, **given, **asdict(options)})
        if again or not source.is_repeat():
            columns = {
                f"{key}_point" if key in ("from", "to") else key: values for key, values in records.columns.items()
            }
            file_id = _add_file(writer, network_id, source, file.stated, append)
            writer.append(levelling_line, len(records), columns | {"file_id": file_id, "source_line": records.lines})
            log.info(
                f"{path.name}: {count_of(len(records), 'line')} between {count_of(len(point_codes(columns)), 'point')}."
            )

    gathered(import_one, paths)


def import_velocities(writer: Writer, name: str, path: Path, is_grid: bool, options: ReadOptions) -> None:
    """A grid is read at the points that the network has now. For each point the newest velocity holds."""
    network_id = require_network(writer, name).id
    codes = point_codes(rows_in_force(writer, network_id, levelling_line, "from_point", "to_point"))
    if not len(codes):
        raise RegistryError(f"{name} has no lines.")
    if is_grid:
        place, file = stations_at_points(writer, codes), read_grid(path, options, units.UPLIFT)
        origin, velocity = (
            file.origin,
            interpolation.sample(file.grid, place["latitude"], place["longitude"], Interpolation.BILINEAR)[0],
        )
    else:
        records = line_table.read_velocities(path, options)
        listed = dict(zip(records.columns["station"], records.numbers("velocity").tolist(), strict=True))
        origin, velocity = records.origin, np.array([listed.get(code, np.nan) for code in codes])
    if writer.dry_run:
        log_how_file_was_read(origin)
    if not (known := np.isfinite(velocity)).any():
        raise RegistryError(
            f"{path} has a velocity for no point of {name}." + " Its points must be stations." * is_grid
        )
    if not known.all():
        log.warning(f"{path.name} has no velocity for {abbreviate_list(codes[~known].tolist())}.")
    file_id = _add_file(writer, network_id, Source(writer, path, asdict(options)), {}, append=False)
    writer.append(
        levelling_velocity, known.sum(), {"file_id": file_id, "point": codes[known], "velocity": velocity[known]}
    )
    log.info(
        f"{path.name}: {count_of(int(known.sum()), 'point')},"
        f" from {1000 * np.nanmin(velocity):.2f} to {1000 * np.nanmax(velocity):.2f} mm a year."
    )


def withdraw_network_file(writer: Writer, name: str, file_name: str) -> None:
    held = files_in_force(writer, require_network(writer, name).id)
    rows = take_rows(held, held["source"] == Path(file_name).name)
    if not len(rows["id"]):
        raise RegistryError(f"{name} has no file {file_name!r}. It has: {', '.join(held['source']) or 'none'}.")
    links = {key: rows[key] for key in ("network_id", "source_id")}
    writer.append(levelling_file, len(rows["id"]), links | {"supersedes_id": rows["id"], "withdrawn": True})
    log.info(f"Withdrew {file_name} from {name}.")


def network_files(reader: Reader) -> Iterator[dict[str, Any]]:
    """Every file in force, with its network."""
    counts = {
        key: {row[0]: row[1] for row in reader.rows(select(table.c.file_id, func.count()).group_by(table.c.file_id))}
        for key, table in (("lines", levelling_line), ("velocities", levelling_velocity))
    }
    for row in all_networks(reader):
        for file in rows_of(files_in_force(reader, row.id)):
            sizes = {key: counted_in.get(file["id"], 0) for key, counted_in in counts.items()}
            origin = {key: file[key] for key in ("source", "source_sha256", "recorded_at", "recorded_by", "note")}
            yield {
                "network": row.name,
                **sizes,
                "datum_points": len(json.loads(file["stated"] or "{}").get("points", ())),
                **origin,
            }
