"""Reads tables of levelled lines, and tables of the vertical velocities of their points.

A line runs from one point to another. It has a height difference or a geopotential difference, and a table with both
is refused. Each line also needs a length or a sigma, which gives its weight. A length with no unit is in kilometres.
"""

from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from registry.formats.gravity import gravity_table
from registry.formats.heights.sigma_column import settle_sigma_unit
from registry.formats.positions import station_table
from registry.formats.tables.cells import Table
from registry.formats.tables.codes import clean_code
from registry.formats.tables.headers import InputField
from registry.formats.tables.table import ReadOptions, read_table
from registry.formats.text import numbers, spelling, units
from registry.formats.text.file_rows import FileRows
from registry.geodesy.arrays import Array

_WORDS_FOR_SIGHTS = ("atras", "adelante", "vante", "backsight", "foresight")
"""A table of lines may have the names of points under such a heading, and a level book has the staff's readings."""
_ROWS_TRIED_AS_READINGS = 100
_READING_TOLERANCE = 0.0011
"""A level book's difference is that of its two readings to this many metres, since it may be rounded."""

_LINE_FIELDS = (
    InputField("from", "from_point start desde de origen origem inicio inicial ponto_inicial punto_inicial re atras"),
    InputField("to", "to_point end hasta a para destino fin fim final ponto_final punto_final vante adelante"),
    InputField(
        "height_difference",
        "dh δh delta_h dn δn desnivel diferencia_altura diferencia_nivel diferenca_altura diferenca_nivel",
        units.HEIGHT_DIFFERENCE,
    ),
    InputField(
        "potential_difference",
        "geopotential_difference dc δc delta_c diferencia_geopotencial diferenca_geopotencial desnivel_geopotencial",
        units.NUMBER_DIFFERENCE,
    ),
    InputField("length", "distance dist distancia comprimento extensao largo longitud l", units.LINE_LENGTH),
    InputField("sigma", f"stdev {gravity_table.ANY_SIGMA}", units.SIGMA_OF_EITHER),
    InputField("date", "epoch fecha data epoca year ano", units.OBSERVATION_EPOCH),
    station_table.TIDE_SYSTEM,
)


@dataclass
class LevellingFile:
    """Holds the lines of a levelling file, and what else the file says about their adjustment."""

    records: FileRows
    stated: dict[str, Any] = field(default_factory=dict)
    """This is stored as JSON. It is empty for a table, and has these keys for a Gama file:

    ``points`` has the role, the height and the sigma of each datum point, by its code.
    ``between_points`` lists two codes and the covariance of their heights in m².
    ``between_lines`` lists the rows of two lines and their covariance in m².
    ``a_priori`` says whether the sigmas are to stand as they are given.
    """
    assumes_kilometres: bool = False
    """It is true if the file has lengths and does not state their unit."""


def read_lines(path: Path, options: ReadOptions) -> LevellingFile:
    """Return a table's levelled lines in SI units.

    The columns are ``from``, ``to``, either ``height_difference`` or ``potential_difference``, ``length``, ``sigma`` in
    the unit of the difference, ``epoch`` as a decimal year, and ``tide_system``.
    """
    table = read_table(path, _LINE_FIELDS, options)
    _refuse_level_book(table)
    for end in ("from", "to"):
        if not table.has(end):
            raise table.missing_column_error(f"the point that a line runs {end}", end)
        table.require(end)
    difference_name = _name_of_differences(table)
    if not table.has("length") and not table.has("sigma"):
        raise table.missing_column_error("the length or the sigma, one of which weights a line,", "length")
    table.require(difference_name)
    sigma_unit = settle_sigma_unit(table, difference_name, are_heights=difference_name == "height_difference")
    records = table.records(
        {
            "from": table.parse_each("from", clean_code),
            "to": table.parse_each("to", clean_code),
            difference_name: table.numbers(difference_name),
            "length": table.numbers("length"),
            "sigma": table.numbers("sigma", usual=sigma_unit),
            "epoch": table.epochs("date"),
            "tide_system": table.words("tide_system", spelling.TIDE_SYSTEMS),
        }
    )
    records.fault_where(table.is_empty("length") & table.is_empty("sigma"), "the line needs a length or a sigma.")
    check_lines(records)
    return LevellingFile(records, assumes_kilometres=table.has("length") and not _states_unit_of_length(table))


