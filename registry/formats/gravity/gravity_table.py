"""Tables of gravity observations."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from registry.formats.positions.station_table import AGENCY, STATION, TIDE_SYSTEM
from registry.formats.tables.cells import Table, clean_code
from registry.formats.tables.headers import InputField
from registry.formats.text import numbers, spelling, units
from registry.formats.text.file_rows import FileRows
from registry.geodesy.arrays import Array
from registry.geodesy.constants import MICROGAL
from registry.messages import get_logger
from registry.terms import DecimalMark

log = get_logger(__name__)

_USUAL_SIGMA = 20 * MICROGAL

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
SIGMA_NAMES = "sigma_gravity sigma_g sig_g σg sigma_gravedad sigma_gravidade"

FIELDS = (
    STATION,
    GRAVITY,
    InputField("kind", "type tipo observation_type tipo_observacion tipo_observacao"),
    InputField(
        "sigma",
        f"{SIGMA_NAMES} {ANY_SIGMA}",
        units.SIGMA_GRAVITY,
    ),
    TERRAIN,
    InputField("date", "observed_at fecha data observation_date fecha_observacion data_observacao"),
    InputField("instrument", "instrumento gravimeter gravimetro equipo equipamento"),
    AGENCY,
    InputField("gravity_datum", "datum datum_gravimetrico"),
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
)


def gravity_sigmas(table: Table, name: str) -> Array:
    """With no unit of their own, sigmas are in mGal or in gravity's unit, whichever gives the more usual size."""
    if not table.has(name) or table.stated_unit(name) or not table.has("gravity"):
        return table.numbers(name)

    def typical(column: str) -> float:
        cells = (numbers.tidy(cell) for cell in table.columns[column].cells)
        values = [numbers.parse(cell, DecimalMark("comma" if "," in cell else "point")) for cell in cells]
        return float(np.median([value for value in values if value > 0] or [np.nan]))

    def fitting(quantity: units.Quantity, value: float, choices: Iterable[str]) -> list[str]:
        return [unit for unit in choices if quantity.low <= value * quantity.units[unit] <= quantity.high]

    sigma, of_gravity = typical(name), fitting(units.GRAVITY, typical("gravity"), units.GRAVITY.usual)
    choices = fitting(units.SIGMA_GRAVITY, sigma, dict.fromkeys(["mgal", *of_gravity]))
    unit = min(choices, key=lambda unit: abs(np.log(sigma * units.ACCELERATION[unit] / _USUAL_SIGMA)), default="mgal")
    if len(choices) > 1:
        log.warning(f"{table.origin.at(table.header_line)}{name} states no unit, and is read in {unit}.")
    return table.numbers(name, usual=unit)


def _records(table: Table) -> FileRows:
    records = table.records(
        {
            "station": table.each("station", clean_code),
            "kind": table.words("kind", spelling.GRAVITY_KINDS),
            "tide_system": table.words("tide_system", spelling.TIDE_SYSTEMS),
            "sigma": gravity_sigmas(table, "sigma"),
            "observed_at": table.dates("date"),
            **{name: table.texts(name) for name in ("instrument", "agency", "gravity_datum", "remark")},
            **{
                name: table.numbers(name)
                for name in ("gravity", "terrain_correction", "height_over_mark", "point_over_mark", "gradient")
            },
        }
    )
    table.origin.check()
    return records


def parse_gravity(table: Table) -> FileRows:
    """``station`` and ``kind`` may be left for options to give."""
    if not table.has("gravity"):
        raise table.lacks("gravity", "gravity")
    table.require("gravity")
    return _records(table)


def parse_shared_values(typed: Table) -> dict[str, Any]:
    """The options that hold for every observation of an import."""
    return {name: values[0] for name, values in _records(typed).columns.items() if typed.has(name)}
