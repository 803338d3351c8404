"""Making a combined model: a global model, with residual terrain, gravity surveys or both.

All that is slow is done once, here, and stored with the model: the reference surface, the residual gravity at every
point, and its covariance. A station then needs only what lies around it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import sha256
from typing import Any

from registry.db.ledger import Writer
from registry.db.survey_tables import model_survey
from registry.errors import RegistryError
from registry.formats.text import units
from registry.formats.text.cleaning import clean_text
from registry.messages import get_logger, warn_of_unused
from registry.services.combining.residual_gravity import FilteredTerrain, ResidualGravity, prepare_residuals
from registry.services.models import storage
from registry.services.models.catalogue import Catalogue, Layout, Model, SamplingOptions, catalogue_of
from registry.services.models.collocated import CollocationSettings
from registry.services.models.lines import place_in_line
from registry.services.models.model_sigma import own_error_of
from registry.services.models.parts import survey_files_of
from registry.services.models.sampling import model_field
from registry.services.surveys.lookup import files_in_force
from registry.services.terrain.stored import store_surface
from registry.terms import FLAG_TEXT, AnomalyKernel, EllipsoidName, Flag, ModelKind

log = get_logger(__name__)

_LOWEST_USUAL_DEGREE = 120
"""Below this degree, the residual terrain has waves that are longer than the circle in which it is summed."""


@dataclass(frozen=True)
class Recipe:
    """Holds what the user asks to be combined."""

    base: str
    max_degree: int | None = None
    terrain: str | None = None
    surveys: Sequence[str] = ()
    epoch: float | None = None
    """A global model that changes with time is taken off the surveys as it was at this decimal year."""
    base_sigma: float | None = None
    insist: bool = False
    """Surveys and terrain that fail their checks are used all the same."""
    citation: str | None = None
    doi: str | None = None


def combine(writer: Writer, name: str, recipe: Recipe, supersedes: str | None = None) -> int:
    """Store a combined model, and return its id. Under a name that is in use, it becomes the next version.

    If the newest version has the same parts, nothing is stored and that version's id is returned.
    """
    catalogue = catalogue_of(writer)
    line = place_in_line(catalogue, name, ModelKind.COMBINED, supersedes)
    base, degree, terrain = _parts(catalogue, recipe)
    file_ids = files_in_force(writer, recipe.surveys)
    base_sigma = own_error_of(writer, base, recipe.base_sigma, "--base-sigma")
    epoch = recipe.epoch if base.changes_with_time and file_ids else None
    warn_of_unused({"--epoch": None if epoch else recipe.epoch}, "no model that changes with time meets a survey")
    columns = {
        "base_id": base.id,
        "max_degree": degree,
        "terrain_id": None if terrain is None else terrain.id,
        "citation": clean_text(recipe.citation or ""),
        "doi": clean_text(recipe.doi or ""),
    }
    same = line.continued
    if same and _has_parts(writer, same, columns, {"base_sigma": base_sigma, "epoch": epoch}, file_ids):
        log.info(f"{same} already has these parts.")
        return same.id

    field = model_field(writer, base, SamplingOptions(epoch=epoch, max_degree=degree)) if file_ids else None
    filtered = None if terrain is None else FilteredTerrain.of(writer, terrain, degree)
    gravity: ResidualGravity | None = None
    if field is not None:
        gravity = prepare_residuals(writer, file_ids, base, field, filtered, insist=recipe.insist)
    else:
        log.warning(f"With no survey, every result is flagged: {FLAG_TEXT[Flag.NO_SURVEY]}.")

    settings = CollocationSettings(gravity.covariance if gravity else None, base_sigma)
    model_id = line.add(
        writer,
        **columns,
        **_extent_and_values(gravity, terrain),
        kind=ModelKind.COMBINED.value,
        layout=Layout.PARTS.value,
        tide_system=base.row.tide_system,
        ellipsoid=EllipsoidName.GRS80.value,
        hybrid=False,
        variable_terms=base.row.variable_terms,
        settings=settings.as_json(epoch=epoch, **(gravity.findings if gravity else {})),
    )
    writer.append(model_survey, len(file_ids), {"model_id": model_id, "file_id": file_ids})
    if gravity:
        storage.store_residuals(writer, model_id, gravity.points)
    if filtered:
        store_surface(writer, model_id, filtered.reference)
        store_surface(writer, model_id, filtered.relief)
    line.say_what_is_superseded()
    return model_id


def _parts(catalogue: Catalogue, recipe: Recipe) -> tuple[Model, int, Model | None]:
    """Return the global model, its last degree and any terrain model, and refuse what cannot be combined."""
    if recipe.terrain is None and not recipe.surveys:
        raise RegistryError("There is nothing to combine the global model with. Add --terrain, --survey or both.")
    if recipe.base_sigma is not None and not units.SIGMA_LENGTH.low <= recipe.base_sigma <= units.SIGMA_LENGTH.high:
        raise RegistryError(f"--base-sigma {recipe.base_sigma:g} {units.SIGMA_LENGTH.out_of_range}")
    base = catalogue.base_named(recipe.base, recipe.max_degree)
    degree = base.degree_used(recipe.max_degree)
    assert degree is not None
    terrain = None if recipe.terrain is None else catalogue.terrain_named(recipe.terrain)
    if degree < _LOWEST_USUAL_DEGREE:
        log.warning(
            f"Degree {degree} leaves longer waves than local terrain and gravity can supply, so expect large errors."
            f" Use a global model to degree {_LOWEST_USUAL_DEGREE} or more."
        )
    return base, degree, terrain


def _has_parts(
    writer: Writer, model: Model, columns: dict[str, Any], settings: dict[str, Any], file_ids: list[int]
) -> bool:
    return (
        model.kind is ModelKind.COMBINED
        and all(getattr(model.row, name) == value for name, value in columns.items())
        and all(model.settings[name] == value for name, value in settings.items())
        and [file.id for file in survey_files_of(writer, model)] == file_ids
    )


def _extent_and_values(gravity: ResidualGravity | None, terrain: Model | None) -> dict[str, Any]:
    """Return the model's columns about its own values. It covers its gravity or, if it has none, its terrain."""
    edges = ("south", "north", "west", "east")
    if gravity is None:
        assert terrain is not None
        return dict(zip(edges, terrain.coverage, strict=True)) | {"values_digest": sha256().hexdigest()}
    return dict(zip(edges, gravity.extent(), strict=True)) | {
        "values_digest": storage.digest_of_residuals(gravity.points),
        "row_count": len(gravity.points.value),
        "kernel": AnomalyKernel.COLLOCATION.value,
    }
