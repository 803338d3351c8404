"""Reads the table of ``crosscheck``: the columns of ``calc``, with someone's own values of the steps.

A step is headed by its key, by its symbol in Guide 06, or by its name in English, Spanish or Portuguese. A heading that
could mean two steps, such as C or W, is not read, and neither is H, which in the guide's table 2 is a levelled height.
"""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from registry.formats.heights import value_table
from registry.formats.positions import plane_columns
from registry.formats.tables import headers
from registry.formats.tables.cells import Table
from registry.formats.tables.column import Column
from registry.formats.tables.headers import InputField
from registry.formats.tables.table import ReadOptions, read_table
from registry.formats.tables.wanted import Wanted
from registry.formats.text import numbers, units
from registry.formats.text.file_rows import FileRows
from registry.formats.text.spelling import fold
from registry.formats.text.units import Quantity
from registry.geodesy.arrays import Array
from registry.geodesy.retracing import RESULT_KEYS
from registry.geodesy.steps import GUIDE_DECIMALS, STEP_UNITS, STEPS
from registry.messages import get_logger
from registry.terms import DecimalMark, ModelKind

log = get_logger(__name__)

# A mistake can make a step any size, and that is a finding. So these quantities have no range to speak of.
_ANY_SIZE = (-1e30, 1e30, "is too large for any step.")
_QUANTITY_OF_UNIT = {
    "°": units.LATITUDE,
    "m": Quantity(units.LENGTH, *_ANY_SIZE, ("m",)),
    "m/s²": Quantity(units.ACCELERATION, *_ANY_SIZE, ("m/s2",)),
    "m²/s²": Quantity(units.POTENTIAL, *_ANY_SIZE, ("m2/s2",)),
}

_SYNONYMS = {
    "phi": "",
    "gamma_0": "γ0 gama0 normal_gravity theoretical_gravity gravedad_normal gravedad_teorica gravidade_normal"
    " gravidade_teorica",
    "model_value": "",
    "radius": "r r_P r_P0 geocentric_radius radio_geocentrico raio_geocentrico",
    "gamma_q": "γQ γQ0 gamma_q0 gama_q gama_q0",
    "zero_degree": "zero_degree_term zero_order_term termino_grado_cero termino_orden_cero grado_cero orden_cero"
    " termo_grau_zero termo_ordem_zero grau_zero ordem_zero",
    "height_above_model": "h-ζ-ζ0 h-N-N0",
    "mean_gravity": "gravedad_media gravidade_media",
    "w_provisional": "W_P W_prov provisional_potential potencial_provisional potencial_provisorio W_provisorio",
    "dw_itrf": "ΔW_ITRF ΔW_ITRF(φ) ∆W_ITRF ∆W_ITRF(φ) delta_W_ITRF delta_W_ITRF(varphi) dW_ITRF(φ)",
    "dw_ggm": "ΔW_GGM ΔW_GGM(φ,h) ∆W_GGM ∆W_GGM(φ,h) delta_W_GGM ΔW_MGG ∆W_MGG delta_W_MGG dW_MGG",
    "w_zero_tide": "W_ZT zero_tide_potential W_marea_cero potencial_marea_cero W_mare_zero potencial_mare_zero",
    "c_zero_tide": "C_ZT C_marea_cero numero_geopotencial_marea_cero C_mare_zero numero_geopotencial_mare_zero",
    "w_t0": "permanent_tide_potential potencial_marea_permanente potencial_mare_permanente",
    "c_ihrf": "C_IHRS C_MT C_mean_tide IHRF_geopotential_number numero_geopotencial_IHRF C_marea_media C_mare_media",
    "normal_height": "",
    "orthometric_height": "",
    "dynamic_height": "",
}
"""These are the steps that a table may give, besides h. Heights have no synonyms, which could mean levelled ones."""

_SYNONYMS_OF_KIND = {
    ModelKind.QUASIGEOID: {
        "zero_degree": "ζ0 zeta0",
        "mean_gravity": "γ_QQ0 gamma_QQ0 gama_QQ0 overline_gamma_QQ0 γ_mean gamma_mean gamma_media gamma_medio"
        " mean_normal_gravity gravedad_normal_media gravidade_normal_media",
    },
    ModelKind.GEOID: {"zero_degree": "N0", "mean_gravity": "g_mean g_media g_medio g_bar overline_g_P"},
}
_SYMBOLS_UNDER_A_BAR = {ModelKind.QUASIGEOID: ("γ", "γqq0"), ModelKind.GEOID: ("g", "gp")}

