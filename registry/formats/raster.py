"""Grids in the binary formats that GDAL reads."""

import warnings
from typing import Any

import numpy as np

from registry.formats import grids, units
from registry.formats.grids import GridFile
from registry.formats.records import Origin


def read_raster(origin: Origin, driver: str) -> GridFile:
    """Only ``driver`` may open the file, and it sees no file beside it: the digest of this one covers all."""
    import rasterio
    from rasterio._err import CPLE_BaseError
    from rasterio.errors import CRSError, RasterioError

    assert origin.path is not None
    settings = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO", "GDAL_CACHEMAX": 64}
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.Env(**settings),
            rasterio.open(origin.path.resolve(), driver=driver) as dataset,
        ):
            return _read(origin, dataset)
    except (RasterioError, CPLE_BaseError, CRSError, UnicodeError) as error:
        cause = " ".join(str(error.__cause__ or error).split())
        raise origin.refuse(0, f"this {origin.understood['format']} file is damaged or cut short: {cause}") from None


def _read(origin: Origin, dataset: Any) -> GridFile:
    if dataset.count != 1:
        raise origin.refuse(0, f"it has {dataset.count} bands, and a model's grid has one.")
    rows, columns = grids.check_shape(origin, dataset.height, dataset.width)
    transform = dataset.transform
    if transform.is_identity or transform.b or transform.d:
        raise origin.refuse(0, "it does not say where its nodes are, or its rows do not run along parallels.")
    if dataset.crs and not dataset.crs.is_geographic:
        raise origin.refuse(0, "it is projected. Convert it to latitude and longitude.")
    factor = _unit(origin, dataset.units[0])

    raw = dataset.read(1)
    scale, offset = dataset.scales[0], dataset.offsets[0]
    values, nodata = raw, dataset.nodata
    if raw.dtype.kind != "f" or (scale, offset) != (1, 0):  # rasterio leaves scale and offset to its caller
        values, nodata = raw.astype(np.float64), None
        if dataset.nodata is not None:
            values[raw == dataset.nodata] = np.nan
        values *= scale
        values += offset
    # GDAL places every format by its cells' outer corners, whether a pixel is a point or an area.
    latitudes = (transform.f + transform.e / 2, transform.f + transform.e * (rows - 0.5))
    longitudes = (transform.c + transform.a / 2, transform.c + transform.a * (columns - 0.5))
    return GridFile(origin, grids.finish(origin, values, latitudes, longitudes, nodata, factor))


def _unit(origin: Origin, stated: str | None) -> float:
    if stated and units.fold_unit(stated) not in units.LENGTH:
        raise origin.refuse(0, f"its values are in {stated!r}, which is not a length.")
    origin.understood["units"] = stated or "metres (none is stated)"
    return units.LENGTH[units.fold_unit(stated or "m")]
