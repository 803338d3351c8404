"""Reads Surfer's ASCII grids. Surfer's binary grids are read in ``binary_grids``.

The word DSAA is followed by four lines of two numbers: columns and rows, west and east, south and north, and the lowest
and the highest value, which are not used. The values follow row by row from the south. The format states no unit and no
conventions, and its coordinates are degrees unless ``--crs`` says otherwise.
"""

import re
from itertools import islice

from registry.formats.grids import grid_checks
from registry.formats.grids.grid_checks import GridFile
from registry.formats.grids.number_stream import numbers_on, read_numbers
from registry.formats.grids.projections import projection_of
from registry.formats.grids.rounded_angles import unround_both
from registry.formats.grids.side_files import warn_of_side_files
from registry.formats.tables.options import ReadOptions
from registry.formats.text import decoding
from registry.formats.text.file_rows import Origin

SIGNATURE = re.compile(r"\A\s*DSAA\s")


def read_surfer(origin: Origin, options: ReadOptions) -> GridFile:
    """Return the grid of a file that starts with DSAA."""
    origin.understood["format"] = "Surfer ASCII"
    with decoding.stream_text(origin) as stream:
        filled_lines = (line for line in stream.lines() if line.strip())
        header = [numbers_on(line) for line in islice(filled_lines, 1, 5)]
        if [len(pair) for pair in header] != [2, 2, 2, 2]:
            raise origin.refuse(stream.line, "DSAA is not followed by four lines of two numbers each.")
        column_count, row_count = header[0]
        west, east = header[1]
        south, north = header[2]
        rows, columns = grid_checks.check_shape(origin, row_count, column_count)
        values = read_numbers(stream, rows * columns).reshape(rows, columns)
    projection = projection_of(origin, None, options)
    warn_of_side_files(origin, has_system=bool(options.crs))
    latitudes, longitudes = unround_both(south, north), unround_both(west, east)
    grid = grid_checks.build_grid(origin, options, values, latitudes, longitudes, projection=projection)
    return GridFile(origin, grid)
