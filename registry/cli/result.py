"""``ihrf result`` and ``ihrf run``."""

from typing import Annotated

import typer

from registry.cli.commands import command, group
from registry.cli.options import FormatOption, Read, ResultChoice, StationCode, Stations, option
from registry.cli.output import Format, emit

app = group("Look up geopotential numbers, today's or as they stood.")
run_app = group("See what was computed, when, by whom and how.")

RunNumber = Annotated[int, typer.Argument(help="The run's number.")]

LISTED = (
    *("station", "c_ihrf", "sigma", "normal_height", "orthometric_height?"),
    *("model", "model_version", "max_degree?", "run", "version", "stale_because?", "flags?"),
)
_HISTORY = (
    *("version", "computed_at", "c_ihrf", "delta_c", "sigma", "model", "model_version", "solution", "epoch?"),
    *("max_degree?", "method", "run", "stale_because?", "note?"),
)
_RUNS = (
    *(
        "run",
        "kind",
        "subject?",
        "computed_at",
        "computed_by",
        "model",
        "model_version",
        "method",
        "interpolation",
        "solution?",
        "epoch?",
    ),
    *("max_degree?", "scope", "computed", "skipped", "note?"),
)


@command(app, "list")
def list_(
    wanted: ResultChoice,
    read: Read,
    station: Stations = None,
    everything: Annotated[bool, option("Earlier versions too.", None, "--all")] = False,
    stale: Annotated[bool, option("Only those whose inputs have been superseded.", None, "--stale")] = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """List each station's newest result on each line of models."""
    from registry.services.results.listing import list_results

    with read.open() as reader:
        found = list_results(reader, wanted.selection(station, everything), only_stale=stale)
        emit(found, form, LISTED, "No result is stale." if stale else "No result matches.")


@command(app, "history")
def history(
    code: StationCode,
    read: Read,
    model: Annotated[str | None, option("Only this model's.", "NAME")] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """List every result that a station has had, with each change."""
    from registry.services.results.listing import result_history

    with read.open() as reader:
        emit(result_history(reader, code, model), form, _HISTORY, "The station has no results.")


@command(run_app, "list")
def list_runs(read: Read, form: FormatOption = Format.TABLE) -> None:
    """List the runs with their options."""
    from registry.services.runs.kinds import list_runs

    with read.open() as reader:
        emit(list_runs(reader), form, _RUNS, "There are no runs.")


@command(run_app, "show")
def show(run: RunNumber, read: Read, form: FormatOption = Format.TABLE) -> None:
    """Show a run's options; for an adjustment also its tests, and whether it is stale."""
    from registry.services.runs.kinds import run_details

    with read.open() as reader:
        emit([run_details(reader, run)], form)


@command(run_app, "skipped")
def skipped(run: RunNumber, read: Read, form: FormatOption = Format.TABLE) -> None:
    """List the stations that a run left out, each with its reason."""
    from registry.services.computing.stored_runs import list_skips

    with read.open() as reader:
        emit(list_skips(reader, run), form, ("station", "reason", "explanation"), "The run skipped no station.")
