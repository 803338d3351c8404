"""Reads tables that hold a model's values at stations, for ``model add --points`` and for ``calc``.

The values are the height anomalies ζ of a quasigeoid, or the geoid heights N of a geoid. Their heading must fit the
kind of model, or be just "value", so that a column of N is never read as ζ.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from registry.formats.gravity import gravity_table
from registry.formats.positions import station_table
from registry.formats.tables.cells import Table
from registry.formats.tables.codes import clean_code
from registry.formats.tables.headers import InputField
from registry.formats.tables.table import ReadOptions, read_table
from registry.formats.text import units
from registry.formats.text.file_rows import FileRows
from registry.geodesy.arrays import Array
from registry.terms import ModelKind

FIELD_OF_KIND = {
    ModelKind.QUASIGEOID: InputField(
        "zeta", "ζ height_anomaly anomalia_altura anomalia_altitude quasigeoid_height", units.SEPARATION
    ),
    ModelKind.GEOID: InputField(
        "N",
        "geoid_undulation undulation geoid_height ondulacion ondulacion_geoidal ondulacao ondulacao_geoidal"
        " altura_geoidal",
        units.SEPARATION,
    ),
}
"""This is the column of a model's values, for each kind of model that a table can hold."""


def read_point_values(path: Path, kind: ModelKind, options: ReadOptions) -> FileRows:
    """Return the columns ``station``, ``value`` and ``sigma``, in metres. Every row needs a station and a value."""
    value_field, sigma_field = _model_fields(kind)
    # This table has no other values and no other sigmas, so the plain names are the first choice.
    fields = (
        station_table.STATION,
        replace(value_field, name="value", synonyms=f"valor {value_field.name} {value_field.synonyms}"),
        replace(sigma_field, name="sigma", synonyms=f"{sigma_field.name} {sigma_field.synonyms}"),
    )
    table = read_table(path, fields, options)
    if not table.has("station"):
        raise table.missing_column_error("the station code", "station")
    _check_has_values(table, "value", kind)
    table.require("station")
    table.require("value")
    columns = {
        "station": table.parse_each("station", clean_code),
        "value": table.numbers("value"),
        "sigma": table.numbers("sigma"),
    }
    records = table.records(columns).without_repeats("station")
    table.origin.check()
    return records


def read_calculation(path: Path, kind: ModelKind, options: ReadOptions) -> FileRows:
    """Return everything that ``calc`` needs of each station, in SI units.

    That is the columns of its position, the model's ``value`` and ``sigma_model``, and ``gravity`` with its
    ``terrain_correction`` and ``sigma_gravity``. Gravity is required only for a geoid.
    """
    return parse_calculation(read_table(path, calculation_fields(kind), options), kind)


def calculation_fields(kind: ModelKind) -> tuple[InputField, ...]:
    """Return the columns that ``calc`` looks for."""
    value_field, sigma_field = _model_fields(kind)
    return (
        *station_table.POSITION_FIELDS,
        value_field,
        sigma_field,
        gravity_table.GRAVITY,
        gravity_table.TERRAIN,
        InputField("sigma_gravity", gravity_table.SIGMA_NAMES, units.SIGMA_GRAVITY),
    )


def parse_calculation(table: Table, kind: ModelKind, more: Mapping[str, Array] | None = None) -> FileRows:
    """Return the rows of :func:`read_calculation` from a table, with ``more`` columns that the caller has read."""
    value_field = FIELD_OF_KIND[kind]
    columns = station_table.position_columns(table) | dict(more or {})
    _check_has_values(table, value_field.name, kind)
    if kind is ModelKind.GEOID and not table.has("gravity"):
        raise table.missing_column_error("gravity, which a geoid needs,", "gravity")
    columns["value"] = table.numbers(value_field.name)
    for name in ("sigma_model", "gravity", "terrain_correction"):
        columns[name] = table.numbers(name)
    if table.has("gravity"):
        columns["sigma_gravity"] = gravity_table.gravity_sigmas(table, "sigma_gravity")
    records = station_table.located_records(table, columns).without_repeats("station")
    table.origin.check()
    return records


def _model_fields(kind: ModelKind) -> tuple[InputField, InputField]:
    """Return the column of a model's values, and the column of their sigmas."""
    field = FIELD_OF_KIND[kind]
    value_field = replace(field, synonyms=f"value valor {field.synonyms}")
    sigma_headings = f"sigma_{field.name} σ{field.name} sigma_value sigma_modelo"
    return value_field, InputField("sigma_model", sigma_headings, units.SIGMA_LENGTH)


def _check_has_values(table: Table, name: str, kind: ModelKind) -> None:
    if not table.has(name):
        raise table.missing_column_error(f"the {kind}'s values ({FIELD_OF_KIND[kind].name}, or value)", name)
