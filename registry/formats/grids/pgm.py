"""Reads the geoid grids of GeographicLib, which are images in the PGM format.

Comments in the header give an offset and a scale, which turn each pixel of 16 bits into metres. The grid is global:
its rows run from 90° N to 90° S, and its columns eastwards from Greenwich.
"""

import re

import numpy as np

from registry.formats.grids import grid_checks
from registry.formats.grids.grid_checks import GridFile
from registry.formats.grids.grid_header import Header, stated_conventions
from registry.formats.tables.options import ReadOptions
from registry.formats.text import decoding
from registry.formats.text.file_rows import Origin

SIGNATURE = re.compile(rb"P5\r?\n(?P<comments>(?:#.*\n)*)\s*(?P<columns>\d{1,9})\s+(?P<rows>\d{1,9})\s+(?P<most>\d+)\s")

_PIXEL = np.dtype(">u2")
_FIXED_VALUES = {"Origin": "90N 0E", "AREA_OR_POINT": "Point"}


def read_pgm(origin: Origin, start: re.Match[bytes], options: ReadOptions) -> GridFile:
    """Return the grid of a file whose first bytes match the signature as ``start``."""
    origin.understood["format"] = "GeographicLib PGM"
    header = Header(origin)
    for line_number, comment in enumerate(start["comments"].decode("latin-1").split("\n"), 2):
        key, _, value = comment.lstrip("# ").partition(" ")
        header.put(line_number, key, value)
    if start["most"] != b"65535" or not header.text("Offset") or not header.text("Scale"):
        raise origin.refuse(
            0, "this is a PGM image, but without the Offset, Scale and 16 bits of GeographicLib's grids."
        )
    for key, value in _FIXED_VALUES.items():
        if header.text(key) not in ("", value):
            raise header.refuse(key, f"is not {value}, as it is in GeographicLib's own grids.")
    offset, scale = header.number("Offset"), header.number("Scale")
    factor = grid_checks.unit_factor(origin, "metres")
    rows, columns = grid_checks.check_shape(origin, int(start["rows"]), int(start["columns"]))

    # Single precision halves the memory, and rounds by less than 0.01 mm where the file rounds by 1.5 mm.
    buffer = bytearray()
    with decoding.open_bytes(origin.file) as stream, np.errstate(all="ignore"):
        stream.read(start.end())
        for row in range(rows):
            pixels = stream.read(columns * _PIXEL.itemsize)
            if len(pixels) < columns * _PIXEL.itemsize:
                raise origin.refuse(0, f"it has only {row:,} of its header's {rows:,} rows. Is it cut short?")
            buffer += (offset + scale * np.frombuffer(pixels, _PIXEL)).astype(np.float32).data
        if stream.read(1):
            raise origin.refuse(0, f"it has more than the {rows:,} rows that its header announces.")
    values = np.frombuffer(buffer, np.float32).reshape(rows, columns)
    grid = grid_checks.build_grid(origin, options, values, (90, -90), (0, 360 - 360 / columns), factor=factor)
    return GridFile(origin, grid, stated_conventions("", ellipsoid=header.text("Vertical_Datum")))
