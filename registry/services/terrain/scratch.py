"""Keeps arrays in a temporary file while a terrain model is made, so that the memory does not grow with its size."""

import os
from collections.abc import Sequence
from functools import lru_cache
from typing import IO, NamedTuple

from registry.geodesy.terrain.surface import Heights
from registry.services.terrain import packing, tiles

_TILES_KEPT = 48


class Place(NamedTuple):
    """Says where some bytes lie in the temporary file."""

    start: int
    size: int


class Scratch:
    """Holds compressed tiles in an open temporary file."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.planes = lru_cache(_TILES_KEPT)(self._unpack)
        """This returns the arrays of the tile at a place."""

    def put(self, encoded: bytes) -> Place:
        """Compress and keep an encoded tile, and return its place."""
        start = self._file.seek(0, os.SEEK_END)
        return Place(start, self._file.write(packing.compress(encoded)))

    def payload(self, place: Place) -> bytes:
        """Return the compressed tile at a place."""
        self._file.seek(place.start)
        return self._file.read(place.size)

    def _unpack(self, place: Place) -> list[Heights]:
        return packing.unpack(self.payload(place))


class ScratchArrays:
    """Holds some large arrays of one shape in the temporary file, and reads them by window."""

    def __init__(self, scratch: Scratch, planes: Sequence[Heights], blanks: Sequence[float]) -> None:
        """Keep the ``planes``. Where a window reaches beyond them, it gets the ``blanks``."""
        self._scratch = scratch
        self._blanks = blanks
        row_count, column_count = planes[0].shape
        self._shape = (row_count, column_count)
        self._places: dict[tuple[int, int], Place] = {}
        for row in tiles.tiles_under(range(row_count), row_count):
            for column in tiles.tiles_under(range(column_count), column_count):
                rows, columns = tiles.tile_span(row, row_count), tiles.tile_span(column, column_count)
                parts = [plane[rows.start : rows.stop, columns.start : columns.stop] for plane in planes]
                self._places[row, column] = scratch.put(packing.encode(parts))

    def window(self, rows: range, columns: range) -> list[Heights]:
        """Return these rows and columns of each array."""
        return tiles.join_tiles(rows, columns, self._shape, self._tile, self._blanks)

    def _tile(self, row: int, column: int) -> list[Heights]:
        return self._scratch.planes(self._places[row, column])
