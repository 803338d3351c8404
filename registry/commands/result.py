"""The commands ``ihrf result ...`` and ``ihrf run ...``, which look up what was computed."""

from typing import Annotated

from registry.commands.declaring import Argument, Option, command
from registry.commands.options import Read, ResultChoice, StationCode, Stations, Write
from registry.commands.output import Output

RunNumber = Annotated[int, Argument("The run's number.")]


@command("result list")
def show_list(
    wanted: ResultChoice,
    read: Read,
    output: Output,
    station: Stations = None,
    everything: Annotated[bool, Option("Earlier versions too.", flags=("--all",))] = False,
    stale: Annotated[bool, Option("Only those whose inputs have been superseded.")] = False,
) -> None:
    """List each station's newest result on each line of models."""
    from registry.records.results import RESULT_TABLE
    from registry.services.publishing.cautions import warn_if_withdrawn
    from registry.services.results.listing import list_results

    with read.open() as reader:
        results = list_results(reader, wanted.selection(station, everything), only_stale=stale)
        warn_if_withdrawn(reader, release=wanted.release, run_id=wanted.run)
        output.table(results, RESULT_TABLE, "No result is stale." if stale else "No result matches.")


@command("result history")
def history(
    station: StationCode,
    read: Read,
    output: Output,
    model: Annotated[str | None, Option("Only this model's.", "NAME")] = None,
) -> None:
    """List every result that a station has had, with each change."""
    from registry.records.results import HISTORY_TABLE
    from registry.services.results.listing import result_history

    with read.open() as reader:
        output.table(result_history(reader, station, model), HISTORY_TABLE, "The station has no results.")


@command("run list")
def show_runs(read: Read, output: Output) -> None:
    """List the runs with their options."""
    from registry.records.runs import RUN_TABLE
    from registry.services.runs.kinds import list_runs

    with read.open() as reader:
        output.table(list_runs(reader), RUN_TABLE, "There are no runs.")


@command("run show")
def show(run: RunNumber, read: Read, output: Output) -> None:
    """Show a run's options; for an adjustment also its tests, and whether it is stale."""
    from registry.services.runs.kinds import run_details

    with read.open() as reader:
        output.details(run_details(reader, run))


@command("run skipped")
def skipped(run: RunNumber, read: Read, output: Output) -> None:
    """List the stations that a run left out, each with its reason."""
    from registry.records.runs import SKIP_TABLE
    from registry.services.computing.stored_runs import list_skips

    with read.open() as reader:
        output.table(list_skips(reader, run), SKIP_TABLE, "The run skipped no station.")


@command("run withdraw")
def withdraw(run: RunNumber, write: Write) -> None:
    """Take a run out of use, so that what was current before it is so again. Give the reason with --note."""
    from registry.services.publishing.withdrawing import withdraw_run

    with write.open("run withdraw") as writer:
        withdraw_run(writer, run)
        writer.commit()
