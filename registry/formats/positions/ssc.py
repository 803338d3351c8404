"""Reads ITRF's and EPN's tables of positions and velocities, the .SSC files. IGS's of that extension are SINEX.

Each interval of a station takes two lines. The first has the position, and the second the velocity::

    40001M001 Null Island  GNSS EQUA  6378237.0000  0.0000  0.0000 0.0006 0.0007 0.0008  1 00:000:00000 10:058:23656
    40001M001                              0.01000 -.00200 0.00300 .00003 .00004 .00005

A station with a single interval has no solution number and no times. The columns lie in other places from one ITRF to
the next, so the lines are read by their words. EPN's tables have another title, and each position's epoch at the end of
its line.
"""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from registry.formats.positions.coordinates import (
    SIGMA_VELOCITY,
    SIGMA_XYZ,
    VELOCITY,
    XYZ,
    StationFile,
    find_headings,
    parse_domes,
    parse_number,
    require_whole_last_number,
    stem_of,
)
from registry.formats.positions.frame_names import find_frame
from registry.formats.positions.sinex_blocks import parse_time
from registry.formats.tables.raw_table import COMMENT_SIGNS
from registry.formats.text.file_rows import FileRows, Origin, parse_rows
from registry.messages import get_logger
from registry.times import decimal_year

log = get_logger(__name__)

SIGNATURE = re.compile(r"^[ \t]*DOMES\s+NB\.\s+SITE\s+NAME\s+TECH\.", re.MULTILINE | re.IGNORECASE)
"""Matches the line of column headings."""

UPDATE = r"[-_]u20\d\d"
"""This is the pattern of what an update adds to the name of its ITRF, as in ITRF2020-u2023."""

_TITLE = re.compile(
    r"(?<!\S)(?P<solution>\S+)[ \t]+STATION\s+POSITIONS\s+AT\s+EPOCH\s+(?P<epoch>\d{4}(?:\.\d+)?)\s+AND\s+VELOCITIES",
    re.IGNORECASE | re.ASCII,
)
# EPN's title has the lines "REFERENCE FRAME: IGb14 AT EPOCH OF 2010.0" and "RELEASE NAME: EPN_A_IGb14_C2145".
_EPN_TITLE = re.compile(
    r"REFERENCE\s+FRAME:\s+(?P<frame>\S+)\s+AT\s+EPOCH\s+OF\s+(?P<epoch>\d{4}(?:\.\d+)?)", re.IGNORECASE | re.ASCII
)
_EPN_RELEASE = re.compile(r"RELEASE\s+NAME:[ \t]+(?P<solution>\S+)", re.IGNORECASE)
# The technique can touch a name that fills its column. A code and X follow it, which tells it from the same letters in
# a name such as "Wettzell SLR" or in a code such as WSLR.
_TECHNIQUE = re.compile(r"(?:GNSS|GPS|VLBI|SLR|LLR|DORIS)(?=\s+\w+\s+[-+]?\d*[.,])", re.IGNORECASE)
_LINE_OF_UNITS = re.compile(r"(?:\s*CLASS)?[-\s]*m/m/y[-\s]*", re.IGNORECASE)
_DOMES_LENGTH = 9
_VALUES_AND_SIGMAS = 6
_FEWEST_VELOCITY_DECIMALS = 4
"""Tables print velocities and their sigmas with four decimals or with five."""


def read_ssc(origin: Origin, lines: Sequence[str]) -> StationFile:
    """Return a row for each interval of each station, with the solution, the frame and the epoch of the title."""
    origin.understood["format"] = "ITRF table (.SSC)"
    headings_line, _ = find_headings(origin, lines, SIGNATURE)
    header = "\n".join(lines[:headings_line])
    if title := _TITLE.search(header):
        solution = frame_name = title["solution"]
    elif title := _EPN_TITLE.search(header):
        origin.understood["format"] = "EPN table (.SSC)"
        release = _EPN_RELEASE.search(header)
        solution, frame_name = release["solution"] if release else stem_of(origin), title["frame"]
    else:
        raise origin.refuse(
            headings_line,
            "no title such as 'ITRF2020 STATION POSITIONS AT EPOCH 2015.0 AND VELOCITIES' stands above these headings,"
            " so the frame and the epoch are unknown.",
        )
    frame = find_frame(re.sub(UPDATE, "", frame_name, flags=re.IGNORECASE))
    stated = {"solution": solution, "frame": frame.name if frame else frame_name, "epoch": float(title["epoch"])}
    require_whole_last_number(origin, lines, _FEWEST_VELOCITY_DECIMALS)
    intervals = _read_intervals(origin, lines, headings_line)
    records = parse_rows(origin, intervals, lambda interval: stated | interval)
    _separate_marks(records)
    is_global = title.re is _TITLE
    is_itrf = is_global and frame is not None and frame.name == frame.itrf
    return StationFile(records, is_global=is_global, may_take_model=is_itrf)


