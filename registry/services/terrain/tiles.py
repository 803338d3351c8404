"""Cuts a layer into square tiles at every level of detail, and joins tiles into a window again."""

from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from registry.geodesy.terrain.surface import Cells, Heights, Layer
from registry.services.terrain import packing

TILE_SIZE = 256
"""A tile has this many rows and columns, but for the last ones of a layer. Stored tiles rely on it."""

NO_DATA = (np.nan, 0.0, 0.0, 0.0)
"""These are the height, spread, depth and share of a cell that has no data."""


@dataclass(frozen=True)
class Tile:
    """Holds the encoded cells of one tile. Its row and column count tiles, from the layer's south-west corner."""

    level: int
    row: int
    column: int
    encoded: bytes


def planes_of(cells: Cells) -> list[Heights]:
    """Return the four arrays of some cells, in the order in which they are stored."""
    return [cells.height, cells.spread, cells.depth, cells.share]


def tile_span(index: int, count: int) -> range:
    """Return the rows of the tiles in row ``index``, among ``count`` rows. It serves for columns too."""
    return range(index * TILE_SIZE, min((index + 1) * TILE_SIZE, count))


def tiles_under(span: range, count: int) -> range:
    """Return the rows of tiles that have some of these rows, among ``count`` rows. It serves for columns too."""
    first, stop = max(span.start, 0), min(span.stop, count)
    return range(first // TILE_SIZE, (stop - 1) // TILE_SIZE + 1) if first < stop else range(0)


def overlap(window: range, part: range) -> tuple[slice, slice]:
    """Return the rows or columns that two spans share, as a slice of the first and as a slice of the second."""
    first = max(window.start, part.start)
    stop = max(first, min(window.stop, part.stop))
    return slice(first - window.start, stop - window.start), slice(first - part.start, stop - part.start)


def join_tiles(
    rows: range,
    columns: range,
    shape: tuple[int, int],
    tile_at: Callable[[int, int], Sequence[Heights] | None],
    blanks: Sequence[float] = NO_DATA,
) -> list[Heights]:
    """Return a window of the arrays of that ``shape`` whose tiles ``tile_at`` gives. ``blanks`` fill the rest."""
    window = [np.full((len(rows), len(columns)), blank, dtype=np.float32) for blank in blanks]
    for tile_row in tiles_under(rows, shape[0]):
        to_rows, from_rows = overlap(rows, tile_span(tile_row, shape[0]))
        for tile_column in tiles_under(columns, shape[1]):
            to_columns, from_columns = overlap(columns, tile_span(tile_column, shape[1]))
            for target, plane in zip(window, tile_at(tile_row, tile_column) or (), strict=False):
                target[to_rows, to_columns] = plane[from_rows, from_columns]
    return window


def cut_into_tiles(
    layer: Layer,
    read: Callable[[range, range], Cells],
    may_have_data: Callable[[range, range], bool] = lambda rows, columns: True,
) -> Iterator[Tile]:
    """Yield the tiles that have data, at all levels. Only a few tiles of each level are in memory at a time.

    ``read`` gives a window of level 0, and is asked once for each tile. ``may_have_data`` takes such a window too, and
    lets empty space be passed over.
    """

    def build(level: int, row: int, column: int) -> Generator[Tile, None, Cells | None]:
        row_count, column_count = layer.shape(level)
        rows, columns = tile_span(row, row_count), tile_span(column, column_count)
        if not (rows and columns and may_have_data(_at_level(rows, level), _at_level(columns, level))):
            return None
        if level == 0:
            cells = read(rows, columns)
        else:
            quarters = {}
            for north, east in ((0, 0), (0, 1), (1, 0), (1, 1)):
                place = (2 * row + north, 2 * column + east)
                finer = yield from build(level - 1, *place)
                if finer is not None:
                    quarters[place] = planes_of(finer)
            finer_rows, finer_columns = _at_level(rows, 1), _at_level(columns, 1)
            planes = join_tiles(finer_rows, finer_columns, layer.shape(level - 1), lambda *at: quarters.get(at))
            cells = Cells(*planes).coarser()
        if not cells.share.any():
            return None
        yield Tile(level, row, column, packing.encode(planes_of(cells)))
        return cells

    yield from build(layer.top_level, 0, 0)


def _at_level(span: range, levels_finer: int) -> range:
    """Return the rows or columns that a span has at a level that is so much finer."""
    return range(span.start << levels_finer, span.stop << levels_finer)
