"""Honours what a table's headings and titles state about its values: a tide system, or an old datum."""

from dataclasses import replace

from registry.formats.tables import remarks
from registry.formats.tables.angle_parts import AXES
from registry.formats.tables.cells import Table
from registry.formats.tables.column import Column
from registry.formats.tables.headers import InputField
from registry.formats.tables.matching import Choices
from registry.formats.text import spelling
from registry.messages import get_logger

log = get_logger(__name__)

_COORDINATES = ("h", "x", "y", "z")
_OBSERVATIONS = ("gravity", "height_difference", "potential_difference")


def apply_tide_systems(table: Table, choices: Choices, field_names: list[str]) -> None:
    """Make a tide system in a heading the table's own, if it is that of the values which the table is about.

    The tide system of a latitude or a longitude moves a point by centimetres sideways, and so changes no height. That
    of any other column is declared elsewhere, so the user is asked to confirm it.
    """
    described = _COORDINATES if "h" in field_names else _OBSERVATIONS if "tide_system" in field_names else ()
    for name, column in list(table.columns.items()):
        systems = [system for system in map(remarks.tide_system_of, column.qualifiers) if system]
        if not systems or name in AXES or name.startswith("sigma") or column.field.quantity is None:
            continue
        if name in described:
            _set_tide_system(table, column.heading, systems[0])
        elif not choices.best[name].named_by_user:
            raise table.origin.refuse(
                table.header_line,
                f"the heading {column.heading!r} says {systems[0]}, but the tide system of {name} is not read from a"
                " table. See that the one which you have declared is the same, and then confirm the column with"
                f" --column {name}={choices.best[name].match.index + 1}.",
            )


def _set_tide_system(table: Table, heading: str, system: str) -> None:
    column = table.columns.get("tide_system") or Column(InputField("tide_system"), heading, (), [])
    for cell in set(column.cells):
        if spelling.TIDE_SYSTEMS.get(spelling.fold(cell), system) != system:
            raise table.origin.refuse(
                table.header_line, f"the heading {heading!r} says {system}, and {column.heading!r} says {cell}."
            )
    cells = [cell or system for cell in column.cells] or [system] * len(table.lines)
    table.columns["tide_system"] = replace(column, cells=cells)


def check_old_datums(table: Table, titles: list[str]) -> None:
    """Refuse positions whose heading names a datum such as PSAD56, unless the user gives their system.

    A title that names one may speak of something else, and so gets a warning.
    """
    advice = "Positions in that datum are up to 500 m off. Give their system with --crs."
    for column in table.columns.values():
        named = [text for text in column.qualifiers if remarks.names_old_datum(text)]
        if named and not table.options.crs and column.field.name != "elevation":
            raise table.origin.refuse(table.header_line, f"the heading {column.heading!r} names an old datum. {advice}")
        column.qualifiers = tuple(text for text in column.qualifiers if text not in named)
    title = " ".join(text[:200] for text in titles)
    if table.has(*AXES) and not table.options.crs and remarks.names_old_datum(title):
        log.warning(f"{table.origin.at(0)}the text above the table names an old datum, such as PSAD56. {advice}")