def _read_intervals(origin: Origin, lines: Sequence[str], header_length: int) -> Iterator[tuple[int, dict[str, Any]]]:
    """Yield the values of each pair of lines, after the number of the first. Faults are noted in ``origin``."""
    body = {}
    for number, line in enumerate(lines[header_length:], header_length + 1):
        if line.strip(" -_\t") and not line.startswith(COMMENT_SIGNS) and not _LINE_OF_UNITS.fullmatch(line):
            body[number] = line.strip()
    numbers = list(body)
    positions = {number: technique for number, line in body.items() if (technique := _TECHNIQUE.search(line))}
    for before, number, after in zip([0, *numbers], numbers, [*numbers[1:], 0], strict=False):
        if number not in positions:
            if before not in positions:
                origin.fault(number, "this is neither a station's position nor the velocity under one.")
        elif not after or after in positions:
            origin.fault(number, "this position has no line of velocities under it. Is the file cut short?")
        else:
            line_in_hand = number
            try:
                position = _parse_position(body[number], positions[number])
                line_in_hand = after
                yield number, position | _parse_velocity(body[after], position["domes"])
            except ValueError as error:
                origin.fault(line_in_hand, str(error))


def _parse_position(line: str, technique: re.Match[str]) -> dict[str, Any]:
    domes = parse_domes(line[:_DOMES_LENGTH])
    code, *cells = line[technique.end() :].split()
    number_cells, interval_cells = cells[:_VALUES_AND_SIGMAS], cells[_VALUES_AND_SIGMAS:]
    if len(number_cells) < _VALUES_AND_SIGMAS or len(interval_cells) not in (0, 3, 4):
        raise ValueError(
            f"{len(cells) + 1} values follow the technique, where 7 or 10 belong: a code, X, Y, Z and their sigmas,"
            " and perhaps a solution number with its start and its end. Only an epoch may follow those."
        )
    row: dict[str, Any] = {"station": code.upper(), "domes": domes}
    row["name_if_none"] = line[_DOMES_LENGTH : technique.start()].strip() or None
    row.update(zip(XYZ + SIGMA_XYZ, map(parse_number, number_cells), strict=True))
    row.update(segment=np.nan, valid_from=None, valid_until=None)
    if interval_cells:
        segment, start, end, *epoch_cell = interval_cells
        row.update(segment=parse_number(segment), valid_from=parse_time(start), valid_until=parse_time(end))
        if epoch_cell and (epoch := parse_time(epoch_cell[0])):
            row["epoch"] = decimal_year(epoch)
    return row


def _parse_velocity(line: str, domes: str | None) -> dict[str, float]:
    domes_cell, *cells = line.split()
    if len(cells) != _VALUES_AND_SIGMAS:
        raise ValueError(f"{len(cells)} values where three velocities and their sigmas belong. Is the file cut short?")
    if parse_domes(domes_cell) != domes:
        raise ValueError(f"this velocity is of {domes_cell}, and the position above it is of {domes}.")
    return dict(zip(VELOCITY + SIGMA_VELOCITY, map(parse_number, cells), strict=True))


def _separate_marks(records: FileRows) -> None:
    """Where one code covers several marks, leave it to the first, and add its DOMES number to each of the others."""
    codes = records.columns["station"]
    first_domes: dict[str, str | None] = {}
    renamed: dict[str, str] = {}
    for row, (code, domes) in enumerate(zip(codes.tolist(), records.columns["domes"], strict=True)):
        if first_domes.setdefault(code, domes) != domes:
            codes[row] = f"{code}-{domes}"
            renamed[codes[row]] = code
    for new_code, code in renamed.items():
        log.warning(f"{records.origin.at(0)}{code} names several marks, so one of them is {new_code}.")
