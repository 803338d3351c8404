"""Reads the body of a text grid, which is numbers between blanks, commas or semicolons.

The text is read in blocks, so that only the values stay in memory. Fortran's exponents (1.5D+01) and NaN are read.
"""

import re
from itertools import islice

import numpy as np

from registry.errors import InputError
from registry.formats.text import limits
from registry.formats.text.decoding import TextStream
from registry.formats.text.file_rows import Origin
from registry.geodesy.arrays import Array

# These tables turn separators into blanks, and the D of a Fortran exponent into an e.
_WITH_DECIMAL_POINTS = str.maketrans({",": " ", ";": " ", "d": "e", "D": "e"})
_WITH_DECIMAL_COMMAS = str.maketrans({",": ".", ";": " ", "d": "e", "D": "e"})

_FOREIGN_CHARACTER = re.compile(r"[^0-9.eE+\-\sNan]")
"""This matches a character that is no part of a number, of "NaN" or of the blanks between them."""
_MINUS_AFTER_DIGIT = re.compile(r"(?<=\d)-")
"""Output in fixed widths may leave no blank before a minus sign, as in 20.5000-9999.0000."""
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d\d?)?|nan", re.IGNORECASE | re.ASCII)
"""This matches 12, -12.5, .5, 1.25e+01 and NaN."""


def numbers_on(line: str, decimal_comma: bool = False) -> list[float]:
    """Return the numbers on one line, or an empty list if the line has anything but numbers."""
    words = _normalise(line, decimal_comma).split()
    if not all(_NUMBER.fullmatch(word) for word in words):
        return []
    return [float(word) for word in words]


def skip_lines(stream: TextStream, count: int) -> None:
    """Move the stream past its next ``count`` lines."""
    for _ in islice(stream.lines(), count):
        pass


def read_numbers(
    stream: TextStream,
    expected: int | None = None,
    per_line: int | None = None,
    decimal_comma: bool = False,
    *,
    may_go_on: bool = False,
) -> Array:
    """Return all the numbers that are left in the stream.

    If ``expected`` is given, there must be that many, or with ``may_go_on`` at least that many. If ``per_line`` is
    given, every line that is not empty must have that many.
    """
    origin = stream.origin
    assert origin.path is not None
    buffer = bytearray()  # This grows in place, whereas joining arrays at the end would double the memory.
    count = 0
    for first_line, block in stream.blocks():
        values = _parse(block, per_line, decimal_comma)
        if values is None:
            raise _locate_fault(origin, first_line, block, per_line, decimal_comma)
        buffer += values.data
        count += len(values)
        if expected is not None and count > expected and not may_go_on:
            raise origin.refuse(0, f"there are more values than the {expected:,} that the header announces.")
        limits.enforce(origin.path, count, limits.GRID_NODES, "numbers")
    if expected is not None and count < expected:
        how_many = f"only {count:,}" if count else "no"
        raise origin.refuse(
            0, f"the file has {how_many} values, and its header announces {expected:,}. Is it cut short?"
        )
    return np.frombuffer(buffer, dtype=np.float64)


def _normalise(text: str, decimal_comma: bool) -> str:
    """Return the text with blanks between its numbers, which are written as Python writes them."""
    return text.translate(_WITH_DECIMAL_COMMAS if decimal_comma else _WITH_DECIMAL_POINTS)


def _parse(text: str, per_line: int | None, decimal_comma: bool) -> Array | None:
    """Return the numbers in the text, or None if it has any fault."""
    plain = _normalise(text, decimal_comma)
    if _FOREIGN_CHARACTER.search(plain):
        return None
    if per_line:
        words_by_line = map(str.split, plain.split("\n"))
        line_widths = set(map(len, words_by_line))
        if not line_widths <= {0, per_line}:
            return None
    try:
        return np.array(plain.split(), dtype=np.float64)
    except ValueError:
        spaced = _MINUS_AFTER_DIGIT.sub(" -", text)
        if spaced == text:
            return None
        return _parse(spaced, per_line, decimal_comma)


def _locate_fault(origin: Origin, first_line: int, block: str, per_line: int | None, decimal_comma: bool) -> InputError:
    """Return the error for a block that cannot be read, with the line and the word that are at fault."""
    for line_number, line in enumerate(block.split("\n"), first_line):
        if _parse(line, per_line, decimal_comma) is not None:
            continue
        for word in line.split():
            if _parse(word, None, decimal_comma) is None:
                return origin.refuse(line_number, f"{word[:30]!r} is not a number.")
        words = _normalise(_MINUS_AFTER_DIGIT.sub(" -", line), decimal_comma).split()
        return origin.refuse(line_number, f"{len(words)} values where the other lines have {per_line}.")
    return origin.refuse(first_line, "this is not a list of numbers.")
