"""Grids from ICGEM's calculation service (.gdf)."""

import re

from registry.formats.grids import grid_checks, lattice
from registry.formats.grids.grid_checks import GridFile
from registry.formats.grids.grid_header import Header, conventions
from registry.formats.grids.number_stream import read_numbers
from registry.formats.text import decoding, units
from registry.formats.text.file_rows import Origin
from registry.messages import get_logger
from registry.terms import ModelKind

log = get_logger(__name__)

SIGNATURE = re.compile(r"^ *(latlimit_north|grid_format) +\S", re.MULTILINE)

_KINDS = {"geoid": ModelKind.GEOID, "height_anomaly": ModelKind.QUASIGEOID, "height_anomaly_ell": None}
_WIDTHS = {"long_lat_value": 3, "long_lat_height_value": 4}


def read_gdf(origin: Origin) -> GridFile:
    origin.understood["format"] = "ICGEM gdf"
    header = Header(origin)
    with decoding.stream_text(origin) as stream:
        for line in stream.lines():
            if line.lstrip().startswith("end_of_head"):
                break
            if len(cells := line.split()) > 1:
                header.put(stream.line, cells[0], cells[1])
        else:
            raise origin.refuse(0, "the header has no end_of_head line. Is the file cut short?")
        functional = header.text("functional", required=True)
        if origin.content is units.GEOID_HEIGHTS and functional not in _KINDS:
            raise header.refuse("functional", "is not a geoid height or a height anomaly.")
        if not (width := _WIDTHS.get(header.text("grid_format") or "long_lat_value")):
            raise header.refuse("grid_format", f"is not {' or '.join(_WIDTHS)}.")
        count = grid_checks.check_shape(origin, header.count("number_of_gridpoints"), width)[0]
        nodes = read_numbers(stream, count * width, per_line=width).reshape(-1, width)
    nodata = header.number("gapvalue") if header.text("gapvalue") else None
    factor = grid_checks.unit_factor(origin, header.text("unit"))
    grid = lattice.from_nodes(origin, nodes[:, 1], nodes[:, 0], nodes[:, -1], nodata, factor)

    if origin.content is not units.GEOID_HEIGHTS:
        return GridFile(origin, grid)
    stated = conventions(header.text("tide_system"), header.text("refsysname"))
    if kind := _KINDS[functional]:
        stated["kind"] = kind
    else:
        log.warning(
            f"{origin.at(0)}{functional} is evaluated on the ellipsoid and not on the ground. Under mountains it can"
            " differ by decimetres from both the height anomaly and the geoid height."
        )
    origin.understood["header's zero_degree_term"] = header.text("zero_degree_term") or "not stated"
    return GridFile(origin, grid, stated)
