"""Connections to a GeoPackage file."""

import sqlite3
from pathlib import Path, PurePath
from urllib.parse import quote

from sqlalchemy import Connection

from registry.db.failures import wait_seconds
from registry.db.location import Database
from registry.errors import UnavailableError

CACHE_KIB = 65_536
"""The size of SQLite's cache of pages, for each connection."""

HELD_KIB = 524_288
"""How much of its additions a writer keeps in memory until it commits. This is enough for a million results.

From the moment that it writes any of them to the file, until its commit, nobody can read.
"""


class FileConnection(sqlite3.Connection):
    """Is a connection of SQLite's that remembers how its file was when it was opened."""

    path: Path
    file_state: tuple[int, ...] | None


def open_file(database: Database, path: Path, create: bool) -> FileConnection:
    """Return a new connection, which begins no transaction by itself. A missing file is made only with ``create``."""
    if not create and not path.exists():
        raise UnavailableError(f"There is no registry at {path}. Create one with: {database.command('db init')}")
    file_state = _state_of(path)
    # Commands that only read open the file for writing too, because whoever comes first after a crash has to roll the
    # journal back. Where the file may not be written to, SQLite opens it for reading by itself.
    connection = sqlite3.connect(
        read_only_uri(path.absolute()) if database.read_only else path.absolute(),
        uri=database.read_only,
        timeout=wait_seconds(),
        isolation_level=None,
        check_same_thread=False,  # The service's threads use a kept connection one after the other.
        factory=FileConnection,
    )
    connection.path, connection.file_state = path, file_state
    try:
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute(f"PRAGMA cache_size = -{CACHE_KIB}")  # The minus sign means KiB, and not pages.
    except BaseException:
        connection.close()
        raise
    return connection


def read_only_uri(path: PurePath) -> str:
    r"""Return the URI by which SQLite opens an absolute path for reading only.

    ``Path.as_uri`` would make the server of ``\\server\share\ihrf.gpkg`` the URI's authority, and SQLite refuses any
    authority but ``localhost`` ("Uniform Resource Identifiers", section 3.1). So the server stays in the URI's path.
    """
    text = path.as_posix()
    if path.drive.startswith("\\\\?\\"):  # Windows does not take / for \ in a path that has this prefix.
        text = str(path)
    if not text.startswith("/"):
        text = "/" + text  # On Windows, SQLite drops this slash before a drive's letter, and before that prefix.
    return f"file://{quote(text, safe='/:', errors='surrogateescape')}?mode=ro"


def hold_pages_until_commit(connection: Connection) -> None:
    """Let others go on reading while a writer works. This must be called before its transaction begins."""
    # SQLite writes pages early only when its cache is full. A smaller cache that is merely forbidden to do so would
    # have no room for the pages that are read, and would read them again and again.
    connection.exec_driver_sql(f"PRAGMA cache_size = -{HELD_KIB}")


def has_changed(connection: FileConnection) -> bool:
    """Return whether a connection's file was written to, replaced or removed since the connection was opened."""
    return _state_of(connection.path) != connection.file_state


def _state_of(path: Path) -> tuple[int, ...] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
