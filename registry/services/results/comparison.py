"""What changed between two results of a station, and which input changed it."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace

import numpy as np

from registry import progress
from registry.db import bulk, tables
from registry.db.ledger import Reader
from registry.geodesy.arrays import Array
from registry.geodesy.potential import Gravity, ModelValues, Points
from registry.messages import get_logger
from registry.records.columns import Columns, Ids, align_rows, object_column, take_rows
from registry.records.results import ChangeOverview, ChangeStatistics, ChangeSummary, ResultChange
from registry.services.computing.inputs import build_inputs
from registry.services.computing.run_options import StationRun, station_runs
from registry.services.computing.stored_runs import run_number
from registry.services.models.sampling import sample_model
from registry.services.results.selection import ResultSelection, select_results
from registry.services.stations.lookup import in_code_order, station_codes

log = get_logger(__name__)

PARTS = ("from_model", "from_position", "from_gravity", "from_method")
_NEEDS = ("run_id", "station_id", "position_id", "gravity_id", "version", "c_ihrf", "gamma_0")


@dataclass(frozen=True)
class ResultPairs:
    """For each station the ids of its earlier and its later result, with 0 where it has none."""

    station_ids: Ids
    before: Ids
    after: Ids

    def only(self, rows: slice | Ids) -> "ResultPairs":
        return ResultPairs(self.station_ids[rows], self.before[rows], self.after[rows])


def pair_results(reader: Reader, before: Columns, after: Columns) -> ResultPairs:
    station_ids = in_code_order(reader, np.union1d(before["station_id"], after["station_id"]))
    return ResultPairs(station_ids, *(align_rows(side, "station_id", station_ids)["id"] for side in (before, after)))


def pairs_between(reader: Reader, first: str, second: str) -> ResultPairs:
    """Each of the two is a run's number or a release's name."""
    sides = (
        ResultSelection(run=run_number(name)) if name.isdecimal() else ResultSelection(release=name)
        for name in (first, second)
    )
    return pair_results(reader, *(select_results(reader, side) for side in sides))


def _model_state(run: StationRun) -> tuple[int, int | None, float | None]:
    model, options = run.model, run.options
    return model.id, model.degree_used(options.max_degree), options.epoch if model.row.variable_terms else None


def _split(reader: Reader, old_run: StationRun, new_run: StationRun, old: Columns, new: Columns) -> Array:
    """Replace the old inputs by the new, one group at a time, and take each step's change: model, position, gravity,
    method. The steps start and end on the stored values, so they sum to the whole."""
    start, end = (
        build_inputs(reader, run.model, run.options, links).formula for run, links in ((old_run, old), (new_run, new))
    )

    def new_model_at(points: Points) -> ModelValues:
        how = replace(new_run.options.reading, interpolation=old_run.options.interpolation)
        found, _ = sample_model(reader, new_run.model, new["station_id"], points.latitude, points.longitude, how)
        return replace(found, value=np.where(np.isnan(found.value), end.model.value, found.value))

    had_none = np.isnan(start.gravity.value)  # a quasigeoid needed none, and the new model may be a geoid
    old_gravity = Gravity(
        *(np.where(had_none, getattr(end.gravity, f.name), getattr(start.gravity, f.name)) for f in fields(Gravity))
    )
    with_model = replace(start, model=new_model_at(start.points), conventions=end.conventions, gravity=old_gravity)
    with_position = replace(with_model, points=end.points, model=new_model_at(end.points))
    with_gravity = replace(with_position, gravity=end.gravity)
    stages = [old["c_ihrf"]]
    for inputs, changed in (
        (with_model, _model_state(old_run) != _model_state(new_run)),
        (with_position, (old["position_id"] != new["position_id"]) | (old_run.options.epoch != new_run.options.epoch)),
        (with_gravity, old["gravity_id"] != new["gravity_id"]),
    ):
        stages.append(np.where(changed, inputs.trail()["c_ihrf"], stages[-1]))
    return np.diff([*stages, new["c_ihrf"]], axis=0)


def result_changes(reader: Reader, pairs: ResultPairs) -> Iterator[ResultChange]:
    with progress.task("Comparing", len(pairs.station_ids)) as done:
        for rows in bulk.chunks(np.arange(len(pairs.station_ids))):
            old, new = (reader.by_id(tables.result, ids[rows], *_NEEDS) for ids in (pairs.before, pairs.after))
            runs = station_runs(reader, np.union1d(old["run_id"], new["run_id"]))
            parts = np.full((len(PARTS), len(rows)), np.nan)
            for old_id, new_id in set(zip(old["run_id"].tolist(), new["run_id"].tolist(), strict=True)):
                if old_id and new_id:
                    group = (old["run_id"] == old_id) & (new["run_id"] == new_id)
                    sides = take_rows(old, group), take_rows(new, group)
                    parts[:, group] = _split(reader, runs[old_id], runs[new_id], *sides)
            delta = new["c_ihrf"] - old["c_ihrf"]
            names = {run.id: run.model.name for run in runs.values()}
            kinds = [old["id"] == 0, new["id"] == 0, (parts != 0).any(axis=0)]
            yield from ResultChange.from_columns(
                {
                    "station": station_codes(reader, pairs.station_ids[rows]),
                    "change": np.select(kinds, ["gained", "lost", "changed"], "unchanged"),
                    "c_before": old["c_ihrf"],
                    "c_after": new["c_ihrf"],
                    "delta_c": delta,
                    "delta_mm": 1000 * delta / new["gamma_0"],
                    **dict(zip(PARTS, parts, strict=True)),
                    "model_before": object_column(list(map(names.get, old["run_id"].tolist()))),
                    "model_after": object_column(list(map(names.get, new["run_id"].tolist()))),
                    "version_before": old["version"],
                    "version_after": new["version"],
                    "run_before": old["run_id"],
                    "run_after": new["run_id"],
                }
            )
            done(len(rows))


def comparison_overview(reader: Reader, pairs: ResultPairs) -> ChangeOverview:
    """The counts and the statistics, from the stored numbers alone."""
    both = (pairs.before > 0) & (pairs.after > 0)
    old, new = (reader.by_id(tables.result, ids[both], "c_ihrf", "gamma_0") for ids in (pairs.before, pairs.after))
    delta, counts = (
        new["c_ihrf"] - old["c_ihrf"],
        {"common": both, "gained": pairs.before == 0, "lost": pairs.after == 0},
    )
    statistics = change_statistics(delta, 1000 * delta / new["gamma_0"])
    return ChangeOverview(**{key: int(rows.sum()) for key, rows in counts.items()}, **vars(statistics))


class ChangeTally:
    """Gathers the statistics of the changes that pass through :meth:`watching`."""

    def __init__(self) -> None:
        self.counts = dict.fromkeys(("changed", "unchanged", "gained", "lost"), 0)
        self._deltas: list[float] = []
        self._millimetres: list[float] = []

    def watching(self, changes: Iterator[ResultChange]) -> Iterator[ResultChange]:
        """Yield the changes as they are, and count each one."""
        for change in changes:
            self.counts[change.change] += 1
            if change.delta_c is not None and change.delta_mm is not None:
                self._deltas.append(change.delta_c)
                self._millimetres.append(change.delta_mm)
            yield change

    def summary(self) -> ChangeSummary:
        """Return the counts, and the statistics over the stations that are on both sides."""
        statistics = change_statistics(np.array(self._deltas), np.array(self._millimetres))
        return ChangeSummary(**self.counts, **vars(statistics))

    def log_summary(self) -> None:
        """Log the counts and the statistics."""
        log.info(", ".join(f"{count:,} {change}" for change, count in self.counts.items()) + ".")
        log_statistics(self.summary())


def change_statistics(deltas: Array, millimetres: Array) -> ChangeStatistics:
    """Return the statistics of some changes, which are given both as potentials and as heights."""
    columns: Columns = {}
    for suffix, given in (("", deltas), ("_mm", millimetres)):
        values = given if len(given) else np.array([np.nan])
        measures = {
            "mean": values.mean(),
            "std": values.std(ddof=1) if len(values) > 1 else np.nan,
            "rms": np.sqrt(np.square(values).mean()),
            "min": values.min(),
            "max": values.max(),
        }
        columns |= {name + suffix: np.array([value]) for name, value in measures.items()}
    return next(ChangeStatistics.from_columns(columns))


def log_statistics(statistics: ChangeStatistics) -> None:
    """Log one line of statistics for the potentials and one for the heights, if any are known."""
    known = [name for name in ("mean", "std", "rms", "min", "max") if statistics.value_of(name) is not None]
    if not known:
        return
    for label, suffix, digits in (("ΔC in m²/s²", "", "z.3f"), ("ΔH in mm", "_mm", "z.1f")):
        log.info(f"{label}: " + ", ".join(f"{name} {statistics.value_of(name + suffix):{digits}}" for name in known))
