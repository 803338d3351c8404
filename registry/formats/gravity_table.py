"""Tables of gravity observations."""

import logging
from typing import Any

import numpy as np

from registry.formats import numbers, spelling, units
from registry.formats.cells import Table, clean_code
from registry.formats.headers import Field
from registry.formats.records import Records
from registry.formats.station_table import AGENCY, STATION, TIDE_SYSTEM
from registry.geodesy.arrays import Array
from registry.terms import DecimalMark

log = logging.getLogger(__name__)

GRAVITY = Field(
    "gravity",
    "observed_gravity gravedad gravidade gravedad_observada gravidade_observada valor_gravedad valor_gravidade g_obs g",
    units.GRAVITY,
)
TERRAIN = Field(
    "terrain_correction",
    "topographic_correction correccion_topografica correccion_terreno correcao_topografica correcao_terreno tc ct",
    units.TERRAIN,
)
SIGMA_NAMES = "sigma_gravity sigma_g sig_g σg sigma_gravedad sigma_gravidade"

FIELDS = (
    STATION,
    GRAVITY,
    Field("kind", "type tipo observation_type tipo_observacion tipo_observacao"),
    Field(
        "sigma",
        f"{SIGMA_NAMES} σ uncertainty incertidumbre incerteza desviacion_estandar desvio_padrao std sd",
        units.SIGMA_GRAVITY,
    ),
    TERRAIN,
    Field("date", "observed_at fecha data observation_date fecha_observacion data_observacao"),
    Field("instrument", "instrumento gravimeter gravimetro equipo equipamento"),
    AGENCY,
    Field("gravity_datum", "datum datum_gravimetrico"),
    TIDE_SYSTEM,
    Field(
        "height_over_mark",
        "height_above_mark measurement_height instrument_height transfer_height altura_medicion altura_medicao"
        " altura_instrumento altura_sobre_marca",
        units.OVER_MARK,
    ),
    Field("point_over_mark", "offset antenna_height altura_antena arp_height", units.OVER_MARK),
    Field("gradient", "vertical_gradient gradiente gradiente_vertical vgg", units.GRADIENT),
    Field("remark", "remarks comment comments note notes observaciones observacoes comentario nota"),
)


def gravity_sigmas(table: Table, name: str) -> Array:
    """With no unit of their own, sigmas are in mGal, unless gravity's own unit is as plausible for all of them."""
    if not table.has(name) or table.stated_unit(name):
        return table.numbers(name)

    def written(column: str) -> Array:
        cells = (numbers.tidy(cell) for cell in table.columns[column].cells)
        values = np.array([numbers.parse(cell, DecimalMark("comma" if "," in cell else "point")) for cell in cells])
        return np.compress(~np.isnan(values), values)

    gravity, sigmas = written("gravity"), written(name)
    fitting = (unit for unit in units.GRAVITY.usual if np.isfinite(_as(units.GRAVITY, gravity, unit)).all())
    unit = next(fitting, "mgal") if len(gravity) else "mgal"
    if unit == "mgal" or not np.isfinite(_as(units.SIGMA_GRAVITY, sigmas, unit)).all():
        return table.numbers(name)
    if len(sigmas) and np.isfinite(_as(units.SIGMA_GRAVITY, sigmas, "mgal")).all():
        log.warning(f"{table.origin.at(table.header_line)}{name} states no unit and is read in {unit}, as gravity is.")
    return table.numbers(name, usual=unit)


def _as(quantity: units.Quantity, values: Array, unit: str) -> Array:
    scaled = values * quantity.units[unit]
    return np.where((scaled >= quantity.low) & (scaled <= quantity.high), scaled, np.nan)


def _records(table: Table) -> Records:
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


def parse_gravity(table: Table) -> Records:
    """``station`` and ``kind`` may be left for options to give."""
    if not table.has("gravity"):
        raise table.lacks("gravity", "gravity")
    table.require("gravity")
    return _records(table)


def parse_shared_values(typed: Table) -> dict[str, Any]:
    """The options that hold for every observation of an import."""
    return {name: values[0] for name, values in _records(typed).columns.items() if typed.has(name)}
