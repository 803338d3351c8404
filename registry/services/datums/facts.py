"""Imports local heights and border ties. Lists and withdraws those, and tide gauges too."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import Table

from registry.db import bulk, tables
from registry.db.datum_tables import datum_tie, gauge, local_height
from registry.db.ledger import Reader, Writer
from registry.errors import RegistryError
from registry.formats.heights import height_tables
from registry.formats.tables.table import ReadOptions
from registry.formats.text.file_rows import FileRows
from registry.messages import count_of, get_logger, warn_of_unused
from registry.records.columns import Columns, Ids, same_values, take_rows
from registry.records.datums import BorderTie, LocalHeight, TideGauge
from registry.services.datums.definitions import DatumDefinition, define_datum
from registry.services.datums.known_heights import check_against_registry
from registry.services.datums.lookup import (
    advice_on_unknown_datum,
    datum_names,
    datum_rows_named,
    datums_in_force,
    fact_identities,
    facts_in_force,
    find_datum,
    require_datums,
)
from registry.services.plausibility.checks import check_datum_heights, check_ties
from registry.services.sources import Source, log_how_file_was_read, provenance_columns
from registry.services.stations.importing import create_unknown_stations
from registry.services.stations.lookup import (
    current_revisions,
    look_up_many_stations,
    look_up_stations,
    station_codes,
    station_ids_of_rows,
    stored_code,
)
from registry.terms import HeightType, ObservationKind, Role

log = get_logger(__name__)

FactRecord = LocalHeight | BorderTie | TideGauge

_TABLES = {ObservationKind.BENCHMARK: local_height, ObservationKind.TIE: datum_tie, ObservationKind.GAUGE: gauge}
_RECORDS: dict[Table, type[FactRecord]] = {local_height: LocalHeight, datum_tie: BorderTie, gauge: TideGauge}
_OPTIONS_OF_POSITIONS = {
    "tide_system": "--position-tide-system",
    "epoch": "--position-epoch",
    "frame": "--frame",
    "solution": "--solution",
}


def import_heights(
    writer: Writer,
    name: str,
    path: Path,
    given: DatumDefinition,
    of_positions: Mapping[str, Any],
    options: ReadOptions,
    again: bool = False,
) -> None:
    """Import a table of heights or geopotential numbers into a datum, and create the datum if it is new.

    If the table has positions, its unknown stations are created, with the conventions in ``of_positions``. A file that
    was imported before is left alone, unless ``again``.
    """
    type_in_table = given.height_type
    if existing := find_datum(writer, name):
        if type_in_table is HeightType.GEOPOTENTIAL:
            given = replace(given, height_type=None)  # Every datum takes geopotential numbers, and keeps its type.
        _check_same_conventions(existing, given)
    datum = define_datum(writer, name, given)
    if type_in_table is None:
        type_in_table = HeightType(datum["height_type"][0])

    records = check_datum_heights(height_tables.read_heights(path, type_in_table, options))
    if writer.dry_run:
        log_how_file_was_read(records.origin, records)
    read_with = {"datum": datum["name"][0], "height_type": type_in_table, **of_positions, **asdict(options)}
    source = Source(writer, path, read_with)
    if not again and source.is_repeat():
        return

    if "latitude" not in records.columns or look_up_many_stations(writer, records.columns["station"]).all():
        given_of_positions = {flag: of_positions[key] for key, flag in _OPTIONS_OF_POSITIONS.items()}
        warn_of_unused(given_of_positions, f"{path.name} creates no station, and the others keep their positions")
    if "latitude" in records.columns:
        create_unknown_stations(writer, records, {**of_positions, "role": Role.BENCHMARK.value}, source)
    station_ids = station_ids_of_rows(writer, records)
    check_against_registry(writer, records, station_ids)
    heights = {
        "datum_id": np.full(len(records), datum["datum_id"][0]),
        "station_id": station_ids,
        "height": records.numbers("height"),
        "geopotential_number": records.numbers("geopotential_number"),
        "sigma": records.numbers("sigma"),
    }
    _append_changed(writer, local_height, heights, records, source)


def _check_same_conventions(datum: Columns, given: DatumDefinition) -> None:
    """Refuse an import that would change the meaning of the heights that the datum has already.

    A datum of geopotential numbers has no heights yet, so it may still get a type of height.
    """
    name, height_type, tide_system = datum["name"][0], datum["height_type"][0], datum["tide_system"][0]
    if given.height_type not in (None, height_type) and height_type != HeightType.GEOPOTENTIAL:
        declared, option = height_type, f"--height-type {given.height_type}"
    elif given.tide_system not in (None, tide_system):
        declared, option = tide_system, f"--tide-system {given.tide_system}"
    else:
        return
    raise RegistryError(
        f"{name} is {declared}, and this says {option}. To correct that for all its heights,"
        f" run: ihrf datum add {name} {option}"
    )


def import_ties(writer: Writer, path: Path, options: ReadOptions, again: bool = False) -> None:
    """Import a table of points that were levelled in two datums.

    A tie's point need not be a station. If it is one, and the table gives no place, the station gives it.
    """
    records = check_ties(height_tables.read_ties(path, options))
    datums = datums_in_force(writer)
    datum_a, datum_b = _datum_ids(records, "datum_a", datums), _datum_ids(records, "datum_b", datums)
    records.origin.check()
    records.fault_where(datum_a == datum_b, "a tie joins two different datums.")
    if writer.dry_run:
        log_how_file_was_read(records.origin, records)
    records.columns = _with_older_datum_first(records, datum_a, datum_b)
    records = records.without_repeats("station", "datum_id", "other_datum_id")
    records.origin.check()
    source = Source(writer, path, asdict(options))
    if not again and source.is_repeat():
        return

    ties = dict(records.columns)
    ties["name"] = ties.pop("station")
    stations = current_revisions(writer, look_up_stations(writer, ties["name"]))
    has_no_place = np.isnan(ties["latitude"])
    for key in ("latitude", "longitude"):
        ties[key] = np.where(has_no_place, stations[key], ties[key])
    _append_changed(writer, datum_tie, ties, records, source)


def _datum_ids(records: FileRows, column: str, datums: Columns) -> Ids:
    """Return the id of the datum that each row names in a column. An unknown one is noted as a fault, and gets 0."""
    names = records.columns[column].tolist()
    ids = []
    for line, name, row in zip(records.lines, names, datum_rows_named(datums, names), strict=True):
        if row is None:
            records.origin.fault(line, f"there is no datum {name!r}. {advice_on_unknown_datum(datums)}")
        ids.append(0 if row is None else datums["datum_id"][row])
    return np.array(ids)


def _with_older_datum_first(records: FileRows, datum_a: Ids, datum_b: Ids) -> Columns:
    """Give both ways of writing a tie the same form, so that a repeat shows."""
    is_turned = datum_a > datum_b
    c_a, c_b = records.numbers("c_a"), records.numbers("c_b")
    unchanged = {key: records.columns[key] for key in ("station", "sigma", "latitude", "longitude")}
    return unchanged | {
        "datum_id": np.minimum(datum_a, datum_b),
        "other_datum_id": np.maximum(datum_a, datum_b),
        "c_a": np.where(is_turned, c_b, c_a),
        "c_b": np.where(is_turned, c_a, c_b),
    }


def _append_changed(writer: Writer, table: Table, facts: Columns, records: FileRows, source: Source) -> None:
    """Add the heights or ties that are new or differ from those in force, and log how many there were of each."""
    in_force = facts_in_force(writer, table)
    id_of = dict(zip(fact_identities(table, in_force).tolist(), in_force["id"].tolist(), strict=True))
    identities = fact_identities(table, facts).tolist()
    earlier_ids = np.array([id_of.get(identity, 0) for identity in identities], dtype=np.int64)
    earlier = writer.by_id(table, earlier_ids, *facts)

    differs = np.zeros(len(earlier_ids), dtype=bool)
    for key, values in facts.items():
        differs |= ~same_values(earlier[key], values)
    if differs.any():
        origin = {"source_id": source.id, "source_line": records.lines[differs], "withdrawn": False}
        writer.append(table, int(differs.sum()), take_rows(facts, differs) | origin)

    is_new = earlier_ids == 0
    noun = "tie" if table is datum_tie else "height"
    log.info(
        f"{source.path.name}: {count_of(len(differs), noun)},"
        f" {is_new.sum():,} new, {np.sum(differs & ~is_new):,} changed, {np.sum(~differs):,} unchanged."
    )


def _facts_of_datum(reader: Reader, table: Table, datum_name: str | None) -> Columns:
    """Return the facts in force of one datum, or with None of all. A tie belongs to both its datums."""
    facts = facts_in_force(reader, table)
    if datum_name is None:
        return facts
    datum_id = require_datums(reader, [datum_name])["datum_id"][0]
    belongs = facts["datum_id"] == datum_id
    if table is datum_tie:
        belongs |= facts["other_datum_id"] == datum_id
    return take_rows(facts, belongs)


def withdraw_fact(writer: Writer, datum_name: str, name: str, kind: ObservationKind) -> None:
    """Take a datum's height, tie or gauge out of use. A height is named by its station's code."""
    table, name = _TABLES[kind], stored_code(name)
    facts = _facts_of_datum(writer, table, datum_name)
    names = station_codes(writer, facts["station_id"]) if table is local_height else facts["name"]
    ids = facts["id"][names == name]
    if not len(ids):
        raise RegistryError(
            f"{datum_name} has no {kind} {name}. See: ihrf datum inputs --datum {datum_name} --kind {kind}"
        )
    copies = {key: values for key, values in writer.by_id(table, ids).items() if key not in ("id", "entry_id")}
    writer.append(table, len(ids), copies | {"withdrawn": True})
    log.info(f"Withdrew {kind} {name}.")


def list_facts(reader: Reader, kind: ObservationKind, datum_name: str | None = None) -> Iterator[FactRecord]:
    """Yield the heights, the ties or the gauges that are in force, of one datum or of all."""
    table = _TABLES[kind]
    for ids in bulk.chunks(_facts_of_datum(reader, table, datum_name)["id"]):
        yield from fact_records(reader, table, ids)


def fact_records(reader: Reader, table: Table, ids: Ids) -> Iterator[FactRecord]:
    """Return these rows of the table of heights, of ties or of gauges as records, whether or not they are in force."""
    facts = reader.by_id(table, ids)
    facts["datum"] = datum_names(reader, facts["datum_id"])
    if table is datum_tie:
        facts["other_datum"] = datum_names(reader, facts["other_datum_id"])
    else:
        facts["station"] = station_codes(reader, facts["station_id"])
    if table is gauge:
        facts["mdt_source"] = reader.by_id(tables.source, facts["mdt_source_id"])["file_name"]
    return _RECORDS[table].from_columns(facts | provenance_columns(reader, facts))
