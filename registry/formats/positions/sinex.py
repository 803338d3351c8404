"""Reads station positions, velocities and covariances from SINEX.

SITE/ID describes each mark, which is known by a site code and a point code. SOLUTION/EPOCHS gives the interval of each
of a mark's numbered solutions. SOLUTION/ESTIMATE gives their coordinates and velocities, with one parameter on each
line. ``sinex_covariances`` reads the matrix.
"""

import re
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from registry.formats.positions.coordinates import StationFile, parse_number, stem_of
from registry.formats.positions.frame_names import find_frame
from registry.formats.positions.sinex_blocks import (
    EPOCHS,
    ESTIMATES,
    REFERENCE,
    SITES,
    SOLUTION_BLOCKS,
    Blocks,
    Mark,
    Site,
    parse_time,
    split_words,
)
from registry.formats.positions.sinex_covariances import NO_PARAMETER, Parameters, add_covariances
from registry.formats.text.file_rows import Origin, parse_rows
from registry.messages import get_logger
from registry.times import decimal_year

log = get_logger(__name__)

# These lead from the type of a parameter to our column for its value.
_COORDINATES = {"STAX": "x", "STAY": "y", "STAZ": "z"}
_VELOCITIES = {"VELX": "vx", "VELY": "vy", "VELZ": "vz"}
_PARAMETERS = _COORDINATES | _VELOCITIES

_ANY_SOLUTION = "----"

_GLOBAL_MAKERS = ("IGN", "IGS")
_FIRST_YEAR_OF_MODELS = 2016
"""ITRF2014, the first solution with post-seismic models, came out in this year."""

_STATED_FRAME = re.compile(r"\s*REFERENCE[ _]FRAME\s+(?P<name>.+)", re.IGNORECASE)
_PARAMETER_NUMBER = re.compile(r"\d{1,5}", re.ASCII)


class _SolutionKey(NamedTuple):
    mark: Mark
    number: str
    """It has no leading zeros."""


class _Interval(NamedTuple):
    """Holds the time for which a solution is valid. None leaves that end open."""

    start: datetime | None
    end: datetime | None


class _Estimate(NamedTuple):
    value: float
    sigma: float
    epoch: datetime | None
    number: int
    """This is the parameter's row and column in the matrix."""


_NO_ESTIMATE = _Estimate(np.nan, np.nan, None, NO_PARAMETER)


@dataclass
class _Solution:
    """Holds the estimates of one solution of one mark, by the type of their parameter."""

    key: _SolutionKey
    first_line: int
    estimates: dict[str, _Estimate] = field(default_factory=dict)


@dataclass
class _Contents:
    """Holds what the three blocks say. Each ``add_`` method takes one line, and raises a ValueError for a bad one."""

    sites: dict[Mark, Site]
    intervals: dict[_SolutionKey, _Interval] = field(default_factory=dict)
    solutions: dict[_SolutionKey, _Solution] = field(default_factory=dict)
    last_parameter: int = 0

    def add_interval(self, _line_number: int, line: str) -> None:
        """Take a line of SOLUTION/EPOCHS."""
        code, point, number, _technique, start, end, *_ = split_words(line, at_least=6)
        key = _SolutionKey(Mark(code, point), number.lstrip("0"))
        self.intervals[key] = _Interval(parse_time(start), parse_time(end))

    def add_estimate(self, line_number: int, line: str) -> None:
        """Take a line of SOLUTION/ESTIMATE, unless its parameter is of another kind, such as the pole's position."""
        index, parameter, *_ = split_words(line, at_least=2)
        parameter_number = int(index) if _PARAMETER_NUMBER.fullmatch(index) else NO_PARAMETER
        self.last_parameter = max(self.last_parameter, parameter_number)
        if parameter not in _PARAMETERS:
            return
        _index, _type, code, point, number, epoch, unit, _constraint, value, sigma, *_ = split_words(line, at_least=10)
        allowed_units = ("M",) if parameter in _COORDINATES else ("M/Y", "M/YR", "M/A")
        if unit not in allowed_units:
            raise ValueError(f"{parameter} is in {unit.lower()!r}, and SINEX prescribes m and m/y.")
        key = _SolutionKey(Mark(code, point), number.lstrip("0"))
        if key not in self.solutions:
            self.solutions[key] = _Solution(key, line_number)
        estimates = self.solutions[key].estimates
        if parameter in estimates:
            raise ValueError(f"{parameter} of {code}, solution {number}, comes a second time.")
        estimates[parameter] = _Estimate(parse_number(value), parse_number(sigma), parse_time(epoch), parameter_number)

    def interval_of(self, key: _SolutionKey) -> _Interval | None:
        """Return the interval of a solution, or None if SOLUTION/EPOCHS has none for it."""
        # Dashes stand for any solution. IGS's combinations then do not always repeat the estimate's point code.
        any_of_this_mark = _SolutionKey(key.mark, _ANY_SOLUTION)
        any_of_point_a = _SolutionKey(Mark(key.mark.code, "A"), _ANY_SOLUTION)
        for candidate in (key, any_of_this_mark, any_of_point_a):
            if candidate in self.intervals:
                return self.intervals[candidate]
        return None


