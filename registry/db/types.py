"""Column types that behave alike on both databases.

Released migrations use these types, so what they create and store must not change.
"""

import struct
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import BigInteger, Connection, DateTime, Integer, Text, TypeDecorator
from sqlalchemy.dialects.sqlite.base import SQLiteDialect
from sqlalchemy.engine import Dialect
from sqlalchemy.types import TypeEngine, UserDefinedType

from registry.db import geopackage
from registry.times import iso

POSTGRESQL = "postgresql"
"""SQLAlchemy's name for the dialect of a PostGIS server."""

Id = BigInteger().with_variant(Integer(), "sqlite")
"""The type of an id, which has 64 bits. SQLite makes a key its row id only if the type is spelled INTEGER."""

Code = Text().with_variant(Text(collation="C"), POSTGRESQL)
"""The type of a text that sorts by code point on both databases."""

# A point in well-known binary (WKB) is a header and two doubles. PostGIS extends the header with an SRID (EWKB).
_EWKB_HAS_SRID = 0x20000000
_WKB_HEADER = struct.pack("<BI", geopackage.WKB_LITTLE_ENDIAN, geopackage.WKB_POINT)
_EWKB_HEADER = struct.pack("<BII", geopackage.WKB_LITTLE_ENDIAN, geopackage.WKB_POINT | _EWKB_HAS_SRID, geopackage.SRID)


def is_postgresql(connection: Connection) -> bool:
    """Return whether a connection leads to a PostGIS server. If not, it leads to a GeoPackage file."""
    return connection.dialect.name == POSTGRESQL


class _SqlitePoint(UserDefinedType[bytes]):
    """Gives a column the type name that GeoPackage requires for points, and passes its bytes on as they are."""

    cache_ok = True

    def get_col_spec(self, **_: Any) -> str:
        return "POINT"


class _SqliteTime(UserDefinedType[str]):
    """Gives a column the type name that GeoPackage requires for times, and passes its text on as it is."""

    cache_ok = True

    def get_col_spec(self, **_: Any) -> str:
        return "DATETIME"


def _claim_sqlite_points() -> None:
    """Tell SQLAlchemy that POINT in a SQLite file is our type.

    GeoAlchemy2 claims that name for SpatiaLite when it is imported, and inspecting a GeoPackage would then fail.
    """
    SQLiteDialect.ischema_names["POINT"] = _SqlitePoint


_claim_sqlite_points()


def postgis_point() -> TypeEngine[Any]:
    """Return PostGIS's type of a point. GeoAlchemy2 is imported only here, because a file does not need it."""
    from geoalchemy2 import Geometry

    _claim_sqlite_points()
    return Geometry("POINT", srid=geopackage.SRID, spatial_index=False)


class Point(TypeDecorator[bytes]):
    """Holds a point: as WKB in the program, and as a PostGIS geometry or a GeoPackage blob in the database."""

    impl = _SqlitePoint
    cache_ok = True
    spatial_index = False  # Otherwise GeoAlchemy2 would add an index of its own beside ours.

    def load_dialect_impl(self, dialect: Dialect | None) -> TypeEngine[Any]:
        """Return the column's type in a database. GeoAlchemy2 also asks this with no dialect."""
        if dialect is not None and dialect.name == POSTGRESQL:
            return postgis_point()
        return _SqlitePoint()

    def process_bind_param(self, value: bytes | None, dialect: Dialect) -> bytes | None:
        """Turn WKB into the bytes that the database takes."""
        if value is None:
            return None
        if dialect.name == POSTGRESQL:
            return _EWKB_HEADER + value[len(_WKB_HEADER) :]
        return geopackage.to_blob(value)

    def process_result_value(self, value: Any, dialect: Dialect) -> bytes | None:
        """Turn what the database gives into WKB."""
        if value is None:
            return None
        if dialect.name == POSTGRESQL:
            ewkb = bytes(getattr(value, "data", value))  # GeoAlchemy2 wraps the bytes, and the bare driver does not.
            return _WKB_HEADER + ewkb[len(_EWKB_HEADER) :]
        return geopackage.from_blob(value)


class UtcTime(TypeDecorator[datetime]):
    """Holds an instant, to the millisecond. SQLite has no time zones, so there it is ISO text in UTC, which sorts."""

    impl = _SqliteTime
    cache_ok = True

    def load_dialect_impl(self, dialect: Dialect) -> TypeEngine[Any]:
        """Return the column's type in a database."""
        return DateTime(timezone=True) if dialect.name == POSTGRESQL else _SqliteTime()

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | str | None:
        """Cut an instant to the millisecond, and return it as the database takes it."""
        if value is None:
            return None
        return datetime.fromisoformat(iso(value)) if dialect.name == POSTGRESQL else iso(value)

    def process_result_value(self, value: Any, dialect: Dialect) -> datetime | None:
        """Return a stored instant in UTC."""
        if value is None:
            return None
        instant = value if isinstance(value, datetime) else datetime.fromisoformat(value)
        return instant.astimezone(UTC)
