"""The commands ``ihrf release ...``, which freeze results for publication."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from registry.commands.declaring import Argument, Option, command
from registry.commands.options import Read, Write, refuse_empty_lists
from registry.commands.output import Output
from registry.commands.station import StationArea
from registry.messages import count_of, get_logger
from registry.terms import Severity, StalePolicy

if TYPE_CHECKING:
    from registry.services.publishing.choosing import ReleaseRequest

log = get_logger(__name__)

Name = Annotated[str, Argument("The release's name.")]


@dataclass
class ReleaseChoice(StationArea):
    """Holds the options that say which results a release takes."""

    model: Annotated[
        list[str] | None, Option("A model to take results from, in place of the policy; repeat, best first.", "NAME")
    ] = None
    run: Annotated[
        list[int] | None, Option("A run to take results from, in place of the policy; repeat, best first.", "ID")
    ] = None
    stale: Annotated[StalePolicy, Option("What to do about stale results.", show_default=True)] = StalePolicy.REFUSE

    def request(self) -> "ReleaseRequest":
        """Return the options as the services take them."""
        from registry.services.publishing.choosing import ReleaseRequest

        refuse_empty_lists({"--station": self.station, "--model": self.model, "--run": self.run})
        return ReleaseRequest(self.area_filter(), self.model or (), self.run or (), self.stale)


@command("release check")
def check(
    wanted: ReleaseChoice,
    read: Read,
    output: Output,
    dry_run: Annotated[bool, Option("List the stations that the release would hold instead.")] = False,
) -> None:
    """Check the release that these options would create. It fails if release create would refuse it."""
    from registry.records.findings import CANDIDATE_TABLE, FINDING_TABLE
    from registry.services.publishing.findings import count_findings, finding_records
    from registry.services.publishing.releasing import check_release, chosen_records, log_choice

    with read.open() as reader:
        choice, findings = check_release(reader, wanted.request())
        if dry_run:
            output.table(chosen_records(reader, choice), CANDIDATE_TABLE, empty="")
        else:
            output.table(finding_records(reader, findings), FINDING_TABLE, empty="")
        log_choice(reader, choice)
    errors, warnings = count_findings(findings, Severity.ERROR), count_findings(findings, Severity.WARNING)
    counts = f"{count_of(errors, 'error')} and {count_of(warnings, 'warning')}"
    if errors:
        output.fail(f"The check finds {counts}, so the release would be refused. See: ihrf status")
    else:
        log.info(f"The check finds {counts}. To publish, give the same options to: ihrf release create NAME")


@command("release create")
def create(name: Name, wanted: ReleaseChoice, write: Write, output: Output) -> None:
    """Check and publish each station's newest result that meets the policy, or those of given models or runs."""
    from registry.records.findings import CANDIDATE_TABLE
    from registry.records.publishing import RELEASE_TABLE
    from registry.services.publishing.releases import list_releases
    from registry.services.publishing.releasing import create_release
    from registry.services.results.listing import list_results
    from registry.services.results.selection import ResultSelection

    with write.open("release create") as writer:
        name = create_release(writer, name, wanted.request())
        writer.commit()
        (release,) = list_releases(writer, name)
        if write.dry_run:
            release.digest = None  # Nothing is stored, so this digest must not be cited.
            if output.is_for_people:
                output.table(list_results(writer, ResultSelection(release=name)), CANDIDATE_TABLE)
                output.paragraph()
        output.table([release], RELEASE_TABLE)


@command("release withdraw")
def withdraw(name: Name, write: Write) -> None:
    """Take a release out of force, so that the one before it holds again. Give the reason with --note."""
    from registry.services.publishing.withdrawing import withdraw_release

    with write.open("release withdraw") as writer:
        withdraw_release(writer, name)
        writer.commit()


@command("release list")
def show_list(read: Read, output: Output) -> None:
    """List the releases with their digests."""
    from registry.records.publishing import RELEASE_TABLE
    from registry.services.publishing.releases import list_releases

    with read.open() as reader:
        output.table(list_releases(reader), RELEASE_TABLE, "There are no releases.")


@command("release show")
def show(
    name: Name,
    read: Read,
    output: Output,
    findings: Annotated[bool, Option("Print what its check found instead.")] = False,
) -> None:
    """Show a release's results as they were published, and which have gone stale since."""
    from registry.records.findings import FINDING_TABLE
    from registry.records.publishing import RELEASED_RESULT_TABLE, ReleasedResult
    from registry.services.publishing.findings import stored_findings
    from registry.services.publishing.releases import list_releases
    from registry.services.results.listing import list_results
    from registry.services.results.selection import ResultSelection

    with read.open() as reader:
        release = next(list_releases(reader, name))
        if release.withdrawn:
            log.warning(f"Release {release.release} was withdrawn: {release.withdrawn_because}")
        if findings:
            empty = "Its check found nothing." if release.basis else "It was created without a check."
            output.table(stored_findings(reader, name), FINDING_TABLE, empty)
            return
        if output.is_for_people:
            output.details(release)
            output.paragraph()
        results = list_results(reader, ResultSelection(release=name))
        cited = (ReleasedResult(**vars(result), release=release.release, digest=release.digest) for result in results)
        output.table(cited, RELEASED_RESULT_TABLE)
