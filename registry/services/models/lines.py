"""Giving a new model its place in a line of models: its name, its version, and what it supersedes."""

from dataclasses import dataclass
from typing import Any

from registry.db import tables
from registry.db.ledger import Writer
from registry.errors import RegistryError
from registry.formats.text.cleaning import clean_text
from registry.messages import get_logger
from registry.services.models.catalogue import Catalogue, Model
from registry.terms import ModelKind

log = get_logger(__name__)

_LONGEST_NAME = 100


@dataclass(frozen=True)
class PlaceInLine:
    """Says where a model that is not yet stored will stand."""

    catalogue: Catalogue
    name: str
    previous: Model | None
    """This is the last version under the same name."""
    replaced: Model | None
    """This is the model of another name that it supersedes."""

    @property
    def continued(self) -> Model | None:
        """Return the version in force that it merely follows. If the new model is the same, it need not be stored."""
        if self.previous is None or self.previous.withdrawal or self.replaced is not None:
            return None
        return self.previous

    def add(self, writer: Writer, **columns: Any) -> int:
        """Add the model's row with these other columns, and return its id."""
        return writer.add(
            tables.model,
            name=self.name if self.previous is None else self.previous.name,
            version=1 if self.previous is None else self.previous.version + 1,
            supersedes_id=None if self.replaced is None else self.replaced.id,
            **columns,
        )

    def say_what_is_superseded(self) -> None:
        """Name the models that were in force until now."""
        earlier = filter(None, (self.previous, self.replaced))
        for superseded in dict.fromkeys(self.catalogue.head(model) for model in earlier):
            if not superseded.withdrawal:
                is_terrain = superseded.kind is ModelKind.TERRAIN
                advice = "" if is_terrain else " To see what that changes: ihrf recompute --dry-run"
                log.info(f"It supersedes {superseded}.{advice}")


def place_in_line(catalogue: Catalogue, name: str, kind: ModelKind | None, supersedes: str | None) -> PlaceInLine:
    """Return the place of a new model. ``supersedes`` names another model whose place it takes."""
    name = _checked_name(name)
    versions = catalogue.versions(name)
    previous = versions[-1] if versions else None
    replaced = _find_replaced_model(catalogue, previous, supersedes)
    _check_line_keeps_its_purpose(kind, previous, replaced)
    return PlaceInLine(catalogue, name, previous, replaced)


def _checked_name(typed_name: str) -> str:
    name = clean_text(typed_name)
    if not name or "@" in name or len(name) > _LONGEST_NAME:
        raise RegistryError(f"A model's name has 1 to {_LONGEST_NAME} characters and no @, which marks a version.")
    return name


def _find_replaced_model(catalogue: Catalogue, previous: Model | None, supersedes: str | None) -> Model | None:
    """Return the model of another name that the new one supersedes. ``previous`` is the last version of its own name.

    A line of models never forks, so only the model in force on a line can be superseded. If withdrawn models follow
    that one, the new model is linked to the last of them.
    """
    replaced = None
    if supersedes is not None:
        named = catalogue.named(supersedes)
        head, last = catalogue.head(named), catalogue.last_of_line(named)
        is_in_own_line = last is previous
        if not is_in_own_line:
            if head is not named:
                raise RegistryError(f"{named} is already superseded. The newest of its line is {head}: supersede that.")
            replaced = last
    if previous is None or catalogue.last_of_line(previous) in (previous, replaced):
        return replaced
    if catalogue.successor(previous):
        head = catalogue.head(previous)
        raise RegistryError(
            f"{previous} was superseded by {head}. Add the model under that name, or add --supersedes {head.name}."
        )
    if replaced is not None:
        raise RegistryError(f"{previous} is followed by a withdrawn model, so --supersedes needs a new name here.")
    return catalogue.last_of_line(previous)


def _check_line_keeps_its_purpose(kind: ModelKind | None, *earlier: Model | None) -> None:
    """Refuse terrain in a line of gravity field models, or the reverse. Neither can take the other's place."""
    for model in filter(None, earlier):
        if (model.kind is ModelKind.TERRAIN) != (kind is ModelKind.TERRAIN):
            advice = "add --kind terrain, or " if model.kind is ModelKind.TERRAIN else ""
            raise RegistryError(
                f"{model} is of kind {model.kind}, and a terrain model and a gravity field model cannot take each"
                f" other's place: {advice}give the new model a name of its own, with no --supersedes."
            )
