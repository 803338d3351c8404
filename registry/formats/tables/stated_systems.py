"""Refuses a table whose columns or headings state another datum or projection than the one in which it is read.

Two geocentric datums count as one here, as they do for ``--crs``, which does not set the frame.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from registry.errors import InputError
from registry.formats.tables import system_names
from registry.formats.tables.cells import Table
from registry.formats.tables.data_rows import Body
from registry.formats.tables.gis import systems
from registry.formats.tables.gis.features import GEOMETRY_X, GEOMETRY_Y
from registry.formats.tables.gis.systems import System
from registry.formats.tables.matching import Choices, name_of_column
from registry.formats.tables.system_names import Statement, statement_in
from registry.formats.text import packed
from registry.formats.text.file_rows import Origin, RowUnit
from registry.formats.text.spelling import fold

# These match folded headings.
_OF_SYSTEM = re.compile(
    r".*(datum|sistema|system|referencial|frame|epsg|srid|projec|proyecc).*|marco(ref|geo).*|crs|srs|sgr|src"
)
_MAY_BE_OF_SYSTEM = "marco"
"""This is a frame in Spanish, and a mark in Portuguese."""
_OF_CODES = re.compile(r".*(epsg|srid|wkid).*|crs|srs|src")
_OF_MERIDIANS = re.compile(r"mc(utm|w|o|wgr|graus|grados)?|meridiano|mer(id|idiano)?central.*|centralmeridian.*")
_OF_HEIGHTS_OR_GRAVITY = re.compile(r".*(vert|alt|height|grav|nivel|cota).*")

_COORDINATES = ("latitude", "longitude", "easting", "northing", "x", "y")
_MAY_NAME_A_DATUM = ("frame", "gravity_datum")
_LONGEST_NAME = 80
_SAME_MERIDIAN = 0.01


@dataclass
class _InUse:
    """Tells how a table's positions are read. The system is looked up only if the table states one too."""

    table: Table
    takes_crs: bool
    """A list of nodes and a table of ties do not, unless they are GIS files."""

    @cached_property
    def system(self) -> System | None:
        table = self.table
        return systems.system_of(table.origin, table.crs, table.options.crs) if self.takes_crs else None

    @property
    def is_old(self) -> bool:
        return self.system is not None and self.system.is_old

    def contradicts(self, stated: Statement, zone_of_row: str = "") -> bool:
        """Return whether a statement names another datum or another projection."""
        named = _system_with_code(stated.code) if stated.code else None
        return self._has_other_datum(stated, named) or self._has_other_projection(stated, named, zone_of_row)

    def _has_other_datum(self, stated: Statement, named: System | None) -> bool:
        if not (stated.old_datum or stated.is_geocentric or named):
            return False
        if self.system is None or not self.system.is_old:
            return bool(stated.old_datum or (named and named.is_old))
        if named:
            return not systems.is_same_system(named.geodetic, self.system.geodetic)
        own = statement_in(self.system.geodetic.name, with_places=True).old_datum
        return stated.is_geocentric or own not in (None, stated.old_datum)

    def _has_other_projection(self, stated: Statement, named: System | None, zone_of_row: str) -> bool:
        """A geometry or a latitude gives the place by itself, and any easting is then compared with that."""
        if not stated.names_projection or self.table.has(GEOMETRY_X) or self.table.has("latitude", "longitude"):
            return False
        if self.system is None or not self.system.is_projected:
            return False
        own_zone = systems.utm_zone_of(self.system.horizontal)
        meridian = systems.central_meridian_of(self.system.horizontal)
        if own_zone and (of_row := statement_in(f"zone {zone_of_row}")).zone:
            own_zone = (of_row.zone, own_zone[1] if of_row.is_south is None else of_row.is_south)
            meridian = _meridian_of_zone(of_row.zone)
        if named and named.is_projected:
            if own_zone:
                return systems.utm_zone_of(named.horizontal) != own_zone
            return not systems.is_same_projection(named.horizontal, self.system.horizontal)
        if stated.zone is not None and own_zone:
            return stated.zone != own_zone[0] or stated.is_south not in (None, own_zone[1])
        if meridian is None:
            return False
        if stated.zone is not None:  # Other projections number their zones too, and have only a few.
            is_own_number = re.search(rf"(?<!\d){stated.zone}(?!\d)", self.system.name)
            return not is_own_number and abs(_meridian_of_zone(stated.zone) - meridian) > _SAME_MERIDIAN
        if stated.meridian is None:
            return False
        readings = (stated.meridian, -abs(stated.meridian), stated.meridian - 360)
        return all(abs(reading - meridian) > _SAME_MERIDIAN for reading in readings)

    def refusal(self, line: int, finding: str, way_out: str) -> InputError:
        """Return the error for a statement that contradicts the system in use."""
        if self.system is None:
            cause = f"{finding}, a datum that is not geocentric."
        else:
            cause = f"{finding}, and the positions are read in {self.system.name}."
        if not self.takes_crs:
            advice = "Transform the positions with the program of your national agency."
        elif self.table.crs:
            advice = "If the file's own system is wrong, assign the right one in your GIS program."
        elif self.system is None:
            advice = "Give their system with --crs."
        else:
            advice = "Name their system with --crs, and give each system in a file of its own."
        return self.table.origin.refuse(line, f"{cause} {advice} {way_out}".rstrip())


