"""The options of a run, and the stored runs that computed stations."""

from dataclasses import asdict, dataclass, replace
from typing import Any

from sqlalchemy import select

from registry.db import tables
from registry.db.bulk import AnyRow
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.records.columns import Ids
from registry.services.models.catalogue import Model, SamplingOptions, catalogue_of
from registry.services.stations.positions import stored_solution_name
from registry.terms import Interpolation, Method, RunKind


@dataclass(frozen=True)
class RunOptions:
    """What a run is told besides its model. The names are columns of ``run``."""

    method: Method = Method.GUIDE06
    interpolation: Interpolation = Interpolation.BILINEAR
    solution: str | None = None
    epoch: float | None = None
    extrapolate: bool = False
    max_degree: int | None = None

    @classmethod
    def of(cls, run: AnyRow) -> "RunOptions":
        how = Method(run.method), Interpolation(run.interpolation)
        return cls(*how, run.solution, run.epoch, run.extrapolate, run.max_degree)

    @property
    def reading(self) -> SamplingOptions:
        return SamplingOptions(self.interpolation, self.epoch, self.max_degree)

    def checked(self, reader: Reader) -> "RunOptions":
        """As a user gave them, with the solution's name as it is stored."""
        if self.extrapolate and self.epoch is None:
            raise RegistryError("--extrapolate needs --epoch, the epoch to extrapolate to.")
        return replace(self, solution=stored_solution_name(reader, self.solution))

    def carried_over(self, model: Model) -> "RunOptions":
        """For the model that supersedes a run's own."""
        return replace(self, max_degree=self.max_degree and model.degree_used(self.max_degree))

    def as_columns(self) -> dict[str, Any]:
        return {name: str(value) if isinstance(value, str) else value for name, value in asdict(self).items()}


@dataclass(frozen=True)
class StationRun:
    id: int
    entry_id: int
    scope: str
    model: Model
    options: RunOptions


def station_runs(reader: Reader, ids: Ids | None = None) -> dict[int, StationRun]:
    """The runs that computed stations."""
    run = tables.run
    query = select(run).where(reader.known(run), run.c.kind == RunKind.POTENTIAL.value).order_by(run.c.id)
    return {
        row.id: StationRun(
            row.id, row.entry_id, row.scope, catalogue_of(reader).models[row.model_id], RunOptions.of(row)
        )
        for row in reader.rows(query if ids is None else query.where(reader.among(run.c.id, ids)))
    }
