"""The steps that migrations have in common. Released migrations call these, so what they do must not change."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import sqlalchemy as sa
from alembic import op
from alembic.operations import BatchOperations

from registry.db import guards
from registry.db.types import Id, is_postgresql


def create_table(
    name: str,
    *columns: sa.Column[Any],
    links: Mapping[str, str],
    checks: Mapping[str, str] | None = None,
    unique: Sequence[str] = (),
    index: Sequence[str] = (),
) -> None:
    """Create an append-only table with an id, the given columns and a digest.

    ``links`` gives the table that each foreign key refers to, and ``checks`` the condition of each CHECK constraint by
    its name. ``unique`` has the columns of one unique key, and ``index`` those of one index.
    """
    constraints: list[sa.Constraint] = [sa.PrimaryKeyConstraint("id", name=f"pk_{name}")]
    for column, other_table in links.items():
        constraints.append(sa.ForeignKeyConstraint([column], [f"{other_table}.id"], f"fk_{name}_{column}"))
    for check_name, condition in (checks or {}).items():
        constraints.append(sa.CheckConstraint(condition, op.f(f"ck_{name}_{check_name}")))
    unique_keys: list[Sequence[str]] = [["id"]]
    if unique:
        constraints.append(sa.UniqueConstraint(*unique, name="_".join(["uq", name, *unique])))
        unique_keys.append(unique)

    op.create_table(
        name,
        sa.Column("id", Id, autoincrement=False),
        *columns,
        sa.Column("digest", sa.LargeBinary, nullable=False),
        *constraints,
    )
    if index:
        op.create_index("_".join(["ix", name, *index]), name, list(index))
    guards.install(op.get_bind(), name, unique_keys)


@contextmanager
def altering(name: str, *unique: Sequence[str]) -> Iterator[BatchOperations]:
    """Alter a table, also in its constraints. ``unique`` has the columns of each of its unique keys but the id.

    SQLite can only replace the table with a new one. The views on the table would resist that, unless SQLite is in its
    legacy mode. The new table has no triggers, so they are installed again.
    """
    in_file = not is_postgresql(op.get_bind())
    if in_file:
        op.execute("PRAGMA legacy_alter_table = ON")
    with op.batch_alter_table(name) as table:
        yield table
    if in_file:
        op.execute("PRAGMA legacy_alter_table = OFF")
        guards.install(op.get_bind(), name, [["id"], *unique])


def replace_steps_view(units: Mapping[str, str]) -> None:
    """Define the view ``result_steps`` anew. ``units`` has the unit of every step of a result, by key and in order."""
    steps = " UNION ALL ".join(
        f"SELECT {number} AS step, '{key}' AS key, '{unit}' AS unit"
        for number, (key, unit) in enumerate(units.items(), 1)
    )
    column_of_step = " ".join(f"WHEN '{key}' THEN r.{key}" for key in units)
    query = (
        "SELECT * FROM (SELECT r.id AS result, s.code AS station, r.version, r.run_id AS run,"
        f" d.step, d.key, CASE d.key {column_of_step} END AS value, d.unit"
        f" FROM result r JOIN station s ON s.id = r.station_id CROSS JOIN ({steps}) d) t WHERE value IS NOT NULL"
    )
    replace_view("result_steps", query)


def replace_view(name: str, query: str) -> None:
    """Define a view anew. It must keep its columns, and may gain others after them."""
    if is_postgresql(op.get_bind()):
        # Replacing keeps the view's grants, and any view that users have built on it.
        op.execute(f"CREATE OR REPLACE VIEW {name} AS {query}")
    else:
        op.execute(f"DROP VIEW {name}")
        op.execute(f"CREATE VIEW {name} AS {query}")
