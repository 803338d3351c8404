"""Reading a registry of an older schema as if it had been upgraded, without writing to it.

A migration only adds tables, and columns that may be NULL. After an upgrade the new tables are therefore empty, and the
new columns are NULL. We get the same answers by putting a stand-in for each such table in front of every query::

    WITH run AS NOT MATERIALIZED (SELECT id, ..., CAST(NULL AS INTEGER) AS max_degree FROM main.run),
         datum AS NOT MATERIALIZED (SELECT CAST(NULL AS INTEGER) AS id, ... LIMIT 0)
    SELECT ...

In SQL, a name after WITH hides the table of that name, so the query itself stays as it is. NOT MATERIALIZED makes the
database look through the stand-in, and use the indexes of the real table.

The stand-ins come from comparing the database with ``tables.py``, so a new schema needs no new code here. They are
added to a query's text as it is sent, and on one connection only. SQLAlchemy's cache of compiled statements never holds
them, and the connections to a current registry never come here.
"""

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Dialect, Table, cast, event, null

from registry.db.names import added_after
from registry.db.tables import metadata
from registry.db.types import is_postgresql

_VERSION_TABLE = "alembic_version"
VERSION_QUERY = f"SELECT version_num FROM {_VERSION_TABLE}"
"""The query that gives a registry's schema version."""

# This asks the catalogue, because information_schema would hide a table that the role may not read. Such a table must
# give an error, and not pass as empty.
_COLUMNS_ON_SERVER = """
    SELECT pg_namespace.nspname, pg_class.relname, pg_attribute.attname
    FROM pg_class
    JOIN pg_namespace ON pg_namespace.oid = pg_class.relnamespace
    JOIN pg_attribute ON pg_attribute.attrelid = pg_class.oid
    WHERE pg_class.relname IN ({table_names}) AND pg_table_is_visible(pg_class.oid)
"""
_COLUMNS_IN_FILE = """
    SELECT 'main', tables.name, columns.name
    FROM sqlite_master AS tables, pragma_table_info(tables.name) AS columns
    WHERE tables.name IN ({table_names})
"""

_START_OF_WITH = re.compile(r"WITH( RECURSIVE)? ")


@dataclass(frozen=True)
class PresentTable:
    """Describes one of the registry's tables as a database really has it."""

    namespace: str
    """What SQL calls the table's schema. A name that is qualified with it means the real table, and no stand-in."""
    column_names: set[str]


def present_tables(connection: Connection) -> dict[str, PresentTable]:
    """Return those of the registry's tables that the database has, by name.

    A user's own layer is not among them, even if a later schema has a table of that name.
    """
    query = _COLUMNS_ON_SERVER if is_postgresql(connection) else _COLUMNS_IN_FILE
    table_names = ", ".join(f"'{name}'" for name in [*metadata.tables, _VERSION_TABLE])
    column_names = defaultdict(set)
    for namespace, table_name, column_name in connection.exec_driver_sql(query.format(table_names=table_names)):
        column_names[namespace, table_name].add(column_name)
    present = {table_name: PresentTable(namespace, names) for (namespace, table_name), names in column_names.items()}
    version = connection.exec_driver_sql(VERSION_QUERY).scalar() if present.pop(_VERSION_TABLE, None) else None
    not_ours = added_after(version)
    return {table_name: table for table_name, table in present.items() if table_name not in not_ours}


def read_as_newest(connection: Connection) -> None:
    """Make every later query on this connection see absent tables as empty, and absent columns as NULL."""
    present = present_tables(connection)
    stand_ins = {}
    for name, table in metadata.tables.items():
        if name not in present or not present[name].column_names.issuperset(table.c.keys()):
            stand_ins[name] = _stand_in(connection.dialect, table, present.get(name))

    def add_stand_ins(statement: str, parameters: Any, **_: Any) -> tuple[str, Any]:
        return _with_stand_ins(statement, stand_ins), parameters

    event.listen(connection, "before_cursor_execute", add_stand_ins, retval=True, named=True)


def _stand_in(dialect: Dialect, table: Table, present: PresentTable | None) -> str:
    """Return the part of a WITH clause that gives a table all the columns of the newest schema."""
    quote = dialect.identifier_preparer.quote
    selected = []
    for column in table.c:
        if present and column.name in present.column_names:
            selected.append(quote(column.name))
        else:
            typed_null = cast(null(), column.type).compile(dialect=dialect)
            selected.append(f"{typed_null} AS {quote(column.name)}")
    rows = f"FROM {quote(present.namespace)}.{quote(table.name)}" if present else "LIMIT 0"
    return f"{quote(table.name)} AS NOT MATERIALIZED (SELECT {', '.join(selected)} {rows})"


def _with_stand_ins(statement: str, stand_ins: dict[str, str]) -> str:
    """Put before a query the stand-ins of the tables that it may name. Any other statement is left as it is."""
    words = set(re.findall(r"\w+", statement))
    needed = ", ".join(stand_in for table_name, stand_in in stand_ins.items() if table_name in words)
    if not needed:
        return statement
    if start := _START_OF_WITH.match(statement):  # A query can have only one WITH, so ours join its own.
        return f"{start[0]}{needed}, {statement[start.end() :]}"
    if statement.lstrip("(").startswith("SELECT"):
        return f"WITH {needed} {statement}"
    return statement
