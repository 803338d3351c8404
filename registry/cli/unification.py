"""``ihrf datum``: offsets from the IHRS, and heights by them."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from registry.cli.commands import command, group
from registry.cli.options import (
    Axes,
    FileOptions,
    FormatOption,
    InterpolationOption,
    MaxDegree,
    Outliers,
    Overwrite,
    PositionChoice,
    Read,
    Stations,
    Write,
    option,
)
from registry.cli.output import Format, emit
from registry.terms import GaugeUse, HeightType, Interpolation, Kernel, SeaEllipsoid

app = group("")

Run = Annotated[int | None, option("This unification, if not the newest.", "ID")]
ModelName = Annotated[str, option("The model to compute with.", "NAME")]
OtherW0 = Annotated[float | None, option("Give offsets from this potential, and not from the IHRS one.", "W0", "--w0")]
Plot = Annotated[Path | None, option("Draw the offsets and the residuals in this .png or .pdf.", "FILE")]

_OFFSETS = ("datum", "offset", "sigma", "offset_m", "sigma_m", "w0", "points", "run", "stale_because?")
_RESIDUALS = (
    "station",
    "kind",
    "datum",
    "other_datum?",
    "observed",
    "residual",
    "residual_m",
    "sigma",
    "redundancy",
    "standardised",
    "outlier",
    "skipped?",
)
_CONVERTED = ("station", "given_height?", "c_given", "dc_tide", "dc_offset", "geopotential_number", "height", "sigma_m")
_POTENTIALS = ("datum?", "gauge?", "points", "w0_sea_level", "w0", "sigma?", "offset", "offset_m")


@command(app, "unify")
def unify(
    model: ModelName,
    position: PositionChoice,
    write: Write,
    datum: Annotated[list[str] | None, option("Only this datum; repeat for more.", "DATUM")] = None,
    exclude: Annotated[list[str] | None, option("Leave out NAME, KIND:NAME or DATUM:NAME; repeatable.", "NAME")] = None,
    equal_weights: Annotated[bool, option("Ignore the observations' own sigmas.", None, "--equal-weights")] = False,
    shared_sigma: Annotated[
        float | None, option("The part of the model's error that a datum's points share.", "M")
    ] = None,
    indirect_bias: Annotated[
        Kernel | None, option("Allow for anomalies that were reduced in the datums, with this kernel.")
    ] = None,
    kernel_degree: Annotated[int | None, option("The last degree that the residual kernel lacks.", "N")] = None,
    gauges: Annotated[
        GaugeUse, option("Compare sea level with the datum's heights, or as Dayoub et al. do.", show_default=True)
    ] = GaugeUse.LEVELLED,
    mdt_on_ihrs: Annotated[bool, option("The topography's zero is the IHRS level.", None, "--mdt-on-ihrs")] = False,
    move_heights: Annotated[
        bool, option("Move heights from their datum's epoch by the stations' velocities.", None, "--move-heights")
    ] = False,
    w0: OtherW0 = None,
    interpolation: InterpolationOption = Interpolation.BILINEAR,
    max_degree: MaxDegree = None,
    plot: Plot = None,
    overwrite: Overwrite = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """Adjust the offsets of all datums at once, from benchmarks, tide gauges and border ties."""
    from registry.geodesy.constants import W0
    from registry.services import computation, models, outputs
    from registry.services.datums import equations, reports, unification

    outputs.check_figure(plot, overwrite)
    options = computation.Options(interpolation=interpolation, **asdict(position), max_degree=max_degree)
    with write.open("datum unify") as writer:
        catalogue = models.Catalogue(writer)
        chosen = catalogue.named(model)
        settings = equations.Settings(
            datums=datum or [],
            exclude=exclude or [],
            equal_weights=equal_weights,
            shared_sigma=shared_sigma,
            kernel_degree=unification.kernel_degree(chosen, indirect_bias, kernel_degree),
            gauges=gauges.value,
            mdt_on_ihrs=mdt_on_ihrs,
            move_heights=move_heights,
            w0=W0 if w0 is None else w0,
        )
        found = unification.unify(writer, catalogue, chosen, options, settings)
        writer.commit()
        emit(reports.offsets(catalogue, found), form, _OFFSETS)
        if plot and not write.dry_run:
            reports.draw(catalogue, found, plot)


@command(app, "offsets")
def offsets(
    read: Read,
    run: Run = None,
    w0: OtherW0 = None,
    covariance: Annotated[bool, option("Print their covariances instead.", None, "--covariance")] = False,
    plot: Plot = None,
    overwrite: Overwrite = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show a unification's offsets and tests again."""
    from registry.services import models, outputs
    from registry.services.datums import reports, unification

    outputs.check_figure(plot, overwrite)
    unification.check_w0(w0)
    with read.open() as reader:
        catalogue = models.Catalogue(reader)
        found = unification.chosen(catalogue, run)
        if covariance:
            emit(reports.covariances(reader, found), form, ("datum", "other_datum", "covariance", "correlation"))
        else:
            emit(reports.offsets(catalogue, found, w0), form, _OFFSETS)
        reports.summarise(catalogue, found)
        if plot:
            reports.draw(catalogue, found, plot, w0)


