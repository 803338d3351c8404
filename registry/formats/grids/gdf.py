"""Reads the output of ICGEM's calculation service: its grids (.gdf), and its values at given points that form a grid.

A header of keys and values ends at ``end_of_head``, and each line under it is one node. In a grid, that line has the
longitude, the latitude, perhaps a height, and the value. For given points, the header numbers and names the columns.
The header's unit, gap value and number of nodes are honoured.

The functional must be what is wanted: a geoid height, a height anomaly or a gravity anomaly. For the first two, the
header's tide system and ellipsoid are passed on. Its zero-degree term is only shown.
"""

import re
from array import array
from dataclasses import dataclass
from typing import Any

import numpy as np

from registry.formats.grids import grid_checks, lattice
from registry.formats.grids.band import choose_layer
from registry.formats.grids.grid_checks import GridFile
from registry.formats.grids.grid_header import Header, stated_conventions
from registry.formats.grids.number_stream import numbers_on, read_numbers
from registry.formats.tables.options import ReadOptions
from registry.formats.text import decoding, units
from registry.formats.text.file_rows import Origin
from registry.geodesy.arrays import Array
from registry.messages import get_logger, note_use
from registry.terms import ModelKind

log = get_logger(__name__)

SIGNATURE = re.compile(
    r"^ *(latlimit_north|grid_format) +\S|^ *description of columns.*\n *1 +identifier", re.MULTILINE
)

_KIND_OF_FUNCTIONAL = {"geoid": ModelKind.GEOID, "height_anomaly": ModelKind.QUASIGEOID, "height_anomaly_ell": None}
_FREE_AIR_FUNCTIONALS = ("gravity_anomaly", "gravity_anomaly_cl", "gravity_anomaly_sa")
_COLUMNS_OF_FORMAT = {"long_lat_value": 3, "long_lat_height_value": 4}

_PLACE_COLUMNS = ["identifier", "longitude", "latitude"]
_HEIGHT_COLUMN = "h_over_ell"
_UNIT_IN_BRACKETS = re.compile(r"\[([^\[\]]*)\]")


@dataclass(frozen=True)
class _Column:
    """Describes one column of the output for given points."""

    line: int
    name: str
    unit: str


@dataclass(frozen=True)
class _Nodes:
    """Holds the lines under the header, and what their values are."""

    longitude: Array
    latitude: Array
    values: Array
    functional: str
    unit: str


def read_gdf(origin: Origin, options: ReadOptions) -> GridFile:
    """Return the file's grid, and its conventions if it is a grid of geoid heights."""
    with decoding.stream_text(origin) as stream:
        header, columns = _read_header(stream)
        if header.text("long_lat_unit") and units.ANGLE.get(units.fold_unit(header.text("long_lat_unit"))) != 1:
            raise header.refuse("long_lat_unit", "is not degree.")
        nodes = _read_points(stream, header, columns, options) if columns else _read_grid(stream, header)
    nodata = header.optional_number("gapvalue")
    factor = grid_checks.unit_factor(origin, nodes.unit)
    grid = lattice.grid_from_nodes(origin, options, nodes.latitude, nodes.longitude, nodes.values, nodata, factor)
    if origin.content is not units.GEOID_HEIGHTS:
        return GridFile(origin, grid)
    origin.understood["header's zero_degree_term"] = header.text("zero_degree_term") or "not stated"
    return GridFile(origin, grid, _stated_by(header, nodes.functional))


def _read_header(stream: decoding.TextStream) -> tuple[Header, list[_Column]]:
    """Return the header's keys, and the columns that it describes if the file is for given points."""
    header = Header(stream.origin)
    columns: list[_Column] = []
    for line in stream.lines():
        if line.lstrip().startswith("end_of_head"):
            return header, columns
        words = line.split()
        if len(words) < 2:
            continue
        if header.text("description") and words[0] == str(len(columns) + 1):
            unit = _UNIT_IN_BRACKETS.search(line)
            columns.append(_Column(stream.line, words[1], unit[1] if unit else ""))
        else:
            header.put(stream.line, key=words[0], value=words[1])
    raise stream.origin.refuse(0, "the header has no end_of_head line. Is the file cut short?")


def _check_functional(header: Header) -> str:
    """Return the header's functional, and refuse it if it is not what the grid is to hold."""
    functional = header.text("functional", required=True)
    if header.origin.content is units.GEOID_HEIGHTS and functional not in _KIND_OF_FUNCTIONAL:
        raise header.refuse("functional", "is not a geoid height or a height anomaly.")
    if header.origin.content is units.ANOMALIES and functional not in _FREE_AIR_FUNCTIONALS:
        raise header.refuse("functional", f"is not one of {', '.join(_FREE_AIR_FUNCTIONALS)}.")
    if header.origin.content is units.TERRAIN_HEIGHTS and not functional.startswith("topography"):
        raise header.refuse("functional", "is not the topography.")
    return functional


def _read_grid(stream: decoding.TextStream, header: Header) -> _Nodes:
    stream.origin.understood["format"] = "ICGEM gdf"
    functional = _check_functional(header)
    if header.optional_number("height_over_ell"):
        log.warning(
            f"{stream.origin.at(0)}its values were computed {header.text('height_over_ell')} m above the ellipsoid, and"
            " are used as they are at every height."
        )
    column_count = _COLUMNS_OF_FORMAT.get(header.text("grid_format") or "long_lat_value")
    if column_count is None:
        raise header.refuse("grid_format", f"is not {' or '.join(_COLUMNS_OF_FORMAT)}.")
    node_count, _ = grid_checks.check_shape(stream.origin, header.count("number_of_gridpoints"), column_count)
    lines = read_numbers(stream, node_count * column_count, per_line=column_count).reshape(-1, column_count)
    return _Nodes(lines[:, 0], lines[:, 1], lines[:, -1], functional, header.text("unit"))


def _read_points(stream: decoding.TextStream, header: Header, columns: list[_Column], options: ReadOptions) -> _Nodes:
    origin = stream.origin
    origin.understood["format"] = "ICGEM values at points"
    names = [column.name for column in columns]
    functionals = [name for name in names[len(_PLACE_COLUMNS) :] if name != _HEIGHT_COLUMN]
    if names[: len(_PLACE_COLUMNS)] != _PLACE_COLUMNS or not functionals:
        raise origin.refuse(columns[0].line, "the columns are not identifier, longitude, latitude and some values.")
    if len(functionals) > 1:
        note_use("--sheet")
    chosen = names.index(functionals[choose_layer(origin, functionals, options.sheet, "functionals")])
    header.put(columns[chosen].line, "functional", names[chosen], replace=True)
    functional = _check_functional(header)

    numbers = array("d")
    for line in stream.lines():
        if words := line.split():
            row = numbers_on(" ".join(words[1:]))  # The identifier may be any word.
            if len(row) != len(columns) - 1:
                raise origin.refuse(stream.line, f"this is not an identifier and {len(columns) - 1} numbers.")
            numbers.extend(row)
    by_name = dict(zip(names[1:], np.array(numbers).reshape(-1, len(columns) - 1).T, strict=True))
    values = by_name[functional]
    if header.optional_number("number_of_points") not in (None, len(values)):
        raise header.refuse("number_of_points", f"is not the {len(values):,} that follow. Is the file cut short?")
    if functional == "height_anomaly" and not np.any(by_name.get(_HEIGHT_COLUMN, 0)):
        functional = "height_anomaly_ell"  # The points were given with no heights, and so lie on the ellipsoid.
    return _Nodes(by_name["longitude"], by_name["latitude"], values, functional, columns[chosen].unit)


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
