"""The triggers that keep tables append-only. Migrations install them, and ``verify`` looks for them.

Released migrations call :func:`install`, so the SQL that it runs must not change.
"""

from collections.abc import Sequence

from sqlalchemy import Connection

from registry.db.older_schemas import present_tables
from registry.db.tables import metadata
from registry.db.types import is_postgresql

_REFUSAL = "is append-only: record a correction with the ihrf command"
_SQLITE_EVENTS = ("update", "delete", "insert")


def install(connection: Connection, table: str, unique_keys: Sequence[Sequence[str]]) -> None:
    """Make the database refuse every change to a stored row of a table.

    ``unique_keys`` has the columns of each of the table's unique keys, the primary one included.
    """
    if is_postgresql(connection):
        _install_on_server(connection, table)
    else:
        _install_in_file(connection, table, unique_keys)


def _install_on_server(connection: Connection, table: str) -> None:
    connection.exec_driver_sql(
        "CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN"
        f" RAISE EXCEPTION USING MESSAGE = TG_TABLE_NAME || ' {_REFUSAL}', ERRCODE = 'restrict_violation'; END $$"
    )
    connection.exec_driver_sql(
        f'CREATE TRIGGER {table}_guard BEFORE UPDATE OR DELETE OR TRUNCATE ON "{table}"'
        " FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
    )


def _install_in_file(connection: Connection, table: str, unique_keys: Sequence[Sequence[str]]) -> None:
    """SQLite needs one trigger for each event.

    INSERT OR REPLACE deletes the row in its way without firing the delete trigger. So an insert is refused too, if a
    stored row has the same value of any unique key.
    """
    replaces_a_row = " OR ".join(_row_with_same_key_exists(table, key) for key in unique_keys)
    for event in _SQLITE_EVENTS:
        condition = f" WHEN {replaces_a_row}" if event == "insert" else ""
        connection.exec_driver_sql(
            f'CREATE TRIGGER {table}_guard_{event} BEFORE {event.upper()} ON "{table}"{condition}'
            f" BEGIN SELECT RAISE(ABORT, '{table} {_REFUSAL}'); END"
        )


def _row_with_same_key_exists(table: str, key: Sequence[str]) -> str:
    same_key = " AND ".join(f"{column} = NEW.{column}" for column in key)
    return f'EXISTS (SELECT 1 FROM "{table}" WHERE {same_key})'


def unguarded(connection: Connection) -> list[str]:
    """Return the tables whose triggers are missing or switched off. A table that an older schema lacks needs none."""
    if is_postgresql(connection):
        # A trigger fires in ordinary sessions if it is enabled for the origin (O) or always (A).
        query = "SELECT tgname FROM pg_trigger WHERE tgenabled IN ('O', 'A') AND pg_table_is_visible(tgrelid)"
        endings = ["guard"]
    else:
        query = "SELECT name FROM sqlite_master WHERE type = 'trigger'"
        endings = [f"guard_{event}" for event in _SQLITE_EVENTS]
    working_triggers = set(connection.exec_driver_sql(query).scalars())
    present = present_tables(connection)

    def is_guarded(table: str) -> bool:
        return all(f"{table}_{ending}" in working_triggers for ending in endings)

    return [table for table in metadata.tables if table in present and not is_guarded(table)]
