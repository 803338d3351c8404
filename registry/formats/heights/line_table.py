"""Reads tables of levelled lines, and tables of the vertical velocities of their points.

A line runs from one point to another. It has a height difference or a geopotential difference, and a table with both
is refused. Each line also needs a length or a sigma, which gives its weight. A length with no unit is in kilometres.
"""

from pathlib import Path

import numpy as np

from registry.formats.gravity import gravity_table
from registry.formats.heights.sigma_column import settle_sigma_unit
from registry.formats.positions import station_table
from registry.formats.tables.cells import Table, clean_code
from registry.formats.tables.headers import InputField
from registry.formats.tables.table import ReadOptions, read_table
from registry.formats.text import spelling, units
from registry.formats.text.file_rows import FileRows

_FASTEST_VELOCITY = 0.5  # This is in metres a year.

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


def read_lines(path: Path, options: ReadOptions) -> FileRows:
    """Return a table's levelled lines in SI units.

    The columns are ``from``, ``to``, either ``height_difference`` or ``potential_difference``, ``length``, ``sigma`` in
    the unit of the difference, ``epoch`` as a decimal year, and ``tide_system``.
    """
    table = read_table(path, _LINE_FIELDS, options)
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
    return records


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
    is_too_fast = np.abs(records.numbers("velocity")) > _FASTEST_VELOCITY
    records.fault_where(is_too_fast, f"the velocity is over {_FASTEST_VELOCITY:g} m a year.")
    records = records.without_repeats("station")
    table.origin.check()
    return records
