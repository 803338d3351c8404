"""Reads the tide gauge files of the Permanent Service for Mean Sea Level (PSMSL).

A series has monthly or annual means over the gauge's Revised Local Reference (RLR). Each line has the year, the level
in millimetres, the missing days, which are not used, and a flag. The "metric" series, whose levels are not over RLR, is
refused by their size. A gauge's datum note says how far RLR is below a benchmark.
"""

import re
from pathlib import Path

import numpy as np

from registry.formats.positions.coordinates import parse_number
from registry.formats.text import decoding
from registry.formats.text.file_rows import FileRows, Origin, parse_rows

_MISSING_LEVEL = -99999
# Levels are in millimetres, and RLR is set about 7 m under mean sea level.
_LOWEST_LEVEL, _HIGHEST_LEVEL = 3000, 11_000

_RLR_BELOW_BENCHMARK = re.compile(
    r"""
    RLR (?: [ ]? \(\d{4}\) )? [ ]is [ ]+                  # RLR (1996) is
    (?P<metres> \d{1,3} (?:[.,]\d{1,6})? ) [ ]? m         # 9.100m
    [ ]below [ ]+ (?P<benchmark> [^<\n]{0,200} )          # below primary benchmark 1-M
    """,
    re.IGNORECASE | re.VERBOSE,
)


def read_series(path: Path, encoding: str | None = None) -> FileRows:
    """Return the means of a series, without the missing ones.

    The columns are ``epoch`` as a decimal year, ``level`` over RLR in metres, and ``flagged``, which is 1 where PSMSL
    has set a flag and 0 elsewhere.
    """
    origin = Origin(path, understood={"format": "PSMSL RLR series"})
    numbered_lines = enumerate(decoding.read_lines(origin, encoding), 1)
    data_lines = [(number, line) for number, line in numbered_lines if _has_data(line)]
    records = parse_rows(origin, data_lines, _parse_line).without_repeats("epoch")
    origin.check()
    records = records.only(np.isfinite(records.numbers("level")))
    if len(records) == 0:
        raise origin.refuse(0, "every value of the series is missing.")
    return records


def _has_data(line: str) -> bool:
    is_empty = not line.strip(" \t;")
    return not is_empty and line.lstrip()[0] not in "#%"


def _parse_line(line: str) -> dict[str, float]:
    if ";" in line:
        stripped_cells = (cell.strip(' "') for cell in line.split(";"))
        cells = [cell for cell in stripped_cells if cell]
    else:
        cells = line.split()
    if len(cells) != 4:
        raise ValueError("an RLR line is the year; the level in mm; the missing days; the flag. Is it cut short?")
    year_cell, level_cell, _missing_days, flag_cell = cells
    year = parse_number(year_cell.replace(",", "."))
    level = parse_number(level_cell.replace(",", "."))
    if not 1700 <= year <= 2200:
        raise ValueError(f"{year_cell[:30]!r} is not a year.")
    if level == _MISSING_LEVEL:
        level = np.nan
    elif not _LOWEST_LEVEL <= level <= _HIGHEST_LEVEL:
        raise ValueError(
            f"{level_cell[:30]!r} is no level over RLR, which is about 7000 mm. Is this the metric series?"
        )
    is_annual = year_cell.isdecimal()
    is_flagged = flag_cell.strip("0") != ""
    return {
        "epoch": year + 0.5 if is_annual else year,  # An annual mean holds for the middle of its year.
        "level": level / 1000,
        "flagged": 1.0 if is_flagged else 0.0,
    }


def read_benchmark_note(path: Path) -> tuple[float, str]:
    """Return how many metres a benchmark is over RLR, and which benchmark that is. The note must say so just once."""
    origin = Origin(path)
    statements = list(_RLR_BELOW_BENCHMARK.finditer(decoding.read_text(origin)))
    if len(statements) != 1:
        raise origin.refuse(
            0,
            f"it says {len(statements)} times how far RLR is below a benchmark."
            " Give the height with --benchmark-over-rlr.",
        )
    statement = statements[0]
    return float(statement["metres"].replace(",", ".")), " ".join(statement["benchmark"].split())
