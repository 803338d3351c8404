"""Geopotential numbers with no database."""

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
from registry.geodesy.arrays import Labels, broadcast, unset
from registry.geodesy.potential import Conventions, Gravity, ModelValues, Points
from registry.messages import abbreviate_list, get_logger
from registry.records.columns import Columns, take_rows
from registry.records.trails import CalculatedRow
from registry.services.computing.inputs import (
    FormulaInputs,
    flag_names,
    gravity_flags,
    skip_without_gravity,
)
from registry.services.computing.new_run import warn_of_flags
from registry.services.models.declarations import Declaration
from registry.services.sources import fill_from_option, log_how_file_was_read
from registry.terms import SKIP_TEXT, Method, ModelKind, Skip, TideSystem

log = get_logger(__name__)

_ARGUMENTS = {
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


def inputs_of_rows(
    records: FileRows, declared: Declaration | Conventions, method: Method, positions: TideSystem | None
) -> FormulaInputs:
    fill_from_option(records, "tide_system", positions)
    fill_from_option(records, "tide_system", TideSystem.TIDE_FREE, strict=False)
    if isinstance(declared, Declaration):
        fill_from_option(records, "sigma_model", declared.sigma, strict=False)
        declared = declared.conventions()
    number = records.numbers
    place = number("latitude"), number("longitude")
    from_xyz = motion.vertical_sigma(*place, np.array([number(name) for name in SIGMA_XYZ]))
    sigma = np.where(np.isnan(number("sigma_h")), from_xyz, number("sigma_h"))
    return FormulaInputs(
        Points(*place, number("ellipsoidal_height"), sigma, records.labels("tide_system")),
        ModelValues(number("value"), number("sigma_model")),
        declared,
        Gravity.at_points(number("gravity"), number("sigma_gravity"), number("terrain_correction")),
        method,
    )


def calculate_table(
    path: Path,
    declaration: Declaration,
    method: Method,
    positions: TideSystem | None,
    options: ReadOptions,
    dry_run: bool = False,
) -> Iterator[CalculatedRow]:
    """A record for each row that can be computed, with the whole trail under the steps' keys."""
    declaration = declaration.of_surface()
    records = read_calculation(path, declaration.conventions().kind, options)
    if dry_run:
        log_how_file_was_read(records.origin, records)
    inputs = inputs_of_rows(records, declaration, method, positions)
    reasons: Labels = np.full(len(records), None, dtype=object)
    reasons[np.isnan(inputs.model.value)] = Skip.NO_MODEL_VALUE.value
    skip_without_gravity(inputs, reasons)
    for reason, count in Counter(filter(None, reasons)).items():
        rows = np.flatnonzero(reasons == reason)[:8]
        names = [f"{records.columns['station'][row]} ({records.origin.unit} {records.lines[row]})" for row in rows]
        log.warning(f"{path}: {count:,} skipped, {SKIP_TEXT[reason]}: {abbreviate_list(names, count)}")
    computed = np.flatnonzero(unset(reasons))
    if not len(computed):
        raise RegistryError(f"{path}: no row can be computed.")
    found = inputs.results()
    flags = flag_names(gravity_flags(inputs.gravity))
    warn_of_flags(Counter(flags[computed].tolist()))
    columns = found | {"station": records.columns["station"], "flags": flags}
    return (
        record
        for rows in bulk.chunks(computed)
        for record in CalculatedRow.from_columns(take_rows(columns, rows) | {"method": method.value})
    )


def calculate_arrays(
    given: Mapping[str, Any], declaration: Declaration, method: Method, positions: TideSystem
) -> Columns:
    """Every step, for values in SI units that broadcast together. NaN is unknown."""
    declaration = declaration.of_surface()
    if declaration.kind is ModelKind.GEOID and given["gravity"] is None:
        raise InputError("A geoid needs gravity.")
    records, shape = checked_arrays(given)
    trail = inputs_of_rows(records, declaration, method, positions).trail()
    return {key: values.reshape(shape) for key, values in trail.items()}


def checked_arrays(given: Mapping[str, Any]) -> tuple[FileRows, tuple[int, ...]]:
    """As flat records, and the shape that they broadcast to."""
    arrays = broadcast(*(given.get(name) for name in _ARGUMENTS))
    columns = {name: values.flatten() for name, values in zip(_ARGUMENTS, arrays, strict=True)}
    if problems := [
        f"{name} {wrong[0]:g} is not between {quantity.low:g} and {quantity.high:g}. Is it in SI units?"
        for name, quantity in _ARGUMENTS.items()
        if len(wrong := columns[name][(columns[name] < quantity.low) | (columns[name] > quantity.high)])
    ]:
        raise InputError(problems)
    return FileRows(Origin(None), np.zeros(arrays[0].size, dtype=np.int64), columns), arrays[0].shape
