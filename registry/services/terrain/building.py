"""Makes a terrain model from its pieces: checks them together, and cuts them into tiles that are ready to be stored."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from functools import partial
from hashlib import sha256

import numpy as np

from registry import progress
from registry.db.ledger import Writer
from registry.errors import InputError
from registry.formats.grids import srtm
from registry.geodesy.arrays import Mask
from registry.geodesy.terrain.surface import Cells, Layer
from registry.messages import abbreviate_list, get_logger, warn_of_unused
from registry.services.terrain import agreement, sea, tiles
from registry.services.terrain.agreement import Contact, Difference
from registry.services.terrain.findings import LayerFindings, TerrainFindings
from registry.services.terrain.mosaic import Mosaic, join_pieces
from registry.services.terrain.pieces import Mark, Piece
from registry.services.terrain.points import middles_of
from registry.services.terrain.scratch import Place, Scratch
from registry.services.terrain.stored import store_layer
from registry.terms import BelowZero, HeightKind

log = get_logger(__name__)

_DEGREE_TILE_TOLERANCE = 0.01


@dataclass(frozen=True)
class BuiltTerrain:
    """Holds a terrain model whose tiles wait in a temporary file."""

    scratch: Scratch
    layers: list[Layer]
    tiles: list[list[tuple[int, int, int, Place]]]
    """This lists, for each layer, the level, row, column and place of its tiles."""
    digest: str
    """This is the SHA-256 of the layers' lattices, and of their tiles of level 0 before they are compressed."""
    findings: TerrainFindings

    def store(self, writer: Writer, model_id: int) -> None:
        """Store all layers under a model."""
        for layer, places in zip(self.layers, self.tiles, strict=True):
            packed = ((level, row, column, self.scratch.payload(place)) for level, row, column, place in places)
            store_layer(writer, model_id, layer, packed)


def build_terrain(
    scratch: Scratch, pieces: Sequence[Piece], kind: HeightKind, below_zero: BelowZero | None, *, insist: bool
) -> BuiltTerrain:
    """Join the pieces. Those that disagree or look like a geoid are refused, unless the user insists on them."""
    problems = {"it is as smooth as a geoid": _geoid_problems(pieces, kind)}
    if not insist:
        _settle(problems, insist=False)
    mosaics = join_pieces(pieces)
    for mosaic in mosaics:
        taken = sea.decide_below_zero([piece.low_cells for piece in mosaic.pieces], kind, below_zero)
        mosaic.has_sea_floor = taken is BelowZero.SEA
    differences = [_differences_of(mosaic, mosaics[index + 1 :]) for index, mosaic in enumerate(mosaics)]
    problems["its files disagree"] = _disagreements([each for own in differences for each in own])
    findings = TerrainFindings(list(map(_first_findings, mosaics, differences)), _settle(problems, insist=insist))

    digest = sha256()
    places: list[list[tuple[int, int, int, Place]]] = [[] for _ in mosaics]
    with progress.task("Cutting the tiles", sum(p.layer.row_count * p.layer.column_count for p in pieces)) as advance:
        for index, (mosaic, found) in enumerate(zip(mosaics, findings.layers, strict=True)):
            digest.update(np.array(astuple(mosaic.layer), dtype="<f8").tobytes())
            sea_floors = [coarser for coarser in mosaics[index + 1 :] if coarser.has_sea_floor]
            read = partial(_cells_of, mosaic, sea_floors, below_zero is None, found, advance)
            for tile in tiles.cut_into_tiles(mosaic.layer, read, mosaic.has_pieces_in):
                places[index].append((tile.level, tile.row, tile.column, scratch.put(tile.encoded)))
                if tile.level == 0:
                    digest.update(np.array([tile.row, tile.column], dtype="<i4").tobytes() + tile.encoded)
    return BuiltTerrain(scratch, [mosaic.layer for mosaic in mosaics], places, digest.hexdigest(), findings)


def _cells_of(
    mosaic: Mosaic,
    sea_floors: Sequence[Mosaic],
    basins_are_land: bool,
    found: LayerFindings,
    advance: progress.Advance,
    rows: range,
    columns: range,
) -> Cells:
    """Return a window with the sea at zero, and add its counts to the findings.

    A fine model of the land has a flat sea. It would hide the floor that a coarser layer has, so it takes that depth.
    """
    heights, marks = mosaic.window(rows, columns)
    found.lowest = float(np.fmin.reduce(heights, axis=None, initial=found.lowest))
    found.highest = float(np.fmax.reduce(heights, axis=None, initial=found.highest))
    is_sea = (heights < 0) & mosaic.has_sea_floor & ~((marks == Mark.BASIN) & basins_are_land)
    depth = np.where(is_sea, -heights, np.float32(0))

    has_own_depths = mosaic.has_sea_floor and any(piece.low_cells.low for piece in mosaic.pieces)
    is_flat_sea = (heights == 0) & (not has_own_depths)
    for coarser in reversed(sea_floors):  # The finest comes last, and so holds.
        row, column = np.nonzero(is_flat_sea)
        floor = coarser.heights_at(*middles_of(mosaic.layer, rows.start + row, columns.start + column))
        depth[row, column] = np.where(np.isnan(floor), depth[row, column], np.maximum(-floor, 0.0))

    covered = _count(marks != Mark.OUTSIDE)
    advance(covered)
    found.covered += covered
    found.filled += _count(marks == Mark.FILLED)
    found.void += _count(marks == Mark.VOID)
    found.sea += _count(is_sea)
    found.land_under_zero += _count((heights < 0) & ~is_sea)
    found.sea_from_coarser += _count(is_flat_sea & (depth > 0))
    found.at_zero += _count(is_flat_sea & (depth == 0))
    return Cells.of(np.where(is_sea, np.float32(0), heights), depth)


