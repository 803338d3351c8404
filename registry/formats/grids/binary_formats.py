"""Lists the binary grid formats that are read, and tells them apart by their first bytes.

GeoTIFF, netCDF and Surfer files start with a magic number. GTX, NGS .bin and BYN files have none, so such a file is
known by a header that makes sense as one of theirs.
"""

import struct
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from registry.formats.text import decoding
from registry.formats.text.file_rows import Origin

_GTX_HEADER_BYTES = 40
_NGS_HEADER_BYTES = 44
_BYN_HEADER_BYTES = 80
_NGS_KIND_OF_FLOATS = 1

_BINARY_SUFFIXES = (".gtx", ".byn", ".bin", ".tif", ".tiff", ".nc")


@dataclass(frozen=True)
class Layout:
    """Holds the sizes that a header claims. In a damaged file, the counts need not be whole numbers."""

    rows: float
    columns: float
    value_bytes: int
    header_bytes: int


@dataclass(frozen=True)
class BinaryFormat:
    """Says how a binary format is recognised, and how GDAL must open it."""

    name: str
    driver: str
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


# NGS .bin comes before GTX, because its header is that of a GTX file with one more number.
_FORMATS = (
    BinaryFormat("GeoTIFF", "GTiff", magic_numbers=(b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")),
    BinaryFormat("netCDF", "netCDF", ".nc", magic_numbers=(b"CDF\x01", b"CDF\x02", b"\x89HDF\r\n"), may_crash=True),
    BinaryFormat("Surfer 6", "GSBG", magic_numbers=(b"DSBB",)),
    BinaryFormat("Surfer 7", "GS7BG", magic_numbers=(b"DSRB",)),
    BinaryFormat("NGS .bin", "NGSGEOID", parse_header=_parse_ngs_header),
    BinaryFormat("GTX", "GTX", ".gtx", parse_header=_parse_gtx_header),
    BinaryFormat("BYN", "BYN", ".byn", parse_header=_parse_byn_header),
)


def detect_format(path: Path, head: bytes) -> BinaryFormat | None:
    """Return the binary format that a file's first bytes show, or None if the file may be text.

    A binary file that has the extension of a grid, but the header of none, is refused as damaged.
    """
    has_binary_header = b"\0" in head[:_NGS_HEADER_BYTES]
    for candidate in _FORMATS:
        if head.startswith(candidate.magic_numbers) or (has_binary_header and candidate.layout_of(head)):
            return candidate
    is_binary = b"\0" in head and not decoding.marked_encoding(head)  # Text in UTF-16 has zero bytes too.
    if is_binary and path.suffix.lower() in _BINARY_SUFFIXES:
        raise Origin(path).refuse(0, f"the header is not that of a {path.suffix} grid. Is the file damaged?")
    return None
