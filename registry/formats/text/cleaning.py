"""Cleaning of text that users give, before it is stored or compared."""

import unicodedata

from registry.messages import get_logger

log = get_logger(__name__)


def clean_text(cell: str) -> str | None:
    """Text on one line, with no invisible characters. Excel's ``="0042"`` is its content."""
    if cell.startswith('="') and cell.endswith('"'):
        cell = cell[2:-1]
    if not cell.isascii() or not cell.isprintable():
        spaced = unicodedata.normalize("NFC", " ".join(cell.split()))
        cell = "".join(c for c in spaced if unicodedata.category(c) not in ("Cc", "Cf", "Cs"))
    return str(cell).strip() or None
