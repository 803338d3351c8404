"""Coordinate (.CRD) and velocity (.VEL) files of the Bernese GNSS Software."""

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
    heading_line,
    parse_number,
    stem_of,
)
from registry.formats.text.dates import parse_date
from registry.formats.text.file_rows import Origin, parse_rows
from registry.geodesy.arrays import unset
from registry.messages import get_logger
from registry.times import decimal_year

log = get_logger(__name__)

SIGNATURE = re.compile(r"^ *NUM +STATION NAME +(V?)X \(M(?:/Y)?\)", re.MULTILINE)

_NUMBER = r"([-+]?\d*\.\d+)"
_ROW = re.compile(rf"\s*\d+\s+(\S.{{0,24}}?)\s+{_NUMBER}\s+{_NUMBER}\s+{_NUMBER}(?:\s+(\D\S*).*)?")


def read_bernese(origin: Origin, lines: Sequence[str]) -> StationFile:
    start, heading = heading_line(origin, lines, SIGNATURE)
    half = PairHalf(PairedFormat.BERNESE, holds_velocities=bool(heading[1]))
    origin.understood["format"] = half.describe()
    header = "\n".join(lines[:start])
    frame = re.search(r"LOCAL GEODETIC DATUM: *(.{0,40}?) *(?:EPOCH:|$)", header, re.MULTILINE)
    epoch = np.nan
    if not heading[1] and (stated := re.search(r"EPOCH: *(\S.*)", header)):
        try:
            epoch = decimal_year(parse_date(" ".join(stated[1].split()), None))
        except ValueError:
            origin.fault(header.count("\n", 0, stated.start()) + 1, f"the epoch {stated[1][:30]!r} is not a date.")

    def parse(line: str) -> dict[str, Any]:
        if not (found := _ROW.fullmatch(line.rstrip()[:300])):
            raise ValueError("this is not a number, a station's name and three values. Is the file cut short?")
        named = re.fullmatch(rf"(.+?) +({DOMES})", found[1])
        return {
            "station": named[1] if named else found[1],
            "domes": named[2] if named else None,
            "solution": None if heading[1] else stem_of(origin),
            "frame": frame[1] if frame else None,
            "epoch": epoch,
            "flag": found[5],
            **dict(zip(VELOCITY if heading[1] else XYZ, map(parse_number, found.group(2, 3, 4)), strict=True)),
        }

    body = ((number, line) for number, line in enumerate(lines[start:], start + 1) if line.strip())
    records = parse_rows(origin, body, parse).without_repeats("station")
    unflagged = unset(records.columns.pop("flag"))
    if not heading[1] and unflagged.any() and not unflagged.all():
        codes = ", ".join(records.columns["station"][unflagged][:8])
        log.warning(
            f"{origin.at(records.lines[unflagged][0])}no flag on {codes} ({unflagged.sum()} in all): such coordinates"
            " were not estimated in this solution, and may be approximate."
        )
    return StationFile(records, half=half)
