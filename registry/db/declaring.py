"""The metadata, and the shorthand in which the tables are declared."""

from enum import StrEnum
from typing import Any

from sqlalchemy import CheckConstraint, Column, ForeignKey, Integer, LargeBinary, MetaData, Table
from sqlalchemy.schema import SchemaItem

from registry.db.types import Id

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        "ck": "ck_%(table_name)s_%(constraint_name)s",
    }
)


def fact(name: str, *items: SchemaItem) -> Table:
    key = Column("id", Id, primary_key=True, autoincrement=False)
    return Table(name, metadata, key, *items, Column("digest", LargeBinary, nullable=False))


def link(name: str, table: str, *, nullable: bool = False) -> Column[Any]:
    return Column(name, Id, ForeignKey(f"{table}.id"), nullable=nullable)


def required(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False) for name in names]


def optional(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind) for name in names]


def one_of(column: str, vocabulary: type[StrEnum]) -> CheckConstraint:
    return CheckConstraint(f"{column} IN ({', '.join(repr(word.value) for word in vocabulary)})", column)


def origin() -> list[Column[Any]]:
    return [link("source_id", "source", nullable=True), Column("source_line", Integer)]


ON_EARTH = "latitude BETWEEN -90 AND 90 AND longitude BETWEEN -180 AND 180"
