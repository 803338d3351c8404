"""Grids in the binary formats that GDAL reads: telling them apart, and what GDAL leaves undone."""

import shutil
import struct
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from registry.formats.grids import grid_checks, raster
from registry.formats.grids.grid_checks import GridFile
from registry.formats.grids.projections import projection_of
from registry.formats.text import decoding, limits
from registry.formats.text.file_rows import Origin

Shape = tuple[float, float, int, int]
"""Rows, columns, bytes of a value and bytes of the header."""


def _spaced_in_degrees(south: float, west: float, *steps: float) -> bool:
    return abs(south) <= 91 and abs(west) <= 360 and all(1e-6 < step <= 90 for step in steps)


def _gtx(head: bytes) -> Shape | None:
    *placing, rows, columns = struct.unpack_from(">4d2i", head)
    return (rows, columns, 4, 40) if _spaced_in_degrees(*placing) else None


def _ngs(head: bytes) -> Shape | None:
    for order in "<>":
        *placing, rows, columns, kind = struct.unpack_from(f"{order}4d3i", head)
        if kind == 1 and _spaced_in_degrees(*placing):
            return rows, columns, 4, 44
    return None


def _byn(head: bytes) -> Shape | None:
    south, north, west, east, row_step, column_step, factor, size = struct.unpack_from("<4i2h4xdh", head)
    if size not in (2, 4) or min(row_step, column_step) <= 0 or not 0 < factor < 1e9:
        return None
    return (north - south) / row_step + 1, (east - west) / column_step + 1, size, 80


@dataclass(frozen=True)
class Binary:
    name: str
    driver: str
    suffix: str
    magic: tuple[bytes, ...] = ()
    shape: Callable[[bytes], Shape | None] | None = None
    """For a format with no magic number: the shape, if the header makes sense as this format's."""


_FORMATS = (
    Binary("GeoTIFF", "GTiff", "", (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")),
    Binary("netCDF", "netCDF", ".nc", (b"CDF\x01", b"CDF\x02", b"\x89HDF\r\n")),
    Binary("Surfer 6", "GSBG", "", (b"DSBB",)),
    Binary("Surfer 7", "GS7BG", "", (b"DSRB",)),
    Binary("NGS .bin", "NGSGEOID", "", shape=_ngs),
    Binary("GTX", "GTX", ".gtx", shape=_gtx),
    Binary("BYN", "BYN", ".byn", shape=_byn),
)


def format_of(path: Path, head: bytes) -> Binary | None:
    for form in _FORMATS:
        if head.startswith(form.magic) or (form.shape and b"\0" in head[:44] and form.shape(head.ljust(80, b"\0"))):
            return form
    if (
        path.suffix.lower() in (".gtx", ".byn", ".bin", ".tif", ".tiff", ".nc")
        and b"\0" in head
        and not decoding.marked_encoding(head)
    ):
        raise Origin(path).refuse(0, f"the header is not that of a {path.suffix} grid. Is the file damaged?")
    return None


@contextmanager
def _for_gdal(path: Path, form: Binary) -> Iterator[Path]:
    """The file unpacked, and under the extension that its driver insists on."""
    decoding.enforce_size(path, limits.STREAM_BYTES)
    with decoding.open_bytes(path) as stream:
        if (
            not decoding.is_packed(stream)
            and form.suffix in ("", path.suffix.lower())
            and str(path.resolve()).isascii()
        ):
            yield path.resolve()
            return
        with tempfile.TemporaryDirectory() as folder:
            with (copy := Path(folder) / f"grid{form.suffix}").open("wb") as target:
                shutil.copyfileobj(stream, target)
            yield copy


def _check_whole(origin: Origin, path: Path, form: Binary) -> None:
    """Some drivers fill a file that is cut short with zeros, which are plausible heights."""
    head, size = decoding.head_of(path), path.stat().st_size
    if form.shape and (shape := form.shape(head.ljust(80, b"\0"))):
        rows, columns = grid_checks.check_shape(origin, *shape[:2])
        if size != (expected := shape[3] + rows * columns * shape[2]):
            raise origin.refuse(
                0, f"it has {size:,} bytes, and a {form.name} grid of its header's size has {expected:,}."
            )
    if head.startswith(b"CDF"):
        from scipy.io import netcdf_file

        try:
            netcdf_file(path, mmap=True).close()
        except Exception:  # a damaged header can fail in any way
            raise origin.refuse(0, "this netCDF file is damaged or cut short.") from None


def read_binary(origin: Origin, form: Binary) -> GridFile:
    assert origin.path is not None
    origin.understood["format"] = form.name
    with _for_gdal(origin.path, form) as path, warnings.catch_warnings(action="ignore"):
        _check_whole(origin, path, form)
        band = (raster.read_apart if form.driver == "netCDF" else raster.read)(origin, path, form.driver)
    projection = projection_of(origin, band.crs) if band.crs else None
    factor = grid_checks.unit_factor(origin, band.unit)
    values, nodata = band.values, band.nodata
    if values.dtype.kind != "f" or (band.scale, band.offset) != (1, 0):  # rasterio leaves these to its caller
        with np.errstate(all="ignore"):
            values, nodata = band.values.astype(np.float64), None
            if band.nodata is not None:
                values[band.values == band.nodata] = np.nan
            values *= band.scale
            values += band.offset
    return GridFile(origin, grid_checks.finish(origin, values, band.ys, band.xs, nodata, factor, projection))
