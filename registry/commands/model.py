"""The commands ``ihrf model ...``, which store, sample, check and compare gravity field and terrain models."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

from registry.commands.declaring import Argument, Option, command
from registry.commands.options import (
    Axes,
    ConventionOptions,
    FileOptions,
    InterpolationOption,
    MaxDegree,
    Nodata,
    Overwrite,
    PositionChoice,
    Read,
    Stations,
    Write,
    epoch_option,
)
from registry.commands.output import Output
from registry.terms import AnomalyKernel, BelowZero, EllipsoidName, HeightKind, Interpolation, Verdict

Name = Annotated[str, Argument("The model's name; NAME@2 is its version 2.")]
ModelEpoch = Annotated[float | None, epoch_option("For a model that changes with time")]


@command("model add")
def add(
    name: Annotated[str, Argument("Under a name that exists, this is its next version.")],
    file: Annotated[Path, Argument("A grid, a .gfc or .egm file, or with --points a table.")],
    conventions: ConventionOptions,
    write: Write,
    reading: FileOptions,
    output: Output,
    further_files: Annotated[list[Path] | None, Argument("The other tiles of a terrain model.", "[FILE]")] = None,
    points: Annotated[bool, Option("The file has values at stations: station, value.")] = False,
    hybrid: Annotated[bool, Option("Fitted to a local datum: it gives no IHRF values.")] = False,
    supersedes: Annotated[str | None, Option("A model of another name that this one replaces.", "NAME")] = None,
    citation: Annotated[str | None, Option("How to cite the model.", "TEXT")] = None,
    doi: Annotated[str | None, Option("Its DOI.", "DOI")] = None,
    axes: Axes = None,
    ignore_header: Annotated[
        bool, Option("Take the conventions from the options alone, if the file's are wrong.")
    ] = False,
    max_degree: MaxDegree = None,
    allow_missing: Annotated[bool, Option("Take the coefficients that a .gfc file does not list as zero.")] = False,
    base: Annotated[str | None, Option("For anomalies: the global model that was taken off them.", "GGM")] = None,
    kernel: Annotated[AnomalyKernel | None, Option("For anomalies: an integral instead of collocation.")] = None,
    nodata: Nodata = None,
    heights: Annotated[HeightKind | None, Option("For terrain: over sea level, or over the ellipsoid.")] = None,
    below_zero: Annotated[BelowZero | None, Option("For terrain: what the heights under zero are.")] = None,
    insist: Annotated[bool, Option("For terrain: store files that disagree, or look like a geoid.")] = False,
) -> None:
    """Store a model's values and conventions. The file is not needed afterwards."""
    from registry.records.models import MODEL_TABLE
    from registry.services.computing.outdated_terrain import say_what_uses_earlier_versions
    from registry.services.models.catalogue import catalogue_of
    from registry.services.models.coverage_check import warn_if_mirrored
    from registry.services.models.importing import SeriesOptions, add_model
    from registry.services.models.listing import model_records
    from registry.services.models.terrain_files import TerrainOptions

    declaration = conventions.declaration(hybrid=hybrid or None, citation=citation, doi=doi)
    with write.open("model add") as writer:
        model_id = add_model(
            writer,
            name,
            file,
            declaration,
            reading.parsed(axes, nodata),
            points=points,
            supersedes=supersedes,
            ignore_header=ignore_header,
            series=SeriesOptions(max_degree, allow_missing, base, kernel),
            further_paths=further_files or (),
            terrain=TerrainOptions(heights, below_zero, insist),
        )
        model = catalogue_of(writer).models[model_id]
        warn_if_mirrored(writer, model, was_turned=reading.west_positive)
        say_what_uses_earlier_versions(writer, model)
        writer.commit()
        output.table(model_records(writer, [model]), MODEL_TABLE)


@command("model list")
def show_list(
    read: Read, output: Output, everything: Annotated[bool, Option("Earlier versions too.", flags=("--all",))] = False
) -> None:
    """List the newest version of each model."""
    from registry.records.models import MODEL_TABLE
    from registry.services.models.catalogue import catalogue_of
    from registry.services.models.listing import list_models
    from registry.services.models.parts import warn_of_newer_parts

    with read.open() as reader:
        output.table(list_models(reader, all_versions=everything), MODEL_TABLE, "There are no models.")
        warn_of_newer_parts(reader, catalogue_of(reader).models.values())


@command("model show")
def show(name: Name, read: Read, output: Output) -> None:
    """Show a model's conventions, coverage and source, and the parts and settings of a combined one."""
    from registry.services.models.catalogue import catalogue_of
    from registry.services.models.listing import model_records

    with read.open() as reader:
        record = next(model_records(reader, [catalogue_of(reader).on_record(name)]))
    output.details(replace(record, account=None) if output.is_for_people else record)
    for paragraph in (record.account or "").splitlines():
        output.paragraph()
        output.paragraph(paragraph)


