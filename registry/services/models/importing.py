"""Recording a model, or its next version."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, replace
from enum import StrEnum
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np

from registry import progress
from registry.db import tables
from registry.db.ledger import Reader, Writer
from registry.errors import RegistryError
from registry.formats.coefficients import gfc
from registry.formats.grids.grid_files import read_grid
from registry.formats.heights.value_table import read_point_values
from registry.formats.tables.table import ReadOptions
from registry.formats.text import units
from registry.formats.text.cleaning import clean_text
from registry.formats.text.file_rows import Origin
from registry.geodesy import tides
from registry.geodesy.interpolation import Grid
from registry.messages import get_logger
from registry.records.columns import take_rows
from registry.services.models.catalogue import Model, catalogue_of
from registry.services.models.declarations import Declaration
from registry.services.models.storage import coefficient_blocks, grid_blocks, projection_text, store_blocks, value_type
from registry.services.sources import Source, log_how_file_was_read
from registry.services.stations.lookup import current_revisions, station_ids_of_rows
from registry.terms import Kernel, ModelKind

log = get_logger(__name__)

Values = tuple[Declaration, dict[str, Any], Callable[[int], object]]
"""The checked declaration, the model's columns that describe its values, and what stores those under its id."""


@dataclass(frozen=True)
class SeriesOptions:
    """What concerns a global model, or the one under a grid of anomalies."""

    max_degree: int | None = None
    allow_missing: bool = False
    base: str | None = None
    kernel: Kernel | None = None


def add_model(
    writer: Writer,
    name: str,
    path: Path,
    declaration: Declaration,
    options: ReadOptions,
    *,
    points: bool = False,
    supersedes: str | None = None,
    ignore_header: bool = False,
    series: SeriesOptions = SeriesOptions(),
) -> int:
    """Returns the model's id, which is that of its newest version if nothing differs from it."""
    name = clean_text(name) or ""
    if not name or "@" in name or len(name) > 100:
        raise RegistryError("A model's name has 1 to 100 characters and no @, which marks a version.")
    previous = next(reversed(catalogue_of(writer).versions(name)), None)
    replaced = _replaced(writer, previous, supersedes)
    read_with = asdict(options) | {"ignore_header": ignore_header}
    if not points and declaration.kind is ModelKind.ANOMALIES:
        declaration, columns, store_values = _anomalies(writer, path, declaration, options, series)
    elif series.base or series.kernel:
        raise RegistryError("--base and --kernel go with --kind anomalies.")
    elif not points and (declaration.kind is ModelKind.GGM or gfc.is_gfc(path)):
        declaration, columns, store_values = _global(writer, path, declaration, ignore_header, series)
        read_with |= asdict(series)
    elif series != SeriesOptions():
        raise RegistryError("--max-degree and --allow-missing are for a global model's coefficients (.gfc).")
    elif points:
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
        source_id=Source(writer, path, read_with).id,
        **columns,
    )
    store_values(model_id)
    for old in filter(None, (previous, replaced)):
        log.info(f"It supersedes {old}. To see what that changes: ihrf recompute --dry-run")
    return model_id


def _replaced(reader: Reader, previous: Model | None, supersedes: str | None) -> Model | None:
    """The differently named model that the new one supersedes. A line of models never forks."""
    replaced = None if supersedes is None else catalogue_of(reader).named(supersedes)
    if replaced and previous and catalogue_of(reader).head(replaced) is previous:
        replaced = None  # it is in this name's line already
    if replaced and (head := catalogue_of(reader).head(replaced)) is not replaced:
        raise RegistryError(f"{replaced} is already superseded. The newest of its line is {head}: supersede that.")
    if previous and (head := catalogue_of(reader).head(previous)) not in (previous, replaced):
        raise RegistryError(
            f"{previous} was superseded by {head}. Add the file under that name, or add --supersedes {head.name}."
        )
    return replaced


def _declared(writer: Writer, declaration: Declaration, origin: Origin, stated: dict[str, Any]) -> Declaration:
    origin.understood |= {f"header's {name.replace('_', ' ')}": str(value) for name, value in stated.items()}
    if writer.dry_run:
        log_how_file_was_read(origin)
    return declaration.with_header(stated, origin.at(0)).checked()


def _digest(blocks: Iterable[bytes]) -> str:
    digest = sha256()
    for block in blocks:
        digest.update(block)
    return digest.hexdigest()


