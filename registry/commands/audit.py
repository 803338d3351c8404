"""The commands that compare, verify and export what is stored."""

from pathlib import Path
from typing import Annotated

from registry.commands.declaring import Argument, Option, command
from registry.commands.options import DryRun, Overwrite, Read, ResultChoice, Stations, Target
from registry.commands.output import Output
from registry.messages import get_logger

log = get_logger(__name__)


@command("diff")
def diff(
    first: Annotated[str, Argument("A run's number or a release's name.")],
    second: Annotated[str, Argument("The one to compare it with. Changes are second minus first.")],
    target: Target,
    output: Output,
    station: Stations = None,
    summary: Annotated[bool, Option("Print only the counts and statistics.")] = False,
) -> None:
    """Compare two runs or releases, and split each change into model, epoch, frame, coordinates, gravity and method."""
    from registry.services.runs.kinds import kind_of_both
    from registry.services.session import open_for_reading

    with open_for_reading(target.db) as reader:
        kind = kind_of_both(reader, first, second)
        if summary:
            output.details(kind.change_summary(reader, first, second, station or ()))
        else:
            output.table(kind.changes(reader, first, second, station or ()), kind.change_table)


@command("verify")
def verify(
    target: Target,
    output: Output,
    digest: Annotated[
        list[str] | None, Option("A cited digest that the chain must contain.", "SHA256", python_names=("digests",))
    ] = None,
) -> None:
    """Check every row against the SHA-256 chain, and replay every result from its stored inputs."""
    from registry.messages import count_of
    from registry.records.audit import FAULT_TABLE
    from registry.services.audit.verification import verify_registry
    from registry.services.session import open_for_reading

    with open_for_reading(target.db) as reader:
        verdict = verify_registry(reader, digest or ())
    output.table(verdict.faults, FAULT_TABLE, empty="")
    if verdict.faults:
        count = count_of(len(verdict.faults), "fault")
        output.fail(f"the registry does not verify: {count}. Compare it with a backup.")
        return
    replayed = verdict.replayed_in_words()
    log.info(f"Verified: the chain is whole up to entry {verdict.entries}, and {replayed} replayed.")
    log.info(f"Digest: {verdict.digest}")


@command("export")
def export(
    file: Annotated[Path, Argument("Ends in .csv, .xlsx, .geojson or .gpkg.")],
    wanted: ResultChoice,
    read: Read,
    station: Stations = None,
    trails: Annotated[bool, Option("One row for each step of each result.")] = False,
    everything: Annotated[bool, Option("Earlier versions too.", flags=("--all",))] = False,
    overwrite: Overwrite = False,
    dry_run: DryRun = False,
) -> None:
    """Write results, their trails, a release or an adjustment to a file that states its units and conventions."""
    from registry.messages import count_of
    from registry.services.runs.kinds import export_file

    with read.open() as reader:
        selection = wanted.selection(station, everything)
        count = export_file(reader, file, selection, trails=trails, overwrite=overwrite, dry_run=dry_run)
    verb = "A dry run would write" if dry_run else "Wrote"
    results = count_of(count, "result")
    contents = f"the trails of {results}" if trails else results
    log.info(f"{verb} {contents} to {file}.")
