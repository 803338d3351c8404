"""Grid files, in whichever format: tells it from the content."""

from pathlib import Path

from registry.formats import raster, text
from registry.formats.grids import GridFile
from registry.formats.records import Origin
from registry.formats.table import ReadOptions


def read_grid(path: Path, options: ReadOptions) -> GridFile:
    origin, head = Origin(path), text.head_of(path)
    if head[:4] in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
        origin.understood["format"] = "GeoTIFF"
        return raster.read_raster(origin, "GTiff")
    if path.suffix.lower() == ".gtx":
        origin.understood["format"] = "GTX"
        return raster.read_raster(origin, "GTX")
    raise origin.refuse(0, "this is not a GeoTIFF or GTX grid. For a table of values at stations, add --points.")