@command(app, "residuals")
def residuals(
    read: Read,
    run: Run = None,
    outliers: Outliers = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """List a unification's observations. JSON and CSV carry every step."""
    from registry.services import models
    from registry.services.datums import reports, unification

    with read.open() as reader:
        rows = reports.residuals(reader, unification.chosen(models.Catalogue(reader), run))
        emit((row for row in rows if row["outlier"] or not outliers), form, _RESIDUALS, "There are no outliers.")


@command(app, "convert")
def convert(
    source: Annotated[str, typer.Argument(metavar="FROM", help="A datum, or IHRS.")],
    target: Annotated[str, typer.Argument(metavar="TO", help="Another datum, or IHRS.")],
    read: Read,
    reading: FileOptions,
    table: Annotated[
        Path | None, typer.Argument(help="Heights to convert, if not those that the registry has.")
    ] = None,
    station: Stations = None,
    run: Run = None,
    height_type: Annotated[HeightType, option("Of the heights in the IHRS.", show_default=True)] = HeightType.NORMAL,
    form: FormatOption = Format.TABLE,
) -> None:
    """Convert heights, with their sigmas. From IHRS with no table, the model gives them at the stations."""
    from registry.services.datums import conversion

    if table and station:
        raise typer.BadParameter(
            "it chooses among the registry's heights, so it goes with no table.", param_hint="--station"
        )
    with read.open() as reader:
        found = conversion.convert(reader, (source, target), table, station or (), run, height_type, reading.parsed())
        emit(found, form, _CONVERTED)


@command(app, "w0")
def potential(
    model: ModelName,
    position: PositionChoice,
    read: Read,
    reading: FileOptions,
    w0: OtherW0 = None,
    max_degree: MaxDegree = None,
    sea_surface: Annotated[Path | None, option("A grid of the mean sea surface, for the global value.", "FILE")] = None,
    topography: Annotated[Path | None, option("A grid of its mean dynamic topography.", "FILE")] = None,
    ellipsoid: Annotated[SeaEllipsoid | None, option("What the sea surface refers to.", case_sensitive=False)] = None,
    latitude_limit: Annotated[float, option("How far north and south to go.", "DEGREES", show_default=True)] = 70.0,
    step: Annotated[float, option("The spacing of the points.", "DEGREES", show_default=True)] = 1.0,
    axes: Axes = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Give W0 after Dayoub et al.: for each tide gauge and datum, or with --sea-surface over the oceans."""
    from registry.geodesy.constants import W0
    from registry.services import computation
    from registry.services.datums import sea_potential

    if (topography or ellipsoid) and not sea_surface:
        raise typer.BadParameter("--topography and --ellipsoid go with it.", param_hint="--sea-surface")
    options, reference = computation.Options(**asdict(position), max_degree=max_degree), W0 if w0 is None else w0
    with read.open() as reader:
        if sea_surface:
            oceans = sea_potential.Oceans(sea_surface, topography, ellipsoid, latitude_limit, step)
            emit([sea_potential.over_oceans(reader, model, options, oceans, reading.parsed(axes), reference)], form)
        else:
            emit(sea_potential.at_gauges(reader, model, options, reference), form, _POTENTIALS)