def _global(writer: Writer, path: Path, declaration: Declaration, ignore_header: bool, series: SeriesOptions) -> Values:
    if declaration.kind not in (None, ModelKind.GGM):
        raise RegistryError(f"{path}: these are a global model's coefficients (.gfc). Add them with --kind ggm.")
    if series.max_degree is not None and series.max_degree < 2:
        raise RegistryError("--max-degree must be 2 or more.")
    with progress.task(f"Reading {path.name}"):
        file = gfc.read_gfc(path, series.max_degree, series.allow_missing)
    if declaration.gm not in (None, file.stated["gm"]):
        raise RegistryError(f"{path}: the header says GM {file.stated['gm']:.12g}. Leave --gm out.")
    stated = {name: value for name, value in file.stated.items() if name != "tide_system" or not ignore_header}
    declaration = _declared(writer, declaration, file.origin, stated)
    if (shown := tides.system_shown_by(file.c20)) not in (None, declaration.tide_system):
        log.warning(
            f"{path}: its C20, {file.c20:.9e}, is that of a {shown} model, and it is declared"
            f" {declaration.tide_system}. A wrong tide system moves heights by up to 0.26 m."
        )
    coefficients, field = file.coefficients, file.coefficients.static
    columns = {
        "layout": "coefficients",
        **{"south": -90.0, "north": 90.0, "west": -180.0, "east": 180.0},
        "radius": field.radius,
        "max_degree": field.degree,
        "variable_terms": len(coefficients.variations) or None,
        "values_digest": _digest(coefficient_blocks(coefficients)),
    }
    size, blocks = field.terms.nbytes + coefficients.variations.nbytes, coefficient_blocks(coefficients)
    # Coefficients are close to random, so compressing them would only slow every run.
    return declaration, columns, lambda key: store_blocks(writer, key, blocks, size, compress=False)


def _grid(writer: Writer, path: Path, declaration: Declaration, options: ReadOptions, ignore_header: bool) -> Values:
    with progress.task(f"Reading {path.name}"):
        file = read_grid(path, options)
    return _of_grid(
        writer, file.grid, _declared(writer, declaration, file.origin, {} if ignore_header else file.stated)
    )


def _anomalies(
    writer: Writer,
    path: Path,
    declaration: Declaration,
    options: ReadOptions,
    series: SeriesOptions,
) -> Values:
    if not series.base or series.max_degree is None:
        raise RegistryError(
            "Anomalies need --base and --max-degree: the global model that was taken off them, and to which degree."
        )
    base = catalogue_of(writer).named(series.base)
    if not base.is_global:
        raise RegistryError(f"--base must be a global model (ggm), and {base} is of kind {base.row.kind}.")
    base.check_degree(series.max_degree)
    if declaration.tide_system not in (None, base.row.tide_system):
        raise RegistryError(f"The tide system is that of {base}, {base.row.tide_system}. Leave --tide-system out.")
    with progress.task(f"Reading {path.name}"):
        file = read_grid(path, options, units.ANOMALIES)
    grid = file.grid
    if grid.projection:
        raise RegistryError(f"{path}: anomalies must be on a grid of latitude and longitude, and this is projected.")
    if (step := max(grid.row_step, grid.column_step)) * series.max_degree >= 180:
        raise RegistryError(f"{path}: nodes {step:g}° apart can hold nothing above degree {series.max_degree}.")
    declaration = _declared(writer, replace(declaration, tide_system=base.conventions.tide_system), file.origin, {})
    declaration, columns, store_values = _of_grid(writer, grid, declaration)
    columns |= {"base_id": base.id, "max_degree": series.max_degree, "variable_terms": base.row.variable_terms}
    return declaration, columns | {"kernel": str(series.kernel or Kernel.RESIDUAL)}, store_values


def _of_grid(writer: Writer, grid: Grid, declaration: Declaration) -> Values:
    columns = {
        "layout": "grid",
        **dict(zip(("south", "north", "west", "east"), grid.coverage(), strict=True)),
        "projection": projection_text(grid),
        "row_count": grid.values.shape[0],
        "column_count": grid.values.shape[1],
        "value_type": value_type(grid),
        "values_digest": _digest(grid_blocks(grid)),
    }
    size, blocks = grid.values.nbytes, grid_blocks(grid)
    return declaration, columns, lambda key: store_blocks(writer, key, blocks, size, compress=True)


def _points(writer: Writer, path: Path, declaration: Declaration, options: ReadOptions) -> Values:
    declaration = declaration.of_surface()
    assert declaration.kind is not None
    records = read_point_values(path, declaration.kind, options)
    if writer.dry_run:
        log_how_file_was_read(records.origin, records)
    ids = station_ids_of_rows(writer, records)
    rows = take_rows({"station_id": ids, **{name: records.numbers(name) for name in ("value", "sigma")}}, ids.argsort())
    places = current_revisions(writer, rows["station_id"])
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
