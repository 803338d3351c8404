"""Reads SIRGAS's multi-year solutions and its weekly series.

A multi-year solution is a .CRD and a .VEL file, which are not Bernese files. A weekly series is one station's file,
with a line for each GPS week.
"""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any

import numpy as np

from registry.formats.positions.coordinates import (
    SIGMA_VELOCITY,
    SIGMA_XYZ,
    VELOCITY,
    XYZ,
    PairedFormat,
    PairHalf,
    StationFile,
    find_headings,
    parse_domes,
    parse_number,
)
from registry.formats.positions.frame_names import find_frame
from registry.formats.tables.raw_table import COMMENT_SIGNS
from registry.formats.text.dates import parse_date
from registry.formats.text.file_rows import QUOTED_LENGTH, FileRows, Origin, parse_rows
from registry.messages import get_logger
from registry.times import decimal_year

log = get_logger(__name__)

MULTI_YEAR_SIGNATURE = re.compile(r"^ *NUM +STATION NAME +(?P<velocity>V?)X\[m(?:/a)?\] +sig_", re.MULTILINE)
"""Matches the line of column headings, "NUM STATION NAME X[m] sig_X[m] …" or "NUM STATION NAME VX[m/a] sig_…"."""

WEEKLY_SIGNATURE = re.compile(
    r"""
    ^[ ]* \d{4}\.\d+            # A line of a weekly series has the epoch, such as 2022.8945,
    \s+ \d{4}-\d\d-\d\d         # the date,
    \s+ \d{3,4}                 # the GPS week,
    \s+ \S+ \s+ \S+ \s+ \S+     # the frame, the station's code and its DOMES number,
    (\s+ [-\d.]\S*){6} [ ]*$    # and X, Y and Z followed by their three sigmas.
    """,
    re.MULTILINE | re.VERBOSE,
)
_START_OF_WEEKLY_LINE = re.compile(r" *\d{4}\.\d+\s+\d{4}-")

# The header of a multi-year solution has phrases such as these:
# "SIRGAS2022: SIRGAS Reference Frame", "Reference frame IGb14, epoch 2015.0" and "587 stations with 1389 occupations".
# Older solutions have "Content: SIR17P01: …", "Reference frame: IGS14/ITRF2014" and "Reference epoch: 2015-01-01", and
# describe themselves under the table.
_SOLUTION_NAMES = (
    re.compile(r"^(?P<name>\S+): SIRGAS Reference Frame", re.MULTILINE | re.IGNORECASE),
    re.compile(r"^ *Content: +(?P<name>\S+):", re.MULTILINE | re.IGNORECASE),
)
_FRAME_AND_EPOCH = re.compile(
    r"Reference frame:? +(?P<frame>\S+?),? +epoch:? +(?P<epoch>\d{4}(?:\.\d+)?)", re.IGNORECASE
)
_FRAME_ALONE = re.compile(r"^ *Reference frame: +(?P<frame>\S+) *$", re.MULTILINE | re.IGNORECASE)
_EPOCH_ALONE = re.compile(r"^ *Reference epoch: +(?P<epoch>\S.*)", re.MULTILINE | re.IGNORECASE)
_DECIMAL_YEAR = re.compile(r"\d{4}(?:\.\d+)?", re.ASCII)
_EPOCH_ROUNDING = 0.05
"""The description may give the header's epoch with one decimal, and so differ from it by this many years."""
_ANNOUNCED_SIZE = re.compile(r"\d{1,9} stations\s+with (?P<rows>\d{1,9}) occupations")

_START_OF_DESCRIPTION = re.compile(r"\s*Solution description\s*", re.IGNORECASE)
_START_OF_ROW = re.compile(r"\s*\d+\s+\S+\s+\S+\s+-?\d*\.\d+\s+\d*\.\d+\s")

_DAY = re.compile(r"(19|2[01])\d\d-\d\d-\d\d")

_MULTI_YEAR_COLUMNS = 13
_WEEKLY_COLUMNS = 12
_START_OF_GPS_TIME = datetime(1980, 1, 6, tzinfo=UTC)


def read_multi_year(origin: Origin, lines: Sequence[str]) -> StationFile:
    """Return positions, or the velocities of a .VEL file, with one row for each interval of a station's solution."""
    headings_line, headings = find_headings(origin, lines, MULTI_YEAR_SIGNATURE)
    half = PairHalf(PairedFormat.SIRGAS_MULTI_YEAR, holds_velocities=bool(headings["velocity"]))
    origin.understood["format"] = half.describe()
    header = "\n".join(lines[:headings_line])
    table_length = _length_without_description(origin, lines, headings_line)
    description = "\n".join(lines[table_length:])
    stated_for_all_rows = _solution_stated_in(origin, header, description)

    def parse_cells(cells: list[str]) -> dict[str, Any]:
        return _parse_interval(cells, half.holds_velocities) | stated_for_all_rows

    records = _parse_lines(origin, lines[:table_length], headings_line, _MULTI_YEAR_COLUMNS, parse_cells)
    records = records.without_repeats("station", "segment")
    announced = _ANNOUNCED_SIZE.search(header) or _ANNOUNCED_SIZE.search(description)
    if announced and int(announced["rows"]) != len(records) and not origin.faults:
        where = origin.at(0)
        log.warning(f"{where}the header announces {announced['rows']} solutions and the file has {len(records)}.")
    return StationFile(records, half=half)


def _length_without_description(origin: Origin, lines: Sequence[str], headings_line: int) -> int:
    """Return the number of lines above the closing description. A row of the table inside that is a fault."""
    below_headings = range(headings_line, len(lines))
    length = next((index for index in below_headings if _START_OF_DESCRIPTION.fullmatch(lines[index])), len(lines))
    for number, line in enumerate(lines[length:], length + 1):
        if _START_OF_ROW.match(line):
            raise origin.refuse(number, "this row stands under the solution's description. Are two files joined?")
    return length


