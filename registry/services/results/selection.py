"""Choosing stored results, and giving them as records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from sqlalchemy import select

from registry.db import tables
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.records.columns import Columns, align_rows, last_of_each, take_rows
from registry.services.computing.run_options import StationRun
from registry.services.computing.stored_runs import require_station_run
from registry.services.models.catalogue import Model, catalogue_of
from registry.services.stations.lookup import require_stations

result = tables.result


@dataclass(frozen=True)
class ResultSelection:
    """By default the current results: each station's newest on each line of models."""

    codes: Sequence[str] = ()
    model: str | None = None
    run: int | None = None
    release: str | None = None
    all_versions: bool = False


def require_release(reader: Reader, name: str) -> int:
    release = tables.release
    for row in reader.rows(select(release.c.id, release.c.name).where(reader.known(release))):
        if row.name.casefold() == name.strip().casefold():
            return int(row.id)
    raise RegistryError(f"There is no release {name!r}. See: ihrf release list")


def select_results(reader: Reader, wanted: ResultSelection) -> Columns:
    """The ``id``, ``station_id`` and ``run_id`` of the results, by station code and then by version."""
    run, member = tables.run, tables.release_result
    query = select(result.c.id, result.c.station_id, result.c.run_id)
    query = query.join(tables.station, tables.station.c.id == result.c.station_id)
    if wanted.codes:
        query = query.where(reader.among(result.c.station_id, require_stations(reader, wanted.codes)))
    if wanted.run is not None:
        query = query.where(result.c.run_id == require_station_run(reader, wanted.run))
    if wanted.release is not None:
        query = query.join(
            member, (member.c.station_id == result.c.station_id) & (member.c.version == result.c.version)
        )
        query = query.where(member.c.release_id == require_release(reader, wanted.release))
    rows = reader.fetch(query.order_by(tables.station.c.code, result.c.version))

    models = (
        list(catalogue_of(reader).models.values())
        if wanted.model is None
        else catalogue_of(reader).required(wanted.model)
    )
    known = select(run.c.id, run.c.model_id).where(reader.among(run.c.id, rows["run_id"]), reader.known(run))
    model_ids = align_rows(reader.fetch(known), "id", rows["run_id"])["model_id"]
    line_of = np.zeros(max(catalogue_of(reader).models, default=0) + 1, dtype=np.int64)
    for model in models:
        line_of[model.id] = catalogue_of(reader).head(model).id
    kept = np.flatnonzero(line_of[model_ids])
    if not wanted.all_versions:
        kept = np.sort(kept[last_of_each((rows["station_id"] * len(line_of) + line_of[model_ids])[kept])])
    return take_rows(rows, kept)


def lines_in_use(reader: Reader, known_runs: Mapping[int, StationRun]) -> list[Model]:
    """The newest model of each line that has results."""
    return list(dict.fromkeys(catalogue_of(reader).head(run.model) for run in known_runs.values()))
