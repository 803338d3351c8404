"""Gravity observations: recording them, and the rule that picks one for a station."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, case, exists, select

from registry.db import bulk, tables
from registry.db.bulk import Columns, Ids
from registry.db.ledger import Reader, Writer
from registry.errors import RegistryError, gathered
from registry.formats.gravity import gravity_table
from registry.formats.gravity.gravity_files import read_gravity_file
from registry.formats.tables.table import ReadOptions, typed_table
from registry.formats.text.file_rows import FileRows
from registry.geodesy.arrays import unset
from registry.geodesy.potential import Gravity
from registry.services import stations
from registry.services.session import Record, as_records, counted, or_none, provenance
from registry.services.sources import Source, describe, fill
from registry.terms import GravityKind

log = logging.getLogger(__name__)

gravity = tables.gravity

_NUMBERS = ("gravity", "sigma", "height_over_mark", "point_over_mark", "gradient", "terrain_correction")
_LABELS = ("kind", "observed_at", "instrument", "agency", "gravity_datum", "tide_system", "remark")
FOR_COMPUTING = (*_NUMBERS, "kind", "tide_system")

_PREFERENCE = (
    case({kind.value: rank for rank, kind in enumerate(GravityKind)}, value=gravity.c.kind),
    gravity.c.model_id.is_not(None),
    gravity.c.observed_at.desc().nulls_last(),
    gravity.c.sigma.asc().nulls_last(),
    gravity.c.id.desc(),
)
"""The rule: absolute, relative, interpolated, a model's; then the latest date, the least sigma, the last recorded."""


def is_live(reader: Reader) -> ColumnElement[bool]:
    later = gravity.alias("later")
    superseded = exists().where(later.c.supersedes_id == gravity.c.id, reader.known(later))
    return reader.known(gravity) & ~gravity.c.withdrawn & ~superseded


def preferred(reader: Reader, station_ids: Ids) -> Ids:
    """The observation that the rule picks for each station, or 0."""
    query = select(gravity.c.id, gravity.c.station_id).where(reader.among(gravity.c.station_id, station_ids))
    rows = reader.fetch(query.where(is_live(reader)).order_by(gravity.c.station_id, *_PREFERENCE))
    first = np.unique(rows["station_id"], return_index=True)[1]
    return bulk.align(bulk.take(rows, first), "station_id", station_ids)["id"]


def successors(reader: Reader, ids: Ids) -> Ids:
    """Each observation's newest correction, or itself if it has none; 0 if it has been withdrawn."""
    ids = ids.copy()
    while True:
        query = select(gravity.c.id, gravity.c.supersedes_id, gravity.c.withdrawn).where(reader.known(gravity))
        later = bulk.align(reader.fetch(query.where(reader.among(gravity.c.supersedes_id, ids))), "supersedes_id", ids)
        if not (replaced := later["id"] > 0).any():
            return ids
        ids[replaced] = np.where(later["withdrawn"], 0, later["id"])[replaced]


def live_observation(reader: Reader, number: int) -> Columns:
    row = reader.by_id(gravity, np.array([number if 0 < number < 2**53 else 0]))
    if not row["id"][0]:
        raise RegistryError(f"There is no gravity observation {number}. See: ihrf gravity list")
    now = 0 if row["withdrawn"][0] else successors(reader, row["id"])[0]
    if now != number:
        raise RegistryError(f"Gravity observation {number} was {f'superseded by {now}' if now else 'withdrawn'}.")
    return row


def for_formula(rows: Columns) -> Gravity:
    """An observation that states no heights holds at the point of the coordinates."""
    return Gravity(
        value=rows["gravity"],
        sigma=rows["sigma"],
        tide_system=rows["tide_system"],
        height=np.nan_to_num(rows["height_over_mark"]),
        offset=np.nan_to_num(rows["point_over_mark"]),
        gradient=rows["gradient"],
        terrain_correction=rows["terrain_correction"],
    )


