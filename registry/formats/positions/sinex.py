"""Reads station positions and velocities from SINEX. Post-seismic models, which have their own file, are not applied.

Three blocks are read. SITE/ID describes each mark, which is known by a site code and a point code. SOLUTION/EPOCHS
gives the interval of each of a mark's numbered solutions. SOLUTION/ESTIMATE gives their coordinates and velocities,
with one parameter on each line.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

import numpy as np

from registry.formats.positions.coordinates import StationFile, parse_domes, parse_number, stem_of
from registry.formats.text import decoding
from registry.formats.text.dates import full_year
from registry.formats.text.file_rows import BadCellError, Origin, parse_rows
from registry.messages import get_logger
from registry.times import decimal_year

log = get_logger(__name__)

SIGNATURE = re.compile(r"\A\s*%=SNX")

_SITES = "SITE/ID"
_EPOCHS = "SOLUTION/EPOCHS"
_ESTIMATES = "SOLUTION/ESTIMATE"
_NEEDED_BLOCKS = (_SITES, _EPOCHS, _ESTIMATES)

# These lead from the type of a parameter to our column for its value.
_COORDINATES = {"STAX": "x", "STAY": "y", "STAZ": "z"}
_VELOCITIES = {"VELX": "vx", "VELY": "vy", "VELZ": "vz"}
_PARAMETERS = _COORDINATES | _VELOCITIES

# A line of SITE/ID is read by position, because its description holds spaces.
_MARK_CHARACTERS = slice(0, 8)
_DOMES_CHARACTERS = slice(9, 18)
_DESCRIPTION_CHARACTERS = slice(21, 43)

_ANY_SOLUTION = "----"

# This matches "10:006:43185" and "2010:006:43185".
_TIME = re.compile(r"(?P<year>\d\d|19\d\d|2[01]\d\d|0000):(?P<day>\d{3}):(?P<second>\d{5})", re.ASCII)
_LAST_DAY = 366
_LAST_SECOND = 86_400

_NumberedLines = list[tuple[int, str]]


class _Mark(NamedTuple):
    code: str
    point: str


class _SolutionKey(NamedTuple):
    mark: _Mark
    number: str
    """It has no leading zeros."""


class _Site(NamedTuple):
    domes: str | None
    description: str


class _Interval(NamedTuple):
    """Holds the time for which a solution is valid. None leaves that end open."""

    start: datetime | None
    end: datetime | None


class _Estimate(NamedTuple):
    value: float
    sigma: float
    epoch: datetime | None


_NO_ESTIMATE = _Estimate(np.nan, np.nan, None)


@dataclass
class _Solution:
    """Holds the estimates of one solution of one mark, by the type of their parameter."""

    key: _SolutionKey
    first_line: int
    estimates: dict[str, _Estimate] = field(default_factory=dict)


@dataclass
class _Contents:
    """Holds what the three blocks say. Each ``add_`` method takes one line, and raises a ValueError for a bad one."""

    sites: dict[_Mark, _Site] = field(default_factory=dict)
    intervals: dict[_SolutionKey, _Interval] = field(default_factory=dict)
    solutions: dict[_SolutionKey, _Solution] = field(default_factory=dict)

    def add_site(self, _line_number: int, line: str) -> None:
        """Take a line of SITE/ID."""
        site = _Site(parse_domes(line[_DOMES_CHARACTERS].strip()), line[_DESCRIPTION_CHARACTERS].strip())
        code, point, *other_words = _split(line[_MARK_CHARACTERS], at_least=2)
        if not other_words:  # Otherwise the line names no mark that an estimate could refer to.
            self.sites[_Mark(code, point)] = site

    def add_interval(self, _line_number: int, line: str) -> None:
        """Take a line of SOLUTION/EPOCHS."""
        code, point, number, _technique, start, end, *_ = _split(line, at_least=6)
        key = _SolutionKey(_Mark(code, point), number.lstrip("0"))
        self.intervals[key] = _Interval(_parse_time(start), _parse_time(end))

    def add_estimate(self, line_number: int, line: str) -> None:
        """Take a line of SOLUTION/ESTIMATE, unless its parameter is of another kind, such as the pole's position."""
        _index, parameter, *_ = _split(line, at_least=2)
        if parameter not in _PARAMETERS:
            return
        _index, _type, code, point, number, epoch, unit, _constraint, value, sigma, *_ = _split(line, at_least=10)
        allowed_units = ("M",) if parameter in _COORDINATES else ("M/Y", "M/YR", "M/A")
        if unit not in allowed_units:
            raise ValueError(f"{parameter} is in {unit.lower()!r}, and SINEX prescribes m and m/y.")
        key = _SolutionKey(_Mark(code, point), number.lstrip("0"))
        if key not in self.solutions:
            self.solutions[key] = _Solution(key, line_number)
        estimates = self.solutions[key].estimates
        if parameter in estimates:
            raise ValueError(f"{parameter} of {code}, solution {number}, comes a second time.")
        estimates[parameter] = _Estimate(parse_number(value), parse_number(sigma), _parse_time(epoch))

    def interval_of(self, key: _SolutionKey) -> _Interval | None:
        """Return the interval of a solution, or None if SOLUTION/EPOCHS has none for it."""
        # Dashes stand for any solution. IGS's combinations then do not always repeat the estimate's point code.
        any_of_this_mark = _SolutionKey(key.mark, _ANY_SOLUTION)
        any_of_point_a = _SolutionKey(_Mark(key.mark.code, "A"), _ANY_SOLUTION)
        for candidate in (key, any_of_this_mark, any_of_point_a):
            if candidate in self.intervals:
                return self.intervals[candidate]
        return None