def _states_unit_of_length(table: Table) -> bool:
    """Return whether the heading of the lengths has a unit, or their cells end in one."""
    cells = table.columns["length"].cells
    return table.stated_unit("length") is not None or any(cell.lower().endswith("m") for cell in cells)


def _refuse_level_book(table: Table) -> None:
    """Refuse a table whose columns for the ends of the lines hold the readings of a staff.

    Points may have numbers for names. So the numbers are readings only if two of three signs show it: they have
    decimals, a heading names a sight, and their difference is the height difference.
    """
    if not table.has("from", "to"):
        return
    ends = [table.columns["from"], table.columns["to"]]
    cells = [cell for column in ends for cell in islice(column.cells, _ROWS_TRIED_AS_READINGS) if cell]
    readings = [cell for cell in cells if numbers.is_number(cell)]
    if 2 * len(readings) <= len(cells):
        return
    has_decimals = 2 * sum("." in cell or "," in cell for cell in readings) > len(readings)
    names_a_sight = any(word in spelling.fold(column.heading) for column in ends for word in _WORDS_FOR_SIGHTS)
    if sum([has_decimals, names_a_sight, _ends_give_the_difference(table)]) >= 2:
        raise table.origin.refuse(
            table.header_line,
            f"{ends[0].heading!r} and {ends[1].heading!r} hold the readings of a staff, so this is a level book. Sum"
            " it to one row for each line between two marks, with the columns from, to, height_difference and length."
            " If other columns name those marks, add --column from=HEADING --column to=HEADING.",
        )


def _ends_give_the_difference(table: Table) -> bool:
    """Return whether, in most rows, ``from`` and ``to`` read as metres or millimetres differ by its difference."""
    if not table.has("height_difference"):
        return False
    back, fore, difference = (_first_numbers(table, name) for name in ("from", "to", "height_difference"))
    misses = [np.abs(np.abs(back - fore) * unit - np.abs(difference)) for unit in (1.0, units.LENGTH["mm"])]
    return any(2 * np.sum(miss <= _READING_TOLERANCE) > len(miss) for miss in misses)


def _first_numbers(table: Table, name: str) -> Array:
    """Return the first cells of a column as numbers, with either decimal mark. Any other cell gives NaN."""
    cells = islice(table.columns[name].cells, _ROWS_TRIED_AS_READINGS)
    return np.array([numbers.parse_with_own_mark(cell) for cell in cells])


def _name_of_differences(table: Table) -> str:
    if table.has("height_difference", "potential_difference"):
        raise table.origin.refuse(
            table.header_line, "it has height and geopotential differences. Leave one out: --column height_difference="
        )
    if table.has("height_difference"):
        return "height_difference"
    if table.has("potential_difference"):
        return "potential_difference"
    raise table.missing_column_error("height differences or geopotential differences", "height_difference")


def check_lines(records: FileRows) -> None:
    """Refuse a line that ends where it starts, together with any fault found before. Every format ends with this."""
    for line, start, end in zip(records.lines.tolist(), records.columns["from"], records.columns["to"], strict=True):
        if start is not None and start == end:
            records.origin.fault(line, f"the line runs from {start} to itself.")
    records.origin.check()


def read_velocities(path: Path, options: ReadOptions) -> FileRows:
    """Return the columns ``station``, ``velocity`` upwards and its ``sigma``, in metres a year.

    The velocity's heading must state the unit, which also holds for a sigma that states none.
    """
    velocity_field = InputField("velocity", f"{units.UPLIFT.headings} value valor", units.VELOCITY)
    sigma_field = InputField(
        "sigma", f"sigma_velocity sigma_v sigma_vu {gravity_table.ANY_SIGMA}", units.SIGMA_VELOCITY
    )
    table = read_table(path, (station_table.STATION, velocity_field, sigma_field), options)
    for name in ("station", "velocity"):
        if not table.has(name):
            raise table.missing_column_error(f"the {name} (for a grid, add --grid)", name)
        table.require(name)
    if not table.stated_unit("velocity"):
        raise table.origin.refuse(table.header_line, "velocity needs its unit in the heading: (mm/a) or (m/a).")
    records = table.records(
        {
            "station": table.parse_each("station", clean_code),
            "velocity": table.numbers("velocity"),
            "sigma": table.numbers("sigma", usual=table.stated_unit("velocity")),
        }
    )
    records = records.without_repeats("station")
    table.origin.check()
    return records
