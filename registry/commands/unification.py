"""The commands ``ihrf datum ...`` that find the datums' offsets from the IHRS, and convert heights by them."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from registry.commands.declaring import Argument, Option, command
from registry.commands.options import (
    Axes,
    FileOptions,
    InterpolationOption,
    MaxDegree,
    Nodata,
    Outliers,
    Overwrite,
    PositionChoice,
    Read,
    Stations,
    Write,
)
from registry.commands.output import Output
from registry.errors import UsageError
from registry.messages import warn_of_unused
from registry.terms import GaugeUse, HeightType, Interpolation, Kernel, SeaEllipsoid, StepCause

Run = Annotated[int | None, Option("This unification, if not the newest.", "ID")]
ModelName = Annotated[str, Option("The model to compute with.", "NAME")]
OtherW0 = Annotated[float | None, Option("Give offsets from this potential, and not from the IHRS one.", "W0")]
Plot = Annotated[Path | None, Option("Draw the offsets and the residuals in this .png or .pdf.", "FILE")]
Steps = Annotated[StepCause | None, Option("What moved at a step between a station's intervals, if not the ground.")]


@command("datum unify")
def unify(
    model: ModelName,
    position: PositionChoice,
    write: Write,
    output: Output,
    datum: Annotated[list[str] | None, Option("Only this datum; repeat for more.", "DATUM")] = None,
    exclude: Annotated[list[str] | None, Option("Leave out NAME, KIND:NAME or DATUM:NAME; repeatable.", "NAME")] = None,
    equal_weights: Annotated[bool, Option("Ignore the observations' own sigmas.")] = False,
    shared_sigma: Annotated[
        float | None, Option("The part of the model's error that a datum's points share.", "M")
    ] = None,
    indirect_bias: Annotated[
        Kernel | None, Option("Allow for anomalies that were reduced in the datums, with this kernel.")
    ] = None,
    kernel_degree: Annotated[int | None, Option("The last degree that the residual kernel lacks.", "N")] = None,
    gauges: Annotated[
        GaugeUse, Option("Compare sea level with the datum's heights, or as Dayoub et al. do.", show_default=True)
    ] = GaugeUse.LEVELLED,
    mdt_on_ihrs: Annotated[bool, Option("The topography's zero is the IHRS level.")] = False,
    move_heights: Annotated[
        bool, Option("Bring heights, ties and gauges to one epoch by the stations' histories.")
    ] = False,
    steps: Steps = None,
    w0: OtherW0 = None,
    interpolation: InterpolationOption = Interpolation.BILINEAR,
    max_degree: MaxDegree = None,
    plot: Plot = None,
    overwrite: Overwrite = False,
) -> None:
    """Adjust the offsets of all datums at once, from benchmarks, tide gauges and border ties."""
    from registry.geodesy.constants import W0
    from registry.records.unification import OFFSET_TABLE
    from registry.services.computing.run_options import RunOptions
    from registry.services.datums.drawing import draw_unification
    from registry.services.datums.equations import UnificationSettings
    from registry.services.datums.listing import offset_records
    from registry.services.datums.starting import indirect_bias_degree, unify_datums
    from registry.services.models.catalogue import catalogue_of
    from registry.services.output_files import check_figure_file

    if steps and not move_heights:
        raise UsageError("--move-heights", "--steps goes with it.")
    check_figure_file(plot, overwrite)
    if write.dry_run:
        warn_of_unused({"--plot": plot}, "a dry run draws nothing")
    if not plot:
        warn_of_unused({"--overwrite": overwrite}, "no --plot is given")
    options = RunOptions(interpolation=interpolation, **asdict(position), max_degree=max_degree)
    with write.open("datum unify") as writer:
        chosen = catalogue_of(writer).gravity_model(model)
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
            steps=(steps or StepCause.GROUND).value,
        )
        unification = unify_datums(writer, chosen, options, settings)
        writer.commit()
        output.table(offset_records(writer, unification), OFFSET_TABLE)
        if plot and not write.dry_run:
            draw_unification(writer, unification, plot)


@command("datum offsets")
def offsets(
    read: Read,
    output: Output,
    run: Run = None,
    w0: OtherW0 = None,
    covariance: Annotated[bool, Option("Print their covariances instead.")] = False,
    plot: Plot = None,
    overwrite: Overwrite = False,
) -> None:
    """Show a unification's offsets and tests again."""
    from registry.records.unification import COVARIANCE_TABLE, OFFSET_TABLE
    from registry.services.datums.drawing import draw_unification
    from registry.services.datums.listing import covariance_records, offset_records
    from registry.services.datums.starting import check_w0
    from registry.services.datums.summary import log_unification_summary
    from registry.services.datums.unification import select_unification
    from registry.services.output_files import check_figure_file

    check_figure_file(plot, overwrite)
    check_w0(w0)
    if not plot:
        warn_of_unused({"--overwrite": overwrite}, "no --plot is given")
        warn_of_unused({"--w0": w0 if covariance else None}, "the covariances do not depend on it")
    with read.open() as reader:
        unification = select_unification(reader, run)
        if covariance:
            output.table(covariance_records(reader, unification), COVARIANCE_TABLE)
        else:
            output.table(offset_records(reader, unification, w0), OFFSET_TABLE)
        log_unification_summary(reader, unification)
        if plot:
            draw_unification(reader, unification, plot, w0)