def _count(cells: Mask) -> int:
    return int(np.count_nonzero(cells))


def _geoid_problems(pieces: Sequence[Piece], kind: HeightKind) -> list[str]:
    """Return a message on each file that seems to be a geoid. In ellipsoidal heights, a tile of the sea is one."""
    suspects = [piece for piece in pieces if piece.looks_like_geoid]
    if kind is HeightKind.ELLIPSOIDAL and len(suspects) < len(pieces):
        return []
    return [
        f"{piece.origin.at(0)}its values are as small and as smooth as geoid heights, and no ground is so flat."
        " A geoid is added with --kind geoid."
        for piece in suspects
    ]


def _differences_of(mosaic: Mosaic, coarser_layers: Sequence[Mosaic]) -> list[Difference]:
    between = (agreement.compare_with_coarser(piece, coarser) for coarser in coarser_layers for piece in mosaic.pieces)
    return [*agreement.compare_within(mosaic), *filter(None, between)]


def _disagreements(differences: list[Difference]) -> list[str]:
    """Return a message on each difference that is too large. Warn of one that a misplaced layer could explain."""
    for each in differences:
        if each.excess > 0 and not each.is_too_large:
            log.warning(f"{_describe(each)} The coarser layer may be misplaced, or have another vertical datum.")
    question = "Do they have different vertical datums or units? All files of a model must have one kind of height."
    return [f"{_describe(each)} {question}" for each in differences if each.is_too_large]


def _describe(difference: Difference) -> str:
    others = abbreviate_list([piece.origin.file.name for piece in difference.others], most=3)
    return (
        f"{difference.piece.origin.at(0)}its heights differ from those of {others} by {difference.mean:+.1f} m on"
        f" average and {difference.rms:.1f} m rms, {difference.contact}."
    )


def _settle(problems: dict[str, list[str]], *, insist: bool) -> list[str]:
    """Refuse the problems, or warn of them if the user insists. Return the names of the checks that failed."""
    messages = [message for own in problems.values() for message in own]
    if messages and not insist:
        raise InputError([f"{message} To store it as it is, add --insist." for message in messages])
    for message in messages:
        log.warning(message)
    warn_of_unused({"--insist": insist and not messages}, "the files pass every check")
    return [check for check, own in problems.items() if own]


def _first_findings(mosaic: Mosaic, differences: list[Difference]) -> LayerFindings:
    """Return what is known of a layer before its cells are counted."""
    layer = mosaic.layer
    overlaps = [round(float(each.rms), 2) for each in differences if each.contact is Contact.SAME_CELLS]
    biases = [round(float(each.mean), 1) for each in differences if each.contact is Contact.LAYERS]
    return LayerFindings(
        files=len(mosaic.pieces),
        rows=layer.row_count,
        columns=layer.column_count,
        row_step=layer.row_step,
        column_step=layer.column_step,
        below_zero=BelowZero.SEA if mosaic.has_sea_floor else BelowZero.LAND,
        resampled=sorted({piece.resampled for piece in mosaic.pieces if piece.resampled}),
        missing_tiles=_missing_tiles(mosaic),
        overlap_rms=max(overlaps, default=None),
        bias=max(biases, key=abs, default=None),
    )


def _missing_tiles(mosaic: Mosaic) -> list[str]:
    """Return SRTM's names for the squares of one degree that a layer lacks, if each of its files is such a square."""
    present = set()
    for piece in mosaic.pieces:
        own = piece.layer
        south, west = round(own.south), round(own.west)
        edges = zip((own.south, own.north, own.west, own.east), (south, south + 1, west, west + 1), strict=True)
        if not all(math.isclose(edge, whole, abs_tol=_DEGREE_TILE_TOLERANCE) for edge, whole in edges):
            return []
        present.add((south, west % 360))
    layer = mosaic.layer
    return [
        srtm.name_of_square(south, west)
        for south in range(round(layer.south), round(layer.north))
        for west in range(round(layer.west), round(layer.east))
        if (south, west % 360) not in present
    ]
