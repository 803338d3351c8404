"""A model's values in the database, and at points."""

import json
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np
from sqlalchemy import select

from registry import progress
from registry.db import bulk, tables
from registry.db.bulk import AnyRow, Ids
from registry.db.ledger import Reader, Writer
from registry.errors import RegistryError
from registry.geodesy import interpolation
from registry.geodesy.arrays import Array, Labels, unset
from registry.geodesy.field import harmonics, stokes
from registry.geodesy.field.harmonics import Coefficients, Field
from registry.geodesy.interpolation import Grid
from registry.geodesy.potential import ModelValues
from registry.terms import Interpolation, Kernel, Skip

_BLOCK_NODES = 2**20


def value_type(grid: Grid) -> str:
    return "<f4" if grid.values.dtype.itemsize == 4 else "<f8"


def projection_text(grid: Grid) -> str | None:
    """A projected grid's own extents go with its projection: the model's columns have its coverage in degrees."""
    extents = [grid.south, grid.north, grid.west, grid.east]
    return grid.projection and json.dumps({"extents": extents, "wkt": grid.projection})


def blocks(grid: Grid) -> Iterator[bytes]:
    """The values as little-endian floats, row by row from the south-west, some rows at a time."""
    rows = max(1, _BLOCK_NODES // grid.values.shape[1])
    for start in range(0, len(grid.values), rows):
        yield grid.values[start : start + rows].astype(value_type(grid)).tobytes()


def coefficient_blocks(coefficients: Coefficients) -> Iterator[bytes]:
    """Little-endian doubles: C and S order by order, then the time-variable terms."""
    for values in (coefficients.static.terms.astype("<f8", copy=False), coefficients.variations):
        for part in bulk.chunks(values, _BLOCK_NODES // 4):
            yield part.tobytes()


def store_blocks(writer: Writer, model_id: int, parts: Iterable[bytes], size: int, *, compress: bool) -> None:
    with progress.task("Storing the model", size) as done:
        for block in parts:
            writer.add(tables.model_block, model_id=model_id, payload=zlib.compress(block, int(compress)))
            done(len(block))


@contextmanager
def _stored(reader: Reader, model: AnyRow) -> Iterator[bytearray]:
    block = tables.model_block
    data = bytearray()
    try:
        for (number,) in reader.rows(select(block.c.id).where(block.c.model_id == model.id).order_by(block.c.id)):
            data += zlib.decompress(reader.scalar(select(block.c.payload).where(block.c.id == number)))
        yield data
    except (zlib.error, ValueError, TypeError):
        raise RegistryError(f"The stored values of model {model.name} are damaged. Run: ihrf verify") from None


def load_coefficients(reader: Reader, model: AnyRow) -> Coefficients:
    with _stored(reader, model) as data:
        terms = np.frombuffer(data, "<f8", 2 * harmonics.count_of(model.max_degree)).reshape(-1, 2)
        variations = np.frombuffer(data, harmonics.VARIATION, model.variable_terms or 0, terms.nbytes)
    return Coefficients(Field(model.gm, model.radius, model.max_degree, terms), variations)


def load_grid(reader: Reader, model: AnyRow) -> Grid:
    with _stored(reader, model) as data:
        values = np.frombuffer(data, dtype=model.value_type).reshape(model.row_count, model.column_count)
    if model.projection:
        plane = json.loads(model.projection)
        south, north, west, east = plane["extents"]
        return Grid(south, north, west, east, values, plane["wkt"])
    return Grid(model.south, model.north, model.west, model.east, values)


def _sigmas(model: AnyRow, size: int) -> Array:
    return np.full(size, model.sigma or np.nan)


def on_grid(
    grid: Grid, model: AnyRow, latitude: Array, longitude: Array, method: Interpolation
) -> tuple[ModelValues, Labels]:
    values, inside = interpolation.sample(grid, latitude, longitude, method)
    reasons = np.full(len(values), None, dtype=object)
    reasons[np.isnan(values)] = Skip.NODATA.value
    reasons[~inside] = Skip.OUTSIDE_GRID.value
    return ModelValues(values, _sigmas(model, len(values))), reasons


def of_field(field: Field, model: AnyRow, size: int) -> tuple[ModelValues, Labels]:
    return ModelValues(np.zeros(size), _sigmas(model, size), field), np.full(size, None, dtype=object)


def kernel_degree(model: AnyRow) -> int:
    return int(model.max_degree) if model.kernel == Kernel.RESIDUAL else 1


def of_anomalies(
    grid: Grid, base: Field, model: AnyRow, latitude: Array, longitude: Array
) -> tuple[ModelValues, Labels]:
    """Only where the grid has a value: anywhere else the integral would lack the part that matters most."""
    found, reasons = on_grid(grid, model, latitude, longitude, Interpolation.BILINEAR)
    if (covered := unset(reasons)).any():
        found.value[covered] = stokes.disturbing_potential(
            grid, latitude[covered], longitude[covered], kernel_degree(model)
        )
    return ModelValues(found.value, found.sigma, base), reasons


def at_stations(reader: Reader, model: AnyRow, station_ids: Ids) -> tuple[ModelValues, Labels]:
    point = tables.model_point
    query = select(point.c.station_id, point.c.value, point.c.sigma).where(point.c.model_id == model.id)
    rows = bulk.align(
        reader.fetch(query.where(reader.among(point.c.station_id, station_ids))), "station_id", station_ids
    )
    reasons = np.full(len(station_ids), None, dtype=object)
    reasons[np.isnan(rows["value"])] = Skip.NO_MODEL_VALUE.value
    sigmas = np.where(np.isnan(rows["sigma"]), _sigmas(model, len(station_ids)), rows["sigma"])
    return ModelValues(rows["value"], sigmas), reasons
