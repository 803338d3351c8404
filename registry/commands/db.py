"""The commands ``ihrf db ...``, which are about the registry as a whole."""

from typing import Annotated

from registry.commands.declaring import Argument, command
from registry.commands.options import Read, Target, Write
from registry.commands.output import Output
from registry.errors import UsageError


@command("db init")
def init(write: Write) -> None:
    """Create a registry. One that exists is left as it is."""
    from registry.services.audit.administration import create_registry

    create_registry(write.db, write.note, write.dry_run)


@command("db upgrade")
def upgrade(write: Write) -> None:
    """Migrate the registry to this version's schema."""
    from registry.services.audit.administration import upgrade_registry

    upgrade_registry(write.db, write.note, write.dry_run)


@command("db status")
def status(target: Target, output: Output) -> None:
    """Show the schema version, what is stored, and the digest of it all."""
    from registry.services.audit.administration import registry_status

    output.details(registry_status(target.db))


@command("db log")
def show_log(read: Read, output: Output) -> None:
    """List every command that stored something: when, who, why, and the digest after it."""
    from registry.records.audit import LOG_TABLE
    from registry.services.audit.administration import list_entries

    with read.open() as reader:
        output.table(list_entries(reader), LOG_TABLE, "Nothing has been recorded.")


@command("db copy")
def copy(
    target: Annotated[str, Argument("A new file, or the URL of an empty PostGIS database.")], write: Write
) -> None:
    """Copy the whole registry, with the same digests: as a backup, or to move between a file and PostGIS."""
    from registry.services.audit.administration import copy_registry

    if write.note:
        raise UsageError("--note", "a copy records nothing, so that both keep the same digest.")
    copy_registry(write.db, target, write.dry_run)
