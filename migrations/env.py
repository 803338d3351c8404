"""Runs the migrations. Alembic executes this file for every command that needs a database.

``ihrf db`` hands over its connection, and commits by itself. Alembic's own command line hands over none, and then the
database is the one that IHRF_DB names.
"""

from alembic import context
from sqlalchemy import Connection

from registry.db import schema
from registry.db.location import Database


def run_migrations(connection: Connection) -> None:
    """Run the migrations inside the connection's transaction, so that all of them are stored or none."""
    options = schema.comparison_options(connection.dialect.name)
    context.configure(connection=connection, transactional_ddl=True, render_as_batch=True, **options)
    context.run_migrations()


def run_on_default_database() -> None:
    """Open the database that IHRF_DB names, run the migrations on it, and commit."""
    database = Database.at(None)
    with schema.migrating(database, create=True) as connection:
        run_migrations(connection)
        schema.check_links(database, connection)
        connection.commit()


if handed_over := context.config.attributes.get("connection"):
    run_migrations(handed_over)
else:
    run_on_default_database()
