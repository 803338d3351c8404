"""Runs the migrations on the connection that ``ihrf db`` hands over, or else on the database that IHRF_DB names."""

from alembic import context
from sqlalchemy import Connection

from registry.db import schema
from registry.db.engine import Database


def run(connection: Connection) -> None:
    options = schema.comparison_options(connection.dialect.name)
    context.configure(connection=connection, transactional_ddl=True, render_as_batch=True, **options)
    context.run_migrations()


if given := context.config.attributes.get("connection"):
    run(given)
else:
    database = Database.at(None)
    with schema.migrating(database, create=True) as opened:
        run(opened)
        schema.check_links(database, opened)
        opened.commit()
