"""Brings the current results up to date. A line of models is named here by its newest model."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from registry.db import bulk, tables
from registry.db.ledger import Reader, Writer
from registry.geodesy.arrays import is_unset
from registry.messages import NAMES_SHOWN, abbreviate_list, count_of, get_logger
from registry.records.columns import Columns, Ids, align_rows, join_rows, same_values, take_rows
from registry.records.results import RecomputedResult
from registry.services.computing.new_run import NewRun
from registry.services.computing.run_options import RunOptions, StationRun, standing_runs
from registry.services.gravity.observations import newest_corrections
from registry.services.models.catalogue import Model, catalogue_of
from registry.services.models.sampling import why_model_cannot_be_read
from registry.services.results.comparison import ResultPairs, pair_results, result_changes, result_epochs
from registry.services.results.listing import result_records
from registry.services.results.selection import ResultSelection, lines_in_use, select_results
from registry.services.results.staleness import results_with_staleness
from registry.services.stations.lookup import all_station_ids, retired_stations, station_codes
from registry.terms import Scope

log = get_logger(__name__)

NEWLY_COVERED = "newly covered"
"""This is the reason for a station's first result on a line. It replaces no stale result."""


@dataclass(frozen=True)
class Update:
    """Says which results one new run replaced, and why."""

    pairs: ResultPairs
    stale: Columns
    """These are the replaced results, with their ``stale_because``."""


def recompute_stations(writer: Writer, only_line: Model | None) -> list[Update]:
    """Compute each stale result again with its own run's options and the newest model of its line.

    A station that has no result on a line yet gets the options of that line's last run over all stations.
    """
    catalogue = catalogue_of(writer)
    runs = standing_runs(writer)
    lines = lines_in_use(writer, runs) if only_line is None else [only_line]
    current = select_results(writer, ResultSelection())
    updates: list[Update] = []
    for line in lines:
        runs_of_line = {run.id: run for run in runs.values() if catalogue.head(run.model) is line}
        if not runs_of_line:
            log.info(f"{line} has no results at stations. Start with: ihrf compute --model {line.name}")
        elif line.is_hybrid:
            log.warning(f"{line} is a hybrid model, so the results of the models before it cannot be recomputed.")
        else:
            result_ids = current["id"][np.isin(current["run_id"], list(runs_of_line))]
            updates += _recompute_line(writer, line, runs_of_line, results_with_staleness(writer, result_ids))
    return updates


def _recompute_line(writer: Writer, line: Model, runs: Mapping[int, StationRun], current: Columns) -> Iterator[Update]:
    """Make one new run for each set of options that the line's stale results, or its newcomers, need."""
    stale = _stale_at_active_stations(writer, current)
    options_by_run = {run.id: run.options.carried_over(line) for run in runs.values()}
    needed_options = [options_by_run[run_id] for run_id in np.unique(stale["run_id"]).tolist()]

    newcomer_options = None
    runs_over_all = [run.id for run in runs.values() if run.scope == Scope.ALL]
    if runs_over_all:
        newcomer_options = options_by_run[runs_over_all[-1]]
        needed_options.append(newcomer_options)

    for options in dict.fromkeys(needed_options):
        run_ids = [run_id for run_id in runs if options_by_run[run_id] == options]
        to_replace = take_rows(stale, np.isin(stale["run_id"], run_ids))
        if obstacle := why_model_cannot_be_read(writer, line, options.reading):
            count = len(to_replace["id"])
            if count > 0:
                log.warning(f"{count_of(count, 'result')} will stay stale. {obstacle} Start anew with: ihrf compute")
            continue
        newcomers = np.empty(0, dtype=np.int64)
        if options == newcomer_options:
            newcomers = np.setdiff1d(all_station_ids(writer), current["station_id"])
        if update := _make_run(writer, line, options, to_replace, newcomers):
            yield update


