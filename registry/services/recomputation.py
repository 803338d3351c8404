"""Bringing the current results up to date."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from registry.db import bulk
from registry.db.bulk import Columns
from registry.db.ledger import Reader, Writer
from registry.geodesy.arrays import unset
from registry.services import adjustments, comparison, computation, gravity, results, run_kinds, stations
from registry.services.comparison import Pairs
from registry.services.computation import Options, Run
from registry.services.models import Catalogue, Model
from registry.services.results import Selection
from registry.services.runs import NewRun
from registry.services.session import Record, counted
from registry.terms import Scope

log = logging.getLogger(__name__)

NEWLY_COVERED = "newly covered"


@dataclass(frozen=True)
class Update:
    """What one new run replaced, and why."""

    pairs: Pairs
    stale: Columns


def recompute(writer: Writer, model_name: str | None = None) -> list[Update]:
    """Compute each stale result again with its own run's options and the newest model of its line.

    A station that has no result on a line yet gets the options of that line's last run over all stations.
    """
    catalogue = Catalogue(writer)
    runs = computation.runs_by_id(catalogue)
    in_use = results.lines_in_use(catalogue, runs)
    lines = in_use if model_name is None else [catalogue.head(catalogue.named(model_name))]
    current = results.chosen(catalogue, Selection())
    updates: list[Update] = []
    for line in lines:
        of_line = {run.id: run for run in runs.values() if catalogue.head(run.model) is line}
        if not of_line:
            log.info(f"{line} has no results at stations. Start with: ihrf compute --model {line.name}")
        elif line.row.hybrid:
            log.warning(f"{line} is a hybrid model, so the results of the models before it cannot be recomputed.")
        else:
            held = results.stale_causes(catalogue, current["id"][np.isin(current["run_id"], list(of_line))])
            updates += _recompute_line(writer, catalogue, line, of_line, held)
    for kind in run_kinds.ADJUSTMENTS.values():
        adjustments.recompute(writer, catalogue, kind, None if model_name is None else lines[0])
    if not writer.has_added:
        log.info("Nothing to recompute.")
    return updates


def _recompute_line(
    writer: Writer, catalogue: Catalogue, line: Model, runs: dict[int, Run], held: Columns
) -> Iterator[Update]:
    stale = bulk.take(held, ~unset(held["stale_because"]))
    stale = bulk.take(stale, ~np.isin(stale["station_id"], stations.retired(writer, stale["station_id"])))
    stale = bulk.take(stale, stale["station_id"].argsort())
    options_of = {run.id: run.options.carried_over(line) for run in runs.values()}
    for_newcomers = [options_of[run.id] for run in runs.values() if run.scope == Scope.ALL][-1:]
    needed: list[Options] = [options_of[run_id] for run_id in np.unique(stale["run_id"]).tolist()]

    for options in dict.fromkeys(needed + for_newcomers):
        group = bulk.take(stale, np.isin(stale["run_id"], [key for key in runs if options_of[key] == options]))
        if obstacle := catalogue.obstacle(line, options.reading):
            if left := len(group["id"]):
                log.warning(f"{counted(left, 'result')} will stay stale. {obstacle} Start anew with: ihrf compute")
            continue
        named = bulk.take(group, group["gravity_chosen"])
        corrected = zip(
            named["station_id"].tolist(), gravity.successors(writer, named["gravity_id"]).tolist(), strict=True
        )
        run = NewRun(writer, catalogue, line, options, Scope.RECOMPUTE)
        new = run.compute(group["station_id"], {station: number for station, number in corrected if number})
        if options in for_newcomers:
            newcomers = run.compute(np.setdiff1d(stations.all_ids(writer), held["station_id"]), {}, record_skips=False)
            new = {name: np.concatenate([values, newcomers[name]]) for name, values in new.items()}
        if run.computed:
            run.report()
            replaced = bulk.take(group, np.isin(group["station_id"], new["station_id"]))
            yield Update(comparison.pair_up(writer, replaced, new), replaced)
        if left := run.skipped.total():
            summary = f"{counted(left, 'stale result')} cannot be computed with {line}, and will stay stale."
            log.warning("\n".join([summary, *([] if run.computed else run.skip_summary())]))


def changes(reader: Reader, updates: list[Update]) -> Iterator[Record]:
    """Each new result, with its change from the one that it replaces and the ``reason``."""
    catalogue = Catalogue(reader)
    for update in updates:
        reasons = bulk.align(update.stale, "station_id", update.pairs.station_ids)["stale_because"]
        for rows in bulk.chunks(np.arange(len(reasons))):
            part = update.pairs.only(rows)
            compared, stored = list(comparison.changes(reader, part)), list(results.records_of(catalogue, part.after))
            for change, result, reason in zip(compared, stored, reasons[rows], strict=True):
                yield result | change | {"reason": reason or NEWLY_COVERED}
