"""Connections and transactions on either database. ``file.py`` and ``server.py`` have what is special to each."""

import sqlite3
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import lru_cache, partial
from typing import Any

from sqlalchemy import Connection, Engine, NullPool, Pool, create_engine, event
from sqlalchemy.exc import DBAPIError

from registry import progress
from registry.db import file, server, turns
from registry.db.failures import describe_failure
from registry.db.keeping import keeping_pool
from registry.db.location import Database
from registry.db.types import is_postgresql, postgis_point
from registry.errors import UnavailableError

WRITER_LOCK = 0x49485246
"""The key of the advisory lock that a writer's transaction holds on PostgreSQL. Its bytes spell "IHRF"."""


@contextmanager
def connect(database: Database, *, create: bool = False) -> Iterator[Connection]:
    """Open a connection. At the end it is given up, and a transaction that is still open is rolled back.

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
    """Return the engine of a database. It is kept for its compiled statements, and for the service's connections."""
    if database.path:
        pool = _pool(database, partial(file.open_file, database, database.path, create), file.has_changed)
        return create_engine("sqlite://", pool=pool)
    postgis_point()  # GeoAlchemy2 adds its hooks when it is imported, which must not happen in the middle of a CREATE.
    engine = create_engine(
        "postgresql+psycopg://",
        pool=_pool(database, partial(server.open_server, database), server.has_hung_up),
        execution_options={server.MODE_OPTION: server.READING if database.read_only else server.WRITING},
        use_native_hstore=False,
    )
    event.listen(engine, "begin", server.send_begin)
    return engine


def _pool(database: Database, open_connection: Callable[[], Any], is_outdated: Callable[[Any], bool]) -> Pool:
    """Only the web service keeps connections. A command closes its own as soon as it has finished."""
    if database.read_only:
        return keeping_pool(open_connection, is_outdated)
    return NullPool(open_connection)


def begin_reading(connection: Connection) -> None:
    """Start a transaction that cannot write and that sees one state of the registry throughout."""
    if is_postgresql(connection):
        connection.execution_options(**{server.MODE_OPTION: server.READING}).begin()
        return
    # Setting this again would make a kept connection forget the statements that it has compiled.
    if not connection.info.get("query_only"):
        connection.exec_driver_sql("PRAGMA query_only = ON")
        connection.info["query_only"] = True
    connection.exec_driver_sql("BEGIN")


def begin_writing(connection: Connection) -> None:
    """Start a transaction as the only writer, which is what keeps ids, versions and the chain in one sequence."""
    with progress.task("Waiting for another command to finish"):
        if is_postgresql(connection):
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({WRITER_LOCK})")
        else:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
