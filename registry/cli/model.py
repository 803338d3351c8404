"""``ihrf model``."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from registry.cli.commands import command, group
from registry.cli.options import (
    Axes,
    ConventionOptions,
    FileOptions,
    FormatOption,
    InterpolationOption,
    MaxDegree,
    Overwrite,
    PositionChoice,
    Read,
    Stations,
    Write,
    epoch_option,
    option,
)
from registry.cli.output import Format, emit, log_statistics
from registry.cli.terminal import say
from registry.errors import RegistryError
from registry.terms import EllipsoidName, Interpolation, Kernel, Verdict

app = group("Store, sample, check and compare geoids, quasigeoids and global models.")

Name = Annotated[str, typer.Argument(help="The model's name; NAME@2 is its version 2.", show_default=False)]
ModelEpoch = Annotated[float | None, epoch_option("For a model that changes with time")]

_SAMPLED = ("model", "version", "kind", "latitude", "longitude", "value", "sigma?")
_LISTED = (
    *("model", "version", "kind", "tide_system", "zero_degree", "ellipsoid", "hybrid", "sigma", "layout"),
    *("south", "north", "west", "east", "base?", "max_degree?", "superseded_by?"),
)


@command(app, "add")
def add(
    name: Annotated[str, typer.Argument(help="Under a name that exists, this is its next version.")],
    file: Annotated[Path, typer.Argument(help="A grid, a .gfc file, or with --points a table.")],
    conventions: ConventionOptions,
    write: Write,
    reading: FileOptions,
    points: Annotated[bool, option("The file has values at stations: station, value.", None, "--points")] = False,
    hybrid: Annotated[bool, option("Fitted to a local datum: it gives no IHRF values.", None, "--hybrid")] = False,
    supersedes: Annotated[str | None, option("A model of another name that this one replaces.", "NAME")] = None,
    citation: Annotated[str | None, option("How to cite the model.", "TEXT")] = None,
    doi: Annotated[str | None, option("Its DOI.", "DOI", "--doi")] = None,
    axes: Axes = None,
    ignore_header: Annotated[
        bool, option("Take the conventions from the options alone, if the file's are wrong.", None, "--ignore-header")
    ] = False,
    max_degree: MaxDegree = None,
    allow_missing: Annotated[
        bool, option("Take the coefficients that a .gfc file does not list as zero.", None, "--allow-missing")
    ] = False,
    base: Annotated[str | None, option("For anomalies: the global model that was taken off them.", "GGM")] = None,
    kernel: Annotated[Kernel | None, option("For anomalies: the kernel, if not the residual one.")] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Store a model's values and conventions. The file is not needed afterwards."""
    from registry.services.models.catalogue import Catalogue
    from registry.services.models.importing import SeriesOptions, add_model

    declaration = conventions.declaration(hybrid=hybrid or None, citation=citation, doi=doi)
    with write.open("model add") as writer:
        model_id = add_model(
            writer,
            name,
            file,
            declaration,
            reading.parsed(axes),
            points=points,
            supersedes=supersedes,
            ignore_header=ignore_header,
            series=SeriesOptions(max_degree, allow_missing, base, kernel),
        )
        writer.commit()
        catalogue = Catalogue(writer)
        emit(catalogue.records([catalogue.models[model_id]]), form, _LISTED)


@command(app, "list")
def list_(
    read: Read,
    everything: Annotated[bool, option("Earlier versions too.", None, "--all")] = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """List the newest version of each model."""
    from registry.services.models.listing import list_models

    with read.open() as reader:
        emit(list_models(reader, all_versions=everything), form, _LISTED, "There are no models.")


@command(app, "show")
def show(name: Name, read: Read, form: FormatOption = Format.TABLE) -> None:
    """Show a model's conventions, coverage and source."""
    from registry.services.models.catalogue import Catalogue

    with read.open() as reader:
        catalogue = Catalogue(reader)
        emit(catalogue.records([catalogue.named(name)]), form)


@command(app, "sample")
def sample(
    name: Name,
    read: Read,
    lat: Annotated[str | None, option("Latitude in degrees.", "ANGLE", "--lat", "--latitude")] = None,
    lon: Annotated[str | None, option("Longitude in degrees east.", "ANGLE", "--lon", "--longitude")] = None,
    height: Annotated[float | None, option("Ellipsoidal height, for a global model; by default 0.", "M")] = None,
    station: Annotated[str | None, option("At this station instead.", "CODE")] = None,
    interpolation: InterpolationOption = Interpolation.BILINEAR,
    max_degree: MaxDegree = None,
    epoch: ModelEpoch = None,
    ellipsoid: Annotated[
        EllipsoidName | None, option("Of the place and the height anomaly, if not the model's.", case_sensitive=False)
    ] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Print a grid's value at a place, with nothing added, or a global model's potential, gravity and ζ."""
    from registry.services.models.catalogue import SamplingOptions
    from registry.services.models.single_point import Place, sample_at_place

    place = Place(lat, lon, height, station, ellipsoid)
    with read.open() as reader:
        record = sample_at_place(reader, name, place, SamplingOptions(interpolation, epoch, max_degree))
    emit([record], form, _SAMPLED if "value" in record else ())


@command(app, "check")
def check(
    name: Name,
    against: Annotated[str, option("The global model to hold it against.", "GGM")],
    read: Read,
    max_degree: MaxDegree = None,
    epoch: ModelEpoch = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Test a geoid's or quasigeoid's declared zero-degree term. Exits 1 if it does not fit."""
    from registry.services.models.catalogue import SamplingOptions
    from registry.services.models.declaration_check import check_declaration

    with read.open() as reader:
        found = check_declaration(reader, name, against, SamplingOptions(epoch=epoch, max_degree=max_degree))
    emit(found.declarations, form, ("zero_degree", "w0", "declared", "adds", "misfit", "fits"))
    say(found.summary)
    if found.verdict is Verdict.REJECTED:
        raise RegistryError(found.conclusion)
    say(found.conclusion)


@command(app, "compare")
def compare(
    first: Annotated[str, typer.Argument(metavar="A", help="A model.")],
    second: Annotated[str, typer.Argument(metavar="B", help="Another, or the same. Differences are B minus A.")],
    position: PositionChoice,
    read: Read,
    station: Stations = None,
    max_degree: Annotated[int | None, option("Cut B at this degree.", "N")] = None,
    max_degree_a: Annotated[int | None, option("Cut A at this degree.", "N")] = None,
    interpolation: InterpolationOption = Interpolation.BILINEAR,
    summary: Annotated[bool, option("Print only the statistics.", None, "--summary")] = False,
    map_file: Annotated[Path | None, option("Draw the differences in this .png or .pdf.", "FILE", "--map")] = None,
    overwrite: Overwrite = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """Compare two models at the stations. A model against itself, cut at a degree, gives the omission error."""
    from registry.services.computing.run_options import RunOptions
    from registry.services.output_files import check_figure_file
    from registry.services.results.model_comparison import ModelComparison

    check_figure_file(map_file, overwrite)
    options = RunOptions(interpolation=interpolation, **asdict(position))
    with read.open() as reader:
        found = ModelComparison(reader, (first, second), (max_degree_a, max_degree), station or (), options)
        found.report(may_be_empty=bool(map_file))
        if map_file:
            found.draw(map_file)
    if summary:
        emit([found.summary()], form)
    else:
        emit(found.records(), form, ("station", "latitude", "longitude", "c_a", "c_b", "delta_c", "delta_mm"), "")
        log_statistics(found.summary())
