"""Lists the binary grid formats that are read, and tells them apart by their first bytes.

GeoTIFF, netCDF and Surfer files start with a magic number. GTX, NGS .bin and BYN files have none, so such a file is
known by a header that makes sense as one of theirs.
"""

import re
import struct
from collections.abc import Callable
from dataclasses import dataclass

from registry.formats.text import decoding
from registry.formats.text.file_rows import Origin

KNOWN_FORMATS = (
    "GeoTIFF, netCDF, GTX, ISG, BYN, NGS .bin, Surfer, Esri ASCII, GRAVSOFT, ICGEM .gdf, GeographicLib .pgm, SRTM .hgt"
)

_GTX_HEADER_BYTES = 40
_NGS_HEADER_BYTES = 44
_BYN_HEADER_BYTES = 80
_NGS_KIND_OF_FLOATS = 1

_CDF_5 = b"CDF\x05"
_CONTAINERS_OF_TABLES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"SQLite format 3")
"""Workbooks and GeoPackages start with these bytes, and may hold a list of nodes."""
_CONTROL_CODE = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_BYTES_TESTED = 4096
_FEWEST_CONTROL_CODES = 4  # A text with fewer is left to its reader, which names the line that has one.


@dataclass(frozen=True)
class Layout:
    """Holds the sizes that a header claims. In a damaged file, the counts need not be whole numbers."""

    rows: float
    columns: float
    value_bytes: int
    header_bytes: int


@dataclass(frozen=True)
class BinaryFormat:
    """Says how a binary format is recognised, and how it must be opened."""

    name: str
    driver: str | None
    """GDAL reads the format with this driver. It is None for netCDF, which has a reader of its own."""
    required_suffix: str | None = None
    """The driver opens only files with this extension."""
    magic_numbers: tuple[bytes, ...] = ()
    parse_header: Callable[[bytes], Layout | None] | None = None
    """A format with no magic number has this function, which gives None for a header that is not the format's."""
    may_crash: bool = False
    """The format's library can crash or spin on a damaged file, so it must run in a process of its own."""

    def layout_of(self, head: bytes) -> Layout | None:
        """Return the sizes in a file's header, or None if this format has a magic number or is not the file's."""
        if self.parse_header is None:
            return None
        return self.parse_header(head.ljust(_BYN_HEADER_BYTES, b"\0"))  # BYN has the longest header.


def _are_degrees(south: float, west: float, row_step: float, column_step: float) -> bool:
    return abs(south) <= 91 and abs(west) <= 360 and 1e-6 < row_step <= 90 and 1e-6 < column_step <= 90


def _parse_gtx_header(head: bytes) -> Layout | None:
    south, west, row_step, column_step, rows, columns = struct.unpack_from(">4d2i", head)
    if not _are_degrees(south, west, row_step, column_step):
        return None
    return Layout(rows, columns, value_bytes=4, header_bytes=_GTX_HEADER_BYTES)


def _parse_ngs_header(head: bytes) -> Layout | None:
    for byte_order in ("<", ">"):
        south, west, row_step, column_step, rows, columns, kind = struct.unpack_from(f"{byte_order}4d3i", head)
        if kind == _NGS_KIND_OF_FLOATS and _are_degrees(south, west, row_step, column_step):
            return Layout(rows, columns, value_bytes=4, header_bytes=_NGS_HEADER_BYTES)
    return None


def _parse_byn_header(head: bytes) -> Layout | None:
    south, north, west, east, row_step, column_step, factor, value_bytes = struct.unpack_from("<4i2h4xdh", head)
    if value_bytes not in (2, 4) or min(row_step, column_step) <= 0 or not 0 < factor < 1e9:
        return None
    rows = (north - south) / row_step + 1
    columns = (east - west) / column_step + 1
    return Layout(rows, columns, value_bytes, header_bytes=_BYN_HEADER_BYTES)


SURFER_7 = BinaryFormat("Surfer 7", "GS7BG", magic_numbers=(b"DSRB",))
GTX = BinaryFormat("GTX", "GTX", ".gtx", parse_header=_parse_gtx_header)
BYN = BinaryFormat("BYN", "BYN", ".byn", parse_header=_parse_byn_header)

# NGS .bin comes before GTX, because its header is that of a GTX file with one more number.
_FORMATS = (
    BinaryFormat("GeoTIFF", "GTiff", magic_numbers=(b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")),
    BinaryFormat("netCDF", None, magic_numbers=(b"CDF\x01", b"CDF\x02")),
    BinaryFormat("netCDF", None, magic_numbers=(b"\x89HDF\r\n",), may_crash=True),
    BinaryFormat("Surfer 6", "GSBG", magic_numbers=(b"DSBB",)),
    SURFER_7,
    BinaryFormat("NGS .bin", "NGSGEOID", parse_header=_parse_ngs_header),
    GTX,
    BYN,
)


def detect_format(head: bytes) -> BinaryFormat | None:
    """Return the binary format that a file's first bytes show, or None if they show none that is read."""
    has_binary_header = b"\0" in head[:_NGS_HEADER_BYTES]
    for candidate in _FORMATS:
        if head.startswith(candidate.magic_numbers) or (has_binary_header and candidate.layout_of(head)):
            return candidate
    return None


def refuse_if_cdf_5(origin: Origin, head: bytes) -> None:
    """Refuse the one variant of netCDF that is not read, and say how to convert it."""
    if head.startswith(_CDF_5):
        raise origin.refuse(0, "this is netCDF's CDF-5, which is not read. Convert it: nccopy -k nc4 OLD NEW.nc")


def refuse_if_binary(origin: Origin, head: bytes) -> None:
    """Refuse a file that is neither text nor a table, and say how to convert it. It may well be sound."""
    if head.startswith(_CONTAINERS_OF_TABLES) or decoding.marked_encoding(head):  # UTF-16 has zero bytes too.
        return
    if len(_CONTROL_CODE.findall(head[:_BYTES_TESTED])) >= _FEWEST_CONTROL_CODES:
        raise origin.refuse(
            0,
            f"this binary file is in no grid format that is known ({KNOWN_FORMATS})."
            " If GDAL reads it, convert it: gdal_translate OLD NEW.tif",
        )
