"""Reads one band of a binary grid file with GDAL.

The nodata value, a mask and an alpha band all mark missing nodes. Of several bands or subgrids, the user must choose
one, unless PROJ's metadata names it. Complex values, and rotated or unplaced nodes, are refused.
"""

import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from registry.formats.grids import grid_checks, proj_metadata
from registry.formats.grids.band import Band, choose_layer
from registry.formats.grids.binary_formats import BinaryFormat
from registry.formats.tables.options import ReadOptions
from registry.formats.text import limits
from registry.formats.text.file_rows import Origin

MOST_LAYERS = 1000
"""A file may have this many bands, and this many subgrids."""

_GDAL_SETTINGS = {
    # The first two settings hide the files beside the grid, which could otherwise change its values.
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_PAM_ENABLED": "NO",
    # Were this set in the user's environment, it would move the nodes by half a step.
    "GTIFF_POINT_GEO_IGNORE": "NO",
    "GTIFF_HONOUR_NEGATIVE_SCALEY": "NO",
    "GDAL_CACHEMAX": 64 * 2**20,
}

_ADVICE_ON_SUBGRIDS = (
    " PROJ reads the finest grid that covers a place. To do the same, add each as a model of its own, and give the"
    " stations their models with: ihrf policy assign"
)


def read_band(origin: Origin, path: Path, file_format: BinaryFormat, options: ReadOptions) -> Band:
    """Return the band of the file at ``path``, which may be an unpacked copy of the origin's file.

    Only the format's own driver may open the file, and it sees no file beside it. So the digest of this one file covers
    everything that is read.
    """
    import rasterio
    from rasterio._err import CPLE_BaseError
    from rasterio.errors import CRSError, RasterioError

    try:
        with warnings.catch_warnings(action="ignore"), rasterio.Env(**_GDAL_SETTINGS), ExitStack() as stack:
            first = stack.enter_context(rasterio.open(path, driver=file_format.driver))
            proj_metadata.check_purpose(origin, first.tags())
            if not first.subdatasets:
                return _band_of(origin, first, options.sheet)
            index = choose_layer(origin, _subgrid_names(origin, first), options.sheet, "grids", _ADVICE_ON_SUBGRIDS)
            subgrid = stack.enter_context(rasterio.open(first.subdatasets[index], driver=first.driver))
            return _band_of_subgrid(origin, first, subgrid if index else first, index)
    except (RasterioError, CPLE_BaseError, CRSError, UnicodeError) as error:
        cause = " ".join(str(error.__cause__ or error).replace(str(path), origin.file.name).split())
        raise origin.refuse(0, f"GDAL cannot read this {file_format.name} file ({cause}). Is it cut short?") from None


def _subgrid_names(origin: Origin, first: Any) -> list[str]:
    """Return the name of each grid of a GeoTIFF, or else its size and its step."""
    import rasterio

    limits.enforce(origin.file, len(first.subdatasets), MOST_LAYERS, "subgrids")
    names = []
    for address in first.subdatasets:
        with rasterio.open(address, driver=first.driver) as grid:
            size = f"{grid.height} by {grid.width} nodes, {grid.res[1]:g} apart"
            names.append(grid.tags().get("grid_name", size))
    return names


def _band_of_subgrid(origin: Origin, first: Any, subgrid: Any, index: int) -> Band:
    """Return a subgrid's band. What the subgrid does not say, it takes from the file's first grid."""
    proj_metadata.check_purpose(origin, subgrid.tags())
    if _has_mask(first, 1) and not _has_mask(subgrid, 1):
        raise origin.refuse(0, "it has a mask, and GDAL does not give that of a subgrid. Save the subgrid on its own.")
    band = _band_of(origin, subgrid, wanted=None)
    band.layer = f"grid {index + 1}"
    band.crs = band.crs or _stated_system(first)
    band.unit = band.unit or first.units[0]
    return band


