"""Models as records."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from sqlalchemy import select

from registry.db import tables
from registry.db.ledger import Reader
from registry.db.survey_tables import model_survey, survey, survey_file
from registry.db.terrain_tables import terrain_source
from registry.geodesy.arrays import Labels, is_unset
from registry.messages import abbreviate_list
from registry.records.columns import object_column
from registry.records.models import StoredModel
from registry.services.models.catalogue import Model, catalogue_of
from registry.services.sources import provenance_columns
from registry.services.terrain.findings import TerrainFindings
from registry.services.withdrawals import withdrawal_columns, withdrawals_of
from registry.terms import ModelKind


def list_models(reader: Reader, *, all_versions: bool = False) -> Iterator[StoredModel]:
    """Yield the version in force of each model in order of name, or all versions. Withdrawn models are listed too."""
    catalogue = catalogue_of(reader)
    models = sorted(catalogue.models.values(), key=lambda model: (model.name.casefold(), model.id))
    if not all_versions:
        models = [catalogue.on_record(name) for name in dict.fromkeys(model.name for model in models)]
    return model_records(reader, models)


def model_records(reader: Reader, models: Sequence[Model]) -> Iterator[StoredModel]:
    """Yield the record of each of these models."""
    catalogue = catalogue_of(reader)
    rows = reader.by_id(tables.model, np.array([model.id for model in models], dtype=np.int64))
    derived = {
        "model": rows["name"],
        "projected": ~is_unset(rows["projection"]),
        "rows": rows["row_count"],
        "columns": rows["column_count"],
        "supersedes": _versioned_names(map(catalogue.superseded, models)),
        "superseded_by": _versioned_names(map(catalogue.successor, models)),
        "base": _versioned_names(map(catalogue.base, models)),
        "terrain": _versioned_names(map(catalogue.terrain, models)),
        "surveys": object_column([_survey_names(reader, model) for model in models]),
        "account": object_column([_account_of(reader, model) for model in models]),
    }
    derived |= withdrawal_columns(withdrawals_of(reader).models, rows["id"])
    return StoredModel.from_columns(rows | provenance_columns(reader, rows) | derived)


def _survey_names(reader: Reader, model: Model) -> str | None:
    if model.base_id is None:
        return None
    query = select(survey.c.name).select_from(model_survey.join(survey_file).join(survey))
    rows = reader.rows(query.where(model_survey.c.model_id == model.id))
    return ", ".join(sorted({row.name for row in rows})) or None


def _account_of(reader: Reader, model: Model) -> str | None:
    """Return a model's settings in words, with a line for each paragraph."""
    if model.kind is not ModelKind.TERRAIN:
        return None
    paragraphs = TerrainFindings.of(model.settings).paragraphs()
    query = select(tables.source.c.file_name).join(terrain_source).where(terrain_source.c.model_id == model.id)
    names = [row.file_name for row in reader.rows(query.order_by(terrain_source.c.id))]
    if len(names) > 1:
        paragraphs.insert(0, f"Its files are {abbreviate_list(names)}.")
    return "\n".join(paragraphs) or None


def _versioned_names(models: Iterable[Model | None]) -> Labels:
    return object_column([None if model is None else f"{model.name}@{model.version}" for model in models])
