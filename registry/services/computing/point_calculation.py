"""Points that come in a request, with a stored model or with their own values. Nothing is stored."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.formats.gravity import gravity_table
from registry.formats.positions import station_table
from registry.formats.tables.headers import InputField
from registry.formats.tables.table import typed_table
from registry.formats.text import units
from registry.geodesy.arrays import wrap_longitude
from registry.records.columns import rows_of
from registry.records.results import ComputedValues
from registry.records.trails import CalculatedModelPoint, CalculatedPoint
from registry.services.computing.calculator import checked_arrays, inputs_of_rows
from registry.services.computing.inputs import (
    FormulaInputs,
    flag_names,
    gravity_flags,
    skip_without_gravity,
)
from registry.services.computing.run_options import RunOptions
from registry.services.models.catalogue import catalogue_of
from registry.services.models.declarations import Declaration
from registry.services.models.sampling import sample_model
from registry.services.results.explanation import step_records
from registry.terms import SKIP_TEXT, Skip, TideSystem

_TYPED = (
    *(item for item in station_table.POSITION_FIELDS if item.name in ("latitude", "longitude", "h", "sigma_h")),
    InputField("value", "", units.SEPARATION),
    InputField("sigma_model", "", units.SIGMA_LENGTH),
    gravity_table.GRAVITY,
    gravity_table.TERRAIN,
)


def parse_typed_point(written: Mapping[str, str]) -> dict[str, Any]:
    """One point as a person types it: with either decimal mark, angles in any form, and gravity in any unit."""
    typed = typed_table(_TYPED, {name: text or None for name, text in written.items()})
    found = {item.name: typed.numbers(item.name) for item in _TYPED if item.name not in ("latitude", "longitude")}
    found |= {"latitude": typed.angles("latitude"), "longitude": typed.angles("longitude")}
    for name in ("latitude", "longitude", "h"):
        typed.require(name)
    typed.origin.check()
    found["ellipsoidal_height"] = found.pop("h")
    return found


def calculate_with_own_values(
    given: Mapping[str, Any], declaration: Declaration, options: RunOptions, positions: TideSystem
) -> list[CalculatedPoint]:
    """``given`` has arrays in SI units. A record has its ``steps``, or else the reason that it was ``skipped``."""
    declaration = declaration.of_surface()
    inputs = inputs_of_rows(checked_arrays(given)[0], declaration, options.method, positions)
    return _records(inputs, np.where(np.isnan(inputs.model.value), Skip.NO_MODEL_VALUE.value, None))  # type: ignore[call-overload]


def calculate_with_model(
    reader: Reader, name: str, given: Mapping[str, Any], options: RunOptions, positions: TideSystem
) -> list[CalculatedPoint]:
    model, records = catalogue_of(reader).named(name), checked_arrays(given)[0]
    model.check_degree(options.max_degree)
    if model.row.layout == "points":
        raise RegistryError(f"{model} has values at stations only, and none between them.")
    if np.isfinite([records.numbers("value"), records.numbers("sigma_model")]).any():
        raise RegistryError("With a stored model, a point has no value and no sigma_model of its own.")
    inputs = inputs_of_rows(records, model.conventions, options.method, positions)
    points = replace(inputs.points, longitude=wrap_longitude(inputs.points.longitude))
    values, reasons = sample_model(reader, model, records.lines, points.latitude, points.longitude, options.reading)
    found = _records(replace(inputs, points=points, model=values), reasons)
    return [CalculatedModelPoint(**vars(record), model=model.name, model_version=model.row.version) for record in found]


def _records(inputs: FormulaInputs, reasons: Any) -> list[CalculatedPoint]:
    skip_without_gravity(inputs, reasons)
    conventions, records = inputs.conventions, []
    flags = flag_names(gravity_flags(inputs.gravity))
    for trail, flag, reason in zip(rows_of(inputs.results()), flags, reasons, strict=True):
        place = ("latitude", "longitude", "ellipsoidal_height")
        values: dict[str, Any] = {
            key: trail[key] if not reason or key in place else None for key in ComputedValues.fields()
        }
        steps = [] if reason else step_records(conventions.kind, conventions.tide_system, trail)
        records.append(
            CalculatedPoint(
                **values,
                kind=str(conventions.kind),
                method=str(inputs.method),
                flags=flag,
                skipped=reason,
                explanation=SKIP_TEXT.get(reason),
                steps=steps,
                station=None,
            )
        )
    return records
