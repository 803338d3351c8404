"""``ihrf compute``, ``calc`` and ``recompute``."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from registry.cli.commands import command, group
from registry.cli.options import (
    ConventionOptions,
    FileOptions,
    FormatOption,
    InterpolationOption,
    MaxDegree,
    MethodOption,
    PositionChoice,
    Stations,
    Write,
    option,
)
from registry.cli.output import Format, emit
from registry.cli.result import LISTED
from registry.terms import Interpolation, Method, TideSystem

app = group("")

_CALCULATED = (
    *("station", "latitude", "longitude", "ellipsoidal_height", "c_ihrf", "sigma", "normal_height"),
    *("orthometric_height?", "flags?"),
)
_RECOMPUTED = ("station", "model", "model_version", "reason", "c_before", "c_after", "delta_c", "delta_mm", "run")


@command(app, "compute")
def compute(
    model: Annotated[str, option("The model to compute with.", "NAME")],
    position: PositionChoice,
    write: Write,
    station: Stations = None,
    method: MethodOption = Method.GUIDE06,
    interpolation: InterpolationOption = Interpolation.BILINEAR,
    gravity: Annotated[
        list[int] | None, option("Use this gravity observation for its station; repeatable.", "ID")
    ] = None,
    max_degree: MaxDegree = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Compute IHRF geopotential numbers, and store each as its station's next version."""
    from registry.services.computing.new_run import compute_stations
    from registry.services.computing.run_options import RunOptions
    from registry.services.results.listing import list_results
    from registry.services.results.selection import ResultSelection

    options = RunOptions(method, interpolation, **asdict(position), max_degree=max_degree)
    with write.open("compute") as writer:
        run_id = compute_stations(writer, model, options, station or (), gravity or ())
        writer.commit()
        emit(list_results(writer, ResultSelection(run=run_id)), form, LISTED)


@command(app, "calc")
def calc(
    table: Annotated[Path, typer.Argument(help="Stations with zeta, or with N and gravity.")],
    conventions: ConventionOptions,
    reading: FileOptions,
    method: MethodOption = Method.GUIDE06,
    position_tide_system: Annotated[TideSystem | None, option("Of the coordinates, if not tide-free.")] = None,
    dry_run: Annotated[bool, option("Also show how the table was understood.", None, "--dry-run")] = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """Compute from a table, with no database. JSON and CSV carry every step."""
    from registry.services.computing.calculator import calculate_table

    found = calculate_table(table, conventions.declaration(), method, position_tide_system, reading.parsed(), dry_run)
    emit(({**record, "method": method.value} for record in found), form, _CALCULATED)


@command(app, "recompute")
def recompute(
    write: Write,
    model: Annotated[str | None, option("Only this model's line.", "NAME")] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Compute what is stale, and stations newly covered, each with the options of its earlier run."""
    from registry.services.results.recomputation import recompute, recomputed_results

    with write.open("recompute") as writer:
        updates = recompute(writer, model)
        writer.commit()
        emit(recomputed_results(writer, updates), form, _RECOMPUTED, empty="")
