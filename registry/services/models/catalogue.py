"""The stored models, and their lines. A line is a model together with the versions and models that supersede it."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any

from sqlalchemy import select

from registry.db import publishing_tables, tables
from registry.db.bulk import AnyRow
from registry.db.ledger import Reader
from registry.db.memory import once_for_each_state
from registry.errors import RegistryError
from registry.geodesy.potential import Conventions
from registry.messages import warn_of_unused
from registry.services.withdrawals import Withdrawal, withdrawals_of
from registry.terms import AnomalyKernel, EllipsoidName, Interpolation, ModelKind, TideSystem, ZeroDegree

LOWEST_DEGREE = 2
"""A global model cannot be cut below this degree, which holds the Earth's flattening."""

_BYTES_OF_A_MODEL = 2000


class Layout(StrEnum):
    """Says in which form a model has its values. These texts are stored and printed."""

    GRID = "grid"
    POINTS = "points"
    """The model has a value at each of some stations, and none between them."""
    COEFFICIENTS = "coefficients"
    TILES = "tiles"
    """A terrain model is kept in tiles, so that a window of it can be read."""
    PARTS = "parts"
    """A combined model consists of other models and of residual gravity."""


@dataclass(frozen=True)
class SamplingOptions:
    """Says how to read a model. Each kind of model takes the options that concern it."""

    interpolation: Interpolation = Interpolation.BILINEAR
    epoch: float | None = None
    """A model that changes with time is taken at this decimal year."""
    max_degree: int | None = None
    """A global model is cut at this degree."""
    keeps_stated_sigma: bool = False
    """A cut model keeps the sigma of the whole one. This is only for replaying the runs that were computed so."""
    trusts_integral: bool = False
    """Stokes's integral adds nothing to the sigma of anomalies. This too is only for replaying."""


