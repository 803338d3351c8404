"""Models as records."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from registry.db import tables
from registry.db.ledger import Reader
from registry.geodesy.arrays import Labels, is_unset
from registry.records.columns import object_column
from registry.records.models import StoredModel
from registry.services.models.catalogue import Model, catalogue_of
from registry.services.sources import provenance_columns
from registry.services.withdrawals import withdrawal_columns, withdrawals_of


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
    }
    derived |= withdrawal_columns(withdrawals_of(reader).models, rows["id"])
    return StoredModel.from_columns(rows | provenance_columns(reader, rows) | derived)


def _versioned_names(models: Iterable[Model | None]) -> Labels:
    return object_column([None if model is None else f"{model.name}@{model.version}" for model in models])
