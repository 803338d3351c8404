"""Local heights and border ties: recording them, and which of them and of the tide gauges are in force."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import Table, select

from registry.db import bulk, tables
from registry.db.bulk import Columns, Ids
from registry.db.datum_tables import datum, datum_tie, gauge, local_height
from registry.db.ledger import Reader, Writer
from registry.errors import RegistryError
from registry.formats.heights import height_tables
from registry.formats.tables.table import ReadOptions
from registry.formats.text.file_rows import FileRows
from registry.geodesy.arrays import Mask
from registry.services import positions, station_import, stations
from registry.services.datums import definitions
from registry.services.datums.definitions import Definition
from registry.services.session import Record, as_records, counted, provenance
from registry.services.sources import Source, describe
from registry.terms import HeightType, ObservationKind, Role

log = logging.getLogger(__name__)

TABLES = {ObservationKind.BENCHMARK: local_height, ObservationKind.TIE: datum_tie, ObservationKind.GAUGE: gauge}


def identities(table: Table, rows: Columns) -> Any:
    """What a later row must share with an earlier one to supersede it."""
    if table is local_height:
        return rows["datum_id"] * 2**40 + rows["station_id"]
    if table is gauge:
        return rows["name"]
    pairs = np.sort([rows["datum_id"], rows["other_datum_id"]], axis=0).T.tolist()
    return bulk.objects([f"{pair} {name}" for pair, name in zip(pairs, rows["name"], strict=True)])


def in_force(reader: Reader, table: Table, datum_ids: Ids | None = None) -> Columns:
    """The ids and identities of the newest rows that are not withdrawn; of ties, where both datums are among those."""
    names = [
        name for name in ("id", "name", "datum_id", "other_datum_id", "station_id", "withdrawn") if name in table.c
    ]
    rows = reader.fetch(select(*(table.c[name] for name in names)).where(reader.known(table)).order_by(table.c.id))
    rows = bulk.take(rows, bulk.last_of_each(identities(table, rows)))
    kept = ~rows.pop("withdrawn")
    for name in rows.keys() & {"datum_id", "other_datum_id"} if datum_ids is not None else ():
        kept &= np.isin(rows[name], np.asarray(datum_ids))
    return bulk.take(rows, kept)


def _append_changed(writer: Writer, table: Table, rows: Columns, records: FileRows, source: Source) -> None:
    held = in_force(writer, table)
    ids = dict(zip(identities(table, held).tolist(), held["id"].tolist(), strict=True))
    earlier = np.array([ids.get(identity, 0) for identity in identities(table, rows).tolist()], dtype=np.int64)
    old = writer.by_id(table, earlier, *rows)
    same: Mask = np.all(
        [(old[key] == new) | ((old[key] != old[key]) & (new != new)) for key, new in rows.items()], axis=0
    )
    if not same.all():
        links = {"source_id": source.id, "source_line": records.lines[~same], "withdrawn": False}
        writer.append(table, int(np.sum(~same)), bulk.take(rows, ~same) | links)
    log.info(
        f"{source.path.name}: {counted(len(same), 'tie' if table is datum_tie else 'height')},"
        f" {np.sum(earlier == 0):,} new, {np.sum(~same & (earlier > 0)):,} changed, {same.sum():,} unchanged."
    )


def import_heights(
    writer: Writer,
    name: str,
    path: Path,
    given: Definition,
    of_positions: Mapping[str, Any],
    options: ReadOptions,
    again: bool = False,
) -> None:
    """Creates the datum if need be. ``of_positions`` has the conventions of any positions in the table."""
    asked, old = given.height_type, definitions.find(writer, name)
    if old is not None:
        given = replace(given, height_type=None) if asked is HeightType.GEOPOTENTIAL else given
        for key in ("height_type", "tide_system"):
            if getattr(given, key) not in (None, old[key][0]) and old[key][0] != HeightType.GEOPOTENTIAL:
                option = f"--{key.replace('_', '-')} {getattr(given, key)}"
                raise RegistryError(
                    f"{old['name'][0]} is {old[key][0]}, and this says {option}. To correct that for all its heights,"
                    f" run: ihrf datum add {old['name'][0]} {option}"
                )
    held = definitions.define(writer, name, given)
    height_type = asked or HeightType(held["height_type"][0])
    records = height_tables.read_heights(path, height_type, options)
    if writer.dry_run:
        describe(records.origin, records)
    source = Source(
        writer, path, {"datum": held["name"][0], "height_type": height_type, **of_positions, **asdict(options)}
    )
    if not again and source.is_repeat():
        return
    if "latitude" in records.columns:
        station_import.create_unknown(writer, records, {**of_positions, "role": Role.BENCHMARK.value}, source)
    station_ids = stations.of_records(writer, records)
    heights = [positions.chosen_points(writer, part, None, None, False)[1].height for part in bulk.chunks(station_ids)]
    height_tables.check_against(records, np.concatenate(heights))
    rows = {"datum_id": np.full(len(records), held["datum_id"][0]), "station_id": station_ids}
    rows |= {key: records.numbers(key) for key in ("height", "geopotential_number", "sigma")}
    _append_changed(writer, local_height, rows, records, source)


def import_ties(writer: Writer, path: Path, options: ReadOptions, again: bool = False) -> None:
    """A tie's point need not be a station. If it is one, that gives its place."""
    records, datums = height_tables.read_ties(path, options), definitions.in_force(writer)
    for side in ("datum_a", "datum_b"):
        found = definitions.rows_named(datums, records.columns[side].tolist())
        for line, name, row in zip(records.lines, records.columns[side], found, strict=True):
            if row is None:
                records.origin.fault(line, definitions.unknown(datums, name))
        records.columns[f"{side}_id"] = np.array([0 if row is None else datums["datum_id"][row] for row in found])
    records.origin.check()
    first, second = records.columns.pop("datum_a_id"), records.columns.pop("datum_b_id")
    records.fault_where(first == second, "a tie joins two different datums.")
    if writer.dry_run:
        describe(records.origin, records.only(np.arange(len(records))))
    turned = first > second  # one order for both ways of writing a tie, so that a repeat shows
    c_a, c_b = records.numbers("c_a"), records.numbers("c_b")
    records.columns = {key: records.columns[key] for key in ("station", "sigma", "latitude", "longitude")} | {
        **{"datum_id": np.minimum(first, second), "other_datum_id": np.maximum(first, second)},
        **{"c_a": np.where(turned, c_b, c_a), "c_b": np.where(turned, c_a, c_b)},
    }
    records = records.without_repeats("station", "datum_id", "other_datum_id")
    records.origin.check()
    source = Source(writer, path, asdict(options))
    if again or not source.is_repeat():
        rows = dict(records.columns)
        rows["name"] = rows.pop("station")
        place = stations.descriptions(writer, stations.look_up(writer, rows["name"]))
        rows |= {key: np.where(np.isnan(rows["latitude"]), place[key], rows[key]) for key in ("latitude", "longitude")}
        _append_changed(writer, datum_tie, rows, records, source)


