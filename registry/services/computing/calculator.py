"""Computes geopotential numbers from a table or from arrays that bring their own model values. It needs no database."""

from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from registry.db import bulk
from registry.errors import InputError, RegistryError
from registry.formats.heights.value_table import read_calculation
from registry.formats.positions.coordinates import SIGMA_XYZ
from registry.formats.tables.table import ReadOptions
from registry.formats.text import units
from registry.formats.text.file_rows import FileRows, Origin
from registry.geodesy import motion
from registry.geodesy.arrays import Index, Labels, broadcast, is_unset
from registry.geodesy.potential import Conventions, Gravity, ModelValues, Points
from registry.geodesy.steps import STEP_UNITS
from registry.messages import NAMES_SHOWN, abbreviate_list, get_logger, warn_of_unused
from registry.records.columns import Columns, flag_names, take_rows
from registry.records.trails import CalculatedRow
from registry.services.computing.flags import point_flags, warn_of_flags
from registry.services.computing.inputs import FormulaInputs, skip_without_gravity
from registry.services.models.declarations import Declaration
from registry.services.plausibility.checks import check_model_values
from registry.services.sources import fill_from_option, log_how_file_was_read
from registry.terms import SKIP_TEXT, Method, ModelKind, Skip, TideSystem, ZeroDegree

log = get_logger(__name__)

_QUANTITIES = {
    "latitude": units.LATITUDE,
    "longitude": units.LONGITUDE,
    "ellipsoidal_height": units.HEIGHT,
    "value": units.SEPARATION,
    "gravity": units.GRAVITY,
    "terrain_correction": units.TERRAIN,
    "sigma_h": units.SIGMA_LENGTH,
    "sigma_model": units.SIGMA_LENGTH,
    "sigma_gravity": units.SIGMA_GRAVITY,
}
"""A caller may pass arrays under these names. Each quantity has the range of values that are plausible."""


def calculate_table(
    path: Path,
    declaration: Declaration,
    method: Method,
    positions: TideSystem | None,
    options: ReadOptions,
    dry_run: bool = False,
) -> Iterator[CalculatedRow]:
    """Return a record for each row of a file that can be computed, and warn of the other rows.

    ``positions`` is the tide system of the coordinates. With ``dry_run``, it also logs how the file was read.
    """
    if declaration.kind is ModelKind.GEOID and declaration.zero_degree is ZeroDegree.FULL:
        warn_of_unused({"--ellipsoid": declaration.ellipsoid}, "a geoid with the full term needs none of its constants")
    declaration = declaration.of_surface()
    rows = check_model_values(read_calculation(path, declaration.conventions().kind, options))
    if np.isfinite(rows.numbers("sigma_model")).all():
        warn_of_unused({"--sigma": declaration.sigma}, "every row has a sigma_model of its own")
    if dry_run:
        log_how_file_was_read(rows.origin, rows)
    inputs = inputs_of_rows(rows, declaration, method, positions)
    return calculated_rows(rows, inputs, reasons_for_missing_values(inputs))


def computable_rows(rows: FileRows, skip_reasons: Labels) -> Index:
    """Return the rows that are not skipped, and warn of the others. A table that has none is refused."""
    warn_of_skipped_rows(rows.origin.file, rows, skip_reasons)
    computed = np.flatnonzero(is_unset(skip_reasons))
    if len(computed) == 0:
        raise RegistryError(f"{rows.origin.file}: no row can be computed.")
    return computed


def calculated_rows(rows: FileRows, inputs: FormulaInputs, skip_reasons: Labels) -> Iterator[CalculatedRow]:
    """Return a record for each of a file's rows that is not skipped, and warn of skips and flags."""
    computed = computable_rows(rows, skip_reasons)
    # A model of the potential has no surface, so it lacks the steps that lead to the height above one.
    results = dict.fromkeys(STEP_UNITS, np.full(len(rows), np.nan)) | inputs.results()
    flags = flag_names(point_flags(inputs))
    warn_of_flags(Counter(flags[computed].tolist()))
    return _calculated_rows(results | {"station": rows.columns["station"], "flags": flags}, computed, inputs.method)


def warn_of_skipped_rows(path: Path, rows: FileRows, skip_reasons: Labels) -> None:
    """Log one warning for each reason that rows are skipped for, with the first few of those rows."""
    for reason, count in Counter(skip_reasons[~is_unset(skip_reasons)]).items():
        examples = np.flatnonzero(skip_reasons == reason)[:NAMES_SHOWN]
        names = [f"{rows.columns['station'][row]} ({rows.origin.unit} {rows.lines[row]})" for row in examples]
        log.warning(f"{path}: {count:,} skipped, {SKIP_TEXT[reason]}: {abbreviate_list(names, count)}")


