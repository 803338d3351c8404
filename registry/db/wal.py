"""A file that another program has switched to SQLite's write-ahead log (WAL), as QGIS does while it edits a layer.

In that mode a commit goes into a second file, whose name ends in ``-wal``, and reaches the registry's own file only
later. A copy of the one file can then lack the newest entries, and its shorter chain still verifies. We leave the mode
as the other program wants it, bring the file up to date after each commit, and warn whoever checks such a file.
"""

import sqlite3
from pathlib import Path
from typing import Any

from sqlalchemy import Connection

from registry.db.failures import wait_seconds
from registry.db.location import Database
from registry.messages import get_logger

log = get_logger(__name__)

_LONGEST_WAIT_SECONDS = 5.0
"""The file cannot be brought up to date while somebody reads an earlier state. We wait this long for that to end."""


def log_file(path: Path) -> Path:
    """Return the path of a file's write-ahead log. For a symbolic link, SQLite keeps it beside the real file."""
    real_path = path.resolve()
    return real_path.with_name(f"{real_path.name}-wal")


def is_in_use(database: Database, connection: Connection) -> bool:
    """Return whether a registry is a file in WAL mode."""
    return database.path is not None and connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"


def has_filled_log(path: Path) -> bool:
    """Return whether a file has a log with anything in it. Merely to open a file in WAL mode makes an empty one."""
    try:
        return log_file(path).stat().st_size > 0
    except OSError:
        return False


def bring_file_up_to_date(database: Database, connection: Connection) -> None:
    """Move what was just committed from any log into the file itself. If that fails, the commit still stands."""
    if database.path is None or not has_filled_log(database.path):
        return
    driver: Any = connection.connection.driver_connection
    try:
        driver.execute(f"PRAGMA busy_timeout = {round(1000 * min(wait_seconds(), _LONGEST_WAIT_SECONDS))}")
        _, logged_pages, moved_pages = driver.execute("PRAGMA wal_checkpoint(FULL)").fetchone()
        if 0 <= logged_pages == moved_pages:  # Both are −1 if another program is doing the same just now.
            return
    except sqlite3.Error:  # The disk may be full.
        pass
    log.warning(
        f"This is stored, but so far only in {log_file(database.path).name}, because another program keeps {database}"
        " in WAL mode. A copy of the file alone would lack it, or be damaged."
        f" Make backups with: {database.command('db copy BACKUP.gpkg')}"
    )