def read_sinex(origin: Origin) -> StationFile:
    """Return a row for each solution of each mark. SINEX states no frame, and the solution takes the file's name."""
    origin.understood["format"] = "SINEX"
    blocks = _read_blocks(origin)
    contents = _Contents()
    _add_lines(origin, blocks[_SITES], contents.add_site)
    _add_lines(origin, blocks[_EPOCHS], contents.add_interval)
    _add_lines(origin, blocks[_ESTIMATES], contents.add_estimate)
    origin.check()
    if not contents.solutions:
        raise origin.refuse(0, f"{_ESTIMATES} has no station coordinates (STAX, STAY, STAZ).")
    station_codes = _station_codes(origin, contents)
    solution_name = stem_of(origin)
    solutions = ((solution.first_line, solution) for solution in contents.solutions.values())
    records = parse_rows(origin, solutions, lambda solution: _row_of(solution, contents, station_codes, solution_name))
    return StationFile(records)


def _read_blocks(origin: Origin) -> dict[str, _NumberedLines]:
    """Return the lines of the three blocks. Reading stops after them, so a covariance matrix costs nothing.

    A block runs from the line "+NAME" to the line "-NAME", and a comment in it begins with an asterisk.
    """
    blocks: dict[str, _NumberedLines] = {}
    open_block = None
    opening_line = 0
    with decoding.stream_text(origin) as stream:
        for line in stream.lines():
            sign, name = line[:1], line[1:].strip().upper()
            if open_block is None:
                if sign == "+" and name in _NEEDED_BLOCKS:
                    open_block, opening_line = name, stream.line
                    blocks[name] = []
            elif sign == "-" and name == open_block:
                open_block = None
                if len(blocks) == len(_NEEDED_BLOCKS):
                    break
            elif sign in ("+", "-"):  # Another block starts or ends inside this one.
                break
            elif sign != "*" and line.strip():
                blocks[open_block].append((stream.line, line))
    if open_block:
        raise origin.refuse(opening_line, f"the block {open_block} starts here and never ends. Is the file cut short?")
    missing = [name for name in _NEEDED_BLOCKS if name not in blocks]
    if missing:
        raise origin.refuse(0, f"the block {' and the block '.join(missing)} is missing.")
    return blocks


