"""Station positions and velocities from SINEX. Post-seismic models, which come in a file apart, are not applied."""

import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from registry.formats.positions.coordinates import (
    SIGMA_VELOCITY,
    SIGMA_XYZ,
    VELOCITY,
    XYZ,
    parse_domes,
    parse_number,
    stem_of,
)
from registry.formats.text import decoding
from registry.formats.text.dates import full_year
from registry.formats.text.file_rows import FileRows, Origin, parse_rows
from registry.messages import get_logger
from registry.times import decimal_year

log = get_logger(__name__)

SIGNATURE = re.compile(r"\A\s*%=SNX")

_SITES, _EPOCHS, _ESTIMATES = "SITE/ID", "SOLUTION/EPOCHS", "SOLUTION/ESTIMATE"
_POSITION = dict(zip(("STAX", "STAY", "STAZ"), zip(XYZ, SIGMA_XYZ, strict=True), strict=True))
_MOTION = dict(zip(("VELX", "VELY", "VELZ"), zip(VELOCITY, SIGMA_VELOCITY, strict=True), strict=True))

Lines = list[tuple[int, str]]
Key = tuple[str, ...]
"""Site code, point code and, where it matters, solution number."""


def _instant(cell: str) -> datetime | None:
    """None for 00:000:00000, which leaves an interval open."""
    found = re.fullmatch(r"(\d\d|19\d\d|2[01]\d\d|0000):(\d{3}):(\d{5})", cell, re.ASCII)
    if not found or int(found[2]) > 366 or int(found[3]) > 86_400:
        raise ValueError(f"{cell[:30]!r} is not a SINEX time such as 10:006:43185.")
    year, day, seconds = map(int, found.groups())
    if year == day == seconds == 0:
        return None
    return datetime(full_year(year), 1, 1, tzinfo=UTC) + timedelta(days=day - 1, seconds=seconds)


def _blocks(origin: Origin) -> dict[str, Lines]:
    """The three blocks that are needed. Reading stops after them, so a covariance matrix costs nothing."""
    blocks: dict[str, Lines] = {}
    current, opened = None, 0
    with decoding.stream_text(origin) as stream:
        for line in stream.lines():
            name = line[1:].strip().upper()
            if line.startswith("+") and current is None and name in (_SITES, _EPOCHS, _ESTIMATES):
                current, opened, blocks[name] = name, stream.line, []
            elif current and line.startswith(("+", "-")):
                if line[0] + name != f"-{current}":
                    break
                current = None
                if len(blocks) == 3:
                    break
            elif current and line.strip() and not line.startswith("*"):
                blocks[current].append((stream.line, line))
    if current:
        raise origin.refuse(opened, f"the block {current} starts here and never ends. Is the file cut short?")
    if missing := [name for name in (_SITES, _EPOCHS, _ESTIMATES) if name not in blocks]:
        raise origin.refuse(0, f"the block {' and the block '.join(missing)} is missing.")
    return blocks


def _each(origin: Origin, lines: Lines, take: Callable[[int, str], None]) -> None:
    for number, line in lines:
        try:
            take(number, line)
        except ValueError as error:
            origin.fault(number, str(error))


def _fields(line: str, count: int) -> list[str]:
    if len(cells := line.upper().split()) < count:
        raise ValueError(f"{len(cells)} values where {count} belong.")
    return cells


def read_sinex(origin: Origin) -> FileRows:
    origin.understood["format"] = "SINEX"
    blocks = _blocks(origin)
    sites: dict[Key, tuple[str | None, str]] = {}
    intervals: dict[Key, tuple[datetime | None, datetime | None]] = {}
    solutions: dict[Key, tuple[int, dict[str, tuple[float, float, datetime | None]]]] = {}

    def take_site(_: int, line: str) -> None:
        sites[tuple(_fields(line[:8], 2))] = parse_domes(line[9:18].strip()), line[21:43].strip()

    def take_interval(_: int, line: str) -> None:
        code, point, solution, _technique, start, end = _fields(line, 6)[:6]
        intervals[code, point, solution.lstrip("0")] = _instant(start), _instant(end)

    def take_estimate(number: int, line: str) -> None:
        if (kind := _fields(line, 2)[1]) in _POSITION | _MOTION:
            code, point, solution, epoch, unit, _constraint, value, sigma = _fields(line, 10)[2:10]
            if unit not in (("M",) if kind in _POSITION else ("M/Y", "M/YR", "M/A")):
                raise ValueError(f"{kind} is in {unit.lower()!r}, and SINEX prescribes m and m/y.")
            parameters = solutions.setdefault((code, point, solution.lstrip("0")), (number, {}))[1]
            if kind in parameters:
                raise ValueError(f"{kind} of {code}, solution {solution}, comes a second time.")
            parameters[kind] = parse_number(value), parse_number(sigma), _instant(epoch)

    for name, take in ((_SITES, take_site), (_EPOCHS, take_interval), (_ESTIMATES, take_estimate)):
        _each(origin, blocks[name], take)
    origin.check()
    if not solutions:
        raise origin.refuse(0, f"{_ESTIMATES} has no station coordinates (STAX, STAY, STAZ).")
    codes = _station_codes(origin, {key[:2]: sites[key[:2]][0] for key in solutions if key[:2] in sites})

    def parse(key: Key) -> dict[str, Any]:
        parameters = solutions[key][1]
        # Dashes stand for any solution. IGS's combinations then do not always repeat the estimate's point code.
        interval = intervals.get(key) or intervals.get((*key[:2], "----")) or intervals.get((key[0], "A", "----"))
        if key[:2] not in sites or not interval:
            raise ValueError(
                f"{' '.join(key)} is estimated here and is not in {_EPOCHS if key[:2] in sites else _SITES}."
            )
        if lacking := (_POSITION | (_MOTION if parameters.keys() & _MOTION else {})).keys() - parameters.keys():
            raise ValueError(f"{key[0]}, solution {key[2]}, has no {', '.join(sorted(lacking))}.")
        epoch, *others = {parameters[kind][2] for kind in _POSITION}
        if others or not epoch:
            raise ValueError(f"the coordinates of {key[0]} have no common reference epoch.")
        domes, description = sites[key[:2]]
        row = {
            "station": codes[key[:2]],
            "domes": domes,
            "name_if_none": None if description in (key[0], f"{key[0]} {domes}") else description,
            "solution": stem_of(origin),
            "segment": float(key[2]) if key[2].isascii() and key[2].isdigit() else np.nan,
            "epoch": decimal_year(epoch),
            "valid_from": interval[0],
            "valid_until": interval[1],
        }
        for kind, names in (_POSITION | _MOTION).items():
            row |= dict(zip(names, parameters.get(kind, (np.nan, np.nan)), strict=False))
        return row

    return parse_rows(origin, ((line, key) for key, (line, _) in solutions.items()), parse)


def _station_codes(origin: Origin, domes: dict[Key, str | None]) -> dict[Key, str]:
    """Where one site code covers several marks, the first point keeps it and the others get their letter added."""
    first: dict[str, str | None] = {}
    codes: dict[Key, str] = {}
    for (code, point), number in sorted(domes.items()):
        is_other = code in first and (number is None or first[code] != number)
        first.setdefault(code, number)
        codes[code, point] = f"{code}-{point}" if is_other else code
        if is_other:
            log.warning(f"{origin.at(0)}{code} names several marks, so its point {point} ({number}) is {code}-{point}.")
    return codes
