"""Gives out stored results as records."""

from collections.abc import Iterator

import numpy as np

from registry import progress
from registry.db import bulk, tables
from registry.db.ledger import Reader
from registry.geodesy.arrays import Array, Mask, is_unset
from registry.geodesy.field.omission import expected_omission
from registry.geodesy.steps import RATE_STEPS
from registry.records.columns import Column, Columns, Ids
from registry.records.results import ComputedValues, Result, ResultVersion
from registry.services.computing.run_options import station_runs
from registry.services.models.catalogue import Model, catalogue_of
from registry.services.results.later_flags import later_flags
from registry.services.results.selection import ResultSelection, select_results
from registry.services.results.staleness import STALENESS_COLUMNS, stale_causes
from registry.services.results.standing import standing_columns
from registry.services.sources import provenance_columns
from registry.services.stations.lookup import station_codes
from registry.services.stations.placing import epochs_of_results
from registry.terms import ModelKind, Standing


def list_results(reader: Reader, wanted: ResultSelection, *, only_stale: bool = False) -> Iterator[Result]:
    """Return the selected results, by station code and then by version. A bad selection is refused at once."""
    results = result_records(reader, select_results(reader, wanted)["id"])
    if only_stale:
        return (result for result in results if result.stale)
    return results


def result_records(reader: Reader, ids: Ids) -> Iterator[Result]:
    """Yield the record of each of these results, in that order. They are read in chunks, so they may be many."""
    with progress.task("Reading results", len(ids)) as done:
        for chunk in bulk.chunks(ids):
            yield from Result.from_columns(_result_columns(reader, chunk))
            done(len(chunk))


def _result_columns(reader: Reader, ids: Ids) -> Columns:
    """Return a column for each field of :class:`Result`."""
    result = reader.by_id(
        tables.result,
        ids,
        *ComputedValues.fields(),
        *STALENESS_COLUMNS,
        *(step.key for step in RATE_STEPS),
        "version",
        "flags",
    )
    run = reader.by_id(tables.run, result["run_id"])
    model = reader.by_id(tables.model, run["model_id"], "name", "version", "kind", "max_degree")
    position = reader.by_id(tables.position, result["position_id"], "solution", "frame", "epoch", "vx")
    provenance = provenance_columns(reader, run)
    stale_because = stale_causes(reader, result)
    result |= standing_columns(reader, result)
    max_degree = np.where(run["max_degree"] > 0, run["max_degree"], model["max_degree"])
    return result | {
        "result": ids,
        "station": station_codes(reader, result["station_id"]),
        "model": model["name"],
        "model_version": model["version"],
        "run": result["run_id"],
        "method": run["method"],
        "interpolation": run["interpolation"],
        "solution": position["solution"],
        "frame": np.where(is_unset(run["frame"]), position["frame"], run["frame"]),
        "solution_frame": position["frame"],
        "epoch": epochs_of_results(position, run),
        "computed_at": provenance["recorded_at"],
        "computed_by": provenance["recorded_by"],
        "note": provenance["note"],
        "stale": ~is_unset(stale_because),
        "stale_because": stale_because,
        "later_flags": later_flags(reader, ids, result["run_id"]),
        "max_degree": max_degree,
        "omission": _omissions(max_degree, is_global=model["kind"] == ModelKind.GGM.value),
    }


def _omissions(degrees: Column, is_global: Mask) -> Array:
    """Return the omission error to expect of each result in metres. It is NaN unless its model is a global one."""
    omissions = np.full(len(degrees), np.nan)
    for degree in np.unique(degrees[is_global]).tolist():
        omissions[is_global & (degrees == degree)] = expected_omission(degree)
    return omissions


def result_history(reader: Reader, code: str, model: str | None = None) -> Iterator[ResultVersion]:
    """Yield every version of a station's result, with its change from the one before it on the same line of models."""
    versions = select_results(reader, ResultSelection([code], model, all_versions=True))
    runs = station_runs(reader, versions["run_id"])
    catalogue = catalogue_of(reader)
    last_c_by_line: dict[Model, float] = {}
    for result in result_records(reader, versions["id"]):
        line = catalogue.head(runs[result.run].model)
        delta_c = result.c_ihrf - last_c_by_line[line] if line in last_c_by_line else None
        yield ResultVersion(**vars(result), delta_c=delta_c)
        if result.standing != Standing.WITHDRAWN:
            last_c_by_line[line] = result.c_ihrf
