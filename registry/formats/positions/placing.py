"""Finds the latitude and longitude of a table's rows, in whatever coordinates and on whatever datum it gives them.

A table may give them as angles, as coordinates on a map, or as the geometry of a GIS file. The geometry comes first,
and then the angles. Any other form that the table has is compared with that one, or is named as not used.
"""

import numpy as np

from registry.errors import InputError
from registry.formats.positions import plane_columns, stated_heights
from registry.formats.positions.coordinates import XYZ
from registry.formats.positions.place_forms import THE_GEOMETRY, Places, merge_forms
from registry.formats.positions.plane_columns import EAST_NORTH, EASTING, NORTHING, PLANE, X_Y, ZONE, Pair
from registry.formats.tables import remarks
from registry.formats.tables.cells import Table
from registry.formats.tables.gis import datum_shifts, systems
from registry.formats.tables.gis.features import GEOMETRY_X, GEOMETRY_Y
from registry.formats.tables.gis.systems import System
from registry.formats.tables.headers import InputField
from registry.formats.text import units
from registry.geodesy.arrays import Array
from registry.messages import get_logger

log = get_logger(__name__)

FIELDS = (EASTING, NORTHING, ZONE, InputField(GEOMETRY_X, "", PLANE), InputField(GEOMETRY_Y, "", PLANE))
"""A table that takes a latitude and a longitude takes these fields too, and ``x`` and ``y``."""

_GEOMETRY = Pair(GEOMETRY_X, GEOMETRY_Y)


def has_positions(table: Table) -> bool:
    """Return whether a table that need not have positions has any that can be read.

    Coordinates on a map whose system is unknown are left out with a warning, so that the codes can serve alone.
    """
    if table.has("latitude", "longitude") or table.has(*XYZ) or table.has(GEOMETRY_X, GEOMETRY_Y):
        return True
    pairs = plane_columns.find_pairs(table, None)
    if table.crs or table.options.crs:
        if pairs or plane_columns.headings_by_letter(table):
            return True
    elif pairs:
        log.warning(
            f"{table.origin.at(table.header_line)}{pairs[0].headings(table)} are not used, because their coordinate"
            " system is not known. To use them, name it with --crs."
        )
    _leave_out(table, "x", "y", *(field.name for field in FIELDS))
    return False


def find_places(table: Table) -> Places | None:
    """Return the places of the rows, or None if the table's own latitude and longitude, or X, Y and Z, serve.

    Columns that give no position are moved among the unused ones. Coordinates whose system is unknown are refused.
    """
    if table.origin.path is None:
        return None
    system = systems.system_of(table.origin, table.crs, table.options.crs)
    has_angles, has_geometry = table.has("latitude", "longitude"), table.has(GEOMETRY_X, GEOMETRY_Y)
    pairs = plane_columns.find_pairs(table, system)
    is_cartesian = table.has(*XYZ) and X_Y not in pairs
    is_placed = table.has("latitude") or has_geometry or is_cartesian  # For a conversion, a latitude is enough.
    if not (pairs or is_placed):
        plane_columns.add_lettered_columns(table)
        pairs = plane_columns.find_pairs(table, system)
    _check_system(table, system, is_cartesian, has_other_form=has_angles or has_geometry or bool(pairs))
    if pairs and not (is_placed or (system and system.is_projected)):
        raise _question_of_system(table, pairs[0], system)
    stated_heights.settle_heights(table, system, z_is_a_height=table.has("z") and not is_cartesian)

    forms = {}
    if has_geometry:
        forms[THE_GEOMETRY] = _geometry_of(table, system)
    for pair in pairs:
        if has_geometry and _are_degrees(table, pair):
            forms[pair.headings(table)] = _beside_geometry(table, pair, None, forms[THE_GEOMETRY])
        elif has_geometry and system and system.is_projected:
            forms[pair.headings(table)] = _beside_geometry(table, pair, system, forms[THE_GEOMETRY])
        elif system and system.is_projected:
            forms[pair.headings(table)] = _places(table, pair, *plane_columns.unproject_pair(table, pair, system))
        else:
            _leave_out_pair(table, pair, is_warned=has_geometry)
    _leave_out_unpaired(table, is_cartesian)
    needs_shift = bool(table.options.transformation or (system and system.is_old))
    if not forms and not needs_shift:
        return None
    if has_angles:
        angles = Pair("latitude", "longitude")
        first = {name: form for name, form in forms.items() if name == THE_GEOMETRY}
        as_angles = _places(table, angles, table.angles("latitude"), table.angles("longitude"))
        forms = first | {angles.headings(table): as_angles} | forms
    if not forms:
        cause = "positions on an old datum need both a latitude and a longitude, or an easting and a northing."
        raise table.origin.refuse(table.header_line, cause)

    places = merge_forms(table, forms)
    if system:
        table.origin.understood["system"] = system.name
    if needs_shift:
        code = table.options.transformation
        shifted = datum_shifts.leave_old_datum(table.origin, system, code, places.latitude, places.longitude)
        places = Places(*shifted, places.is_given)
    return places


