"""The stored models, and their lines: a model together with the versions and models that supersede it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from sqlalchemy import select

from registry.db import tables
from registry.db.bulk import AnyRow
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.geodesy.potential import Conventions
from registry.terms import EllipsoidName, Interpolation, ModelKind, TideSystem, ZeroDegree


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
    """Lists the stored models, and knows which one supersedes which. It reads nothing from the database itself."""

    def __init__(self, rows: Sequence[AnyRow]) -> None:
        self.models = {row.id: Model(row) for row in rows}
        by_version = {(row.name, row.version): row.id for row in rows}
        self._next = {row.id: later for row in rows if (later := by_version.get((row.name, row.version + 1)))}
        self._next |= {row.supersedes_id: row.id for row in rows if row.supersedes_id}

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


def catalogue_of(reader: Reader) -> Catalogue:
    """Return the models that a reader sees. They are read once in each transaction."""
    return reader.remembered(tables.model, _read_catalogue)


def _read_catalogue(reader: Reader) -> Catalogue:
    return Catalogue(reader.rows(select(tables.model).where(reader.known(tables.model)).order_by(tables.model.c.id)))
