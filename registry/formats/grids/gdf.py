"""Reads the grids of ICGEM's calculation service (.gdf).

A header of keys and values ends at ``end_of_head``. Each line under it is one node: the longitude, the latitude,
perhaps a height, which is not used, and the value. The header's unit, gap value and number of nodes are honoured.

Where geoid heights are wanted, the functional must be a geoid height or a height anomaly, and the header's tide system
and ellipsoid are passed on. Its zero-degree term is only shown.
"""

import re
from typing import Any

from registry.formats.grids import grid_checks, lattice
from registry.formats.grids.grid_checks import GridFile
from registry.formats.grids.grid_header import Header, stated_conventions
from registry.formats.grids.number_stream import read_numbers
from registry.formats.text import decoding, units
from registry.formats.text.file_rows import Origin
from registry.geodesy.arrays import Array
from registry.messages import get_logger
from registry.terms import ModelKind

log = get_logger(__name__)

SIGNATURE = re.compile(r"^ *(latlimit_north|grid_format) +\S", re.MULTILINE)

_KIND_OF_FUNCTIONAL = {"geoid": ModelKind.GEOID, "height_anomaly": ModelKind.QUASIGEOID, "height_anomaly_ell": None}
_COLUMNS_OF_FORMAT = {"long_lat_value": 3, "long_lat_height_value": 4}


def read_gdf(origin: Origin) -> GridFile:
    """Return the grid of a .gdf file, and its conventions if it is a grid of geoid heights."""
    origin.understood["format"] = "ICGEM gdf"
    wants_geoid_heights = origin.content is units.GEOID_HEIGHTS
    with decoding.stream_text(origin) as stream:
        header = _read_header(stream)
        functional = header.text("functional", required=True)
        if wants_geoid_heights and functional not in _KIND_OF_FUNCTIONAL:
            raise header.refuse("functional", "is not a geoid height or a height anomaly.")
        nodes = _read_nodes(stream, header)
    nodata = header.optional_number("gapvalue")
    factor = grid_checks.unit_factor(origin, header.text("unit"))
    longitude, latitude, values = nodes[:, 0], nodes[:, 1], nodes[:, -1]
    grid = lattice.grid_from_nodes(origin, latitude, longitude, values, nodata, factor)
    if not wants_geoid_heights:
        return GridFile(origin, grid)
    origin.understood["header's zero_degree_term"] = header.text("zero_degree_term") or "not stated"
    return GridFile(origin, grid, _stated_by(header, functional))


def _read_header(stream: decoding.TextStream) -> Header:
    header = Header(stream.origin)
    for line in stream.lines():
        if line.lstrip().startswith("end_of_head"):
            return header
        words = line.split()
        if len(words) > 1:
            header.put(stream.line, key=words[0], value=words[1])
    raise stream.origin.refuse(0, "the header has no end_of_head line. Is the file cut short?")


def _read_nodes(stream: decoding.TextStream, header: Header) -> Array:
    """Return the lines under the header, with one row for each node."""
    column_count = _COLUMNS_OF_FORMAT.get(header.text("grid_format") or "long_lat_value")
    if column_count is None:
        raise header.refuse("grid_format", f"is not {' or '.join(_COLUMNS_OF_FORMAT)}.")
    node_count, _ = grid_checks.check_shape(stream.origin, header.count("number_of_gridpoints"), column_count)
    return read_numbers(stream, node_count * column_count, per_line=column_count).reshape(-1, column_count)


def _stated_by(header: Header, functional: str) -> dict[str, Any]:
    """Return the conventions and the kind of model that the header states."""
    stated = stated_conventions(header.text("tide_system"), header.text("refsysname"))
    if kind := _KIND_OF_FUNCTIONAL[functional]:
        stated["kind"] = kind
    else:
        log.warning(
            f"{header.origin.at(0)}{functional} is evaluated on the ellipsoid and not on the ground. Under mountains it"
            " can differ by decimetres from both the height anomaly and the geoid height."
        )
    return stated
