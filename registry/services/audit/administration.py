"""Creating, upgrading, inspecting and copying a registry."""

from collections.abc import Iterator

from sqlalchemy import Connection, func, select

from registry import progress
from registry.db import bulk, chain, datum_tables, ledger, levelling_tables, schema, tables
from registry.db.engine import Database
from registry.db.ledger import Reader, Writer
from registry.errors import RegistryError
from registry.formats.text.cleaning import clean_text
from registry.messages import get_logger
from registry.records.audit import Health, LogEntry, RegistryStatus
from registry.services.session import Location
from registry.version import __version__

log = get_logger(__name__)

_COUNTED = {
    "entries": tables.entry,
    "stations": tables.station,
    "positions": tables.position,
    "gravity_observations": tables.gravity,
    "models": tables.model,
    "runs": tables.run,
    "results": tables.result,
    "releases": tables.release,
    "datums": datum_tables.datum,
    "networks": levelling_tables.network,
}


def _create_if_absent(database: Database, connection: Connection) -> bool:
    if schema.version_of(connection) is not None:
        schema.require_current(database, connection)
        return False
    schema.migrate(database, connection)
    return True


def _finish(database: Database, connection: Connection, command: str, note: str | None, dry_run: bool) -> None:
    """Commit a change of schema. It adds no facts, so it gets an entry only if there is a note to keep."""
    writer = Writer(database, connection, command, clean_text(note or ""), dry_run)
    if writer.note:
        writer.begin_entry()
    writer.commit()


def create_registry(location: Location, note: str | None = None, dry_run: bool = False) -> None:
    database = Database.at(location)
    with schema.migrating(database, create=True) as connection:
        if not _create_if_absent(database, connection):
            log.info(f"{database} already holds a registry, which is left as it is.")
            return
        _finish(database, connection, "db init", note, dry_run)
        log.info(f"{'A dry run could create' if dry_run else 'Created'} a registry at {database}.")


def upgrade_registry(location: Location, note: str | None = None, dry_run: bool = False) -> None:
    database = Database.at(location)
    with schema.migrating(database, create=False) as connection:
        before, newest = schema.version_of(connection), schema.VERSIONS[-1]
        schema.require_known(database, before)
        if before == newest:
            log.info(f"{database} already has schema version {newest}.")
            return
        schema.migrate(database, connection)
        _finish(database, connection, "db upgrade", note, dry_run)
        log.info(f"{'A dry run could upgrade' if dry_run else 'Upgraded'} {database} from schema {before} to {newest}.")


def registry_status(location: Location) -> RegistryStatus:
    database = Database.at(location)
    with ledger.reading(database) as reader:
        counts = {name: reader.scalar(select(func.count()).select_from(table)) for name, table in _COUNTED.items()}
        return RegistryStatus(
            database=str(database),
            backend="GeoPackage" if database.path else "PostGIS",
            schema_version=schema.VERSIONS[-1],
            digest=chain.head(reader.connection),
            **counts,
        )


def registry_identity(reader: Reader) -> Health:
    return Health("ok", __version__, schema.VERSIONS[-1], chain.head(reader.connection))


def list_entries(reader: Reader) -> Iterator[LogEntry]:
    entry, seal = tables.entry, tables.seal
    shown = (entry.c[name] for name in ("recorded_at", "recorded_by", "command", "note", "software"))
    query = select(entry.c.id.label("entry"), *shown, seal.c.chain_digest.label("digest")).join(seal)
    return LogEntry.from_columns(reader.fetch(query.order_by(entry.c.id)))


def copy_registry(location: Location, target_location: Location, dry_run: bool = False) -> str:
    """Copy every row as it is into a new or empty registry, check the copy's chain, and return its digest."""
    database, target = Database.at(location), Database.at(target_location)
    if target == database or (target.path and database.path and target.path.resolve() == database.path.resolve()):
        raise RegistryError("The target is the registry itself.")
    with ledger.reading(database) as reader, schema.migrating(target, create=True) as connection:
        _create_if_absent(target, connection)
        if connection.scalar(select(func.count()).select_from(tables.entry)):
            raise RegistryError(f"{target} already holds data. A copy goes into a new file or an empty database.")
        if fault := next(chain.audit(reader.connection), None):
            raise RegistryError(
                f"{database} is damaged ({fault.table} {fault.row or ''} {fault.problem}), so it is not copied."
                " See: ihrf verify"
            )
        last = {table: reader.scalar(select(func.max(table.c.id))) or 0 for table in tables.metadata.sorted_tables}
        with progress.task("Copying", sum(last.values())) as done:
            for table, last_id in last.items():
                for stored in bulk.read_stored(reader.connection, table, 1, last_id):
                    bulk.insert(connection, table, stored)
                    done(len(stored["id"]))
                bulk.refresh_statistics(connection, table)
        schema.check_links(target, connection)
        if fault := next(chain.audit(connection), None):
            raise RegistryError(f"The copy came out different ({fault.table} {fault.row or ''} {fault.problem}).")
        digest = chain.head(connection)
        if not dry_run:
            connection.commit()
        log.info(f"{'A dry run could copy' if dry_run else 'Copied'} {database} to {target}. Its digest is {digest}.")
        return digest
