"""Reads the one band of a binary grid file with GDAL, in this process or in a child process.

Files with several bands or variables, with complex values, or with rotated or unplaced nodes are refused.
"""

import pickle
import re
import subprocess
import sys
import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from registry.errors import InputError
from registry.formats.grids import grid_checks
from registry.formats.grids.binary_formats import BinaryFormat
from registry.formats.text.file_rows import Origin

CHILD_TIMEOUT_SECONDS = 60.0
"""A child process may take this many seconds, and as many again for each 100 MB of the file."""

_GDAL_SETTINGS = {
    # The first two settings hide the files beside the grid, which could otherwise change its values.
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_PAM_ENABLED": "NO",
    "GDAL_CACHEMAX": 64 * 2**20,
}

_CHILD_PROGRAM = """
import pickle, sys
sys.path = pickle.load(sys.stdin.buffer)
from registry.formats.grids import raster
raster.answer_parent()
"""

_MARK_OF_LATITUDE = re.compile(r"degrees?_?(north|N)|latitude")
"""A netCDF variable of latitudes has an attribute such as degrees_north, degree_N or latitude."""
_USUAL_NAMES_OF_LATITUDE = ("lat", "latitude", "y")


@dataclass
class Band:
    """Holds a band's values as they are stored, and what the file says about them."""

    values: NDArray[Any]
    row_ends: tuple[float, float]
    """These are the latitudes or northings of the nodes in the first and the last row."""
    column_ends: tuple[float, float]
    """These are the longitudes or eastings of the nodes in the first and the last column."""
    crs: str | None
    unit: str | None
    nodata: float | None
    scale: float
    offset: float


def read_band(origin: Origin, path: Path, file_format: BinaryFormat) -> Band:
    """Return the band of the file at ``path``, which may be an unpacked copy of the origin's file.

    Only the format's own driver may open the file, and it sees no file beside it. So the digest of this one file covers
    everything that is read.
    """
    import rasterio
    from rasterio._err import CPLE_BaseError
    from rasterio.errors import CRSError, RasterioError

    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.Env(**_GDAL_SETTINGS),
            rasterio.open(path, driver=file_format.driver) as dataset,
        ):
            return _band_of(origin, dataset)
    except (RasterioError, CPLE_BaseError, CRSError, UnicodeError) as error:
        gdal_message = str(error.__cause__ or error).replace(str(path), path.name)
        raise _refuse_as_damaged(origin, file_format, " ".join(gdal_message.split())) from None


def read_band_in_child_process(origin: Origin, path: Path, file_format: BinaryFormat) -> Band:
    """Run :func:`read_band` in a process of its own.

    The netCDF and HDF5 libraries crash or spin on some damaged files, and this turns that into an ordinary refusal.
    """
    # The child finds this package where its parent did, and nothing in the folder that it is run from.
    package_root = str(Path(__file__).parents[3])
    search_path = [package_root] + [entry for entry in sys.path if entry]
    command = [sys.executable, "-P", "-c", _CHILD_PROGRAM]
    seconds = CHILD_TIMEOUT_SECONDS * (1 + path.stat().st_size / 100e6)
    with tempfile.TemporaryDirectory() as folder:
        answer_path = Path(folder) / "band"
        request = pickle.dumps(search_path) + pickle.dumps((origin, path, file_format, answer_path))
        try:
            subprocess.run(command, input=request, capture_output=True, timeout=seconds, check=True)
        except subprocess.SubprocessError:
            cause = "the library that reads it crashed or did not finish."
            raise _refuse_as_damaged(origin, file_format, cause) from None
        with answer_path.open("rb") as stream:
            answer: Band | list[str] = pickle.load(stream)
    if isinstance(answer, list):
        raise InputError(answer)
    return answer


def answer_parent() -> None:
    """Do the child's part of :func:`read_band_in_child_process`: write the band, or the list of the file's problems."""
    origin, path, file_format, answer_path = pickle.load(sys.stdin.buffer)
    answer: Band | list[str]
    try:
        answer = read_band(origin, path, file_format)
    except InputError as error:
        answer = error.problems
    with answer_path.open("wb") as stream:
        pickle.dump(answer, stream, protocol=5)


