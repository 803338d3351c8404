"""The commands that compare, verify and export what is stored."""

from pathlib import Path
from typing import Annotated

from registry.commands.declaring import Argument, Option, command
from registry.commands.options import DryRun, Overwrite, Read, ResultChoice, Stations, Target
from registry.commands.output import Output
from registry.errors import RegistryError
from registry.messages import get_logger
from registry.web.language_codes import Language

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
    from registry.services.publishing.cautions import warn_if_either_is_withdrawn
    from registry.services.runs.kinds import kind_of_both
    from registry.services.session import open_for_reading

    with open_for_reading(target.db) as reader:
        kind = kind_of_both(reader, first, second)
        warn_if_either_is_withdrawn(reader, [first, second])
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
    file: Annotated[Path, Argument("Ends in .csv, .xlsx, .geojson or .gpkg, or in .html for the report of a release.")],
    wanted: ResultChoice,
    read: Read,
    station: Stations = None,
    trails: Annotated[bool, Option("One row for each step of each result.")] = False,
    everything: Annotated[bool, Option("Earlier versions too.", flags=("--all",))] = False,
    overwrite: Overwrite = False,
    dry_run: DryRun = False,
    language: Annotated[
        Language | None, Option("A report's language, if not English.", flags=("--language", "--lang"))
    ] = None,
) -> None:
    """Write results, their trails, a release, its report or an adjustment to a file that states its conventions."""
    from registry.messages import count_of
    from registry.services.publishing.cautions import warn_if_withdrawn, warn_of_exported_results
    from registry.services.publishing.export import REPORT_SUFFIX
    from registry.services.publishing.releases import list_releases
    from registry.services.publishing.result_export import withdrawal_in_words
    from registry.services.runs.kinds import export_file

    is_report = file.suffix.lower() == REPORT_SUFFIX
    if is_report:
        _check_report_options(wanted, station, trails, everything)
    elif language is not None:
        raise RegistryError(f"Only a report has a language. Leave out --language, or end the name in {REPORT_SUFFIX}.")

    selection = wanted.selection(station, everything)
    with read.open() as reader:
        if is_report and wanted.release is not None:
            from registry.web.report import export_report

            count = export_report(
                reader, file, wanted.release, language or Language.ENGLISH, overwrite=overwrite, dry_run=dry_run
            )
            contents = f"the report of {count_of(count, 'station')}"
        else:
            count = export_file(reader, file, selection, trails=trails, overwrite=overwrite, dry_run=dry_run)
            results = count_of(count, "result")
            contents = f"the trails of {results}" if trails else results
        warn_if_withdrawn(reader, run_id=wanted.run)
        if wanted.run is None:
            warn_of_exported_results(reader, selection)
        if wanted.release is not None:
            (release,) = list_releases(reader, wanted.release)
            if release.withdrawn:
                log.warning(f"{withdrawal_in_words(release)} The file says so.")
    verb = "A dry run would write" if dry_run else "Wrote"
    log.info(f"{verb} {contents} to {file}.")


def _check_report_options(wanted: ResultChoice, station: list[str] | None, trails: bool, everything: bool) -> None:
    """Refuse all that would make a report something else than the whole of one release."""
    if wanted.release is None:
        raise RegistryError("A report describes one release. Name it with --release. See: ihrf release list")
    is_given = {
        "--model": wanted.model is not None,
        "--run": wanted.run is not None,
        "--station": bool(station),
        "--trails": trails,
        "--all": everything,
    }
    refused = [flag for flag, given in is_given.items() if given]
    if refused:
        raise RegistryError(f"A report holds the values of a whole release. Leave out {' and '.join(refused)}.")
