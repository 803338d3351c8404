"""Reads grids in the binary formats: GeoTIFF, netCDF, Surfer 6 and 7, NGS .bin, GTX and BYN.

``netcdf`` or ``raster`` gives the values as they are stored. This module unpacks the file for them, refuses one that is
cut short, and applies the band's scale, offset, unit, missing nodes and projection. Of these formats, only BYN states
a geoid's conventions.
"""

import shutil
import struct
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from registry.formats.grids import binary_formats, child_process, grid_checks, proj_metadata, raster, terrain_metadata
from registry.formats.grids.band import Band
from registry.formats.grids.binary_formats import BinaryFormat
from registry.formats.grids.byn_header import stated_by_byn
from registry.formats.grids.grid_checks import GridFile
from registry.formats.grids.missing_values import NodeValues
from registry.formats.grids.netcdf import read_netcdf
from registry.formats.grids.projections import plane_unit_of, projection_of
from registry.formats.grids.side_files import warn_of_side_files
from registry.formats.grids.uneven_nodes import even_out
from registry.formats.tables.options import ReadOptions
from registry.formats.text import decoding, limits, units
from registry.formats.text.file_rows import Origin
from registry.messages import note_use

_LARGEST_GTX_VALUE = 1000
"""PROJ takes any larger value in a GTX file, of either sign, for a missing one."""
_SURFER_7_ROTATION = struct.Struct("<12x4s60xd")
"""These are the tag of a Surfer 7 file's second section, and the rotation that it has if the tag is GRID."""


def read_binary(origin: Origin, file_format: BinaryFormat, options: ReadOptions) -> GridFile:
    """Return the grid of a file in a binary format, with any conventions that its header states."""
    origin.understood["format"] = file_format.name
    with _unpacked_file(origin.file, file_format) as path, warnings.catch_warnings(action="ignore"):
        head = decoding.head_of(path)
        _check_header(origin, path, file_format, head)
        stated = stated_by_byn(origin, head) if file_format is binary_formats.BYN else {}
        band = _read_band(origin, path, file_format, options)
    proj_metadata.check_purpose(origin, band.metadata)
    warn_of_side_files(origin, has_system=bool(band.crs or options.crs))
    if band.layer:
        note_use("--sheet")
        origin.understood["layer"] = band.layer
    if band.has_unnamed_axes:
        note_use("--axes")
    is_terrain = origin.content is units.TERRAIN_HEIGHTS
    if band.is_west_positive:
        options = replace(options, west_positive=True)
    if file_format is binary_formats.GTX and not is_terrain:
        is_too_large = (band.values > _LARGEST_GTX_VALUE) | (band.values < -_LARGEST_GTX_VALUE)
        if not is_too_large.all():  # Otherwise the unit is wrong, and the check of the range will say so.
            band.is_missing |= is_too_large

    projection = projection_of(origin, band.crs, options)
    rows, columns = _ends_in_unit_of(origin, band, projection)
    if is_terrain:
        stated |= terrain_metadata.stated_heights(band)
        band.unit = terrain_metadata.unit_of_heights(origin, band, projection)
    factor = grid_checks.unit_factor(origin, band.unit)
    values = _unpacked_values(band, options.nodata)
    if band.uneven_rows is not None or band.uneven_columns is not None:
        values = even_out(origin, values, band.uneven_rows, band.uneven_columns, (None, options.nodata), factor)
        options = replace(options, nodata=None)
    grid = grid_checks.build_grid(origin, options, values, rows, columns, factor=factor, projection=projection)
    return GridFile(origin, grid, stated)


def _read_band(origin: Origin, path: Path, file_format: BinaryFormat, options: ReadOptions) -> Band:
    if file_format.driver:
        return raster.read_band(origin, path, file_format, options)
    if file_format.may_crash:
        return child_process.read_apart(read_netcdf, origin, path, options)
    return read_netcdf(origin, path, options)


@contextmanager
def _unpacked_file(path: Path, file_format: BinaryFormat) -> Iterator[Path]:
    """Yield the file itself if GDAL can open it, or else a temporary copy.

    GDAL needs the file unpacked, at a path in ASCII, and under the extension that its driver insists on.
    """
    decoding.enforce_size(path, limits.STREAM_BYTES)
    with decoding.open_bytes(path) as stream:
        has_right_suffix = file_format.required_suffix in (None, path.suffix.lower())
        if not decoding.is_packed(stream) and has_right_suffix and str(path.resolve()).isascii():
            yield path.resolve()
            return
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder) / f"grid{file_format.required_suffix or ''}"
            with copy.open("wb") as target:
                shutil.copyfileobj(stream, target)
            yield copy


def _check_header(origin: Origin, path: Path, file_format: BinaryFormat, head: bytes) -> None:
    """Refuse what GDAL would let pass: a rotation, and a file cut short, which some drivers fill up with zeros."""
    if layout := file_format.layout_of(head):
        rows, columns = grid_checks.check_shape(origin, layout.rows, layout.columns)
        expected_size = layout.header_bytes + rows * columns * layout.value_bytes
        size = path.stat().st_size
        if size != expected_size:
            raise origin.refuse(
                0, f"it has {size:,} bytes, and a {file_format.name} grid of its header's size has {expected_size:,}."
            )
    if file_format is binary_formats.SURFER_7 and len(head) >= _SURFER_7_ROTATION.size:
        tag, rotation = _SURFER_7_ROTATION.unpack_from(head)
        if tag == b"GRID" and rotation != 0:
            raise origin.refuse(0, f"its grid is rotated by {rotation:g}°. Save it from Surfer with no rotation.")


def _ends_in_unit_of(
    origin: Origin, band: Band, projection: str | None
) -> tuple[tuple[float, float], tuple[float, float]]:
    """Return the ends of the rows and of the columns in the projection's unit. A netCDF file may have kilometres."""
    if band.plane_unit is None:
        return band.row_ends, band.column_ends
    if projection is None:
        raise origin.refuse(0, "its coordinates are lengths, and it states no projection. Name that with --crs.")
    factor = band.plane_unit / plane_unit_of(projection)
    (first_row, last_row), (first_column, last_column) = band.row_ends, band.column_ends
    return (factor * first_row, factor * last_row), (factor * first_column, factor * last_column)


def _unpacked_values(band: Band, declared_nodata: float | None) -> NodeValues:
    """Return the band's values with its scale and offset, and with NaN where they are missing.

    A node that is stored as the value of ``--nodata`` keeps that value, so the user may give it packed or unpacked.
    """
    values = band.values
    is_packed = band.scale != 1 or band.offset != 0
    with np.errstate(all="ignore"):
        if is_packed or values.dtype not in (np.float32, np.float64):
            values = values.astype(np.float64)
            values *= band.scale
            values += band.offset
            if declared_nodata is not None:
                values[band.values == declared_nodata] = declared_nodata
    values[band.is_missing] = np.nan
    return values
