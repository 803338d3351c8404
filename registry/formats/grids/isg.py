"""Reads the format of the International Service for the Geoid (ISG), versions 1.0, 1.01 and 2.0.

A file has free text, then a header of ``key = value`` or ``key : value`` lines between ``begin_of_head`` and
``end_of_head``, and then the values. These are a full grid in any order of rows and columns, or a sparse list of nodes.
Coordinates are decimal degrees, or degrees, minutes and seconds, or those of a projection with an EPSG code.

The header's unit and nodata value are honoured. Its kind of model, tide system and ellipsoid are passed on, and so is a
citation in the free text. Other versions, and a count of values that differs from the header's, are refused.
"""

import re
from typing import Any

from registry.formats.grids import grid_checks, lattice
from registry.formats.grids.grid_checks import GridFile
from registry.formats.grids.grid_header import Header, ellipsoid_of_frame, stated_conventions
from registry.formats.grids.isg_extents import outer_nodes
from registry.formats.grids.number_stream import read_numbers
from registry.formats.grids.projections import check_plane_unit, is_known_system, projection_of
from registry.formats.tables.options import ReadOptions
from registry.formats.text import decoding, spelling, units
from registry.formats.text.file_rows import Origin
from registry.geodesy.arrays import Array
from registry.geodesy.interpolation import Grid
from registry.terms import ModelKind

SIGNATURE = re.compile(
    r"""
    ^[ \t]* begin_of_head .*\n
    (?:.*\n){0,60}?                      # Other keys may come first.
    [ \t]* (lat|north)[ ]min \s* [=:]    # ICGEM's files have begin_of_head too, but not this key.
    """,
    re.MULTILINE | re.IGNORECASE | re.VERBOSE,
)

_VERSIONS = ("1.0", "1.00", "1.01", "2.0", "2.00")
_KIND_OF_DATA_TYPE = {"geoid": ModelKind.GEOID, "quasigeoid": ModelKind.QUASIGEOID}
_TYPES_FITTED_TO_LEVELLING = ("hybrid", "geometric")

_KEY_AND_VALUE = re.compile(r"(?P<key>[^:=]+)[:=](?P<value>.*)")
_NO_VALUE = re.compile(r"[-\s]*")
"""A header writes --- for a value that is unknown or does not apply."""

# These two match the "data ordering" once it is folded: "N-to-S, W-to-E" is "ntoswtoe", and "lat, lon, N" is "latlonn".
_GRID_ORDERING = re.compile(r"(?P<rows>ntos|ston)(?P<columns>wtoe|etow)")
_SPARSE_ORDERING = re.compile(r"(?P<axes>latlon|northeast|lonlat|eastnorth)(n|zeta)")

_CITATION = re.compile(r"please cite:?[ \n]*(?P<paragraph>(?:.+\n?)+)", re.IGNORECASE)
"""This matches the words "please cite", and what follows them up to an empty line."""
_DOI = re.compile(r"\b10\.\d{4,9}/\S*[^\s.,;]")
"""This matches a DOI such as 10.5555/made.up, without any punctuation after it."""


def read_isg(origin: Origin, options: ReadOptions) -> GridFile:
    """Return the grid of an ISG file, with what its header and its free text state."""
    with decoding.stream_text(origin) as stream:
        preamble, header = _read_header(stream)
        grid = _read_grid(stream, header, options)
    return GridFile(origin, grid, _stated_by(preamble, header))


def _read_header(stream: decoding.TextStream) -> tuple[str, Header]:
    """Return the free text before the header, and the header."""
    preamble: list[str] = []
    header = None
    for line in stream.lines():
        lower_case = line.lstrip().lower()
        if lower_case.startswith("begin_of_head"):
            header = Header(stream.origin)
        elif header is None:
            preamble.append(line.strip())
        elif lower_case.startswith("end_of_head"):
            return "\n".join(preamble), header
        elif entry := _KEY_AND_VALUE.match(line):
            value = "" if _NO_VALUE.fullmatch(entry["value"]) else entry["value"]
            header.put(stream.line, entry["key"], value)
    raise stream.origin.refuse(0, "the header has no end_of_head line. Is the file cut short?")


