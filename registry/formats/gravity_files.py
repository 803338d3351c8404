"""Files of gravity observations, in whichever format: tells it from the content."""

from pathlib import Path

from registry.formats import gravity_table, microg, text
from registry.formats.records import Origin, Records
from registry.formats.table import ReadOptions, read_table


def read_gravity_file(path: Path, options: ReadOptions) -> Records:
    if microg.SIGNATURE.search(text.preview(text.head_of(path))[:500]):
        origin = Origin(path)
        return microg.read_report(origin, text.read_lines(origin, options.encoding))
    return gravity_table.parse_gravity(read_table(path, gravity_table.FIELDS, options))
