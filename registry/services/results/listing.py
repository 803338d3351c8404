"""Stored results as records."""

from collections.abc import Iterator

import numpy as np

from registry import progress
from registry.db import bulk, tables
from registry.db.ledger import Reader
from registry.geodesy.arrays import unset
from registry.records.columns import Ids
from registry.records.results import ComputedValues, Result, ResultVersion
from registry.services.computing.run_options import station_runs
from registry.services.models.catalogue import Model, catalogue_of
from registry.services.results.selection import ResultSelection, select_results
from registry.services.results.staleness import STALENESS_COLUMNS, stale_causes
from registry.services.sources import provenance_columns
from registry.services.stations.lookup import station_codes

result = tables.result


def result_records(reader: Reader, ids: Ids) -> Iterator[Result]:
    with progress.task("Reading results", len(ids)) as done:
        for part in bulk.chunks(ids):
            rows = reader.by_id(result, part, *ComputedValues.fields(), *STALENESS_COLUMNS, "version", "flags")
            run = reader.by_id(tables.run, rows["run_id"])
            model = reader.by_id(tables.model, run["model_id"], "name", "version", "max_degree")
            placed = reader.by_id(tables.position, rows["position_id"], "solution", "frame", "epoch", "vx")
            entry = provenance_columns(reader, run)
            stale = stale_causes(reader, station_runs(reader, rows["run_id"]), rows)
            columns = rows | {
                "result": part,
                "station": station_codes(reader, rows["station_id"]),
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
                "max_degree": np.where(run["max_degree"] > 0, run["max_degree"], model["max_degree"]),
            }
            yield from Result.from_columns(columns)
            done(len(part))


def list_results(reader: Reader, wanted: ResultSelection, *, only_stale: bool = False) -> Iterator[Result]:
    records = result_records(reader, select_results(reader, wanted)["id"])
    return (record for record in records if record.stale or not only_stale)


def result_history(reader: Reader, code: str, model: str | None = None) -> Iterator[ResultVersion]:
    """Every version of a station, with its change from the one before on the same line of models."""
    rows = select_results(reader, ResultSelection([code], model, all_versions=True))
    known_runs = station_runs(reader, rows["run_id"])
    before: dict[Model, float] = {}
    for record in result_records(reader, rows["id"]):
        line = catalogue_of(reader).head(known_runs[record.run].model)
        yield ResultVersion(**vars(record), delta_c=record.c_ihrf - before[line] if line in before else None)
        before[line] = record.c_ihrf
