"""Exports a model as a grid with which PROJ takes ellipsoidal heights to the IHRS, or to a national datum.

What a grid cannot hold is measured and stated, or else refused. docs/qgis-and-proj.md lists the cases.
"""

from dataclasses import dataclass
from pathlib import Path

from registry.db import chain
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.formats.output import geodetic_tiff
from registry.formats.text.spelling import fold
from registry.geodesy.constants import W0
from registry.geodesy.height_conversion import Side, ValueType
from registry.geodesy.interpolation import Grid
from registry.messages import get_logger, warn_of_unused
from registry.records.model_export import ExportedGrid, GridConventions
from registry.services.computing.height_grid import (
    HeightFormula,
    NodeFindings,
    corners_with_values,
    measure_errors,
    tabulate,
)
from registry.services.computing.run_options import RunOptions
from registry.services.datums.grid_datum import GridDatum, find_grid_datum
from registry.services.datums.grid_wording import cautions_of_grid, cautions_of_nodes, statement_of
from registry.services.datums.lookup import IHRS_NAMES
from registry.services.models.catalogue import Layout, Model, catalogue_of
from registry.services.models.export_nodes import Box, Nodes, nodes_in_box, nodes_over_projection, own_nodes
from registry.services.models.model_sigma import sigma_as_read
from registry.services.models.sampling import model_grid
from registry.services.models.workload import is_solved_at_each_point, time_in_words, warn_of_long_work
from registry.services.output_files import check_output_file, draft_file
from registry.terms import ModelKind, TideSystem

log = get_logger(__name__)

_MIDDLE_HEIGHT = 2000.0
"""A geoid or a quasigeoid is exported for this ellipsoidal height in metres, and checked as far below and above it."""
_REACH_OF_FIELD = 100.0
"""A model of the potential is checked this many metres below and above the height that it is exported for."""
_HEIGHTS = (-500.0, 9000.0)
"""The formula is meant for the Earth's surface, which lies between these heights."""
_MOST_SOLVED_NODES = 1_000_000
"""A model that is solved anew at each node takes some hours for this many."""


@dataclass(frozen=True)
class GridRequest:
    """Holds the options of ``model export``."""

    datum: str | None = None
    run: int | None = None
    position_tide_system: TideSystem = TideSystem.TIDE_FREE
    box: Box | None = None
    step: float | None = None
    height: float | None = None
    max_degree: int | None = None
    epoch: float | None = None


@dataclass(frozen=True)
class HeightGrid:
    """Holds a finished grid with all that is said about it."""

    grid: Grid
    conventions: GridConventions
    cautions: list[str]

    def encoded(self) -> bytes:
        """Return its GeoTIFF."""
        return geodetic_tiff.encode_grid(self.grid, statement_of(self.conventions, self.cautions))


def check_grid_file(path: Path, overwrite: bool) -> None:
    """Refuse a file that cannot be written, or that PROJ could not be told to read."""
    check_output_file(path, geodetic_tiff.SUFFIXES, overwrite)
    if "," in path.name:
        raise RegistryError(f"{path}: PROJ cannot read a grid with a comma in its name. Choose another name.")


def export_grid(reader: Reader, name: str, path: Path, request: GridRequest) -> ExportedGrid:
    """Write the named model's grid whole or not at all, and warn of where it does not hold."""
    made = build_grid(reader, catalogue_of(reader).named(name), request)
    with draft_file(path) as draft:
        draft.write_bytes(made.encoded())
    for caution in made.cautions:
        log.warning(caution)
    path_for_proj = path.absolute().as_posix()
    if "," in path_for_proj:
        path_for_proj = f"./{path.name}"
        log.warning("PROJ cannot read a path with a comma, so run the pipeline in the grid's own folder.")
    grid = made.grid
    return ExportedGrid(
        **vars(made.conventions),
        file=str(path),
        south=grid.south,
        north=grid.north,
        west=grid.west,
        east=grid.east,
        rows=grid.values.shape[0],
        columns=grid.values.shape[1],
        cautions=" ".join(made.cautions) or None,
        pipeline=geodetic_tiff.proj_pipeline(path_for_proj),
    )


def build_grid(reader: Reader, model: Model, request: GridRequest) -> HeightGrid:
    """Compute a model's grid, and measure how well it holds."""
    _check_model(model)
    datum = _datum_of(reader, model, request)
    options = _options_of(model, request, datum)
    nodes = choose_nodes(reader, model, request, datum.zone_box if datum else None)
    height = _height_of_grid(model, request)
    _check_work(model, nodes)
    reach = _MIDDLE_HEIGHT if model.kind.is_surface else _REACH_OF_FIELD

    target = heights_of_grid(model, datum)
    zero_level = datum.zero_level if datum else None
    formula = HeightFormula(reader, model, options, request.position_tide_system, target, zero_level)
    grid, findings = tabulate(formula, nodes, height)
    if not (corners_with_values(grid) == 4).any():
        raise RegistryError(f"{model} has no values to interpolate between in that area. See: ihrf model show")
    errors = measure_errors(formula, nodes, grid, height, reach)

    conventions = _conventions(formula, datum, (height - reach, height + reach), errors.in_all, findings)
    cautions = cautions_of_grid(formula, grid, errors, height, reach) + cautions_of_nodes(formula, findings)
    return HeightGrid(grid, conventions, cautions + (datum.cautions() if datum else []))


