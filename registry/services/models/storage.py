"""A model's values in the database, and at points."""

import json
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np
from sqlalchemy import select

from registry import progress
from registry.db import bulk, tables
from registry.db.bulk import AnyRow
from registry.db.ledger import Reader, Writer
from registry.errors import RegistryError
from registry.geodesy.field import harmonics
from registry.geodesy.field.harmonics import Coefficients, Field
from registry.geodesy.interpolation import Grid

_BLOCK_NODES = 2**20


def value_type(grid: Grid) -> str:
    return "<f4" if grid.values.dtype.itemsize == 4 else "<f8"


def projection_text(grid: Grid) -> str | None:
    """A projected grid's own extents go with its projection: the model's columns have its coverage in degrees."""
    extents = [grid.south, grid.north, grid.west, grid.east]
    return grid.projection and json.dumps({"extents": extents, "wkt": grid.projection})


def grid_blocks(grid: Grid) -> Iterator[bytes]:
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
