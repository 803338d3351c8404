"""How a model's values are kept in the database: summarising, packing and unpacking them.

A grid, a set of coefficients or residual gravity is cut into blocks of bytes, which are rows of ``model_block``.
docs/schema.md gives their format. Values at stations are plain rows of ``model_point``.
"""

import json
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from hashlib import sha256

import numpy as np
from sqlalchemy import select

from registry import progress
from registry.db import bulk, tables
from registry.db.ledger import Reader, Writer
from registry.errors import RegistryError
from registry.geodesy.field import harmonics
from registry.geodesy.field.harmonics import Coefficients, Field
from registry.geodesy.field.neighbourhood import Residuals, ScatteredResiduals
from registry.geodesy.interpolation import Grid
from registry.records.columns import Columns
from registry.services.models.catalogue import Layout, Model
from registry.terms import AnomalyKernel, HeightKind

# These sizes give blocks of some megabytes.
_NODES_IN_BLOCK = 2**20
_TERMS_IN_BLOCK = 2**18

# These are NumPy's names for little-endian floats of 4 and of 8 bytes.
_SINGLE = "<f4"
_DOUBLE = "<f8"
_RESIDUAL_FIELDS = [
    ("latitude", _DOUBLE),
    ("longitude", _DOUBLE),
    ("height", _SINGLE),
    ("value", _SINGLE),
    ("sigma", _SINGLE),
    ("is_disturbance", "u1"),
]


@dataclass(frozen=True)
class ValuesSummary:
    """Holds the columns of the table ``model`` that describe its values. The edges are in degrees."""

    layout: Layout
    values_digest: str
    south: float
    north: float
    west: float
    east: float
    row_count: int | None = None
    """This counts the rows of a grid, the stations that have a value, or the points of residual gravity."""
    column_count: int | None = None
    value_type: str | None = None
    projection: str | None = None
    radius: float | None = None
    max_degree: int | None = None
    variable_terms: int | None = None
    base_id: int | None = None
    kernel: AnomalyKernel | None = None
    heights: HeightKind | None = None
    settings: str | None = None


# Grids.


def summarise_grid(grid: Grid) -> ValuesSummary:
    """Return what the model's row says about a grid."""
    south, north, west, east = grid.coverage()
    row_count, column_count = grid.values.shape
    return ValuesSummary(
        layout=Layout.GRID,
        values_digest=_digest_of(_grid_blocks(grid)),
        south=south,
        north=north,
        west=west,
        east=east,
        row_count=row_count,
        column_count=column_count,
        value_type=_value_type(grid),
        projection=_projection_text(grid),
    )


def store_grid(writer: Writer, model_id: int, grid: Grid) -> None:
    """Store a grid's values, compressed."""
    _store_blocks(writer, model_id, _grid_blocks(grid), grid.values.nbytes, zlib.Z_BEST_SPEED)


def load_grid(reader: Reader, model: Model) -> Grid:
    """Return the grid of a model that is stored as one. Damaged values are refused."""
    row = model.row
    with _reporting_damage(model):
        values = np.frombuffer(_load_bytes(reader, model), row.value_type).reshape(row.row_count, row.column_count)
    if row.projection:
        projection = json.loads(row.projection)
        south, north, west, east = projection["extents"]
        return Grid(south, north, west, east, values, projection["wkt"])
    return Grid(row.south, row.north, row.west, row.east, values)


def _value_type(grid: Grid) -> str:
    return _SINGLE if grid.values.dtype.itemsize == 4 else _DOUBLE


def _projection_text(grid: Grid) -> str | None:
    """Return a grid's projection as JSON. Its own extents go there too, since the model's edges are in degrees."""
    if not grid.projection:
        return None
    return json.dumps({"extents": [grid.south, grid.north, grid.west, grid.east], "wkt": grid.projection})


