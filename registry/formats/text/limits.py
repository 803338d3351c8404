"""Sizes past which a file is refused. docs/inputs.md states them."""

from pathlib import Path

from registry.errors import InputError

ROWS = 5_000_000
TABLE_CELLS = 100_000_000
LINE_LENGTH = 1_000_000
TEXT_BYTES = 2**30
"""Of a table or coordinate file, unpacked."""
ZONE_CORNERS = 1_000_000
GRID_NODES = 1_000_000_000
STREAM_BYTES = 16 * 2**30
"""Of a grid or SINEX file, unpacked: these are never held whole."""


def enforce(path: Path, amount: float, limit: int, what: str) -> None:
    if amount > limit:
        raise InputError(f"{path}: more than {limit:,} {what}, which is the limit.")
