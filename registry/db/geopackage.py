"""What makes a SQLite file a GeoPackage (OGC 12-128, version 1.3), with no SQLite extension."""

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
"""Geometry is for maps and searches, where frames need not be told apart. Positions carry their own frame."""

_POINT = struct.Struct("<BIdd")
_HEADER = b"GP\x00\x01" + struct.pack("<i", SRID)
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_WGS84 = (
    'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],'
    'UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]]'
)
_CORE = (
    "PRAGMA application_id = 1196444487",  # "GPKG"
    "PRAGMA user_version = 10300",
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

Execute = Callable[[str, tuple[Any, ...]], object]


def point_wkb(longitude: float, latitude: float) -> bytes:
    """A point in little-endian well-known binary, which is how geometry passes through the program."""
    return _POINT.pack(1, 1, longitude + 0.0, latitude + 0.0)


def to_blob(wkb: bytes) -> bytes:
    return _HEADER + wkb


def from_blob(blob: bytes) -> bytes:
    return blob[len(_HEADER) + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :]


def create_core(execute: Execute) -> None:
    for statement in _CORE:
        execute(statement, ())


def register_layer(execute: Execute, name: str, description: str, *, points: bool) -> None:
    """List a table or view for GIS programs. With ``points``, its ``geom`` column is the geometry."""
    execute(
        "INSERT INTO gpkg_contents (table_name, data_type, identifier, description, last_change, srs_id)"
        " VALUES (?, ?, ?, ?, ?, ?)",
        (name, "features" if points else "attributes", name, description, iso(datetime.now(UTC)), SRID * points),
    )
    if points:
        execute("INSERT INTO gpkg_geometry_columns VALUES (?, 'geom', 'POINT', ?, 0, 0)", (name, SRID))


def has_table(path: Path, name: str) -> bool:
    """False for a file that is not SQLite; true for one that is too busy to tell."""
    try:
        with closing(sqlite3.connect(path.absolute())) as connection:
            return bool(connection.execute("SELECT 1 FROM sqlite_master WHERE name = ?", (name,)).fetchone())
    except sqlite3.Error as error:
        return isinstance(error, sqlite3.OperationalError)


def write(
    path: Path, layer: str, kinds: Mapping[str, type], records: Iterable[Mapping[str, Any]], about: Mapping[str, str]
) -> None:
    """A new GeoPackage with the records as a point layer, and ``about`` as a table beside it."""
    names = {bool: "BOOLEAN", int: "INTEGER", float: "DOUBLE", str: "TEXT"}
    columns = ", ".join(f'"{key}" {names[kind]}' for key, kind in kinds.items())
    rows = (
        (
            None if record.get("longitude") is None else to_blob(point_wkb(record["longitude"], record["latitude"])),
            *map(record.get, kinds),
        )
        for record in records
    )
    try:
        with closing(sqlite3.connect(path)) as connection, connection:
            create_core(connection.execute)
            key = "fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL"
            connection.execute(f"CREATE TABLE {layer} ({key}, geom POINT, {columns})")
            connection.executemany(f"INSERT INTO {layer} VALUES (NULL, ?{', ?' * len(kinds)})", rows)
            connection.execute(f"CREATE TABLE about ({key}, item TEXT, text TEXT)")
            connection.executemany("INSERT INTO about VALUES (NULL, ?, ?)", about.items())
            register_layer(connection.execute, layer, "Units and conventions are in the table 'about'", points=True)
            register_layer(connection.execute, "about", "Units and conventions", points=False)
    except sqlite3.Error as error:
        raise RegistryError(f"The GeoPackage could not be written: {error}.") from error
