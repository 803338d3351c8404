"""Reads Esri's ASCII grids (.asc).

Lines of a key and a number give the counts of columns and rows, the south-west corner or node, the step and perhaps a
nodata value. The values follow row by row from the north, between blanks, so a comma is a decimal mark. The format
states no unit, no conventions and no coordinate system.
"""

import re

from registry.formats.grids import grid_checks
from registry.formats.grids.grid_checks import GridFile
from registry.formats.grids.grid_header import Header
from registry.formats.grids.number_stream import read_numbers, skip_lines
from registry.formats.grids.projections import projection_of
from registry.formats.grids.rounded_angles import unround, unround_step
from registry.formats.grids.side_files import warn_of_side_files
from registry.formats.tables.options import ReadOptions
from registry.formats.text import decoding
from registry.formats.text.file_rows import Origin

SIGNATURE = re.compile(r"\A\s*n(cols|rows)[ \t]+\d", re.IGNORECASE)

_KEYS = {"ncols", "nrows", "xllcorner", "yllcorner", "xllcenter", "yllcenter", "cellsize", "dx", "dy", "nodata_value"}


def read_esri_ascii(origin: Origin, preview: str, options: ReadOptions) -> GridFile:
    """Return the grid of a file whose text starts with ``preview``."""
    origin.understood["format"] = "Esri ASCII"
    header, header_lines = _read_header(origin, preview)
    rows, columns = grid_checks.check_shape(origin, header.count("nrows"), header.count("ncols"))
    south, north = _outer_nodes(header, "y", rows)
    west, east = _outer_nodes(header, "x", columns)
    nodata = None if header.text("nodata_value").lower() == "nan" else header.optional_number("nodata_value")
    projection = projection_of(origin, None, options)
    warn_of_side_files(origin, has_system=bool(options.crs))
    with decoding.stream_text(origin) as stream:
        skip_lines(stream, header_lines)
        values = read_numbers(stream, rows * columns, decimal_comma=True).reshape(rows, columns)
    grid = grid_checks.build_grid(origin, options, values, (north, south), (west, east), nodata, projection=projection)
    return GridFile(origin, grid)


def _read_header(origin: Origin, preview: str) -> tuple[Header, int]:
    """Return the header, and the number of its last line."""
    header, last_line = Header(origin), 0
    for line_number, line in enumerate(preview.split("\n"), 1):
        words = line.split()
        if not words:
            continue
        key = words[0].lower()
        if not key[0].isalpha() or key == "nan":
            break
        if key not in _KEYS or len(words) != 2 or header.text(key):
            raise origin.refuse(line_number, f"{line.strip()[:30]!r} is not a new key of an Esri grid with one number.")
        header.put(line_number, key, words[1])
        last_line = line_number
    return header, last_line


def _outer_nodes(header: Header, axis: str, count: int) -> tuple[float, float]:
    """Return the coordinates of the first and the last node along the axis ``x`` or ``y``."""
    step_key = f"d{axis}" if header.text(f"d{axis}") else "cellsize"
    step = unround_step(header.number(step_key))
    if step <= 0:
        raise header.refuse(step_key, "is not above zero.")
    if not header.text(f"{axis}llcenter"):
        first = unround(header.number(f"{axis}llcorner")) + step / 2
    elif not header.text(f"{axis}llcorner"):
        first = unround(header.number(f"{axis}llcenter"))
    else:
        raise header.refuse(f"{axis}llcenter", f"stands beside {axis}llcorner, and only one of them can hold.")
    return first, first + (count - 1) * step
