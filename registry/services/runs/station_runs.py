"""The kind of run that computes the geopotential numbers of stations."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence

from sqlalchemy import Table, func, select

from registry.db import tables
from registry.db.ledger import Reader, Writer
from registry.records.pages import RUN_RESULTS
from registry.records.results import CHANGE_TABLE, ChangeSummary, RecomputedResult, ResultChange
from registry.records.runs import RUN_PAGE_FACTS, Run
from registry.records.views import Facts, Page
from registry.services.models.catalogue import Model
from registry.services.publishing.export import Export
from registry.services.publishing.result_export import export_of_results
from registry.services.results.comparison import ChangeTally, pairs_between, result_changes
from registry.services.results.explanation import Explanation, explain_station
from registry.services.results.listing import result_records
from registry.services.results.recomputation import recompute_stations, recomputed_results
from registry.services.results.replay import replay_results
from registry.services.results.selection import ResultSelection, select_results
from registry.services.runs.kind import KindOfRun, Replay, RunContents
from registry.terms import RunKind


class StationRuns(KindOfRun):
    """The runs of ``compute``, which store one result for each station. Releases are made of these results."""

    name = RunKind.POTENTIAL
    change_table = CHANGE_TABLE

    def contents(self, reader: Reader, run_ids: Sequence[int]) -> Mapping[int, RunContents]:
        """Count the stations that each run computed and skipped."""
        computed = _rows_by_run(reader, tables.result, run_ids)
        skipped = _rows_by_run(reader, tables.skip, run_ids)
        return {run_id: RunContents(computed.get(run_id, 0), skipped.get(run_id, 0), None) for run_id in run_ids}

    def details(self, reader: Reader, run: Run) -> Run:
        """Return the record as it is, because it has all options of such a run."""
        return run

    def page(self, reader: Reader, run: Run, rows: slice) -> Page:
        """Return the run's options, and its results in order of station."""
        result_ids = select_results(reader, ResultSelection(run=run.run))["id"]
        results = list(result_records(reader, result_ids[rows]))
        return Page([Facts(run, RUN_PAGE_FACTS)], RUN_RESULTS, results, total=len(result_ids))

    def export(self, reader: Reader, selection: ResultSelection, *, trails: bool) -> Export:
        """Return the selected results, which may come from many runs or from a release."""
        return export_of_results(reader, selection, trails=trails)

    def explain(self, reader: Reader, selection: ResultSelection, version: int | None) -> list[Explanation]:
        """Return the trail of the station's newest selected result, or of its ``version``."""
        return [explain_station(reader, selection, version)]

    def changes(self, reader: Reader, first: str, second: str, codes: Sequence[str]) -> Iterator[ResultChange]:
        """Yield each station's change, split by its cause. After the last one, log their statistics."""
        tally = ChangeTally()
        yield from tally.watching(result_changes(reader, pairs_between(reader, first, second, codes)))
        tally.log_summary()

    def change_summary(self, reader: Reader, first: str, second: str, codes: Sequence[str]) -> ChangeSummary:
        """Count the stations by their change, and return those counts with the statistics."""
        tally = ChangeTally()
        changes = tally.watching(result_changes(reader, pairs_between(reader, first, second, codes)))
        deque(changes, maxlen=0)  # This goes through the changes and keeps none of them.
        return tally.summary()

    def recompute(self, writer: Writer, line: Model | None) -> Iterator[RecomputedResult]:
        """Compute the stale results again, and the stations that a line of models newly covers."""
        updates = recompute_stations(writer, line)
        return recomputed_results(writer, updates)

    def replay(self, reader: Reader) -> Replay:
        """Replay every version of every station's result."""
        result_ids = reader.fetch(select(tables.result.c.id).order_by(tables.result.c.id))["id"]
        return Replay("result", len(result_ids), list(replay_results(reader, result_ids)))


def _rows_by_run(reader: Reader, table: Table, run_ids: Sequence[int]) -> dict[int, int]:
    query = select(table.c.run_id, func.count()).where(reader.among(table.c.run_id, run_ids)).group_by(table.c.run_id)
    return {row[0]: row[1] for row in reader.rows(query)}
