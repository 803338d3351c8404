"""Reads one file of a terrain model, and makes it a piece that is ready to be joined with the others."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from registry.formats.grids.grid_checks import GridFile
from registry.formats.text.file_rows import Origin
from registry.geodesy.terrain.surface import Layer
from registry.services.terrain import height_checks, projected, sea, voids
from registry.services.terrain.scratch import Scratch, ScratchArrays
from registry.terms import HeightKind


class Mark(IntEnum):
    """Says where a cell's height comes from. Where files overlap, the lower mark holds."""

    GIVEN = 0
    BASIN = 1
    """The height is given, and is under zero in a hollow that land encloses."""
    FILLED = 2
    VOID = 3
    OUTSIDE = 4


@dataclass(frozen=True)
class Piece:
    """Describes the heights of one file, on cells of latitude and longitude."""

    origin: Origin
    layer: Layer
    arrays: ScratchArrays
    """These are the height and the :class:`Mark` of each cell."""
    low_cells: sea.LowCells
    looks_like_geoid: bool
    resampled: str | None
    """This says from what its heights were resampled, if they were."""


def make_piece(scratch: Scratch, file: GridFile, kind: HeightKind) -> Piece:
    """Fill a file's small voids, bring it to degrees, and put it aside. Each node is the middle of a cell."""
    grid = file.grid
    heights = np.ascontiguousarray(grid.values, dtype=np.float32)
    low_cells = sea.count_low_cells(file.origin.file, heights, kind, file.stated.get("has_sea_floor", True))
    looks_like_geoid = height_checks.looks_like_geoid(grid)

    marks = np.full(heights.shape, Mark.GIVEN, dtype=np.float32)
    marks[sea.find_basins(heights)] = Mark.BASIN
    marks[voids.fill_small_voids(heights, projected.cell_size_of(grid))] = Mark.FILLED
    grid = replace(grid, values=heights)
    if grid.projection:
        grid, marks = projected.in_degrees(file.origin, grid, marks, Mark.OUTSIDE)
        heights = grid.values.astype(np.float32, copy=False)
    marks[np.isnan(heights) & (marks != Mark.OUTSIDE)] = Mark.VOID

    row_count, column_count = heights.shape[0], grid.period or heights.shape[1]
    west = float(grid.west - grid.column_step / 2 + 180) % 360 - 180
    layer = Layer(float(grid.south - grid.row_step / 2), west, grid.row_step, grid.column_step, row_count, column_count)
    arrays = ScratchArrays(scratch, [heights[:, :column_count], marks[:, :column_count]], (np.nan, Mark.OUTSIDE))
    return Piece(file.origin, layer, arrays, low_cells, looks_like_geoid, file.origin.understood.get("resampled"))
