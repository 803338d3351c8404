"""Reads tables of heights in a datum, and tables of ties between two datums.

A table of heights has a station's code or its position in each row, and a physical height or a geopotential number.
The case of a heading matters in one place: ``h`` is the ellipsoidal height and ``H`` the physical one.

A table of ties has, in each row, the geopotential numbers of one point in two datums.
"""

from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from registry.formats.gravity import gravity_table
from registry.formats.heights.sigma_column import settle_sigma_unit
from registry.formats.positions import station_table
from registry.formats.positions.coordinates import XYZ
from registry.formats.tables.cells import Table
from registry.formats.tables.codes import clean_code
from registry.formats.tables.headers import InputField
from registry.formats.tables.table import ReadOptions, read_table
from registry.formats.text import units
from registry.formats.text.file_rows import FileRows
from registry.geodesy.arrays import Array, wrap_longitude
from registry.messages import get_logger
from registry.terms import HeightType

log = get_logger(__name__)

_HEADINGS_OF_ANY_HEIGHT = "altura altitude altitud cota elevation H"
_HEADINGS_OF_TYPE = {
    HeightType.NORMAL: "normal_height altura_normal altitude_normal alt_normal hn h_normal",
    HeightType.ORTHOMETRIC: "orthometric_height altura_ortometrica altitude_ortometrica alt_orto ho h_orto",
    # Agencies often call these heights orthometric.
    HeightType.NORMAL_ORTHOMETRIC: (
        "normal_orthometric_height altura_normal_ortometrica altitude_normal_ortometrica hno h_no"
        " orthometric_height altura_ortometrica altitude_ortometrica alt_orto ho h_orto"
    ),
}
_HEADINGS_OF_SIGMA = f"sigma_height sigma_altura sigmalt_rn {gravity_table.ANY_SIGMA}"

_GEOPOTENTIAL_NUMBER = InputField(
    "geopotential_number",
    "numero_geopotencial num_geopotencial cota_geopotencial geopotential c",
    units.GEOPOTENTIAL_NUMBER,
)
GRAVITY_FIELDS = (
    gravity_table.GRAVITY,
    gravity_table.TERRAIN,
    InputField("sigma_gravity", gravity_table.SIGMA_NAMES, units.SIGMA_GRAVITY),
)
_TIE_FIELDS = (
    station_table.STATION,
    InputField("datum_a", "datum_1"),
    InputField("datum_b", "datum_2"),
    InputField("c_a", "c_1 geopotential_number_a", units.GEOPOTENTIAL_NUMBER),
    InputField("c_b", "c_2 geopotential_number_b", units.GEOPOTENTIAL_NUMBER),
    InputField("sigma", _HEADINGS_OF_SIGMA, units.SIGMA_NUMBER),
    station_table.LATITUDE,
    station_table.LONGITUDE,
)


def read_heights(path: Path, height_type: HeightType, options: ReadOptions, *, with_gravity: bool = False) -> FileRows:
    """Return the rows that have a value, each with its position if the table has one.

    The value is ``height`` in metres if the type has heights and the table has them. Otherwise it is
    ``geopotential_number`` in m²/s². ``sigma`` is in the same unit. ``with_gravity`` adds the columns ``gravity``,
    ``sigma_gravity`` and ``terrain_correction``. Rows without a value are left out with a warning.
    """
    gravity_fields = list(GRAVITY_FIELDS) if with_gravity else []
    table = read_table(path, _height_fields(height_type) + gravity_fields, options)
    value_name = _name_of_values(table, height_type)
    sigma_unit = settle_sigma_unit(table, value_name, are_heights=value_name == "height")
    columns = {value_name: table.numbers(value_name), "sigma": table.numbers("sigma", usual=sigma_unit)}
    if with_gravity:
        columns |= gravity_columns(table)
    records = _with_stations(table, columns)

    lacks_value = table.is_empty(value_name)
    if lacks_value.all():
        raise table.origin.refuse(table.header_line, f"no row has a {value_name}.")
    if lacks_value.any():
        first_line = table.lines[lacks_value][0]
        log.warning(f"{table.origin.at(first_line)}no {value_name}, so left out ({lacks_value.sum():,} rows in all).")
        records = records.only(~lacks_value)
    records = records.without_repeats("station")
    table.origin.check()
    return records


