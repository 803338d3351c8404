"""Importing, adding, correcting and withdrawing gravity observations."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import select

from registry.db import bulk, tables
from registry.db.ledger import Writer
from registry.errors import RegistryError, gathered
from registry.formats.gravity import gravity_table
from registry.formats.gravity.gravity_files import read_gravity_file
from registry.formats.tables.table import ReadOptions, typed_table
from registry.formats.text.file_rows import FileRows
from registry.geodesy.arrays import unset
from registry.messages import count_of, get_logger
from registry.records.columns import Columns, Ids, rows_of, take_rows
from registry.services.gravity.observations import (
    GRAVITY_LABELS,
    GRAVITY_NUMBERS,
    is_live_observation,
    require_live_observation,
)
from registry.services.sources import Source, fill_from_option, log_how_file_was_read
from registry.services.stations.lookup import require_stations, station_ids_of_rows
from registry.terms import GravityKind

log = get_logger(__name__)

gravity = tables.gravity


def import_gravity_files(
    writer: Writer, paths: Sequence[Path], given: Mapping[str, Any], options: ReadOptions, again: bool = False
) -> None:
    """``given`` has values for the columns that the files leave out."""
    typed = gravity_table.parse_shared_values(typed_table(gravity_table.FIELDS, given))

    def import_one(path: Path) -> None:
        records = read_gravity_file(path, options)
        if "site" in records.columns and "station" not in typed:  # a report may know the station by another name
            records.columns["station"] = records.columns.pop("site")
        for name, value in typed.items():
            fill_from_option(records, name, value)
        if writer.dry_run:
            log_how_file_was_read(records.origin, records)
        source = Source(writer, path, {**given, **asdict(options)})
        if not again and source.is_repeat():
            return
        added = len(_store(writer, records, source))
        log.info(
            f"{path.name}: {count_of(added, 'new gravity observation')}, {len(records) - added:,} already recorded."
        )

    gathered(import_one, paths)


def add_gravity(writer: Writer, code: str, values: Mapping[str, Any], supersedes: int | None = None) -> Ids:
    """With ``supersedes``, a correction of that observation: what is not given stays as it was."""
    station_id = require_stations(writer, [code])[0]
    given = {name: value for name, value in values.items() if value is not None}
    if supersedes is None:
        records = gravity_table.parse_gravity(typed_table(gravity_table.FIELDS, given | {"station": code}))
        return _store(writer, records, None)
    old = require_live_observation(writer, supersedes)
    if old["station_id"][0] != station_id:
        raise RegistryError(f"Gravity observation {supersedes} is not of station {code}. Withdraw it instead.")
    typed = typed_table(gravity_table.FIELDS, {"gravity": old["gravity"][0]} | given)
    new = gravity_table.parse_gravity(typed).columns
    changes = {name: new[name] for name in ("observed_at" if key == "date" else key for key in given)}
    if old["model_id"][0] and given.keys() & {"gravity", "kind"}:
        raise RegistryError(
            f"Gravity observation {supersedes} is a model's value, which cannot be altered or called observed."
            " Add the other value without --supersedes: a run prefers it."
        )
    return _supersede(writer, old, changes | {"withdrawn": False})


def withdraw_gravity(writer: Writer, number: int) -> None:
    _supersede(writer, require_live_observation(writer, number), {"withdrawn": True})


def _supersede(writer: Writer, old: Columns, changes: Mapping[str, Any]) -> Ids:
    kept = {name: old[name] for name in ("station_id", "model_id", *GRAVITY_NUMBERS, *GRAVITY_LABELS)}
    return writer.append(gravity, 1, {**kept, **changes, "supersedes_id": old["id"]})


def _store(writer: Writer, records: FileRows, source: Source | None) -> Ids:
    origin = records.origin
    for name, advice in (("station", "--station CODE"), ("kind", f"--kind {'|'.join(GravityKind)}")):
        if (missing := unset(records.labels(name))).all():
            raise origin.refuse(0, f"the {name} is not stated. Give {'a column for it, or ' * bool(source)}{advice}.")
        records.fault_where(missing, f"{name} is missing.")
    origin.check()
    # One observation cannot have two values; a second one differs in its provenance too.
    records = records.without_repeats("station", *GRAVITY_LABELS, "height_over_mark", "sigma")
    station_ids = station_ids_of_rows(writer, records)

    rows: Columns = {"station_id": station_ids, **{name: records.numbers(name) for name in GRAVITY_NUMBERS}}
    rows |= {name: records.labels(name) for name in GRAVITY_LABELS}
    added = [np.empty(0, dtype=np.int64)]
    for part in bulk.chunks(np.arange(len(records))):
        query = select(*(gravity.c[name] for name in rows)).where(writer.among(gravity.c.station_id, station_ids[part]))
        known = {tuple(row.values()) for row in rows_of(writer.fetch(query.where(is_live_observation(writer))))}
        if known:
            part = part[[tuple(row.values()) not in known for row in rows_of(take_rows(rows, part))]]
        if len(part):
            links = {"source_id": source.id, "source_line": records.lines[part]} if source else {}
            added.append(writer.append(gravity, len(part), {**take_rows(rows, part), **links, "withdrawn": False}))
    return np.concatenate(added)
