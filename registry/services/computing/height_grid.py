"""Tabulates ellipsoidal minus physical height on a grid, and measures what such a grid cannot hold.

A grid has one value for each place. The formula also takes the point's height, and for a geoid its gravity. So the grid
is computed at one height and with normal gravity, and is then held against the formula at others. A model that has
terrain is computed on the ground instead, and its heights are counted from there.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from registry import progress
from registry.db.ledger import Reader
from registry.geodesy import ellipsoid, interpolation
from registry.geodesy.arrays import Array
from registry.geodesy.constants import MILLIGAL
from registry.geodesy.height_conversion import Marks, Side, ValueType, convert
from registry.geodesy.interpolation import Grid
from registry.geodesy.potential import Gravity, ModelValues, Points, geopotential
from registry.services.computing.run_options import RunOptions
from registry.services.models.catalogue import Model
from registry.services.models.export_nodes import Nodes
from registry.services.models.ground import height_of_terrain
from registry.services.models.model_flags import count_flags
from registry.services.models.sampling import model_grid, sample_model
from registry.services.models.workload import is_solved_at_each_point
from registry.terms import Interpolation, Method, ModelKind, TideSystem

_NODES_AT_ONCE = 50_000
_CHECKED_CELLS = 20_000
_CHECKED_CELLS_OF_FIELD = 2_000
"""Fewer are checked where each needs a sum of harmonics."""
CHECKED_CELLS_IF_SOLVED = 200
"""Fewer still are checked where the model is solved anew at each place and height."""
_LARGE_ANOMALY = 500 * MILLIGAL
"""The grid of a geoid is checked with gravity this far above and below the normal one."""

_IHRF_NUMBER = Side(ValueType.GEOPOTENTIAL, TideSystem.MEAN_TIDE)


@dataclass
class NodeFindings:
    """Gathers what the model says about its values at the nodes of a grid."""

    flags: Counter[str] = field(default_factory=Counter)
    least_sigma: float = np.inf
    greatest_sigma: float = 0.0

    def add(self, values: ModelValues) -> None:
        """Take in the nodes that have a value."""
        has_value = np.isfinite(values.value)
        self.flags += count_flags(values, has_value)
        sigmas = values.sigma[has_value & np.isfinite(values.sigma)]
        self.least_sigma = float(sigmas.min(initial=self.least_sigma))
        self.greatest_sigma = float(sigmas.max(initial=self.greatest_sigma))


@dataclass(frozen=True)
class HeightFormula:
    """Takes ellipsoidal heights to physical ones, by the method ``rigorous``."""

    reader: Reader
    model: Model
    options: RunOptions
    position_tide_system: TideSystem
    target: Side
    zero_level: Callable[[Array, Array], Array] | None = None
    """For a datum, this gives at each latitude and longitude what to take off the IHRF number, in m²/s²."""

    def separations(
        self, latitude: Array, longitude: Array, cases: list[tuple[float, float]], findings: NodeFindings | None = None
    ) -> list[Array]:
        """Return ellipsoidal minus physical height in metres at these places, with NaN where the model has no value.

        There is one array for each case, which is an ellipsoidal height in metres and a gravity anomaly in m/s².
        ``findings`` takes in what the model says of its values.
        """
        count = len(latitude)
        no_stations, unknown = np.zeros(count, dtype=np.int64), np.full(count, np.nan)
        ground = np.zeros(count)
        if self.model.terrain_id is not None:
            ground = height_of_terrain(self.reader, self.model, latitude, longitude, self.options.epoch)
        conventions = self.options.conventions_of(self.model)
        tide_systems = np.full(count, self.position_tide_system.value, dtype=object)
        zero_level = self.zero_level(latitude, longitude) if self.zero_level else 0.0
        gamma_0 = ellipsoid.normal_gravity(latitude)

        separations, values = [], None
        for height, anomaly in cases:
            h = ground + height
            if values is None or is_solved_at_each_point(self.model):  # No other model's values depend on the height.
                reading = self.options.reading
                values, _ = sample_model(self.reader, self.model, no_stations, latitude, longitude, reading, h)
                if findings is not None:
                    findings.add(values)
            gravity = ellipsoid.normal_gravity_at(gamma_0, latitude, h) + anomaly
            points = Points(latitude, longitude, h, unknown, tide_systems)
            steps = geopotential(points, values, conventions, Gravity.at_points(gravity), Method.RIGOROUS)
            marks = Marks(latitude, gravity, sigma_gravity=unknown, terrain_correction=np.zeros(count))
            physical = convert(steps["c_ihrf"] - zero_level, unknown, marks, _IHRF_NUMBER, self.target).value
            separations.append(h - physical)
        return separations


def tabulate(formula: HeightFormula, nodes: Nodes, height: float) -> tuple[Grid, NodeFindings]:
    """Return the grid of the separations at one ellipsoidal height, in single precision as the file holds them."""
    grid, findings = nodes.empty_grid(), NodeFindings()
    with progress.task("Computing the grid", nodes.count) as done:
        for start in range(0, nodes.count, _NODES_AT_ONCE):
            rows, columns = np.divmod(np.arange(start, min(start + _NODES_AT_ONCE, nodes.count)), nodes.column_count)
            latitude, longitude = nodes.places(rows, columns)
            (grid.values[rows, columns],) = formula.separations(latitude, longitude, [(height, 0.0)], findings)
            done(len(rows))
    return grid, findings


@dataclass(frozen=True)
class GridErrors:
    """Holds the largest differences in metres that were found between a grid and the formula."""

    between_nodes: float
    """This is at the height that the grid was computed for."""
    with_height: float
    """The formula itself changes by this much from that height to the lowest or the highest."""
    in_all: float


def measure_errors(formula: HeightFormula, nodes: Nodes, grid: Grid, height: float, reach: float) -> GridErrors:
    """Read the grid bilinearly, as PROJ does, and compare it with the formula up to ``reach`` metres from ``height``.

    The grid must have a cell with values at all four corners.
    """
    latitude, longitude = _places_to_check(formula, nodes, grid)
    anomalies = (-_LARGE_ANOMALY, _LARGE_ANOMALY) if formula.model.kind is ModelKind.GEOID else (0.0,)
    others = [(other, anomaly) for other in (height - reach, height + reach) for anomaly in anomalies]
    at_height, *at_others = formula.separations(latitude, longitude, [(height, 0.0), *others])
    by_grid, _ = interpolation.sample(grid, latitude, longitude, Interpolation.BILINEAR)
    return GridErrors(
        between_nodes=_largest(by_grid - at_height),
        with_height=_largest(np.array(at_others) - at_height),
        in_all=_largest(np.array([at_height, *at_others]) - by_grid),
    )


def _largest(differences: Array) -> float:
    return float(np.abs(differences[np.isfinite(differences)]).max(initial=0.0))


def _places_to_check(formula: HeightFormula, nodes: Nodes, grid: Grid) -> tuple[Array, Array]:
    """Return the places where interpolation errs most: the middles of cells, and the nodes of a projected model."""
    model = formula.model
    cells = np.flatnonzero(corners_with_values(grid) == 4)
    most = _CHECKED_CELLS if model.kind.is_surface else _CHECKED_CELLS_OF_FIELD
    if is_solved_at_each_point(model):
        most = CHECKED_CELLS_IF_SOLVED
    if len(cells) > most:
        cells = np.random.default_rng(0).choice(cells, most, replace=False)
    rows, columns = np.divmod(cells, nodes.column_count - 1)
    latitude, longitude = nodes.places(rows + 0.5, columns + 0.5)
    if model.kind.is_surface and (source := model_grid(formula.reader, model)).projection:
        node_latitude, node_longitude, _ = source.spaced_nodes(most)
        return np.concatenate([latitude, node_latitude]), np.concatenate([longitude, node_longitude])
    return latitude, longitude


def corners_with_values(grid: Grid) -> Array:
    """Return for each cell how many of its four corners have a value."""
    has_value = np.isfinite(grid.values).astype(np.int8)
    counts: Array = has_value[:-1, :-1] + has_value[:-1, 1:] + has_value[1:, :-1] + has_value[1:, 1:]
    return counts


def step_beside_gaps(grid: Grid) -> float | None:
    """Return the largest difference in metres between two corners of a cell that lacks another, or None if none does.

    In such a cell PROJ takes a weighted mean of the corners that are left, so it can be off by about this much.
    """
    counts = corners_with_values(grid)
    rows, columns = np.nonzero((counts > 0) & (counts < 4))
    if not len(rows):
        return None
    corners = np.array([grid.values[rows + up, columns + right] for up in (0, 1) for right in (0, 1)])
    return float((np.nanmax(corners, axis=0) - np.nanmin(corners, axis=0)).max())