def _add_lines(origin: Origin, lines: _NumberedLines, add_line: Callable[[int, str], None]) -> None:
    for number, line in lines:
        try:
            add_line(number, line)
        except ValueError as error:
            origin.fault(number, str(error))


def _split(line: str, at_least: int) -> list[str]:
    """Return the words of a line in upper case."""
    words = line.upper().split()
    if len(words) < at_least:
        raise ValueError(f"{len(words)} values where {at_least} belong.")
    return words


def _parse_time(cell: str) -> datetime | None:
    """Return the instant of a year, a day of the year and a second of the day, or None for 00:000:00000."""
    time = _TIME.fullmatch(cell)
    if not time or int(time["day"]) > _LAST_DAY or int(time["second"]) > _LAST_SECOND:
        raise BadCellError(cell, "is not a SINEX time such as 10:006:43185.")
    year, day, second = map(int, time.groups())
    if year == day == second == 0:
        return None
    return datetime(full_year(year), 1, 1, tzinfo=UTC) + timedelta(days=day - 1, seconds=second)


def _station_codes(origin: Origin, contents: _Contents) -> dict[_Mark, str]:
    """Return the station code of each mark that has estimates.

    Where one site code covers several marks, the first point keeps it, and the others get their letter added. Points
    with the same DOMES number as the first are the same station.
    """
    marks = {key.mark for key in contents.solutions if key.mark in contents.sites}
    domes_of_first_point: dict[str, str | None] = {}
    station_codes = {}
    for mark in sorted(marks):
        code, point = mark
        domes = contents.sites[mark].domes
        if code not in domes_of_first_point:
            domes_of_first_point[code] = domes
            station_codes[mark] = code
        elif domes is not None and domes == domes_of_first_point[code]:
            station_codes[mark] = code
        else:
            station_codes[mark] = f"{code}-{point}"
            log.warning(f"{origin.at(0)}{code} names several marks, so its point {point} ({domes}) is {code}-{point}.")
    return station_codes


def _row_of(
    solution: _Solution, contents: _Contents, station_codes: dict[_Mark, str], solution_name: str
) -> dict[str, Any]:
    """Return what the three blocks say about one solution. Raise a ValueError if any of it is missing."""
    mark, number = solution.key
    site = contents.sites.get(mark)
    interval = contents.interval_of(solution.key)
    if site is None or interval is None:
        block = _SITES if site is None else _EPOCHS
        raise ValueError(f"{mark.code} {mark.point} {number} is estimated here and is not in {block}.")
    _require_whole_vectors(solution)
    description_is_a_name = site.description not in (mark.code, f"{mark.code} {site.domes}")
    row = {
        "station": station_codes[mark],
        "domes": site.domes,
        "name_if_none": site.description if description_is_a_name else None,
        "solution": solution_name,
        "segment": float(number) if number.isascii() and number.isdigit() else np.nan,
        "epoch": decimal_year(_reference_epoch(solution)),
        "valid_from": interval.start,
        "valid_until": interval.end,
    }
    for parameter, name in _PARAMETERS.items():
        estimate = solution.estimates.get(parameter, _NO_ESTIMATE)
        row[name] = estimate.value
        row[f"sigma_{name}"] = estimate.sigma
    return row


def _require_whole_vectors(solution: _Solution) -> None:
    """Raise a ValueError unless the solution has three coordinates, and either three velocities or none."""
    has_velocity = any(parameter in solution.estimates for parameter in _VELOCITIES)
    needed = _PARAMETERS if has_velocity else _COORDINATES
    lacking = [parameter for parameter in needed if parameter not in solution.estimates]
    if lacking:
        raise ValueError(f"{solution.key.mark.code}, solution {solution.key.number}, has no {', '.join(lacking)}.")


def _reference_epoch(solution: _Solution) -> datetime:
    epoch, *other_epochs = {solution.estimates[parameter].epoch for parameter in _COORDINATES}
    if other_epochs or epoch is None:
        raise ValueError(f"the coordinates of {solution.key.mark.code} have no common reference epoch.")
    return epoch
