"""Reads a table of points at which a stored model is to be used. It has positions, and perhaps gravity."""

from pathlib import Path

from registry.formats.heights.height_tables import GRAVITY_FIELDS, gravity_columns
from registry.formats.positions import station_table
from registry.formats.tables.table import ReadOptions, read_table
from registry.formats.text.file_rows import FileRows


def read_points(path: Path, options: ReadOptions) -> FileRows:
    """Return each row's position with its ``gravity``, ``sigma_gravity`` and ``terrain_correction``, in SI units."""
    table = read_table(path, (*station_table.POSITION_FIELDS, *GRAVITY_FIELDS), options)
    columns = station_table.position_columns(table) | gravity_columns(table)
    records = station_table.located_records(table, columns).without_repeats("station")
    table.origin.check()
    return records
