"""Files of gravity observations."""

from pathlib import Path

from registry.formats import gravity_table
from registry.formats.records import Records
from registry.formats.table import ReadOptions, read_table


def read_gravity_file(path: Path, options: ReadOptions) -> Records:
    return gravity_table.parse_gravity(read_table(path, gravity_table.FIELDS, options))
