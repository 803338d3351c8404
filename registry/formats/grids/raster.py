"""One band of a file, as GDAL gives it."""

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
from registry.formats.text.file_rows import Origin

PATIENCE = 60.0
"""Seconds that reading apart may take, and as many again for each 100 MB of the file."""

_SETTINGS = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO", "GDAL_CACHEMAX": 2**26}
# The child finds this package where its parent did, and nothing in the folder that it is run from.
_CHILD = (
    "import pickle, sys; sys.path = pickle.load(sys.stdin.buffer);"
    " from registry.formats.grids import raster; raster.serve()"
)


@dataclass
class Band:
    values: NDArray[Any]
    ys: tuple[float, float]
    """Of the first and the last row's nodes."""
    xs: tuple[float, float]
    crs: str | None
    unit: str | None
    nodata: float | None
    scale: float
    offset: float


def read(origin: Origin, path: Path, driver: str) -> Band:
    """Only ``driver`` may open the file, and it sees no file beside it: the digest of this one covers all."""
    import rasterio
    from rasterio._err import CPLE_BaseError
    from rasterio.errors import CRSError, RasterioError

    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.Env(**_SETTINGS),
            rasterio.open(path, driver=driver) as dataset,
        ):
            return _band(origin, dataset)
    except (RasterioError, CPLE_BaseError, CRSError, UnicodeError) as error:
        raise _damaged(origin, " ".join(str(error.__cause__ or error).replace(str(path), path.name).split())) from None


def _damaged(origin: Origin, cause: str) -> InputError:
    return origin.refuse(0, f"this {origin.understood['format']} file is damaged or cut short: {cause}")


def read_apart(origin: Origin, path: Path, driver: str) -> Band:
    """:func:`read` in a process of its own: the netCDF and HDF5 libraries crash or spin on some damaged files."""
    with tempfile.TemporaryDirectory() as folder:
        answer = Path(folder) / "band"
        request = pickle.dumps([str(Path(__file__).parents[3]), *filter(None, sys.path)]) + pickle.dumps(
            (origin, path, driver, answer)
        )
        try:
            limit = PATIENCE * (1 + path.stat().st_size / 1e8)
            subprocess.run(
                [sys.executable, "-P", "-c", _CHILD], input=request, capture_output=True, timeout=limit, check=True
            )
        except subprocess.SubprocessError:
            raise _damaged(origin, "the library that reads it crashed or did not finish.") from None
        with answer.open("rb") as stream:
            outcome: Band | list[str] = pickle.load(stream)
    if isinstance(outcome, list):
        raise InputError(outcome)
    return outcome


def serve() -> None:
    """The other end of :func:`read_apart`."""
    origin, path, driver, answer = pickle.load(sys.stdin.buffer)
    outcome: Band | list[str]
    try:
        outcome = read(origin, path, driver)
    except InputError as error:
        outcome = error.problems
    with answer.open("wb") as stream:
        pickle.dump(outcome, stream, protocol=5)


def _band(origin: Origin, dataset: Any) -> Band:
    if dataset.count != 1:
        layers = f"{len(dataset.subdatasets)} variables" if dataset.subdatasets else f"{dataset.count} bands"
        raise origin.refuse(0, f"it has {layers}, and a model's grid has one.")
    rows, columns = grid_checks.check_shape(origin, dataset.height, dataset.width)
    grid_checks.check_shape(origin, *(max(2, size) for size in dataset.block_shapes[0]))
    if "complex" in dataset.dtypes[0]:
        raise origin.refuse(0, "its values are complex numbers.")
    transform = dataset.transform
    if transform.is_identity or transform.b or transform.d:
        raise origin.refuse(0, "it does not say where its nodes are, or they are not on a regular, unrotated grid.")
    # GDAL places every format by its cells' outer corners, whether a pixel is a point or an area.
    ys = (transform.f + transform.e / 2, transform.f + transform.e * (rows - 0.5))
    xs = (transform.c + transform.a / 2, transform.c + transform.a * (columns - 0.5))
    values = dataset.read(1)
    if dataset.driver == "netCDF" and _is_transposed(dataset, xs, ys):
        values, xs, ys = values.T, ys, xs
    crs = dataset.crs.to_wkt() if dataset.crs else None
    return Band(values, ys, xs, crs, dataset.units[0], dataset.nodata, dataset.scales[0], dataset.offsets[0])


def _is_transposed(dataset: Any, xs: tuple[float, float], ys: tuple[float, float]) -> bool:
    """GDAL takes a variable's last dimension for x, even where that is the latitude."""
    import rasterio
    from rasterio.errors import RasterioError

    tags = dataset.tags()
    marked = [
        key.partition("#")[0] for key, value in tags.items() if re.fullmatch(r"degrees?_?(north|N)|latitude", value)
    ]
    for name in (*marked, "lat", "latitude", "y"):
        try:
            with rasterio.open(f'NETCDF:"{dataset.name}":{name}', driver="netCDF") as axis:
                if max(axis.shape) == axis.width * axis.height and axis.count == 1 and axis.width in dataset.shape:
                    ends = np.sort(axis.read(1).ravel())[[0, -1]]
                    return bool(np.abs(ends - sorted(xs)).sum() < np.abs(ends - sorted(ys)).sum())
        except RasterioError:
            continue
    return False
