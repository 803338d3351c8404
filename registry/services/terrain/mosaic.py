"""Joins the pieces of a terrain model into layers. A layer has the pieces that lie on one lattice, near each other."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from registry.geodesy.arrays import Array
from registry.geodesy.terrain.surface import Heights, Layer
from registry.services.terrain.pieces import Mark, Piece
from registry.services.terrain.points import interpolate

_LARGEST_MISFIT = 0.05
"""Two pieces lie on one lattice if the edges of their cells agree within this part of a cell."""
_WIDEST_GAP = 3.0
"""Pieces that are more degrees apart than this get layers of their own, since no station needs both."""


@dataclass(frozen=True)
class PlacedPiece:
    """Holds a piece, with the rows and columns that it has in its layer."""

    piece: Piece
    rows: range
    columns: range

    def window(self, rows: range, columns: range) -> list[Heights]:
        """Return the piece's heights and marks in some rows and columns of the layer."""
        return self.piece.arrays.window(_moved(rows, -self.rows.start), _moved(columns, -self.columns.start))


class Mosaic:
    """Is one layer of a terrain model that is not yet stored. Where its pieces overlap, the first holds."""

    def __init__(self, pieces: Sequence[Piece]) -> None:
        self.pieces = pieces
        self.has_sea_floor = False
        """This is set once it is decided what the layer has under zero."""
        layers = [piece.layer for piece in pieces]
        row_step, column_step = min(own.row_step for own in layers), min(own.column_step for own in layers)
        south, west = min(own.south for own in layers), western_edge(layers)
        full_circle = round(360 / column_step)
        self.placed: list[PlacedPiece] = []
        for piece, own in zip(pieces, layers, strict=True):
            row = round((own.south - south) / row_step)
            column = round((own.west - west) % 360 / column_step) % full_circle
            rows, columns = range(row, row + own.row_count), range(column, column + own.column_count)
            self.placed.append(PlacedPiece(piece, rows, columns))
            if columns.stop > full_circle:  # The layer goes round the Earth, and this piece lies at both of its ends.
                self.placed.append(PlacedPiece(piece, rows, _moved(columns, -full_circle)))
        self._bounds = np.array([(p.rows.start, p.rows.stop, p.columns.start, p.columns.stop) for p in self.placed])
        row_count, column_count = int(self._bounds[:, 1].max()), min(int(self._bounds[:, 3].max()), full_circle)
        self.layer = Layer(south, west, row_step, column_step, row_count, column_count)

    def pieces_in(self, rows: range, columns: range) -> list[PlacedPiece]:
        """Return the pieces that have some cells of a window, in their order."""
        south, north, west, east = self._bounds.T
        is_in = (south < rows.stop) & (north > rows.start) & (west < columns.stop) & (east > columns.start)
        return [self.placed[index] for index in np.flatnonzero(is_in)]

    def has_pieces_in(self, rows: range, columns: range) -> bool:
        """Return whether any piece has some cells of a window."""
        return bool(self.pieces_in(rows, columns))

    def window(self, rows: range, columns: range) -> tuple[Heights, Heights]:
        """Return the heights of a window as the files have them, and their marks."""
        heights = np.full((len(rows), len(columns)), np.nan, dtype=np.float32)
        marks = np.full_like(heights, Mark.OUTSIDE)
        for placed in self.pieces_in(rows, columns):
            own_heights, own_marks = placed.window(rows, columns)
            is_better = (own_marks < marks) & (marks >= Mark.FILLED)
            np.copyto(heights, own_heights, where=is_better)
            np.copyto(marks, own_marks, where=is_better)
        return heights, marks

    def heights_at(self, latitude: Array, longitude: Array) -> Array:
        """Return the heights at some places as the files have them, or NaN where the layer has none."""
        return interpolate(self.layer, lambda rows, columns: self.window(rows, columns)[0], latitude, longitude)


def join_pieces(pieces: Sequence[Piece]) -> list[Mosaic]:
    """Return the layers that the pieces make, the finest first.

    The pieces are taken from the south-west, so that the order in which the user gives the files does not matter.
    """
    lattices: list[list[Piece]] = []
    for piece in sorted(pieces, key=lambda piece: (round(piece.layer.south, 6), round(piece.layer.west, 6))):
        lattice = next((known for known in lattices if _is_on_lattice(known[0].layer, piece.layer)), None)
        if lattice is None:
            lattices.append([piece])
        else:
            lattice.append(piece)
    mosaics = [Mosaic(group) for lattice in lattices for group in _near_groups(lattice)]
    return sorted(mosaics, key=lambda mosaic: _rank(mosaic.layer))


def layers_overlap(first: Layer, second: Layer) -> bool:
    """Return whether the rectangles of two layers have any place in common."""
    starts_in_first = (second.west - first.west) % 360 < first.east - first.west
    starts_in_second = (first.west - second.west) % 360 < second.east - second.west
    return first.south < second.north and second.south < first.north and (starts_in_first or starts_in_second)


def _rank(layer: Layer) -> tuple[float, float, float]:
    """Return what layers are sorted by. The size of a cell is rounded, so that noise does not decide."""
    return float(f"{layer.row_step * layer.column_step:.4g}"), layer.south, layer.west


def _is_on_lattice(first: Layer, other: Layer) -> bool:
    eastwards = (other.west - first.west + 180) % 360 - 180
    offsets = np.array([(other.south - first.south) / first.row_step, eastwards / first.column_step])
    drifts = [
        (other.row_step / first.row_step - 1) * max(first.row_count, other.row_count),
        (other.column_step / first.column_step - 1) * max(first.column_count, other.column_count),
    ]
    return bool(np.abs([*(offsets - np.rint(offsets)), *drifts]).max() <= _LARGEST_MISFIT)


def _near_groups(pieces: list[Piece]) -> list[list[Piece]]:
    """Return the groups of pieces in which a chain of near neighbours leads from each to every other."""
    south, north, west, east = np.array([(p.layer.south, p.layer.north, p.layer.west, p.layer.east) for p in pieces]).T
    middle, half_width = (west + east) / 2, (east - west) / 2
    group_of = np.arange(len(pieces))
    for index in range(len(pieces)):
        row_gap = np.maximum(south - north[index], south[index] - north)
        column_gap = np.abs((middle - middle[index] + 180) % 360 - 180) - half_width - half_width[index]
        near_groups = group_of[np.maximum(row_gap, column_gap) <= _WIDEST_GAP]
        group_of[np.isin(group_of, near_groups)] = near_groups.min()
    return [[pieces[index] for index in np.flatnonzero(group_of == group)] for group in np.unique(group_of)]


def western_edge(layers: list[Layer]) -> float:
    """Return the western edge from which all layers are reached in the shortest way eastwards, across 180° too."""
    west = np.sort([layer.west for layer in layers])
    width = np.array([layer.east - layer.west for layer in sorted(layers, key=lambda layer: layer.west)])
    spans = [((west - edge) % 360 + width).max() for edge in west]
    return float(west[np.argmin(np.round(spans, 6))])


def _moved(span: range, offset: int) -> range:
    return range(span.start + offset, span.stop + offset)
