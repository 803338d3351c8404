"""``ihrf release``."""

from typing import Annotated

import typer

from registry.cli.commands import command, group
from registry.cli.options import FormatOption, Read, Write, option
from registry.cli.output import Format, emit, print_details
from registry.cli.result import LISTED
from registry.cli.station import StationChoice
from registry.terms import StalePolicy

app = group("Freeze and cite one result for each station.")

Name = Annotated[str, typer.Argument(help="The release's name.", show_default=False)]
_LISTED = ("release", "stations", "models", "recorded_at", "digest", "note?")


@command(app, "create")
def create(
    name: Name,
    wanted: StationChoice,
    write: Write,
    model: Annotated[list[str] | None, option("A model to take results from; repeat, best first.", "NAME")] = None,
    stale: Annotated[StalePolicy, option("What to do about stale results.", show_default=True)] = StalePolicy.REFUSE,
    form: FormatOption = Format.TABLE,
) -> None:
    """Give each station its current result from the first model that has one, and freeze that choice."""
    from registry.services.publishing.releases import create_release, list_releases

    with write.open("release create") as writer:
        name = create_release(writer, name, model or (), wanted.filter(), stale)
        writer.commit()
        unsealed = {"digest": None} if write.dry_run else {}
        emit((record | unsealed for record in list_releases(writer, name)), form, _LISTED)


@command(app, "list")
def list_(read: Read, form: FormatOption = Format.TABLE) -> None:
    """List the releases with their digests."""
    from registry.services.publishing.releases import list_releases

    with read.open() as reader:
        emit(list_releases(reader), form, _LISTED, "There are no releases.")


@command(app, "show")
def show(name: Name, read: Read, form: FormatOption = Format.TABLE) -> None:
    """Show a release's results as they were published, and which have gone stale since."""
    from registry.services.publishing.releases import list_releases
    from registry.services.results.listing import list_results
    from registry.services.results.selection import ResultSelection

    with read.open() as reader:
        release = next(list_releases(reader, name))
        if form is Format.TABLE:
            print_details(release)
            print()
        cited = {"release": release["release"], "digest": release["digest"]}
        emit((record | cited for record in list_results(reader, ResultSelection(release=name))), form, LISTED)
