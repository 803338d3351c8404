"""Writes a grid that PROJ subtracts from ellipsoidal heights, in PROJ's profile "Geodetic TIFF grids"."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from registry.geodesy.interpolation import Grid

SUFFIXES = (".tif", ".tiff")
MEDIA_TYPE = "image/tiff; application=geotiff"
NODATA = -32768.0
"""The profile advises against NaN for this."""

_ITRF2020 = "EPSG:9989"
"""These are latitude, longitude and height on GRS80. PROJ does not read this, but a GIS places the grid by it."""
_TILE = 256


@dataclass(frozen=True)
class GridStatement:
    """Holds what the file says about its values."""

    target: str
    """This names the heights that come out, such as ``IHRS normal height``."""
    target_datum: str
    description: str
    credit: str | None
    items: Mapping[str, str]
    """These are further metadata items, under their names."""


def encode_grid(grid: Grid, statement: GridStatement) -> bytes:
    """Return the file of a grid in degrees, whose values are ellipsoidal minus physical heights in metres.

    The file has no time of writing, so the same grid always gives the same bytes.
    """
    import rasterio

    row_count, column_count = grid.values.shape
    # GDAL takes the outer corner of the first cell, also where a pixel is a point.
    west_edge, north_edge = grid.west - grid.column_step / 2, grid.north + grid.row_step / 2
    layout = {
        "width": column_count,
        "height": row_count,
        "transform": rasterio.Affine(grid.column_step, 0, west_edge, 0, -grid.row_step, north_edge),
        "tiled": max(row_count, column_count) > _TILE,
        "blockxsize": _TILE,
        "blockysize": _TILE,
    }
    encoding = {"dtype": "float32", "nodata": NODATA, "compress": "deflate", "predictor": 3, "geotiff_version": "1.1"}
    rows_from_north = np.nan_to_num(grid.values[::-1], nan=NODATA).astype(np.float32, copy=False)
    with rasterio.Env(GDAL_PAM_ENABLED="NO"), rasterio.MemoryFile() as file:
        with file.open(driver="GTiff", count=1, crs=_ITRF2020, **layout, **encoding) as dataset:
            dataset.update_tags(**_tags(statement))
            dataset.set_band_description(1, "geoid_undulation")
            dataset.set_band_unit(1, "metre")
            dataset.write(rows_from_north, 1)
        return bytes(file.read())


def _tags(statement: GridStatement) -> dict[str, str]:
    target_system = (
        f"VERTCRS[{_quoted(statement.target)},VDATUM[{_quoted(statement.target_datum)}],"
        'CS[vertical,1],AXIS["gravity-related height (H)",up,LENGTHUNIT["metre",1]]]'
    )
    tags = {
        "AREA_OR_POINT": "Point",
        "TYPE": "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL",
        "target_crs_wkt": target_system,
        "TIFFTAG_IMAGEDESCRIPTION": statement.description,
    }
    if statement.credit:
        tags["TIFFTAG_COPYRIGHT"] = statement.credit
    return tags | dict(statement.items)


def _quoted(text: str) -> str:
    """Return a text in double quotes. WKT and PROJ's pipelines both double a quote that is inside."""
    return '"' + text.replace('"', '""') + '"'


def proj_pipeline(grid_path: str) -> str:
    """Return the pipeline that takes longitude and latitude in degrees, and ellipsoidal height, through the grid.

    The path must have no comma, because PROJ reads that as the start of another grid's name.
    """
    if any(character.isspace() or character == '"' for character in grid_path):
        grid_path = _quoted(grid_path)
    return (
        "+proj=pipeline +step +proj=unitconvert +xy_in=deg +xy_out=rad"
        f" +step +proj=vgridshift +grids={grid_path} +multiplier=-1"
        " +step +proj=unitconvert +xy_in=rad +xy_out=deg"
    )
