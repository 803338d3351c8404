"""Reads numbers as people write them, with a decimal point or a decimal comma.

One cell such as 1.234 does not show its decimal mark. ``tables.decimal_marks`` decides it for a whole column.
"""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from registry.formats.text import packed
from registry.geodesy.arrays import Array
from registry.terms import DecimalMark


class Exact(str):
    """Marks the text of a number that its file stores as a number, so that its point is no thousands separator."""

    __slots__ = ()


MISSING = frozenset({"", "-", "--", "–", "—", "na", "n/a", "#n/a", "#n/d", "nan", "null", "none", "s/d", "n/d", "nd"})
"""People and programs write these, in any letter case, in a cell that has no value."""

TOO_LARGE = 1e300
"""A number of this size counts as infinite, because it could overflow when its unit is converted."""

_DECIMAL_SIGN = {DecimalMark.POINT: ".", DecimalMark.COMMA: ","}
_THOUSANDS_SIGN = {DecimalMark.POINT: ",", DecimalMark.COMMA: "."}

# This turns typographic minus signs, spaces and apostrophes into those of ASCII.
_TO_ASCII = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
# This matches "2 576,5" and "2'576.5".
_SPACED_THOUSANDS = re.compile(r"[+-]?\d{1,3}([ ']\d{3})+([.,]\d+)?", re.ASCII)
# This matches "1.234" and "91,118", whose mark may be a decimal mark or a thousands separator.
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
# Lines of numbers such as "-1.5e3" have these characters only.
_PLAIN_CHARACTERS = {mark: f"0123456789eE+-\n{sign}".encode() for mark, sign in _DECIMAL_SIGN.items()}
_DIGITS_TO_ONE = bytes.maketrans(b"23456789", b"1" * 8)


def _number_pattern(mark: DecimalMark) -> re.Pattern[str]:
    decimal = re.escape(_DECIMAL_SIGN[mark])
    thousands = re.escape(_THOUSANDS_SIGN[mark])
    return re.compile(
        rf"""
        [+-]?
        (
            ( \d+ | [1-9]\d{{0,2}} ({thousands}\d{{3}})+ )    # The whole part is like 2576 or 2,576,
            ( {decimal}\d* )?                                 # and decimals may follow it.
        |
            {decimal}\d+                                      # Or there are only decimals, as in .5
        )
        ( [eEdD] [+-]? \d+ )?                                 # Fortran writes its exponent with a D.
        """,
        re.ASCII | re.VERBOSE,
    )


_NUMBER_WITH = {mark: _number_pattern(mark) for mark in DecimalMark}


def tidy(cell: str) -> str:
    """Return the cell with a plain minus sign, and with no spaces or apostrophes between its thousands."""
    if isinstance(cell, Exact):
        return cell
    if cell.isascii() and " " not in cell and "'" not in cell:
        return cell
    # A spreadsheet marks a number that it is to keep as text with an apostrophe in front.
    cell = cell.translate(_TO_ASCII).removeprefix("'")
    if _SPACED_THOUSANDS.fullmatch(cell):
        return cell.replace(" ", "").replace("'", "")
    return cell


def parse(cell: str, mark: DecimalMark) -> float:
    """Return the number in a tidied cell, or NaN unless it is a finite number with that decimal mark."""
    if isinstance(cell, Exact):
        return float(cell)
    if not _NUMBER_WITH[mark].fullmatch(cell):
        return np.nan
    with_point = cell.replace(_THOUSANDS_SIGN[mark], "").replace(_DECIMAL_SIGN[mark], ".")
    value = float(with_point.lower().replace("d", "e"))
    return value if abs(value) < TOO_LARGE else np.nan


def is_number(cell: str) -> bool:
    """Return whether the cell is a number with either decimal mark."""
    cell = tidy(cell)
    return any(pattern.fullmatch(cell) for pattern in _NUMBER_WITH.values())


def parse_with_own_mark(cell: str) -> float:
    """Return the number in a cell whose comma, if it has one, is its decimal mark. It is NaN if there is none."""
    cell = tidy(cell)
    return parse(cell, DecimalMark.COMMA if "," in cell else DecimalMark.POINT)


def parse_plain(cells: Sequence[str], mark: DecimalMark = DecimalMark.POINT) -> Array | None:
    """Read a whole column at once, if it has only empty cells (NaN) and numbers such as -1.5e3. Else return None.

    This is the quick way, which most files take. The numbers may have no other sign than this decimal mark.
    """
    parts = [np.empty(0)]
    for block in packed.blocks_of(cells):
        if block.text.encode(errors="replace").translate(None, _PLAIN_CHARACTERS[mark]):
            return None
        lines = block.text.replace(",", ".").split("\n")
        try:
            parts.append(np.array([line or "nan" for line in lines] if "" in lines else lines, dtype=np.float64))
        except ValueError:
            return None
    values = np.concatenate(parts)
    return None if (np.abs(values) >= TOO_LARGE).any() else values


def are_exact(cells: Sequence[str]) -> bool:
    """Return whether the file stores all of a column's cells as numbers."""
    return all(block.kind is Exact or block.is_blank for block in packed.blocks_of(cells))


def marks_shown(cells: Sequence[str]) -> set[DecimalMark]:
    """Return the decimal marks that some cell of a column proves: 91.5 proves the point, and 1.234 proves nothing."""
    blocks = [block for block in packed.blocks_of(cells) if block.kind is not Exact]
    return {mark for mark in DecimalMark if any(_block_proves(block, mark) for block in blocks)}


def _block_proves(block: packed.Block, mark: DecimalMark) -> bool:
    sign = _DECIMAL_SIGN[mark]
    if sign not in block.text:
        return False
    cells: Iterable[str]
    if block.kind is str:
        # Whether a cell proves a mark depends on its shape alone, and a block has few shapes.
        cells = map(bytes.decode, set(block.text.encode(errors="replace").translate(_DIGITS_TO_ONE).split(b"\n")))
    else:
        cells = block.cells()
    return any(_proves(tidy(cell), mark) for cell in cells if sign in cell)


def _proves(cell: str, mark: DecimalMark) -> bool:
    """Return whether a cell that holds this mark can only have it as its decimal mark."""
    if isinstance(cell, Exact) or not _NUMBER_WITH[mark].fullmatch(cell):
        return False
    return not _AMBIGUOUS.fullmatch(cell)
