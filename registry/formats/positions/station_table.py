"""Reads tables of stations, and spells the headings of their columns.

A descriptive field that is added to ``records.stations.StationDescription`` is read as plain text under its own name,
with no change here. To accept other headings for it, add them to ``_DESCRIPTION_SYNONYMS``.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from registry.formats.positions import placing, stated_heights
from registry.formats.positions.coordinates import (
    SIGMA_VELOCITY,
    SIGMA_XYZ,
    VELOCITY,
    XYZ,
    complete_positions,
    parse_domes,
)
from registry.formats.positions.placing import has_positions as has_positions
from registry.formats.tables import headers
from registry.formats.tables.cells import Table
from registry.formats.tables.codes import clean_code, code_from_place
from registry.formats.tables.headers import InputField
from registry.formats.text import spelling, units
from registry.formats.text.file_rows import FileRows
from registry.geodesy.arrays import Mask, is_unset, wrap_longitude
from registry.messages import get_logger
from registry.records.stations import DESCRIPTION_KEYS
from registry.terms import Role

log = get_logger(__name__)

_Columns = dict[str, NDArray[Any]]

_DESCRIPTION_SYNONYMS = {
    "domes": "domes_number numero_domes",
    "name": "station_name site_name nombre nome",
    "country": "pais country_code",
    "agency": "agencia institution institucion instituicao organismo orgao",
    "role": "rol funcion funcao",
}

STATION = InputField(
    "station",
    "station_code station_id codigo_estacion codigo_estacao cod_estacion code codigo cod estacion estacao"
    " site site_code stat sta point point_id punto ponto vertice benchmark id",
)
AGENCY = InputField("agency", _DESCRIPTION_SYNONYMS["agency"])
TIDE_SYSTEM = InputField("tide_system", "tide sistema_marea sistema_mareas sistema_mare marea mare")
LATITUDE = InputField(
    "latitude", "lat latitud geodetic_latitude latitud_geodesica latitude_geodesica phi φ latgms", units.LATITUDE
)
LONGITUDE = InputField(
    "longitude",
    "lon long lng longitud geodetic_longitude longitud_geodesica longitude_geodesica lambda λ longms",
    units.LONGITUDE,
)

PLACE_FIELDS = (
    LATITUDE,
    LONGITUDE,
    InputField("x", "x_ecef ecef_x coord_x coordenada_x", units.CARTESIAN),
    InputField("y", "y_ecef ecef_y coord_y coordenada_y", units.CARTESIAN),
    *placing.FIELDS,
)
"""These fields give a place with no height, which ``placing.find_places`` reads."""

POSITION_FIELDS = (
    STATION,
    *PLACE_FIELDS,
    InputField(
        "h",
        "ellipsoidal_height ellipsoid_height height_ellipsoidal altura_elipsoidal altitude_elipsoidal"
        " altitud_elipsoidal altura_elipsoidica alt_elipsoidal altgeom altitude_geometrica altura_geometrica"
        " ellip_height alt_elip altura_elip"
        f" h_ell h_elip h_ellipsoidal h_elipsoidal ell_height hae {headers.THIRD_COORDINATE}",
        units.HEIGHT,
        never="H",
    ),
    InputField("z", "z_ecef ecef_z coord_z coordenada_z", units.CARTESIAN),
    InputField(
        "sigma_h", "sig_h σh sd_h std_h h_sigma sigma_height sigmaltgeo sigma_altura desvio_h", units.SIGMA_LENGTH
    ),
    InputField("sigma_x", "sig_x sx σx", units.SIGMA_LENGTH),
    InputField("sigma_y", "sig_y sy σy", units.SIGMA_LENGTH),
    InputField("sigma_z", "sig_z sz σz", units.SIGMA_LENGTH),
    TIDE_SYSTEM,
)
"""These fields give a position, in a table of stations or in any other table that may have one."""

FIELDS = (
    *POSITION_FIELDS,
    InputField("vx", "vel_x", units.VELOCITY),
    InputField("vy", "vel_y", units.VELOCITY),
    InputField("vz", "vel_z", units.VELOCITY),
    InputField("sigma_vx", "sig_vx svx", units.SIGMA_VELOCITY),
    InputField("sigma_vy", "sig_vy svy", units.SIGMA_VELOCITY),
    InputField("sigma_vz", "sig_vz svz", units.SIGMA_VELOCITY),
    InputField("epoch", "epoca reference_epoch epoca_referencia", units.EPOCH),
    InputField("frame", "reference_frame marco_referencia referencial datum_plan"),
    InputField("solution", "solucion solucao"),
    *[InputField(key, _DESCRIPTION_SYNONYMS.get(key, "")) for key in DESCRIPTION_KEYS],
)
"""These are all the fields of a table of stations."""

_AMBIGUOUS_HEIGHTS = {"h", "height", "altura", "altitude", "altitud", "alt", "elevation", "elev", "elevacion", "cota"}
"""These folded headings may mean a physical height as well as the ellipsoidal one. The "h" is a folded H."""


def parse_stations(table: Table, role: str | None = None) -> FileRows:
    """Return stations with their positions, or their descriptions alone if the table has no column of numbers.

    ``role`` is that of the rows which state none. It matters here because a benchmark needs no ellipsoidal height.
    """
    columns = _description_columns(table)
    if _only_describes(table):
        table.require("station")
        records = _records_with_codes(table, columns)
    else:
        roles = np.where(is_unset(columns["role"]), str(role), columns["role"])
        columns |= position_columns(table, needs_h=roles != Role.BENCHMARK.value)
        columns |= _solution_columns(table)
        records = located_records(table, columns)
    records = records.without_repeats("station")
    table.origin.check()
    return records


def _description_columns(table: Table) -> _Columns:
    """Return every field of the description. It is plain text, unless it is one of the few that have a fixed form."""
    with_fixed_form = {
        "domes": table.parse_each("domes", parse_domes),
        "role": table.words("role", spelling.ROLES),
        "status": table.words("status", spelling.STATUSES),
    }
    plain_texts = {key: table.texts(key) for key in DESCRIPTION_KEYS if key not in with_fixed_form}
    return {**plain_texts, **with_fixed_form}


def _only_describes(table: Table) -> bool:
    has_description = any(table.has(key) for key in DESCRIPTION_KEYS)
    on_a_map = ("easting", "northing")  # With no system, these are left out, and the stations keep their positions.
    has_numbers = any(column.field.quantity for name, column in table.columns.items() if name not in on_a_map)
    return table.has("station") and has_description and not has_numbers and not has_positions(table)


def _solution_columns(table: Table) -> _Columns:
    """Return the velocities, the epoch, the frame and the solution. A row with a velocity needs all three parts."""
    columns = _numbers_present(table, (*VELOCITY, *SIGMA_VELOCITY))
    columns["epoch"] = table.epochs("epoch")
    columns["frame"] = table.texts("frame")
    columns["solution"] = table.texts("solution")
    has_velocity = _has_any_value(table, VELOCITY)
    for name in VELOCITY:
        table.require(name, has_velocity)
    return columns


def position_columns(table: Table, needs_h: Mask | bool = True) -> _Columns:
    """Return the coordinates as the table gives them, with their sigmas and their tide system.

    Each row needs X, Y and Z, or latitude, longitude and h. Where ``needs_h`` is false, as for a benchmark, latitude
    and longitude are enough. Coordinates on a map, and the geometry of a GIS file, stand for latitude and longitude.
    """
    places = placing.find_places(table)
    has_place = places is not None or table.has("latitude", "longitude")
    if np.any(needs_h) or not has_place:
        _require_position_columns(table, has_place)
    is_cartesian = _rows_placed_by_xyz(table, has_place)
    if places is None:
        table.require("latitude", ~is_cartesian)
        table.require("longitude", ~is_cartesian)
    else:
        for line in table.lines[~is_cartesian & ~places.is_given].tolist():
            table.origin.fault(line, "the position is missing.")
    table.require("h", ~is_cartesian & needs_h)
    for name in XYZ:
        table.require(name, is_cartesian)
    columns: _Columns = {
        "latitude": places.latitude if places else table.angles("latitude"),
        "longitude": wrap_longitude(places.longitude if places else table.angles("longitude")),
        "ellipsoidal_height": table.numbers("h"),
    }
    if table.has(*XYZ):
        columns |= _numbers_present(table, XYZ)
    columns |= _numbers_present(table, ("sigma_h", *SIGMA_XYZ))
    columns["tide_system"] = table.words("tide_system", spelling.TIDE_SYSTEMS)
    return columns


def _require_position_columns(table: Table, has_place: bool) -> None:
    if table.has(*XYZ) or (has_place and table.has("h")):
        return
    if not has_place:
        raise table.missing_column_error("latitude, longitude and h, or x, y and z", "latitude")
    refuse_doubtful_height(table)
    what = "the ellipsoidal height h (which only a --role benchmark may lack)"
    raise stated_heights.question_of_z(table) or table.missing_column_error(what, "h")


def refuse_doubtful_height(table: Table) -> None:
    """Refuse a table that has a column such as "altura". Call this when no column is surely the ellipsoidal height."""
    for heading in table.ignored:
        if any(spelling.fold(reading.name) in _AMBIGUOUS_HEIGHTS for reading in headers.readings(heading)):
            raise table.origin.refuse(
                table.header_line,
                f"the column {heading!r} is ambiguous: it could be a physical height, and the ellipsoidal one is"
                f' needed. If it is ellipsoidal, rename it h or add --column "h={heading}".',
            )


def _rows_placed_by_xyz(table: Table, has_place: bool) -> Mask:
    """Return which rows must have X, Y and Z. If the table has both forms of coordinates, each row may choose."""
    if not table.has(*XYZ):
        return np.zeros(len(table.lines), dtype=bool)
    if not (has_place and table.has("h")):
        return np.ones(len(table.lines), dtype=bool)
    return _has_any_value(table, XYZ)


def _has_any_value(table: Table, names: Sequence[str]) -> Mask:
    all_are_empty: Mask = np.all([table.is_empty(name) for name in names], axis=0)
    return ~all_are_empty


def _numbers_present(table: Table, names: Sequence[str]) -> _Columns:
    """Return those of these columns of numbers that the table has."""
    return {name: table.numbers(name) for name in names if table.has(name)}


def _records_with_codes(table: Table, columns: _Columns) -> FileRows:
    return table.records({"station": table.parse_each("station", clean_code), **columns})


def located_records(table: Table, columns: _Columns) -> FileRows:
    """Return these columns as rows with both forms of coordinates. A row with no code gets one made from its place."""
    records = _records_with_codes(table, columns)
    complete_positions(records)
    latitude, longitude = records.numbers("latitude"), records.numbers("longitude")
    unnamed_rows = np.flatnonzero(table.is_empty("station") & np.isfinite(latitude) & np.isfinite(longitude))
    for row in unnamed_rows.tolist():
        records.columns["station"][row] = code_from_place(latitude[row], longitude[row])
    if len(unnamed_rows) > 0:
        log.warning(
            f"{table.origin.at(table.lines[unnamed_rows[0]])}no station code ({len(unnamed_rows)} rows in all), so one"
            " is made from latitude and longitude. If a column has the codes, name it with --column station=HEADING."
        )
    return records
