"""Local heights and border ties: recording them, and which of them and of the tide gauges are in force."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import Table, select

from registry.db import bulk, tables
from registry.db.datum_tables import datum, datum_tie, gauge, local_height
from registry.db.ledger import Reader, Writer
from registry.errors import RegistryError
from registry.formats.heights import height_tables
from registry.formats.tables.table import ReadOptions
from registry.formats.text.file_rows import FileRows
from registry.geodesy.arrays import Mask
from registry.messages import count_of, get_logger
from registry.records.columns import Columns, Ids, last_of_each, object_column, take_rows
from registry.records.datums import BorderTie, LocalHeight, TideGauge
from registry.services.datums.definitions import (
    DatumDefinition,
    datum_rows_named,
    datums_in_force,
    define_datum,
    find_datum,
    require_datums,
    unknown_datum_message,
)
from registry.services.sources import Source, log_how_file_was_read, provenance_columns
from registry.services.stations.importing import create_unknown_stations
from registry.services.stations.lookup import (
    current_revisions,
    look_up_stations,
    station_codes,
    station_ids_of_rows,
    stored_code,
)
from registry.services.stations.positions import chosen_points
from registry.terms import HeightType, ObservationKind, Role

log = get_logger(__name__)

FACT_TABLES = {ObservationKind.BENCHMARK: local_height, ObservationKind.TIE: datum_tie, ObservationKind.GAUGE: gauge}
_RECORDS: dict[Table, type[LocalHeight | BorderTie | TideGauge]] = {
    local_height: LocalHeight,
    datum_tie: BorderTie,
    gauge: TideGauge,
}


def fact_identities(table: Table, rows: Columns) -> Any:
    """What a later row must share with an earlier one to supersede it."""
    if table is local_height:
        return rows["datum_id"] * 2**40 + rows["station_id"]
    if table is gauge:
        return rows["name"]
    pairs = np.sort([rows["datum_id"], rows["other_datum_id"]], axis=0).T.tolist()
    return object_column([f"{pair} {name}" for pair, name in zip(pairs, rows["name"], strict=True)])


def facts_in_force(reader: Reader, table: Table, datum_ids: Ids | None = None) -> Columns:
    """The ids and identities of the newest rows that are not withdrawn; of ties, where both datums are among those."""
    names = [
        name for name in ("id", "name", "datum_id", "other_datum_id", "station_id", "withdrawn") if name in table.c
    ]
    rows = reader.fetch(select(*(table.c[name] for name in names)).where(reader.known(table)).order_by(table.c.id))
    rows = take_rows(rows, last_of_each(fact_identities(table, rows)))
    kept = ~rows.pop("withdrawn")
    for name in rows.keys() & {"datum_id", "other_datum_id"} if datum_ids is not None else ():
        kept &= np.isin(rows[name], np.asarray(datum_ids))
    return take_rows(rows, kept)


def _append_changed(writer: Writer, table: Table, rows: Columns, records: FileRows, source: Source) -> None:
    held = facts_in_force(writer, table)
    ids = dict(zip(fact_identities(table, held).tolist(), held["id"].tolist(), strict=True))
    earlier = np.array([ids.get(identity, 0) for identity in fact_identities(table, rows).tolist()], dtype=np.int64)
    old = writer.by_id(table, earlier, *rows)
    same: Mask = np.all(
        [(old[key] == new) | ((old[key] != old[key]) & (new != new)) for key, new in rows.items()], axis=0
    )
    if not same.all():
        links = {"source_id": source.id, "source_line": records.lines[~same], "withdrawn": False}
        writer.append(table, int(np.sum(~same)), take_rows(rows, ~same) | links)
    log.info(
        f"{source.path.name}: {count_of(len(same), 'tie' if table is datum_tie else 'height')},"
        f" {np.sum(earlier == 0):,} new, {np.sum(~same & (earlier > 0)):,} changed, {same.sum():,} unchanged."
    )


def import_heights(
    writer: Writer,
    name: str,
    path: Path,
    given: DatumDefinition,
    of_positions: Mapping[str, Any],
    options: ReadOptions,
    again: bool = False,
) -> None:
    """Creates the datum if need be. ``of_positions`` has the conventions of any positions in the table."""
    asked, old = given.height_type, find_datum(writer, name)
    if old is not None:
        given = replace(given, height_type=None) if asked is HeightType.GEOPOTENTIAL else given
        for key in ("height_type", "tide_system"):
            if getattr(given, key) not in (None, old[key][0]) and old[key][0] != HeightType.GEOPOTENTIAL:
                option = f"--{key.replace('_', '-')} {getattr(given, key)}"
                raise RegistryError(
                    f"{old['name'][0]} is {old[key][0]}, and this says {option}. To correct that for all its heights,"
                    f" run: ihrf datum add {old['name'][0]} {option}"
                )
    held = define_datum(writer, name, given)
    height_type = asked or HeightType(held["height_type"][0])
    records = height_tables.read_heights(path, height_type, options)
    if writer.dry_run:
        log_how_file_was_read(records.origin, records)
    source = Source(
        writer, path, {"datum": held["name"][0], "height_type": height_type, **of_positions, **asdict(options)}
    )
    if not again and source.is_repeat():
        return
    if "latitude" in records.columns:
        create_unknown_stations(writer, records, {**of_positions, "role": Role.BENCHMARK.value}, source)
    station_ids = station_ids_of_rows(writer, records)
    heights = [chosen_points(writer, part, None, None, False)[1].height for part in bulk.chunks(station_ids)]
    height_tables.check_against(records, np.concatenate(heights))
    rows = {"datum_id": np.full(len(records), held["datum_id"][0]), "station_id": station_ids}
    rows |= {key: records.numbers(key) for key in ("height", "geopotential_number", "sigma")}
    _append_changed(writer, local_height, rows, records, source)


def import_ties(writer: Writer, path: Path, options: ReadOptions, again: bool = False) -> None:
    """A tie's point need not be a station. If it is one, that gives its place."""
    records, datums = height_tables.read_ties(path, options), datums_in_force(writer)
    for side in ("datum_a", "datum_b"):
        found = datum_rows_named(datums, records.columns[side].tolist())
        for line, name, row in zip(records.lines, records.columns[side], found, strict=True):
            if row is None:
                records.origin.fault(line, unknown_datum_message(datums, name))
        records.columns[f"{side}_id"] = np.array([0 if row is None else datums["datum_id"][row] for row in found])
    records.origin.check()
    first, second = records.columns.pop("datum_a_id"), records.columns.pop("datum_b_id")
    records.fault_where(first == second, "a tie joins two different datums.")
    if writer.dry_run:
        log_how_file_was_read(records.origin, records.only(np.arange(len(records))))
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
        place = current_revisions(writer, look_up_stations(writer, rows["name"]))
        rows |= {key: np.where(np.isnan(rows["latitude"]), place[key], rows[key]) for key in ("latitude", "longitude")}
        _append_changed(writer, datum_tie, rows, records, source)


