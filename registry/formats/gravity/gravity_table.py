"""Reads tables of gravity observations, with one observation in each row.

Only the column of gravity is required. Its unit may be m/s², Gal, mGal, µGal or nm/s², and the size of the values tells
which. A value that is not the Earth's gravity in any of them, such as an anomaly, is refused. ``FIELDS`` lists the
other columns, with their headings in English, Spanish and Portuguese.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from registry.formats.gravity import places, potsdam
from registry.formats.positions.station_table import AGENCY, STATION, TIDE_SYSTEM
from registry.formats.tables.cells import Table
from registry.formats.tables.codes import clean_code
from registry.formats.tables.headers import InputField
from registry.formats.text import numbers, spelling, units
from registry.formats.text.file_rows import FileRows
from registry.geodesy.arrays import Array, is_unset
from registry.geodesy.constants import MICROGAL
from registry.messages import get_logger

log = get_logger(__name__)

_USUAL_SIGMA = 20 * MICROGAL
"""A sigma that states no unit is read in the unit that brings it closest to this."""

GRAVITY = InputField(
    "gravity",
    "observed_gravity gravedad gravidade gravedad_observada gravidade_observada valor_gravedad valor_gravidade g_obs g",
    units.GRAVITY,
)
TERRAIN = InputField(
    "terrain_correction",
    "topographic_correction correccion_topografica correccion_terreno correcao_topografica correcao_terreno tc ct",
    units.TERRAIN,
)
ANY_SIGMA = "σ uncertainty incertidumbre incerteza desviacion_estandar desvio_padrao std sd"
"""These headings name a sigma without saying of what."""
SIGMA_NAMES = "sigma_gravity sigma_g sig_g σg sigma_gravedad sigma_gravidade"
"""These headings name the sigma of gravity."""

FIELDS = (
    STATION,
    GRAVITY,
    InputField("kind", "type tipo observation_type tipo_observacion tipo_observacao"),
    InputField("sigma", f"{SIGMA_NAMES} {ANY_SIGMA}", units.SIGMA_GRAVITY),
    TERRAIN,
    InputField("date", "observed_at fecha data observation_date fecha_observacion data_observacao"),
    InputField("instrument", "instrumento gravimeter gravimetro equipo equipamento"),
    AGENCY,
    InputField("gravity_datum", "datum datum_gravimetrico gravity_system sistema_gravimetrico referencia_gravimetrica"),
    TIDE_SYSTEM,
    InputField(
        "height_over_mark",
        "height_above_mark measurement_height instrument_height transfer_height altura_medicion altura_medicao"
        " altura_instrumento altura_sobre_marca",
        units.OVER_MARK,
    ),
    InputField("point_over_mark", "offset antenna_height altura_antena arp_height", units.OVER_MARK),
    InputField("gradient", "vertical_gradient gradiente gradiente_vertical vgg", units.GRADIENT),
    InputField("remark", "remarks comment comments note notes observaciones observacoes comentario nota"),
    *places.FIELDS,
)


def parse_gravity(table: Table) -> FileRows:
    """Return a table's observations in SI units. ``station`` and ``kind`` may be empty, for options to give them."""
    if not table.has("gravity"):
        raise table.missing_column_error("gravity", "gravity")
    table.require("gravity")
    return _parse_columns(table)


def parse_shared_values(typed: Table) -> dict[str, Any]:
    """Return the values that were typed as options, which hold for every observation of an import."""
    columns = _parse_columns(typed).columns
    return {name: values[0] for name, values in columns.items() if typed.has(name)}


def _parse_columns(table: Table) -> FileRows:
    columns: dict[str, NDArray[Any]] = {
        "station": table.parse_each("station", clean_code),
        "kind": table.words("kind", spelling.GRAVITY_KINDS),
        "tide_system": table.words("tide_system", spelling.TIDE_SYSTEMS),
        "sigma": gravity_sigmas(table, "sigma"),
        "observed_at": table.dates("date"),
    }
    for name in ("instrument", "agency", "gravity_datum", "remark"):
        columns[name] = table.texts(name)
    for name in ("gravity", "terrain_correction", "height_over_mark", "point_over_mark", "gradient"):
        columns[name] = table.numbers(name)
    # A heading such as "g_Potsdam" can be named with --column, and may be the only place that states the datum.
    if table.has("gravity") and potsdam.names_potsdam(table.columns["gravity"].heading):
        columns["gravity_datum"][is_unset(columns["gravity_datum"])] = "Potsdam"
    records = table.records(columns | places.parse_places(table))
    table.origin.check()
    return records


def gravity_sigmas(table: Table, name: str) -> Array:
    """Return the column ``name`` as sigmas of gravity in m/s².

    Sigmas with no unit of their own are in mGal or in the unit of the gravity column, whichever gives the more usual
    size. If both are possible, a warning says which was taken.
    """
    if not table.has(name) or table.stated_unit(name) or not table.has("gravity"):
        return table.numbers(name)

    typical_sigma = _median_as_written(table, name)
    typical_gravity = _median_as_written(table, "gravity")
    gravity_units = _units_in_range(units.GRAVITY, typical_gravity, units.GRAVITY.usual)
    candidates = ["mgal"] + [unit for unit in gravity_units if unit != "mgal"]
    possible_units = _units_in_range(units.SIGMA_GRAVITY, typical_sigma, candidates)

    def distance_from_usual(unit: str) -> float:
        return float(abs(np.log(typical_sigma * units.ACCELERATION[unit] / _USUAL_SIGMA)))

    best_unit = min(possible_units, key=distance_from_usual, default="mgal")
    if len(possible_units) > 1:
        log.warning(f"{table.origin.at(table.header_line)}{name} states no unit, and is read in {best_unit}.")
    return table.numbers(name, usual=best_unit)


def _median_as_written(table: Table, name: str) -> float:
    """Return the median of a column's positive numbers, before any unit is applied. It is NaN if there are none."""
    positive_values = []
    for value in map(numbers.parse_with_own_mark, table.columns[name].cells):
        if value > 0:
            positive_values.append(value)
    return float(np.median(positive_values)) if positive_values else np.nan


def _units_in_range(quantity: units.Quantity, value: float, candidates: Iterable[str]) -> list[str]:
    """Return those of the candidate units in which the value is possible for the quantity."""
    return [unit for unit in candidates if quantity.low <= value * quantity.units[unit] <= quantity.high]
