"""Finds the eastings and northings of a table, and turns them into latitudes and longitudes on their own datum."""

import re
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from registry.errors import InputError
from registry.formats.tables import headers
from registry.formats.tables.cells import Table
from registry.formats.tables.gis import systems
from registry.formats.tables.gis.systems import System
from registry.formats.tables.headers import InputField
from registry.formats.tables.table import read_table
from registry.formats.tables.wanted import UNUSED
from registry.formats.text import numbers, units
from registry.formats.text.spelling import fold
from registry.formats.text.units import Quantity
from registry.geodesy import ellipsoid
from registry.geodesy.arrays import Array, Mask
from registry.messages import get_logger
from registry.terms import DecimalMark

if TYPE_CHECKING:
    from pyproj import CRS

log = get_logger(__name__)

PLANE = Quantity(units.LENGTH, -1e9, 1e9, "is too large for a coordinate on a map.", ("m",))


def _spellings(words: str, letters: str) -> str:
    plain = [f"{word} coord_{word} coordenada_{word}" for word in words.split()]
    return " ".join(plain + [f"utm_{part} {part}_utm" for part in (*words.split(), *letters)])


EASTING = InputField("easting", _spellings("east este leste", "ex") + " coord_e coordenada_e", PLANE)
NORTHING = InputField("northing", _spellings("north norte", "ny") + " coord_n coordenada_n", PLANE)
ZONE = InputField("zone", "utm_zone zona_utm fuso_utm huso_utm fuso huso faja zona")

_LETTERS = ((EASTING, "e"), (NORTHING, "n"))
"""These letters are no synonyms, since N is more often a geoid height. They count if nothing else gives a place."""

_ROWS_SAMPLED = 200
_UTM_EASTINGS = (1e5, 9e5)
_NEAR_THE_SURFACE = 30_000.0

# This matches "22", "22S" and "22 J". The letter is a hemisphere or a band of latitude.
_UTM_ZONE = re.compile(r"(?P<number>\d\d?)(\.0)? ?(?P<letter>[C-X]|SUL|SUR|SOUTH|NORTE|NORTH)?")


@dataclass(frozen=True)
class Pair:
    """Names the two fields that hold a table's coordinates on a map."""

    first: str
    second: str

    def headings(self, table: Table) -> str:
        """Return the two headings, for a message."""
        return f"{table.columns[self.first].heading!r} and {table.columns[self.second].heading!r}"


EAST_NORTH, X_Y = Pair("easting", "northing"), Pair("x", "y")


def find_pairs(table: Table, system: System | None) -> list[Pair]:
    """Return the pairs of columns that hold coordinates on a map. Geocentric X, Y and Z are none."""
    pairs = [EAST_NORTH] if table.has("easting", "northing") else []
    if table.has("x", "y") and not (system and system.horizontal.is_geocentric) and _x_and_y_are_on_a_map(table):
        pairs.append(X_Y)
    return pairs


def sample_of(table: Table, name: str) -> Array:
    """Return the first numbers of a column in metres, roughly read, to tell what kind of coordinate it holds."""
    if not table.has(name):
        return np.full(min(_ROWS_SAMPLED, len(table.lines)), np.nan)
    column = table.columns[name]
    values = []
    for row in range(min(_ROWS_SAMPLED, len(table.lines))):
        cell = numbers.tidy(column.cells[row])
        readings = [numbers.parse(cell, mark) for mark in DecimalMark]
        values.append(min((value for value in readings if not np.isnan(value)), key=abs, default=np.nan))
    factors = [units.LENGTH[unit] for unit in map(units.fold_unit, column.qualifiers) if unit in units.LENGTH]
    return np.array(values, dtype=np.float64) * (factors[0] if factors else 1.0)


