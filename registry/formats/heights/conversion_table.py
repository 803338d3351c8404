"""Reads the table of ``ihrf convert``: a latitude and a height or a geopotential number in each row.

A heading that names one type of height is never read as another type. ``h`` is the ellipsoidal height, which only
serves as a check, and ``H`` is the physical one.
"""

from pathlib import Path

import numpy as np

from registry.formats.gravity import gravity_table
from registry.formats.heights.height_tables import GRAVITY_FIELDS, gravity_columns
from registry.formats.positions import placing, station_table
from registry.formats.tables import headers
from registry.formats.tables.cells import Table
from registry.formats.tables.codes import clean_code
from registry.formats.tables.headers import InputField
from registry.formats.tables.table import ReadOptions, read_table
from registry.formats.text import spelling, units
from registry.formats.text.file_rows import FileRows
from registry.geodesy.arrays import is_unset, wrap_longitude
from registry.geodesy.height_conversion import Side, ValueType

_ORTHOMETRIC = "orthometric_height altura_ortometrica altitude_ortometrica alt_orto ho h_orto"
_HEADINGS_OF_TYPE = {
    ValueType.NORMAL: "normal_height altura_normal altitude_normal alt_normal hn h_normal",
    ValueType.ORTHOMETRIC: _ORTHOMETRIC,
    ValueType.DYNAMIC: "dynamic_height altura_dinamica altitude_dinamica hd h_dyn",
    # Agencies often call these heights orthometric.
    ValueType.NORMAL_ORTHOMETRIC: (
        f"normal_orthometric_height altura_normal_ortometrica altitude_normal_ortometrica hno h_no {_ORTHOMETRIC}"
    ),
}
_ANY_HEIGHT = "height altura altitude altitud cota elevation H"
_NUMBER = InputField(
    "geopotential_number",
    "numero_geopotencial num_geopotencial cota_geopotencial geopotential c_ihrf c",
    units.GEOPOTENTIAL_NUMBER,
)
_PLAIN_SIGMA = InputField("sigma", gravity_table.ANY_SIGMA)


def read_conversion(path: Path, source: Side, options: ReadOptions, *, with_gravity: bool) -> FileRows:
    """Return ``station``, ``latitude``, ``longitude``, ``ellipsoidal_height``, the value and ``sigma``, in SI units.

    The value is ``height`` or ``geopotential_number``. ``with_gravity`` adds ``gravity``, ``sigma_gravity`` and
    ``terrain_correction``. A row may lack any of its values but the latitude.
    """
    are_numbers = source.value_type is ValueType.GEOPOTENTIAL
    value_name = _NUMBER.name if are_numbers else "height"
    table = read_table(path, _fields(source.value_type, with_gravity), options)
    if not table.has(value_name):
        what = "geopotential numbers" if are_numbers else f"{source.value_type} heights"
        raise table.missing_column_error(what, value_name)
    places = placing.find_places(table)
    if places is None and not table.has("latitude"):
        raise table.missing_column_error("latitude", "latitude")
    if with_gravity and not table.has("gravity"):
        raise table.missing_column_error("gravity, which an orthometric height needs,", "gravity")
    _refuse_ambiguous_sigma(table, options)
    if places is None:
        table.require("latitude", ~table.is_empty(value_name))
    else:
        for line in table.lines[~places.is_given & ~table.is_empty(value_name)].tolist():
            table.origin.fault(line, "the position is missing.")
    _check_stated_conventions(table, source)

    columns = {
        "station": table.parse_each("station", clean_code),
        "latitude": places.latitude if places else table.angles("latitude"),
        "longitude": wrap_longitude(places.longitude if places else table.angles("longitude")),
        value_name: table.numbers(value_name),
        # Numbers in gpu have their sigmas in gpu.
        "sigma": table.numbers("sigma", usual=table.stated_unit(value_name) if are_numbers else None),
    }
    if with_gravity:
        columns |= gravity_columns(table)
    rows = table.records(columns | {"ellipsoidal_height": table.numbers("h")})
    table.origin.check()
    return rows


def _fields(value_type: ValueType, with_gravity: bool) -> list[InputField]:
    fields = [field for field in station_table.POSITION_FIELDS if field.name in ("station", "h", "tide_system")]
    fields[1:1] = station_table.PLACE_FIELDS
    fields.append(InputField("height_type"))
    if value_type is ValueType.GEOPOTENTIAL:
        fields += [_NUMBER, InputField("sigma", f"sigma_c σc {_PLAIN_SIGMA.synonyms}", units.SIGMA_NUMBER)]
    else:
        sigma_headings = f"sigma_height sigma_altura sigmalt_rn sigma_H σH {_PLAIN_SIGMA.synonyms}"
        fields += [
            InputField("height", f"{_HEADINGS_OF_TYPE[value_type]} {_ANY_HEIGHT}", units.HEIGHT, never="h"),
            InputField("sigma", sigma_headings, units.SIGMA_LENGTH, never="sigma_h"),
        ]
    return fields + list(GRAVITY_FIELDS) if with_gravity else fields


def _refuse_ambiguous_sigma(table: Table, options: ReadOptions) -> None:
    """Refuse a plain "sigma" for heights if the table also has geopotential numbers, as that of ``calc`` does."""
    if not table.has("height", "sigma") or not headers.candidates(table.ignored, [_NUMBER]):
        return
    heading = table.columns["sigma"].heading
    is_chosen = any("sigma" in map(str.strip, option.split("=")) for option in options.columns)
    if _PLAIN_SIGMA.rank(heading) is not None and not is_chosen:
        raise table.origin.refuse(
            table.header_line,
            f"the column {heading!r} could be of the heights or of the geopotential numbers. If it is of the heights,"
            f' add --column "sigma={heading}". If not, convert the numbers with --from-type geopotential.',
        )


def _check_stated_conventions(table: Table, source: Side) -> None:
    """Refuse a table whose own columns contradict what the user says of it."""
    types = {spelling.fold(value_type): value_type.value for value_type in ValueType}
    checks = [("tide_system", spelling.TIDE_SYSTEMS, "--from-tide-system", source.tide_system.value)]
    if source.value_type is not ValueType.GEOPOTENTIAL:  # A number is the same beside any type of height.
        checks.append(("height_type", types, "--from-type", source.value_type.value))
    for name, spellings, flag, declared in checks:
        stated = table.words(name, spellings)
        differing = np.flatnonzero(~is_unset(stated) & (stated != declared))
        if len(differing) > 0:
            raise table.origin.refuse(
                table.lines[differing[0]],
                f"the file says {name} {stated[differing[0]]}, and {flag} says {declared}. If that column is about"
                f" something else, add --column {name}=",
            )
