"""What makes a SQLite file a GeoPackage (OGC 12-128, version 1.3), with no SQLite extension.

Both the registry's own file and the exports use this. Released migrations do too, so the SQL must not change.
"""

import sqlite3
import struct
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from registry.errors import RegistryError
from registry.times import iso

SRID = 4326
"""The EPSG code of all geometry.

Geometry is for maps and searches, where frames need not be told apart. Positions carry their own frame.
"""

_UNDEFINED_SRID = 0

# A point in well-known binary is its byte order, its geometry type, its longitude and its latitude.
WKB_LITTLE_ENDIAN = 1
WKB_POINT = 1
_WKB_POINT_LAYOUT = struct.Struct("<BIdd")

_BLOB_HEADER = b"GP\x00\x01" + struct.pack("<i", SRID)
"""The letters GP, the version 0, the flags for little-endian with no envelope, and the SRID."""

_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
"""The size of each kind of envelope: none, XY, XYZ, XYM and XYZM."""

_WGS84 = (
    'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],'
    'UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]]'
)
_CORE_STATEMENTS = (
    "PRAGMA application_id = 1196444487",  # These four bytes spell "GPKG".
    "PRAGMA user_version = 10300",  # This means version 1.3.0.
    """CREATE TABLE gpkg_spatial_ref_sys (
        srs_name TEXT NOT NULL, srs_id INTEGER NOT NULL PRIMARY KEY, organization TEXT NOT NULL,
        organization_coordsys_id INTEGER NOT NULL, definition TEXT NOT NULL, description TEXT)""",
    """CREATE TABLE gpkg_contents (
        table_name TEXT NOT NULL PRIMARY KEY, data_type TEXT NOT NULL, identifier TEXT UNIQUE,
        description TEXT DEFAULT '', last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
        min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE,
        srs_id INTEGER REFERENCES gpkg_spatial_ref_sys (srs_id))""",
    """CREATE TABLE gpkg_geometry_columns (
        table_name TEXT NOT NULL UNIQUE REFERENCES gpkg_contents (table_name), column_name TEXT NOT NULL,
        geometry_type_name TEXT NOT NULL, srs_id INTEGER NOT NULL REFERENCES gpkg_spatial_ref_sys (srs_id),
        z TINYINT NOT NULL, m TINYINT NOT NULL, PRIMARY KEY (table_name, column_name))""",
    f"""INSERT INTO gpkg_spatial_ref_sys VALUES
        ('Undefined Cartesian', -1, 'NONE', -1, 'undefined', NULL),
        ('Undefined geographic', 0, 'NONE', 0, 'undefined', NULL),
        ('WGS 84', {SRID}, 'EPSG', {SRID}, '{_WGS84}', NULL)""",
)

_SQL_TYPES = {bool: "BOOLEAN", int: "INTEGER", float: "DOUBLE", str: "TEXT"}
_FEATURE_ID = "fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL"

Execute = Callable[[str, tuple[Any, ...]], object]
"""A function that runs one SQL statement with its parameters."""


def point_wkb(longitude: float, latitude: float) -> bytes:
    """Return a point in little-endian well-known binary (WKB), which is how geometry passes through the program."""
    # Adding 0.0 turns −0.0 into 0.0, so that one place has one encoding.
    return _WKB_POINT_LAYOUT.pack(WKB_LITTLE_ENDIAN, WKB_POINT, longitude + 0.0, latitude + 0.0)


def to_blob(wkb: bytes) -> bytes:
    """Return a geometry as a GeoPackage stores it, which is a header and then the WKB."""
    return _BLOB_HEADER + wkb


def from_blob(blob: bytes) -> bytes:
    """Return the WKB of a stored geometry. Another program may have put an envelope between the header and the WKB."""
    flags = blob[3]
    envelope_kind = (flags >> 1) & 0b111
    return blob[len(_BLOB_HEADER) + _ENVELOPE_BYTES[envelope_kind] :]


def create_core(execute: Execute) -> None:
    """Mark a SQLite file as a GeoPackage, and create the tables that every GeoPackage must have."""
    for statement in _CORE_STATEMENTS:
        execute(statement, ())


def register_layer(execute: Execute, name: str, description: str, *, points: bool) -> None:
    """List a table or view for GIS programs. With ``points``, its ``geom`` column is the geometry."""
    data_type = "features" if points else "attributes"
    srs_id = SRID if points else _UNDEFINED_SRID
    execute(
        "INSERT INTO gpkg_contents (table_name, data_type, identifier, description, last_change, srs_id)"
        " VALUES (?, ?, ?, ?, ?, ?)",
        (name, data_type, name, description, iso(datetime.now(UTC)), srs_id),
    )
    if points:
        execute("INSERT INTO gpkg_geometry_columns VALUES (?, 'geom', 'POINT', ?, 0, 0)", (name, SRID))


def has_table(path: Path, name: str) -> bool:
    """Return whether a file has a table. This is false if it is not SQLite, and true if it is too busy to tell."""
    try:
        with closing(sqlite3.connect(path.absolute())) as connection:
            return bool(connection.execute("SELECT 1 FROM sqlite_master WHERE name = ?", (name,)).fetchone())
    except sqlite3.OperationalError:
        return True
    except sqlite3.Error:
        return False


def write(
    path: Path, layer: str, kinds: Mapping[str, type], records: Iterable[Mapping[str, Any]], about: Mapping[str, str]
) -> None:
    """Write a new GeoPackage with the records as a layer of points, and with ``about`` as a table beside it.

    ``kinds`` has the Python type of each column, in order. A record with no longitude gets no point.
    """
    try:
        with closing(sqlite3.connect(path)) as connection:
            create_core(connection.execute)
            _write_points(connection, layer, kinds, records)
            _write_about(connection, about)
            connection.commit()
    except sqlite3.Error as error:
        raise RegistryError(f"The GeoPackage could not be written: {error}.") from error


def _write_points(
    connection: sqlite3.Connection, layer: str, kinds: Mapping[str, type], records: Iterable[Mapping[str, Any]]
) -> None:
    columns = ", ".join(f'"{key}" {_SQL_TYPES[kind]}' for key, kind in kinds.items())
    connection.execute(f"CREATE TABLE {layer} ({_FEATURE_ID}, geom POINT, {columns})")
    placeholders = ", ".join("?" for _ in kinds)
    rows = ((_geometry_of(record), *map(record.get, kinds)) for record in records)
    connection.executemany(f"INSERT INTO {layer} VALUES (NULL, ?, {placeholders})", rows)
    register_layer(connection.execute, layer, "Units and conventions are in the table 'about'", points=True)


def _geometry_of(record: Mapping[str, Any]) -> bytes | None:
    if record.get("longitude") is None:
        return None
    return to_blob(point_wkb(record["longitude"], record["latitude"]))


def _write_about(connection: sqlite3.Connection, about: Mapping[str, str]) -> None:
    connection.execute(f"CREATE TABLE about ({_FEATURE_ID}, item TEXT, text TEXT)")
    connection.executemany("INSERT INTO about VALUES (NULL, ?, ?)", about.items())
    register_layer(connection.execute, "about", "Units and conventions", points=False)
