"""What every reader of stations shares: the names of the columns that it returns, and the checks on positions."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

import numpy as np

from registry.formats.tables.codes import clean_code
from registry.formats.text import numbers, units
from registry.formats.text.cleaning import clean_text
from registry.formats.text.file_rows import QUOTED_LENGTH, BadCellError, FileRows, Origin
from registry.geodesy import ellipsoid
from registry.geodesy.arrays import Array, Mask, is_unset
from registry.records.stations import DESCRIPTION_KEYS
from registry.terms import DecimalMark

GEODETIC = ("latitude", "longitude", "ellipsoidal_height")
XYZ = ("x", "y", "z")
VELOCITY = ("vx", "vy", "vz")
SIGMA_XYZ = ("sigma_x", "sigma_y", "sigma_z")
SIGMA_VELOCITY = ("sigma_vx", "sigma_vy", "sigma_vz")
POSITION_NUMBERS = (*GEODETIC, *XYZ, *VELOCITY, *SIGMA_XYZ, *SIGMA_VELOCITY, "sigma_h", "epoch", "segment")
POSITION_LABELS = ("solution", "frame", "tide_system", "valid_from", "valid_until")

DOMES = r"\d{5}[MS]\d{3}"
"""This is the pattern of a DOMES number, such as 42321M001."""

FAR_FROM_EARTH = 1e9
"""A coordinate beyond this many metres is kept out of the conversion to latitude and height, which could overflow."""

# This matches "---------", "-----M---" and blanks, which stand for a station with no DOMES number.
_NO_DOMES = re.compile(r"[-_ ]*+[MS]?[-_ ]*")
_GZIP_EXTENSION = re.compile(r"\.gz$", re.IGNORECASE)

# If a row has both forms of coordinates, they may differ by this much, in degrees and in metres, through rounding.
_ANGLE_TOLERANCE = 1e-3
_HEIGHT_TOLERANCE = 0.06

_LARGEST_SEGMENT = 99_999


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
    """Holds the stations of one file. A station has a row for each interval, or segment, of its solution.

    The rows have the column ``station``, and any of ``DESCRIPTION_KEYS``, ``POSITION_NUMBERS`` and ``POSITION_LABELS``.
    They may have ``name_if_none``, a name that does not replace one that the station has already. A row with no height
    places its station on the map, and gives no position to compute from.

    The rows of a file with a matrix have ``COVARIANCE_KEYS``, in metres and years. Those of a solution that takes a
    post-seismic model have ``postseismic_model``, which says whether the model was given.
    """

    records: FileRows
    velocities_from: Path | None = None
    """This is the .VEL file whose velocities have been added to the rows."""
    half: PairHalf | None = None
    """It is None unless the file is a .CRD or a .VEL file."""
    is_global: bool = False
    """It is true for one of ITRF's tables, and for a SINEX file that IGN or IGS made."""
    may_take_model: bool = False
    """Says that solutions of this kind come with a post-seismic model, unless their frame is older than ITRF2014."""
    postseismic: FileRows | None = None
    """Holds a row for each term of the solution's post-seismic model and each station that the term moves.

    The columns are ``station``, ``earthquake_at``, ``direction``, ``form``, ``amplitude`` in metres and ``relaxation``
    in years. The origin and the lines are those of the model's file.
    """


def stem_of(origin: Origin) -> str:
    """Return the file's name without its extension and any ``.gz``. It names a solution that has no other name."""
    name = _GZIP_EXTENSION.sub("", origin.file.name)
    stem, _, _ = name.rpartition(".")
    return stem if stem else name


def find_headings(origin: Origin, lines: Sequence[str], pattern: re.Pattern[str]) -> tuple[int, re.Match[str]]:
    """Return the number of the line of column headings, and the pattern's match in it."""
    for number, line in enumerate(lines, 1):
        if headings := pattern.match(line):
            return number, headings
    raise origin.refuse(0, "the line of column headings is damaged.")


def require_whole_last_number(origin: Origin, lines: Sequence[str], decimals: int) -> None:
    """Note a fault if the file stops with no line end, in a number with fewer decimals than its format prints."""
    _, point, after_point = lines[-1].rpartition(".")
    if point and re.fullmatch(r"\d*", after_point) and len(after_point) < decimals:
        origin.fault(len(lines), "the file ends inside a number. Is it cut short?")


def parse_domes(cell: str) -> str | None:
    """Return a DOMES number in upper case, or None for the dashes and blanks that stand for no number."""
    if _NO_DOMES.fullmatch(cell):
        return None
    if not re.fullmatch(DOMES, cell.upper(), re.ASCII):
        raise BadCellError(cell, "is not a DOMES number such as 42321M001.")
    return cell.upper()


def parse_number(cell: str) -> float:
    """Return a number that a program wrote: with a decimal point, no comma, and perhaps with a Fortran exponent."""
    value = np.nan if "," in cell else numbers.parse(cell, DecimalMark.POINT)
    if np.isnan(value):
        raise BadCellError(cell, "is not a number.")
    return value