def _of_datum(reader: Reader, table: Table, name: str | None) -> Columns:
    rows = facts_in_force(reader, table)
    if name is not None:
        datum_id = require_datums(reader, [name])["datum_id"][0]
        rows = take_rows(rows, (rows["datum_id"] == datum_id) | (rows.get("other_datum_id", 0) == datum_id))
    return rows if "name" in rows else rows | {"name": station_codes(reader, rows["station_id"])}


def withdraw_fact(writer: Writer, datum_name: str, name: str, kind: ObservationKind) -> None:
    table, name = FACT_TABLES[kind], stored_code(name)
    rows = _of_datum(writer, table, datum_name)
    if not len(ids := rows["id"][rows["name"] == name]):
        raise RegistryError(
            f"{datum_name} has no {kind} {name}. See: ihrf datum inputs --datum {datum_name} --kind {kind}"
        )
    old = {key: values for key, values in writer.by_id(table, ids).items() if key not in ("id", "entry_id")}
    writer.append(table, len(ids), old | {"withdrawn": True})
    log.info(f"Withdrew {kind} {name}.")


def list_facts(
    reader: Reader, kind: ObservationKind, datum_name: str | None = None
) -> Iterator[LocalHeight | BorderTie | TideGauge]:
    for ids in bulk.chunks(_of_datum(reader, FACT_TABLES[kind], datum_name)["id"]):
        yield from fact_records(reader, FACT_TABLES[kind], ids)


def fact_records(reader: Reader, table: Table, ids: Ids) -> Iterator[LocalHeight | BorderTie | TideGauge]:
    rows = reader.by_id(table, ids)
    named = {
        key: reader.by_id(datum, rows[f"{key}_id"], "name")["name"]
        for key in ("datum", "other_datum")
        if f"{key}_id" in rows
    }
    if "station_id" in rows:
        named["station"] = station_codes(reader, rows["station_id"])
    if "mdt_source_id" in rows:
        named["mdt_source"] = reader.by_id(tables.source, rows["mdt_source_id"])["file_name"]
    values = {key: column for key, column in rows.items() if not key.endswith(("id", "_line", "withdrawn"))}
    return _RECORDS[table].from_columns(named | values | provenance_columns(reader, rows))