def _of_datum(reader: Reader, table: Table, name: str | None) -> Columns:
    rows = in_force(reader, table)
    if name is not None:
        datum_id = definitions.named(reader, [name])["datum_id"][0]
        rows = bulk.take(rows, (rows["datum_id"] == datum_id) | (rows.get("other_datum_id", 0) == datum_id))
    return rows if "name" in rows else rows | {"name": stations.codes_of(reader, rows["station_id"])}


def withdraw(writer: Writer, datum_name: str, name: str, kind: ObservationKind) -> None:
    table, name = TABLES[kind], stations.as_stored(name)
    rows = _of_datum(writer, table, datum_name)
    if not len(ids := rows["id"][rows["name"] == name]):
        raise RegistryError(
            f"{datum_name} has no {kind} {name}. See: ihrf datum inputs --datum {datum_name} --kind {kind}"
        )
    old = {key: values for key, values in writer.by_id(table, ids).items() if key not in ("id", "entry_id")}
    writer.append(table, len(ids), old | {"withdrawn": True})
    log.info(f"Withdrew {kind} {name}.")


def listing(reader: Reader, kind: ObservationKind, datum_name: str | None = None) -> Iterator[Record]:
    for ids in bulk.chunks(_of_datum(reader, TABLES[kind], datum_name)["id"]):
        yield from records_of(reader, TABLES[kind], ids)


def records_of(reader: Reader, table: Table, ids: Ids) -> Iterator[Record]:
    rows = reader.by_id(table, ids)
    named = {
        key: reader.by_id(datum, rows[f"{key}_id"], "name")["name"]
        for key in ("datum", "other_datum")
        if f"{key}_id" in rows
    }
    if "station_id" in rows:
        named["station"] = stations.codes_of(reader, rows["station_id"])
    if "mdt_source_id" in rows:
        named["mdt_source"] = reader.by_id(tables.source, rows["mdt_source_id"])["file_name"]
    values = {key: column for key, column in rows.items() if not key.endswith(("id", "_line", "withdrawn"))}
    return as_records(named | values | provenance(reader, rows))
