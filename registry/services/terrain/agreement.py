"""Holds the files of a terrain model against each other. A bias between them shows two vertical datums or units."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from registry.geodesy.arrays import Array
from registry.geodesy.terrain.surface import Heights
from registry.services.terrain.mosaic import Mosaic, PlacedPiece, layers_overlap
from registry.services.terrain.pieces import Mark, Piece
from registry.services.terrain.points import middles_of

LARGEST_BIAS = 5.0
"""Good terrain models differ by some metres on average, through trees and through their own errors."""
_LARGEST_SCATTER = 30.0
"""Two files that have the same cells may differ there by this many metres rms."""
_STANDARD_ERRORS = 3
_FEWEST_CELLS = 9
_MOST_LINES = 128
"""Layers are compared in at most this many rows and as many columns of each file."""


class Contact(StrEnum):
    """Says where two files were compared."""

    SAME_CELLS = "in the cells that they share"
    SEAM = "along the edge where they meet"
    LAYERS = "where both have land"


@dataclass(frozen=True)
class Difference:
    """Holds the heights of one file minus those of others, in metres."""

    piece: Piece
    others: Sequence[Piece]
    contact: Contact
    mean: float
    rms: float
    independent: float
    """The mean rests on this many independent values."""
    from_shift: float = 0.0
    """The mean would change by this much if a coarser layer were misplaced by one of its cells."""

    @property
    def excess(self) -> float:
        """Return by how much the mean is larger than good models and rough ground explain. It may be negative."""
        standard_error = np.sqrt(max(self.rms**2 - self.mean**2, 0.0) / self.independent)
        return float(abs(self.mean) - LARGEST_BIAS - _STANDARD_ERRORS * standard_error)

    @property
    def is_too_large(self) -> bool:
        """Return whether the files cannot have one kind of height."""
        return self.excess > self.from_shift or (self.contact is Contact.SAME_CELLS and self.rms > _LARGEST_SCATTER)


def compare_within(mosaic: Mosaic) -> Iterator[Difference]:
    """Yield the difference of each two files of a layer that overlap or meet."""
    order = {id(placed): index for index, placed in enumerate(mosaic.placed)}
    for placed in mosaic.placed:
        for other in mosaic.pieces_in(_widened(placed.rows, 1), _widened(placed.columns, 1)):
            if order[id(other)] >= order[id(placed)]:
                continue
            rows, columns = _shared(placed.rows, other.rows), _shared(placed.columns, other.columns)
            if rows and columns:
                contact, parts = Contact.SAME_CELLS, _in_shared_cells(placed, other, rows, columns)
            else:
                contact, parts = Contact.SEAM, _across_seam(placed, other, rows, columns)
            count, total, squares = sum((np.array([len(d), d.sum(), d @ d]) for d in parts), np.zeros(3))
            if count >= _FEWEST_CELLS:
                yield Difference(placed.piece, [other.piece], contact, total / count, np.sqrt(squares / count), count)


def compare_with_coarser(piece: Piece, coarser: Mosaic) -> Difference | None:
    """Return the difference of a file from a coarser layer, or None if they share too little land."""
    fine, coarse = piece.layer, coarser.layer
    if not layers_overlap(fine, coarse):
        return None
    row_stride, column_stride = -(-fine.row_count // _MOST_LINES), -(-fine.column_count // _MOST_LINES)
    rows, columns = np.arange(0, fine.row_count, row_stride), np.arange(0, fine.column_count, column_stride)
    whole_rows = (piece.arrays.window(range(row, row + 1), range(fine.column_count)) for row in rows)
    heights = np.concatenate([_given(*whole_row)[0, columns] for whole_row in whole_rows])
    latitude, longitude = middles_of(fine, np.repeat(rows, len(columns)), np.tile(columns, len(rows)))
    others = coarser.heights_at(latitude, longitude)

    # One model may have a flat sea where the other has its floor, and a coarse cell at the coast has some of both.
    is_land = (heights != 0) & (others != 0) & ((others > 0) | (not coarser.has_sea_floor))
    is_used = np.isfinite(heights + others) & is_land
    latitude, longitude, others = latitude[is_used], longitude[is_used], others[is_used]
    differences = heights[is_used] - others
    area_of_sample = row_stride * fine.row_step * column_stride * fine.column_step
    independent = len(differences) * min(1.0, area_of_sample / (coarse.row_step * coarse.column_step))
    if independent < _FEWEST_CELLS:
        return None
    rms = np.sqrt(np.mean(differences**2))
    to_north = coarser.heights_at(latitude + coarse.row_step, longitude)
    to_east = coarser.heights_at(latitude, longitude + coarse.column_step)
    from_shift = np.hypot(np.nansum(to_north - others), np.nansum(to_east - others)) / len(others)
    return Difference(piece, coarser.pieces, Contact.LAYERS, differences.mean(), rms, independent, from_shift)


def _in_shared_cells(placed: PlacedPiece, other: PlacedPiece, rows: range, columns: range) -> Iterator[Array]:
    for start in range(rows.start, rows.stop, _MOST_LINES):
        strip = range(start, min(start + _MOST_LINES, rows.stop))
        differences = _given(*placed.window(strip, columns)) - _given(*other.window(strip, columns))
        yield differences[np.isfinite(differences)]


def _across_seam(placed: PlacedPiece, other: PlacedPiece, rows: range, columns: range) -> Iterator[Array]:
    """Yield the steps from the other piece to this one, less the slope of the ground on both sides."""
    if not rows and not columns:
        return
    window = (rows, _widened(columns, 2)) if rows else (_widened(rows, 2), columns)
    heights = np.fmax(_given(*placed.window(*window)), _given(*other.window(*window)))
    first, second, third, fourth = heights.T if rows else heights
    steps = (third - second) - ((second - first) + (fourth - third)) / 2
    comes_after = placed.columns.start > other.columns.start if rows else placed.rows.start > other.rows.start
    yield steps[np.isfinite(steps) & ((second != 0) | (third != 0))] * (1 if comes_after else -1)


def _given(heights: Heights, marks: Heights) -> Array:
    return np.where(marks < Mark.FILLED, heights, np.nan).astype(np.float64)


def _shared(first: range, second: range) -> range:
    return range(max(first.start, second.start), min(first.stop, second.stop))


def _widened(span: range, amount: int) -> range:
    return range(span.start - amount, span.stop + amount)
