"""The schema's version: telling it, refusing one that a command cannot use, and migrating to the newest."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sqlalchemy import Connection, inspect
from sqlalchemy.exc import DBAPIError

from registry.db import older_schemas
from registry.db.engine import begin_writing, connect
from registry.db.failures import is_missing_table
from registry.db.location import Database
from registry.db.tables import metadata
from registry.db.types import is_postgresql
from registry.errors import RegistryError, UnavailableError

if TYPE_CHECKING:
    from alembic.config import Config

VERSIONS = ("0001", "0002", "0003", "0004", "0005")
"""The migrations' revisions, oldest first. They are listed here so that ordinary commands need not import Alembic."""

_VERSION_QUERY = "SELECT version_num FROM alembic_version"


def version_of(connection: Connection) -> str | None:
    """Return the schema version of a database, or None if it holds no registry."""
    if not inspect(connection).has_table("alembic_version"):
        return None
    return connection.exec_driver_sql(_VERSION_QUERY).scalar()


def known_version(database: Database, connection: Connection) -> str:
    """Return the schema version. A database with no registry, or with a schema newer than ours, is refused."""
    version = None
    try:  # Every request comes here, so we do not first ask whether the table exists.
        version = connection.exec_driver_sql(_VERSION_QUERY).scalar()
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

    if version_of(connection) is None:
        _refuse_if_in_other_use(database, connection)
    command.upgrade(alembic_config(connection), version)
    check_links(database, connection)


def _refuse_if_in_other_use(database: Database, connection: Connection) -> None:
    """A file must have no table at all. A server's database may have tables whose names we do not need."""
    in_the_way = set(inspect(connection).get_table_names())
    if not database.path:
        in_the_way &= set(metadata.tables)
    if in_the_way:
        raise RegistryError(f"{database} is in other use: it has a table {min(in_the_way)!r}. Choose another one.")


def check_links(database: Database, connection: Connection) -> None:
    """Refuse a row that refers to a missing one. This makes up for the foreign keys that :func:`migrating` stops."""
    if is_postgresql(connection):
        return
    if broken_link := connection.exec_driver_sql("PRAGMA foreign_key_check").first():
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

    They leave out the tables of PostGIS and of GeoPackage, and whatever is declared only for the other database.
    """

    def is_compared(item: Any, name: str | None, kind: str, reflected: bool, other: Any) -> bool:
        if kind == "table" and (name == "spatial_ref_sys" or str(name).startswith("gpkg_")):
            return False
        return bool(item.info.get("only_on", dialect) == dialect)

    return {"target_metadata": metadata, "include_object": is_compared, "compare_type": True}
