"""The format of the International Service for the Geoid, versions 1.0, 1.01 and 2.0."""

import re
from typing import Any

from registry.formats.grids import grid_checks, lattice
from registry.formats.grids.grid_checks import GridFile
from registry.formats.grids.grid_header import Header, conventions
from registry.formats.grids.number_stream import read_numbers
from registry.formats.grids.projections import check_plane_unit, projection_of
from registry.formats.text import decoding, spelling, units
from registry.formats.text.angles import parse_angle
from registry.formats.text.file_rows import Origin
from registry.geodesy.interpolation import Grid
from registry.messages import get_logger
from registry.terms import ModelKind

log = get_logger(__name__)

SIGNATURE = re.compile(
    r"^[ \t]*begin_of_head.*\n(?:.*\n){0,60}?[ \t]*(lat|north) min\s*[=:]", re.MULTILINE | re.IGNORECASE
)


def _read_header(stream: decoding.TextStream) -> tuple[str, Header]:
    preamble: list[str] = []
    header = None
    for line in stream.lines():
        if line.lstrip().lower().startswith("begin_of_head"):
            header = Header(stream.origin)
        elif header is None:
            preamble.append(line.strip())
        elif line.lstrip().lower().startswith("end_of_head"):
            return "\n".join(preamble), header
        elif found := re.match(r"([^:=]+)[:=](.*)", line):
            header.put(stream.line, found[1], "" if re.fullmatch(r"[-\s]*", found[2]) else found[2])
    raise stream.origin.refuse(0, "the header has no end_of_head line. Is the file cut short?")


def _coordinate(header: Header, key: str) -> tuple[float, float]:
    """A value in degrees or projected units, and half the last place to which it is printed."""
    written = header.text(key, required=True)
    if not re.search(r"""[°º'"]""", written):
        return header.number(key), 0.5 * 10.0 ** -len(written.partition(".")[2])
    sign, unsigned = ("-", written[1:]) if written.startswith("-") else ("", written)
    has_degrees = re.match(r"\s*\d+[^\d'\".]", unsigned)
    padding = "" if has_degrees else "0°" if "'" in unsigned else "0°0'"  # a step may be written 01'00" or 30"
    try:
        return parse_angle(sign + padding + unsigned.strip(), "longitude"), 0.5 / 3600
    except ValueError as error:
        raise header.refuse(key, str(error)) from None


def _is_round(step: float) -> bool:
    return any(abs(step * parts - round(step * parts)) < 1e-3 for parts in (3600, 1000))


def _nodes(header: Header, axis: str, count: int, by_edges: bool) -> tuple[float, float]:
    """The first and the last node of an axis. The printed step is rounded, so extents and count give it."""
    (low, blur), (high, _), (printed, rounding) = (
        _coordinate(header, key) for key in (f"{axis} min", f"{axis} max", f"delta {axis}")
    )
    if axis in ("lat", "lon"):
        low, high = grid_checks.unrounded((low, high))
    steps = {True: (high - low) / count, False: (high - low) / (count - 1)}  # by whether the extents are cell edges
    allowed = min(rounding, 0.01 * abs(printed)) + min(2 * blur, 0.1 * abs(printed)) / count + 1e-12
    fitting = [
        edges for edges in (by_edges, not by_edges) if steps[edges] > 0 and abs(steps[edges] - printed) <= allowed
    ]
    if not fitting:
        raise header.refuse(f"delta {axis}", f"does not lead from {low:g} to {high:g} in {count} or {count - 1} steps.")
    edges = fitting[0] if by_edges else max(fitting, key=lambda edges: _is_round(steps[edges]))
    header.origin.understood[f"{axis} extents"] = "cell edges" if edges else "nodes"
    if by_edges and not edges:
        log.warning(f"{header.origin.at(0)}ISG 1 extents are cell edges, but those of {axis} fit as nodes only.")
    return (low + steps[edges] / 2, high - steps[edges] / 2) if edges else (low, high)


def _grid(stream: decoding.TextStream, header: Header) -> Grid:
    origin = stream.origin
    version = header.text("ISG format") or ("2.0" if header.text("data format") else "1.0")
    origin.understood["format"] = f"ISG {version}"
    if version not in ("1.0", "1.00", "1.01", "2.0", "2.00"):
        raise header.refuse("ISG format", "is not one of 1.0, 1.01 and 2.0.")
    factor = grid_checks.unit_factor(origin, header.text("data units") or header.text("units"))
    nodata = header.number("nodata") if header.text("nodata") else None
    projection, axes = None, ("lat", "lon")
    if header.text("coord type").lower() == "projected":
        code = header.text("EPSG code", required=True).upper().removeprefix("EPSG:")
        projection = projection_of(origin, f"EPSG:{code}" if code.isdecimal() else "unknown")
        axes = ("north", "east")
        check_plane_unit(origin, projection, units.LENGTH.get(units.fold_unit(header.text("coord units"))))
    order = spelling.fold(header.text("data ordering"))

    if header.text("data format").lower() == "sparse":
        if not (found := re.fullmatch(r"(latlon|northeast)(?:n|zeta)|(?:lonlat|eastnorth)(?:n|zeta)", order)):
            raise header.refuse("data ordering", "is not 'lat, lon, N' or 'east, north, N'.")
        count = grid_checks.check_shape(origin, header.count("nrows"), 3)[0]
        first, second, values = read_numbers(stream, 3 * count, per_line=3).reshape(-1, 3).T
        return lattice.from_nodes(
            origin, *((first, second) if found[1] else (second, first)), values, nodata, factor, projection
        )

    if not (found := re.fullmatch(r"(ntos|ston)(wtoe|etow)", order or "ntoswtoe")):
        raise header.refuse("data ordering", "is not N-to-S or S-to-N with W-to-E or E-to-W.")
    shape = grid_checks.check_shape(origin, header.count("nrows"), header.count("ncols"))
    rows, columns = (_nodes(header, axis, n, version.startswith("1")) for axis, n in zip(axes, shape, strict=True))
    values = read_numbers(stream, shape[0] * shape[1]).reshape(shape)
    values = values[:: -1 if found[1] == "ntos" else 1, :: -1 if found[2] == "etow" else 1]
    return grid_checks.finish(origin, values, rows, columns, nodata, factor, projection)


def _stated(preamble: str, header: Header) -> dict[str, Any]:
    kinds = {"geoid": ModelKind.GEOID, "quasigeoid": ModelKind.QUASIGEOID}
    cited = re.search(r"please cite:?[ \n]*((?:.+\n?)+)", preamble, re.IGNORECASE)
    citation = " ".join(cited[1].split()) if cited else ""
    doi = re.search(r"\b10\.\d{4,9}/\S*[^\s.,;]", citation)
    stated = {
        "kind": kinds.get(spelling.fold(header.text("data type"))),
        "hybrid": spelling.fold(header.text("model type")) in ("hybrid", "geometric"),  # both are fitted to levelling
        "citation": citation,
        "doi": doi and doi[0],
    }
    ellipsoid = header.text("ref ellipsoid") or header.text("reference")
    return {name: value for name, value in stated.items() if value} | conventions(header.text("tide system"), ellipsoid)


def read_isg(origin: Origin) -> GridFile:
    with decoding.stream_text(origin) as stream:
        preamble, header = _read_header(stream)
        return GridFile(origin, _grid(stream, header), _stated(preamble, header))
