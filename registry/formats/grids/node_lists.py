"""Reads a grid that is written as a list of nodes (xyz), with a latitude, a longitude and a value in each row.

A list with headings is read like any other table. A list without them must have exactly three columns. Where the file
does not show which coordinate comes first, the user must say so with ``--axes``. A list states no conventions.
"""

import re
from dataclasses import replace

import numpy as np

from registry.formats.grids import lattice
from registry.formats.grids.binary_formats import KNOWN_FORMATS
from registry.formats.grids.grid_checks import GridFile
from registry.formats.grids.number_stream import numbers_on, read_numbers, skip_lines
from registry.formats.positions import station_table
from registry.formats.tables import headers
from registry.formats.tables.cells import Table
from registry.formats.tables.headers import InputField
from registry.formats.tables.table import ReadOptions, read_table
from registry.formats.text import decoding, units
from registry.formats.text.file_rows import Origin
from registry.geodesy.arrays import Array
from registry.messages import note_use
from registry.terms import AxisOrder

_COMMA_IN_NUMBER = re.compile(r"\d,\d")
_OTHER_SEPARATOR = re.compile(r"\d[;\s]+[-\d]")
"""This matches semicolons or blanks between two numbers."""


def names_columns(comment: str, content: units.GridContent) -> bool:
    """Return whether a comment line, such as ``# lon lat N``, is the header of the list."""
    fields = _node_fields(units.TERRAIN_HEIGHTS if content is units.TERRAIN_HEIGHTS else units.GEOID_HEIGHTS)
    words = re.split(r"[\s,;]+", comment[:1000])
    return len(headers.candidates(words, fields)) == len(fields)


def read_without_headings(origin: Origin, first_line: int, first_row: str, options: ReadOptions) -> GridFile:
    """Return the grid of a list of three columns, whose ``first_row`` stands on the line ``first_line``."""
    origin.understood["format"] = "xyz text"
    decimal_comma = _has_decimal_commas(first_row)
    if len(numbers_on(first_row, decimal_comma)) != 3:
        raise origin.refuse(first_line, "a list of nodes with no headings must have three columns. Add a header row.")
    with decoding.stream_text(origin) as stream:
        skip_lines(stream, first_line - 1)
        first, second, values = read_numbers(stream, per_line=3, decimal_comma=decimal_comma).reshape(-1, 3).T

    note_use("--axes")
    order = options.axes or _evident_axis_order(origin, first_line, first, second)
    origin.understood["columns"] = f"{order}, then the value in {origin.content.unit}"
    latitude, longitude = (first, second) if order is AxisOrder.LAT_LON else (second, first)
    return GridFile(origin, lattice.grid_from_nodes(origin, options, latitude, longitude, values))


def _has_decimal_commas(line: str) -> bool:
    """Return whether a line is like ``-32,5 -56,0 15,2``, where something other than commas separates the numbers."""
    if "." in line:
        return False
    return bool(_COMMA_IN_NUMBER.search(line) and _OTHER_SEPARATOR.search(line))


def _evident_axis_order(origin: Origin, first_line: int, first: Array, second: Array) -> AxisOrder:
    """Return the order of two columns of coordinates, of which one must have values that no latitude has."""
    if not (np.abs(first) <= 90).all():
        return AxisOrder.LON_LAT
    if not (np.abs(second) <= 90).all():
        return AxisOrder.LAT_LON
    raise origin.refuse(
        first_line, "either of the first two columns could be the latitude. Say which with --axes lat-lon|lon-lat."
    )


def read_with_headings(origin: Origin, options: ReadOptions) -> GridFile:
    """Return the grid of a table of nodes. This reader is tried last, so its error lists all the known formats."""
    content = origin.content
    table = _read_node_table(origin, options)
    if not table.has("latitude", "longitude", "value"):
        raise table.origin.refuse(
            0,
            f"this is no grid format that is known ({KNOWN_FORMATS}), nor a list of nodes with the columns latitude,"
            " longitude and value, which --column can name."
            " For a table of values at stations, add --points.",
        )
    table.require("latitude")
    table.require("longitude")

    # A nodata mark is one only as it is written, so the table must not convert the values. The grid does that later.
    factor = content.factor(table.stated_unit("value") or content.unit)
    table.columns["value"].qualifiers = ()
    latitude = table.angles("latitude")
    longitude = table.angles("longitude")
    values = table.numbers("value", like=_in_usual_unit(content, content.most))

    rows = table.records({})  # This refuses a table with no rows, and notes which columns were used.
    grid_origin = replace(rows.origin, content=content)
    grid_origin.check()
    options = replace(options, west_positive=False)  # The table has turned the longitudes round already.
    grid = lattice.grid_from_nodes(grid_origin, options, latitude, longitude, values, factor=factor)
    return GridFile(grid_origin, grid)


def _read_node_table(origin: Origin, options: ReadOptions) -> Table:
    """Return the file as a table. If its coordinates are headed x and y, ``--axes`` must say what they are."""
    assert origin.path is not None
    fields = _node_fields(origin.content)
    table = read_table(origin.path, fields, options)
    x_headings = [heading for heading in table.ignored if heading.lower() == "x"]
    y_headings = [heading for heading in table.ignored if heading.lower() == "y"]
    if table.has("latitude") or not x_headings or not y_headings:
        return table

    # In surveying x is as often north as east, so these headings say nothing.
    x, y = x_headings[0], y_headings[0]
    if not options.axes:
        raise table.origin.refuse(table.header_line, f"is {x} the latitude? Say so with --axes lat-lon|lon-lat.")
    note_use("--axes")
    if options.axes == AxisOrder.LAT_LON:
        columns = [*options.columns, f"latitude={x}", f"longitude={y}"]
    else:
        columns = [*options.columns, f"longitude={x}", f"latitude={y}"]
    return read_table(origin.path, fields, replace(options, columns=columns))


def _node_fields(content: units.GridContent) -> tuple[InputField, ...]:
    """Return the columns of a list of nodes. The value has no limit here, because nodata is told apart later."""
    return (
        InputField("latitude", f"{station_table.LATITUDE.synonyms} breite", units.LATITUDE),
        InputField("longitude", f"{station_table.LONGITUDE.synonyms} laenge länge", units.LONGITUDE),
        InputField("value", f"valor {content.headings} z", _in_usual_unit(content, np.inf)),
    )


def _in_usual_unit(content: units.GridContent, largest_size: float) -> units.Quantity:
    """Return a quantity whose values are read in the content's usual unit, and not in the SI unit."""
    factors = {unit: content.factor(unit) for unit in content.units}
    return units.Quantity(factors, -largest_size, largest_size, "", (units.fold_unit(content.unit),))
