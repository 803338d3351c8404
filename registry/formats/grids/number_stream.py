"""The body of a text grid: numbers between blanks, read in blocks so that only their values are held."""

import re

import numpy as np

from registry.errors import InputError
from registry.formats.text import limits
from registry.formats.text.decoding import TextStream
from registry.formats.text.file_rows import Origin
from registry.geodesy.arrays import Array

_STRANGER = re.compile(r"[^0-9.eE+\-\sNan]")
_SEPARATORS = str.maketrans(",;dD", "  ee")
_DECIMAL_COMMAS = str.maketrans(",;dD", ". ee")
_RUN_TOGETHER = re.compile(r"(?<=\d)-")


def words(text: str, decimal_comma: bool = False) -> list[str]:
    return text.translate(_DECIMAL_COMMAS if decimal_comma else _SEPARATORS).split()


def _parse(text: str, per_line: int | None, decimal_comma: bool) -> Array | None:
    plain = text.translate(_DECIMAL_COMMAS if decimal_comma else _SEPARATORS)
    if _STRANGER.search(plain) or (per_line and set(map(len, map(str.split, plain.split("\n")))) - {0, per_line}):
        return None
    try:
        return np.array(plain.split(), dtype=np.float64)
    except ValueError:
        spaced = _RUN_TOGETHER.sub(" -", text)  # fixed-width output may leave no blank before a minus sign
        return None if spaced == text else _parse(spaced, per_line, decimal_comma)


def _fault(origin: Origin, first: int, block: str, per_line: int | None, decimal_comma: bool) -> InputError:
    for number, line in enumerate(block.split("\n"), first):
        if _parse(line, per_line, decimal_comma) is None:
            for word in line.split():
                if _parse(word, None, decimal_comma) is None:
                    return origin.refuse(number, f"{word[:30]!r} is not a number.")
            count = len(words(_RUN_TOGETHER.sub(" -", line), decimal_comma))
            return origin.refuse(number, f"{count} values where the other lines have {per_line}.")
    return origin.refuse(first, "this is not a list of numbers.")


def read_numbers(
    stream: TextStream, expected: int | None = None, per_line: int | None = None, decimal_comma: bool = False
) -> Array:
    """All the numbers left in the stream. There must be ``expected`` of them, and ``per_line`` on a line."""
    origin, data = stream.origin, bytearray()
    assert origin.path is not None
    for first, block in stream.blocks():
        if (values := _parse(block, per_line, decimal_comma)) is None:
            raise _fault(origin, first, block, per_line, decimal_comma)
        data += values.data
        if expected is not None and len(data) > 8 * expected:
            raise origin.refuse(0, f"there are more values than the {expected:,} that the header announces.")
        limits.enforce(origin.path, len(data) // 8, limits.GRID_NODES, "numbers")
    if expected is not None and len(data) < 8 * expected:
        found_count = f"only {len(data) // 8:,}" if data else "no"
        raise origin.refuse(
            0, f"the file has {found_count} values, and its header announces {expected:,}. Is it cut short?"
        )
    return np.frombuffer(data, dtype=np.float64)