def import_files(
    writer: Writer, paths: Sequence[Path], given: Mapping[str, Any], options: ReadOptions, again: bool = False
) -> None:
    """``given`` has values for the columns that the files leave out."""
    typed = gravity_table.parse_shared_values(typed_table(gravity_table.FIELDS, given))

    def import_one(path: Path) -> None:
        records = read_gravity_file(path, options)
        if "site" in records.columns and "station" not in typed:  # a report may know the station by another name
            records.columns["station"] = records.columns.pop("site")
        for name, value in typed.items():
            fill(records, name, value)
        if writer.dry_run:
            describe(records.origin, records)
        source = Source(writer, path, {**given, **asdict(options)})
        if not again and source.is_repeat():
            return
        added = len(_store(writer, records, source))
        log.info(
            f"{path.name}: {counted(added, 'new gravity observation')}, {len(records) - added:,} already recorded."
        )

    gathered(import_one, paths)


def add(writer: Writer, code: str, values: Mapping[str, Any], supersedes: int | None = None) -> Ids:
    """With ``supersedes``, a correction of that observation: what is not given stays as it was."""
    station_id = stations.ids_of(writer, [code])[0]
    given = {name: value for name, value in values.items() if value is not None}
    if supersedes is None:
        records = gravity_table.parse_gravity(typed_table(gravity_table.FIELDS, given | {"station": code}))
        return _store(writer, records, None)
    old = live_observation(writer, supersedes)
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


def withdraw(writer: Writer, number: int) -> None:
    _supersede(writer, live_observation(writer, number), {"withdrawn": True})


def _supersede(writer: Writer, old: Columns, changes: Mapping[str, Any]) -> Ids:
    kept = {name: old[name] for name in ("station_id", "model_id", *_NUMBERS, *_LABELS)}
    return writer.append(gravity, 1, {**kept, **changes, "supersedes_id": old["id"]})


def _store(writer: Writer, records: FileRows, source: Source | None) -> Ids:
    origin = records.origin
    for name, advice in (("station", "--station CODE"), ("kind", f"--kind {'|'.join(GravityKind)}")):
        if (missing := unset(records.labels(name))).all():
            raise origin.refuse(0, f"the {name} is not stated. Give {'a column for it, or ' * bool(source)}{advice}.")
        records.fault_where(missing, f"{name} is missing.")
    origin.check()
    # One observation cannot have two values; a second one differs in its provenance too.
    records = records.without_repeats("station", *_LABELS, "height_over_mark", "sigma")
    station_ids = stations.of_records(writer, records)

    rows: Columns = {"station_id": station_ids, **{name: records.numbers(name) for name in _NUMBERS}}
    rows |= {name: records.labels(name) for name in _LABELS}
    added = [np.empty(0, dtype=np.int64)]
    for part in bulk.chunks(np.arange(len(records))):
        query = select(*(gravity.c[name] for name in rows)).where(writer.among(gravity.c.station_id, station_ids[part]))
        known = {tuple(row.values()) for row in as_records(writer.fetch(query.where(is_live(writer))))}
        if known:
            part = part[[tuple(row.values()) not in known for row in as_records(bulk.take(rows, part))]]
        if len(part):
            links = {"source_id": source.id, "source_line": records.lines[part]} if source else {}
            added.append(writer.append(gravity, len(part), {**bulk.take(rows, part), **links, "withdrawn": False}))
    return np.concatenate(added)


def listing(reader: Reader, codes: Sequence[str] = (), *, superseded: bool = False) -> Iterator[Record]:
    query = select(gravity.c.id).join(tables.station).where(reader.known(gravity) if superseded else is_live(reader))
    if codes:
        query = query.where(reader.among(gravity.c.station_id, stations.ids_of(reader, codes)))
    for ids in bulk.chunks(reader.fetch(query.order_by(tables.station.c.code, gravity.c.id))["id"]):
        yield from records_of(reader, ids)


def records_of(reader: Reader, ids: Ids) -> Iterator[Record]:
    rows = reader.by_id(gravity, ids)
    observed = for_formula(rows)
    yield from as_records(
        {
            "observation": ids,
            "station": stations.codes_of(reader, rows["station_id"]),
            **{"date" if name == "observed_at" else name: rows[name] for name in (*_NUMBERS, *_LABELS)},
            "gravity_at_mark": observed.value + observed.change_over(-observed.height),
            "preferred": preferred(reader, rows["station_id"]) == ids,
            "supersedes": or_none(rows["supersedes_id"]),
            "superseded": successors(reader, ids) != ids,
            "withdrawn": rows["withdrawn"],
            **provenance(reader, rows),
            "model": reader.by_id(tables.model, rows["model_id"], "name")["name"],
        }
    )
