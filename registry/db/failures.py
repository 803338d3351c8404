"""The failures of either database, in words that tell a user what to do."""

import os
import re

from registry.db.location import Database
from registry.errors import RegistryError

DEFAULT_WAIT = 60.0
"""The seconds that a command waits for another one, unless IHRF_WAIT says otherwise."""

# These are PostgreSQL's SQLSTATE codes.
_LOCK_NOT_AVAILABLE = "55P03"
_DISK_FULL = "53100"
_UNDEFINED_TABLE = "42P01"
_DUPLICATE_NAMES = (
    "42P07",
    "42710",
    "42701",
    "42723",
)  # They are of a table or index, an object, a column, a function.

_DUPLICATE_NAME_IN_FILE = re.compile(r"already exists|there is already|duplicate column name")

_CONNECTION_ERRORS = ("OperationalError", "AdminShutdown", "ConnectionTimeout")
"""The names of psycopg's classes for a connection that failed or was lost."""


def wait_seconds() -> float:
    """Return how long a command waits for a busy database before it fails."""
    text = os.environ.get("IHRF_WAIT", str(DEFAULT_WAIT))
    if not re.fullmatch(r"\d{1,6}(\.\d*)?", text):
        raise RegistryError(f"IHRF_WAIT must be a number of seconds, not {text!r}.")
    return float(text)


def describe_failure(database: Database, error: BaseException) -> str:
    """Return the message for an error of the driver's. It never shows a password."""
    detail = database.without_password(" ".join(str(error).split()))
    code = _error_code(error)
    if code.startswith("SQLITE_BUSY") or code == _LOCK_NOT_AVAILABLE:
        return (
            f"{database} is busy: another command still held it after {wait_seconds():g} s."
            " Try again, or set IHRF_WAIT to wait longer."
        )
    if code in ("SQLITE_FULL", _DISK_FULL):
        return f"The disk of {database} is full ({detail}). Free some space and run the command again."
    if code.startswith("SQLITE_IOERR"):
        return f"{database} could not be read or written ({detail}). Is the disk full?"
    if code == "SQLITE_READONLY_ROLLBACK":
        return (
            f"{database} has the journal of a command that crashed. To undo that, run: {database.command('db status')}"
        )
    if code == "SQLITE_NOTADB":
        return f"{database} is not a registry: it is not a SQLite file."
    if code.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY_DIRECTORY")) and _is_in_read_only_folder(database):
        return (
            f"{database} cannot be used in a folder that you may not write to. If you only want to read it, a GIS"
            " program has probably left it in WAL mode. Then copy it, with any -wal file, to a folder of your own."
            " From that copy, this makes a file that can be read anywhere: ihrf db copy NEW.gpkg"
        )
    if code.startswith("SQLITE_CANTOPEN"):
        return f"{database} cannot be opened. Is it a file, in a folder that exists and that you may write to?"
    if database.url and type(error).__name__ in _CONNECTION_ERRORS:
        return f"The connection to {database} failed or was lost: {detail}"
    return f"{database} refused the command: {detail}"


def _is_in_read_only_folder(database: Database) -> bool:
    path = database.path
    return path is not None and os.access(path, os.R_OK) and path.is_file() and not os.access(path.parent, os.W_OK)


def is_missing_table(error: BaseException | None) -> bool:
    """Return whether an error of the driver's says that a query names a table which does not exist."""
    return _error_code(error) == _UNDEFINED_TABLE or str(error).startswith("no such table")


def is_taken_name(error: BaseException | None) -> bool:
    """Return whether an error of the driver's says that something cannot be created because its name is in use."""
    code = _error_code(error)
    return code in _DUPLICATE_NAMES or (code == "SQLITE_ERROR" and bool(_DUPLICATE_NAME_IN_FILE.search(str(error))))


def _error_code(error: BaseException | None) -> str:
    """Return SQLite's name for an error, or PostgreSQL's SQLSTATE, or an empty text if it has neither."""
    for attribute in ("sqlite_errorname", "sqlstate"):
        if code := getattr(error, attribute, None):
            return str(code)
    return ""
