"""Reads a file of gravity observations in any known format. The content tells the format."""

from pathlib import Path

from registry.formats.gravity import gravity_table, microg
from registry.formats.tables.table import ReadOptions, read_table
from registry.formats.text import decoding
from registry.formats.text.file_rows import FileRows, Origin


def read_gravity_file(path: Path, options: ReadOptions) -> FileRows:
    """Return the observations of a Micro-g report or of a table, in SI units."""
    if microg.is_report(decoding.preview(decoding.head_of(path))):
        origin = Origin(path)
        return microg.read_report(origin, decoding.read_lines(origin, options.encoding))
    return gravity_table.parse_gravity(read_table(path, gravity_table.FIELDS, options))