def _height_of_grid(model: Model, request: GridRequest) -> float:
    """Return the height in metres at which the grid is exact. With terrain, it is counted from the ground."""
    if model.terrain_id is not None:
        if request.height is not None:
            raise RegistryError(f"{model} has terrain, so its grid holds on the ground. Leave out --height.")
        return 0.0
    height = _MIDDLE_HEIGHT if request.height is None else request.height
    if not _HEIGHTS[0] <= height <= _HEIGHTS[1]:
        raise RegistryError(f"--height is an ellipsoidal height in metres, from {_HEIGHTS[0]:g} to {_HEIGHTS[1]:g}.")
    return height


def _check_work(model: Model, nodes: Nodes) -> None:
    """Refuse a grid that would take many hours, and announce one that takes minutes."""
    if is_solved_at_each_point(model) and nodes.count > _MOST_SOLVED_NODES:
        raise RegistryError(
            f"{model} is solved anew at each node, so {nodes.count:,} nodes would take about"
            f" {time_in_words(nodes.count)}. The limit is {_MOST_SOLVED_NODES:,}. Give a smaller --bbox or a larger"
            " --step."
        )
    warn_of_long_work(model, nodes.count)


def heights_of_grid(model: Model, datum: GridDatum | None = None) -> Side:
    """Return the type and the tide system of the heights that a model's grid gives, in a datum or else in the IHRS."""
    height_type = ValueType.ORTHOMETRIC if model.kind is ModelKind.GEOID else ValueType.NORMAL
    return Side(height_type, datum.tide_system if datum else TideSystem.MEAN_TIDE)


def _check_model(model: Model) -> None:
    if model.kind is ModelKind.TERRAIN:
        raise RegistryError(f"{model} is of kind {model.kind}, which gives no heights.")
    if model.is_hybrid:
        raise RegistryError(
            f"{model} is a hybrid model: it was fitted to a local height datum, so it gives no IHRS heights, and no"
            " term can be added to it. Export a purely gravimetric model."
        )
    if model.layout is Layout.POINTS:
        raise RegistryError(f"{model} has values at stations and none between them, so it makes no grid.")


def _datum_of(reader: Reader, model: Model, request: GridRequest) -> GridDatum | None:
    if request.datum is None or fold(request.datum) in IHRS_NAMES:
        warn_of_unused({"--run": request.run}, "heights in the IHRS need no unification")
        return None
    return find_grid_datum(reader, model, request.datum, request.run)


def _options_of(model: Model, request: GridRequest, datum: GridDatum | None) -> RunOptions:
    """Return how the model is read. For a datum, that must be as its unification read it."""
    if datum:
        if request.max_degree is not None or request.epoch is not None:
            raise RegistryError(
                f"The offset holds only with the model as run {datum.unification.id} read it."
                " Leave out --max-degree and --epoch."
            )
        return datum.unification.request.options
    model.check_degree(request.max_degree)
    if not model.changes_with_time:
        warn_of_unused({"--epoch": request.epoch}, f"{model} does not change with time")
    return RunOptions(epoch=request.epoch, max_degree=request.max_degree)


def choose_nodes(reader: Reader, model: Model, request: GridRequest, zone_box: Box | None = None) -> Nodes:
    """Return the nodes of a model's grid. They cover the request's box, or else the datum's zone, or else the model."""
    box = request.box or zone_box
    if model.kind.is_surface:
        source = model_grid(reader, model)
        if source.projection:
            return nodes_over_projection(source, box, request.step)
        warn_of_unused({"--step": request.step}, f"{model} keeps its own nodes")
        return own_nodes(source, box)
    if model.terrain_id is not None:
        if request.step is None:
            raise RegistryError(
                f"{model} has no nodes of its own. Give their distance in degrees, such as --step 0.02."
            )
        south, north, west, east = model.coverage
        return nodes_in_box(box or (west, south, east, north), request.step)
    if box is None or request.step is None or request.height is None:
        raise RegistryError(
            f"{model} gives the potential in space, and a grid holds it at one height only: its height anomaly changes"
            " by 1 cm for each 100 m of height where the gravity disturbance is 100 mGal. Give the area with --bbox,"
            " the distance of the nodes with --step, and the ellipsoidal height of the ground there with --height."
        )
    return nodes_in_box(box, request.step)


def _conventions(
    formula: HeightFormula, datum: GridDatum | None, heights: tuple[float, float], error: float, findings: NodeFindings
) -> GridConventions:
    reader, model, options = formula.reader, formula.model, formula.options
    terrain = catalogue_of(reader).terrain(model)
    is_solved = is_solved_at_each_point(model)
    return GridConventions(
        model=model.name,
        model_version=model.version,
        model_kind=model.kind.value,
        model_sigma=round(findings.greatest_sigma, 4) if is_solved else sigma_as_read(reader, model, options.reading),
        max_degree=model.max_degree if is_solved else model.degree_used(options.max_degree),
        model_epoch=options.epoch if model.changes_with_time else None,
        citation=model.row.citation,
        doi=model.row.doi,
        frame=options.frame or "ITRF",
        input_tide_system=formula.position_tide_system.value,
        datum=datum.offset.datum if datum else "IHRS",
        height_type=formula.target.value_type.value,
        output_tide_system=formula.target.tide_system.value,
        w0=W0 - (datum.offset.offset or 0.0) if datum else W0,
        datum_epoch=datum.epoch if datum else None,
        run=datum.unification.id if datum else None,
        offset=datum.offset.offset if datum else None,
        offset_sigma=datum.offset.sigma if datum else None,
        stale_because=datum.stale_because if datum else None,
        lowest_height=None if terrain else heights[0],
        highest_height=None if terrain else heights[1],
        terrain=f"{terrain.name}@{terrain.version}" if terrain else None,
        grid_error=round(error, 5),
        registry_digest=chain.head(reader.connection, reader.horizon),
    )
