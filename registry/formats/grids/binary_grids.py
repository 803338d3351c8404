"""Reads grids in the binary formats: GeoTIFF, netCDF, Surfer 6 and 7, NGS .bin, GTX and BYN.

GDAL reads the values, in ``raster``. This module does what GDAL leaves undone: it unpacks the file, refuses one that is
cut short, and applies the band's scale and offset. The file's unit, nodata value and projection are honoured. No
conventions are taken from these formats.
"""

import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from registry.formats.grids import grid_checks, raster
from registry.formats.grids.binary_formats import BinaryFormat
from registry.formats.grids.grid_checks import GridFile
from registry.formats.grids.projections import projection_of
from registry.formats.text import decoding, limits
from registry.formats.text.file_rows import Origin
from registry.geodesy.arrays import Array


def read_binary(origin: Origin, file_format: BinaryFormat) -> GridFile:
    """Return the grid of a file in a binary format. The file must have exactly one band."""
    assert origin.path is not None
    origin.understood["format"] = file_format.name
    with _file_for_gdal(origin.path, file_format) as path, warnings.catch_warnings(action="ignore"):
        _check_is_whole(origin, path, file_format)
        if file_format.may_crash:
            band = raster.read_band_in_child_process(origin, path, file_format)
        else:
            band = raster.read_band(origin, path, file_format)
    projection = projection_of(origin, band.crs) if band.crs else None
    factor = grid_checks.unit_factor(origin, band.unit)
    if band.values.dtype.kind == "f" and band.scale == 1 and band.offset == 0:
        values, nodata = band.values, band.nodata
    else:
        values, nodata = _scaled_values(band), None
    grid = grid_checks.build_grid(origin, values, band.row_ends, band.column_ends, nodata, factor, projection)
    return GridFile(origin, grid)


@contextmanager
def _file_for_gdal(path: Path, file_format: BinaryFormat) -> Iterator[Path]:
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


def _check_is_whole(origin: Origin, path: Path, file_format: BinaryFormat) -> None:
    """Refuse a file that is cut short. Some drivers would fill it with zeros, which are plausible heights."""
    head = decoding.head_of(path)
    if layout := file_format.layout_of(head):
        rows, columns = grid_checks.check_shape(origin, layout.rows, layout.columns)
        expected_size = layout.header_bytes + rows * columns * layout.value_bytes
        size = path.stat().st_size
        if size != expected_size:
            raise origin.refuse(
                0, f"it has {size:,} bytes, and a {file_format.name} grid of its header's size has {expected_size:,}."
            )
    is_classic_netcdf = head.startswith(b"CDF")
    if is_classic_netcdf:
        from scipy.io import netcdf_file

        try:
            netcdf_file(path, mmap=True).close()
        except Exception:  # A damaged header can fail in any way.
            raise origin.refuse(0, "this netCDF file is damaged or cut short.") from None


def _scaled_values(band: raster.Band) -> Array:
    """Return the band's values with NaN for nodata, and with the scale and offset that rasterio does not apply."""
    with np.errstate(all="ignore"):
        values = band.values.astype(np.float64)
        if band.nodata is not None:
            values[band.values == band.nodata] = np.nan
        values *= band.scale
        values += band.offset
    return values
