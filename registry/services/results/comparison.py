"""Compares the results of two runs or releases, station by station, and gives the statistics of the changes."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from registry import progress
from registry.db import bulk, tables
from registry.db.ledger import Reader
from registry.geodesy.arrays import Array, Labels
from registry.messages import get_logger
from registry.records.columns import Columns, Ids, align_rows, object_column, take_rows
from registry.records.results import ChangeOverview, ChangeStatistics, ChangeSummary, ResultChange
from registry.services.computing.inputs import LINKS
from registry.services.computing.run_options import StationRun, station_runs
from registry.services.computing.stored_runs import run_number
from registry.services.models.workload import is_solved_at_each_point
from registry.services.results.change_notes import notes_of_changes
from registry.services.results.change_parts import PARTS, split_change
from registry.services.results.position_parts import POSITION_PARTS
from registry.services.results.selection import ResultSelection, select_results
from registry.services.stations.lookup import in_code_order, station_codes
from registry.services.stations.placing import epochs_of_results

log = get_logger(__name__)

_COMPARED_COLUMNS = ("run_id", *LINKS, "version", "c_ihrf", "gamma_0")
MILLIMETRES_PER_METRE = 1000


@dataclass(frozen=True)
class ResultPairs:
    """Holds for each station the ids of its earlier and its later result, with 0 where it has none."""

    station_ids: Ids
    before: Ids
    after: Ids

    def only(self, rows: slice | Ids) -> "ResultPairs":
        """Return the pairs in these rows, such as those of one page."""
        return ResultPairs(self.station_ids[rows], self.before[rows], self.after[rows])


def pairs_between(reader: Reader, first: str, second: str, codes: Sequence[str] = ()) -> ResultPairs:
    """Pair the results of two sides, for the stations ``codes`` or for all. A side is a run's number or a release."""
    return pair_results(reader, _results_of_side(reader, first, codes), _results_of_side(reader, second, codes))


def _results_of_side(reader: Reader, name: str, codes: Sequence[str]) -> Columns:
    run_id = run_number(name)
    if run_id is None:
        return select_results(reader, ResultSelection(codes, release=name))
    return select_results(reader, ResultSelection(codes, run=run_id))


def pair_results(reader: Reader, before: Columns, after: Columns) -> ResultPairs:
    """Pair results by their station, in order of code. Each side has the columns ``id`` and ``station_id``."""
    station_ids = in_code_order(reader, np.union1d(before["station_id"], after["station_id"]))
    return ResultPairs(
        station_ids,
        before=align_rows(before, "station_id", station_ids)["id"],
        after=align_rows(after, "station_id", station_ids)["id"],
    )


def result_changes(reader: Reader, pairs: ResultPairs) -> Iterator[ResultChange]:
    """Yield each pair's change, split into the parts that the model, the position, gravity and the method caused."""
    with progress.task("Comparing", len(pairs.station_ids)) as done:
        for rows in bulk.chunks(np.arange(len(pairs.station_ids))):
            yield from ResultChange.from_columns(_change_columns(reader, pairs.only(rows)))
            done(len(rows))


def is_slow_to_split(reader: Reader, pairs: ResultPairs) -> bool:
    """Return whether splitting these changes reads a model that is solved anew at each point."""
    run_ids = reader.by_id(tables.result, pairs.after[pairs.before > 0], "run_id")["run_id"]
    return any(is_solved_at_each_point(run.model) for run in station_runs(reader, np.unique(run_ids)).values())


def _change_columns(reader: Reader, pairs: ResultPairs) -> Columns:
    """Return a column for each field of :class:`ResultChange`."""
    old = reader.by_id(tables.result, pairs.before, *_COMPARED_COLUMNS)
    new = reader.by_id(tables.result, pairs.after, *_COMPARED_COLUMNS)
    runs = station_runs(reader, np.union1d(old["run_id"], new["run_id"]))
    parts = _parts_of_changes(reader, runs, old, new)
    is_gained, is_lost, is_changed = old["id"] == 0, new["id"] == 0, (parts[: len(PARTS)] != 0).any(axis=0)
    delta_c = new["c_ihrf"] - old["c_ihrf"]
    columns = {
        "station": station_codes(reader, pairs.station_ids),
        "change": np.select([is_gained, is_lost, is_changed], ["gained", "lost", "changed"], "unchanged"),
        "c_before": old["c_ihrf"],
        "c_after": new["c_ihrf"],
        "delta_c": delta_c,
        "delta_mm": height_change_in_mm(delta_c, new["gamma_0"]),
        "model_before": _model_names(runs, old["run_id"]),
        "model_after": _model_names(runs, new["run_id"]),
        "version_before": old["version"],
        "version_after": new["version"],
        "run_before": old["run_id"],
        "run_after": new["run_id"],
        "epoch_before": result_epochs(reader, old),
        "epoch_after": result_epochs(reader, new),
        "notes": notes_of_changes(reader, old, new),
    }
    return columns | dict(zip((*PARTS, *POSITION_PARTS), parts, strict=True))


