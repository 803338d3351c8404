"""What changed between two results of a station, and which input changed it."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace

import numpy as np

from registry import progress
from registry.db import bulk, tables
from registry.db.bulk import Columns, Ids
from registry.db.ledger import Reader
from registry.geodesy.arrays import Array
from registry.geodesy.potential import Gravity, ModelValues, Points
from registry.services import computation, results, stations
from registry.services.computation import Run
from registry.services.models import Catalogue
from registry.services.results import Selection
from registry.services.session import Record, as_records, or_none

PARTS = ("from_model", "from_position", "from_gravity", "from_method")
_NEEDS = ("run_id", "station_id", "position_id", "gravity_id", "version", "c_ihrf", "gamma_0")


@dataclass(frozen=True)
class Pairs:
    """For each station the ids of its earlier and its later result, with 0 where it has none."""

    station_ids: Ids
    before: Ids
    after: Ids

    def only(self, rows: slice | Ids) -> "Pairs":
        return Pairs(self.station_ids[rows], self.before[rows], self.after[rows])


def pair_up(reader: Reader, before: Columns, after: Columns) -> Pairs:
    station_ids = stations.in_code_order(reader, np.union1d(before["station_id"], after["station_id"]))
    return Pairs(station_ids, *(bulk.align(side, "station_id", station_ids)["id"] for side in (before, after)))


def between(reader: Reader, first: str, second: str) -> Pairs:
    """Each of the two is a run's number or a release's name."""
    catalogue = Catalogue(reader)
    sides = (Selection(run=int(name[:30])) if name.isdecimal() else Selection(release=name) for name in (first, second))
    return pair_up(reader, *(results.chosen(catalogue, side) for side in sides))


def _model_state(run: Run) -> tuple[int, int | None, float | None]:
    model, options = run.model, run.options
    return model.id, model.degree_used(options.max_degree), options.epoch if model.row.variable_terms else None


def _split(catalogue: Catalogue, old_run: Run, new_run: Run, old: Columns, new: Columns) -> Array:
    """Replace the old inputs by the new, one group at a time, and take each step's change: model, position, gravity,
    method. The steps start and end on the stored values, so they sum to the whole."""
    start, end = computation.stored_inputs(catalogue, old_run, old), computation.stored_inputs(catalogue, new_run, new)

    def new_model_at(points: Points) -> ModelValues:
        how = replace(new_run.options.reading, interpolation=old_run.options.interpolation)
        found, _ = catalogue.sample(new_run.model, new["station_id"], points.latitude, points.longitude, how)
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


def changes(reader: Reader, pairs: Pairs) -> Iterator[Record]:
    catalogue = Catalogue(reader)
    with progress.task("Comparing", len(pairs.station_ids)) as done:
        for rows in bulk.chunks(np.arange(len(pairs.station_ids))):
            old, new = (reader.by_id(tables.result, ids[rows], *_NEEDS) for ids in (pairs.before, pairs.after))
            runs = computation.runs_by_id(catalogue, np.union1d(old["run_id"], new["run_id"]))
            parts = np.full((len(PARTS), len(rows)), np.nan)
            for old_id, new_id in set(zip(old["run_id"].tolist(), new["run_id"].tolist(), strict=True)):
                if old_id and new_id:
                    group = (old["run_id"] == old_id) & (new["run_id"] == new_id)
                    sides = bulk.take(old, group), bulk.take(new, group)
                    parts[:, group] = _split(catalogue, runs[old_id], runs[new_id], *sides)
            delta = new["c_ihrf"] - old["c_ihrf"]
            names = {run.id: run.model.name for run in runs.values()}
            kinds = [old["id"] == 0, new["id"] == 0, (parts != 0).any(axis=0)]
            yield from as_records(
                {
                    "station": stations.codes_of(reader, pairs.station_ids[rows]),
                    "change": np.select(kinds, ["gained", "lost", "changed"], "unchanged"),
                    "c_before": old["c_ihrf"],
                    "c_after": new["c_ihrf"],
                    "delta_c": delta,
                    "delta_mm": 1000 * delta / new["gamma_0"],
                    **dict(zip(PARTS, parts, strict=True)),
                    "model_before": bulk.objects(list(map(names.get, old["run_id"].tolist()))),
                    "model_after": bulk.objects(list(map(names.get, new["run_id"].tolist()))),
                    "version_before": or_none(old["version"]),
                    "version_after": or_none(new["version"]),
                    "run_before": or_none(old["run_id"]),
                    "run_after": or_none(new["run_id"]),
                }
            )
            done(len(rows))


def overview(reader: Reader, pairs: Pairs) -> Record:
    """The counts and the statistics, from the stored numbers alone."""
    both = (pairs.before > 0) & (pairs.after > 0)
    old, new = (reader.by_id(tables.result, ids[both], "c_ihrf", "gamma_0") for ids in (pairs.before, pairs.after))
    delta, counts = (
        new["c_ihrf"] - old["c_ihrf"],
        {"common": both, "gained": pairs.before == 0, "lost": pairs.after == 0},
    )
    return {key: int(rows.sum()) for key, rows in counts.items()} | statistics(delta, 1000 * delta / new["gamma_0"])


class Summary:
    """Statistics of the changes that pass through :meth:`watching`."""

    def __init__(self) -> None:
        self.counts = dict.fromkeys(("changed", "unchanged", "gained", "lost"), 0)
        self._deltas: list[float] = []
        self._millimetres: list[float] = []

    def watching(self, records: Iterator[Record]) -> Iterator[Record]:
        for record in records:
            self.counts[record["change"]] += 1
            if record["delta_c"] is not None:
                self._deltas.append(record["delta_c"])
                self._millimetres.append(record["delta_mm"])
            yield record

    def record(self) -> Record:
        """Over the stations on both sides."""
        return self.counts | statistics(np.array(self._deltas), np.array(self._millimetres))


def statistics(deltas: Array, millimetres: Array) -> Record:
    """``std`` is the sample standard deviation."""
    found: Record = {}
    for suffix, given in (("", deltas), ("_mm", millimetres)):
        values = given if len(given) else np.array([np.nan])
        measures = {
            "mean": values.mean(),
            "std": values.std(ddof=1) if len(values) > 1 else np.nan,
            "rms": np.sqrt(np.square(values).mean()),
            "min": values.min(),
            "max": values.max(),
        }
        found |= next(as_records({name + suffix: np.array([value]) for name, value in measures.items()}))
    return found
