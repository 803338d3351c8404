"""Column types that behave alike on both databases."""

import struct
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import BigInteger, DateTime, Integer, Text, TypeDecorator
from sqlalchemy.dialects.sqlite.base import SQLiteDialect
from sqlalchemy.engine import Dialect
from sqlalchemy.types import TypeEngine, UserDefinedType

from registry.db import geopackage
from registry.times import iso

POSTGRESQL = "postgresql"

Id = BigInteger().with_variant(Integer(), "sqlite")
"""SQLite makes a key its row id only if it is spelled INTEGER."""

Code = Text().with_variant(Text(collation="C"), POSTGRESQL)
"""Text that sorts by code point on both databases."""

_EWKB_POINT = struct.pack("<BII", 1, 0x20000001, geopackage.SRID)
_WKB_POINT = geopackage.point_wkb(0, 0)[:5]


class _SqlitePoint(UserDefinedType[bytes]):
    cache_ok = True

    def get_col_spec(self, **_: Any) -> str:
        return "POINT"


class _SqliteTime(UserDefinedType[str]):
    cache_ok = True

    def get_col_spec(self, **_: Any) -> str:
        return "DATETIME"


def _claim_sqlite_points() -> None:
    """GeoAlchemy2 claims POINT for SpatiaLite when imported, and reflection then fails on a GeoPackage."""
    SQLiteDialect.ischema_names["POINT"] = _SqlitePoint


_claim_sqlite_points()


def postgis_point() -> TypeEngine[Any]:
    from geoalchemy2 import Geometry

    _claim_sqlite_points()
    return Geometry("POINT", srid=geopackage.SRID, spatial_index=False)


class Point(TypeDecorator[bytes]):
    """Well-known binary in the program; a PostGIS geometry or a GeoPackage blob in the database."""

    impl = _SqlitePoint
    cache_ok = True
    spatial_index = False  # GeoAlchemy2 would add one of its own beside ours

    def load_dialect_impl(self, dialect: Dialect | None) -> TypeEngine[Any]:  # GeoAlchemy2 also asks with None
        return postgis_point() if dialect and dialect.name == POSTGRESQL else _SqlitePoint()

    def process_bind_param(self, value: bytes | None, dialect: Dialect) -> bytes | None:
        if value is None:
            return None
        return _EWKB_POINT + value[len(_WKB_POINT) :] if dialect.name == POSTGRESQL else geopackage.to_blob(value)

    def process_result_value(self, value: Any, dialect: Dialect) -> bytes | None:
        if value is None:
            return None
        if dialect.name == POSTGRESQL:
            return _WKB_POINT + bytes(getattr(value, "data", value))[len(_EWKB_POINT) :]
        return geopackage.from_blob(value)


class UtcTime(TypeDecorator[datetime]):
    """An instant, to the millisecond. SQLite has no time zones, so there it is ISO text in UTC, which sorts."""

    impl = _SqliteTime
    cache_ok = True

    def load_dialect_impl(self, dialect: Dialect) -> TypeEngine[Any]:
        return DateTime(timezone=True) if dialect.name == POSTGRESQL else _SqliteTime()

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | str | None:
        if value is None:
            return None
        return datetime.fromisoformat(iso(value)) if dialect.name == POSTGRESQL else iso(value)

    def process_result_value(self, value: Any, dialect: Dialect) -> datetime | None:
        if value is None:
            return None
        return (value if isinstance(value, datetime) else datetime.fromisoformat(value)).astimezone(UTC)
