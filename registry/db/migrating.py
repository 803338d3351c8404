"""What migrations have in common. Released ones call this, so what it does must not change."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import sqlalchemy as sa
from alembic import op
from alembic.operations import BatchOperations

from registry.db import guards
from registry.db.types import POSTGRESQL, Id


def create_table(
    name: str,
    *columns: sa.Column[Any],
    links: Mapping[str, str],
    checks: Mapping[str, str] | None = None,
    unique: Sequence[str] = (),
    index: Sequence[str] = (),
) -> None:
    """An append-only table with an id and a digest. ``links`` gives the table that each foreign key refers to."""
    op.create_table(
        name,
        sa.Column("id", Id, autoincrement=False),
        *columns,
        sa.Column("digest", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("id", name=f"pk_{name}"),
        *(sa.ForeignKeyConstraint([key], [f"{table}.id"], f"fk_{name}_{key}") for key, table in links.items()),
        *(sa.CheckConstraint(condition, op.f(f"ck_{name}_{key}")) for key, condition in (checks or {}).items()),
        *([sa.UniqueConstraint(*unique, name="_".join(["uq", name, *unique]))] if unique else []),
    )
    if index:
        op.create_index("_".join(["ix", name, *index]), name, list(index))
    guards.install(op.get_bind(), name, [["id"], *([unique] if unique else [])])


@contextmanager
def altering(name: str, *unique: Sequence[str]) -> Iterator[BatchOperations]:
    """For a change of constraints. SQLite replaces the table, which loses its triggers and which its views resist."""
    on_file = op.get_bind().dialect.name != POSTGRESQL
    if on_file:
        op.execute("PRAGMA legacy_alter_table = ON")
    with op.batch_alter_table(name) as table:
        yield table
    if on_file:
        op.execute("PRAGMA legacy_alter_table = OFF")
        guards.install(op.get_bind(), name, [["id"], *unique])


def replace_steps_view(units: Mapping[str, str]) -> None:
    """``units`` has every step of a result, in order."""
    steps = " UNION ALL ".join(
        f"SELECT {number} AS step, '{key}' AS key, '{unit}' AS unit"
        for number, (key, unit) in enumerate(units.items(), 1)
    )
    value = "CASE d.key " + " ".join(f"WHEN '{key}' THEN r.{key}" for key in units) + " END"
    on_server = op.get_bind().dialect.name == POSTGRESQL
    if not on_server:
        op.execute("DROP VIEW result_steps")
    op.execute(  # replacing keeps the view's grants, and any view that users built on it
        f"CREATE {'OR REPLACE ' * on_server}VIEW result_steps AS"
        " SELECT * FROM (SELECT r.id AS result, s.code AS station, r.version, r.run_id AS run,"
        f" d.step, d.key, {value} AS value, d.unit"
        f" FROM result r JOIN station s ON s.id = r.station_id CROSS JOIN ({steps}) d) t WHERE value IS NOT NULL"
    )
