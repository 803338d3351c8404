"""Connections and transactions on either database, and its failures in a user's words."""

import os
import re
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from sqlalchemy import Connection, Engine, NullPool, create_engine
from sqlalchemy.exc import DBAPIError

from registry import progress
from registry.db import turns
from registry.db.types import POSTGRESQL, postgis_point
from registry.errors import RegistryError, UnavailableError

DEFAULT_FILE = "ihrf.gpkg"
DEFAULT_WAIT = 60.0
CACHE_KIB = 65_536
WRITER_LOCK = 0x49485246  # "IHRF", the key of the advisory lock that a writer holds on PostgreSQL

_URL = re.compile(r"([a-z][\w+.-]+)://", re.IGNORECASE)
_PASSWORDS = (re.compile(r"(?<=://)([^:@/]*:)(.*)(?=@)"), re.compile(r"(password\s*=\s*)('[^']*'|[^&\s]*)", re.I))


@dataclass(frozen=True)
class Database:
    """Where a registry is: a file, or a PostgreSQL URL. ``str`` of it never shows a password."""

    path: Path | None
    url: str = field(default="", repr=False)
    read_only: bool = False
    """Whether the database itself is to refuse every write on its connections."""

    @property
    def text(self) -> str:
        return self.url or str(self.path)

    @classmethod
    def at(cls, location: str | os.PathLike[str] | None) -> "Database":
        text = os.fspath(location or os.environ.get("IHRF_DB") or DEFAULT_FILE)
        scheme = _URL.match(text)
        if not scheme and not _PASSWORDS[1].search(text) and not re.match(r"postgres\w*:", text):
            return cls(Path(text).expanduser())
        if not scheme or scheme[1].lower().partition("+")[0] not in ("postgresql", "postgres"):
            raise RegistryError("The database must be a file path or a postgresql://user@host/name URL.")
        rest = text[scheme.end() :]
        login = rest.partition("?")[0].rpartition("@")[0] or (rest.rpartition("@")[0] if "=" not in rest else "")
        if re.search(r"[@/?]", login):
            raise RegistryError("Write @, / and ? in a database user or password as %40, %2F and %3F.")
        return cls(None, "postgresql://" + rest)

    def __str__(self) -> str:
        if self.path:
            return str(self.path)
        shown = self.url
        for pattern in _PASSWORDS:
            shown = pattern.sub(r"\1***", shown)
        return shown

    def command(self, words: str) -> str:
        """The command line that does ``words`` on this database."""
        return (
            f"ihrf {words}"
            if self.text == (os.environ.get("IHRF_DB") or DEFAULT_FILE)
            else f'ihrf --db "{self}" {words}'
        )

    def without_password(self, message: str) -> str:
        for pattern in _PASSWORDS:
            if (found := pattern.search(self.url)) and found[2]:
                for secret in (found[2], unquote(found[2])):
                    message = re.sub(rf"(?<!\w){re.escape(secret)}(?!\w)", "***", message)
        return message


def _wait_seconds() -> float:
    text = os.environ.get("IHRF_WAIT", str(DEFAULT_WAIT))
    if not re.fullmatch(r"\d{1,6}(\.\d*)?", text):
        raise RegistryError(f"IHRF_WAIT must be a number of seconds, not {text!r}.")
    return float(text)


def _open_file(database: Database, path: Path, create: bool) -> sqlite3.Connection:
    if not create and not path.exists():
        raise UnavailableError(f"There is no registry at {path}. Create one with: {database.command('db init')}")
    # Commands that read open it for writing too: whoever comes first after a crash has to roll the journal back.
    target = f"{path.absolute().as_uri()}?mode=ro" if database.read_only else path.absolute()
    connection = sqlite3.connect(target, timeout=_wait_seconds(), isolation_level=None, uri=database.read_only)
    try:
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute(f"PRAGMA cache_size = -{CACHE_KIB}")
    except BaseException:
        connection.close()
        raise
    return connection