class Model:
    """Describes one version of a stored model. ``row`` is its whole row of the table ``model``, without its values."""

    def __init__(self, row: AnyRow, withdrawal: Withdrawal | None = None) -> None:
        self.row = row
        self.withdrawal = withdrawal
        """A withdrawn model stays on record and replays, but nothing new is computed with it."""
        self.id: int = row.id
        self.name: str = row.name
        self.version: int = row.version
        self.coverage: tuple[float, float, float, float] = (row.south, row.north, row.west, row.east)
        """The edges are south, north, west and east, in degrees."""
        self.is_global: bool = row.kind == ModelKind.GGM
        self.is_hybrid: bool = row.hybrid
        """A hybrid model was fitted to a local height datum."""
        self.sigma: float | None = row.sigma
        """This is the declared standard deviation of its heights, in metres."""
        self.max_degree: int | None = row.max_degree
        """A global model ends at this degree. For anomalies, their base was taken off them up to this degree."""
        self.changes_with_time: bool = bool(row.variable_terms)
        self.base_id: int | None = row.base_id
        self.terrain_id: int | None = row.terrain_id
        self.supersedes_id: int | None = row.supersedes_id
        """This is the model of another name that it supersedes. An earlier version is not linked in this way."""

    def __str__(self) -> str:
        return f"{self.name} version {self.version}"

    @property
    def kind(self) -> ModelKind:
        """Return what its values are."""
        return ModelKind(self.row.kind)

    @property
    def layout(self) -> Layout:
        """Return in which form it has its values."""
        return Layout(self.row.layout)

    @property
    def tide_system(self) -> TideSystem | None:
        """Return its tide system. Only a hybrid model may have none."""
        return None if self.row.tide_system is None else TideSystem(self.row.tide_system)

    @property
    def kernel(self) -> AnomalyKernel | None:
        """Return the kernel that takes its gravity to the potential, or None if it has no gravity."""
        return None if self.row.kernel is None else AnomalyKernel(self.row.kernel)

    @property
    def kernel_degree(self) -> int:
        """Return the highest degree that its kernel leaves out. Stokes's own kernel leaves out degrees 0 and 1.

        Collocation leaves out the degrees of the base, as the residual kernel does.
        """
        return 1 if self.row.kernel == AnomalyKernel.STOKES else int(self.row.max_degree)

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Return what was chosen, fitted or found when it was made. Most kinds of model have nothing here."""
        settings: dict[str, Any] = json.loads(self.row.settings or "{}")
        return settings

    @cached_property
    def conventions(self) -> Conventions:
        """Return what the formulas must know about its values. A hybrid model is refused, and so is terrain."""
        self.refuse_terrain()
        if self.is_hybrid:
            raise RegistryError(
                f"{self} is a hybrid model: it was fitted to a local height datum, so its surface is not one of known"
                " potential and gives no IHRF value. It can be sampled. Compute with a purely gravimetric model."
            )
        row = self.row
        zero_degree = ZeroDegree(row.zero_degree) if self.kind.is_surface else None
        tide_system, ellipsoid = TideSystem(row.tide_system), EllipsoidName(row.ellipsoid)
        return Conventions(self.kind, tide_system, zero_degree, row.gm, row.w0, ellipsoid)

    def refuse_terrain(self) -> None:
        """Refuse a terrain model, where a model of the gravity field is needed."""
        if self.kind is ModelKind.TERRAIN:
            raise RegistryError(
                f"{self} is a terrain model, and gives no potential by itself. Combine it with a global model:"
                f" ihrf model combine NAME --base GGM --terrain {self.name}"
            )

    def degree_used(self, max_degree: int | None) -> int | None:
        """Return the degree to which a global model is summed if it is cut at ``max_degree``. Others give None."""
        if not self.is_global or self.max_degree is None:
            return None
        return min(self.max_degree, max_degree) if max_degree else self.max_degree

    def check_degree(self, max_degree: int | None, option: str = "--max-degree") -> None:
        """Refuse a degree at which this model cannot be cut. ``option`` is the one with which the user asked for it."""
        if max_degree is None:
            return
        if not self.is_global or self.max_degree is None:
            raise RegistryError(f"{option} is for a global model, and {self} is of kind {self.kind}.")
        if not LOWEST_DEGREE <= max_degree <= self.max_degree:
            raise RegistryError(f"{option} must be from {LOWEST_DEGREE} to {self.max_degree}, where {self} ends.")


def warn_of_needless_interpolation(models: Sequence[Model], is_given: bool) -> None:
    """Warn that ``--interpolation`` has no effect if none of the models is the grid of a geoid or a quasigeoid."""
    if not any(model.layout is Layout.GRID and model.kind.is_surface for model in models):
        warn_of_unused({"--interpolation": is_given}, "no grid of a geoid or a quasigeoid is read")


class Catalogue:
    """Lists the stored models, and knows which one supersedes which. It reads nothing from the database itself."""

    def __init__(self, rows: Sequence[AnyRow], withdrawn: Mapping[int, Withdrawal]) -> None:
        self.models: dict[int, Model] = {row.id: Model(row, withdrawn.get(row.id)) for row in rows}
        """This has all versions of all models by their ids, the oldest first."""
        by_name_and_version = {(model.name, model.version): model for model in self.models.values()}
        self._successor_by_id = {
            model.id: by_name_and_version.get((model.name, model.version + 1)) for model in self.models.values()
        }
        # A model that was declared to supersede another takes the place of that one's next version.
        for model in self.models.values():
            if model.supersedes_id is not None:
                self._successor_by_id[model.supersedes_id] = model

    def _later_on_line(self, model: Model) -> Iterator[Model]:
        """Yield the models that follow this one on its line, in order. Withdrawn ones are among them."""
        following = self._successor_by_id.get(model.id)
        while following is not None and following.id > model.id:  # Only a damaged registry could lead backwards.
            yield following
            model, following = following, self._successor_by_id.get(following.id)

    @cached_property
    def _newest_by_id(self) -> dict[int, Model]:
        """Return for each model the newest in force among itself and those that follow it, or else the very last.

        Going from the newest model to the oldest, each takes one step, however long its line is.
        """
        newest: dict[int, Model] = {}
        for model in reversed(self.models.values()):
            following = next(self._later_on_line(model), None)
            newest[model.id] = model if following is None else _newest_in_force([model, newest[following.id]])
        return newest

    def last_of_line(self, model: Model) -> Model:
        """Return the model that was last added to this one's line, even if it is withdrawn."""
        return [model, *self._later_on_line(model)][-1]

    def successor(self, model: Model) -> Model | None:
        """Return the model that supersedes this one, if there is one. A withdrawn model supersedes nothing."""
        return next((later for later in self._later_on_line(model) if not later.withdrawal), None)

    def superseded(self, model: Model) -> Model | None:
        """Return the model of another name that this one was declared to supersede, if there is one."""
        return None if model.supersedes_id is None else self.models.get(model.supersedes_id)

    def base(self, model: Model) -> Model | None:
        """Return the very version of the global model under anomalies or a combined model. Others give None."""
        return None if model.base_id is None else self.models.get(model.base_id)

    def terrain(self, model: Model) -> Model | None:
        """Return the very version of the terrain model that is part of a combined model, if it has one."""
        return None if model.terrain_id is None else self.models.get(model.terrain_id)

    def head(self, model: Model) -> Model:
        """Return the model in force on this one's line: the newest that is not withdrawn, which may be this one.

        If the whole line is withdrawn, this is its last model, so that the line still has one name.
        """
        newest = self._newest_by_id.get(model.id, model)
        if not newest.withdrawal:
            return newest
        before = [earlier for earlier in self.models.values() if self._successor_by_id[earlier.id] is model]
        before.sort(key=lambda earlier: earlier.name != model.name)  # Its own earlier version is tried first.
        heads = [self.head(earlier) for earlier in before if earlier.id < model.id]
        return next((head for head in heads if not head.withdrawal), newest)

    def versions(self, name: str) -> list[Model]:
        """Return all versions under a name in any letter case, the oldest first. ``NAME@2`` gives only that one."""
        bare_name, at_sign, version = name.strip().casefold().partition("@")
        models = [model for model in self.models.values() if model.name.casefold() == bare_name]
        if at_sign:
            return [model for model in models if str(model.version) == version]
        return models

    def required(self, name: str) -> list[Model]:
        """Return what :meth:`versions` does, but refuse a name that means no model."""
        versions = self.versions(name)
        if not versions:
            names = ", ".join(dict.fromkeys(model.name for model in self.models.values()))
            advice = f"The registry has: {names}." if names else "Add one with: ihrf model add"
            raise RegistryError(f"There is no model {name!r}. {advice}")
        return versions

    def on_record(self, name: str) -> Model:
        """Return what :meth:`named` does, or else the withdrawn model of that name. This is for looking one up."""
        return _newest_in_force(self.required(name))

    def named(self, name: str) -> Model:
        """Return the newest version under a name that is not withdrawn, or the one that ``NAME@2`` means.

        An unknown name is refused, and so is a withdrawn model.
        """
        model = self.on_record(name)
        if model.withdrawal:
            raise RegistryError(f"{model} was {model.withdrawal}, so it cannot be used. See: ihrf model list --all")
        return model

    def gravity_model(self, name: str) -> Model:
        """Return what :meth:`named` does, but refuse a terrain model."""
        model = self.named(name)
        model.refuse_terrain()
        return model

    def base_named(self, name: str, max_degree: int | None) -> Model:
        """Return the global model that ``--base`` names. Another kind is refused, and so is a degree that it lacks."""
        base = self.named(name)
        if not base.is_global:
            raise RegistryError(f"--base must be a global model (ggm), and {base} is of kind {base.kind}.")
        base.check_degree(max_degree)
        return base

    def terrain_named(self, name: str) -> Model:
        """Return the terrain model that ``--terrain`` names. Another kind is refused."""
        terrain = self.named(name)
        if terrain.kind is not ModelKind.TERRAIN:
            raise RegistryError(f"--terrain must be a terrain model, and {terrain} is of kind {terrain.kind}.")
        return terrain


def _newest_in_force(models: Sequence[Model]) -> Model:
    """Return the last of these models that is not withdrawn, or the very last if all are."""
    return next((model for model in reversed(models) if not model.withdrawal), models[-1])


def catalogue_of(reader: Reader) -> Catalogue:
    """Return the models that a reader sees. They are read once in each transaction."""
    return reader.remembered(_read_catalogue, tables.model, publishing_tables.withdrawal)


def _read_catalogue(reader: Reader) -> Catalogue:
    def read() -> Catalogue:
        rows = reader.rows(select(tables.model).where(reader.known(tables.model)).order_by(tables.model.c.id))
        return Catalogue(rows, withdrawals_of(reader).models)

    return once_for_each_state(reader, Catalogue, read, lambda catalogue: _BYTES_OF_A_MODEL * len(catalogue.models))
