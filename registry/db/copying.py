"""Copying every row of one registry into another, with the same ids and digests."""

from sqlalchemy import Connection

from registry import progress
from registry.db import bulk, tables
from registry.db.ledger import Reader
from registry.db.older_schemas import present_tables


def copy_rows(source: Reader, target: Connection) -> None:
    """Copy all rows into an empty registry of the same schema version. The caller checks the copy and commits it."""
    target_tables = present_tables(target)
    # In this order, each table comes after those that it refers to.
    last_ids = {table: source.last_id(table) for table in tables.metadata.sorted_tables if table.name in target_tables}
    with progress.task("Copying", sum(last_ids.values())) as advance:
        for table, last_id in last_ids.items():
            for stored in bulk.read_stored(source.connection, table, 1, last_id):
                bulk.insert(target, table, stored)
                advance(len(stored["id"]))
            bulk.refresh_statistics(target, table.name, target_tables[table.name].column_names)
