"""The schema's version: telling it, insisting on it, and migrating to it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sqlalchemy import Connection, inspect

from registry.db.engine import Database, begin_writing, connect
from registry.db.tables import metadata
from registry.db.types import POSTGRESQL
from registry.errors import RegistryError, UnavailableError

if TYPE_CHECKING:
    from alembic.config import Config

VERSIONS = ("0001", "0002")
"""The migrations' revisions, oldest first. Listed here so that ordinary commands need not import Alembic."""


def version_of(connection: Connection) -> str | None:
    """None if the database holds no registry."""
    if not inspect(connection).has_table("alembic_version"):
        return None
    return connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()


def require_known(database: Database, version: str | None) -> None:
    if version is None:
        raise UnavailableError(f"{database} holds no registry. Create one with: {database.command('db init')}")
    if version not in VERSIONS:
        raise UnavailableError(
            f"{database} has schema version {version}, which this ihrf (schema {VERSIONS[-1]}) does not know."
            " Install a newer ihrf-registry (pip install --upgrade, from where you got this one), then run:"
            f" {database.command('db upgrade')}"
        )


def require_current(database: Database, connection: Connection) -> None:
    version = version_of(connection)
    require_known(database, version)
    if version != VERSIONS[-1]:
        raise UnavailableError(
            f"{database} has schema version {version} and this ihrf needs {VERSIONS[-1]}."
            f" Back it up, then run: {database.command('db upgrade')}"
        )


def alembic_config(connection: Connection | None = None) -> "Config":
    from alembic.config import Config

    package = Path(__file__).resolve().parents[1]
    folder = package / "migrations" if (package / "migrations").is_dir() else package.parent / "migrations"
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    return config


def comparison_options(dialect: str) -> dict[str, Any]:
    """How Alembic compares a database with the tables: without those of PostGIS and GeoPackage."""

    def is_ours(item: Any, name: str | None, kind: str, reflected: bool, other: Any) -> bool:
        foreign = kind == "table" and (name == "spatial_ref_sys" or str(name).startswith("gpkg_"))
        return not foreign and item.info.get("only_on", dialect) == dialect

    return {"target_metadata": metadata, "include_object": is_ours, "compare_type": True}


@contextmanager
def migrating(database: Database, *, create: bool) -> Iterator[Connection]:
    """One transaction for :func:`migrate`, which the caller commits. A file that it leaves empty is removed."""
    is_new = create and database.path is not None and not database.path.exists()
    try:
        with connect(database, create=create) as connection:
            if database.path:
                # Altering a SQLite table copies and drops it, which foreign keys would not survive.
                connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
            begin_writing(connection)
            yield connection
    finally:
        if is_new and database.path and database.path.is_file() and not database.path.stat().st_size:
            database.path.unlink()


def migrate(database: Database, connection: Connection, version: str = VERSIONS[-1]) -> None:
    from alembic import command

    if version_of(connection) is None:
        present = set(inspect(connection).get_table_names())
        if in_the_way := sorted(present if database.path else present & set(metadata.tables)):
            raise RegistryError(f"{database} is in other use: it has a table {in_the_way[0]!r}. Choose another one.")
    command.upgrade(alembic_config(connection), version)
    check_links(database, connection)


def check_links(database: Database, connection: Connection) -> None:
    """Make up for the foreign keys that :func:`migrating` switches off on SQLite."""
    if connection.dialect.name != POSTGRESQL and (
        broken := connection.exec_driver_sql("PRAGMA foreign_key_check").first()
    ):
        raise RegistryError(f"{database}: row {broken[1]} of {broken[0]} refers to a missing row of {broken[2]}.")