def _open_server(database: Database) -> Any:
    import psycopg
    from psycopg.conninfo import conninfo_to_dict

    try:
        stated = conninfo_to_dict(database.url)
    except psycopg.Error:
        raise RegistryError("The database URL is malformed. Its form is postgresql://user@host:port/name.") from None
    connection = psycopg.connect(
        database.url, client_encoding="utf8", connect_timeout=stated.get("connect_timeout", 10)
    )
    connection.execute(
        "SET TimeZone = 'UTC'; SET DateStyle = 'ISO'; SET extra_float_digits = 3; SET jit = off;"
        " SET default_transaction_isolation = 'read committed';"
        f" SET lock_timeout = {max(1, round(_wait_seconds() * 1000))}"
        + "; SET default_transaction_read_only = on"
        * database.read_only
    )
    connection.commit()
    return connection


@lru_cache(maxsize=4)
def _engine(database: Database, create: bool) -> Engine:
    """It holds no connection. It is kept for the statements that it has compiled."""
    if path := database.path:
        return create_engine("sqlite://", creator=lambda: _open_file(database, path, create), poolclass=NullPool)
    postgis_point()  # GeoAlchemy2 adds its hooks when imported, which must not happen in the middle of a CREATE
    return create_engine("postgresql+psycopg://", creator=lambda: _open_server(database), poolclass=NullPool)


@contextmanager
def connect(database: Database, *, create: bool = False) -> Iterator[Connection]:
    """A connection whose open transaction, if any, is rolled back at the end."""
    engine, path = _engine(database, create), database.path
    turn = turns.of_file(path.resolve()).reading() if path and database.read_only else nullcontext()
    failures: tuple[type[Exception], ...] = (DBAPIError, sqlite3.Error if path else sys.modules["psycopg"].Error)
    try:
        with turn, engine.connect() as connection:
            try:
                yield connection
            except failures:
                connection.invalidate()  # closing ends the transaction, even where a rollback cannot be sent
                raise
    except failures as error:
        raise UnavailableError(_in_words(database, getattr(error, "orig", error))) from None


def _in_words(database: Database, error: BaseException) -> str:
    said = database.without_password(" ".join(str(error).split()))
    code = getattr(error, "sqlite_errorname", None) or getattr(error, "sqlstate", None) or ""
    if code.startswith("SQLITE_BUSY") or code == "55P03":
        return (
            f"{database} is busy: another command still held it after {_wait_seconds():g} s."
            " Try again, or set IHRF_WAIT to wait longer."
        )
    if code in ("SQLITE_FULL", "53100"):
        return f"The disk of {database} is full ({said}). Free some space and run the command again."
    if code.startswith("SQLITE_IOERR"):
        return f"{database} could not be read or written ({said}). Is the disk full?"
    if code == "SQLITE_READONLY_ROLLBACK":
        return (
            f"{database} has the journal of a command that crashed. To undo that, run: {database.command('db status')}"
        )
    if code == "SQLITE_NOTADB":
        return f"{database} is not a registry: it is not a SQLite file."
    if code.startswith("SQLITE_CANTOPEN"):
        return f"{database} cannot be opened. Is it a file, in a folder that exists and that you may write to?"
    if database.url and type(error).__name__ in ("OperationalError", "AdminShutdown", "ConnectionTimeout"):
        return f"The connection to {database} failed or was lost: {said}"
    return f"{database} refused the command: {said}"


def begin_reading(connection: Connection) -> None:
    """Start a transaction that cannot write and that sees one state of the registry throughout."""
    if connection.dialect.name == POSTGRESQL:
        connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
    else:
        connection.exec_driver_sql("PRAGMA query_only = ON")
        connection.exec_driver_sql("BEGIN")


def begin_writing(connection: Connection) -> None:
    """Start a transaction as the only writer, which is what keeps ids, versions and the chain in one sequence."""
    with progress.task("Waiting for another command to finish"):
        if connection.dialect.name == POSTGRESQL:
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({WRITER_LOCK})")
        else:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
