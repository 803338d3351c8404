"""The commands ``ihrf release ...``, which freeze results for publication."""

from typing import Annotated

from registry.commands.declaring import Argument, Option, command
from registry.commands.options import Read, Write
from registry.commands.output import Output
from registry.commands.station import StationChoice
from registry.terms import StalePolicy

Name = Annotated[str, Argument("The release's name.")]


@command("release create")
def create(
    name: Name,
    wanted: StationChoice,
    write: Write,
    output: Output,
    model: Annotated[list[str] | None, Option("A model to take results from; repeat, best first.", "NAME")] = None,
    stale: Annotated[StalePolicy, Option("What to do about stale results.", show_default=True)] = StalePolicy.REFUSE,
) -> None:
    """Give each station its current result from the first model that has one, and freeze that choice."""
    from registry.records.publishing import RELEASE_TABLE
    from registry.services.publishing.releases import create_release, list_releases

    with write.open("release create") as writer:
        name = create_release(writer, name, model or (), wanted.filter(), stale)
        writer.commit()
        (release,) = list_releases(writer, name)
        if write.dry_run:
            release.digest = None  # Nothing is stored, so this digest must not be cited.
        output.table([release], RELEASE_TABLE)


@command("release list")
def show_list(read: Read, output: Output) -> None:
    """List the releases with their digests."""
    from registry.records.publishing import RELEASE_TABLE
    from registry.services.publishing.releases import list_releases

    with read.open() as reader:
        output.table(list_releases(reader), RELEASE_TABLE, "There are no releases.")


@command("release show")
def show(name: Name, read: Read, output: Output) -> None:
    """Show a release's results as they were published, and which have gone stale since."""
    from registry.records.publishing import RELEASED_RESULT_TABLE, ReleasedResult
    from registry.services.publishing.releases import list_releases
    from registry.services.results.listing import list_results
    from registry.services.results.selection import ResultSelection

    with read.open() as reader:
        release = next(list_releases(reader, name))
        if output.is_for_people:
            output.details(release)
            output.paragraph()
        results = list_results(reader, ResultSelection(release=name))
        cited = (ReleasedResult(**vars(result), release=release.release, digest=release.digest) for result in results)
        output.table(cited, RELEASED_RESULT_TABLE)
