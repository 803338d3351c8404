"""The stored models, and their lines: a model together with the versions and models that supersede it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from sqlalchemy import select

from registry.db import tables
from registry.db.bulk import AnyRow
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.geodesy.arrays import Array, Labels
from registry.geodesy.field.harmonics import Field
from registry.geodesy.interpolation import Grid
from registry.geodesy.potential import Conventions, ModelValues
from registry.records.columns import Ids, rows_of
from registry.services.models.sampling import _sample_anomalies, _sample_at_stations, _sample_field, _sample_grid
from registry.services.models.storage import load_coefficients, load_grid
from registry.services.session import Record
from registry.services.sources import provenance_columns
from registry.terms import EllipsoidName, Interpolation, ModelKind, TideSystem, ZeroDegree

Values = TypeVar("Values")

_OF_FIELDS = ("max_degree", "radius", "variable_terms", "kernel")


@dataclass(frozen=True)
class SamplingOptions:
    """How to read a model. Each kind takes what concerns it."""

    interpolation: Interpolation = Interpolation.BILINEAR
    epoch: float | None = None
    max_degree: int | None = None


class Model:
    def __init__(self, row: AnyRow) -> None:
        self.row = row
        self.id: int = row.id
        self.name: str = row.name
        self.coverage: tuple[float, float, float, float] = (row.south, row.north, row.west, row.east)
        self.is_global: bool = row.kind == ModelKind.GGM

    def __str__(self) -> str:
        return f"{self.name} version {self.row.version}"

    @cached_property
    def conventions(self) -> Conventions:
        row = self.row
        if row.hybrid:
            raise RegistryError(
                f"{self} is a hybrid model: it was fitted to a local height datum, so its surface is not one of known"
                " potential and gives no IHRF value. It can be sampled. Compute with a purely gravimetric model."
            )
        kind, tide_system = ModelKind(row.kind), TideSystem(row.tide_system)
        zero_degree = ZeroDegree(row.zero_degree) if kind.is_surface else None
        return Conventions(kind, tide_system, zero_degree, row.gm, row.w0, EllipsoidName(row.ellipsoid))

    def degree_used(self, max_degree: int | None) -> int | None:
        return min(self.row.max_degree, max_degree or self.row.max_degree) if self.is_global else None

    def check_degree(self, max_degree: int | None, option: str = "--max-degree") -> None:
        """Of a degree that the user asks for."""
        if max_degree is not None and not self.is_global:
            raise RegistryError(f"{option} is for a global model, and {self} is of kind {self.row.kind}.")
        if max_degree is not None and not 2 <= max_degree <= self.row.max_degree:
            raise RegistryError(f"{option} must be from 2 to {self.row.max_degree}, where {self} ends.")


class Catalogue:
    """The models that a reader sees."""

    def __init__(self, reader: Reader) -> None:
        self.reader = reader
        rows = reader.rows(select(tables.model).where(reader.known(tables.model)).order_by(tables.model.c.id))
        self.models = {row.id: Model(row) for row in rows}
        by_version = {(row.name, row.version): row.id for row in rows}
        self._next = {row.id: later for row in rows if (later := by_version.get((row.name, row.version + 1)))}
        self._next |= {row.supersedes_id: row.id for row in rows if row.supersedes_id}
        self._held: dict[int, Any] = {}

    def successor(self, model: Model) -> Model | None:
        return self.models.get(self._next.get(model.id, 0))

    def base(self, model: Model) -> Model | None:
        """The global model under a grid of anomalies: the very version that was taken off them."""
        return self.models.get(model.row.base_id)

    def head(self, model: Model) -> Model:
        """The newest model of its line."""
        while (later := self.successor(model)) and later.id > model.id:
            model = later
        return model

    def versions(self, name: str) -> list[Model]:
        """All under a name, in any letter case, oldest first; or the one that ``NAME@2`` means."""
        base, at, version = name.strip().casefold().partition("@")
        found = [model for model in self.models.values() if model.name.casefold() == base]
        return [model for model in found if not at or str(model.row.version) == version]

    def required(self, name: str) -> list[Model]:
        if found := self.versions(name):
            return found
        names = ", ".join(dict.fromkeys(model.name for model in self.models.values()))
        advice = f"The registry has: {names}." if names else "Add one with: ihrf model add"
        raise RegistryError(f"There is no model {name!r}. {advice}")

    def named(self, name: str) -> Model:
        return self.required(name)[-1]

    def _values(self, model: Model, load: Callable[[Reader, AnyRow], Values]) -> Values:
        if model.id not in self._held:  # a comparison needs two and a base; more could exhaust the memory
            self._held = dict(list(self._held.items())[-2:])
            self._held[model.id] = load(self.reader, model.row)
        values: Values = self._held[model.id]
        return values

    def grid(self, model: Model) -> Grid:
        return self._values(model, load_grid)

    def field(self, model: Model, reading: SamplingOptions) -> Field:
        if not model.is_global:
            raise RegistryError(f"{model} is of kind {model.row.kind}, and a global model (ggm) is needed.")
        coefficients = self._values(model, load_coefficients)
        if field := coefficients.at(reading.epoch):
            return field.truncated(reading.max_degree)
        if reading.epoch is None:
            raise RegistryError(f"{model} changes with time, so it needs --epoch.")
        first, last = coefficients.span()
        raise RegistryError(f"{model} has no coefficients for {reading.epoch:g}. It spans {first:g} to {last:g}.")

    def obstacle(self, model: Model, reading: SamplingOptions) -> str | None:
        """Why a model that changes with time cannot be read so."""
        try:
            if model.row.variable_terms:
                self.field(self.base(model) or model, reading)
        except RegistryError as error:
            return str(error)
        return None

    def sample(
        self, model: Model, station_ids: Ids, latitude: Array, longitude: Array, reading: SamplingOptions
    ) -> tuple[ModelValues, Labels]:
        """The model's values, and for each one that is missing the reason."""
        if model.row.layout == "points":
            return _sample_at_stations(self.reader, model.row, station_ids)
        if model.is_global:
            return _sample_field(self.field(model, reading), model.row, len(latitude))
        if base := self.base(model):
            field = self.field(base, SamplingOptions(epoch=reading.epoch, max_degree=model.row.max_degree))
            return _sample_anomalies(self.grid(model), field, model.row, latitude, longitude)
        return _sample_grid(self.grid(model), model.row, latitude, longitude, reading.interpolation)

    def records(self, models: list[Model]) -> Iterator[Record]:
        rows = self.reader.by_id(tables.model, np.array([model.id for model in models], dtype=np.int64))
        hidden = (
            "id",
            "name",
            "entry_id",
            "source_id",
            "supersedes_id",
            "value_type",
            "projection",
            "row_count",
            "column_count",
            "base_id",
            *_OF_FIELDS,
        )
        shown = {name: values for name, values in rows.items() if name not in hidden}
        columns = {"model": rows["name"], "version": rows["version"], **shown, **provenance_columns(self.reader, rows)}
        for model, record in zip(models, rows_of(columns), strict=True):
            later, earlier = self.successor(model), self.models.get(model.row.supersedes_id)
            yield record | {
                "projected": bool(model.row.projection),
                "rows": model.row.row_count,
                "columns": model.row.column_count,
                "supersedes": earlier and f"{earlier.name}@{earlier.row.version}",
                "superseded_by": later and f"{later.name}@{later.row.version}",
                **{name: getattr(model.row, name) for name in _OF_FIELDS},
                "base": (base := self.base(model)) and f"{base.name}@{base.row.version}",
            }
