"""Recording a model, or its next version."""

import logging
from collections.abc import Callable
from dataclasses import asdict
from enum import StrEnum
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np

from registry import progress
from registry.db import bulk, tables
from registry.db.ledger import Writer
from registry.errors import RegistryError
from registry.formats.cells import clean_text
from registry.formats.grid_files import read_grid
from registry.formats.table import ReadOptions
from registry.formats.value_table import read_point_values
from registry.services import model_values, stations
from registry.services.declarations import Declaration
from registry.services.models import Catalogue, Model
from registry.services.sources import Source, describe

log = logging.getLogger(__name__)

Values = tuple[Declaration, dict[str, Any], Callable[[int], object]]
"""The checked declaration, the model's columns that describe its values, and what stores those under its id."""


def add(
    writer: Writer,
    name: str,
    path: Path,
    declaration: Declaration,
    options: ReadOptions,
    *,
    points: bool = False,
    supersedes: str | None = None,
    ignore_header: bool = False,
) -> int:
    """Returns the model's id, which is that of its newest version if nothing differs from it."""
    name = clean_text(name) or ""
    if not name or "@" in name or len(name) > 100:
        raise RegistryError("A model's name has 1 to 100 characters and no @, which marks a version.")
    catalogue = Catalogue(writer)
    previous = next(reversed(catalogue.versions(name)), None)
    replaced = _replaced(catalogue, previous, supersedes)
    if points:
        declaration, columns, store_values = _points(writer, path, declaration, options)
    else:
        declaration, columns, store_values = _grid(writer, path, declaration, options, ignore_header)
    columns |= {key: value.value if isinstance(value, StrEnum) else value for key, value in asdict(declaration).items()}
    columns |= {key: clean_text(columns[key] or "") for key in ("citation", "doi")}

    if previous and not replaced and all(getattr(previous.row, key) == value for key, value in columns.items()):
        log.info(f"{previous} already has these values and conventions.")
        return previous.id
    model_id = writer.add(
        tables.model,
        name=previous.name if previous else name,
        version=previous.row.version + 1 if previous else 1,
        supersedes_id=replaced and replaced.id,
        source_id=Source(writer, path, asdict(options) | {"ignore_header": ignore_header}).id,
        **columns,
    )
    store_values(model_id)
    for old in filter(None, (previous, replaced)):
        log.info(f"It supersedes {old}. To see what that changes: ihrf recompute --dry-run")
    return model_id


def _replaced(catalogue: Catalogue, previous: Model | None, supersedes: str | None) -> Model | None:
    """The differently named model that the new one supersedes. A line of models never forks."""
    replaced = None if supersedes is None else catalogue.named(supersedes)
    if replaced and previous and catalogue.head(replaced) is previous:
        replaced = None  # it is in this name's line already
    if replaced and (head := catalogue.head(replaced)) is not replaced:
        raise RegistryError(f"{replaced} is already superseded. The newest of its line is {head}: supersede that.")
    if previous and (head := catalogue.head(previous)) not in (previous, replaced):
        raise RegistryError(
            f"{previous} was superseded by {head}. Add the file under that name, or add --supersedes {head.name}."
        )
    return replaced


def _grid(writer: Writer, path: Path, declaration: Declaration, options: ReadOptions, ignore_header: bool) -> Values:
    with progress.task(f"Reading {path.name}"):
        file = read_grid(path, options)
    grid, stated = file.grid, {} if ignore_header else file.stated
    file.origin.understood |= {f"header's {name.replace('_', ' ')}": str(value) for name, value in stated.items()}
    if writer.dry_run:
        describe(file.origin)
    declaration = declaration.with_header(stated, file.origin.at(0)).checked()
    digest = sha256()
    for block in model_values.blocks(grid):
        digest.update(block)
    columns = {
        "layout": "grid",
        **dict(zip(("south", "north", "west", "east"), grid.coverage(), strict=True)),
        "projection": model_values.projection_text(grid),
        "row_count": grid.values.shape[0],
        "column_count": grid.values.shape[1],
        "value_type": model_values.value_type(grid),
        "values_digest": digest.hexdigest(),
    }
    return declaration, columns, lambda model_id: model_values.store_grid(writer, model_id, grid)


def _points(writer: Writer, path: Path, declaration: Declaration, options: ReadOptions) -> Values:
    declaration = declaration.checked()
    assert declaration.kind is not None
    records = read_point_values(path, declaration.kind, options)
    if writer.dry_run:
        describe(records.origin, records)
    ids = stations.of_records(writer, records)
    rows = bulk.take({"station_id": ids, **{name: records.numbers(name) for name in ("value", "sigma")}}, ids.argsort())
    places = stations.descriptions(writer, rows["station_id"])
    columns = {
        "layout": "points",
        "south": places["latitude"].min(),
        "north": places["latitude"].max(),
        "west": places["longitude"].min(),
        "east": places["longitude"].max(),
        "row_count": len(ids),
        "values_digest": sha256(np.nan_to_num(np.array(list(rows.values()), dtype="<f8")).tobytes()).hexdigest(),
    }
    return (
        declaration,
        columns,
        lambda model_id: writer.append(tables.model_point, len(ids), rows | {"model_id": model_id}),
    )