def _x_and_y_are_on_a_map(table: Table) -> bool:
    """Return whether z is missing or of the size of a height, and the three are no point near the equator.

    In UTM, a point near 33° S is as far from the origin as the Earth's surface is from its centre. So three numbers
    with a UTM easting among them are never taken for geocentric.
    """
    if not table.has("z"):
        return True
    x, y, z = (sample_of(table, name) for name in "xyz")
    is_given = np.isfinite(x) & np.isfinite(y)
    if not is_given.any() or (np.abs(z) > units.HEIGHT.high).any():
        return False
    x, y, z = x[is_given], y[is_given], z[is_given]
    if (np.abs(1000 * np.hypot(np.hypot(x, y), z) - ellipsoid.GRS80.semimajor_axis) < _NEAR_THE_SURFACE).all():
        return False  # These are geocentric kilometres, which are refused as such.
    could_be_utm = (np.minimum(x, y) >= _UTM_EASTINGS[0]) & (np.minimum(x, y) <= _UTM_EASTINGS[1])
    is_on_equator = np.abs(np.hypot(x, y) - ellipsoid.GRS80.semimajor_axis) < _NEAR_THE_SURFACE
    return not (is_on_equator & ~could_be_utm).any()


def headings_by_letter(table: Table) -> dict[str, str]:
    """Return the unused headings E and N under the fields that they stand for, if they complete a pair."""
    found = {}
    for field, letter in _LETTERS:
        matches = headers.candidates(table.ignored, [InputField(letter, "", PLANE)]).get(letter, [])
        fitting = [match.heading for match in matches]
        if len(fitting) == 1 and not table.has(field.name):
            found[field.name] = fitting[0]
    return found if all(table.has(field.name) or field.name in found for field, _ in _LETTERS) else {}


def set_aside_northing(table: Table, name: str) -> None:
    """Count as not used a column N that was taken for this field of geoid heights, if it is far too large for them."""
    if table.has(name) and (np.abs(sample_of(table, name)) > units.HEIGHT.high).all():
        table.ignored.append(table.columns.pop(name).heading)


def add_lettered_columns(table: Table) -> None:
    """Add the columns headed E and N to a table, for which its file is read a second time."""
    found = headings_by_letter(table)
    if not found:
        return
    fields = [column.field for column in table.columns.values()]
    names = {UNUSED, *(field.name for field in fields)}
    kept = [option for option in table.options.columns if names.intersection(map(str.strip, option.split("=")))]
    named = [f"{name}={heading}" for name, heading in found.items()]
    fields += [field for field, _ in _LETTERS if field.name in found]
    again = read_table(table.origin.file, fields, replace(table.options, columns=(*kept, *named)))
    if np.array_equal(again.lines, table.lines):
        for name, heading in found.items():
            table.columns[name] = again.columns[name]
            table.ignored.remove(heading)


def read_pair(table: Table, pair: Pair, system: System | None) -> tuple[Array, Array]:
    """Return two columns in the unit of a projection, or else in degrees. Their headings may name another length."""
    unit = system.plane_unit if system else 1.0
    # A heading that says "ft" means the system's own kind of foot.
    factors = {name: 1.0 if np.isclose(size, unit, rtol=1e-4) else size / unit for name, size in units.LENGTH.items()}
    own = "deg"
    if system and system.is_projected:
        own = "m" if unit == 1 else system.horizontal.axis_info[0].unit_name
    quantity = replace(PLANE, units={**factors, own: 1.0}, usual=(own,))
    for name in (pair.first, pair.second):
        column = table.columns[name]
        qualifiers = tuple(text for text in column.qualifiers if fold(text) != "utm")
        table.columns[name] = replace(column, field=replace(column.field, quantity=quantity), qualifiers=qualifiers)
    return table.numbers(pair.first), table.numbers(pair.second)


