"""Computes the points of a request to the web service, with a stored model or their own values. Nothing is stored."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.formats.gravity import gravity_table
from registry.formats.heights.point_table import read_points
from registry.formats.positions import station_table
from registry.formats.tables.headers import InputField
from registry.formats.tables.table import ReadOptions, typed_table
from registry.formats.text import units
from registry.formats.text.file_rows import FileRows
from registry.geodesy.arrays import Labels, wrap_longitude
from registry.messages import get_logger
from registry.records.columns import Columns, flag_names, rows_of
from registry.records.results import ComputedValues
from registry.records.trails import CalculatedModelPoint, CalculatedPoint, CalculatedRow
from registry.services.computing.calculator import (
    calculated_rows,
    checked_arrays,
    inputs_of_rows,
    reasons_for_missing_values,
)
from registry.services.computing.flags import omission_of, point_flags, warn_of_omission
from registry.services.computing.inputs import FormulaInputs, skip_without_gravity
from registry.services.computing.run_options import RunOptions
from registry.services.computing.trail_steps import step_records
from registry.services.models.catalogue import Layout, Model, catalogue_of
from registry.services.models.declarations import Declaration
from registry.services.models.sampling import sample_model
from registry.services.models.workload import MOST_POINTS_OF_A_VISITOR, is_solved_at_each_point
from registry.services.plausibility.checks import check_model_values
from registry.terms import SKIP_TEXT, TideSystem

log = get_logger(__name__)

_ANGLES = ("latitude", "longitude")
_POSITION_FIELDS = [field for field in station_table.POSITION_FIELDS if field.name in (*_ANGLES, "h", "sigma_h")]
_FORM_FIELDS = (
    *_POSITION_FIELDS,
    InputField("value", "", units.SEPARATION),
    InputField("sigma_model", "", units.SIGMA_LENGTH),
    gravity_table.GRAVITY,
    gravity_table.TERRAIN,
)


def parse_typed_point(written: Mapping[str, str]) -> Columns:
    """Return the point that a person typed into a form, as arrays of one value in SI units and degrees.

    Numbers may have either decimal mark, angles any form, and gravity any unit. The three coordinates are required.
    """
    form = typed_table(_FORM_FIELDS, {name: text or None for name, text in written.items()})
    point = {field.name: form.numbers(field.name) for field in _FORM_FIELDS if field.name not in _ANGLES}
    for name in _ANGLES:
        point[name] = form.angles(name)
    for name in (*_ANGLES, "h"):
        form.require(name)
    form.origin.check()
    point["ellipsoidal_height"] = point.pop("h")
    return point


def calculate_with_own_values(
    arrays: Mapping[str, Any], declaration: Declaration, options: RunOptions, positions: TideSystem
) -> list[CalculatedPoint]:
    """Return a record for each point, with its ``steps`` or else the reason that it was ``skipped``.

    ``arrays`` is as in :func:`checked_arrays`, and ``positions`` is the tide system of the coordinates.
    """
    declaration = declaration.of_surface()
    rows, _shape = checked_arrays(arrays)
    inputs = inputs_of_rows(rows, declaration, options.method, positions)
    return _calculated_points(inputs, reasons_for_missing_values(inputs), kernel=None)


def calculate_with_model(
    reader: Reader, name: str, arrays: Mapping[str, Any], options: RunOptions, positions: TideSystem
) -> list[CalculatedPoint]:
    """Do as :func:`calculate_with_own_values` does, but take the model's values from the stored model of that name."""
    model = catalogue_of(reader).named(name)
    rows, _shape = checked_arrays(arrays)
    inputs, skip_reasons = inputs_with_model(reader, model, rows, options, positions)
    omission = omission_of(model, options.max_degree)
    return [
        CalculatedModelPoint(**vars(point), model=model.name, model_version=model.version, omission=omission)
        for point in _calculated_points(inputs, skip_reasons, model.kernel)
    ]


def calculate_table_with_model(
    reader: Reader, name: str, path: Path, options: RunOptions, positions: TideSystem | None, reading: ReadOptions
) -> Iterator[CalculatedRow]:
    """Do as ``calc`` does with a table, but take the model's values from the stored model of that name."""
    model = catalogue_of(reader).named(name)
    rows = read_checked_points(path, reading)
    records = calculated_rows(rows, *inputs_with_model(reader, model, rows, options, positions))
    warn_of_omission(model, options.max_degree)
    log.info(f"Computed with {model}.")
    return records


def read_checked_points(path: Path, reading: ReadOptions) -> FileRows:
    """Return a table's points, once they have passed the checks of plausibility that those of ``calc`` pass."""
    return check_model_values(read_points(path, reading))


def inputs_with_model(
    reader: Reader, model: Model, rows: FileRows, options: RunOptions, positions: TideSystem | None
) -> tuple[FormulaInputs, Labels]:
    """Return the formula's inputs for rows that are not stored, and the reason for each that must be skipped."""
    model.check_degree(options.max_degree)
    if model.layout is Layout.POINTS:
        raise RegistryError(f"{model} has values at stations only, and none between them.")
    if is_solved_at_each_point(model) and len(rows) > MOST_POINTS_OF_A_VISITOR:
        raise RegistryError(
            f"{model} is solved anew at each point, so {MOST_POINTS_OF_A_VISITOR} points at a time are the limit here."
        )
    if np.isfinite([rows.numbers("value"), rows.numbers("sigma_model")]).any():
        raise RegistryError("With a stored model, a point has no value and no sigma_model of its own.")

    inputs = inputs_of_rows(rows, model.conventions, options.method, positions)
    points = replace(inputs.points, longitude=wrap_longitude(inputs.points.longitude))
    no_stations = np.zeros(len(rows), dtype=np.int64)
    values, skip_reasons = sample_model(
        reader, model, no_stations, points.latitude, points.longitude, options.reading, points.height
    )
    inputs = replace(inputs, points=points, model=values)
    skip_without_gravity(inputs, skip_reasons)
    return inputs, skip_reasons


def _calculated_points(inputs: FormulaInputs, skip_reasons: Labels, kernel: str | None) -> list[CalculatedPoint]:
    conventions = inputs.conventions
    flags = flag_names(point_flags(inputs))
    points = []
    for trail, flag_text, skip_reason in zip(rows_of(inputs.results()), flags, skip_reasons, strict=True):
        if skip_reason is None:
            values = {key: trail[key] for key in ComputedValues.fields()}
            steps = step_records(conventions.kind, conventions.tide_system, kernel, trail)
        else:
            values = _coordinates_only(trail)
            steps = []
        points.append(
            CalculatedPoint(
                **values,
                kind=str(conventions.kind),
                method=str(inputs.method),
                flags=flag_text,
                skipped=skip_reason,
                explanation=SKIP_TEXT.get(skip_reason),
                steps=steps,
                station=None,
            )
        )
    return points


def _coordinates_only(trail: Mapping[str, Any]) -> dict[str, Any]:
    """Return the fields of :class:`ComputedValues` for a skipped point: None for all but its coordinates."""
    values = dict.fromkeys(ComputedValues.fields())
    for key in (*_ANGLES, "ellipsoidal_height"):
        values[key] = trail[key]
    return values