def complete_positions(records: FileRows) -> None:
    """Give each position both forms of coordinates, and check them. Where a row has both, X, Y and Z hold."""
    if not any(name in records.columns for name in XYZ):  # This is the usual table, which needs no large copies.
        latitude, longitude, height = (records.numbers(name) for name in GEODETIC)
        records.columns.update(zip(GEODETIC, (latitude, longitude, height), strict=True))
        records.columns.update(zip(XYZ, ellipsoid.to_cartesian(latitude, longitude, height), strict=True))
        return
    # Each of these arrays has three rows, one for each coordinate.
    geodetic = np.array([records.numbers(name) for name in GEODETIC])
    cartesian = np.array([records.numbers(name) for name in XYZ])
    has_xyz = np.isfinite(cartesian).all(axis=0)
    from_xyz = _to_geodetic(cartesian)
    _, _, height = from_xyz

    on_surface = (height >= units.HEIGHT.low) & (height <= units.HEIGHT.high)
    records.fault_where(
        has_xyz & ~on_surface, "x, y and z are not on the Earth's surface. Are they geocentric, and in metres?"
    )
    records.fault_where(
        has_xyz & on_surface & _are_different_points(from_xyz, geodetic),
        "x, y and z are not the same point as latitude, longitude and h. Keep one of the two sets.",
    )
    records.columns.update(zip(GEODETIC, np.where(has_xyz, from_xyz, geodetic), strict=True))
    records.columns.update(zip(XYZ, np.where(has_xyz, cartesian, ellipsoid.to_cartesian(*geodetic)), strict=True))


def _to_geodetic(cartesian: Array) -> Array:
    """Return latitude, longitude and height as three rows. A missing or absurd point becomes the Earth's centre."""
    convertible = (np.abs(cartesian) < FAR_FROM_EARTH).all(axis=0)
    x, y, z = np.where(convertible, cartesian, 0)
    return np.array(ellipsoid.to_geodetic(x, y, z))


def _are_different_points(first: Array, second: Array) -> Mask:
    """Compare two arrays whose rows are latitude, longitude and height. What is missing does not count as different."""
    difference = first - second
    angles, height = difference[:2], difference[2]
    angles_within_half_turn = (angles + 180) % 360 - 180
    largest_angle = np.abs(angles_within_half_turn).max(axis=0)
    different: Mask = (largest_angle > _ANGLE_TOLERANCE) | (np.abs(height) > _HEIGHT_TOLERANCE)
    return different


def clean_and_check(records: FileRows) -> None:
    """Clean and check the rows of a coordinate file or a site log, as a table's cells are when they are read."""
    _clean_codes(records)
    _clean_texts(records)
    segments = records.numbers("segment")
    is_no_segment = (segments < 0) | (segments > _LARGEST_SEGMENT) | (segments % 1 > 0)
    records.fault_where(is_no_segment, "this is no solution number.")
    _check_ranges(records)
    _check_intervals(records)
    if "x" in records.columns:
        complete_positions(records)


def _clean_codes(records: FileRows) -> None:
    codes = records.labels("station")
    for row, code in enumerate(codes):
        if not code:
            continue
        try:
            codes[row] = clean_code(code)
        except ValueError as error:
            records.origin.fault(records.lines[row], f"station {code[:QUOTED_LENGTH]!r} {error}")
    records.fault_where(is_unset(codes), "the station has no code.")


def _clean_texts(records: FileRows) -> None:
    for name in (*DESCRIPTION_KEYS, "name_if_none", "solution", "frame"):
        texts = records.columns.get(name)
        if texts is not None:
            texts[:] = [clean_text(text) if text else text for text in texts]


def _check_ranges(records: FileRows) -> None:
    # Solutions print a sigma of 0 for a coordinate that was held fixed. That sigma is unknown.
    for name in (*SIGMA_XYZ, *SIGMA_VELOCITY):
        sigmas = records.numbers(name)
        records.columns[name] = np.where(sigmas == 0, np.nan, sigmas)
    for names, quantity in [
        (VELOCITY, units.VELOCITY),
        (SIGMA_XYZ, units.SIGMA_LENGTH),
        (SIGMA_VELOCITY, units.SIGMA_VELOCITY),
        (("epoch",), units.EPOCH),
    ]:
        for name in names:
            values = records.numbers(name)
            records.fault_where((values < quantity.low) | (values > quantity.high), f"{name} {quantity.out_of_range}")


def _check_intervals(records: FileRows) -> None:
    intervals = zip(records.labels("valid_from"), records.labels("valid_until"), strict=True)
    backwards = [start is not None and end is not None and start >= end for start, end in intervals]
    records.fault_where(np.array(backwards, dtype=bool), "the interval ends before it starts.")