def _refuse_as_damaged(origin: Origin, file_format: BinaryFormat, cause: str) -> InputError:
    return origin.refuse(0, f"this {file_format.name} file is damaged or cut short: {cause}")


def _band_of(origin: Origin, dataset: Any) -> Band:
    _check_is_one_grid(origin, dataset)
    # GDAL places every format by the outer corners of its cells, whether a pixel is a point or an area.
    transform = dataset.transform
    corner_x, x_step = transform.c, transform.a
    corner_y, y_step = transform.f, transform.e
    row_ends = (corner_y + y_step / 2, corner_y + y_step * (dataset.height - 0.5))
    column_ends = (corner_x + x_step / 2, corner_x + x_step * (dataset.width - 0.5))
    values = dataset.read(1)
    if dataset.driver == "netCDF" and _is_transposed(dataset, row_ends, column_ends):
        values = values.T
        row_ends, column_ends = column_ends, row_ends
    return Band(
        values,
        row_ends,
        column_ends,
        crs=dataset.crs.to_wkt() if dataset.crs else None,
        unit=dataset.units[0],
        nodata=dataset.nodata,
        scale=dataset.scales[0],
        offset=dataset.offsets[0],
    )


def _check_is_one_grid(origin: Origin, dataset: Any) -> None:
    """Refuse anything but one regular grid of real numbers, before its values are read."""
    if dataset.count != 1:
        layers = f"{len(dataset.subdatasets)} variables" if dataset.subdatasets else f"{dataset.count} bands"
        raise origin.refuse(0, f"it has {layers}, and a model's grid has one.")
    grid_checks.check_shape(origin, dataset.height, dataset.width)
    # GDAL holds a whole block in memory, and a header can claim huge blocks for a small grid.
    block_rows, block_columns = dataset.block_shapes[0]
    grid_checks.check_shape(origin, max(2, block_rows), max(2, block_columns))
    if "complex" in dataset.dtypes[0]:
        raise origin.refuse(0, "its values are complex numbers.")
    transform = dataset.transform
    is_rotated = transform.b != 0 or transform.d != 0
    if transform.is_identity or is_rotated:
        raise origin.refuse(0, "it does not say where its nodes are, or they are not on a regular, unrotated grid.")


def _is_transposed(dataset: Any, row_ends: tuple[float, float], column_ends: tuple[float, float]) -> bool:
    """Return whether the latitudes of a netCDF file run along what GDAL calls its columns.

    GDAL takes a variable's last dimension for x, even where that is the latitude.
    """
    latitude_ends = _latitude_ends(dataset)
    if latitude_ends is None:
        return False
    misfit_to_columns = np.abs(latitude_ends - sorted(column_ends)).sum()
    misfit_to_rows = np.abs(latitude_ends - sorted(row_ends)).sum()
    return bool(misfit_to_columns < misfit_to_rows)


def _latitude_ends(dataset: Any) -> NDArray[Any] | None:
    """Return the lowest and the highest value of a netCDF file's latitude variable, or None if it has none."""
    import rasterio
    from rasterio.errors import RasterioError

    # GDAL lists each attribute under the key "variable#attribute".
    marked_names = [key.partition("#")[0] for key, text in dataset.tags().items() if _MARK_OF_LATITUDE.fullmatch(text)]
    for name in (*marked_names, *_USUAL_NAMES_OF_LATITUDE):
        try:
            with rasterio.open(f'NETCDF:"{dataset.name}":{name}', driver="netCDF") as variable:
                is_one_dimensional = max(variable.shape) == variable.width * variable.height and variable.count == 1
                if is_one_dimensional and variable.width in dataset.shape:
                    latitudes = np.sort(variable.read(1).ravel())
                    return np.array([latitudes[0], latitudes[-1]])
        except RasterioError:
            continue
    return None
