"""From stored facts to the formula's inputs, and on to results: for a new run, and for a stored one again."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from sqlalchemy import select

from registry.db import bulk, tables
from registry.db.bulk import AnyRow, Columns, Ids
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.geodesy.arrays import Array, Labels, Mask, unset
from registry.geodesy.potential import Conventions, Gravity, ModelValues, Points, geopotential
from registry.services import gravity, positions, stations
from registry.services.models import Catalogue, Model, Reading
from registry.terms import Flag, GravityKind, Interpolation, Method, ModelKind, RunKind, Skip


@dataclass(frozen=True)
class Options:
    """What a run is told besides its model. The names are columns of ``run``."""

    method: Method = Method.GUIDE06
    interpolation: Interpolation = Interpolation.BILINEAR
    solution: str | None = None
    epoch: float | None = None
    extrapolate: bool = False
    max_degree: int | None = None

    @classmethod
    def of(cls, run: AnyRow) -> "Options":
        how = Method(run.method), Interpolation(run.interpolation)
        return cls(*how, run.solution, run.epoch, run.extrapolate, run.max_degree)

    @property
    def reading(self) -> Reading:
        return Reading(self.interpolation, self.epoch, self.max_degree)

    def checked(self, reader: Reader) -> "Options":
        """As a user gave them, with the solution's name as it is stored."""
        if self.extrapolate and self.epoch is None:
            raise RegistryError("--extrapolate needs --epoch, the epoch to extrapolate to.")
        return replace(self, solution=positions.solution_named(reader, self.solution))

    def carried_over(self, model: Model) -> "Options":
        """For the model that supersedes a run's own."""
        return replace(self, max_degree=self.max_degree and model.degree_used(self.max_degree))

    def as_columns(self) -> dict[str, Any]:
        return {name: str(value) if isinstance(value, str) else value for name, value in asdict(self).items()}


@dataclass(frozen=True)
class Run:
    id: int
    entry_id: int
    scope: str
    model: Model
    options: Options


def runs_by_id(catalogue: Catalogue, ids: Ids | None = None) -> dict[int, Run]:
    """The runs that computed stations."""
    reader, run = catalogue.reader, tables.run
    query = select(run).where(reader.known(run), run.c.kind == RunKind.POTENTIAL.value).order_by(run.c.id)
    return {
        row.id: Run(row.id, row.entry_id, row.scope, catalogue.models[row.model_id], Options.of(row))
        for row in reader.rows(query if ids is None else query.where(reader.among(run.c.id, ids)))
    }


@dataclass(frozen=True)
class Inputs:
    points: Points
    model: ModelValues
    conventions: Conventions
    gravity: Gravity
    method: Method

    def trail(self, stored: Mapping[str, Array] | None = None) -> dict[str, Array]:
        return geopotential(self.points, self.model, self.conventions, self.gravity, self.method, stored)

    def results(self, stored: Mapping[str, Array] | None = None) -> Columns:
        place = (self.points.latitude, self.points.longitude, self.points.height)
        return dict(zip(("latitude", "longitude", "ellipsoidal_height"), place, strict=True)) | self.trail(stored)


def stored_inputs(catalogue: Catalogue, run: Run, results: Columns) -> Inputs:
    """The inputs of some results of one run, rebuilt from the rows that they point to."""
    return inputs_of(catalogue, run.model, run.options, results)[0]


def inputs_of(catalogue: Catalogue, model: Model, options: Options, links: Columns) -> tuple[Inputs, Labels]:
    """From ``station_id``, ``position_id`` and ``gravity_id``, with the reason wherever there can be no result."""
    reader = catalogue.reader
    placed = reader.by_id(tables.position, links["position_id"], *positions.FOR_COMPUTING)
    points = positions.at_epoch(placed, options.epoch)
    values, reasons = catalogue.sample(model, links["station_id"], points.latitude, points.longitude, options.reading)
    observed = reader.by_id(tables.gravity, links["gravity_id"], *gravity.FOR_COMPUTING)
    inputs = Inputs(points, values, model.conventions, gravity.for_formula(observed), options.method)
    reasons[links["position_id"] == 0] = Skip.NO_POSITION.value
    skip_without_gravity(inputs, reasons)
    return inputs, reasons


@dataclass(frozen=True)
class Evaluation:
    results: Columns
    """Columns of ``result`` for the stations that could be computed."""
    skips: Columns
    """Columns of ``skip`` for the others."""
    frames: set[str | None]


def evaluate(
    catalogue: Catalogue, model: Model, options: Options, station_ids: Ids, chosen_gravity: Mapping[int, int]
) -> Evaluation:
    """Compute stations from the facts in force. ``chosen_gravity`` overrides the rule, by station."""
    reader = catalogue.reader
    choice = positions.choose(reader, station_ids, options.solution, options.epoch, options.extrapolate)
    placed = reader.by_id(tables.position, choice.ids, *positions.FOR_COMPUTING)
    points = positions.at_epoch(placed, options.epoch)
    values, no_value = catalogue.sample(model, station_ids, points.latitude, points.longitude, options.reading)

    overridden = np.isin(station_ids, list(chosen_gravity))
    gravity_ids = gravity.preferred(reader, station_ids)
    gravity_ids[overridden] = [chosen_gravity[station] for station in station_ids[overridden].tolist()]
    observed = reader.by_id(tables.gravity, gravity_ids, *gravity.FOR_COMPUTING)
    inputs = Inputs(points, values, model.conventions, gravity.for_formula(observed), options.method)

    reasons = np.where(choice.ids == 0, choice.reasons, no_value)
    skip_without_gravity(inputs, reasons)
    reasons[np.isin(station_ids, stations.retired(reader, station_ids))] = Skip.RETIRED.value
    computed = unset(reasons)

    flags = gravity_flags(inputs.gravity) | {
        Flag.INTERPOLATED_GRAVITY: observed["kind"] == GravityKind.INTERPOLATED.value,
        Flag.EXTRAPOLATED: choice.extrapolated,
        Flag.NOT_PROPAGATED: positions.left_behind(placed, options.epoch),
    }
    results = inputs.results() | {
        "station_id": station_ids,
        "position_id": choice.ids,
        "gravity_id": gravity_ids,
        "gravity_chosen": overridden,
        "flags": joined(flags),
    }
    skips = bulk.take({"station_id": station_ids, "reason": reasons}, ~computed)
    return Evaluation(
        results if computed.all() else bulk.take(results, computed), skips, set(placed["frame"][computed])
    )


def skip_without_gravity(inputs: Inputs, reasons: Labels) -> None:
    if inputs.conventions.kind is ModelKind.GEOID:
        reasons[unset(reasons) & np.isnan(inputs.gravity.value)] = Skip.NO_GRAVITY.value


def gravity_flags(observed: Gravity) -> dict[str, Mask]:
    return {
        Flag.NO_TERRAIN_CORRECTION: np.isfinite(observed.value) & np.isnan(observed.terrain_correction),
        Flag.NORMAL_GRADIENT: np.isnan(observed.gradient) & (observed.height != observed.offset),
    }


def joined(masks: Mapping[Any, Mask]) -> Labels:
    """For each row the names whose masks are true, with commas between them; None where none is."""
    names = [str(name) for name in masks]
    texts = [",".join(n for bit, n in enumerate(names) if code >> bit & 1) or None for code in range(2 ** len(names))]
    codes: Ids = np.sum([mask * 2**bit for bit, mask in enumerate(masks.values())], axis=0)
    return bulk.objects(texts)[codes]