def _calculated_rows(columns: Columns, row_numbers: Index, method: Method) -> Iterator[CalculatedRow]:
    for chunk in bulk.chunks(row_numbers):
        yield from CalculatedRow.from_columns(take_rows(columns, chunk) | {"method": method.value})


def calculate_arrays(
    arrays: Mapping[str, Any], declaration: Declaration, method: Method, positions: TideSystem
) -> Columns:
    """Return the values of every step under its key, in the shape that the arrays broadcast to.

    ``arrays`` is as in :func:`checked_arrays`, and ``positions`` is the tide system of the coordinates.
    """
    declaration = declaration.of_surface()
    if declaration.kind is ModelKind.GEOID and arrays["gravity"] is None:
        raise InputError("A geoid needs gravity.")
    rows, shape = checked_arrays(arrays)
    trail = inputs_of_rows(rows, declaration, method, positions).trail()
    return {key: values.reshape(shape) for key, values in trail.items()}


def checked_arrays(arrays: Mapping[str, Any]) -> tuple[FileRows, tuple[int, ...]]:
    """Return a caller's arrays as if they were the rows of a file, and also the shape that they broadcast to.

    The values are in SI units and degrees. NaN, None and an array that is left out all mean unknown. A value outside
    its plausible range is refused.
    """
    same_shaped = broadcast(*(arrays.get(name) for name in _QUANTITIES))
    columns = {name: values.flatten() for name, values in zip(_QUANTITIES, same_shaped, strict=True)}
    problems = []
    for name, quantity in _QUANTITIES.items():
        values = columns[name]
        outside = values[(values < quantity.low) | (values > quantity.high)]
        if len(outside) > 0:
            problems.append(
                f"{name} {outside[0]:g} is not between {quantity.low:g} and {quantity.high:g}. Is it in SI units?"
            )
    if problems:
        raise InputError(problems)
    no_line_numbers = np.zeros(same_shaped[0].size, dtype=np.int64)
    return FileRows(Origin(None), no_line_numbers, columns), same_shaped[0].shape


def inputs_of_rows(
    rows: FileRows, declared: Declaration | Conventions, method: Method, positions: TideSystem | None
) -> FormulaInputs:
    """Return the formula's inputs for rows that are not stored.

    ``declared`` is the user's declaration of the model, or the conventions of a stored one. ``positions`` is the tide
    system of the coordinates. Where neither it nor the row states one, they are tide-free.
    """
    fill_from_option(rows, "tide_system", positions)
    fill_from_option(rows, "tide_system", TideSystem.TIDE_FREE, strict=False)
    if isinstance(declared, Declaration):
        fill_from_option(rows, "sigma_model", declared.sigma, strict=False)
        conventions = declared.conventions()
    else:
        conventions = declared
    return FormulaInputs(
        points=_points_of_rows(rows),
        model=ModelValues(rows.numbers("value"), rows.numbers("sigma_model")),
        conventions=conventions,
        gravity=Gravity.at_points(
            rows.numbers("gravity"), rows.numbers("sigma_gravity"), rows.numbers("terrain_correction")
        ),
        method=method,
    )


def _points_of_rows(rows: FileRows) -> Points:
    """Return the rows' positions. Where the height has no sigma, one is derived from the sigmas of X, Y and Z."""
    latitude, longitude = rows.numbers("latitude"), rows.numbers("longitude")
    sigmas_xyz = np.array([rows.numbers(name) for name in SIGMA_XYZ])
    stated_sigma = rows.numbers("sigma_h")
    sigma = np.where(np.isnan(stated_sigma), motion.vertical_sigma(latitude, longitude, sigmas_xyz), stated_sigma)
    return Points(latitude, longitude, rows.numbers("ellipsoidal_height"), sigma, rows.labels("tide_system"))


def reasons_for_missing_values(inputs: FormulaInputs) -> Labels:
    """Return why each point cannot be computed: it lacks the model's value, or gravity. It is None where it can."""
    skip_reasons: Labels = np.full(len(inputs.model.value), None, dtype=object)
    skip_reasons[np.isnan(inputs.model.value)] = Skip.NO_MODEL_VALUE.value
    skip_without_gravity(inputs, skip_reasons)
    return skip_reasons