def _band_of(origin: Origin, dataset: Any, wanted: str | None) -> Band:
    limits.enforce(origin.file, dataset.count, MOST_LAYERS, "bands")
    alpha_bands = [number for number in dataset.indexes[1:] if dataset.colorinterp[number - 1].name == "alpha"]
    value_bands = [number for number in dataset.indexes if number not in alpha_bands]
    names = [dataset.descriptions[number - 1] or f"band {number}" for number in value_bands]
    index = choose_layer(origin, names, wanted or proj_metadata.usual_band(origin, names), "bands")
    proj_metadata.check_band(origin, names[index])
    number = value_bands[index]
    _check_is_regular(origin, dataset)

    # GDAL places every format by the outer corners of its cells, whether a pixel is a point or an area.
    transform = dataset.transform
    corner_x, x_step = transform.c, transform.a
    corner_y, y_step = transform.f, transform.e
    values = dataset.read(number)
    return Band(
        values,
        row_ends=(corner_y + y_step / 2, corner_y + y_step * (dataset.height - 0.5)),
        column_ends=(corner_x + x_step / 2, corner_x + x_step * (dataset.width - 0.5)),
        crs=_stated_system(dataset),
        unit=dataset.units[number - 1],
        scale=dataset.scales[number - 1],
        offset=dataset.offsets[number - 1],
        is_missing=_missing_nodes(dataset, number, values, alpha_bands),
        layer=names[index] if len(names) > 1 else None,
        metadata=dataset.tags(),
    )


def _stated_system(dataset: Any) -> str | None:
    """Return a GeoTIFF's coordinate system as WKT. For the other formats GDAL supplies one that the file lacks."""
    return str(dataset.crs.to_wkt()) if dataset.driver == "GTiff" and dataset.crs else None


def _has_mask(dataset: Any, number: int) -> bool:
    return any(flag.name == "per_dataset" for flag in dataset.mask_flag_enums[number - 1])


def _missing_nodes(dataset: Any, number: int, values: NDArray[Any], alpha_bands: list[int]) -> NDArray[np.bool_]:
    """Return where a band has no value. GDAL's own mask would follow only one of the ways to say that."""
    is_missing = np.zeros(values.shape, dtype=bool)
    nodata = dataset.nodatavals[number - 1]
    if nodata is not None:
        with np.errstate(all="ignore"):
            np.equal(values, nodata, out=is_missing)
    if _has_mask(dataset, number):
        is_missing |= dataset.read_masks(number) == 0
    for alpha_band in alpha_bands:
        is_missing |= dataset.read(alpha_band) == 0
    return is_missing


def _check_is_regular(origin: Origin, dataset: Any) -> None:
    """Refuse anything but a regular grid of real numbers, before its values are read."""
    grid_checks.check_shape(origin, dataset.height, dataset.width)
    # GDAL holds a whole block in memory, and a header can claim huge blocks for a small grid.
    block_rows, block_columns = dataset.block_shapes[0]
    grid_checks.check_shape(origin, max(2, block_rows), max(2, block_columns * dataset.count))
    if "complex" in dataset.dtypes[0]:
        raise origin.refuse(0, "its values are complex numbers.")
    transform = dataset.transform
    if transform.b != 0 or transform.d != 0 or (transform.is_identity and dataset.gcps[0]):
        raise origin.refuse(0, "its grid is rotated or warped. Resample it first: gdalwarp -r bilinear OLD NEW.tif")
    if transform.is_identity:
        raise origin.refuse(
            0, "it does not say where its nodes are. If a file beside it does, join them: gdal_translate OLD NEW.tif"
        )
    if dataset.driver == "GTiff" and _has_negative_row_step(dataset):
        raise origin.refuse(
            0,
            "its step between rows is negative, so its first row is the southern one for PROJ and the northern one for"
            " GDAL. Save it again with gdal_translate OLD NEW.tif. To follow PROJ, first set the environment variable"
            " GTIFF_HONOUR_NEGATIVE_SCALEY to YES.",
        )


def _has_negative_row_step(dataset: Any) -> bool:
    """Return whether GDAL has taken the sign off a GeoTIFF's step between rows, which it does unless told not to."""
    import rasterio

    with rasterio.Env(GTIFF_HONOUR_NEGATIVE_SCALEY="YES"), rasterio.open(dataset.name, driver="GTiff") as as_written:
        return bool(as_written.transform.e * dataset.transform.e < 0)
