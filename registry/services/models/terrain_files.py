"""Reading the files of a terrain model and checking them against its declaration, so that it is ready to be stored."""

import json
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path

from registry import progress
from registry.errors import InputError, RegistryError
from registry.formats.grids.grid_files import read_grid
from registry.formats.text import units
from registry.formats.text.decoding import sha256_of
from registry.messages import count_of, expect_use, get_logger, note_use, warn_of_unused
from registry.services.models.catalogue import Layout
from registry.services.models.declarations import Declaration
from registry.services.models.model_files import ModelFile, NewModel
from registry.services.models.storage import ValuesSummary
from registry.services.sources import log_how_file_was_read
from registry.services.terrain import height_checks
from registry.services.terrain.building import BuiltTerrain, build_terrain
from registry.services.terrain.mosaic import western_edge
from registry.services.terrain.pieces import Piece, make_piece
from registry.services.terrain.scratch import Scratch
from registry.terms import BelowZero, EllipsoidName, HeightKind, ModelKind

log = get_logger(__name__)

_FILES_SHOWN = 3
"""A dry run shows how this many of the files were read."""


@dataclass(frozen=True)
class TerrainOptions:
    """Holds the options that concern a terrain model."""

    heights: HeightKind | None = None
    below_zero: BelowZero | None = None
    insist: bool = False
    """Whether files that disagree, or look like a geoid, are stored all the same."""


NO_TERRAIN_OPTIONS = TerrainOptions()


def distinct_files(paths: Sequence[Path]) -> list[Path]:
    """Return the files without those that repeat another's name and bytes. An SRTM tile's name is its place."""
    by_content: dict[tuple[str, str], Path] = {}
    for path in paths:
        by_content.setdefault((path.name, sha256_of(path)), path)
    if repeats := len(paths) - len(by_content):
        log.info(f"{count_of(repeats, 'file')} came twice, and each is read once.")
    return list(by_content.values())


@contextmanager
def reading_terrain(first: ModelFile, paths: Sequence[Path], terrain: TerrainOptions) -> Iterator[NewModel]:
    """Yield the model that some files make. It can be stored only inside the context, which holds its tiles.

    ``first`` stands for the first of the ``paths``, and has what the user has said about all of them.
    """
    if terrain.heights is None:
        raise InputError(
            "The kind of the terrain's heights is not declared, and is never guessed: add --heights physical if they"
            " are over sea level, as those of SRTM and Copernicus are, or --heights ellipsoidal."
        )
    declaration = _checked(first.declaration)
    expect_use({"--ignore-header": first.ignore_header}, "no file states what its values are")
    with tempfile.TemporaryFile() as temporary:
        scratch = Scratch(temporary)
        pieces: list[Piece] = []
        with progress.task("Reading the terrain", len(paths)) as advance:
            for path in paths:
                pieces.append(_read_piece(scratch, first, path, terrain.heights, is_shown=len(pieces) < _FILES_SHOWN))
                advance(1)
        built = build_terrain(scratch, pieces, terrain.heights, terrain.below_zero, insist=terrain.insist)

        def store_values(model_id: int) -> None:
            built.store(first.writer, model_id)
            for paragraph in built.findings.paragraphs():
                log.info(paragraph)

        yield NewModel(declaration, _summarise(built, terrain.heights), store_values)


def _checked(declared: Declaration) -> Declaration:
    """Return a terrain model's declaration, which has none of the conventions of a gravity field."""
    if declared.hybrid:
        raise RegistryError("--hybrid is for a geoid or a quasigeoid that was fitted to a local datum.")
    given = {"--tide-system": declared.tide_system, "--zero-degree": declared.zero_degree, "--gm": declared.gm}
    warn_of_unused(given | {"--w0": declared.w0, "--sigma": declared.sigma}, "a terrain model gives no potential")
    ellipsoid = declared.ellipsoid or EllipsoidName.GRS80
    return Declaration(
        ModelKind.TERRAIN, ellipsoid=ellipsoid, hybrid=False, citation=declared.citation, doi=declared.doi
    )


def _read_piece(scratch: Scratch, first: ModelFile, path: Path, kind: HeightKind, *, is_shown: bool) -> Piece:
    file = read_grid(path, first.options, units.TERRAIN_HEIGHTS)
    if not first.ignore_header:
        height_checks.check_header(file, kind)
    elif file.stated:
        note_use("--ignore-header")
    height_checks.check_summits(file)
    if first.writer.dry_run and is_shown:
        log_how_file_was_read(file.origin)
    return make_piece(scratch, file, kind)


def _summarise(built: BuiltTerrain, kind: HeightKind) -> ValuesSummary:
    """Return what the model's row says. The edges are those of the outer cells, and the counts the first layer's."""
    layers = built.layers
    west = western_edge(layers)
    width = max((layer.west - west) % 360 + layer.east - layer.west for layer in layers)
    return ValuesSummary(
        layout=Layout.TILES,
        values_digest=built.digest,
        south=max(-90.0, min(layer.south for layer in layers)),
        north=min(90.0, max(layer.north for layer in layers)),
        west=west,
        east=west + min(width, 360.0),
        row_count=layers[0].row_count,
        column_count=layers[0].column_count,
        heights=kind,
        settings=json.dumps(asdict(built.findings), sort_keys=True),
    )
