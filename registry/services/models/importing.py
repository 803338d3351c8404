"""Recording a model or its next version from its files."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import asdict, dataclass
from enum import StrEnum
from pathlib import Path
from typing import Any

from registry.db.ledger import Writer
from registry.db.terrain_tables import terrain_source
from registry.errors import RegistryError
from registry.formats.coefficients import egm, gfc
from registry.formats.tables.table import ReadOptions
from registry.formats.text.cleaning import clean_text
from registry.formats.text.decoding import sha256_of
from registry.messages import get_logger, warn_of_unused
from registry.services.models.catalogue import Layout, Model, catalogue_of
from registry.services.models.declarations import FREE_TEXT_KEYS, Declaration
from registry.services.models.lines import place_in_line
from registry.services.models.model_files import ModelFile, NewModel
from registry.services.models.terrain_files import NO_TERRAIN_OPTIONS, TerrainOptions, distinct_files, reading_terrain
from registry.services.sources import Source
from registry.terms import AnomalyKernel, ModelKind

log = get_logger(__name__)


@dataclass(frozen=True)
class SeriesOptions:
    """Holds the options that concern a global model, or the one under a grid of anomalies."""

    max_degree: int | None = None
    """A global model is cut at this degree. For anomalies, their base was taken off them up to this degree."""
    allow_missing: bool = False
    """Whether the coefficients that a file does not list are taken as zero."""
    base: str | None = None
    """This names the global model that was taken off the anomalies."""
    kernel: AnomalyKernel | None = None
    """Anomalies are integrated with this kernel. By default they are collocated."""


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
    further_paths: Sequence[Path] = (),
    terrain: TerrainOptions = NO_TERRAIN_OPTIONS,
) -> int:
    """Store the model in a file, and return its id. Under a name that is in use, it becomes the next version.

    If nothing differs from the newest version, nothing is stored and that version's id is returned. ``points`` says
    that the file is a table of values at stations. ``supersedes`` names another model whose place this one takes.
    Only a terrain model may have ``further_paths``.
    """
    line = place_in_line(catalogue_of(writer), name, declaration.kind, supersedes)
    file = ModelFile(writer, path, declaration, options, ignore_header)
    paths = _files_of_model(file, further_paths, points, series, terrain)
    is_terrain = declaration.kind is ModelKind.TERRAIN
    with (
        reading_terrain(file, paths, terrain) if is_terrain else nullcontext(_read_model(file, points, series)) as model
    ):
        columns = _columns_of(model)
        if (previous := line.continued) and _has_columns(previous, columns):
            log.info(f"{previous} already has these values and conventions.")
            return previous.id

        read_with = asdict(options) | {"ignore_header": ignore_header} | asdict(terrain)
        if model.summary.layout is Layout.COEFFICIENTS:
            read_with |= asdict(series)
        if model.pair:  # The source is the file of coefficients, and the record of it holds the header's digest too.
            paths = [model.pair.coefficients]
            read_with |= {"header": clean_text(model.pair.header.name), "header_sha256": sha256_of(model.pair.header)}
        source_ids = [Source(writer, each, read_with).id for each in paths]
        model_id = line.add(writer, source_id=source_ids[0], **columns)
        if is_terrain:
            writer.append(terrain_source, len(source_ids), {"model_id": model_id, "source_id": source_ids})
        model.store_values(model_id)
    line.say_what_is_superseded()
    return model_id


def _files_of_model(
    file: ModelFile, further_paths: Sequence[Path], points: bool, series: SeriesOptions, terrain: TerrainOptions
) -> list[Path]:
    """Return the files to read. Refuse the options of terrain for any other kind, and the reverse."""
    if file.declaration.kind is ModelKind.TERRAIN:
        if points or series != SeriesOptions():
            raise RegistryError("--points, --base, --kernel, --max-degree and --allow-missing are not for terrain.")
        return distinct_files([file.path, *further_paths])
    if file.declaration.kind is ModelKind.COMBINED:
        raise RegistryError("A combined model is made from stored ones, and has no file. See: ihrf model combine")
    if further_paths:
        raise RegistryError("Only a terrain model is read from several files. Give one file, or add --kind terrain.")
    if terrain != NO_TERRAIN_OPTIONS:
        raise RegistryError("--heights, --below-zero and --insist go with --kind terrain.")
    return [file.path]


def _read_model(file: ModelFile, points: bool, series: SeriesOptions) -> NewModel:
    """Read the file as the kind of model that it is, and refuse the options that are for another kind."""
    kind = file.declaration.kind
    if kind is ModelKind.ANOMALIES and not points:
        warn_of_unused({"--allow-missing": series.allow_missing}, "a grid of anomalies has no coefficients")
        return file.read_anomalies(series.base, series.max_degree, series.kernel or AnomalyKernel.COLLOCATION)
    if series.base or series.kernel:
        raise RegistryError("--base and --kernel go with --kind anomalies.")
    if not points and (kind is ModelKind.GGM or egm.find_pair(file.path) or gfc.is_gfc(file.path)):
        return file.read_coefficients(series.max_degree, series.allow_missing)
    if series != SeriesOptions():
        raise RegistryError("--max-degree and --allow-missing are for a global model's coefficients (.gfc or .egm).")
    if points:
        return file.read_values_at_stations()
    return file.read_surface_grid()


def _columns_of(model: NewModel) -> dict[str, Any]:
    """Return the columns of the table ``model`` that describe the values and the conventions, as they are stored."""
    columns = asdict(model.summary) | asdict(model.declaration)
    for name, value in columns.items():
        if name in FREE_TEXT_KEYS:
            columns[name] = clean_text(value or "")
        elif isinstance(value, StrEnum):
            columns[name] = value.value
    return columns


def _has_columns(model: Model, columns: dict[str, Any]) -> bool:
    return all(getattr(model.row, name) == value for name, value in columns.items())