def unproject_pair(table: Table, pair: Pair, system: System) -> tuple[Array, Array]:
    """Return the latitudes and longitudes of a pair of columns. A point far outside the zone is noted as a fault."""
    axes = system.horizontal.axis_info
    if {axis.name.lower() for axis in axes} != {"easting", "northing"}:
        raise table.origin.refuse(
            0, f"the axes of {system.name} do not point east and north. Save the table in degrees."
        )
    first, second = read_pair(table, pair, system)
    has_both = np.isfinite(first) & np.isfinite(second)
    zones = _systems_of_rows(table, system, has_both)
    as_written, swapped = _unproject(zones, first, second), None
    fits = np.isfinite(as_written[0][has_both])
    x_is_north = pair == X_Y and axes[0].name.lower() == "northing"
    if x_is_north or not fits.all():
        swapped = _unproject(zones, second, first)
    if swapped and has_both.any() and np.isfinite(swapped[0][has_both]).all():
        if fits.any() or not x_is_north:
            raise _question_of_order(table, pair, system)
        log.info(f"{table.origin.at(0)}{table.columns['x'].heading!r} is read as the northing, as in {system.name}.")
        return swapped
    if x_is_north and fits.all():
        log.info(f"{table.origin.at(0)}{table.columns['x'].heading!r} is read as the easting, since only that fits.")
    for line in table.lines[has_both][~fits].tolist():
        table.origin.fault(line, f"this point is far outside the area of {system.name}. Is that its system and zone?")
    return as_written


def _question_of_order(table: Table, pair: Pair, system: System) -> InputError:
    first, second = (table.columns[name].heading for name in (pair.first, pair.second))
    return table.origin.refuse(
        table.header_line,
        f"in {system.name}, {first!r} may be the northing. If it is, add"
        f' --column "northing={first}" --column "easting={second}". If it is the easting, check --crs, and add'
        f' --column "easting={first}" --column "northing={second}".',
    )


def _unproject(zones: list[tuple["CRS", Mask]], easting: Array, northing: Array) -> tuple[Array, Array]:
    latitude, longitude = np.full(len(easting), np.nan), np.full(len(easting), np.nan)
    for projected, rows in zones:
        latitude[rows], longitude[rows] = systems.unproject(projected, easting[rows], northing[rows])
    return latitude, longitude


def _systems_of_rows(table: Table, system: System, has_place: Mask) -> list[tuple["CRS", Mask]]:
    """Return each projection with its rows. In UTM, a column of zones gives each row its own."""
    if not table.has("zone"):
        return [(system.horizontal, has_place)]
    written = table.texts("zone")
    distinct = set(written[has_place])
    own_zone = systems.utm_zone_of(system.horizontal)
    leave_out = "If the column is about something else, add --column zone="
    if distinct <= {None} or (own_zone is None and len(distinct) == 1):
        return [(system.horizontal, has_place)]
    heading = table.columns["zone"].heading
    if own_zone is None:
        cause = f"the column {heading!r} has several zones, and {system.name} is one. Give each zone in its own file."
        raise table.origin.refuse(table.header_line, f"{cause} {leave_out}")

    rows_of_zone: dict[tuple[int, bool], Mask] = {}
    for text in sorted(distinct, key=str):
        rows = has_place & np.equal(written, text)
        zone = _parse_zone(text or "", is_south=own_zone[1])
        if zone is None:
            cause = f"zone {(text or '')[:30]!r} is not a UTM zone such as 22 or 22J, or leaves its hemisphere open."
            raise table.origin.refuse(table.lines[rows][0], f"{cause} {leave_out}")
        rows_of_zone[zone] = rows_of_zone.get(zone, rows) | rows
    if own_zone not in rows_of_zone:
        cause = f"the column {heading!r} has no row in the zone of {system.name}. Name the system of one of its zones."
        raise table.origin.refuse(table.header_line, f"{cause} {leave_out}")
    if len(rows_of_zone) > 1:
        log.info(f"{table.origin.at(0)}each row is read in the UTM zone that the column {heading!r} gives.")
    return [
        (system.horizontal if zone == own_zone else systems.in_utm_zone(system, *zone), rows)
        for zone, rows in rows_of_zone.items()
    ]


def _parse_zone(text: str, is_south: bool) -> tuple[int, bool] | None:
    """Return a zone's number, and whether it is south of the equator. ``is_south`` holds if the text does not say."""
    parts = _UTM_ZONE.fullmatch(text.upper())
    if not parts or not 1 <= int(parts["number"]) <= 60:
        return None
    letter = parts["letter"]
    if letter == "S" and not is_south:  # This is the south, or the band from 32° N to 40° N.
        return None
    if letter:
        is_south = letter < "N" or letter.startswith("S")
    return int(parts["number"]), is_south
