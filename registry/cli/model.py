"""``ihrf model``."""

from pathlib import Path
from typing import Annotated

import typer

from registry.cli.commands import command, group
from registry.cli.options import ConventionOptions, FileOptions, FormatOption, InterpolationOption, Read, Write, option
from registry.cli.output import Format, emit
from registry.terms import AxisOrder, Interpolation

app = group("Store geoid and quasigeoid models with their conventions.")

Name = Annotated[str, typer.Argument(help="The model's name; NAME@2 is its version 2.", show_default=False)]

_LISTED = (
    *("model", "version", "kind", "tide_system", "zero_degree", "ellipsoid", "hybrid", "sigma", "layout"),
    *("south", "north", "west", "east", "superseded_by?"),
)


@command(app, "add")
def add(
    name: Annotated[str, typer.Argument(help="Under a name that exists, this is its next version.")],
    file: Annotated[Path, typer.Argument(help="A grid, or with --points a table.")],
    conventions: ConventionOptions,
    write: Write,
    reading: FileOptions,
    points: Annotated[bool, option("The file has values at stations: station, value.", None, "--points")] = False,
    hybrid: Annotated[bool, option("Fitted to a local datum: it gives no IHRF values.", None, "--hybrid")] = False,
    supersedes: Annotated[str | None, option("A model of another name that this one replaces.", "NAME")] = None,
    citation: Annotated[str | None, option("How to cite the model.", "TEXT")] = None,
    doi: Annotated[str | None, option("Its DOI.", "DOI", "--doi")] = None,
    axes: Annotated[
        AxisOrder | None, option("The first two columns of a list of nodes that does not name them.")
    ] = None,
    ignore_header: Annotated[
        bool, option("Take the conventions from the options alone, if the file's are wrong.", None, "--ignore-header")
    ] = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """Store a model's values and conventions. The file is not needed afterwards."""
    from registry.services import model_import, models

    declaration = conventions.declaration(hybrid=hybrid or None, citation=citation, doi=doi)
    with write.open("model add") as writer:
        model_id = model_import.add(
            writer,
            name,
            file,
            declaration,
            reading.parsed(axes),
            points=points,
            supersedes=supersedes,
            ignore_header=ignore_header,
        )
        writer.commit()
        catalogue = models.Catalogue(writer)
        emit(catalogue.records([catalogue.models[model_id]]), form, _LISTED)


@command(app, "list")
def list_(
    read: Read,
    everything: Annotated[bool, option("Earlier versions too.", None, "--all")] = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """List the newest version of each model."""
    from registry.services import models

    with read.open() as reader:
        emit(models.listing(reader, all_versions=everything), form, _LISTED, "There are no models.")


@command(app, "show")
def show(name: Name, read: Read, form: FormatOption = Format.TABLE) -> None:
    """Show a model's conventions, coverage and source."""
    from registry.services import models

    with read.open() as reader:
        catalogue = models.Catalogue(reader)
        emit(catalogue.records([catalogue.named(name)]), form)


@command(app, "sample")
def sample(
    name: Name,
    read: Read,
    lat: Annotated[str | None, option("Latitude in degrees.", "ANGLE", "--lat", "--latitude")] = None,
    lon: Annotated[str | None, option("Longitude in degrees east.", "ANGLE", "--lon", "--longitude")] = None,
    height: Annotated[float | None, option("Ellipsoidal height; a grid's value does not depend on it.", "M")] = None,
    station: Annotated[str | None, option("At this station instead.", "CODE")] = None,
    interpolation: InterpolationOption = Interpolation.BILINEAR,
    form: FormatOption = Format.TABLE,
) -> None:
    """Print a model's value at a place, as the model holds it: with no zero-degree or tide term added."""
    from registry.services import sampling

    with read.open() as reader:
        record = sampling.sample(reader, name, lat, lon, station, interpolation)
        emit([record], form, ("model", "version", "kind", "latitude", "longitude", "value", "sigma?"))
