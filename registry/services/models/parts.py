"""The parts of a combined model, and whether the registry has newer ones.

A combined model keeps the very versions and files that it was made from. So a newer part makes no result stale, and the
user is told of it instead.
"""

import json
import shlex
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from sqlalchemy import select

from registry.db import tables
from registry.db.ledger import Reader
from registry.db.survey_tables import model_survey, survey, survey_file, survey_withdrawal
from registry.db.terrain_tables import terrain_source
from registry.messages import abbreviate_list, get_logger
from registry.services.models.catalogue import Model, catalogue_of
from registry.terms import ModelKind

log = get_logger(__name__)

_ORIGIN_OF_POINTS = ("agency", "date", "gravity_datum")


@dataclass(frozen=True)
class SurveyPart:
    """Describes one file of a survey."""

    id: int
    survey: str
    file: str
    sha256: str
    points: int
    origin: list[str]
    """These are the agencies, dates and gravity datums that its points state."""
    note: str | None


class _SurveyParts:
    """Holds the files of all surveys, and knows which of them went into which model."""

    def __init__(self, reader: Reader) -> None:
        source, entry = tables.source, tables.entry
        query = (
            select(survey_file, survey.c.name, source.c.file_name, source.c.sha256, entry.c.note)
            .join(survey, survey.c.id == survey_file.c.survey_id)
            .join(source, source.c.id == survey_file.c.source_id)
            .join(entry, entry.c.id == survey_file.c.entry_id)
            .where(reader.known(survey_file))
            .order_by(survey_file.c.id)
        )
        self.files = [
            SurveyPart(row.id, row.name, row.file_name, row.sha256, row.point_count, _origin(row.details), row.note)
            for row in reader.rows(query)
        ]
        withdrawals = select(survey_withdrawal.c.file_id).where(reader.known(survey_withdrawal))
        self.withdrawn_ids = {row.file_id for row in reader.rows(withdrawals)}
        self.ids_by_model: defaultdict[int, set[int]] = defaultdict(set)
        for row in reader.rows(select(model_survey.c.model_id, model_survey.c.file_id)):
            self.ids_by_model[row.model_id].add(row.file_id)


def _origin(details: str) -> list[str]:
    provenance = json.loads(details)["provenance"]
    stated = [provenance[name] for name in _ORIGIN_OF_POINTS if provenance.get(name)]
    return [abbreviate_list(texts["first"], texts["count"]) for texts in stated if texts["count"]]


def _survey_parts(reader: Reader) -> _SurveyParts:
    return reader.remembered(_SurveyParts, survey_file, survey_withdrawal, model_survey)


def survey_files_of(reader: Reader, model: Model) -> list[SurveyPart]:
    """Return the files of surveys that went into a model, the oldest first. Only a combined model can have any."""
    if model.kind is not ModelKind.COMBINED:
        return []
    parts = _survey_parts(reader)
    return [file for file in parts.files if file.id in parts.ids_by_model[model.id]]


def survey_names_of(reader: Reader, model: Model) -> list[str]:
    """Return the names of a model's surveys, in their order."""
    return sorted({file.survey for file in survey_files_of(reader, model)})


def terrain_files_of(reader: Reader, terrain: Model) -> list[tuple[str, str]]:
    """Return the name and the SHA-256 of each file of a terrain model."""
    source = tables.source
    query = select(source.c.file_name, source.c.sha256).join(terrain_source)
    rows = reader.rows(query.where(terrain_source.c.model_id == terrain.id).order_by(terrain_source.c.id))
    return [(row.file_name, row.sha256) for row in rows]


@dataclass(frozen=True)
class NewerParts:
    """Says what a combined model lacks of today's registry. ``str`` gives that as sentences."""

    model: Model
    parts: str
    """This lists models as ``NAME@2``, and files of surveys as ``FILE (SURVEY)``."""
    command: str
    """This makes the model's next version, with those parts."""

    def __str__(self) -> str:
        return f"{self.model} lacks these newer parts: {self.parts}. Renew it with: {self.command}"


def newer_parts_of(reader: Reader, model: Model) -> NewerParts | None:
    """Return what has been added to the parts of a combined model since it was made, or None if nothing has.

    A model that is superseded or withdrawn gives None too, since it is not the one to renew.
    """
    catalogue = catalogue_of(reader)
    base, terrain = catalogue.base(model), catalogue.terrain(model)
    if model.kind is not ModelKind.COMBINED or base is None or model.withdrawal or catalogue.successor(model):
        return None
    # A model of any kind can supersede a global one, but only a global one can be a base.
    new_base = catalogue.head(base) if catalogue.head(base).is_global else base
    new_terrain = None if terrain is None else catalogue.head(terrain)
    newer = [
        f"{new.name}@{new.version}" for old, new in ((base, new_base), (terrain, new_terrain)) if new and new != old
    ]

    surveys, stored = survey_names_of(reader, model), _survey_parts(reader)
    passed_over = stored.ids_by_model[model.id] | stored.withdrawn_ids
    added = [file for file in stored.files if file.survey in surveys and file.id not in passed_over]
    newer += [f"{file.file} ({file.survey})" for file in added]
    if not newer:
        return None
    return NewerParts(model, abbreviate_list(newer), _renewing_command(model, new_base, new_terrain, surveys))


def _renewing_command(model: Model, base: Model, terrain: Model | None, surveys: list[str]) -> str:
    """Return the command with the model's own options. A new base brings its own error, and a DOI is not passed on."""
    options: list[tuple[str, object]] = [
        ("--base", base.name),
        ("--max-degree", base.degree_used(model.max_degree)),
        ("--terrain", terrain.name if terrain else None),
        *(("--survey", name) for name in surveys),
        ("--base-sigma", f"{model.settings['base_sigma']:.4g}" if base.id == model.base_id else None),
        ("--epoch", model.settings["epoch"] if base.changes_with_time else None),
        ("--citation", model.row.citation or None),
    ]
    words = [word for flag, value in options if value is not None for word in (flag, str(value))]
    if model.settings.get("doubts"):
        words.append("--insist")
    return shlex.join(["ihrf", "model", "combine", model.name, *words])


def newer_parts_among(reader: Reader, models: Iterable[Model]) -> list[NewerParts]:
    """Return the newer parts of each of these models that has some."""
    return [newer for model in models if (newer := newer_parts_of(reader, model))]


def warn_of_newer_parts(reader: Reader, models: Iterable[Model]) -> None:
    """Warn of each of these models that lacks newer parts, and give the command that renews it."""
    for newer in newer_parts_among(reader, models):
        log.warning(str(newer))


def models_that_rest_on(reader: Reader, model: Model) -> list[Model]:
    """Return the models that have this very version as their base or their terrain, and are not withdrawn."""
    models = catalogue_of(reader).models.values()
    return [other for other in models if model.id in (other.base_id, other.terrain_id) and not other.withdrawal]
