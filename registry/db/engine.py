"""Connections and transactions on either database."""

import sqlite3
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import lru_cache
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Engine, NullPool, create_engine
from sqlalchemy.exc import DBAPIError

from registry import progress
from registry.db import turns
from registry.db.failures import describe_failure, wait_seconds
from registry.db.location import Database
from registry.db.types import is_postgresql, postgis_point
from registry.errors import RegistryError, UnavailableError

CACHE_KIB = 65_536
"""The size of SQLite's cache of pages, for each connection."""

WRITER_LOCK = 0x49485246
"""The key of the advisory lock that a writer holds on PostgreSQL. Its bytes spell "IHRF"."""

_CONNECT_SECONDS = 10
"""How long we wait for a server to answer, unless its URL has a ``connect_timeout``."""

_SERVER_SETTINGS = (
    # Times and floats must arrive in one form and with all their digits, however the server is set up.
    "SET TimeZone = 'UTC'",
    "SET DateStyle = 'ISO'",
    "SET extra_float_digits = 3",
    "SET jit = off",
    # A writer that has waited for the lock must see what the writer before it stored.
    "SET default_transaction_isolation = 'read committed'",
)


@contextmanager
def connect(database: Database, *, create: bool = False) -> Iterator[Connection]:
    """Open a connection. At the end it is closed, and a transaction that is still open is rolled back.

    A missing file is created only with ``create``. Any failure of the database is raised as an ``UnavailableError``.
    """
    engine = _engine(database, create)
    driver_error = sqlite3.Error if database.path else sys.modules["psycopg"].Error  # The engine has imported psycopg.
    failures: tuple[type[Exception], ...] = (DBAPIError, driver_error)
    try:
        with _turn_to_read(database), engine.connect() as connection:
            try:
                yield connection
            except failures:
                connection.invalidate()  # Closing ends the transaction, even where a rollback cannot be sent.
                raise
    except failures as error:
        cause = getattr(error, "orig", error)  # SQLAlchemy keeps the driver's own error in this attribute.
        raise UnavailableError(describe_failure(database, cause)) from None


def _turn_to_read(database: Database) -> AbstractContextManager[None]:
    """Only the web service has many threads that read one file, and only it opens the file as read-only."""
    if database.path and database.read_only:
        return turns.of_file(database.path.resolve()).reading()
    return nullcontext()


@lru_cache(maxsize=4)
def _engine(database: Database, create: bool) -> Engine:
    """Return the engine of a database. It holds no connection, and is kept for the statements that it has compiled."""
    if path := database.path:
        return create_engine("sqlite://", creator=lambda: _open_file(database, path, create), poolclass=NullPool)
    postgis_point()  # GeoAlchemy2 adds its hooks when it is imported, which must not happen in the middle of a CREATE.
    return create_engine("postgresql+psycopg://", creator=lambda: _open_server(database), poolclass=NullPool)


def _open_file(database: Database, path: Path, create: bool) -> sqlite3.Connection:
    if not create and not path.exists():
        raise UnavailableError(f"There is no registry at {path}. Create one with: {database.command('db init')}")
    # Commands that only read open the file for writing too, because whoever comes first after a crash has to roll the
    # journal back. Where the file may not be written to, SQLite opens it for reading by itself.
    target = f"{path.absolute().as_uri()}?mode=ro" if database.read_only else path.absolute()
    connection = sqlite3.connect(target, timeout=wait_seconds(), isolation_level=None, uri=database.read_only)
    try:
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute(f"PRAGMA cache_size = -{CACHE_KIB}")  # The minus sign means KiB, and not pages.
    except BaseException:
        connection.close()
        raise
    return connection


def _open_server(database: Database) -> Any:
    import psycopg
    from psycopg.conninfo import conninfo_to_dict

    try:
        url_settings = conninfo_to_dict(database.url)
    except psycopg.Error:
        raise RegistryError("The database URL is malformed. Its form is postgresql://user@host:port/name.") from None
    connect_timeout = url_settings.get("connect_timeout", _CONNECT_SECONDS)
    connection = psycopg.connect(database.url, client_encoding="utf8", connect_timeout=connect_timeout)

    wait_milliseconds = max(1, round(wait_seconds() * 1000))  # To PostgreSQL, 0 would mean to wait for ever.
    settings = [*_SERVER_SETTINGS, f"SET lock_timeout = {wait_milliseconds}"]
    if database.read_only:
        settings.append("SET default_transaction_read_only = on")
    connection.execute("; ".join(settings))
    connection.commit()
    return connection


def begin_reading(connection: Connection) -> None:
    """Start a transaction that cannot write and that sees one state of the registry throughout."""
    if is_postgresql(connection):
        connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
    else:
        connection.exec_driver_sql("PRAGMA query_only = ON")
        connection.exec_driver_sql("BEGIN")


def begin_writing(connection: Connection) -> None:
    """Start a transaction as the only writer, which is what keeps ids, versions and the chain in one sequence."""
    with progress.task("Waiting for another command to finish"):
        if is_postgresql(connection):
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({WRITER_LOCK})")
        else:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
