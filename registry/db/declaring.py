"""The metadata, which lists all tables, and the shorthand in which the tables are declared.

Released migrations use some of these functions, so what they do must not change.
"""

from enum import StrEnum
from typing import Any

from sqlalchemy import CheckConstraint, Column, ForeignKey, Integer, LargeBinary, MetaData, Table
from sqlalchemy.schema import SchemaItem

from registry.db.types import Id

metadata = MetaData(
    # Constraints get the same names on both databases, so that a migration can refer to them.
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        "ck": "ck_%(table_name)s_%(constraint_name)s",
    }
)

ON_EARTH = "latitude BETWEEN -90 AND 90 AND longitude BETWEEN -180 AND 180"
"""The condition of a CHECK constraint for a table with a latitude and a longitude in degrees."""


def fact(name: str, *items: SchemaItem) -> Table:
    """Declare a table that the chain seals. It gets an ``id`` before its own columns, and a ``digest`` after them."""
    key = Column("id", Id, primary_key=True, autoincrement=False)
    return Table(name, metadata, key, *items, Column("digest", LargeBinary, nullable=False))


def link(name: str, table: str, *, nullable: bool = False) -> Column[Any]:
    """Declare a column that holds the id of a row of ``table``, with a foreign key."""
    return Column(name, Id, ForeignKey(f"{table}.id"), nullable=nullable)


def required(kind: Any, *names: str) -> list[Column[Any]]:
    """Declare columns of the type ``kind`` that must have a value."""
    return [Column(name, kind, nullable=False) for name in names]


def optional(kind: Any, *names: str) -> list[Column[Any]]:
    """Declare columns of the type ``kind`` that may be NULL."""
    return [Column(name, kind) for name in names]


def one_of(column: str, vocabulary: type[StrEnum]) -> CheckConstraint:
    """Declare that a column holds only the words of a vocabulary, or NULL. The constraint is named after the column."""
    words = ", ".join(repr(word.value) for word in vocabulary)
    return CheckConstraint(f"{column} IN ({words})", column)


def origin() -> list[Column[Any]]:
    """Declare the columns that say from which file, and from which line of it, a row was imported."""
    return [link("source_id", "source", nullable=True), Column("source_line", Integer)]
