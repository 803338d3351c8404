"""Tables of levelled lines, and of vertical velocities."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from registry.formats.gravity import gravity_table
from registry.formats.positions import station_table
from registry.formats.tables.cells import clean_code
from registry.formats.tables.headers import InputField
from registry.formats.tables.table import ReadOptions, read_table
from registry.formats.text import spelling, units
from registry.formats.text.file_rows import FileRows

DIFFERENCES = ("height_difference", "potential_difference")

FIELDS = (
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


def check_lines(records: FileRows) -> None:
    """What holds for the lines of every format."""
    for line, start, end in zip(records.lines.tolist(), records.columns["from"], records.columns["to"], strict=True):
        if start is not None and start == end:
            records.origin.fault(line, f"the line runs from {start} to itself.")
    records.origin.check()


def read_lines(path: Path, options: ReadOptions) -> FileRows:
    """``from``, ``to``, one of the differences, ``length``, ``sigma``, ``epoch`` and ``tide_system``."""
    table = read_table(path, FIELDS, options)
    for name in ("from", "to"):
        if not table.has(name):
            raise table.lacks(f"the point that a line runs {name}", name)
        table.require(name)
    given = [name for name in DIFFERENCES if table.has(name)]
    if len(given) == 2:
        raise table.origin.refuse(
            table.header_line, "it has height and geopotential differences. Leave one out: --column height_difference="
        )
    if not given:
        raise table.lacks("height differences or geopotential differences", DIFFERENCES[0])
    if not table.has("length") and not table.has("sigma"):
        raise table.lacks("the length or the sigma, one of which weights a line,", "length")
    (name,), usual = given, None
    table.require(name)
    if table.has("sigma"):
        in_metres = name == DIFFERENCES[0]
        column, usual = table.columns["sigma"], None if in_metres else table.stated_unit(name)
        column.field = replace(column.field, quantity=units.SIGMA_LENGTH if in_metres else units.SIGMA_NUMBER)
    records = table.records(
        {
            **{end: table.each(end, clean_code) for end in ("from", "to")},
            name: table.numbers(name),
            "length": table.numbers("length"),
            "sigma": table.numbers("sigma", usual=usual),
            "epoch": table.epochs("date"),
            "tide_system": table.words("tide_system", spelling.TIDE_SYSTEMS),
        }
    )
    records.fault_where(table.is_empty("length") & table.is_empty("sigma"), "the line needs a length or a sigma.")
    check_lines(records)
    return records


def read_velocities(path: Path, options: ReadOptions) -> FileRows:
    """``station`` and ``velocity``, upwards in metres a year."""
    velocity = InputField("velocity", f"{units.UPLIFT.headings} value valor", units.VELOCITY)
    table = read_table(path, (station_table.STATION, velocity), options)
    for name in ("station", "velocity"):
        if not table.has(name):
            raise table.lacks(f"the {name} (for a grid, add --grid)", name)
        table.require(name)
    if not table.stated_unit("velocity"):
        raise table.origin.refuse(table.header_line, "velocity needs its unit in the heading: (mm/a) or (m/a).")
    records = table.records({"station": table.each("station", clean_code), "velocity": table.numbers("velocity")})
    records.fault_where(np.abs(records.numbers("velocity")) > 0.5, "the velocity is over 0.5 m a year.")
    records = records.without_repeats("station")
    table.origin.check()
    return records
