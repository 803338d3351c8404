"""The list of the kinds of run, and the functions that hand a request to the right one."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from registry.db.ledger import Reader, Writer
from registry.errors import RegistryError
from registry.messages import get_logger
from registry.records.results import RecomputedResult
from registry.records.runs import Run
from registry.records.views import Page
from registry.services.computing.stored_runs import run_kind_name, run_number
from registry.services.datums.unification import UNIFICATION
from registry.services.levelling.adjustment import LEVELLING
from registry.services.models.catalogue import catalogue_of
from registry.services.publishing.export import REPORT_SUFFIX, check_export_file, write_export
from registry.services.results.explanation import Explanation
from registry.services.results.selection import ResultSelection
from registry.services.runs.adjustment_runs import AdjustmentRuns
from registry.services.runs.kind import KindOfRun
from registry.services.runs.listing import run_records
from registry.services.runs.station_runs import StationRuns

log = get_logger(__name__)

STATION_RUNS = StationRuns()

KINDS: tuple[KindOfRun, ...] = (STATION_RUNS, AdjustmentRuns(LEVELLING), AdjustmentRuns(UNIFICATION))
"""Every kind of run. They are recomputed in this order, because each can take the values of those before it."""


def kind_of_run(reader: Reader, run_id: int | None) -> KindOfRun:
    """Return the kind of a run. A request that names no run is about the results at stations."""
    if run_id is None:
        return STATION_RUNS
    name = run_kind_name(reader, run_id)
    for kind in KINDS:
        if kind.name == name:
            return kind
    raise RegistryError(f"Run {run_id} is of the unknown kind {name!r}. See: ihrf verify")


def kind_of_both(reader: Reader, first: str, second: str) -> KindOfRun:
    """Return the kind of two things that are to be compared. Each is a run's number or a release's name."""
    kind = kind_of_run(reader, run_number(first))
    if kind_of_run(reader, run_number(second)) is not kind:
        raise RegistryError(f"{first} and {second} are of different kinds, so they cannot be compared.")
    return kind


def list_runs(reader: Reader) -> Iterator[Run]:
    """Yield all runs, oldest first."""
    return run_records(reader, KINDS)


def run_details(reader: Reader, run_id: int) -> Run:
    """Return one run with all that its kind says about it."""
    kind = kind_of_run(reader, run_id)
    (run,) = run_records(reader, [kind], run_id)
    return kind.details(reader, run)


def run_page(reader: Reader, run_id: int, rows: slice) -> Page:
    """Return what a run's web page shows, with only these rows of its table."""
    kind = kind_of_run(reader, run_id)
    (run,) = run_records(reader, [kind], run_id)
    return kind.page(reader, run, rows)


def explain_in_run(reader: Reader, selection: ResultSelection, version: int | None = None) -> list[Explanation]:
    """Return the steps of a station's result, or of each part that it has in the adjustment ``selection.run``."""
    return kind_of_run(reader, selection.run).explain(reader, selection, version)


def export_file(
    reader: Reader,
    path: Path,
    selection: ResultSelection,
    *,
    trails: bool = False,
    overwrite: bool = False,
    dry_run: bool = False,
) -> int:
    """Write the selection to a file in the format of its extension, and return how many results it holds."""
    check_export_file(path, overwrite)
    if path.suffix.lower() == REPORT_SUFFIX:
        raise RegistryError(f"{path} would be a report. Write one with: ihrf export {path} --release NAME")
    export = kind_of_run(reader, selection.run).export(reader, selection, trails=trails)
    if not dry_run:
        write_export(reader, export, path)
    return export.count


def recompute_stale(writer: Writer, model_name: str | None = None) -> Iterator[RecomputedResult]:
    """Compute again all that is stale, of every kind, or only what rests on one model's line.

    The work is done when this returns. The new results at stations are read as they are iterated.
    """
    catalogue = catalogue_of(writer)
    line = None if model_name is None else catalogue.head(catalogue.gravity_model(model_name))
    new_results = [kind.recompute(writer, line) for kind in KINDS]
    if not writer.has_added:
        log.info("Nothing to recompute.")
    return chain.from_iterable(new_results)