_NEVER_COMPARED = re.compile(r"sigma(_from_\w+)?|gravity_(observed|tide|to_mark|to_point)")
"""These columns of ``calc`` are understood, and are no steps on the way from its inputs to C."""

# This matches a folded heading that begins as the symbol of a step does, or that has a word of a step's name.
_LIKE_A_STEP = re.compile(
    r"""
    [wγζδ] | c (p | [zmn]t | \d+)? $ | c (mean|final|prov|calc) | d[wc] | n0 | g (p$|m|$) | delta | gam+a | zeta
    | \w* (poten[ct]ial | correc | tide | mare | grav | term | zero | cero | ihr[fs] | result | normal | ort[h]?om)
    """,
    re.VERBOSE,
)
_DIGITS_OF_A_NUMBER = re.compile(r"[+-]?([\d.,]+)")

_LARGEST_TERRAIN_IN_SI = units.TERRAIN.high
"""No terrain correction is larger in m/s², and a whole column of them in mGal is never so small."""


@dataclass(frozen=True)
class _GravityField(InputField):
    """Tells mean gravity from observed gravity by the bar over its symbol, which folding a heading would lose."""

    under_a_bar: tuple[str, ...] = ()

    def rank(self, heading: str) -> int | None:
        if {"\u0304", "\u0305"} & set(unicodedata.normalize("NFKD", heading)):
            return 0 if fold(heading) in self.under_a_bar else None
        return super().rank(heading)


@dataclass(frozen=True)
class StepTable:
    """Holds the rows that ``calc`` would read, with ``other_value``, and their steps in SI units under each key."""

    rows: FileRows
    values: dict[str, Array]
    last_digit: dict[str, Array]
    """This is one unit of each value's last digit."""


def read_steps(path: Path, kind: ModelKind, options: ReadOptions) -> StepTable:
    """Return the inputs and the steps of a table. It must have a column of results."""
    other_kind = ModelKind.GEOID if kind is ModelKind.QUASIGEOID else ModelKind.QUASIGEOID
    other_field = value_table.FIELD_OF_KIND[other_kind]
    fields = (*_input_fields(kind), other_field, *_step_fields(kind))
    if "h" in Wanted.of(fields, options.columns).named:  # The user's choice of h is then the input.
        fields = tuple(field for field in fields if field.name != "ellipsoidal_height")
    table = read_table(path, fields, options)
    plane_columns.set_aside_northing(table, other_field.name)
    keys = _separate_steps_from_inputs(table, kind)
    _warn_of_unread_steps(table)
    if not any(table.has(key) for key in RESULT_KEYS):
        raise table.missing_column_error("a result to check, such as c_ihrf, c_zero_tide or w_provisional,", "c_ihrf")
    _settle_unit_of_terrain(table)

    columns = {"other_value": table.numbers(other_field.name)}
    for key, name in keys.items():
        values = _gravity_in_si(table, name) if STEP_UNITS[key] == "m/s²" else table.numbers(name)
        columns[f"their_{key}"] = values
        columns[f"digit_{key}"] = _last_digits(key, table.columns[name], values)
    rows = value_table.parse_calculation(table, kind, columns)
    return StepTable(
        rows,
        values={key: rows.columns.pop(f"their_{key}") for key in keys},
        last_digit={key: rows.columns.pop(f"digit_{key}") for key in keys},
    )


def _input_fields(kind: ModelKind) -> list[InputField]:
    """Return the fields of ``calc``, and two that its CSV has beside ``h`` and ``gravity``."""
    fields = [InputField("ellipsoidal_height", "", units.HEIGHT), InputField("gravity_observed", "", units.GRAVITY)]
    for field in value_table.calculation_fields(kind):
        is_gravity = field.name == "gravity"
        fields.append(_GravityField(field.name, f"{field.synonyms} g_P", field.quantity) if is_gravity else field)
    return fields


