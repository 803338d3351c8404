"""Tide gauge files of the Permanent Service for Mean Sea Level: monthly or annual RLR series, and their datum note."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from registry.formats.positions.coordinates import parse_number
from registry.formats.text import decoding
from registry.formats.text.file_rows import FileRows, Origin, parse_rows

_MISSING = -99999
_RLR_RANGE = (3000, 11_000)  # mm: the reference is set about 7 m under mean sea level
_BELOW = re.compile(r"RLR(?: ?\(\d{4}\))? is +(\d{1,3}(?:[.,]\d{1,6})?) ?m below +([^<\n]{0,200})", re.IGNORECASE)


def _row(line: str) -> dict[str, Any]:
    cells = [cell.strip(' "') for cell in line.split(";")] if ";" in line else line.split()
    if len(cells := [cell for cell in cells if cell]) != 4:
        raise ValueError("an RLR line is the year; the level in mm; the missing days; the flag. Is it cut short?")
    year, level = (parse_number(cell.replace(",", ".")) for cell in cells[:2])
    if not 1700 <= year <= 2200:
        raise ValueError(f"{cells[0][:30]!r} is not a year.")
    if level != _MISSING and not _RLR_RANGE[0] <= level <= _RLR_RANGE[1]:
        raise ValueError(f"{cells[1][:30]!r} is no level over RLR, which is about 7000 mm. Is this the metric series?")
    return {
        "epoch": year + 0.5 * cells[0].isdecimal(),  # an annual mean holds for the middle of its year
        "level": np.nan if level == _MISSING else level / 1000,
        "flagged": float(bool(cells[3].strip("0"))),
    }


def read_series(path: Path, encoding: str | None = None) -> FileRows:
    """``epoch``, ``level`` in metres and ``flagged``, without the missing values."""
    origin = Origin(path, understood={"format": "PSMSL RLR series"})
    lines = [(n, line) for n, line in enumerate(decoding.read_lines(origin, encoding), 1) if line.strip(" \t;")]
    records = parse_rows(origin, ((n, line) for n, line in lines if line.lstrip()[0] not in "#%"), _row)
    records = records.without_repeats("epoch")
    origin.check()
    if not len(records := records.only(np.isfinite(records.numbers("level")))):
        raise origin.refuse(0, "every value of the series is missing.")
    return records


def read_benchmark_note(path: Path) -> tuple[float, str]:
    """How many metres a benchmark is over RLR, and which benchmark that is."""
    origin = Origin(path)
    found = _BELOW.findall(decoding.read_text(origin))
    if len(found) != 1:
        raise origin.refuse(
            0,
            f"it says {len(found)} times how far RLR is below a benchmark. Give the height with --benchmark-over-rlr.",
        )
    return float(found[0][0].replace(",", ".")), " ".join(found[0][1].split())
