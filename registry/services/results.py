"""Choosing stored results, and giving them as records."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from sqlalchemy import select

from registry import progress
from registry.db import bulk, tables
from registry.db.bulk import Columns, Ids
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.geodesy.arrays import unset
from registry.services import computation, runs, staleness, stations
from registry.services.computation import Run
from registry.services.models import Catalogue, Model
from registry.services.session import Record, as_records, or_none, provenance

result = tables.result

VALUES = (
    *("latitude", "longitude", "ellipsoidal_height", "c_ihrf", "c_zero_tide", "sigma"),
    *("sigma_from_height", "sigma_from_model", "sigma_from_gravity"),
    *("normal_height", "orthometric_height", "dynamic_height"),
)
KINDS: dict[str, type] = {
    "result": int,
    "station": str,
    "version": int,
    **dict.fromkeys(VALUES, float),
    "flags": str,
    "model": str,
    "model_version": int,
    "run": int,
    **dict.fromkeys(("method", "interpolation", "solution", "frame"), str),
    "epoch": float,
    **dict.fromkeys(("computed_at", "computed_by", "note"), str),
    "stale": bool,
    "stale_because": str,
    "max_degree": int,
}
"""A result's keys, in order, with their types."""


@dataclass(frozen=True)
class Selection:
    """By default the current results: each station's newest on each line of models."""

    codes: Sequence[str] = ()
    model: str | None = None
    run: int | None = None
    release: str | None = None
    all_versions: bool = False


def release_id(reader: Reader, name: str) -> int:
    release = tables.release
    for row in reader.rows(select(release.c.id, release.c.name).where(reader.known(release))):
        if row.name.casefold() == name.strip().casefold():
            return int(row.id)
    raise RegistryError(f"There is no release {name!r}. See: ihrf release list")


def chosen(catalogue: Catalogue, wanted: Selection) -> Columns:
    """The ``id``, ``station_id`` and ``run_id`` of the results, by station code and then by version."""
    reader, run, member = catalogue.reader, tables.run, tables.release_result
    query = select(result.c.id, result.c.station_id, result.c.run_id)
    query = query.join(tables.station, tables.station.c.id == result.c.station_id)
    if wanted.codes:
        query = query.where(reader.among(result.c.station_id, stations.ids_of(reader, wanted.codes)))
    if wanted.run is not None:
        query = query.where(result.c.run_id == runs.require(reader, wanted.run))
    if wanted.release is not None:
        query = query.join(
            member, (member.c.station_id == result.c.station_id) & (member.c.version == result.c.version)
        )
        query = query.where(member.c.release_id == release_id(reader, wanted.release))
    rows = reader.fetch(query.order_by(tables.station.c.code, result.c.version))

    models = list(catalogue.models.values()) if wanted.model is None else catalogue.required(wanted.model)
    known = select(run.c.id, run.c.model_id).where(reader.among(run.c.id, rows["run_id"]), reader.known(run))
    model_ids = bulk.align(reader.fetch(known), "id", rows["run_id"])["model_id"]
    line_of = np.zeros(max(catalogue.models, default=0) + 1, dtype=np.int64)
    for model in models:
        line_of[model.id] = catalogue.head(model).id
    kept = np.flatnonzero(line_of[model_ids])
    if not wanted.all_versions:
        kept = np.sort(kept[bulk.last_of_each((rows["station_id"] * len(line_of) + line_of[model_ids])[kept])])
    return bulk.take(rows, kept)


def lines_in_use(catalogue: Catalogue, known_runs: Mapping[int, Run]) -> list[Model]:
    """The newest model of each line that has results."""
    return list(dict.fromkeys(catalogue.head(run.model) for run in known_runs.values()))


def stale_causes(catalogue: Catalogue, ids: Ids) -> Columns:
    """The results' ``stale_because``, with the columns that it was derived from."""
    parts = []
    for part in bulk.chunks(ids) if len(ids) else [ids]:
        rows = catalogue.reader.by_id(result, part, *staleness.NEEDS)
        known_runs = computation.runs_by_id(catalogue, rows["run_id"])
        parts.append(rows | {"stale_because": staleness.causes(catalogue, known_runs, rows)})
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def records_of(catalogue: Catalogue, ids: Ids) -> Iterator[Record]:
    reader = catalogue.reader
    with progress.task("Reading results", len(ids)) as done:
        for part in bulk.chunks(ids):
            rows = reader.by_id(result, part, *VALUES, *staleness.NEEDS, "version", "flags")
            run = reader.by_id(tables.run, rows["run_id"])
            model = reader.by_id(tables.model, run["model_id"], "name", "version", "max_degree")
            placed = reader.by_id(tables.position, rows["position_id"], "solution", "frame", "epoch", "vx")
            entry = provenance(reader, run)
            stale = staleness.causes(catalogue, computation.runs_by_id(catalogue, rows["run_id"]), rows)
            columns = rows | {
                "result": part,
                "station": stations.codes_of(reader, rows["station_id"]),
                "model": model["name"],
                "model_version": model["version"],
                "run": rows["run_id"],
                "method": run["method"],
                "interpolation": run["interpolation"],
                "solution": placed["solution"],
                "frame": placed["frame"],
                "epoch": np.where(np.isfinite(placed["vx"] + run["epoch"]), run["epoch"], placed["epoch"]),
                "computed_at": entry["recorded_at"],
                "computed_by": entry["recorded_by"],
                "note": entry["note"],
                "stale": ~unset(stale),
                "stale_because": stale,
                "max_degree": or_none(np.where(run["max_degree"] > 0, run["max_degree"], model["max_degree"])),
            }
            yield from as_records({key: columns[key] for key in KINDS})
            done(len(part))


def listing(reader: Reader, wanted: Selection, *, only_stale: bool = False) -> Iterator[Record]:
    catalogue = Catalogue(reader)
    records = records_of(catalogue, chosen(catalogue, wanted)["id"])
    return (record for record in records if record["stale"] or not only_stale)


def history(reader: Reader, code: str, model: str | None = None) -> Iterator[Record]:
    """Every version of a station, with its change from the one before on the same line of models."""
    catalogue = Catalogue(reader)
    rows = chosen(catalogue, Selection([code], model, all_versions=True))
    known_runs = computation.runs_by_id(catalogue, rows["run_id"])
    before: dict[Model, float] = {}
    for record in records_of(catalogue, rows["id"]):
        line = catalogue.head(known_runs[record["run"]].model)
        yield record | {"delta_c": record["c_ihrf"] - before[line] if line in before else None}
        before[line] = record["c_ihrf"]
