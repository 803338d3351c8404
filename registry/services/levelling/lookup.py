"""Finds networks, and the files, lines and points that they have.

A file's lines or velocities are in force, or superseded, as a whole.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Table, func, select

from registry.db import bulk, tables
from registry.db.bulk import AnyRow
from registry.db.ledger import Reader
from registry.db.levelling_tables import levelling_file, levelling_line, levelling_observation, network
from registry.errors import RegistryError
from registry.formats.text.spelling import fold
from registry.geodesy.arrays import Array, Labels
from registry.records.columns import Columns, join_rows, object_column, take_rows
from registry.services.levelling.control import LevellingSettings
from registry.services.sources import provenance_columns
from registry.services.stations.lookup import current_revisions, look_up_stations
from registry.services.withdrawals import withdrawals_of
from registry.terms import RunKind


def all_networks(reader: Reader) -> Sequence[AnyRow]:
    """Return the rows of the table ``network``, in order of name."""
    return sorted(reader.rows(select(network).where(reader.known(network))), key=lambda row: fold(row.name))


def find_network(reader: Reader, name: str) -> AnyRow | None:
    """Return the network of this name, or None. Names match in any case, and with or without accents and hyphens."""
    for row in all_networks(reader):
        if fold(row.name) == fold(name):
            return row
    return None


def require_network(reader: Reader, name: str) -> AnyRow:
    """Return the network of this name. An unknown name is refused."""
    row = find_network(reader, name)
    if row is None:
        raise RegistryError(f"There is no network {name!r}. See: ihrf levelling list")
    return row


def files_in_force(reader: Reader, network_id: int) -> Columns:
    """Return a network's files that are neither superseded nor withdrawn, oldest first and with their provenance."""
    query = select(levelling_file.c.id).where(levelling_file.c.network_id == network_id, reader.known(levelling_file))
    files = reader.by_id(levelling_file, reader.fetch(query.order_by(levelling_file.c.id))["id"])
    is_superseded = np.isin(files["id"], files["supersedes_id"])
    files = take_rows(files, ~files["withdrawn"] & ~is_superseded)
    return files | provenance_columns(reader, files)


def rows_in_force(reader: Reader, network_id: int, table: Table, *names: str) -> Columns:
    """Return the ids and the named columns of a network's lines or velocities, oldest first."""
    file_ids = files_in_force(reader, network_id)["id"]
    columns = [table.c[name] for name in names]
    query = select(table.c.id, *columns).where(reader.among(table.c.file_id, file_ids))
    return reader.fetch(query.order_by(table.c.id))


def point_codes(lines: Columns) -> Labels:
    """Return the codes of the points at which the lines start or end, sorted and each once."""
    return object_column(sorted(set(lines["from_point"]) | set(lines["to_point"])))


def line_ends(lines: Columns, codes: Labels) -> NDArray[np.intp]:
    """Return the lines' points as positions in ``codes``. The first row has the starts, and the second the ends."""
    position_of = {code: position for position, code in enumerate(codes.tolist())}
    starts = [position_of[code] for code in lines["from_point"].tolist()]
    ends = [position_of[code] for code in lines["to_point"].tolist()]
    return np.array([starts, ends], dtype=np.intp)


def stations_at_points(reader: Reader, codes: Labels) -> Columns:
    """Return the current revision of the station that has each code. Its values are missing where there is none."""
    parts = []
    for chunk in bulk.chunks(codes):
        revisions = current_revisions(reader, look_up_stations(reader, chunk))
        parts.append({name: revisions[name] for name in ("id", "station_id", "latitude", "longitude")})
    return join_rows(parts)


@dataclass(frozen=True)
class NewestRun:
    """Holds the run number and the settings of a network's newest adjustment."""

    id: int
    settings: LevellingSettings


def newest_levelling_run(reader: Reader, network_id: int) -> NewestRun | None:
    """Return the network's newest adjustment that is not withdrawn, or None if it has none."""
    run, adjustment = tables.run, tables.adjustment
    name = select(network.c.name).where(network.c.id == network_id).scalar_subquery()
    query = select(adjustment.c.run_id, adjustment.c.settings).join(run)
    query = query.where(run.c.kind == RunKind.LEVELLING.value, adjustment.c.subject == name, reader.known(run))
    query = query.where(run.c.id.not_in(list(withdrawals_of(reader).runs)))
    rows = reader.rows(query.order_by(run.c.id.desc()).limit(1))
    if not rows:
        return None
    return NewestRun(rows[0].run_id, LevellingSettings(**json.loads(rows[0].settings)))


def first_and_last_date(reader: Reader, run_id: int) -> Array:
    """Return the first and the last epoch of the lines that a run uses. They are NaN if no line has a date."""
    line, observation = levelling_line, levelling_observation
    query = select(func.min(line.c.epoch), func.max(line.c.epoch)).join(observation, observation.c.line_id == line.c.id)
    (row,) = reader.rows(query.where(observation.c.run_id == run_id, ~observation.c.excluded))
    return np.array(row, dtype=np.float64)