def _check_system(table: Table, system: System | None, is_cartesian: bool, has_other_form: bool) -> None:
    """Refuse a system, or the lack of one, that the table's own columns contradict."""
    if system and is_cartesian and system.is_old:
        cause = f"x, y and z in {system.geodetic.name} are not transformed. Use the program of your national agency."
        raise table.origin.refuse(table.header_line, cause)
    if system and is_cartesian and system.is_projected and not has_other_form:
        raise table.origin.refuse(table.header_line, f"x, y and z are geocentric, and {system.name} is a projection.")
    for name in ("latitude", "longitude", "easting", "northing", "x", "y"):
        is_old = table.has(name) and remarks.names_old_datum(table.columns[name].heading)
        if is_old and system and not system.is_old:
            raise table.origin.refuse(
                table.header_line,
                f"the heading {table.columns[name].heading!r} names an old datum, and {system.name} is geocentric. To"
                f" leave the column out, add --column {name}=",
            )
    if table.has("frame") and not (system and system.is_old):
        for name in set(table.columns["frame"].cells):
            if remarks.names_old_datum(name[:100]):
                raise table.origin.refuse(
                    table.header_line,
                    f"the column {table.columns['frame'].heading!r} says {name[:40]}, a datum that is not geocentric."
                    " Put those rows in a file of their own, and name their system with --crs.",
                )


def _are_degrees(table: Table, pair: Pair) -> bool:
    sizes = np.abs([plane_columns.sample_of(table, name) for name in (pair.first, pair.second)])
    return bool(np.isfinite(sizes).any() and not (sizes > units.LONGITUDE.high).any())


def _question_of_system(table: Table, pair: Pair, system: System | None) -> InputError:
    first, second = (table.columns[name].heading for name in (pair.first, pair.second))
    if _are_degrees(table, pair):
        cause = (
            f"{pair.headings(table)} look like degrees. If {first!r} is the longitude, add"
            f' --column "longitude={first}" --column "latitude={second}".'
        )
    elif system:
        cause = f"{pair.headings(table)} are coordinates on a map, and {system.name} is no projection."
    else:
        cause = (
            f"{pair.headings(table)} look like coordinates on a map. Name their system with --crs, such as"
            " --crs EPSG:31982 for SIRGAS 2000 / UTM zone 22S."
        )
    if pair == X_Y and table.has("z"):
        z = table.columns["z"].heading
        if not table.has("h"):
            cause += f' If {z!r} is the ellipsoidal height, also add --column "h={z}".'
        cause += " If x, y and z are geocentric, they must be in metres, and you can say so with --crs EPSG:4978."
    return table.origin.refuse(table.header_line, cause)


def _places(table: Table, pair: Pair, latitude: Array, longitude: Array) -> Places:
    """Return the places that two columns give. A row that has only one of the two is noted as a fault."""
    is_given = ~(table.is_empty(pair.first) & table.is_empty(pair.second))
    for name in (pair.first, pair.second):
        table.require(name, is_given)
    return Places(latitude, longitude, is_given)


def _geometry_of(table: Table, system: System | None) -> Places:
    x, y = plane_columns.read_pair(table, _GEOMETRY, system)
    if system and system.is_projected:
        latitude, longitude = systems.unproject(system.horizontal, x, y)
        cause = f"this point is far outside the area of {system.name}, which is the file's system."
    else:
        fits = (np.abs(y) <= units.LATITUDE.high) & (x >= units.LONGITUDE.low) & (x <= units.LONGITUDE.high)
        latitude, longitude = np.where(fits, y, np.nan), np.where(fits, x, np.nan)
        cause = "this point is not a longitude and a latitude in degrees."
        cause += " Assign the right system to the file." if table.crs else " Name its system with --crs."
    for line in table.lines[np.isfinite(x) & np.isfinite(y) & np.isnan(latitude)].tolist():
        table.origin.fault(line, cause)
    return _places(table, _GEOMETRY, latitude, longitude)


def _beside_geometry(table: Table, pair: Pair, projection: System | None, geometry: Places) -> Places:
    """Return attributes that repeat the geometry, in degrees or in its projection, in the order that fits it."""
    first, second = plane_columns.read_pair(table, pair, projection)
    ways = [(second, first), (first, second)]
    if projection:
        ways = [systems.unproject(projection.horizontal, easting, northing) for northing, easting in ways]
    misfits = [np.nan_to_num(np.abs(latitude - geometry.latitude), nan=180).sum() for latitude, _ in ways]
    latitude, longitude = ways[int(np.argmin(misfits))]
    for line in table.lines[np.isfinite(first + second) & ~(np.abs(latitude) <= units.LATITUDE.high)].tolist():
        table.origin.fault(
            line,
            f"{pair.headings(table)} are not the point of the geometry. To leave them out, add"
            f" --column {pair.first}= --column {pair.second}=",
        )
    return _places(table, pair, latitude, longitude)


def _leave_out_pair(table: Table, pair: Pair, is_warned: bool) -> None:
    if is_warned:
        log.warning(
            f"{table.origin.at(0)}the attributes {pair.headings(table)} are in a projection that the file does not"
            " name, so they cannot be compared with the geometry. The geometry is used."
        )
    _leave_out(table, pair.first, pair.second)


def _leave_out_unpaired(table: Table, is_cartesian: bool) -> None:
    for pair in (EAST_NORTH, X_Y, _GEOMETRY):
        if not table.has(pair.first, pair.second):
            _leave_out(table, pair.first, pair.second)
    if not table.has("easting") and (is_cartesian or not table.has("x")):
        _leave_out(table, ZONE.name)


def _leave_out(table: Table, *names: str) -> None:
    table.ignored += [table.columns.pop(name).heading for name in names if table.has(name)]
