"""Reads the lines under the header of a .gfc file.

Each line has a key, a degree, an order, C, S, and 0, 2 or 4 sigmas. The key ``gfc`` marks a static coefficient. The
others mark the parts of one that changes with time, and their lines end in dates or a period:

    key          part                 format 1.0 ends in    format 2.0 ends in
    gfct         the constant         reference date        start, end
    trnd, dot    the trend            nothing               start, end
    acos, asin   a periodic term      period                start, end, period

A block of nothing but static lines is read in bulk, which is what makes a large file fast. Any other block is read line
by line, and only that way reports faults.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from math import inf, isfinite, nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from registry.errors import MOST_PROBLEMS_SHOWN
from registry.formats.text.decoding import TextStream
from registry.formats.text.file_rows import Origin
from registry.geodesy.field.harmonics import CONSTANT, COSINE, SINE, TREND
from registry.times import decimal_year

Terms = NDArray[np.void]
"""This is a structured array with one row for each line."""

_HARMONIC_COLUMNS = [("n", "i8"), ("m", "i8"), ("c", "f8"), ("s", "f8")]
_TIME_COLUMNS = [("shape", "f8"), ("start", "f8"), ("end", "f8"), ("origin", "f8"), ("period", "f8")]
STATIC = np.dtype([("line", "i8"), *_HARMONIC_COLUMNS])
VARIABLE = np.dtype([("line", "i8"), *_HARMONIC_COLUMNS, *_TIME_COLUMNS])

_SHAPE_OF_KEY = {"gfct": CONSTANT, "trnd": TREND, "dot": TREND, "acos": COSINE, "asin": SINE}
_WORDS_BEFORE_SIGMAS = 5
_SIGMA_COUNTS = (0, 2, 4)
_LARGEST_SIGMA = 1e6  # A larger number is a date in the wrong place.
_SHORTEST_PERIOD, _LONGEST_PERIOD = 1e-4, 1e4  # Periods are in years.

_FORTRAN_EXPONENTS = str.maketrans("dD", "ee")
_UNBREAKABLE_SPACE = "\xc2\xa0"  # This is how its two bytes in UTF-8 look in a block, which is read as Latin-1.
_DATE = re.compile(r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)(?:\.(?P<time>\d*))?", re.ASCII)
"""This matches 20050101 and 20041226.0100."""


@dataclass(frozen=True)
class Block:
    """Holds the static and the time-variable lines of one part of the file, as ``STATIC`` and ``VARIABLE`` rows."""

    static: Terms
    variable: Terms


class _Timing(NamedTuple):
    """Says when a time-variable term holds, in decimal years."""

    start: float
    end: float
    origin: float
    """This is the reference epoch, or NaN if the line leaves that to its ``gfct`` line."""
    period: float


def read_blocks(stream: TextStream) -> Iterator[Block]:
    """Yield the rest of the stream in blocks. Faults go to its origin, and too many of them end the reading."""
    for first_line, text in stream.blocks():
        block = _parse_in_bulk(first_line, text)
        if block is None:
            block = _parse_line_by_line(stream.origin, first_line, text)
        yield block
        if len(stream.origin.faults) > MOST_PROBLEMS_SHOWN:
            raise stream.origin.refuse(stream.line, "the file is not read beyond here.")


def _parse_in_bulk(first_line: int, text: str) -> Block | None:
    """Return the block if all its lines are sound ``gfc`` lines with the same number of sigmas, or else None."""
    lines = text.replace("d", "e").replace("D", "e").removesuffix("\n").split("\n")
    sigma_count = len(lines[0].split()) - _WORDS_BEFORE_SIGMAS
    if sigma_count not in _SIGMA_COUNTS or not text.isascii() or "\0" in text:
        return None
    # Only the first character of a sigma is read, which saves the time of converting it.
    sigma_columns = [(f"sigma{index}", "S1") for index in range(sigma_count)]
    try:
        table = np.loadtxt(lines, dtype=[("key", "S4"), *_HARMONIC_COLUMNS, *sigma_columns], comments=None, ndmin=1)
    except ValueError:
        return None
    has_empty_lines = len(table) != len(lines)
    if has_empty_lines or (table["key"] != b"gfc").any() or not np.isfinite([table["c"], table["s"]]).all():
        return None
    # Letters come after the digits in ASCII, so this finds a word where a sigma belongs.
    if any((table[name] > b"9").any() for name, _ in sigma_columns):
        return None

    static = np.empty(len(table), STATIC)
    static["line"] = np.arange(first_line, first_line + len(table))
    for name, _ in _HARMONIC_COLUMNS:
        static[name] = table[name]
    return Block(static, np.empty(0, VARIABLE))


def _parse_line_by_line(origin: Origin, first_line: int, text: str) -> Block:
    """Return the sound lines of a block, and note a fault for each other line that is not empty or a comment."""
    static, variable = [], []
    for line_number, line in enumerate(text.split("\n"), first_line):
        words = line.replace(_UNBREAKABLE_SPACE, " ").split()
        if not words:
            continue
        key = words[0].lower()
        if key[0] in "#%!" or key == "comment":
            continue
        try:
            if key != "gfc" and key not in _SHAPE_OF_KEY:
                raise ValueError(f"{words[0][:30]!r} is not one of gfc, {', '.join(_SHAPE_OF_KEY)}.")
            if len(words) < _WORDS_BEFORE_SIGMAS:
                raise ValueError("a line needs a degree, an order, C and S. Is it cut short?")
            n, m = _parse_degree_or_order(words[1]), _parse_degree_or_order(words[2])
            c, s = _parse_number(words[3]), _parse_number(words[4])
            if key == "gfc":
                _check_sigmas(words[_WORDS_BEFORE_SIGMAS:])
                static.append((line_number, n, m, c, s))
            else:
                shape = _SHAPE_OF_KEY[key]
                start, end, reference_epoch, period = _parse_timing(shape, words[_WORDS_BEFORE_SIGMAS:])
                variable.append((line_number, n, m, c, s, shape, start, end, reference_epoch, period))
        except ValueError as error:
            origin.fault(line_number, str(error))
    return Block(np.array(static, dtype=STATIC), np.array(variable, dtype=VARIABLE))


def _parse_degree_or_order(word: str) -> int:
    if not (word.isascii() and word.isdecimal() and len(word) < 10):
        raise ValueError(f"{word[:30]!r} is not a degree or an order.")
    return int(word)


def _parse_number(word: str) -> float:
    try:
        value = float(word.translate(_FORTRAN_EXPONENTS))
    except ValueError:
        value = nan
    if not isfinite(value) or "_" in word:  # Python itself would read "inf" and "1_000".
        raise ValueError(f"{word[:30]!r} is not a number.")
    return value


def _check_sigmas(words: list[str]) -> None:
    if len(words) not in _SIGMA_COUNTS:
        raise ValueError(f"{len(words)} values stand between S and any dates or period, where sigmas come in pairs.")
    too_large = [word for word in words if abs(_parse_number(word)) > _LARGEST_SIGMA]
    if too_large:
        raise ValueError(f"{too_large[0][:30]!r} is neither a sigma nor a date in its place.")


def _parse_timing(shape: int, words: list[str]) -> _Timing:
    """Return the timing in the words after S. The period and the dates are taken off their end, and sigmas remain."""
    period = 1.0
    if shape in (COSINE, SINE):
        period = _parse_number(words.pop()) if words else nan
        if not _SHORTEST_PERIOD < period < _LONGEST_PERIOD:
            raise ValueError("the last value must be a period in years.")
    epochs: list[float] = []
    while words and len(epochs) < 2 and _DATE.fullmatch(words[-1]):
        epochs.insert(0, _parse_epoch(words.pop()))
    if shape == CONSTANT and not epochs:
        raise ValueError("a gfct line ends in its reference date, as yyyymmdd.")
    _check_sigmas(words)

    if len(epochs) < 2:
        # In format 1.0 a term holds for all time.
        reference_epoch = epochs[0] if epochs else nan
        return _Timing(-inf, inf, reference_epoch, period)
    # In format 2.0 a term holds for an interval, whose start is its reference epoch.
    start, end = epochs
    if start >= end:
        raise ValueError("the interval ends before it starts.")
    return _Timing(start, end, start, period)


@lru_cache(maxsize=4096)
def _parse_epoch(word: str) -> float:
    """Return yyyymmdd.hhmm as a decimal year. Digits that can be no time of day are taken as a fraction of the day."""
    date = _DATE.fullmatch(word)
    assert date is not None
    digits = (date["time"] or "").ljust(4, "0")
    hours, minutes = int(digits[:2]), int(digits[2:4])
    if hours <= 24 and minutes <= 60:
        time_of_day = timedelta(hours=hours, minutes=minutes)
    else:
        time_of_day = timedelta(days=float(f".{digits}"))
    try:
        midnight = datetime(int(date["year"]), int(date["month"]), int(date["day"]), tzinfo=UTC)
        return decimal_year(midnight + time_of_day)
    except (ValueError, OverflowError):
        raise ValueError(f"{word[:30]!r} is not a date.") from None