@command("model withdraw")
def withdraw(name: Name, write: Write) -> None:
    """Take a model's newest version out of use, so that the one before it holds again. Give the reason with --note."""
    from registry.services.publishing.withdrawing import withdraw_model

    with write.open("model withdraw") as writer:
        withdraw_model(writer, name)
        writer.commit()


@command("model sample")
def sample(
    name: Name,
    read: Read,
    output: Output,
    lat: Annotated[str | None, Option("Latitude in degrees.", "ANGLE", flags=("--lat", "--latitude"))] = None,
    lon: Annotated[str | None, Option("Longitude in degrees east.", "ANGLE", flags=("--lon", "--longitude"))] = None,
    height: Annotated[
        float | None, Option("Ellipsoidal height; by default 0, or a combined model's ground.", "M")
    ] = None,
    station: Annotated[str | None, Option("At this station instead.", "CODE")] = None,
    interpolation: InterpolationOption = Interpolation.BILINEAR,
    max_degree: MaxDegree = None,
    epoch: ModelEpoch = None,
    ellipsoid: Annotated[
        EllipsoidName | None, Option("Of the place and the height anomaly, if not the model's.", case_sensitive=False)
    ] = None,
) -> None:
    """Print a grid's value or the terrain's height at a place, or a gravity field's potential, gravity and ζ."""
    from registry.records.models import SURFACE_SAMPLE_TABLE, SurfaceSample
    from registry.services.models.catalogue import SamplingOptions
    from registry.services.models.single_point import Place, sample_at_place

    place = Place(lat, lon, height, station, ellipsoid)
    with read.open() as reader:
        record = sample_at_place(reader, name, place, SamplingOptions(interpolation, epoch, max_degree))
    if isinstance(record, SurfaceSample):
        output.table([record], SURFACE_SAMPLE_TABLE)
    else:
        output.details(record)


@command("model check")
def check(
    name: Name,
    against: Annotated[str, Option("The global model to hold it against.", "GGM")],
    read: Read,
    output: Output,
    max_degree: MaxDegree = None,
    epoch: ModelEpoch = None,
    terrain: Annotated[str | None, Option("The terrain model, if not the one that covers most of it.", "NAME")] = None,
) -> None:
    """Test a geoid's or quasigeoid's declared zero-degree term. Exits 1 if it does not fit."""
    from registry.records.models import DECLARATION_TABLE
    from registry.services.models.catalogue import SamplingOptions
    from registry.services.models.declaration_check import check_declaration

    with read.open() as reader:
        outcome = check_declaration(reader, name, against, SamplingOptions(epoch=epoch, max_degree=max_degree), terrain)
    output.table(outcome.declarations, DECLARATION_TABLE)
    output.remark(outcome.summary)
    if outcome.verdict is Verdict.REJECTED:
        output.fail(outcome.conclusion)
    else:
        output.remark(outcome.conclusion)


@command("model compare")
def compare(
    first: Annotated[str, Argument("A model.", "A")],
    second: Annotated[str, Argument("Another, or the same. Differences are B minus A.", "B")],
    position: PositionChoice,
    read: Read,
    output: Output,
    station: Stations = None,
    max_degree: Annotated[int | None, Option("Cut B at this degree.", "N")] = None,
    max_degree_a: Annotated[int | None, Option("Cut A at this degree.", "N")] = None,
    interpolation: InterpolationOption = Interpolation.BILINEAR,
    summary: Annotated[bool, Option("Print only the statistics.")] = False,
    map_file: Annotated[
        Path | None, Option("Draw the differences in this .png or .pdf.", "FILE", flags=("--map",))
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Compare two models at the stations. A model against itself, cut at a degree, gives the omission error."""
    from registry.records.models import MODEL_DIFFERENCE_TABLE
    from registry.services.computing.run_options import RunOptions
    from registry.services.output_files import check_map_file
    from registry.services.results.comparison import log_statistics
    from registry.services.results.model_comparison import ModelComparison

    check_map_file(map_file, overwrite)
    options = RunOptions(interpolation=interpolation, **asdict(position))
    with read.open() as reader:
        comparison = ModelComparison(reader, (first, second), (max_degree_a, max_degree), station or (), options)
        comparison.report(may_be_empty=bool(map_file))
        if map_file:
            comparison.draw(map_file)
    if summary:
        output.details(comparison.summary())
    else:
        output.table(comparison.records(), MODEL_DIFFERENCE_TABLE, "")
        log_statistics(comparison.summary())