def check_stated_systems(table: Table, body: Body, choices: Choices, field_names: Sequence[str]) -> None:
    """Hold the headings of the coordinates, and the cells of unused columns, against the system in use."""
    in_use = _InUse(table, takes_crs="easting" in field_names or table.origin.unit is RowUnit.FEATURE)
    has_positions = _has_positions(table)
    for name, column in table.columns.items():
        stated = statement_in(column.heading)
        if not (table.options.transformation and in_use.is_old):  # Other checks speak of a heading's old datum.
            stated = replace(stated, old_datum=None, is_geocentric=False)
        if has_positions and name in _COORDINATES and in_use.contradicts(stated):
            raise in_use.refusal(table.header_line, f"the heading {column.heading!r} names another system", "")
        column.qualifiers = tuple(text for text in column.qualifiers if not _only_names_projection(text))
    if not has_positions:
        return
    field_of_column = {index: name for name, choice in choices.best.items() for index in choice.indices}
    for index in range(len(body.cells)):
        used_as = field_of_column.get(index)
        if index not in choices.left_out and used_as in (None, *_MAY_NAME_A_DATUM):
            only_names_systems = _check_column(in_use, body, index, used_as)
            if used_as and only_names_systems and in_use.is_old:  # The positions leave that datum, so it is not stored.
                table.ignored.append(table.columns.pop(used_as).heading)
                choices.leave_unused(used_as)


def _has_positions(table: Table) -> bool:
    """Return whether positions will be read. Coordinates on a map are not, while their system is unknown."""
    if table.has("latitude", "longitude") or table.has("x", "y", "z") or table.has(GEOMETRY_X, GEOMETRY_Y):
        return True
    return bool(table.crs or table.options.crs) and (table.has("easting", "northing") or table.has("x", "y"))


def _only_names_projection(qualifier: str) -> bool:
    stated = statement_in(qualifier)
    if not stated.names_projection or not stated.is_whole_text or stated.old_datum:
        return False
    return stated.code is None or _system_with_code(stated.code) is not None


def _check_column(in_use: _InUse, body: Body, index: int, field_name: str | None) -> bool:
    """Refuse a column that contradicts the system in use. Return whether each of its cells names that system."""
    table = in_use.table
    stated_by_cell = dict(_statements(body.headings[index], body.cells[index], is_frame=field_name == "frame"))
    names_old_datum = any(stated.old_datum or stated.code for stated in stated_by_cell.values())
    # A column in use may rightly name the frame that the positions are brought to, or a datum of gravity.
    if not stated_by_cell or (field_name and not names_old_datum):
        return False
    cells = body.cells[index]
    zones = table.columns["zone"].cells if table.has("zone") else [""] * len(cells)
    distinct = dict.fromkeys(zip(cells, zones, strict=True))
    for cell, zone in distinct:
        if cell in stated_by_cell and in_use.contradicts(stated_by_cell[cell], zone):
            row = list(zip(cells, zones, strict=True)).index((cell, zone))
            finding = f"the column {name_of_column(body, index)!r} says {cell[:40]}"
            way_out = f"If the column is not about these positions, add --column unused={index + 1}."
            raise in_use.refusal(int(table.lines[row]), finding, way_out)
    return all(cell in stated_by_cell for cell, _ in distinct if cell)


def _statements(heading: str, cells: Sequence[str], is_frame: bool) -> Iterator[tuple[str, Statement]]:
    """Yield each different cell that states a system. Under a heading such as "Remark", it must say nothing else."""
    heading = fold(heading)
    is_of_meridians, is_of_codes = _OF_MERIDIANS.fullmatch(heading), _OF_CODES.fullmatch(heading)
    is_of_system = is_frame or bool(_OF_SYSTEM.fullmatch(heading) and not _OF_HEIGHTS_OR_GRAVITY.fullmatch(heading))
    distinct: set[str] = set()
    for block in packed.blocks_of(cells):
        if is_of_system or is_of_meridians or is_of_codes:
            distinct.update(block.cells())
        elif system_names.may_name_system(block.text):
            distinct.update(filter(system_names.may_name_system, set(block.cells())))
    for cell in distinct:
        if len(cell) > _LONGEST_NAME:
            continue
        if is_of_meridians:
            stated = Statement(meridian=system_names.meridian_in(cell))
        elif is_of_codes and re.fullmatch(r"[0-9]{4,5}([.,]0+)?", cell):
            stated = Statement(code=int(float(cell.replace(",", "."))))
        else:
            stated = statement_in(cell, with_places=is_of_system)
        says_something = stated.old_datum or stated.is_geocentric or stated.names_projection
        if says_something and (is_of_system or heading == _MAY_BE_OF_SYSTEM or stated.is_whole_text):
            yield cell, stated


def _system_with_code(code: int) -> System | None:
    """Return the system of positions with this code of EPSG, or None if the code is unknown or is one of heights."""
    try:
        return systems.parse_system(Origin(None), f"EPSG:{code}", "the code")
    except InputError:
        return None


def _meridian_of_zone(number: int) -> float:
    return 6.0 * number - 183.0
