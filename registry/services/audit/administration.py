"""Creating, upgrading, inspecting and copying a registry. These are the services behind ``ihrf db``."""

from collections.abc import Iterator

from sqlalchemy import Connection, Table, func, select

from registry.db import chain, copying, datum_tables, ledger, levelling_tables, schema, tables, wal
from registry.db.ledger import Reader, Writer
from registry.db.location import Database
from registry.errors import RegistryError
from registry.formats.text.cleaning import clean_text
from registry.messages import get_logger
from registry.records.audit import Health, LogEntry, RegistryStatus
from registry.services.author import find_author
from registry.services.session import Location
from registry.times import iso
from registry.version import __version__

log = get_logger(__name__)


def create_registry(location: Location, note: str | None = None, dry_run: bool = False) -> None:
    """Create an empty registry. One that exists is left as it is, and is refused if it has another schema."""
    database = Database.at(location)
    with schema.migrating(database, create=True) as connection:
        if schema.version_of(connection) is not None:
            schema.require_current(database, connection)
            log.info(f"{database} already holds a registry, which is left as it is.")
            return
        schema.migrate(database, connection)
        _commit_schema_change(database, connection, "db init", note, dry_run)
        outcome = "A dry run could create" if dry_run else "Created"
        log.info(f"{outcome} a registry at {database}.")


def upgrade_registry(location: Location, note: str | None = None, dry_run: bool = False) -> None:
    """Migrate a registry to the newest schema, in one transaction. No stored row and no digest changes."""
    database = Database.at(location)
    newest = schema.VERSIONS[-1]
    with schema.migrating(database, create=False) as connection:
        before = schema.known_version(database, connection)
        if before == newest:
            log.info(f"{database} already has schema version {newest}.")
            return
        schema.migrate(database, connection)
        _commit_schema_change(database, connection, "db upgrade", note, dry_run)
        outcome = "A dry run could upgrade" if dry_run else "Upgraded"
        log.info(f"{outcome} {database} from schema {before} to {newest}.")


def _commit_schema_change(
    database: Database, connection: Connection, command: str, note: str | None, dry_run: bool
) -> None:
    """A change of schema adds no facts, so it gets an entry only if there is a note to keep."""
    writer = Writer(database, connection, command, find_author(), clean_text(note or ""), dry_run)
    if writer.note:
        writer.begin_entry()
    writer.commit()


def registry_status(location: Location) -> RegistryStatus:
    """Return where a registry is, the schema version that it has, how much it holds, and its digest."""
    database = Database.at(location)
    with ledger.reading(database) as reader:
        warn_of_wal_mode(reader)
        connection = reader.connection
        return RegistryStatus(
            database=str(database),
            backend="GeoPackage" if database.path else "PostGIS",
            schema_version=reader.schema_version,
            entries=_count_rows(connection, tables.entry),
            stations=_count_rows(connection, tables.station),
            positions=_count_rows(connection, tables.position),
            gravity_observations=_count_rows(connection, tables.gravity),
            models=_count_rows(connection, tables.model),
            runs=_count_rows(connection, tables.run),
            results=_count_rows(connection, tables.result),
            releases=_count_rows(connection, tables.release),
            datums=_count_rows(connection, datum_tables.datum),
            networks=_count_rows(connection, levelling_tables.network),
            digest=chain.head(connection),
        )


def warn_of_wal_mode(reader: Reader, *, is_copying: bool = False) -> None:
    """Warn that a file in WAL mode may be an incomplete copy, or that such a copy could be made of it."""
    database = reader.database
    if database.path is None or not wal.is_in_use(database, reader.connection):
        return
    mode = f"{database} is in WAL mode, which QGIS sets while it edits a layer."
    if not wal.has_filled_log(database.path):
        newest = reader.scalar(select(func.max(tables.entry.c.recorded_at)))
        last_entry = f"Its last entry is of {iso(newest)}." if newest else "It has no entry."
        log.warning(
            f"{mode} If it was copied without its -wal file, it may lack the newest entries. {last_entry}"
            f" Check it with the original's digest: {database.command('verify --digest DIGEST')}"
        )
    elif not is_copying:
        log.warning(
            f"{mode} Part of it may be in {wal.log_file(database.path).name}, so do not copy the file alone."
            f" Make backups with: {database.command('db copy BACKUP.gpkg')}"
        )


def _count_rows(connection: Connection, table: Table) -> int:
    return connection.execute(select(func.count()).select_from(table)).scalar_one()


def registry_identity(reader: Reader) -> Health:
    """Return the answer to the web service's health check. It does not say where the registry is."""
    digest = chain.head(reader.connection)
    return Health(status="ok", software=__version__, schema_version=reader.schema_version, digest=digest)


def list_entries(reader: Reader) -> Iterator[LogEntry]:
    """Return every command that stored something, oldest first, each with the registry's digest after it."""
    entry, seal = tables.entry, tables.seal
    query = select(
        entry.c.id.label("entry"),
        entry.c.recorded_at,
        entry.c.recorded_by,
        entry.c.command,
        entry.c.note,
        entry.c.software,
        seal.c.chain_digest.label("digest"),
    )
    return LogEntry.from_columns(reader.fetch(query.join(seal).order_by(entry.c.id)))


def copy_registry(location: Location, target_location: Location, dry_run: bool = False) -> str:
    """Copy every row as it is into a new or empty registry, and return the digest that both then have.

    The copy has the same schema version as the registry, even if that is an older one. The chain is checked on both
    sides, and a damaged registry is not copied.
    """
    source, target = Database.at(location), Database.at(target_location)
    if _is_same_database(source, target):
        raise RegistryError("The target is the registry itself.")
    with ledger.reading(source) as reader, schema.migrating(target, create=True) as connection:
        warn_of_wal_mode(reader, is_copying=True)
        _prepare_target(target, connection, reader.schema_version)
        if fault := _first_fault(reader.connection):
            raise RegistryError(f"{source} is damaged ({fault}), so it is not copied. See: ihrf verify")
        copying.copy_rows(reader, connection)
        schema.check_links(target, connection)
        if fault := _first_fault(connection):
            raise RegistryError(f"The copy came out different ({fault}).")
        digest = chain.head(connection)
        if not dry_run:
            connection.commit()
            wal.bring_file_up_to_date(target, connection)
        outcome = "A dry run could copy" if dry_run else "Copied"
        log.info(f"{outcome} {source} to {target}. Its digest is {digest}.")
        return digest


def _is_same_database(first: Database, second: Database) -> bool:
    if first.path and second.path:
        return first.path.resolve() == second.path.resolve()
    return first == second


def _prepare_target(target: Database, connection: Connection, schema_version: str) -> None:
    """Make sure that the target is an empty registry of the given schema version, and create it if there is none."""
    if schema.version_of(connection) is None:
        schema.migrate(target, connection, schema_version)
    target_version = schema.make_readable(target, connection)
    if _count_rows(connection, tables.entry):
        raise RegistryError(f"{target} already holds data. A copy goes into a new file or an empty database.")
    if target_version != schema_version:
        raise RegistryError(
            f"{target} holds an empty registry of schema version {target_version}, and the copy must have"
            f" {schema_version}. Copy into a new file, or into a database in which db init has not been run."
        )


def _first_fault(connection: Connection) -> str | None:
    """Describe the first thing that is not as its seal says, or return None if all is well."""
    fault = next(chain.audit(connection), None)
    if fault is None:
        return None
    return f"{fault.table} {fault.row or ''} {fault.problem}"
