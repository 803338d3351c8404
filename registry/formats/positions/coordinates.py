"""What every source of station records shares: their columns, and the checks on positions."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

import numpy as np

from registry.formats.tables.cells import clean_code
from registry.formats.text import numbers, units
from registry.formats.text.cleaning import clean_text
from registry.formats.text.file_rows import BadCellError, FileRows, Origin
from registry.geodesy import ellipsoid
from registry.geodesy.arrays import unset
from registry.terms import DecimalMark

DOMES = r"\d{5}[MS]\d{3}"

DESCRIPTION = ("domes", "name", "country", "agency", "role", "status")
GEODETIC = ("latitude", "longitude", "ellipsoidal_height")
XYZ = ("x", "y", "z")
VELOCITY = ("vx", "vy", "vz")
SIGMA_XYZ = ("sigma_x", "sigma_y", "sigma_z")
SIGMA_VELOCITY = ("sigma_vx", "sigma_vy", "sigma_vz")
POSITION_NUMBERS = (*GEODETIC, *XYZ, *VELOCITY, *SIGMA_XYZ, *SIGMA_VELOCITY, "sigma_h", "epoch", "segment")
POSITION_LABELS = ("solution", "frame", "tide_system", "valid_from", "valid_until")


class PairedFormat(Enum):
    """Names a format that keeps positions in a .CRD file and their velocities in a .VEL file."""

    BERNESE = "Bernese"
    SIRGAS_MULTI_YEAR = "SIRGAS multi-year"


@dataclass(frozen=True)
class PairHalf:
    """Says which half of a pair of .CRD and .VEL files a file is."""

    format: PairedFormat
    holds_velocities: bool

    def describe(self) -> str:
        """Return the words that a dry run shows, such as ``Bernese velocities``."""
        content = "velocities" if self.holds_velocities else "positions"
        return f"{self.format.value} {content}"


@dataclass
class StationFile:
    """Records with ``station`` and any of the columns above. A station has a row for each solution interval.

    A row with no height places its station on the map and gives no position to compute from.
    ``name_if_none`` is a name that does not replace one that the station has.
    """

    records: FileRows
    velocities_from: Path | None = None
    half: PairHalf | None = None


def stem_of(origin: Origin) -> str:
    """The file's name without its extensions, which names a solution that has no other name."""
    name = re.sub(r"(?i)\.gz$", "", origin.path.name if origin.path else "")
    return name.rpartition(".")[0] or name


def heading_line(origin: Origin, lines: Sequence[str], pattern: re.Pattern[str]) -> tuple[int, re.Match[str]]:
    for number, line in enumerate(lines, 1):
        if found := pattern.match(line):
            return number, found
    raise origin.refuse(0, "the line of column headings is damaged.")


def parse_domes(cell: str) -> str | None:
    """None for the dashes and blanks that stand for no number."""
    if re.fullmatch(r"[-_ ]*+[MS]?[-_ ]*", cell):
        return None
    if not re.fullmatch(DOMES, cell.upper(), re.ASCII):
        raise BadCellError(cell, "is not a DOMES number such as 42321M001.")
    return cell.upper()


def parse_number(cell: str) -> float:
    """A number that a program wrote: with a decimal point, and perhaps a Fortran exponent."""
    value = np.nan if "," in cell else numbers.parse(cell, DecimalMark.POINT)
    if np.isnan(value):
        raise BadCellError(cell, "is not a number.")
    return value


def complete_positions(records: FileRows) -> None:
    """Give each position both forms of coordinates, from X, Y and Z where it has them, and check it."""
    given = np.array([records.numbers(name) for name in GEODETIC])
    cartesian = np.array([records.numbers(name) for name in XYZ])
    has_xyz = np.isfinite(cartesian).all(axis=0)
    derived = np.array(ellipsoid.to_geodetic(*np.where(has_xyz & (np.abs(cartesian) < 1e9).all(axis=0), cartesian, 0)))
    off_ground = has_xyz & ~((derived[2] >= units.HEIGHT.low) & (derived[2] <= units.HEIGHT.high))
    records.fault_where(off_ground, "x, y and z are not on the Earth's surface. Are they geocentric, and in metres?")
    apart = np.abs((derived - given + 180) % 360 - 180)[:2].max(axis=0) > 1e-3
    records.fault_where(
        has_xyz & ~off_ground & (apart | (np.abs(derived[2] - given[2]) > 0.06)),
        "x, y and z are not the same point as latitude, longitude and h. Keep one of the two sets.",
    )
    records.columns.update(zip(GEODETIC, np.where(has_xyz, derived, given), strict=True))
    records.columns.update(zip(XYZ, np.where(has_xyz, cartesian, ellipsoid.to_cartesian(*given)), strict=True))


def check_series(records: FileRows) -> None:
    """The checks that a table's cells get one by one, for the numbers and intervals of a coordinate solution."""
    for name in ("station", "solution", "frame", "name", "name_if_none", "country", "agency"):
        for row, text in enumerate(values := records.labels(name)):
            try:
                values[row] = text and (clean_code if name == "station" else clean_text)(text)
            except ValueError as error:
                records.origin.fault(records.lines[row], f"station {text[:30]!r} {error}")
    records.fault_where(unset(records.labels("station")), "the station has no code.")
    segments = records.numbers("segment")
    records.fault_where((segments < 0) | (segments > 99_999) | (segments % 1 > 0), "this is no solution number.")
    checks = {
        **dict.fromkeys(VELOCITY, units.VELOCITY),
        **dict.fromkeys(SIGMA_XYZ, units.SIGMA_LENGTH),
        **dict.fromkeys(SIGMA_VELOCITY, units.SIGMA_VELOCITY),
        "epoch": units.EPOCH,
    }
    for name, quantity in checks.items():
        given = records.numbers(name)
        if name.startswith("sigma"):  # solutions print 0 for a coordinate that was held fixed
            records.columns[name] = given = np.where(given == 0, np.nan, given)
        records.fault_where((given < quantity.low) | (given > quantity.high), f"{name} {quantity.out_of_range}")
    intervals = zip(records.labels("valid_from"), records.labels("valid_until"), strict=True)
    backwards = np.array([bool(start and end and start >= end) for start, end in intervals], dtype=bool)
    records.fault_where(backwards, "the interval ends before it starts.")
    if "x" in records.columns:
        complete_positions(records)