def _solution_stated_in(origin: Origin, header: str, description: str) -> dict[str, Any]:
    """Return the solution's name, frame and epoch, as far as the header states them."""
    titles = (pattern.search(header) for pattern in _SOLUTION_NAMES)
    frame = _FRAME_AND_EPOCH.search(header) or _FRAME_ALONE.search(header)
    epoch = _FRAME_AND_EPOCH.search(header) or _EPOCH_ALONE.search(header)
    stated: dict[str, Any] = {
        "solution": next((title["name"] for title in titles if title), None),
        "frame": _frame_named(frame["frame"]) if frame else None,
        "epoch": _parse_epoch(origin, epoch["epoch"].strip()) if epoch else np.nan,
    }
    described = _FRAME_AND_EPOCH.search(description)
    if described and abs(float(described["epoch"]) - stated["epoch"]) > _EPOCH_ROUNDING:
        origin.fault(0, f"its header has the epoch {stated['epoch']:g}, and its description {described['epoch']}.")
    return stated


def _frame_named(text: str) -> str:
    """Return IGS14 for "IGS14/ITRF2014", which names a frame and the ITRF that it realises. Other texts stay."""
    first, _, second = text.partition("/")
    frame, other = find_frame(first), find_frame(second)
    return frame.name if frame and other and frame.itrf == other.name else text


def _parse_epoch(origin: Origin, text: str) -> float:
    """Return the decimal year of an epoch that is written as one, or as a date."""
    if _DECIMAL_YEAR.fullmatch(text):
        return float(text)
    try:
        return decimal_year(parse_date(" ".join(text.split()), order=None))
    except ValueError:
        raise origin.refuse(0, f"the reference epoch {text[:QUOTED_LENGTH]!r} is not a date.") from None


def _parse_interval(cells: list[str], holds_velocities: bool) -> dict[str, Any]:
    """Read a line of a multi-year solution, in which each of the three values is followed by its sigma."""
    _row_number, code, domes, *number_cells, _point, segment, first_day, last_day = cells
    values_and_sigmas = [parse_number(cell) for cell in number_cells]
    row: dict[str, Any] = {"station": code, "domes": parse_domes(domes)}
    row.update(zip(VELOCITY if holds_velocities else XYZ, values_and_sigmas[0::2], strict=True))
    row.update(zip(SIGMA_VELOCITY if holds_velocities else SIGMA_XYZ, values_and_sigmas[1::2], strict=True))
    row["segment"] = parse_number(segment)
    row["valid_from"] = _parse_day(first_day)
    row["valid_until"] = _parse_day(last_day) + timedelta(days=1)  # The column END has the last day with data.
    return row


def read_weekly(origin: Origin, lines: Sequence[str]) -> StationFile:
    """Return one position for each GPS week. It is valid for that week, and is in the frame that its line names."""
    origin.understood["format"] = "SIRGAS weekly series"
    header_length = next((index for index, line in enumerate(lines) if _START_OF_WEEKLY_LINE.match(line)), 0)
    return StationFile(_parse_lines(origin, lines, header_length, _WEEKLY_COLUMNS, partial(_parse_week, origin)))


def _parse_week(origin: Origin, cells: list[str]) -> dict[str, Any]:
    epoch_cell, date, week_cell, frame, code, domes, *number_cells = cells
    week = parse_number(week_cell)
    epoch = parse_number(epoch_cell)
    week_of_date = (_parse_day(date) - _START_OF_GPS_TIME).days // 7
    if abs(week_of_date - week) > 1:
        raise ValueError(f"{date} is not in GPS week {week_cell}.")
    if week_of_date != week:  # Published series have lines that carry the date of a neighbouring week.
        log.warning(f"{origin.at(0)}GPS week {week_cell} is dated {date}, a week off. The week is taken as right.")
        epoch = decimal_year(_instant_of_gps_week(week + 0.5))
    row = {
        "station": code,
        "domes": parse_domes(domes),
        "solution": "SIRGAS weekly",
        "frame": frame,
        "epoch": epoch,
        "segment": week,
        "valid_from": _instant_of_gps_week(week),
        "valid_until": _instant_of_gps_week(week + 1),
    }
    for name, cell in zip(XYZ + SIGMA_XYZ, number_cells, strict=True):
        row[name] = parse_number(cell)
    return row


def _instant_of_gps_week(week: float) -> datetime:
    return _START_OF_GPS_TIME + timedelta(weeks=week)


def _parse_day(text: str) -> datetime:
    """Return the start, in UTC, of a day from 1900 to 2199."""
    if _DAY.fullmatch(text):
        with suppress(ValueError):
            return datetime.fromisoformat(text).replace(tzinfo=UTC)
    raise ValueError(f"{text!r} is not a date such as 2022-04-30.")


def _parse_lines(
    origin: Origin,
    lines: Sequence[str],
    header_length: int,
    column_count: int,
    parse_cells: Callable[[list[str]], dict[str, Any]],
) -> FileRows:
    """Return a row for each line below the header, except for comments, empty lines and lines of dashes."""

    def parse_line(line: str) -> dict[str, Any]:
        cells = line.split()
        if len(cells) != column_count:
            raise ValueError(f"{len(cells)} values where {column_count} belong. Is the file cut short?")
        return parse_cells(cells)

    below_header = enumerate(lines[header_length:], header_length + 1)
    body = (
        (number, line) for number, line in below_header if line.strip(" *-\t") and not line.startswith(COMMENT_SIGNS)
    )
    return parse_rows(origin, body, parse_line)
