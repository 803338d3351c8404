"""Reads the coordinate (.CRD) and velocity (.VEL) files of the Bernese GNSS Software.

A coordinate file looks like this. A velocity file has no epoch, and has VX (M/Y) in place of X (M)::

    LOCAL GEODETIC DATUM: IGS20             EPOCH: 2018-07-02 12:00:00

    NUM  STATION NAME           X (M)          Y (M)          Z (M)     FLAG

      1  EQUA 40001M001    6378237.00000        0.00000        0.00000    A
"""

import re
from collections import Counter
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
from registry.messages import NAMES_SHOWN, abbreviate_list, get_logger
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
_CODE_AND_OTHER_NUMBER = re.compile(
    r"""
    (?P<repeated>\S+) [ ]+ (?P=repeated)        # A receiver with no marker number repeats the code: "EQUA EQUA".
    | (?P<code>\S{4}) [ ]+ (?:
        (?P=code) \d\d [A-Z]{3}                 # The second word may also be the long name, "EQUA00ECU",
        | (?=(?:\D*\d){5}) \w{9,10}             # an agency's own number, "AUM000200",
        | N/A | -[-MS]*                         # or a sign that there is no number.
    )
    """,
    re.VERBOSE | re.IGNORECASE,
)
_CODE_AND_WORD = re.compile(r"\S{4} +\S.*")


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
    _shorten_names(records)
    unflagged = is_unset(records.columns.pop("flag"))
    if not half.holds_velocities:
        _warn_of_unflagged(records, unflagged)
        _warn_of_long_names(records)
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


def _shorten_names(records: FileRows) -> None:
    """Keep only the code of a name whose second word is no part of it, unless two marks would then have one code."""
    names = records.columns["station"]
    codes = []
    for name in names:
        parts = _CODE_AND_OTHER_NUMBER.fullmatch(name)
        codes.append(parts["repeated"] or parts["code"] if parts else name)
    counts = Counter(code.upper() for code in codes)
    names[:] = [code if counts[code.upper()] == 1 else name for code, name in zip(codes, names, strict=True)]


def _warn_of_long_names(records: FileRows) -> None:
    """Warn of names that are kept whole, although they begin with what may be a code of four characters."""
    rows = [row for row, name in enumerate(records.columns["station"]) if _CODE_AND_WORD.fullmatch(name)]
    if rows:
        names = abbreviate_list([repr(name) for name in records.columns["station"][rows[:NAMES_SHOWN]]], len(rows))
        log.warning(
            f"{records.origin.at(records.lines[rows[0]])}the whole name is taken as the code of {names}. If the first"
            " word alone is the code, remove the rest."
        )


def _warn_of_unflagged(records: FileRows, unflagged: Mask) -> None:
    """Warn of stations with no flag, unless the file uses no flags at all."""
    if unflagged.any() and not unflagged.all():
        codes = ", ".join(records.columns["station"][unflagged][:NAMES_SHOWN])
        log.warning(
            f"{records.origin.at(records.lines[unflagged][0])}no flag on {codes} ({unflagged.sum()} in all): such"
            " coordinates were not estimated in this solution, and may be approximate."
        )
