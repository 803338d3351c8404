"""The lines of a .gfc file under its header: static coefficients in bulk, and time-variable ones one by one."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from math import inf, isfinite, nan

import numpy as np
from numpy.typing import NDArray

from registry.errors import MOST_PROBLEMS_SHOWN
from registry.formats.text.decoding import TextStream
from registry.formats.text.file_rows import Origin
from registry.geodesy.field.harmonics import CONSTANT, COSINE, SINE, TREND
from registry.times import decimal_year

STATIC = np.dtype([("line", "i8"), ("n", "i8"), ("m", "i8"), ("c", "f8"), ("s", "f8")])
VARIABLE = np.dtype([*STATIC.descr, *((name, "f8") for name in ("shape", "start", "end", "origin", "period"))])

_SHAPES = {"gfct": CONSTANT, "trnd": TREND, "dot": TREND, "acos": COSINE, "asin": SINE}
_SIGMA_COLUMNS = (0, 2, 4)
_EXPONENTS = str.maketrans("dD", "ee")
_DATE = re.compile(r"(\d{4})(\d\d)(\d\d)(?:\.(\d*))?", re.ASCII)


def read_blocks(stream: TextStream) -> Iterator[tuple[NDArray[np.void], NDArray[np.void]]]:
    """The static and the time-variable lines of each block. Faults go to the stream's origin."""
    for first, block in stream.blocks():
        static = _in_bulk(first, block)
        yield _one_by_one(stream.origin, first, block) if static is None else (static, np.empty(0, VARIABLE))
        if len(stream.origin.faults) > MOST_PROBLEMS_SHOWN:
            raise stream.origin.refuse(stream.line, "the file is not read beyond here.")


def _in_bulk(first: int, block: str) -> NDArray[np.void] | None:
    """None unless every line is a sound ``gfc`` line of the same width."""
    lines = block.replace("d", "e").replace("D", "e").removesuffix("\n").split("\n")
    sigmas = len(lines[0].split()) - 5
    if sigmas not in _SIGMA_COLUMNS or not block.isascii() or "\0" in block:
        return None
    unread = [f"sigma{index}" for index in range(sigmas)]
    columns = [("key", "S4"), *STATIC.descr[1:], *((name, "S1") for name in unread)]
    try:
        read = np.loadtxt(lines, dtype=columns, comments=None, ndmin=1)
    except ValueError:
        return None
    if len(read) != len(lines) or (read["key"] != b"gfc").any() or not np.isfinite([read["c"], read["s"]]).all():
        return None
    if any((read[name] > b"9").any() for name in unread):  # a word where a sigma belongs
        return None
    static = np.empty(len(read), STATIC)
    static["line"] = np.arange(first, first + len(read))
    for name in "nmcs":
        static[name] = read[name]
    return static


def _one_by_one(origin: Origin, first: int, block: str) -> tuple[NDArray[np.void], NDArray[np.void]]:
    static, variable = [], []
    for number, line in enumerate(block.split("\n"), first):
        words = line.replace("\xc2\xa0", " ").split()
        if not words or words[0][0] in "#%!" or words[0].lower() == "comment":
            continue
        try:
            if (key := words[0].lower()) != "gfc" and key not in _SHAPES:
                raise ValueError(f"{words[0][:30]!r} is not one of gfc, {', '.join(_SHAPES)}.")
            if len(words) < 5:
                raise ValueError("a line needs a degree, an order, C and S. Is it cut short?")
            common = (number, _whole(words[1]), _whole(words[2]), _number(words[3]), _number(words[4]))
            if key in _SHAPES:
                variable.append((*common, _SHAPES[key], *_timing(_SHAPES[key], words[5:])))
            else:
                _check_sigmas(words[5:])
                static.append(common)
        except ValueError as error:
            origin.fault(number, str(error))
    return np.array(static, dtype=STATIC), np.array(variable, dtype=VARIABLE)


def _whole(word: str) -> int:
    if not (word.isascii() and word.isdecimal() and len(word) < 10):
        raise ValueError(f"{word[:30]!r} is not a degree or an order.")
    return int(word)


def _number(word: str) -> float:
    try:
        value = float(word.translate(_EXPONENTS))
    except ValueError:
        value = nan
    if not isfinite(value) or "_" in word:
        raise ValueError(f"{word[:30]!r} is not a number.")
    return value


def _check_sigmas(words: list[str]) -> None:
    if len(words) not in _SIGMA_COLUMNS:
        raise ValueError(f"{len(words)} values stand between S and any dates or period, where sigmas come in pairs.")
    if dates := [word for word in words if abs(_number(word)) > 1e6]:
        raise ValueError(f"{dates[0][:30]!r} is neither a sigma nor a date in its place.")


def _timing(shape: int, words: list[str]) -> tuple[float, float, float, float]:
    """Start, end, origin and period. Format 2.0 has an interval on each line; 1.0 has an origin, on ``gfct`` alone."""
    period = 1.0
    if shape in (COSINE, SINE) and not (words and 1e-4 < (period := _number(words.pop())) < 1e4):
        raise ValueError("the last value must be a period in years.")
    dates: list[float] = []
    while words and len(dates) < 2 and _DATE.fullmatch(words[-1]):
        dates.insert(0, _epoch(words.pop()))
    if shape == CONSTANT and not dates:
        raise ValueError("a gfct line ends in its reference date, as yyyymmdd.")
    _check_sigmas(words)
    if len(dates) < 2:
        return -inf, inf, dates[0] if dates else nan, period
    if dates[0] >= dates[1]:
        raise ValueError("the interval ends before it starts.")
    return dates[0], dates[1], dates[0], period


@lru_cache(maxsize=4096)
def _epoch(word: str) -> float:
    """yyyymmdd.hhmm as a decimal year. Digits that can be no time of day are taken as a fraction of the day."""
    found = _DATE.fullmatch(word)
    assert found is not None
    digits = (found[4] or "").ljust(4, "0")
    hours, minutes = int(digits[:2]), int(digits[2:4])
    is_time = hours <= 24 and minutes <= 60
    try:
        day = datetime(int(found[1]), int(found[2]), int(found[3]), tzinfo=UTC)
        return decimal_year(
            day + (timedelta(hours=hours, minutes=minutes) if is_time else timedelta(float(f".{digits}")))
        )
    except (ValueError, OverflowError):
        raise ValueError(f"{word[:30]!r} is not a date.") from None
