"""SIRGAS's multi-year solutions (a .CRD and a .VEL file, which are not Bernese files) and its weekly series."""

import re
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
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
    heading_line,
    parse_domes,
    parse_number,
)
from registry.formats.text.file_rows import FileRows, Origin, parse_rows
from registry.messages import get_logger
from registry.times import decimal_year

log = get_logger(__name__)

MULTI_YEAR = re.compile(r"^ *NUM +STATION NAME +(V?)X\[m(?:/a)?\] +sig_", re.MULTILINE)
WEEKLY = re.compile(r"^ *\d{4}\.\d+\s+\d{4}-\d\d-\d\d\s+\d{3,4}\s+\S+\s+\S+\s+\S+(\s+[-\d.]\S*){6} *$", re.MULTILINE)

_GPS_EPOCH = datetime(1980, 1, 6, tzinfo=UTC)


def _day(text: str) -> datetime:
    try:
        if re.fullmatch(r"(19|2[01])\d\d-\d\d-\d\d", text):
            return datetime.fromisoformat(text).replace(tzinfo=UTC)
    except ValueError:
        pass
    raise ValueError(f"{text!r} is not a date such as 2022-04-30.")


def _rows(
    origin: Origin, lines: Sequence[str], start: int, width: int, parse: Callable[[list[str]], dict[str, Any]]
) -> FileRows:
    def parse_line(line: str) -> dict[str, Any]:
        if len(cells := line.split()) != width:
            raise ValueError(f"{len(cells)} values where {width} belong. Is the file cut short?")
        return parse(cells)

    body = ((n, line) for n, line in enumerate(lines[start:], start + 1) if line.strip(" -\t") and line[0] not in "#%")
    return parse_rows(origin, body, parse_line)


def read_multi_year(origin: Origin, lines: Sequence[str]) -> StationFile:
    """Positions, or velocities from a .VEL file, with one row for each solution interval of a station."""
    start, heading = heading_line(origin, lines, MULTI_YEAR)
    values, sigmas = (VELOCITY, SIGMA_VELOCITY) if heading[1] else (XYZ, SIGMA_XYZ)
    half = PairHalf(PairedFormat.SIRGAS_MULTI_YEAR, holds_velocities=bool(heading[1]))
    origin.understood["format"] = half.describe()
    prose = "\n".join(lines[:start])
    frame = re.search(r"Reference frame:? +(\S+?),? +epoch:? +(\d{4}(?:\.\d+)?)", prose, re.IGNORECASE)
    name = re.search(r"^(\S+): SIRGAS Reference Frame", prose, re.MULTILINE | re.IGNORECASE)
    common = {
        "solution": name[1] if name else None,
        "frame": frame[1] if frame else None,
        "epoch": float(frame[2]) if frame else np.nan,
    }

    def parse(cells: list[str]) -> dict[str, Any]:
        numbers = [parse_number(cell) for cell in cells[3:9]]
        return {
            "station": cells[1],
            "domes": parse_domes(cells[2]),
            **dict(zip(values, numbers[0::2], strict=True)),
            **dict(zip(sigmas, numbers[1::2], strict=True)),
            "segment": parse_number(cells[10]),
            "valid_from": _day(cells[11]),
            "valid_until": _day(cells[12]) + timedelta(days=1),  # END is the last day with data
            **common,
        }

    records = _rows(origin, lines, start, 13, parse).without_repeats("station", "segment")
    stated = re.search(r"(\d{1,9}) stations with (\d{1,9}) occupations", prose)
    if stated and int(stated[2]) != len(records) and not origin.faults:
        log.warning(f"{origin.at(0)}the header announces {stated[2]} solutions and the file has {len(records)}.")
    return StationFile(records, half=half)


def read_weekly(origin: Origin, lines: Sequence[str]) -> StationFile:
    """One position for each GPS week, valid for that week, each in the frame that its line names."""
    origin.understood["format"] = "SIRGAS weekly series"

    def parse(cells: list[str]) -> dict[str, Any]:
        week = parse_number(cells[2])
        epoch, slip = parse_number(cells[0]), (_day(cells[1]) - _GPS_EPOCH).days // 7 - week
        if abs(slip) > 1:
            raise ValueError(f"{cells[1]} is not in GPS week {cells[2]}.")
        if slip:  # published series have lines that carry a neighbouring week's date
            log.warning(
                f"{origin.at(0)}GPS week {cells[2]} is dated {cells[1]}, a week off. The week is taken as right."
            )
            epoch = decimal_year(_GPS_EPOCH + timedelta(weeks=week + 0.5))
        return {
            "station": cells[4],
            "domes": parse_domes(cells[5]),
            "solution": "SIRGAS weekly",
            "frame": cells[3],
            "epoch": epoch,
            "segment": week,
            "valid_from": _GPS_EPOCH + timedelta(weeks=week),
            "valid_until": _GPS_EPOCH + timedelta(weeks=week + 1),
            **dict(zip((*XYZ, *SIGMA_XYZ), map(parse_number, cells[6:]), strict=True)),
        }

    start = next((n for n, line in enumerate(lines) if re.match(r" *\d{4}\.\d+\s+\d{4}-", line)), 0)
    return StationFile(_rows(origin, lines, start, 12, parse))
