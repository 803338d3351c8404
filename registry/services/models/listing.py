"""Models as records."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from registry.db import tables
from registry.db.ledger import Reader
from registry.geodesy.arrays import Labels, is_unset
from registry.messages import abbreviate_list
from registry.records.columns import object_column
from registry.records.models import ModelSettings, StoredModel
from registry.services.models.catalogue import Layout, Model, catalogue_of
from registry.services.models.collocated import CollocationSettings
from registry.services.models.parts import newer_parts_of, survey_files_of, survey_names_of, terrain_files_of
from registry.services.models.workload import is_solved_at_each_point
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
    newer = [newer_parts_of(reader, model) for model in models]
    derived = {
        "model": rows["name"],
        "projected": ~is_unset(rows["projection"]),
        "rows": np.where(rows["layout"] == Layout.PARTS.value, 0, rows["row_count"]),
        "columns": rows["column_count"],
        "supersedes": _versioned_names(map(catalogue.superseded, models)),
        "superseded_by": _versioned_names(map(catalogue.successor, models)),
        "base": _versioned_names(map(catalogue.base, models)),
        "terrain": _versioned_names(map(catalogue.terrain, models)),
        "surveys": object_column([", ".join(survey_names_of(reader, model)) or None for model in models]),
        "account": object_column([_account_of(reader, model) for model in models]),
        "newer_parts": object_column([each.parts if each else None for each in newer]),
        "renew_with": object_column([each.command if each else None for each in newer]),
    }
    settings = [_settings_of(model) for model in models]
    derived |= {key: object_column([each.get(key) for each in settings]) for key in ModelSettings.fields()}
    derived |= withdrawal_columns(withdrawals_of(reader).models, rows["id"])
    return StoredModel.from_columns(rows | provenance_columns(reader, rows) | derived)


def _settings_of(model: Model) -> dict[str, Any]:
    """Return those fields of :class:`ModelSettings` that a model has."""
    if not is_solved_at_each_point(model):
        return {}
    settings = CollocationSettings.of(model)
    fields: dict[str, Any] = {"base_sigma": settings.base_sigma, "survey_epoch": model.settings.get("epoch")}
    if covariance := settings.covariance:
        fields |= {
            "covariance_signal": covariance.signal,
            "covariance_depth": covariance.depth,
            "covariance_slope": covariance.slope,
            "covariance_base_error": covariance.base_error,
            "covariance_noise": covariance.noise,
            "covariance_offset": covariance.offset,
        }
    if scatter := model.settings.get("scatter"):
        fields |= {
            "points_used": model.row.row_count,
            "points_left_out": model.settings["points_left_out"],
            "scatter_of_anomalies": scatter["anomalies"],
            "scatter_without_base": scatter["without_base"],
            "scatter_without_terrain": scatter["without_terrain"],
            "doubts": " ".join(model.settings["doubts"]) or None,
        }
    return fields


def _account_of(reader: Reader, model: Model) -> str | None:
    """Return a model's settings in words, with a line for each paragraph."""
    if files := survey_files_of(reader, model):
        return f"Its gravity is from {', '.join(f'{file.file} ({file.survey})' for file in files)}."
    if model.kind is not ModelKind.TERRAIN:
        return None
    paragraphs = TerrainFindings.of(model.settings).paragraphs()
    names = [name for name, _ in terrain_files_of(reader, model)]
    if len(names) > 1:
        paragraphs.insert(0, f"Its files are {abbreviate_list(names)}.")
    return "\n".join(paragraphs) or None


def _versioned_names(models: Iterable[Model | None]) -> Labels:
    return object_column([None if model is None else f"{model.name}@{model.version}" for model in models])
