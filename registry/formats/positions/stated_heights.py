"""Holds a table's heights to what its coordinate system says of them.

A third coordinate is an ellipsoidal height only if the system says so, or the user does. Beside positions on an old
datum, an ellipsoidal height may be above that datum's ellipsoid, or from GNSS and above GRS80. The two differ by tens
of metres, and only the user knows which it is.
"""

from dataclasses import replace

from registry.errors import InputError
from registry.formats.tables.cells import Table
from registry.formats.tables.gis.features import GEOMETRY_Z
from registry.formats.tables.gis.systems import System, system_of
from registry.formats.tables.headers import THIRD_COORDINATE, InputField
from registry.formats.text import units
from registry.formats.text.spelling import fold
from registry.messages import get_logger

log = get_logger(__name__)

_HEIGHTS = ("h", "height", "elevation")
_HEADINGS_OF_Z = {fold(heading) for heading in ("z", "coord_z", "coordenada_z", GEOMETRY_Z)}


def settle_heights(table: Table, system: System | None, z_is_a_height: bool) -> None:
    """Refuse heights that the system contradicts or leaves open, and take a z beside a map's coordinates out of use."""
    if z_is_a_height:
        z = table.columns.pop("z")
        if system and system.has_ellipsoidal_heights and system.height_unit == 1 and not table.has("h"):
            table.columns["h"] = replace(z, field=InputField("h", "", units.HEIGHT))
        else:
            table.ignored.append(z.heading)
    if system is None:
        return
    if table.has("h") and _is_z(table.columns["h"].heading) and system.vertical_name:
        raise table.origin.refuse(
            table.header_line,
            f"{table.columns['h'].heading!r} is a physical height, in {system.vertical_name}, and cannot be h.",
        )
    if table.has("h") and system.is_old and table.options.transformation:
        _check_h_on_old_datum(table, system)
    for name in _HEIGHTS:
        if table.has(name) and not table.stated_unit(name):
            _check_unit(table, name, system)


def _is_z(heading: str) -> bool:
    return fold(heading.partition("(")[0]) in _HEADINGS_OF_Z


def _check_h_on_old_datum(table: Table, system: System) -> None:
    heading, datum = table.columns["h"].heading, system.geodetic.name
    is_named_by_user = any("h" in map(str.strip, option.split("=")) for option in table.options.columns)
    without_h = "add --column h= and, for stations, --role benchmark"
    if system.has_ellipsoidal_heights and (_is_z(heading) or not is_named_by_user):
        cause = f"{heading!r} is a height in {datum}, and heights are not transformed. To do without it, {without_h}."
        raise table.origin.refuse(table.header_line, cause)
    if not is_named_by_user:
        raise table.origin.refuse(
            table.header_line,
            f"{heading!r} may be a height in {datum}, and heights are not transformed. If it is from GNSS, in a"
            f' geocentric frame, say so with --column "h={heading}". If it is not, {without_h}.',
        )
    log.warning(f"{table.origin.at(0)}{heading!r} is not transformed. It is taken as a height in a geocentric frame.")


def _check_unit(table: Table, name: str, system: System) -> None:
    """Refuse a third coordinate that may be in feet, and warn of any other height that may."""
    heading = table.columns[name].heading
    unit = system.height_unit or system.plane_unit
    is_converted = heading in (GEOMETRY_Z, THIRD_COORDINATE) and system.height_unit is not None
    if unit == 1 or is_converted or (table.crs and heading == "elevation" and system.vertical_name):
        return
    where = f"{heading!r} states no unit, and the coordinate system is not in metres"
    if _is_z(heading):
        advice = "Put the unit in the heading, or add the system of the heights to --crs, as in EPSG:2229+6360."
        raise table.origin.refuse(table.header_line, f"{where}. {advice}")
    log.warning(f"{table.origin.at(table.header_line)}{where}. It is read in metres.")


def question_of_z(table: Table) -> InputError | None:
    """Return the error for a table that needs h, and has only a third coordinate that may be something else."""
    heading = next(filter(_is_z, table.ignored), None)
    if heading is None:
        return None
    system = system_of(table.origin, table.crs, table.options.crs)
    if system and system.vertical_name:
        cause = f"the third coordinate is a physical height, in {system.vertical_name}."
    elif system and system.is_old:
        cause = (
            f"{system.geodetic.name} has none. If the third coordinate is from GNSS, in a geocentric frame, add"
            f' --column "h={heading}".'
        )
    else:
        cause = f'the third coordinate could be a physical one. If it is ellipsoidal, add --column "h={heading}".'
    return table.origin.refuse(
        table.header_line, f"the ellipsoidal height is needed, and {cause} A --role benchmark needs no h."
    )
