"""Cleans the text that users give, before it is stored or compared."""

import unicodedata

_INVISIBLE = ("Cc", "Cf", "Cs")
"""These are Unicode's categories of control codes, formatting marks and surrogates."""


def clean_text(cell: str) -> str | None:
    """Return the text on one line and with no invisible characters, or None if nothing is left.

    Excel's ``="0042"``, which protects leading zeros, gives ``0042``.
    """
    if cell.startswith('="') and cell.endswith('"'):
        cell = cell[2:-1]
    if not cell.isascii() or not cell.isprintable():
        one_line = unicodedata.normalize("NFC", " ".join(cell.split()))
        cell = "".join(character for character in one_line if unicodedata.category(character) not in _INVISIBLE)
    return str(cell).strip() or None
