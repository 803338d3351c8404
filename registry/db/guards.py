"""The triggers that keep tables append-only. Migrations install them; ``verify`` looks for them."""

from collections.abc import Sequence

from sqlalchemy import Connection

from registry.db.tables import metadata
from registry.db.types import POSTGRESQL

_REFUSAL = "is append-only: record a correction with the ihrf command"
_SQLITE_EVENTS = ("update", "delete", "insert")


def install(connection: Connection, table: str, unique_keys: Sequence[Sequence[str]]) -> None:
    """Refuse every change to a stored row. ``unique_keys`` are the table's keys, primary one included."""
    execute = connection.exec_driver_sql
    if connection.dialect.name == POSTGRESQL:
        execute(
            "CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN"
            f" RAISE EXCEPTION USING MESSAGE = TG_TABLE_NAME || ' {_REFUSAL}', ERRCODE = 'restrict_violation'; END $$"
        )
        execute(
            f'CREATE TRIGGER {table}_guard BEFORE UPDATE OR DELETE OR TRUNCATE ON "{table}"'
            " FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
        )
        return
    # INSERT OR REPLACE deletes the row in its way without firing the delete trigger.
    matches = (" AND ".join(f"{column} = NEW.{column}" for column in key) for key in unique_keys)
    replaces = " OR ".join(f'EXISTS (SELECT 1 FROM "{table}" WHERE {match})' for match in matches)
    for event in _SQLITE_EVENTS:
        execute(
            f'CREATE TRIGGER {table}_guard_{event} BEFORE {event.upper()} ON "{table}"'
            f"{f' WHEN {replaces}' if event == 'insert' else ''}"
            f" BEGIN SELECT RAISE(ABORT, '{table} {_REFUSAL}'); END"
        )


def unguarded(connection: Connection) -> list[str]:
    """The tables whose triggers are missing or switched off."""
    if connection.dialect.name == POSTGRESQL:
        query = "SELECT tgname FROM pg_trigger WHERE tgenabled IN ('O', 'A') AND pg_table_is_visible(tgrelid)"
        suffixes = [""]
    else:
        query = "SELECT name FROM sqlite_master WHERE type = 'trigger'"
        suffixes = [f"_{event}" for event in _SQLITE_EVENTS]
    present = set(connection.exec_driver_sql(query).scalars())
    return [name for name in metadata.tables if any(f"{name}_guard{suffix}" not in present for suffix in suffixes)]
