"""Tables that hold a model's values at stations: for ``model add --points`` and for ``calc``."""

from dataclasses import replace
from pathlib import Path

from registry.formats.gravity import gravity_table
from registry.formats.positions import station_table
from registry.formats.tables.cells import Table, clean_code
from registry.formats.tables.headers import InputField
from registry.formats.tables.table import ReadOptions, read_table
from registry.formats.text import units
from registry.formats.text.file_rows import FileRows
from registry.terms import ModelKind

_SEPARATION = {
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


def _model_fields(kind: ModelKind) -> tuple[InputField, InputField]:
    value = _SEPARATION[kind]
    sigma = InputField("sigma_model", f"sigma_{value.name} σ{value.name} sigma_value sigma_modelo", units.SIGMA_LENGTH)
    return replace(value, synonyms=f"value valor {value.synonyms}"), sigma


def _require_values(table: Table, name: str, kind: ModelKind) -> None:
    if not table.has(name):
        raise table.lacks(f"the {kind}'s values ({_SEPARATION[kind].name}, or value)", name)


def read_point_values(path: Path, kind: ModelKind, options: ReadOptions) -> FileRows:
    """Columns ``station``, ``value`` and ``sigma``."""
    value, sigma = _model_fields(kind)
    fields = (
        station_table.STATION,
        replace(value, name="value", synonyms=f"valor {value.name} {value.synonyms}"),
        replace(sigma, name="sigma", synonyms=f"{sigma.name} {sigma.synonyms}"),
    )
    table = read_table(path, fields, options)
    if not table.has("station"):
        raise table.lacks("the station code", "station")
    _require_values(table, "value", kind)
    table.require("station")
    table.require("value")
    columns = {"station": table.each("station", clean_code), **{key: table.numbers(key) for key in ("value", "sigma")}}
    records = table.records(columns).without_repeats("station")
    table.origin.check()
    return records


def read_calculation(path: Path, kind: ModelKind, options: ReadOptions) -> FileRows:
    """A station's position columns, with ``value``, ``sigma_model`` and the gravity columns."""
    value, sigma = _model_fields(kind)
    sigma_gravity = InputField("sigma_gravity", gravity_table.SIGMA_NAMES, units.SIGMA_GRAVITY)
    fields = (*station_table.POSITION_FIELDS, value, sigma, gravity_table.GRAVITY, gravity_table.TERRAIN, sigma_gravity)
    table = read_table(path, fields, options)
    columns = station_table.position_columns(table)
    _require_values(table, value.name, kind)
    if kind is ModelKind.GEOID and not table.has("gravity"):
        raise table.lacks("gravity, which a geoid needs,", "gravity")
    columns["value"] = table.numbers(value.name)
    columns |= {name: table.numbers(name) for name in ("sigma_model", "gravity", "terrain_correction")}
    if table.has("gravity"):
        columns["sigma_gravity"] = gravity_table.gravity_sigmas(table, "sigma_gravity")
    records = station_table.located_records(table, columns)
    records = records.without_repeats("station")
    table.origin.check()
    return records
