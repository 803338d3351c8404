"""Tables of heights in a datum, and of ties between datums."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from registry.formats.gravity import gravity_table
from registry.formats.positions import station_table
from registry.formats.positions.coordinates import XYZ
from registry.formats.tables.cells import Table, clean_code
from registry.formats.tables.headers import InputField
from registry.formats.tables.table import ReadOptions, read_table
from registry.formats.text import units
from registry.formats.text.file_rows import FileRows
from registry.geodesy.arrays import wrap_longitude
from registry.messages import get_logger
from registry.terms import HeightType

log = get_logger(__name__)

_ANY_HEIGHT = "altura altitude altitud cota elevation H"
_HEIGHTS = {
    HeightType.NORMAL: "normal_height altura_normal altitude_normal alt_normal hn h_normal",
    HeightType.ORTHOMETRIC: "orthometric_height altura_ortometrica altitude_ortometrica alt_orto ho h_orto",
}
_SIGMAS = f"sigma_height sigma_altura sigmalt_rn {gravity_table.ANY_SIGMA}"
NUMBER = InputField(
    "geopotential_number", "numero_geopotencial num_geopotencial cota_geopotencial geopotential c", units.NUMBER
)
_LARGEST_SEPARATION = 150.0  # metres between a physical and an ellipsoidal height
_LARGEST_STEP = 200.0  # m²/s² between two datums

TIE_FIELDS = (
    station_table.STATION,
    *(InputField(f"datum_{side}", f"datum_{number}") for number, side in enumerate("ab", 1)),
    *(
        InputField(f"c_{side}", f"c_{number} geopotential_number_{side}", units.NUMBER)
        for number, side in enumerate("ab", 1)
    ),
    InputField("sigma", _SIGMAS, units.SIGMA_NUMBER),
    station_table.LATITUDE,
    station_table.LONGITUDE,
)


def _height_fields(height_type: HeightType) -> list[InputField]:
    """``h`` is the ellipsoidal height and ``H`` the physical one, and so are their sigmas."""
    fields = [item for item in station_table.POSITION_FIELDS if item.name not in ("tide_system", "sigma_h")]
    fields += [InputField("sigma_h", "sig_h σh sigmaltgeo", units.SIGMA_LENGTH, never="sigma_H"), NUMBER]
    if height_type is not HeightType.GEOPOTENTIAL:
        fields.append(InputField("height", f"{_HEIGHTS[height_type]} {_ANY_HEIGHT}", units.HEIGHT, never="h"))
    return [*fields, InputField("sigma", f"{_SIGMAS} sigma_H sigma_c", units.SIGMA_OF_EITHER, never="sigma_h")]


def _values(table: Table, height_type: HeightType) -> dict[str, NDArray[Any]]:
    """``height`` if the type has heights and the table has them, else ``geopotential_number``; and ``sigma``."""
    if not table.has("height") and not table.has(NUMBER.name):
        is_number = height_type is HeightType.GEOPOTENTIAL
        raise table.lacks(
            *(("geopotential numbers", NUMBER.name) if is_number else (f"{height_type} heights", "height"))
        )
    name, kind = ("height", units.SIGMA_LENGTH) if table.has("height") else (NUMBER.name, units.SIGMA_NUMBER)
    usual = None
    if table.has("sigma"):
        table.columns["sigma"].field = replace(table.columns["sigma"].field, quantity=kind)
        usual = table.stated_unit(name) if name == NUMBER.name else None  # numbers in gpu have their sigmas in gpu
    return {name: table.numbers(name), "sigma": table.numbers("sigma", usual=usual)}


def read_heights(path: Path, height_type: HeightType, options: ReadOptions, *, with_gravity: bool = False) -> FileRows:
    """Rows that have a value, each with its position if the table has one."""
    more = (gravity_table.GRAVITY, gravity_table.TERRAIN) if with_gravity else ()
    table = read_table(path, (*_height_fields(height_type), *more), options)
    columns = _values(table, height_type) | {item.name: table.numbers(item.name) for item in more}
    if table.has("latitude", "longitude") or table.has(*XYZ):
        if not table.has("h") and not table.has(*XYZ) and table.has("height"):  # in capitals, h and H look alike
            station_table.refuse_doubtful_height(table)
        records = station_table.located_records(table, columns | station_table.position_columns(table, needs_h=False))
    elif table.has("station"):
        table.require("station")
        records = table.records({"station": table.each("station", clean_code), **columns})
    else:
        raise table.lacks("the station code, or its latitude and longitude,", "station")
    name = next(iter(columns))
    if (empty := table.is_empty(name)).any() and not empty.all():
        log.warning(f"{table.origin.at(table.lines[empty][0])}no {name}, so left out ({empty.sum():,} rows in all).")
        records = records.only(~empty)
    elif empty.all():
        raise table.origin.refuse(table.header_line, f"no row has a {name}.")
    records = records.without_repeats("station")
    table.origin.check()
    return records


def check_against(records: FileRows, ellipsoidal: NDArray[np.float64]) -> None:
    """Against the stations' ellipsoidal heights, which shows geopotential units and swapped columns."""
    for name, per_metre, advice in (
        ("height", 1.0, "Is it in metres, and of this station?"),
        (NUMBER.name, 9.79, "If it is in gpu, say so in the heading: geopotential_number (gpu)."),
    ):
        far = np.abs(records.numbers(name) / per_metre - ellipsoidal) > _LARGEST_SEPARATION
        records.fault_where(far, f"{name} is over {_LARGEST_SEPARATION:g} m from the ellipsoidal height. {advice}")
    records.origin.check()


def read_ties(path: Path, options: ReadOptions) -> FileRows:
    table = read_table(path, TIE_FIELDS, options)
    for name in ("station", "datum_a", "c_a", "datum_b", "c_b"):
        if not table.has(name):
            raise table.lacks(name, name)
        table.require(name)
    usual = table.stated_unit("c_a")
    records = table.records(
        {
            "station": table.each("station", clean_code),
            **{name: table.texts(name) for name in ("datum_a", "datum_b")},
            **{name: table.numbers(name, usual=usual) for name in ("c_a", "c_b", "sigma")},
            "latitude": table.angles("latitude"),
            "longitude": wrap_longitude(table.angles("longitude")),
        }
    )
    apart = np.abs(records.numbers("c_a") - records.numbers("c_b")) > _LARGEST_STEP
    records.fault_where(
        apart, f"c_a and c_b are over {_LARGEST_STEP:g} m²/s² apart. Are both of this point, in one unit?"
    )
    table.origin.check()
    return records
