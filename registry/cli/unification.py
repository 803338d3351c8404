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
    from registry.services.computing.run_options import RunOptions
    from registry.services.datums.equations import UnificationSettings
    from registry.services.datums.reports import draw_unification, offset_records
    from registry.services.datums.unification import indirect_bias_degree, unify_datums
    from registry.services.models.catalogue import Catalogue
    from registry.services.output_files import check_figure_file

    check_figure_file(plot, overwrite)
    options = RunOptions(interpolation=interpolation, **asdict(position), max_degree=max_degree)
    with write.open("datum unify") as writer:
        catalogue = Catalogue(writer)
        chosen = catalogue.named(model)
        settings = UnificationSettings(
            datums=datum or [],
            exclude=exclude or [],
            equal_weights=equal_weights,
            shared_sigma=shared_sigma,
            kernel_degree=indirect_bias_degree(chosen, indirect_bias, kernel_degree),
            gauges=gauges.value,
            mdt_on_ihrs=mdt_on_ihrs,
            move_heights=move_heights,
            w0=W0 if w0 is None else w0,
        )
        found = unify_datums(writer, catalogue, chosen, options, settings)
        writer.commit()
        emit(offset_records(catalogue, found), form, _OFFSETS)
        if plot and not write.dry_run:
            draw_unification(catalogue, found, plot)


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
    from registry.services.datums.reports import (
        covariance_records,
        draw_unification,
        log_unification_summary,
        offset_records,
    )
    from registry.services.datums.unification import check_w0, select_unification
    from registry.services.models.catalogue import Catalogue
    from registry.services.output_files import check_figure_file

    check_figure_file(plot, overwrite)
    check_w0(w0)
    with read.open() as reader:
        catalogue = Catalogue(reader)
        found = select_unification(catalogue, run)
        if covariance:
            emit(covariance_records(reader, found), form, ("datum", "other_datum", "covariance", "correlation"))
        else:
            emit(offset_records(catalogue, found, w0), form, _OFFSETS)
        log_unification_summary(catalogue, found)
        if plot:
            draw_unification(catalogue, found, plot, w0)


@command(app, "residuals")
def residuals(
    read: Read,
    run: Run = None,
    outliers: Outliers = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """List a unification's observations. JSON and CSV carry every step."""
    from registry.services.datums.reports import unification_residuals
    from registry.services.datums.unification import select_unification
    from registry.services.models.catalogue import Catalogue

    with read.open() as reader:
        rows = unification_residuals(reader, select_unification(Catalogue(reader), run))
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
    from registry.services.datums.conversion import convert_heights

    if table and station:
        raise typer.BadParameter(
            "it chooses among the registry's heights, so it goes with no table.", param_hint="--station"
        )
    with read.open() as reader:
        found = convert_heights(reader, (source, target), table, station or (), run, height_type, reading.parsed())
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
    from registry.services.computing.run_options import RunOptions
    from registry.services.datums.sea_potential import Oceans, potential_at_gauges, potential_over_oceans

    if (topography or ellipsoid) and not sea_surface:
        raise typer.BadParameter("--topography and --ellipsoid go with it.", param_hint="--sea-surface")
    options, reference = RunOptions(**asdict(position), max_degree=max_degree), W0 if w0 is None else w0
    with read.open() as reader:
        if sea_surface:
            oceans = Oceans(sea_surface, topography, ellipsoid, latitude_limit, step)
            emit([potential_over_oceans(reader, model, options, oceans, reading.parsed(axes), reference)], form)
        else:
            emit(potential_at_gauges(reader, model, options, reference), form, _POTENTIALS)
