"""Reads one layer of a GeoPackage or a shapefile with GDAL, through pyogrio.

GDAL sees only a copy in a temporary folder, under a fixed name, whose first bytes have been checked. So no other driver
takes the file, and no file beside the original is read unless it has been copied too.
"""

import math
import struct
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from registry.errors import InputError
from registry.formats.tables.gis.point_layer import BATCH, NO_POINT, Point, PointLayer, enforce_size, text_of_value
from registry.formats.tables.raw_table import DateCell, FieldCounter
from registry.formats.text import limits
from registry.formats.text.file_rows import Origin
from registry.formats.text.numbers import Exact

_BLOCK_SIZE = 2**20
_LARGEST_WHOLE_NUMBER = 2**53

# These are the codes of well-known binary (WKB), from OGC's Simple Feature Access. GDAL marks a Z by the highest bit.
_WKB_POINT, _WKB_MULTIPOINT, _WKB_HAS_Z = 1, 4, 0x80000000

_HARMLESS_WARNINGS = ("Measured (M) geometry", "Non-conformant content for record", "GPKG: unrecognized user_version")


def copy_within_limit(origin: Origin, source: IO[bytes], target: Path) -> None:
    """Copy a stream to a file, and refuse it as soon as it is larger than a table may be."""
    with target.open("wb") as copy:
        while block := source.read(_BLOCK_SIZE):
            copy.write(block)
            limits.enforce(origin.file, copy.tell(), limits.TEXT_BYTES, "bytes unpacked")


@contextmanager
def _watching_gdal(origin: Origin, path: Path) -> Iterator[None]:
    """Turn GDAL's errors into a refusal, and its warnings too: it warns where it has read only a part of a value."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            yield
        except (InputError, MemoryError):
            raise
        except Exception as error:  # A damaged file can fail anywhere in pyogrio, with an error of any kind.
            problems = [str(error)]
        else:
            problems = [str(warning.message) for warning in caught if warning.category in (RuntimeWarning, UserWarning)]
            problems = [problem for problem in problems if not problem.startswith(_HARMLESS_WARNINGS)]
    if problems:
        cause = " ".join(problems[0].replace(str(path), origin.file.name).split())[:200]
        raise origin.refuse(0, f"this {origin.understood['format']} cannot be read with certainty. GDAL says: {cause}")


def layer_fits(origin: Origin, path: Path, layer: str | None, count_fields: FieldCounter) -> bool:
    """Return whether a layer has an attribute that is asked for, and is not one of lines or areas."""
    import pyogrio

    with _watching_gdal(origin, path):
        info = pyogrio.read_info(path, layer=layer)
    geometry = info["geometry_type"] or ""
    return count_fields(info["fields"].tolist()) > 0 and "Line" not in geometry and "Polygon" not in geometry


def read_layer(origin: Origin, path: Path, driver: str, layer: str | None, encoding: str | None = None) -> PointLayer:
    """Return a layer's points and attributes. Its size is checked before its features are read."""
    import pyogrio.raw

    with _watching_gdal(origin, path):
        info = pyogrio.read_info(path, layer=layer, encoding=encoding, force_feature_count=True)
        if info["driver"] != driver:
            raise ValueError(f"it is a file of the driver {info['driver']}")
        enforce_size(origin, info["features"], len(info["fields"]))
        about, ids, geometries, columns = pyogrio.raw.read(
            path, layer=layer, encoding=encoding, datetime_as_string=True, return_fids=True
        )
    points = np.full((len(ids), 3), np.nan)
    not_points = []
    for row, geometry in enumerate(() if geometries is None else geometries):
        point = NO_POINT if geometry is None else _point_of(geometry)
        if point is None:
            not_points.append(row + 1)
        else:
            points[row] = point
    crs = about["crs"]
    if crs and "undefined" in crs[:40].lower():  # A GeoPackage has two such systems, for layers that state none.
        crs = None
    rows = _rows_of(list(columns), [str(kind) for kind in about["dtypes"]], len(ids))
    return PointLayer(about["fields"].tolist(), rows, points, not_points, crs)


def _point_of(geometry: bytes) -> Point | None:
    """Return the coordinates in the WKB of a point, or of a MultiPoint that has one. Return None for any other."""
    order = "<" if geometry[0] else ">"
    (kind,) = struct.unpack_from(f"{order}I", geometry, 1)
    if kind & ~_WKB_HAS_Z == _WKB_MULTIPOINT and struct.unpack_from(f"{order}I", geometry, 5) == (1,):
        return _point_of(geometry[9:])
    if kind == _WKB_POINT:
        x, y = struct.unpack_from(f"{order}2d", geometry, 5)
        return x, y, math.nan
    if kind == _WKB_POINT | _WKB_HAS_Z:
        x, y, z = struct.unpack_from(f"{order}3d", geometry, 5)
        return x, y, z
    return None


def _rows_of(columns: Sequence[NDArray[Any]], kinds: Sequence[str], count: int) -> Iterator[list[str]]:
    for start in range(0, count, BATCH):
        texts = [_texts_of(column[start : start + BATCH], kind) for column, kind in zip(columns, kinds, strict=True)]
        for row in range(min(BATCH, count - start)):
            yield [column[row] for column in texts]


def _texts_of(values: NDArray[Any], kind: str) -> list[str]:
    if values.dtype == np.float32:  # Its shortest digits are what was typed: 2576.214, and not 2576.2141113.
        values = values.astype(str).astype(np.float64)
    if values.dtype.kind == "f":
        return [_text_of_float(value) for value in values.tolist()]
    if kind.startswith("datetime"):
        return [DateCell(str(value).replace("/", "-")) if value else "" for value in values.tolist()]
    if values.dtype.kind in "iu":
        return [Exact(value) for value in values.tolist()]
    return ["" if value is None else str(value) for value in values.tolist()]


def _text_of_float(value: float) -> str:
    """Return a number as text. A whole one has no decimals, because it may be a station's code."""
    if math.isnan(value):
        return ""
    return text_of_value(int(value) if value.is_integer() and abs(value) < _LARGEST_WHOLE_NUMBER else value)
