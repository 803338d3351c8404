"""The sizes past which a file is refused, so that it cannot exhaust the memory. docs/inputs.md states them."""

from pathlib import Path

from registry.errors import InputError

ROWS = 5_000_000
"""The most lines of a text file, or rows of a table."""
TABLE_CELLS = 100_000_000
TABLE_COLUMNS = 16_384
"""The most columns of a table, as in a workbook."""
LINE_LENGTH = 1_000_000
"""The most characters in one line."""
TEXT_BYTES = 2**30
"""The largest unpacked size of a table or a coordinate file, which is held in memory whole."""
ZONE_CORNERS = 1_000_000
GRID_NODES = 1_000_000_000
STREAM_BYTES = 16 * 2**30
"""The largest unpacked size of a grid or a SINEX file, whose text is never held whole."""


def enforce(path: Path, amount: float, limit: int, what: str) -> None:
    """Refuse the file if ``amount`` is above ``limit``. ``what`` names the things counted, such as ``lines``."""
    if amount > limit:
        raise InputError(f"{path}: more than {limit:,} {what}, which is the limit.")
