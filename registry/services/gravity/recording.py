"""Importing, adding, correcting and withdrawing gravity observations."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import case, select

from registry.db import bulk, tables
from registry.db.ledger import Reader, Writer
from registry.errors import RegistryError, gathered
from registry.formats.gravity import gravity_table
from registry.formats.gravity.gravity_files import read_gravity_file
from registry.formats.tables.codes import code_from_place
from registry.formats.tables.table import ReadOptions, typed_table
from registry.formats.text.file_rows import FileRows
from registry.geodesy.arrays import Mask, is_unset, wrap_longitude
from registry.messages import count_of, get_logger
from registry.records.columns import Columns, Ids, rows_of, take_rows
from registry.services.gravity.admission import admit_correction, admit_observations
from registry.services.gravity.observations import (
    GRAVITY_LABELS,
    GRAVITY_NUMBERS,
    GRAVITY_PLACE,
    TERRAIN_ORIGIN,
    is_live_observation,
    require_live_observation,
)
from registry.services.plausibility.checks import check_gravity
from registry.services.sources import Source, fill_from_option, log_how_file_was_read, source_columns
from registry.services.stations.lookup import look_up_many_stations, require_stations, station_ids_of_rows
from registry.terms import GravityKind

log = get_logger(__name__)

gravity = tables.gravity

_OPTION_BY_REQUIRED_COLUMN = {"station": "--station CODE", "kind": f"--kind {'|'.join(GravityKind)}"}

_IDENTITY = ("station", *GRAVITY_LABELS, "height_over_mark", "sigma")
"""Rows that agree in all these are one observation, which cannot have two values. A second one would differ here."""


def import_gravity_files(
    writer: Writer,
    paths: Sequence[Path],
    given: Mapping[str, Any],
    options: ReadOptions,
    again: bool = False,
    *,
    insist: bool = False,
) -> None:
    """Record the observations in some files, except those that the registry has already.

    ``given`` has the values of options, by column, for what the files leave out. A file that was imported before is
    passed over, unless ``again`` is true. An observation that does not fit its station is refused, unless ``insist``
    is true.
    """
    shared_values = gravity_table.parse_shared_values(typed_table(gravity_table.FIELDS, given))

    def import_file(path: Path) -> None:
        records = check_gravity(read_gravity_file(path, options))
        # A gravimeter's report may know the station by another name, so its site counts only if no station is given.
        if "site" in records.columns and "station" not in shared_values:
            records.columns["station"] = records.columns.pop("site")
        for name, value in shared_values.items():
            fill_from_option(records, name, value)
        _name_points_by_place(writer, records)
        if writer.dry_run:
            log_how_file_was_read(records.origin, records)
        source = Source(writer, path, {**given, **asdict(options)})
        if again or not source.is_repeat():
            added = len(_store_observations(writer, records, source, insist))
            repeated = len(records) - added
            log.info(f"{path.name}: {count_of(added, 'new gravity observation')}, {repeated:,} already recorded.")

    gathered(import_file, paths)


def _name_points_by_place(reader: Reader, records: FileRows) -> None:
    """Give the rows of a table that has places and no codes the codes that ``station import`` makes from the places."""
    latitude, longitude = records.numbers("latitude"), wrap_longitude(records.numbers("longitude"))
    if not is_unset(records.labels("station")).all() or np.isnan(latitude).any():
        return
    places = zip(latitude.tolist(), longitude.tolist(), strict=True)
    codes = np.array([code_from_place(*place) for place in places], dtype=object)
    if not look_up_many_stations(reader, codes).any():
        raise records.origin.refuse(
            0,
            "the station is not stated. Give a column for it, or --station CODE. If the points have no codes, first"
            " make them stations from the same file, with: ihrf station import --role benchmark",
        )
    records.columns["station"] = codes


def add_gravity(
    writer: Writer, code: str, values: Mapping[str, Any], supersedes: int | None = None, *, insist: bool = False
) -> Ids:
    """Add one observation from typed values, and return its id. There is no id if it is recorded already.

    With ``supersedes`` it is a correction of that observation, and a value of None stays as it was. ``insist`` is as
    in :func:`import_gravity_files`.
    """
    station_id = require_stations(writer, [code])[0]
    typed_values = {name: value for name, value in values.items() if value is not None}
    if supersedes is None:
        return _store_observations(writer, _parse_typed_observation(typed_values | {"station": code}), None, insist)
    old = require_live_observation(writer, supersedes)
    if old["station_id"][0] != station_id:
        raise RegistryError(f"Gravity observation {supersedes} is not of station {code}. Withdraw it instead.")
    return _correct(writer, old, typed_values, insist)


def withdraw_gravity(writer: Writer, number: int) -> None:
    """Take a live observation out of use. It stays on record."""
    _supersede(writer, require_live_observation(writer, number), {}, withdrawn=True)


def record_terrain_corrections(writer: Writer, old: Columns, computed: Columns) -> Ids:
    """Supersede live observations by the same with a computed terrain correction, and return the new ids.

    ``computed`` has ``terrain_correction`` and the columns ``TERRAIN_ORIGIN``. The observed values are still those of
    their files, so the new rows name the same files and lines.
    """
    source = {name: old[name] for name in ("source_id", "source_line")}
    return _supersede(writer, old, computed | source, withdrawn=False)


def _parse_typed_observation(typed_values: Mapping[str, Any]) -> FileRows:
    return gravity_table.parse_gravity(typed_table(gravity_table.FIELDS, typed_values))


def _correct(writer: Writer, old: Columns, typed_values: dict[str, Any], insist: bool) -> Ids:
    # The parser needs a value of gravity, even if that is not what is corrected.
    parsed = _parse_typed_observation({"gravity": old["gravity"][0]} | typed_values).columns
    changed_columns = ["observed_at" if name == "date" else name for name in typed_values]
    changes = {name: parsed[name] for name in changed_columns}
    is_from_model = old["model_id"][0] > 0
    if is_from_model and ("gravity" in changes or "kind" in changes):
        raise RegistryError(
            f"Gravity observation {old['id'][0]} is a model's value, which cannot be altered or called observed."
            " Add the other value without --supersedes: a run prefers it."
        )
    return _supersede(writer, old, changes | admit_correction(writer, old, changes, insist), withdrawn=False)


def _supersede(writer: Writer, old: Columns, changes: Columns, *, withdrawn: bool) -> Ids:
    names = ["station_id", "model_id", *GRAVITY_NUMBERS, *GRAVITY_LABELS, *GRAVITY_PLACE, "doubts"]
    if "terrain_correction" not in changes:  # Another terrain correction does not have the old one's origin.
        names += TERRAIN_ORIGIN
    rows = {name: old[name] for name in names} | changes
    return writer.append(gravity, len(old["id"]), {**rows, "withdrawn": withdrawn, "supersedes_id": old["id"]})


def _store_observations(writer: Writer, records: FileRows, source: Source | None, insist: bool) -> Ids:
    """Record the rows that are not live observations already, and return their ids."""
    _require_station_and_kind(records, is_file=source is not None)
    records = records.without_repeats(*_IDENTITY)
    observations: Columns = {"station_id": station_ids_of_rows(writer, records)}
    observations |= {name: records.numbers(name) for name in GRAVITY_NUMBERS}
    observations |= {name: records.labels(name) for name in GRAVITY_LABELS}

    # The place takes no part in this, since an earlier release recorded the same observation without one.
    all_rows = np.arange(len(records))
    is_new = ~np.concatenate([_is_recorded(writer, take_rows(observations, rows)) for rows in bulk.chunks(all_rows)])
    if not is_new.all():  # Taking rows copies every column, so it is avoided where all rows stay.
        records, observations = records.only(is_new), take_rows(observations, is_new)
    observations |= {name: records.numbers(name) for name in GRAVITY_PLACE}
    observations |= admit_observations(writer, records, observations, insist)

    added_ids = [np.empty(0, dtype=np.int64)]
    for rows in bulk.chunks(np.arange(len(records))):
        links = source_columns(source, records.lines[rows])
        columns = {**take_rows(observations, rows), **links, "withdrawn": False}
        added_ids.append(writer.append(gravity, len(rows), columns))
    return np.concatenate(added_ids)


def _require_station_and_kind(records: FileRows, *, is_file: bool) -> None:
    for name, option in _OPTION_BY_REQUIRED_COLUMN.items():
        is_missing = is_unset(records.labels(name))
        if is_missing.all():
            advice = f"a column for it, or {option}" if is_file else option
            raise records.origin.refuse(0, f"the {name} is not stated. Give {advice}.")
        records.fault_where(is_missing, f"{name} is missing.")
    records.origin.check()


def _is_recorded(reader: Reader, observations: Columns) -> Mask:
    """Return which of the observations equal a live one in every column that the user gave."""
    given_terrain = case((gravity.c.terrain_model_id.is_(None), gravity.c.terrain_correction))
    as_given = {"terrain_correction": given_terrain.label("terrain_correction")}
    query = select(*(as_given.get(name, gravity.c[name]) for name in observations))
    query = query.where(reader.among(gravity.c.station_id, observations["station_id"]), is_live_observation(reader))
    recorded = {tuple(row.values()) for row in rows_of(reader.fetch(query))}
    if not recorded:  # This spares a first import the loop over its rows.
        return np.zeros(len(observations["station_id"]), dtype=bool)
    return np.array([tuple(row.values()) in recorded for row in rows_of(observations)], dtype=bool)
