"""Bringing the current results up to date."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from registry.db import bulk
from registry.db.ledger import Reader, Writer
from registry.geodesy.arrays import unset
from registry.messages import count_of, get_logger
from registry.records.columns import Columns, align_rows, take_rows
from registry.records.results import RecomputedResult
from registry.services.computing.new_run import NewRun
from registry.services.computing.run_options import RunOptions, StationRun, station_runs
from registry.services.gravity.observations import newest_corrections
from registry.services.models.catalogue import Model, catalogue_of
from registry.services.models.sampling import why_model_cannot_be_read
from registry.services.results.comparison import ResultPairs, pair_results, result_changes
from registry.services.results.listing import result_records
from registry.services.results.selection import ResultSelection, lines_in_use, select_results
from registry.services.results.staleness import results_with_staleness
from registry.services.stations.lookup import all_station_ids, retired_stations
from registry.terms import Scope

log = get_logger(__name__)

NEWLY_COVERED = "newly covered"


@dataclass(frozen=True)
class Update:
    """What one new run replaced, and why."""

    pairs: ResultPairs
    stale: Columns


def recompute_stations(writer: Writer, only_line: Model | None) -> list[Update]:
    """Compute each stale result again with its own run's options and the newest model of its line.

    A station that has no result on a line yet gets the options of that line's last run over all stations.
    """
    runs = station_runs(writer)
    in_use = lines_in_use(writer, runs)
    lines = in_use if only_line is None else [only_line]
    current = select_results(writer, ResultSelection())
    updates: list[Update] = []
    for line in lines:
        of_line = {run.id: run for run in runs.values() if catalogue_of(writer).head(run.model) is line}
        if not of_line:
            log.info(f"{line} has no results at stations. Start with: ihrf compute --model {line.name}")
        elif line.row.hybrid:
            log.warning(f"{line} is a hybrid model, so the results of the models before it cannot be recomputed.")
        else:
            held = results_with_staleness(writer, current["id"][np.isin(current["run_id"], list(of_line))])
            updates += _recompute_line(writer, line, of_line, held)
    return updates


def _recompute_line(writer: Writer, line: Model, runs: dict[int, StationRun], held: Columns) -> Iterator[Update]:
    stale = take_rows(held, ~unset(held["stale_because"]))
    stale = take_rows(stale, ~np.isin(stale["station_id"], retired_stations(writer, stale["station_id"])))
    stale = take_rows(stale, stale["station_id"].argsort())
    options_of = {run.id: run.options.carried_over(line) for run in runs.values()}
    for_newcomers = [options_of[run.id] for run in runs.values() if run.scope == Scope.ALL][-1:]
    needed: list[RunOptions] = [options_of[run_id] for run_id in np.unique(stale["run_id"]).tolist()]

    for options in dict.fromkeys(needed + for_newcomers):
        group = take_rows(stale, np.isin(stale["run_id"], [key for key in runs if options_of[key] == options]))
        if obstacle := why_model_cannot_be_read(writer, line, options.reading):
            if left := len(group["id"]):
                log.warning(f"{count_of(left, 'result')} will stay stale. {obstacle} Start anew with: ihrf compute")
            continue
        named = take_rows(group, group["gravity_chosen"])
        corrected = zip(
            named["station_id"].tolist(), newest_corrections(writer, named["gravity_id"]).tolist(), strict=True
        )
        run = NewRun(writer, line, options, Scope.RECOMPUTE)
        new = run.compute(group["station_id"], {station: number for station, number in corrected if number})
        if options in for_newcomers:
            newcomers = run.compute(np.setdiff1d(all_station_ids(writer), held["station_id"]), {}, record_skips=False)
            new = {name: np.concatenate([values, newcomers[name]]) for name, values in new.items()}
        if run.computed:
            run.report()
            replaced = take_rows(group, np.isin(group["station_id"], new["station_id"]))
            yield Update(pair_results(writer, replaced, new), replaced)
        if left := run.skipped.total():
            summary = f"{count_of(left, 'stale result')} cannot be computed with {line}, and will stay stale."
            log.warning("\n".join([summary, *([] if run.computed else run.skip_summary())]))


def recomputed_results(reader: Reader, updates: list[Update]) -> Iterator[RecomputedResult]:
    """Each new result, with its change from the one that it replaces and the ``reason``."""
    for update in updates:
        reasons = align_rows(update.stale, "station_id", update.pairs.station_ids)["stale_because"]
        for rows in bulk.chunks(np.arange(len(reasons))):
            part = update.pairs.only(rows)
            compared, stored = list(result_changes(reader, part)), list(result_records(reader, part.after))
            for change, result, reason in zip(compared, stored, reasons[rows], strict=True):
                yield RecomputedResult(**vars(result) | vars(change), reason=reason or NEWLY_COVERED)
