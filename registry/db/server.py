"""Connections and transactions on a PostgreSQL server.

Nothing here outlives a transaction. A pooler such as PgBouncer hands one session of the server to many clients in turn,
so whatever we left in it would reach the next one. We therefore use ``SET LOCAL``, and no ``SET``, prepared statement,
temporary table, cursor on the server or lock of the session.
"""

import selectors
from typing import Any

from sqlalchemy import Connection

from registry.db.failures import wait_seconds
from registry.db.location import Database
from registry.errors import RegistryError

READING = "ISOLATION LEVEL REPEATABLE READ, READ ONLY"
"""The mode of a transaction that cannot write, and that sees one state throughout."""

WRITING = "ISOLATION LEVEL READ COMMITTED"
"""The mode of a writer. After it has waited for the lock, it must see what the writer before it stored."""

MODE_OPTION = "transaction_mode"
"""The name of the execution option that holds the mode of a connection's next transaction."""

_CONNECT_SECONDS = 10
"""How long we wait for a server to answer, unless its URL has a ``connect_timeout``."""

_SETTINGS = (
    # Times and floats must arrive in one form and with all their digits, however the server is set up.
    "TimeZone = 'UTC'",
    "DateStyle = 'ISO'",
    "extra_float_digits = 3",
    "jit = off",
)


def open_server(database: Database) -> Any:
    """Return a new connection of psycopg's. It begins no transaction by itself, since :func:`send_begin` does that."""
    import psycopg
    from psycopg.conninfo import conninfo_to_dict

    try:
        url_settings = conninfo_to_dict(database.url)
    except psycopg.Error:
        raise RegistryError("The database URL is malformed. Its form is postgresql://user@host:port/name.") from None
    return psycopg.connect(
        database.url,
        autocommit=True,
        prepare_threshold=None,  # Otherwise psycopg would prepare each statement that is run often.
        client_encoding="utf8",
        connect_timeout=url_settings.get("connect_timeout", _CONNECT_SECONDS),
    )


def send_begin(connection: Connection) -> None:
    """Begin a transaction and give it its settings, in one round trip. SQLAlchemy calls this for every transaction."""
    wait_milliseconds = max(1, round(wait_seconds() * 1000))  # To PostgreSQL, 0 would mean to wait for ever.
    statements = [f"BEGIN {connection.get_execution_options()[MODE_OPTION]}"]
    statements += [f"SET LOCAL {setting}" for setting in (*_SETTINGS, f"lock_timeout = {wait_milliseconds}")]
    driver: Any = connection.connection.driver_connection
    driver.execute("; ".join(statements))


def has_hung_up(driver: Any) -> bool:
    """Return whether the server has ended an idle connection. It sends nothing else unasked, so we need not ask it."""
    with selectors.DefaultSelector() as selector:
        selector.register(driver.fileno(), selectors.EVENT_READ)
        return bool(selector.select(timeout=0))
