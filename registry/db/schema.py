"""The schema's version: telling it, refusing one that a command cannot use, and migrating to the newest."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sqlalchemy import Connection, inspect
from sqlalchemy.exc import DBAPIError

from registry.db import names, older_schemas
from registry.db.engine import begin_writing, connect
from registry.db.failures import is_missing_table, is_taken_name
from registry.db.location import Database
from registry.db.tables import metadata
from registry.db.types import is_postgresql
from registry.errors import RegistryError, UnavailableError

if TYPE_CHECKING:
    from alembic.config import Config

VERSIONS = ("0001", "0002", "0003", "0004", "0005", "0006")
"""The migrations' revisions, oldest first. They are listed here so that ordinary commands need not import Alembic."""


def version_of(connection: Connection) -> str | None:
    """Return the schema version of a database, or None if it holds no registry."""
    if not inspect(connection).has_table("alembic_version"):
        return None
    return connection.exec_driver_sql(older_schemas.VERSION_QUERY).scalar()


def known_version(database: Database, connection: Connection) -> str:
    """Return the schema version. A database with no registry, or with a schema newer than ours, is refused."""
    version: str | None = None
    try:  # Every request comes here, so we do not first ask whether the table exists.
        version = connection.exec_driver_sql(older_schemas.VERSION_QUERY).scalar()
    except DBAPIError as error:
        if not is_missing_table(error.orig):
            raise
    if version is None:
        raise UnavailableError(f"{database} holds no registry. Create one with: {database.command('db init')}")
    if version not in VERSIONS:
        raise UnavailableError(
            f"{database} has schema version {version}, which this ihrf (schema {VERSIONS[-1]}) does not know."
            " Install a newer ihrf-registry (pip install --upgrade, from where you got this one), then run:"
            f" {database.command('db upgrade')}"
        )
    return version


def make_readable(database: Database, connection: Connection) -> str:
    """Let queries on a connection use the newest tables, whichever known schema it has. Return its real version."""
    version = known_version(database, connection)
    if version != VERSIONS[-1]:
        older_schemas.read_as_newest(connection)
    return version


def require_current(database: Database, connection: Connection) -> None:
    """Refuse a registry that does not have the newest schema, which is the only one that we write to."""
    version = known_version(database, connection)
    if version != VERSIONS[-1]:
        raise UnavailableError(
            f"{database} has schema version {version} and this ihrf needs {VERSIONS[-1]} to write to it."
            f" Back it up with: {database.command('db copy BACKUP.gpkg')}\n"
            f"Then run: {database.command('db upgrade')}"
        )


@contextmanager
def migrating(database: Database, *, create: bool) -> Iterator[Connection]:
    """Open one transaction for :func:`migrate`, which the caller commits. A new file that stays empty is removed."""
    path = database.path
    creates_file = create and path is not None and not path.exists()
    if creates_file and path:
        with suppress(OSError):  # Connecting will say why the file cannot be made.
            path.touch()  # SQLite would never let the group write to it, whatever the user's umask says.
    try:
        with connect(database, create=create) as connection:
            if path:
                # Altering a SQLite table copies and drops it, which foreign keys would not survive.
                connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
            begin_writing(connection)
            yield connection
    finally:
        if creates_file and path and path.is_file() and path.stat().st_size == 0:
            path.unlink()


def migrate(database: Database, connection: Connection, version: str = VERSIONS[-1]) -> None:
    """Run the migrations up to ``version``. In a database with no registry, this creates one."""
    from alembic import command

    before = version_of(connection)
    if before is None and database.path and (table_names := inspect(connection).get_table_names()):
        raise RegistryError(f"{database} is in other use: it has a table {min(table_names)!r}. Choose another one.")
    if taken := names.in_the_way(connection, before, version):
        listed = " and ".join(repr(name) for name in taken)
        raise _names_are_taken(database, before, version, f"your own {listed}")
    try:
        command.upgrade(alembic_config(connection), version)
    except DBAPIError as error:  # An index, a type or a column can be in the way too.
        if is_taken_name(error.orig):
            detail = str(error.orig).partition("\n")[0]
            raise _names_are_taken(database, before, version, f"something of your own ({detail})") from None
        raise
    check_links(database, connection)


def _names_are_taken(database: Database, before: str | None, version: str, what: str) -> RegistryError:
    if before is None:
        return RegistryError(
            f"{database} is in other use: a registry needs the name of {what}."
            " Choose another database, or rename what is in the way. Nothing was changed."
        )
    return RegistryError(
        f"{database} cannot be upgraded: schema {version} needs the name of {what}. Nothing was changed."
        f" Rename what is in the way, for example in QGIS. Then run: {database.command('db upgrade')}"
    )


def check_links(database: Database, connection: Connection) -> None:
    """Refuse a row that refers to a missing one. This makes up for the foreign keys that :func:`migrating` stops."""
    if is_postgresql(connection):
        return
    for name in older_schemas.present_tables(connection):  # The links of users' own layers are not our concern.
        if broken_link := connection.exec_driver_sql(f'PRAGMA foreign_key_check("{name}")').first():
            table, row_id, other_table, _ = broken_link
            raise RegistryError(f"{database}: row {row_id} of {table} refers to a missing row of {other_table}.")


def alembic_config(connection: Connection | None = None) -> "Config":
    """Return Alembic's settings. ``migrations/env.py`` takes the connection from them."""
    from alembic.config import Config

    package = Path(__file__).resolve().parents[1]
    folder = package / "migrations"  # An installation has them here.
    if not folder.is_dir():
        folder = package.parent / "migrations"  # A checkout of the source has them beside the package.
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    return config


def comparison_options(dialect: str) -> dict[str, Any]:
    """Return the options with which Alembic compares a database with the declared tables.

    They leave out whatever is declared only for the other database, and every table that is not declared. Those belong
    to GeoPackage, to an extension such as postgis_topology, or to a user, and Alembic would propose to drop them.
    """

    def is_looked_at(name: str | None, kind: str, parents: Any) -> bool:
        return kind != "table" or name in metadata.tables

    def is_compared(item: Any, name: str | None, kind: str, reflected: bool, other: Any) -> bool:
        return bool(item.info.get("only_on", dialect) == dialect)

    return {
        "target_metadata": metadata,
        "include_name": is_looked_at,
        "include_object": is_compared,
        "compare_type": True,
    }
