"""Reads GRAVSOFT's text grids.

The first line is a label of six numbers: south, north, west, east, and the steps in latitude and in longitude, all in
degrees. The values follow row by row from the north, with any number of them on a line. The format states no unit and
no conventions.
"""

import numpy as np

from registry.formats.grids import grid_checks
from registry.formats.grids.grid_checks import GridFile
from registry.formats.grids.number_stream import numbers_on, read_numbers, skip_lines
from registry.formats.grids.rounded_angles import unround_both, unround_step
from registry.formats.tables.options import ReadOptions
from registry.formats.text import decoding
from registry.formats.text.file_rows import Origin

_LARGEST_MISFIT = 0.2
"""The steps are printed rounded, so the extents may miss a whole number of steps by this part of one."""


def is_label(line: str) -> bool:
    """Return whether a line is a GRAVSOFT label, with steps that fit into its extents."""
    label = numbers_on(line)
    if len(label) != 6:
        return False
    south, north, west, east, row_step, column_step = label
    return 0 < row_step <= north - south and 0 < column_step <= east - west


def read_gravsoft(origin: Origin, label_line: int, label: str, options: ReadOptions) -> GridFile:
    """Return the grid of a file whose ``label`` stands on the line with the number ``label_line``."""
    origin.understood["format"] = "GRAVSOFT"
    south, north, west, east, row_step, column_step = numbers_on(label)
    south, north = unround_both(south, north)
    west, east = unround_both(west, east)
    row_count = (north - south) / unround_step(row_step) + 1
    column_count = (east - west) / unround_step(column_step) + 1
    with decoding.stream_text(origin) as stream:
        skip_lines(stream, label_line)
        rows, columns = grid_checks.check_shape(origin, row_count, column_count)
        if not np.allclose((row_count, column_count), (rows, columns), rtol=0, atol=_LARGEST_MISFIT):
            raise origin.refuse(stream.line, "the label's extents are not a whole number of its steps apart.")
        values = read_numbers(stream, rows * columns).reshape(rows, columns)
    return GridFile(origin, grid_checks.build_grid(origin, options, values, (north, south), (west, east)))
