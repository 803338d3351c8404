"""Reads the coordinate (.CRD) and velocity (.VEL) files of the Bernese GNSS Software.

A coordinate file looks like this. A velocity file has no epoch, and has VX (M/Y) in place of X (M)::

    LOCAL GEODETIC DATUM: IGS20             EPOCH: 2018-07-02 12:00:00

    NUM  STATION NAME           X (M)          Y (M)          Z (M)     FLAG

      1  EQUA 40001M001    6378237.00000        0.00000        0.00000    A
"""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from registry.formats.positions.coordinates import (
    DOMES,
    VELOCITY,
    XYZ,
    PairedFormat,
    PairHalf,
    StationFile,
    find_headings,
    parse_number,
    stem_of,
)
from registry.formats.text.code_pages import line_number_at
from registry.formats.text.dates import parse_date
from registry.formats.text.file_rows import QUOTED_LENGTH, FileRows, Origin, parse_rows
from registry.geodesy.arrays import Mask, is_unset
from registry.messages import NAMES_SHOWN, get_logger
from registry.times import decimal_year

log = get_logger(__name__)

SIGNATURE = re.compile(r"^ *NUM +STATION NAME +(?P<velocity>V?)X \(M(?:/Y)?\)", re.MULTILINE)
"""Matches the line of column headings."""

_FRAME = re.compile(r"LOCAL GEODETIC DATUM: *(?P<frame>.{0,40}?) *(?:EPOCH:|$)", re.MULTILINE)
_EPOCH = re.compile(r"EPOCH: *(?P<date>\S.*)")

_NUMBER = r"[-+]?\d*\.\d+"
_ROW = re.compile(
    rf"""
    \s* \d+                             # The row's number is not used.
    \s+ (?P<name>\S.{{0,24}}?)          # The name may hold spaces.
    \s+ (?P<x>{_NUMBER}) \s+ (?P<y>{_NUMBER}) \s+ (?P<z>{_NUMBER})
    (?: \s+ (?P<flag>\D\S*) .* )?       # What follows the flag, such as the plate, is not used.
    """,
    re.VERBOSE,
)
_LONGEST_ROW = 300
"""The rest of a longer line is not looked at, because the pattern would be slow on it."""

_CODE_AND_DOMES = re.compile(rf"(?P<code>.+?) +(?P<domes>{DOMES})")


def read_bernese(origin: Origin, lines: Sequence[str]) -> StationFile:
    """Return one position, or one velocity, for each station. The solution takes the name of the .CRD file."""
    headings_line, headings = find_headings(origin, lines, SIGNATURE)
    half = PairHalf(PairedFormat.BERNESE, holds_velocities=bool(headings["velocity"]))
    origin.understood["format"] = half.describe()
    header = "\n".join(lines[:headings_line])
    datum = _FRAME.search(header)
    frame = datum["frame"] if datum else None
    if half.holds_velocities:
        value_names, solution, epoch = VELOCITY, None, np.nan
    else:
        value_names, solution, epoch = XYZ, stem_of(origin), _epoch_in(origin, header)

    def parse_line(line: str) -> dict[str, Any]:
        parts = _ROW.fullmatch(line.rstrip()[:_LONGEST_ROW])
        if not parts:
            raise ValueError("this is not a number, a station's name and three values. Is the file cut short?")
        code, domes = _split_name(parts["name"])
        row = {"station": code, "domes": domes, "solution": solution, "frame": frame, "epoch": epoch}
        row["flag"] = parts["flag"]
        for name, cell in zip(value_names, parts.group("x", "y", "z"), strict=True):
            row[name] = parse_number(cell)
        return row

    body = ((number, line) for number, line in enumerate(lines[headings_line:], headings_line + 1) if line.strip())
    records = parse_rows(origin, body, parse_line).without_repeats("station")
    unflagged = is_unset(records.columns.pop("flag"))
    if not half.holds_velocities:
        _warn_of_unflagged(records, unflagged)
    return StationFile(records, half=half)


def _epoch_in(origin: Origin, header: str) -> float:
    """Return the header's epoch as a decimal year, or NaN if it states none."""
    epoch = _EPOCH.search(header)
    if not epoch:
        return np.nan
    try:
        return decimal_year(parse_date(" ".join(epoch["date"].split()), order=None))
    except ValueError:
        line = line_number_at(header, epoch.start())
        origin.fault(line, f"the epoch {epoch['date'][:QUOTED_LENGTH]!r} is not a date.")
        return np.nan


def _split_name(name: str) -> tuple[str, str | None]:
    """Return the code and the DOMES number in a name such as "EQUA 40001M001". Any other name is all code."""
    if parts := _CODE_AND_DOMES.fullmatch(name):
        return parts["code"], parts["domes"]
    return name, None


def _warn_of_unflagged(records: FileRows, unflagged: Mask) -> None:
    """Warn of stations with no flag, unless the file uses no flags at all."""
    if unflagged.any() and not unflagged.all():
        codes = ", ".join(records.columns["station"][unflagged][:NAMES_SHOWN])
        log.warning(
            f"{records.origin.at(records.lines[unflagged][0])}no flag on {codes} ({unflagged.sum()} in all): such"
            " coordinates were not estimated in this solution, and may be approximate."
        )