def _step_fields(kind: ModelKind) -> list[InputField]:
    fields: list[InputField] = []
    for key, common in _SYNONYMS.items():
        synonyms = f"{_SYNONYMS_OF_KIND[kind].get(key, '')} {common}"
        quantity = units.SEPARATION if key == "model_value" else _QUANTITY_OF_UNIT[STEP_UNITS[key]]
        if key == "mean_gravity":
            fields.append(_GravityField(key, synonyms, quantity, under_a_bar=_SYMBOLS_UNDER_A_BAR[kind]))
        else:
            fields.append(InputField(key, synonyms, quantity))
    return fields


def _separate_steps_from_inputs(table: Table, kind: ModelKind) -> dict[str, str]:
    """Return the name of each step's column by the step's key, in the order of the trail.

    Some steps only repeat an input. Such a column is a step beside that input, and without it is the input.
    """
    columns = table.columns
    names = {key: key for key in _SYNONYMS}
    inputs = {"phi": "latitude", "model_value": value_table.FIELD_OF_KIND[kind].name, "gravity_observed": "gravity"}
    for key, input_name in inputs.items():
        if key in columns and input_name not in columns:
            columns[input_name] = columns.pop(key)
    if "gravity_observed" in columns:
        table.ignored.append(columns.pop("gravity_observed").heading)
    if "ellipsoidal_height" in columns:
        if "h" in columns:
            columns["h as used"] = columns["h"]
            names["h"] = "h as used"
        columns["h"] = columns.pop("ellipsoidal_height")
    return {step.key: names[step.key] for step in STEPS[kind] if names.get(step.key) in columns}


def _warn_of_unread_steps(table: Table) -> None:
    """Warn of the unused columns that may be steps. The reader of tables lists all others as not used."""
    for heading in table.ignored:
        names = [fold(reading.name) for reading in headers.readings(heading)]
        if not _NEVER_COMPARED.fullmatch(heading) and any(map(_LIKE_A_STEP.match, names)):
            log.warning(
                f"{table.origin.at(table.header_line)}the column {heading!r} looks like a step, and is not checked."
                " If it is one, name it by its key, as in --column c_ihrf=HEADING."
            )


def _settle_unit_of_terrain(table: Table) -> None:
    """Take terrain corrections to be in m/s², as ``calc`` prints them, if none would reach 2 µGal in mGal."""
    name = "terrain_correction"
    if not table.has(name) or table.stated_unit(name):
        return
    column = table.columns[name]
    written = [numbers.parse(numbers.tidy(cell).replace(",", "."), DecimalMark.POINT) for cell in column.cells]
    if 0 < np.nan_to_num(np.abs(written)).max(initial=0) < _LARGEST_TERRAIN_IN_SI:
        column.qualifiers += ("m/s2",)
        log.info(f"{table.origin.at(table.header_line)}{name} states no unit, and by its size is read in m/s².")


def _gravity_in_si(table: Table, name: str) -> Array:
    """Return a step of gravity in m/s². Its size tells its unit, whatever the heading says, as for observed gravity."""
    values = table.numbers(name)
    written = values / units.ACCELERATION[table.stated_unit(name) or "m/s2"]
    by_size = units.GRAVITY.to_si(written, None)
    return np.where(np.isnan(by_size), values, by_size)


def _last_digits(key: str, column: Column, values: Array) -> Array:
    """Return one unit of the last digit of each cell, in the unit of ``values``.

    A value divided by its digits, read as a whole number, is that unit in any notation. Spreadsheets drop final zeros,
    so a cell is taken to have as many decimals as the others in its column, up to those of the guide. A zero is exact.
    """
    whole_numbers = np.full(len(values), np.nan)
    for row, cell in enumerate(column.cells):
        if number := _DIGITS_OF_A_NUMBER.match(numbers.tidy(cell).replace(" ", "")):
            whole_numbers[row] = float(number[1].replace(".", "").replace(",", "") or 0)
    with np.errstate(all="ignore"):
        last_digit = np.where(values == 0, 0.0, np.abs(values) / whole_numbers)
    finest = last_digit[last_digit > 0].min(initial=np.inf)
    of_guide = 10.0 ** -GUIDE_DECIMALS.get(key, GUIDE_DECIMALS["h"])
    return np.nan_to_num(np.minimum(last_digit, max(finest, of_guide)))
