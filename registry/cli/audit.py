"""``ihrf diff``, ``verify`` and ``export``."""

from collections import deque
from pathlib import Path
from typing import Annotated

import typer

from registry.cli.commands import command, group
from registry.cli.options import DryRun, FormatOption, Overwrite, Read, ResultChoice, Stations, Target, option
from registry.cli.output import Format, emit, log_statistics
from registry.errors import RegistryError
from registry.messages import get_logger

log = get_logger(__name__)
app = group("")

_CHANGES = (
    *("station", "change", "c_before", "c_after", "delta_c", "delta_mm"),
    *("from_model", "from_position", "from_gravity", "from_method"),
)


@command(app, "diff")
def diff(
    first: Annotated[str, typer.Argument(help="A run's number or a release's name.")],
    second: Annotated[str, typer.Argument(help="The one to compare it with. Changes are second minus first.")],
    target: Target,
    summary: Annotated[bool, option("Print only the counts and statistics.", None, "--summary")] = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """Compare two runs or releases, and split each change into model, position, gravity and method."""
    from registry.services.adjustments.stored import adjustment_changes
    from registry.services.models.catalogue import Catalogue
    from registry.services.results.comparison import ChangeTally, pairs_between, result_changes
    from registry.services.runs.kinds import adjustment_pair
    from registry.services.session import open_for_reading

    tally = ChangeTally()
    with open_for_reading(target.location) as reader:
        catalogue = Catalogue(reader)
        if adjusted := adjustment_pair(catalogue, first, second):
            if summary:
                raise RegistryError("--summary is for runs that computed stations.")
            emit(
                adjustment_changes(catalogue, *adjusted),
                form,
                (adjusted[0].kind.key, "change", "before", "after", "delta"),
            )
            return
        changes = tally.watching(result_changes(reader, pairs_between(reader, first, second)))
        if summary:
            deque(changes, maxlen=0)
            emit([tally.record()], form)
            return
        emit(changes, form, _CHANGES)
    log.info(", ".join(f"{count:,} {change}" for change, count in tally.counts.items()) + ".")
    log_statistics(tally.record())


@command(app, "verify")
def verify(
    target: Target,
    digest: Annotated[list[str] | None, option("A cited digest that the chain must contain.", "SHA256")] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Check every row against the SHA-256 chain, and replay every result from its stored inputs."""
    from registry.messages import count_of
    from registry.services.audit.verification import verify_registry
    from registry.services.session import open_for_reading

    with open_for_reading(target.location) as reader:
        verdict = verify_registry(reader, digest or ())
    emit(verdict.faults, form, ("table", "row", "station?", "problem"), empty="")
    if verdict.faults:
        count = count_of(len(verdict.faults), "fault")
        raise RegistryError(f"the registry does not verify: {count}. Compare it with a backup.")
    replayed = count_of(verdict.results, "result")
    replayed += f" and {count_of(verdict.adjustments, 'adjustment')}" * bool(verdict.adjustments)
    log.info(f"Verified: the chain is whole up to entry {verdict.entries}, and {replayed} replayed.")
    log.info(f"Digest: {verdict.digest}")


@command(app, "export")
def export(
    file: Annotated[Path, typer.Argument(help="Ends in .csv, .xlsx, .geojson or .gpkg.")],
    wanted: ResultChoice,
    read: Read,
    station: Stations = None,
    trails: Annotated[bool, option("One row for each step of each result.", None, "--trails")] = False,
    everything: Annotated[bool, option("Earlier versions too.", None, "--all")] = False,
    overwrite: Overwrite = False,
    dry_run: DryRun = False,
) -> None:
    """Write results, their trails, a release or an adjustment to a file that states its units and conventions."""
    from registry.messages import count_of
    from registry.services.publishing.export import export_file

    with read.open() as reader:
        selection = wanted.selection(station, everything)
        count = export_file(reader, file, selection, trails=trails, overwrite=overwrite, dry_run=dry_run)
    what = f"{'the trails of ' if trails else ''}{count_of(count, 'result')}"
    log.info(f"{'A dry run would write' if dry_run else 'Wrote'} {what} to {file}.")