def _read_grid(stream: decoding.TextStream, header: Header, options: ReadOptions) -> Grid:
    origin = stream.origin
    version = _version_of(header)
    origin.understood["format"] = f"ISG {version}"
    factor = grid_checks.unit_factor(origin, header.text("data units") or header.text("units"))
    nodata = header.optional_number("nodata")
    projection = _projection_of(header, options)

    if header.text("data format").lower() == "sparse":
        north, east, values = _read_sparse_nodes(stream, header)
        return lattice.grid_from_nodes(origin, options, north, east, values, nodata, factor, projection)

    ordering = _GRID_ORDERING.fullmatch(spelling.fold(header.text("data ordering")) or "ntoswtoe")
    if not ordering:
        raise header.refuse("data ordering", "is not N-to-S or S-to-N with W-to-E or E-to-W.")
    rows, columns = grid_checks.check_shape(origin, header.count("nrows"), header.count("ncols"))
    row_axis, column_axis = ("north", "east") if projection else ("lat", "lon")
    south_and_north = outer_nodes(header, row_axis, rows, is_version_1=version.startswith("1"))
    west_and_east = outer_nodes(header, column_axis, columns, is_version_1=version.startswith("1"))
    values = read_numbers(stream, rows * columns).reshape(rows, columns)
    if ordering["rows"] == "ntos":
        values = values[::-1]
    if ordering["columns"] == "etow":
        values = values[:, ::-1]
    return grid_checks.build_grid(origin, options, values, south_and_north, west_and_east, nodata, factor, projection)


def _version_of(header: Header) -> str:
    """Return the format's version. If none is stated, the key "data format" shows it, as only version 2 has that."""
    version = header.text("ISG format")
    if not version:
        return "2.0" if header.text("data format") else "1.0"
    if version not in _VERSIONS:
        raise header.refuse("ISG format", "is not one of 1.0, 1.01 and 2.0.")
    return version


def _projection_of(header: Header, options: ReadOptions) -> str | None:
    """Return the projection of the header's EPSG code as WKT, or None if its coordinates are degrees."""
    is_projected = header.text("coord type").lower() == "projected"
    code = header.text("EPSG code", required=is_projected and not options.crs).upper().removeprefix("EPSG:")
    system = f"EPSG:{code}" if code.isdecimal() else "unknown code"
    if not is_projected:
        if code.isdecimal() and is_known_system(system):
            projection_of(header.origin, system, options)  # This refuses an old datum.
        return None
    projection = projection_of(header.origin, system, options)
    unit_in_metres = units.LENGTH.get(units.fold_unit(header.text("coord units")))
    check_plane_unit(header.origin, projection, unit_in_metres)
    return projection


def _read_sparse_nodes(stream: decoding.TextStream, header: Header) -> tuple[Array, Array, Array]:
    """Return the latitudes or northings, the longitudes or eastings, and the values of a list of nodes."""
    ordering = _SPARSE_ORDERING.fullmatch(spelling.fold(header.text("data ordering", required=True)))
    if not ordering:
        raise header.refuse("data ordering", "is not 'lat, lon, N' or 'east, north, N'.")
    node_count, _ = grid_checks.check_shape(stream.origin, header.count("nrows"), 3)
    first, second, values = read_numbers(stream, 3 * node_count, per_line=3).reshape(-1, 3).T
    if ordering["axes"] in ("latlon", "northeast"):
        return first, second, values
    return second, first, values


def _stated_by(preamble: str, header: Header) -> dict[str, Any]:
    """Return what the file says about its model. Whatever it does not say is left out."""
    stated: dict[str, Any] = {}
    if kind := _KIND_OF_DATA_TYPE.get(spelling.fold(header.text("data type"))):
        stated["kind"] = kind
    if spelling.fold(header.text("model type")) in _TYPES_FITTED_TO_LEVELLING:
        stated["hybrid"] = True
    request_to_cite = _CITATION.search(preamble)
    citation = " ".join(request_to_cite["paragraph"].split()) if request_to_cite else ""
    if citation:
        stated["citation"] = citation
    if doi := _DOI.search(citation):
        stated["doi"] = doi[0]
    ellipsoid = header.text("ref ellipsoid") or header.text("reference")
    stated |= stated_conventions(header.text("tide system"), ellipsoid)
    return stated | ellipsoid_of_frame(header.text("ref frame"), stated)