def read_sinex(blocks: Blocks) -> StationFile:
    """Return a row for each solution of each mark. The solution takes the file's name."""
    origin = blocks.origin
    origin.understood["format"] = "SINEX"
    contents = _read_contents(blocks)
    station_codes = _station_codes(origin, contents)
    solution_name = stem_of(origin)
    solutions = ((solution.first_line, solution) for solution in contents.solutions.values())
    records = parse_rows(origin, solutions, lambda solution: _row_of(solution, contents, station_codes, solution_name))
    if not origin.faults:
        add_covariances(records, _parameters_of(contents, blocks))
    if blocks.encoding:
        origin.understood["encoding"] = blocks.encoding
    if frame := _stated_frame(blocks):
        records.columns["frame"] = np.full(len(records), frame, dtype=object)

    is_global = blocks.header.maker in _GLOBAL_MAKERS
    has_velocities = bool(np.isfinite(records.numbers("vx")).any())
    may_take_model = is_global and has_velocities and blocks.header.year_made >= _FIRST_YEAR_OF_MODELS
    return StationFile(records, is_global=is_global, may_take_model=may_take_model)


def _read_contents(blocks: Blocks) -> _Contents:
    origin = blocks.origin
    missing = [name for name in SOLUTION_BLOCKS if name not in blocks.lines]
    if missing:
        raise origin.refuse(0, f"the block {' and the block '.join(missing)} is missing.")
    contents = _Contents(blocks.sites())
    blocks.read_each_line(EPOCHS, contents.add_interval)
    blocks.read_each_line(ESTIMATES, contents.add_estimate)
    origin.check()
    if not contents.solutions:
        raise origin.refuse(0, f"{ESTIMATES} has no station coordinates (STAX, STAY, STAZ).")
    return contents


def _stated_frame(blocks: Blocks) -> str | None:
    """Return the frame on the line REFERENCE FRAME of FILE/REFERENCE, which some agencies add to the format.

    A frame that is named anywhere else may be that of an input, an antenna model or an agency, so it is not taken.
    """
    for _number, line in blocks.lines.get(REFERENCE, []):
        stated = _STATED_FRAME.match(line)
        frame = find_frame(stated["name"]) if stated else None
        if frame:
            return frame.name
    return None


def _parameters_of(contents: _Contents, blocks: Blocks) -> Parameters:
    """Return the numbers by which the matrix knows each solution's coordinates and velocities."""
    numbers = []
    for solution in contents.solutions.values():
        numbers.append([solution.estimates.get(parameter, _NO_ESTIMATE).number for parameter in _PARAMETERS])
    return Parameters(np.array(numbers), contents.last_parameter, blocks.header.parameter_count)


def _station_codes(origin: Origin, contents: _Contents) -> dict[Mark, str]:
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
    solution: _Solution, contents: _Contents, station_codes: dict[Mark, str], solution_name: str
) -> dict[str, Any]:
    """Return what the three blocks say about one solution. Raise a ValueError if any of it is missing."""
    mark, number = solution.key
    site = contents.sites.get(mark)
    interval = contents.interval_of(solution.key)
    if site is None or interval is None:
        block = SITES if site is None else EPOCHS
        raise ValueError(f"{mark.code} {mark.point} {number} is estimated here and is not in {block}.")
    _require_whole_vectors(solution)
    row = {
        "station": station_codes[mark],
        "domes": site.domes,
        "name_if_none": site.name,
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
