"""Reads the tiles of the Shuttle Radar Topography Mission (.hgt).

A tile has no header. Its name gives its south-west node, and it spans one degree each way. Its values are big-endian
whole metres over the EGM96 geoid, row by row from the north. This follows NASA's "SRTM Collection User Guide".
"""

import re
import zipfile
from pathlib import Path

import numpy as np

from registry.formats.grids import grid_checks
from registry.formats.grids.grid_checks import GridFile
from registry.formats.tables.options import ReadOptions
from registry.formats.text import decoding, units
from registry.formats.text.file_rows import Origin
from registry.terms import HeightKind

_CORNER = re.compile(r"([NS])(\d\d)([EW])(\d\d\d)(?!\d)", re.IGNORECASE)
_SHAPE_BY_BYTES = {2 * rows * columns: (rows, columns) for rows, columns in ((1201, 1201), (3601, 3601), (3601, 1801))}
"""Nodes are 3″ or 1″ apart. Far from the equator, some 1″ tiles have only every second column."""
_VOID = -32768


def tile_name(path: Path) -> str | None:
    """Return the name of the .hgt file that is at a path, or is packed in the file there. Any other gives None."""
    with decoding.open_bytes(path) as stream:
        name = Path(stream.name).name if isinstance(stream, zipfile.ZipExtFile) else path.name
    return name if name.lower().removesuffix(".gz").endswith(".hgt") else None


def name_of_square(south: int, west: int) -> str:
    """Return the name of the tile that has this south-west corner, such as ``S33W070``."""
    west = (west + 180) % 360 - 180
    return f"{'S' if south < 0 else 'N'}{abs(south):02}{'W' if west < 0 else 'E'}{abs(west):03}"


def read_srtm(origin: Origin, name: str, options: ReadOptions) -> GridFile:
    """Return the grid of the tile that has this name."""
    if origin.content is not units.TERRAIN_HEIGHTS:
        raise origin.refuse(
            0,
            f"this is an SRTM tile, which holds terrain heights and not {origin.content.plural}."
            " Add it with: ihrf model add NAME FILE --kind terrain --heights physical",
        )
    corner = _CORNER.search(name)
    if corner is None:
        raise origin.refuse(0, "only its name says where an SRTM tile lies. Give it its own name, such as S33W070.hgt.")
    south = int(corner[2]) * (1 if corner[1].upper() == "N" else -1)
    west = int(corner[4]) * (1 if corner[3].upper() == "E" else -1)
    if not (-90 <= south < 90 and -180 <= west < 180):
        raise origin.refuse(0, f"no SRTM tile has its south-west corner at {corner[0]}.")
    if options.west_positive:
        raise origin.refuse(0, "the name of an SRTM tile says if it lies east or west. Leave --west-positive out.")
    with decoding.open_bytes(origin.file) as stream:
        data = stream.read(max(_SHAPE_BY_BYTES) + 1)
    if len(data) not in _SHAPE_BY_BYTES:
        raise origin.refuse(0, "it has neither 1201 nor 3601 full rows, as an SRTM tile does. Is it cut short?")
    origin.understood["format"] = "SRTM"
    origin.understood["units"] = "metres"
    values = np.frombuffer(data, ">i2").reshape(_SHAPE_BY_BYTES[len(data)]).astype(np.float32)
    grid = grid_checks.build_grid(origin, options, values, (south + 1, south), (west, west + 1), _VOID)
    return GridFile(origin, grid, {"heights": HeightKind.PHYSICAL, "has_sea_floor": False})
