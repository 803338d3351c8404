"""Text grids that state no conventions: GRAVSOFT, Surfer's ASCII format, and lists of nodes (xyz)."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from registry.formats.grids import grid_checks, lattice
from registry.formats.grids.grid_checks import GridFile
from registry.formats.grids.number_stream import read_numbers, words
from registry.formats.positions import station_table
from registry.formats.tables import headers
from registry.formats.tables.headers import InputField
from registry.formats.tables.table import ReadOptions, read_table
from registry.formats.text import decoding, units
from registry.formats.text.file_rows import Origin
from registry.terms import AxisOrder

SURFER = re.compile(r"\A\s*DSAA\s")

_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d\d?)?|nan", re.IGNORECASE | re.ASCII)
_AXES = {AxisOrder.LAT_LON: ("latitude", "longitude"), AxisOrder.LON_LAT: ("longitude", "latitude")}


def _node_fields(content: units.Content) -> tuple[InputField, ...]:
    return (
        InputField("latitude", f"{station_table.LATITUDE.synonyms} breite", units.LATITUDE),
        InputField("longitude", f"{station_table.LONGITUDE.synonyms} laenge länge", units.LONGITUDE),
        InputField("value", f"valor {content.headings} z", _as_written(content, np.inf)),  # nodata is told apart later
    )


def _as_written(content: units.Content, most: float) -> units.Quantity:
    """In the content's usual unit."""
    factors = {unit: content.factor(unit) for unit in content.units}
    return units.Quantity(factors, -most, most, "", (units.fold_unit(content.unit),))


def numbers_on(line: str, decimal_comma: bool = False) -> list[float]:
    """Empty unless the line has nothing but numbers."""
    cells = words(line, decimal_comma)
    return [float(cell) for cell in cells] if all(map(_NUMBER.fullmatch, cells)) else []


def has_decimal_commas(line: str) -> bool:
    """As in ``-32,5 -56,0 15,2``, where something else separates the numbers."""
    return "." not in line and bool(re.search(r"\d,\d", line) and re.search(r"\d[;\s]+[-\d]", line))


def names_columns(comment: str) -> bool:
    """Whether a comment line is the list's header."""
    fields = _node_fields(units.GEOID_HEIGHTS)
    return len(headers.candidates(re.split(r"[\s,;]+", comment[:1000]), fields)) == len(fields)


def is_gravsoft(line: str) -> bool:
    """Whether the line is a label: south, north, west, east and the two steps."""
    label = numbers_on(line)
    return len(label) == 6 and 0 < label[4] <= label[1] - label[0] and 0 < label[5] <= label[3] - label[2]


def read_gravsoft(origin: Origin, label_line: int, label: str) -> GridFile:
    origin.understood["format"] = "GRAVSOFT"
    with decoding.stream_text(origin) as stream:
        list(islice(stream.lines(), label_line))
        south, north, west, east, row_step, column_step = numbers_on(label)
        (south, north), (west, east) = grid_checks.unrounded((south, north)), grid_checks.unrounded((west, east))
        row_step, column_step = (grid_checks.whole_arc(step) or step for step in (row_step, column_step))
        counts = (north - south) / row_step + 1, (east - west) / column_step + 1
        shape = grid_checks.check_shape(origin, *counts)
        if not np.allclose(counts, shape, rtol=0, atol=0.2):
            raise origin.refuse(stream.line, "the label's extents are not a whole number of its steps apart.")
        values = read_numbers(stream, shape[0] * shape[1]).reshape(shape)
    return GridFile(origin, grid_checks.finish(origin, values, (north, south), (west, east)))


def read_surfer(origin: Origin) -> GridFile:
    origin.understood["format"] = "Surfer ASCII"
    with decoding.stream_text(origin) as stream:
        header = [numbers_on(line) for line in islice((line for line in stream.lines() if line.strip()), 1, 5)]
        if list(map(len, header)) != [2, 2, 2, 2]:
            raise origin.refuse(stream.line, "DSAA is not followed by four lines of two numbers each.")
        (columns, rows), (west, east), (south, north), _ = header
        shape = grid_checks.check_shape(origin, rows, columns)
        values = read_numbers(stream, shape[0] * shape[1]).reshape(shape)
    return GridFile(
        origin,
        grid_checks.finish(origin, values, grid_checks.unrounded((south, north)), grid_checks.unrounded((west, east))),
    )


def read_bare_nodes(origin: Origin, first_line: int, line: str, options: ReadOptions) -> GridFile:
    """Three columns with no headings, which start at ``first_line``."""
    origin.understood["format"] = "xyz text"
    decimal_comma = has_decimal_commas(line)
    if len(numbers_on(line, decimal_comma)) != 3:
        raise origin.refuse(first_line, "a list of nodes with no headings must have three columns. Add a header row.")
    with decoding.stream_text(origin) as stream:
        list(islice(stream.lines(), first_line - 1))
        first, second, values = read_numbers(stream, per_line=3, decimal_comma=decimal_comma).reshape(-1, 3).T
    could_be_latitude = [bool((np.abs(column) <= 90).all()) for column in (first, second)]
    if all(could_be_latitude) and not options.axes:
        raise origin.refuse(
            first_line, "either of the first two columns could be the latitude. Say which with --axes lat-lon|lon-lat."
        )
    order = options.axes or (AxisOrder.LAT_LON if could_be_latitude[0] else AxisOrder.LON_LAT)
    origin.understood["columns"] = f"{order}, then the value in {origin.content.unit}"
    north, east = (first, second) if order is AxisOrder.LAT_LON else (second, first)
    return GridFile(origin, lattice.from_nodes(origin, north, east, values))


def read_node_table(origin: Origin, options: ReadOptions) -> GridFile:
    assert origin.path is not None
    content = origin.content
    table = read_table(origin.path, _node_fields(content), options)
    if not table.has("latitude") and {"x", "y"} <= {heading.lower() for heading in table.ignored}:
        # In surveying x is as often north as east, so these headings say nothing.
        x, y = (next(h for h in table.ignored if h.lower() == name) for name in "xy")
        if not options.axes:
            raise table.origin.refuse(table.header_line, f"is {x} the latitude? Say so with --axes lat-lon|lon-lat.")
        pairs = (f"{name}={heading}" for name, heading in zip(_AXES[options.axes], (x, y), strict=True))
        table = read_table(origin.path, _node_fields(content), replace(options, columns=(*options.columns, *pairs)))
    if not table.has("latitude", "longitude", "value"):
        raise table.origin.refuse(
            0,
            "this is no grid format that is known (GeoTIFF, GTX, ISG, BYN, NGS .bin, Surfer, netCDF, GRAVSOFT, ICGEM"
            " .gdf), nor a list of nodes with the columns latitude, longitude and value, which --column can name."
            " For a table of values at stations, add --points.",
        )
    table.require("latitude")
    table.require("longitude")
    factor = content.factor(table.stated_unit("value") or content.unit)
    table.columns["value"].qualifiers = ()  # a nodata mark is one only as it is written
    north, east, values = (
        table.angles("latitude"),
        table.angles("longitude"),
        table.numbers("value", like=_as_written(content, content.most)),
    )
    origin = replace(table.records({}).origin, content=content)
    origin.check()
    return GridFile(origin, lattice.from_nodes(origin, north, east, values, factor=factor))