def _stale_at_active_stations(reader: Reader, current: Columns) -> Columns:
    """Return the stale results in order of station id. A retired station is not computed again."""
    stale = take_rows(current, ~is_unset(current["stale_because"]))
    is_retired = np.isin(stale["station_id"], retired_stations(reader, stale["station_id"]))
    stale = take_rows(stale, ~is_retired)
    return take_rows(stale, stale["station_id"].argsort())


def _make_run(writer: Writer, line: Model, options: RunOptions, stale: Columns, newcomers: Ids) -> Update | None:
    """Compute the stale results and the newcomers in one run. Return None if none of them can be computed."""
    run = NewRun(writer, line, options, Scope.RECOMPUTE)
    new_results = run.compute(stale["station_id"], _corrected_named_gravity(writer, stale))
    if len(newcomers) > 0:
        # A station that the model has never covered is no news, so it is not reported as skipped.
        new_results = join_rows([new_results, run.compute(newcomers, {}, record_skips=False)])

    update = None
    if run.computed:
        run.report()
        replaced = take_rows(stale, np.isin(stale["station_id"], new_results["station_id"]))
        update = Update(pair_results(writer, replaced, new_results), replaced)
        _warn_of_new_epochs(writer, update.pairs)
    if run.skipped:
        left_stale = count_of(run.skipped.total(), "stale result")
        lines = [f"{left_stale} cannot be computed with {line}, and will stay stale."]
        if not run.computed:  # Otherwise the run's report has given the reasons.
            lines += run.skip_summary()
        log.warning("\n".join(lines))
    return update


def _warn_of_new_epochs(reader: Reader, pairs: ResultPairs) -> None:
    """Name the results that hold at another epoch than before, because their new solution has another one."""
    count = 0
    examples: list[str] = []
    for rows in bulk.chunks(np.flatnonzero(pairs.before)):
        before = result_epochs(reader, reader.by_id(tables.result, pairs.before[rows], "run_id", "position_id"))
        after = result_epochs(reader, reader.by_id(tables.result, pairs.after[rows], "run_id", "position_id"))
        changed = np.flatnonzero(~same_values(before, after))
        count += len(changed)
        shown = changed[: NAMES_SHOWN - len(examples)]
        for code, row in zip(station_codes(reader, pairs.station_ids[rows[shown]]), shown, strict=True):
            examples.append(f"{code} ({_epoch_in_words(before[row])} to {_epoch_in_words(after[row])})")
    if count:
        log.warning(
            f"The new positions change the epoch of {count_of(count, 'result')}: {abbreviate_list(examples, count)}."
            " Only a position with a velocity can keep its epoch, in a run with --epoch."
        )


def _epoch_in_words(epoch: float) -> str:
    return "unknown" if np.isnan(epoch) else f"{epoch:.7g}"


def _corrected_named_gravity(reader: Reader, results: Columns) -> dict[int, int]:
    """Return, by station id, the newest correction of each observation that the user named for these results.

    A withdrawn observation is left out, so that the rule picks one for its station again.
    """
    named = take_rows(results, results["gravity_chosen"])
    corrections = newest_corrections(reader, named["gravity_id"])
    is_live = corrections > 0
    return dict(zip(named["station_id"][is_live].tolist(), corrections[is_live].tolist(), strict=True))


def recomputed_results(reader: Reader, updates: list[Update]) -> Iterator[RecomputedResult]:
    """Yield each new result, with its change from the one that it replaces and the reason for it."""
    for update in updates:
        stale_because = align_rows(update.stale, "station_id", update.pairs.station_ids)["stale_because"]
        for rows in bulk.chunks(np.arange(len(stale_because))):
            pairs = update.pairs.only(rows)
            changes = list(result_changes(reader, pairs))
            results = list(result_records(reader, pairs.after))
            for change, result, causes in zip(changes, results, stale_because[rows], strict=True):
                values = vars(result) | vars(change)  # Both have the field "station", so they are merged first.
                yield RecomputedResult(**values, reason=causes or NEWLY_COVERED)
