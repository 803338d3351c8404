"""Reads one layer of a GeoPackage.

A GeoPackage is a database, whose views and virtual tables are programs that can open other files. So its schema is
looked at first, with plain SQLite, and GDAL is only asked for an ordinary table.
"""

import re
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from registry.formats.tables.gis import gdal_layers
from registry.formats.tables.gis.point_layer import PointLayer, choose_layer, enforce_size
from registry.formats.tables.raw_table import FieldCounter
from registry.formats.text import decoding, limits
from registry.formats.text.file_rows import Origin

SIGNATURE = b"SQLite format 3\0"

_APPLICATION_ID = slice(68, 70)
"""These bytes of the header are GP in every version of the standard."""

_ORDINARY = re.compile(r"CREATE\s+(TABLE|INDEX|UNIQUE|TRIGGER)\b", re.IGNORECASE)
_VIEW = re.compile(r"CREATE\s+VIEW\b", re.IGNORECASE)
_SPATIAL_INDEX = re.compile(r'CREATE VIRTUAL TABLE ("[^"]*"|\w+) USING rtree ?\([\w\s,"]*\)', re.IGNORECASE)
_READ_BY_GDAL = ("gpkg", "rtree", "ogr", "sqlite", "nga")
"""GDAL reads tables whose names begin so without being asked."""
_NUMERIC_TYPE = re.compile(r"(TINY|SMALL|MEDIUM)?INT(EGER)?|(?P<real>FLOAT|DOUBLE|REAL)", re.IGNORECASE)


def read_points(origin: Origin, head: bytes, count_fields: FieldCounter, wanted_layer: str | None) -> PointLayer:
    """Return the layer that the user names, or else the only one that fits."""
    if head[_APPLICATION_ID] != b"GP":
        raise origin.refuse(0, "this is an SQLite database, and not a GeoPackage. Export the table as one, or as CSV.")
    unsaved = origin.file.with_name(f"{origin.file.name}-wal")
    if unsaved.is_file() and unsaved.stat().st_size:
        raise origin.refuse(0, f"its latest changes are still in {unsaved.name}. Close it in your GIS program first.")
    decoding.enforce_size(origin.file, limits.TEXT_BYTES)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "layers.gpkg"
        with decoding.open_bytes(origin.file) as stream:
            gdal_layers.copy_within_limit(origin, stream, path)
        try:
            with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as database:
                layer = _choose_table(origin, database, path, count_fields, wanted_layer)
                _check_values(origin, database, layer)
        except (sqlite3.Error, UnicodeError) as error:
            raise origin.refuse(0, f"this GeoPackage is damaged or cut short: {str(error)[:100]}.") from None
        return gdal_layers.read_layer(origin, path, "GPKG", layer)


def _choose_table(
    origin: Origin, database: sqlite3.Connection, path: Path, count_fields: FieldCounter, wanted: str | None
) -> str:
    views = _names_of_views(origin, database)
    listed = database.execute("SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes')")
    names = [str(name) for (name,) in listed]

    def fits(name: str) -> bool:
        return name.lower() in views or gdal_layers.layer_fits(origin, path, name, count_fields)

    layer = choose_layer(origin, names, wanted, fits)
    if layer.lower() in views:
        raise origin.refuse(0, f"the layer {layer!r} is a view, which is not run. Export it as a layer of its own.")
    return layer


def _names_of_views(origin: Origin, database: sqlite3.Connection) -> set[str]:
    """Return the names of the views in lower case. Refuse a virtual table, unless it is a spatial index."""
    views = set()
    for name, definition in database.execute("SELECT name, sql FROM sqlite_master WHERE sql IS NOT NULL"):
        if _ORDINARY.match(str(definition)) or _SPATIAL_INDEX.fullmatch(str(definition)):
            continue
        if not _VIEW.match(str(definition)) or str(name).lower().startswith(_READ_BY_GDAL):
            raise origin.refuse(
                0,
                f"{str(name)[:40]!r} in it is a view or a virtual table, which could open other files. Export the"
                " layer to a GeoPackage of its own.",
            )
        views.add(str(name).lower())
    return views


def _check_values(origin: Origin, database: sqlite3.Connection, layer: str) -> None:
    """Refuse a column of numbers that holds something else. GDAL would read the text ``2576,214`` as 2576."""
    columns = database.execute("SELECT name, type FROM pragma_table_info(?)", (layer,)).fetchall()
    (count,) = database.execute(f"SELECT count(*) FROM {_quoted(layer)}").fetchone()
    enforce_size(origin, count, len(columns))
    for name, declared in columns:
        if numeric := _NUMERIC_TYPE.fullmatch(declared):
            allowed = "'null', 'integer', 'real'" if numeric["real"] else "'null', 'integer'"
            query = f"SELECT {_quoted(name)} FROM {_quoted(layer)} WHERE typeof({_quoted(name)}) NOT IN ({allowed})"
            if found := database.execute(query).fetchone():
                value = str(found[0])[:30]
                raise origin.refuse(0, f"the column {name!r} is of the type {declared}, and holds {value!r}.")


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