@command("datum residuals")
def residuals(read: Read, output: Output, run: Run = None, outliers: Outliers = False) -> None:
    """List a unification's observations. JSON and CSV carry every step."""
    from registry.records.unification import OFFSET_OBSERVATION_TABLE
    from registry.services.datums.listing import unification_residuals
    from registry.services.datums.unification import select_unification

    with read.open() as reader:
        rows = unification_residuals(reader, select_unification(reader, run))
        output.table(
            (row for row in rows if row.outlier or not outliers), OFFSET_OBSERVATION_TABLE, "There are no outliers."
        )


@command("datum bias")
def bias(read: Read, output: Output, station: Stations = None, run: Run = None) -> None:
    """Give the indirect bias at each station, and the model's number with that taken off."""
    from registry.records.unification import BIAS_TABLE
    from registry.services.datums.bias import bias_at_stations
    from registry.services.datums.unification import select_unification

    with read.open() as reader:
        output.table(bias_at_stations(reader, select_unification(reader, run), station or ()), BIAS_TABLE)


@command("datum convert")
def convert(
    source: Annotated[str, Argument("A datum, or IHRS.", "FROM")],
    target: Annotated[str, Argument("Another datum, or IHRS.", "TO")],
    read: Read,
    reading: FileOptions,
    output: Output,
    table: Annotated[Path | None, Argument("Heights to convert, if not those that the registry has.")] = None,
    station: Stations = None,
    run: Run = None,
    height_type: Annotated[HeightType, Option("Of the heights in the IHRS.", show_default=True)] = HeightType.NORMAL,
) -> None:
    """Convert heights, with their sigmas. From IHRS with no table, the model gives them at the stations."""
    from registry.records.datums import CONVERSION_TABLE
    from registry.services.datums.conversion import convert_heights

    if table and station:
        raise UsageError("--station", "it chooses among the registry's heights, so it goes with no table.")
    with read.open() as reader:
        heights = convert_heights(reader, (source, target), table, station or (), run, height_type, reading.parsed())
        output.table(heights, CONVERSION_TABLE)


@command("datum w0")
def potential(
    model: ModelName,
    position: PositionChoice,
    read: Read,
    reading: FileOptions,
    output: Output,
    w0: OtherW0 = None,
    max_degree: MaxDegree = None,
    sea_surface: Annotated[Path | None, Option("A grid of the mean sea surface, for the global value.", "FILE")] = None,
    topography: Annotated[Path | None, Option("A grid of its mean dynamic topography.", "FILE")] = None,
    ellipsoid: Annotated[SeaEllipsoid | None, Option("What the sea surface refers to.", case_sensitive=False)] = None,
    latitude_limit: Annotated[float, Option("How far north and south to go.", "DEGREES", show_default=True)] = 70.0,
    step: Annotated[float, Option("The spacing of the points.", "DEGREES", show_default=True)] = 1.0,
    axes: Axes = None,
    steps: Steps = None,
    nodata: Nodata = None,
) -> None:
    """Give W0 after Dayoub et al.: for each tide gauge and datum, or with --sea-surface over the oceans."""
    from registry.geodesy.constants import W0
    from registry.records.datums import GAUGE_POTENTIAL_TABLE
    from registry.services.computing.run_options import RunOptions
    from registry.services.datums.sea_potential import Oceans, potential_at_gauges, potential_over_oceans

    if (topography or ellipsoid) and not sea_surface:
        raise UsageError("--sea-surface", "--topography and --ellipsoid go with it.")
    options = RunOptions(**asdict(position), max_degree=max_degree)
    reference, read_options = W0 if w0 is None else w0, reading.parsed(axes, nodata)
    with read.open() as reader:
        if sea_surface:
            warn_of_unused({"--steps": steps}, "no station is used with --sea-surface")
            oceans = Oceans(sea_surface, topography, ellipsoid, latitude_limit, step)
            output.details(potential_over_oceans(reader, model, options, oceans, read_options, reference))
        else:
            of_cells = {"--latitude-limit": latitude_limit != Oceans.latitude_limit, "--step": step != Oceans.step}
            warn_of_unused(of_cells, "no --sea-surface is given")
            records = potential_at_gauges(reader, model, options, reference, steps or StepCause.GROUND)
            output.table(records, GAUGE_POTENTIAL_TABLE)
