"""``ihrf db``."""

from typing import Annotated

import typer

from registry.cli.commands import command, group
from registry.cli.options import FormatOption, Read, Target, Write
from registry.cli.output import Format, emit

app = group("Create, upgrade, inspect and copy the registry.")


@command(app, "init")
def init(write: Write) -> None:
    """Create a registry. One that exists is left as it is."""
    from registry.services import administration

    administration.init(write.location, write.note, write.dry_run)


@command(app, "upgrade")
def upgrade(write: Write) -> None:
    """Migrate the registry to this version's schema."""
    from registry.services import administration

    administration.upgrade(write.location, write.note, write.dry_run)


@command(app, "status")
def status(target: Target, form: FormatOption = Format.TABLE) -> None:
    """Show the schema version, what is stored, and the digest of it all."""
    from registry.services import administration

    emit([administration.status(target.location)], form)


@command(app, "log")
def log(read: Read, form: FormatOption = Format.TABLE) -> None:
    """List every command that stored something: when, who, why, and the digest after it."""
    from registry.services import administration

    with read.open() as reader:
        keys = ("entry", "recorded_at", "recorded_by", "command", "note?", "digest")
        emit(administration.journal(reader), form, keys, "Nothing has been recorded.")


@command(app, "copy")
def copy(
    target: Annotated[str, typer.Argument(help="A new file, or the URL of an empty PostGIS database.")], write: Write
) -> None:
    """Copy the whole registry, with the same digests: as a backup, or to move between a file and PostGIS."""
    from registry.services import administration

    if write.note:
        raise typer.BadParameter("a copy records nothing, so that both keep the same digest.", param_hint="--note")
    administration.copy(write.location, target, write.dry_run)