def gravity_columns(table: Table) -> dict[str, Array]:
    """Return the columns of the :data:`GRAVITY_FIELDS`, in m/s²."""
    return {
        "gravity": table.numbers("gravity"),
        "sigma_gravity": gravity_table.gravity_sigmas(table, "sigma_gravity"),
        "terrain_correction": table.numbers("terrain_correction"),
    }


def _height_fields(height_type: HeightType) -> list[InputField]:
    """Return the columns of a table of heights. ``h`` and ``H`` are kept apart, and so are their sigmas."""
    fields = [field for field in station_table.POSITION_FIELDS if field.name not in ("tide_system", "sigma_h")]
    fields.append(InputField("sigma_h", "sig_h σh sigmaltgeo", units.SIGMA_LENGTH, never="sigma_H"))
    fields.append(_GEOPOTENTIAL_NUMBER)
    if height_type is not HeightType.GEOPOTENTIAL:
        headings = f"{_HEADINGS_OF_TYPE[height_type]} {_HEADINGS_OF_ANY_HEIGHT}"
        fields.append(InputField("height", headings, units.HEIGHT, never="h"))
    fields.append(InputField("sigma", f"{_HEADINGS_OF_SIGMA} sigma_H sigma_c", units.SIGMA_OF_EITHER, never="sigma_h"))
    return fields


def _name_of_values(table: Table, height_type: HeightType) -> str:
    if table.has("height"):
        return "height"
    if table.has("geopotential_number"):
        return "geopotential_number"
    if height_type is HeightType.GEOPOTENTIAL:
        raise table.missing_column_error("geopotential numbers", "geopotential_number")
    raise table.missing_column_error(f"{height_type} heights", "height")


def _with_stations(table: Table, columns: dict[str, NDArray[Any]]) -> FileRows:
    """Return the columns together with the stations' positions or, if the table has none, with their codes."""
    has_cartesian = table.has(*XYZ)
    if station_table.has_positions(table):
        if table.has("height") and not table.has("h") and not has_cartesian:
            # In a header that is all in capitals, h and H look alike.
            station_table.refuse_doubtful_height(table)
        return station_table.located_records(table, columns | station_table.position_columns(table, needs_h=False))
    if not table.has("station"):
        raise table.missing_column_error("the station code, or its latitude and longitude,", "station")
    table.require("station")
    return table.records({"station": table.parse_each("station", clean_code)} | columns)


def read_ties(path: Path, options: ReadOptions) -> FileRows:
    """Return each tie's ``station``, its numbers ``c_a`` in ``datum_a`` and ``c_b`` in ``datum_b``, all in m²/s².

    ``sigma``, ``latitude`` and ``longitude`` may be missing. A unit in the heading of ``c_a`` also holds for ``c_b``
    and ``sigma``, unless they state their own.
    """
    table = read_table(path, _TIE_FIELDS, options)
    for name in ("station", "datum_a", "c_a", "datum_b", "c_b"):
        if not table.has(name):
            raise table.missing_column_error(name, name)
        table.require(name)
    unit = table.stated_unit("c_a")
    records = table.records(
        {
            "station": table.parse_each("station", clean_code),
            "datum_a": table.texts("datum_a"),
            "datum_b": table.texts("datum_b"),
            "c_a": table.numbers("c_a", usual=unit),
            "c_b": table.numbers("c_b", usual=unit),
            "sigma": table.numbers("sigma", usual=unit),
            "latitude": table.angles("latitude"),
            "longitude": wrap_longitude(table.angles("longitude")),
        }
    )
    table.origin.check()
    return records