def _grid_blocks(grid: Grid) -> Iterator[bytes]:
    """Yield the values row by row from the south-west, some whole rows at a time."""
    rows_in_block = max(1, _NODES_IN_BLOCK // grid.values.shape[1])
    for rows in bulk.chunks(grid.values, rows_in_block):
        yield rows.astype(_value_type(grid)).tobytes()


# Coefficients.


def summarise_coefficients(coefficients: Coefficients) -> ValuesSummary:
    """Return what the model's row says about the coefficients of a global model."""
    variable_terms = len(coefficients.variations)
    return ValuesSummary(
        layout=Layout.COEFFICIENTS,
        values_digest=_digest_of(_coefficient_blocks(coefficients)),
        south=-90.0,
        north=90.0,
        west=-180.0,
        east=180.0,
        radius=coefficients.static.radius,
        max_degree=coefficients.static.degree,
        variable_terms=variable_terms if variable_terms > 0 else None,
    )


def store_coefficients(writer: Writer, model_id: int, coefficients: Coefficients) -> None:
    """Store a global model's coefficients. They are close to random, so compressing them would only slow every run."""
    byte_count = coefficients.static.terms.nbytes + coefficients.variations.nbytes
    _store_blocks(writer, model_id, _coefficient_blocks(coefficients), byte_count, zlib.Z_NO_COMPRESSION)


def load_coefficients(reader: Reader, model: Model) -> Coefficients:
    """Return the coefficients of a global model. Damaged values are refused."""
    row = model.row
    with _reporting_damage(model):
        data = _load_bytes(reader, model)
        terms = np.frombuffer(data, _DOUBLE, count=2 * harmonics.harmonic_count(row.max_degree)).reshape(-1, 2)
        variations = np.frombuffer(data, harmonics.VARIATION, count=row.variable_terms or 0, offset=terms.nbytes)
    return Coefficients(Field(row.gm, row.radius, row.max_degree, terms), variations)


def _coefficient_blocks(coefficients: Coefficients) -> Iterator[bytes]:
    """Yield the pairs of C and S order by order, and then the terms that change with time."""
    static_terms = coefficients.static.terms.astype(_DOUBLE, copy=False)
    for terms in (static_terms, coefficients.variations):
        for block in bulk.chunks(terms, _TERMS_IN_BLOCK):
            yield block.tobytes()


# Residual gravity.


def digest_of_residuals(points: Residuals) -> str:
    """Return the digest of a combined model's residual gravity."""
    return _digest_of(_residual_blocks(points))


def as_stored(points: Residuals) -> Residuals:
    """Return the points in the order and with the precision in which they are stored: by latitude, from the south."""
    order = np.argsort(points.latitude, kind="stable")
    columns = {name: getattr(points, name)[order].astype(kind) for name, kind in _RESIDUAL_FIELDS}
    return Residuals(**columns)


def store_residuals(writer: Writer, model_id: int, points: Residuals) -> None:
    """Store a combined model's residual gravity, which must come from :func:`as_stored`."""
    byte_count = len(points.value) * np.dtype(_RESIDUAL_FIELDS).itemsize
    _store_blocks(writer, model_id, _residual_blocks(points), byte_count, zlib.Z_BEST_SPEED)


def load_residuals(reader: Reader, model: Model) -> ScatteredResiduals:
    """Return the residual gravity of a combined model. Damaged values are refused."""
    with _reporting_damage(model):
        rows = np.frombuffer(_load_bytes(reader, model), _RESIDUAL_FIELDS).reshape(model.row.row_count)
    return ScatteredResiduals(Residuals(**{name: np.ascontiguousarray(rows[name]) for name, _ in _RESIDUAL_FIELDS}))


def _residual_blocks(points: Residuals) -> Iterator[bytes]:
    for start in range(0, len(points.value), _TERMS_IN_BLOCK):
        some = points.take(slice(start, start + _TERMS_IN_BLOCK))
        rows = np.empty(len(some.value), _RESIDUAL_FIELDS)
        for name, _ in _RESIDUAL_FIELDS:
            rows[name] = getattr(some, name)
        yield rows.tobytes()


# Values at stations.


def summarise_points(points: Columns, places: Columns) -> ValuesSummary:
    """Return what the model's row says about values at stations. ``places`` has their latitudes and longitudes."""
    numbers = np.array([points["station_id"], points["value"], points["sigma"]], dtype=_DOUBLE)
    return ValuesSummary(
        layout=Layout.POINTS,
        values_digest=_digest_of([np.nan_to_num(numbers).tobytes()]),
        south=places["latitude"].min(),
        north=places["latitude"].max(),
        west=places["longitude"].min(),
        east=places["longitude"].max(),
        row_count=len(points["station_id"]),
    )


# Blocks of bytes.


def _digest_of(blocks: Iterable[bytes]) -> str:
    digest = sha256()
    for block in blocks:
        digest.update(block)
    return digest.hexdigest()


def _store_blocks(writer: Writer, model_id: int, blocks: Iterable[bytes], byte_count: int, zlib_level: int) -> None:
    with progress.task("Storing the model", byte_count) as advance:
        for block in blocks:
            writer.add(tables.model_block, model_id=model_id, payload=zlib.compress(block, zlib_level))
            advance(len(block))


def _load_bytes(reader: Reader, model: Model) -> bytearray:
    """Return all of a model's blocks, joined. They are fetched one at a time, to spare memory."""
    block = tables.model_block
    data = bytearray()
    for (block_id,) in reader.rows(select(block.c.id).where(block.c.model_id == model.id).order_by(block.c.id)):
        data += zlib.decompress(reader.scalar(select(block.c.payload).where(block.c.id == block_id)))
    return data


@contextmanager
def _reporting_damage(model: Model) -> Iterator[None]:
    """Tell the user what it means if the bytes cannot be unpacked, or do not have the size that the row states."""
    try:
        yield
    except (zlib.error, ValueError, TypeError):
        raise RegistryError(f"The stored values of model {model.name} are damaged. Run: ihrf verify") from None
