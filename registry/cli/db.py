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
    from registry.services.audit.administration import create_registry

    create_registry(write.location, write.note, write.dry_run)


@command(app, "upgrade")
def upgrade(write: Write) -> None:
    """Migrate the registry to this version's schema."""
    from registry.services.audit.administration import upgrade_registry

    upgrade_registry(write.location, write.note, write.dry_run)


@command(app, "status")
def status(target: Target, form: FormatOption = Format.TABLE) -> None:
    """Show the schema version, what is stored, and the digest of it all."""
    from registry.services.audit.administration import registry_status

    emit([registry_status(target.location)], form)


@command(app, "log")
def log(read: Read, form: FormatOption = Format.TABLE) -> None:
    """List every command that stored something: when, who, why, and the digest after it."""
    from registry.services.audit.administration import list_entries

    with read.open() as reader:
        keys = ("entry", "recorded_at", "recorded_by", "command", "note?", "digest")
        emit(list_entries(reader), form, keys, "Nothing has been recorded.")


@command(app, "copy")
def copy(
    target: Annotated[str, typer.Argument(help="A new file, or the URL of an empty PostGIS database.")], write: Write
) -> None:
    """Copy the whole registry, with the same digests: as a backup, or to move between a file and PostGIS."""
    from registry.services.audit.administration import copy_registry

    if write.note:
        raise typer.BadParameter("a copy records nothing, so that both keep the same digest.", param_hint="--note")
    copy_registry(write.location, target, write.dry_run)
