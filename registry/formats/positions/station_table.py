"""Tables of stations."""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from registry.formats.positions.coordinates import (
    SIGMA_VELOCITY,
    SIGMA_XYZ,
    VELOCITY,
    XYZ,
    complete_positions,
    parse_domes,
)
from registry.formats.tables import headers
from registry.formats.tables.cells import Table, clean_code
from registry.formats.tables.headers import InputField
from registry.formats.text import spelling, units
from registry.formats.text.file_rows import FileRows
from registry.geodesy.arrays import Mask, unset, wrap_longitude
from registry.messages import get_logger
from registry.terms import Role

log = get_logger(__name__)

STATION = InputField(
    "station",
    "station_code station_id codigo_estacion codigo_estacao cod_estacion code codigo cod estacion estacao"
    " site site_code stat sta point point_id punto ponto vertice benchmark id",
)
AGENCY = InputField("agency", "agencia institution institucion instituicao organismo orgao")
TIDE_SYSTEM = InputField("tide_system", "tide sistema_marea sistema_mareas sistema_mare marea mare")
LATITUDE = InputField(
    "latitude", "lat latitud geodetic_latitude latitud_geodesica latitude_geodesica phi φ latgms", units.LATITUDE
)
LONGITUDE = InputField(
    "longitude",
    "lon long lng longitud geodetic_longitude longitud_geodesica longitude_geodesica lambda λ longms",
    units.LONGITUDE,
)

POSITION_FIELDS = (
    STATION,
    LATITUDE,
    LONGITUDE,
    InputField(
        "h",
        "ellipsoidal_height ellipsoid_height height_ellipsoidal altura_elipsoidal altitude_elipsoidal"
        " altitud_elipsoidal altura_elipsoidica alt_elipsoidal altgeom altitude_geometrica altura_geometrica"
        f" h_ell h_elip h_ellipsoidal h_elipsoidal ell_height hae {headers.FALLBACK}",
        units.HEIGHT,
        never="H",
    ),
    *(InputField(name, f"{name}_ecef ecef_{name} coord_{name} coordenada_{name}", units.CARTESIAN) for name in XYZ),
    InputField(
        "sigma_h", "sig_h σh sd_h std_h h_sigma sigma_height sigmaltgeo sigma_altura desvio_h", units.SIGMA_LENGTH
    ),
    *(InputField(name, f"sig_{name[-1]} s{name[-1]} σ{name[-1]}", units.SIGMA_LENGTH) for name in SIGMA_XYZ),
    TIDE_SYSTEM,
)
FIELDS = (
    *POSITION_FIELDS,
    *(InputField(name, f"vel_{name[-1]}", units.VELOCITY) for name in VELOCITY),
    *(InputField(name, f"sig_{name[-2:]} s{name[-2:]}", units.SIGMA_VELOCITY) for name in SIGMA_VELOCITY),
    InputField("epoch", "epoca reference_epoch epoca_referencia", units.EPOCH),
    InputField("frame", "reference_frame marco_referencia referencial datum_plan"),
    InputField("solution", "solucion solucao"),
    InputField("domes", "domes_number numero_domes"),
    InputField("name", "station_name site_name nombre nome"),
    InputField("country", "pais country_code"),
    AGENCY,
    InputField("role", "rol funcion funcao"),
    InputField("status"),
)

_SOME_HEIGHT = {"h", "height", "altura", "altitude", "altitud", "alt", "elevation", "elev", "elevacion", "cota"}


def _require_position_columns(table: Table) -> None:
    if table.has(*XYZ) or table.has("latitude", "longitude", "h"):
        return
    if not table.has("latitude", "longitude"):
        raise table.lacks("latitude, longitude and h, or x, y and z", "latitude")
    refuse_doubtful_height(table)
    raise table.lacks("the ellipsoidal height h (which only a --role benchmark may lack)", "h")


def refuse_doubtful_height(table: Table) -> None:
    """Of a table with no ellipsoidal height."""
    for heading in table.ignored:
        if any(spelling.fold(name) in _SOME_HEIGHT for name, _ in headers.readings(heading)):
            raise table.origin.refuse(
                table.header_line,
                f"the column {heading!r} is ambiguous: it could be a physical height, and the ellipsoidal one is"
                f' needed. If it is ellipsoidal, rename it h or add --column "h={heading}".',
            )


def position_columns(table: Table, needs_h: Mask | bool = True) -> dict[str, NDArray[Any]]:
    """A row that needs no h, such as a benchmark's, may have a latitude and longitude alone."""
    if np.any(needs_h) or not table.has("latitude", "longitude"):
        _require_position_columns(table)
    by_xyz = ~np.all([table.is_empty(name) for name in XYZ], axis=0) | (not table.has("latitude", "longitude", "h"))
    by_xyz &= table.has(*XYZ)
    for name in ("latitude", "longitude", "h", *XYZ):
        table.require(name, by_xyz if name in XYZ else ~by_xyz & (needs_h if name == "h" else True))
    return {
        "latitude": table.angles("latitude"),
        "longitude": wrap_longitude(table.angles("longitude")),
        "ellipsoidal_height": table.numbers("h"),
        **{name: table.numbers(name) for name in XYZ if table.has(*XYZ)},
        **{name: table.numbers(name) for name in ("sigma_h", *SIGMA_XYZ) if table.has(name)},
        "tide_system": table.words("tide_system", spelling.TIDE_SYSTEMS),
    }


def located_records(table: Table, columns: dict[str, NDArray[Any]]) -> FileRows:
    """Records with whole positions, and a code made from the place for each row that has none."""
    records = table.records({"station": table.each("station", clean_code), **columns})
    complete_positions(records)
    if (
        unnamed := np.flatnonzero(
            table.is_empty("station") & np.isfinite(records.numbers("latitude") + records.numbers("longitude"))
        )
    ).size:
        for row in unnamed.tolist():
            place = f"{records.columns['latitude'][row]:.7f} {records.columns['longitude'][row]:.7f}"
            records.columns["station"][row] = "P" + hashlib.sha256(place.encode()).hexdigest()[:12].upper()
        log.warning(
            f"{table.origin.at(table.lines[unnamed[0]])}no station code ({len(unnamed)} rows in all), so one is made"
            " from latitude and longitude. If a column has the codes, name it with --column station=HEADING."
        )
    return records


def parse_stations(table: Table, role: str | None = None) -> FileRows:
    """Stations with positions, or descriptions alone if the table has no coordinate at all. ``role`` is the default."""
    columns: dict[str, NDArray[Any]] = {name: table.texts(name) for name in ("name", "country", "agency")}
    columns["domes"] = table.each("domes", parse_domes)
    columns["role"] = table.words("role", spelling.ROLES)
    columns["status"] = table.words("status", spelling.STATUSES)
    describes = any(table.has(name) for name in columns) and table.has("station")
    if describes and not any(column.field.quantity for column in table.columns.values()):
        table.require("station")
        records = table.records({"station": table.each("station", clean_code), **columns})
    else:
        roles = np.where(unset(columns["role"]), str(role), columns["role"])
        columns |= position_columns(table, roles != Role.BENCHMARK.value)
        columns |= {name: table.numbers(name) for name in (*VELOCITY, *SIGMA_VELOCITY) if table.has(name)}
        columns |= {"epoch": table.epochs("epoch"), "frame": table.texts("frame"), "solution": table.texts("solution")}
        moving = ~np.all([table.is_empty(name) for name in VELOCITY], axis=0)
        for name in VELOCITY:
            table.require(name, moving)
        records = located_records(table, columns)
    records = records.without_repeats("station")
    table.origin.check()
    return records
