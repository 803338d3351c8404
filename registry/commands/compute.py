"""The commands that compute geopotential numbers."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from registry.commands.declaring import Argument, Option, command
from registry.commands.options import (
    ConventionOptions,
    FileOptions,
    MaxDegree,
    MethodOption,
    PositionChoice,
    PositionTideSystem,
    ShowReading,
    Write,
)
from registry.commands.output import Output
from registry.commands.station import StationArea
from registry.errors import UsageError
from registry.terms import Interpolation, Method


@command("compute")
def compute(
    wanted: StationArea,
    position: PositionChoice,
    write: Write,
    output: Output,
    model: Annotated[str | None, Option("The model to compute with. Without it, the policy decides.", "NAME")] = None,
    method: Annotated[
        Method | None, Option("guide06, the default with --model, rounds as the guide does; rigorous does not.")
    ] = None,
    interpolation: Annotated[
        Interpolation | None, Option("How to read between a grid's nodes. The default with --model is bilinear.")
    ] = None,
    gravity: Annotated[
        list[int] | None, Option("Use this gravity observation for its station; repeatable.", "ID")
    ] = None,
    max_degree: MaxDegree = None,
) -> None:
    """Compute IHRF geopotential numbers, and store each as its station's next version.

    With no --model, each station gets the model and the options that the policy gives it. No published value changes.
    """
    from registry.records.results import RESULT_TABLE
    from registry.services.computing.new_run import compute_stations
    from registry.services.computing.policy_runs import compute_by_policy
    from registry.services.computing.run_options import RunOptions
    from registry.services.models.catalogue import catalogue_of, warn_of_needless_interpolation
    from registry.services.results.listing import list_results, result_records
    from registry.services.results.selection import ResultSelection

    if model is None and max_degree is not None:
        raise UsageError("--max-degree", "it needs --model, the global model to cut.")
    options: dict[str, Any] = dict(asdict(position), method=method, interpolation=interpolation, max_degree=max_degree)
    given = {name: value for name, value in options.items() if value is not None and value is not False}
    with write.open("compute") as writer:
        if model is None:
            result_ids = compute_by_policy(writer, wanted.area_filter(), given, gravity or ())
            writer.commit()
            output.table(result_records(writer, result_ids), RESULT_TABLE)
        else:
            run_id = compute_stations(writer, model, RunOptions(**given), wanted.area_filter(), gravity or ())
            warn_of_needless_interpolation([catalogue_of(writer).named(model)], interpolation is not None)
            writer.commit()
            output.table(list_results(writer, ResultSelection(run=run_id)), RESULT_TABLE)


@command("calc")
def calc(
    table: Annotated[Path, Argument("Stations with zeta, or with N and gravity.")],
    conventions: ConventionOptions,
    reading: FileOptions,
    output: Output,
    method: MethodOption = Method.GUIDE06,
    position_tide_system: PositionTideSystem = None,
    dry_run: ShowReading = False,
) -> None:
    """Compute from a table, with no database. JSON and CSV carry every step."""
    from registry.records.trails import CALCULATION_TABLE
    from registry.services.computing.calculator import calculate_table

    rows = calculate_table(table, conventions.declaration(), method, position_tide_system, reading.parsed(), dry_run)
    output.table(rows, CALCULATION_TABLE)


@command("recompute")
def recompute(
    write: Write, output: Output, model: Annotated[str | None, Option("Only this model's line.", "NAME")] = None
) -> None:
    """Compute what is stale, and stations newly covered, each with the options of its earlier run."""
    from registry.records.results import RECOMPUTED_TABLE
    from registry.services.runs.kinds import recompute_stale

    with write.open("recompute") as writer:
        new_results = recompute_stale(writer, model)
        writer.commit()
        output.table(new_results, RECOMPUTED_TABLE, empty="")
