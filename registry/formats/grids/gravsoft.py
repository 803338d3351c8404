"""Reads GRAVSOFT's text grids.

The first line is a label of six numbers: south, north, west, east, and the steps in latitude and in longitude, all in
degrees. The steps may stand on a line of their own. The values follow row by row from the north, with any number of
them on a line. The format states no unit and no conventions. A file of terrain heights may go on with further grids.
"""

import numpy as np

from registry.formats.grids import grid_checks
from registry.formats.grids.grid_checks import GridFile
from registry.formats.grids.number_stream import numbers_on, read_numbers, skip_lines
from registry.formats.grids.rounded_angles import unround_both, unround_step
from registry.formats.tables.options import ReadOptions
from registry.formats.text import decoding, units
from registry.formats.text.file_rows import Origin
from registry.geodesy.arrays import Array
from registry.messages import count_of, get_logger

log = get_logger(__name__)

_LABEL_LENGTH = 6
_LARGEST_MISFIT = 0.2
"""The steps are printed rounded, so the extents may miss a whole number of steps by this part of one."""


def is_label(line: str) -> bool:
    """Return whether a line is a GRAVSOFT label, with steps that fit into its extents."""
    return _are_label(numbers_on(line))


def label_on_two_lines(lines: list[str]) -> str | None:
    """Return the label of two lines that have its extents and its steps, or None if they are anything else."""
    label = " ".join(lines)
    return label if [len(numbers_on(line)) for line in lines] == [4, 2] and is_label(label) else None


def _are_label(label: list[float]) -> bool:
    if len(label) != _LABEL_LENGTH:
        return False
    south, north, west, east, row_step, column_step = label
    return 0 < row_step <= north - south and 0 < column_step <= east - west


def read_gravsoft(origin: Origin, label_line: int, label: str, options: ReadOptions) -> GridFile:
    """Return the grid of a file whose ``label`` ends on the line with the number ``label_line``."""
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
        may_go_on = origin.content is units.TERRAIN_HEIGHTS
        numbers = read_numbers(stream, rows * columns, may_go_on=may_go_on)
    _pass_over_further_grids(origin, numbers, rows * columns)
    values = numbers[: rows * columns].reshape(rows, columns)
    return GridFile(origin, grid_checks.build_grid(origin, options, values, (north, south), (west, east)))


def _pass_over_further_grids(origin: Origin, numbers: Array, node_count: int) -> None:
    """Say that grids after the first are not read. Numbers there that are not whole grids are refused."""
    position, grid_count = node_count, 0
    while _are_label(label := numbers[position : position + _LABEL_LENGTH].tolist()):
        south, north, west, east, row_step, column_step = label
        size = (np.rint((north - south) / row_step) + 1) * (np.rint((east - west) / column_step) + 1)
        position += _LABEL_LENGTH + int(np.fmin(size, len(numbers)))
        grid_count += 1
    if position != len(numbers):
        raise origin.refuse(0, f"after the {node_count:,} values that its label announces, it has no whole grid.")
    if grid_count:
        log.info(f"{origin.at(0)}only its first grid is read. It has {count_of(grid_count, 'further grid')}.")