def _parts_of_changes(reader: Reader, runs: Mapping[int, StationRun], old: Columns, new: Columns) -> Array:
    """Split the changes, for one pair of runs at a time. A station that is on one side only gets NaN."""
    parts = np.full((len(PARTS) + len(POSITION_PARTS), len(old["id"])), np.nan)
    run_pairs = set(zip(old["run_id"].tolist(), new["run_id"].tolist(), strict=True))
    for old_run_id, new_run_id in run_pairs:
        if old_run_id == 0 or new_run_id == 0:
            continue
        rows = (old["run_id"] == old_run_id) & (new["run_id"] == new_run_id)
        old_run, new_run = runs[old_run_id], runs[new_run_id]
        parts[:, rows] = split_change(reader, old_run, new_run, take_rows(old, rows), take_rows(new, rows))
    return parts


def result_epochs(reader: Reader, results: Columns) -> Array:
    """Return the epoch at which each of these results holds. They have the columns ``run_id`` and ``position_id``."""
    positions = reader.by_id(tables.position, results["position_id"], "epoch", "frame", "vx")
    return epochs_of_results(positions, reader.by_id(tables.run, results["run_id"], "epoch", "frame"))


def _model_names(runs: Mapping[int, StationRun], run_ids: Ids) -> Labels:
    name_by_run = {run.id: run.model.name for run in runs.values()}
    return object_column([name_by_run.get(run_id) for run_id in run_ids.tolist()])


def height_change_in_mm(delta_c: Array, normal_gravity: Array) -> Array:
    """Return a change of the geopotential number, in m²/s², as a change of height in millimetres: ΔH = ΔC / γ."""
    return MILLIMETRES_PER_METRE * delta_c / normal_gravity


def comparison_overview(reader: Reader, pairs: ResultPairs) -> ChangeOverview:
    """Return the counts and the statistics from the stored numbers alone. No change is split, so this is quick."""
    is_on_both_sides = (pairs.before > 0) & (pairs.after > 0)
    old = reader.by_id(tables.result, pairs.before[is_on_both_sides], "c_ihrf")
    new = reader.by_id(tables.result, pairs.after[is_on_both_sides], "c_ihrf", "gamma_0")
    delta_c = new["c_ihrf"] - old["c_ihrf"]
    statistics = change_statistics(delta_c, height_change_in_mm(delta_c, new["gamma_0"]))
    return ChangeOverview(
        **vars(statistics),
        common=int(is_on_both_sides.sum()),
        gained=int((pairs.before == 0).sum()),
        lost=int((pairs.after == 0).sum()),
    )


class ChangeTally:
    """Gathers the statistics of the changes that pass through :meth:`watching`."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._delta_c: list[float] = []
        self._delta_mm: list[float] = []

    def watching(self, changes: Iterator[ResultChange]) -> Iterator[ResultChange]:
        """Yield the changes as they are, and count each one."""
        for change in changes:
            self._counts[change.change] += 1
            if change.delta_c is not None and change.delta_mm is not None:
                self._delta_c.append(change.delta_c)
                self._delta_mm.append(change.delta_mm)
            yield change

    def summary(self) -> ChangeSummary:
        """Return the counts, and the statistics over the stations that are on both sides."""
        statistics = change_statistics(np.array(self._delta_c), np.array(self._delta_mm))
        return ChangeSummary(
            **vars(statistics),
            changed=self._counts["changed"],
            unchanged=self._counts["unchanged"],
            gained=self._counts["gained"],
            lost=self._counts["lost"],
        )

    def log_summary(self) -> None:
        """Log the counts and the statistics."""
        summary = self.summary()
        log.info(
            f"{summary.changed:,} changed, {summary.unchanged:,} unchanged,"
            f" {summary.gained:,} gained, {summary.lost:,} lost."
        )
        log_statistics(summary)


@dataclass(frozen=True)
class _Measures:
    """Holds the statistics of one series. None is known of an empty series, and ``std`` needs two values."""

    mean: float | None = None
    std: float | None = None
    rms: float | None = None
    min: float | None = None
    max: float | None = None


def _measure(values: Array) -> _Measures:
    if len(values) == 0 or np.isnan(values).any():
        return _Measures()
    return _Measures(
        mean=float(values.mean()),
        std=float(values.std(ddof=1)) if len(values) > 1 else None,
        rms=float(np.sqrt(np.square(values).mean())),
        min=float(values.min()),
        max=float(values.max()),
    )


def change_statistics(delta_c: Array, delta_mm: Array) -> ChangeStatistics:
    """Return the statistics of some changes, which are given both in m²/s² and in millimetres of height."""
    potential, height = _measure(delta_c), _measure(delta_mm)
    return ChangeStatistics(
        mean=potential.mean,
        std=potential.std,
        rms=potential.rms,
        min=potential.min,
        max=potential.max,
        mean_mm=height.mean,
        std_mm=height.std,
        rms_mm=height.rms,
        min_mm=height.min,
        max_mm=height.max,
    )


def log_statistics(statistics: ChangeStatistics) -> None:
    """Log one line of statistics for the potentials and one for the heights, if any are known."""
    known = [name for name in ("mean", "std", "rms", "min", "max") if statistics.value_of(name) is not None]
    if not known:
        return
    potentials = [f"{name} {statistics.value_of(name):z.3f}" for name in known]
    heights = [f"{name} {statistics.value_of(name + '_mm'):z.1f}" for name in known]
    log.info(f"ΔC in m²/s²: {', '.join(potentials)}")
    log.info(f"ΔH in mm: {', '.join(heights)}")
