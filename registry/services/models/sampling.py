"""Reading a stored model at points."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from sqlalchemy import select

from registry.db import tables
from registry.db.bulk import AnyRow
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.geodesy import interpolation
from registry.geodesy.arrays import Array, Labels, unset
from registry.geodesy.field import stokes
from registry.geodesy.field.harmonics import Field
from registry.geodesy.interpolation import Grid
from registry.geodesy.potential import ModelValues
from registry.records.columns import Ids, align_rows
from registry.services.models.catalogue import Model, SamplingOptions, catalogue_of
from registry.services.models.storage import load_coefficients, load_grid
from registry.terms import Interpolation, Kernel, Skip

Values = TypeVar("Values")


def _sigmas(model: AnyRow, size: int) -> Array:
    return np.full(size, model.sigma or np.nan)


def _sample_grid(
    grid: Grid, model: AnyRow, latitude: Array, longitude: Array, method: Interpolation
) -> tuple[ModelValues, Labels]:
    values, inside = interpolation.sample(grid, latitude, longitude, method)
    reasons = np.full(len(values), None, dtype=object)
    reasons[np.isnan(values)] = Skip.NODATA.value
    reasons[~inside] = Skip.OUTSIDE_GRID.value
    return ModelValues(values, _sigmas(model, len(values))), reasons


def _sample_field(field: Field, model: AnyRow, size: int) -> tuple[ModelValues, Labels]:
    return ModelValues(np.zeros(size), _sigmas(model, size), field), np.full(size, None, dtype=object)


def kernel_degree_of(model: AnyRow) -> int:
    return int(model.max_degree) if model.kernel == Kernel.RESIDUAL else 1


def _sample_anomalies(
    grid: Grid, base: Field, model: AnyRow, latitude: Array, longitude: Array
) -> tuple[ModelValues, Labels]:
    """Only where the grid has a value: anywhere else the integral would lack the part that matters most."""
    found, reasons = _sample_grid(grid, model, latitude, longitude, Interpolation.BILINEAR)
    if (covered := unset(reasons)).any():
        found.value[covered] = stokes.disturbing_potential(
            grid, latitude[covered], longitude[covered], kernel_degree_of(model)
        )
    return ModelValues(found.value, found.sigma, base), reasons


def _sample_at_stations(reader: Reader, model: AnyRow, station_ids: Ids) -> tuple[ModelValues, Labels]:
    point = tables.model_point
    query = select(point.c.station_id, point.c.value, point.c.sigma).where(point.c.model_id == model.id)
    rows = align_rows(
        reader.fetch(query.where(reader.among(point.c.station_id, station_ids))), "station_id", station_ids
    )
    reasons = np.full(len(station_ids), None, dtype=object)
    reasons[np.isnan(rows["value"])] = Skip.NO_MODEL_VALUE.value
    sigmas = np.where(np.isnan(rows["sigma"]), _sigmas(model, len(station_ids)), rows["sigma"])
    return ModelValues(rows["value"], sigmas), reasons


class _LoadedValues:
    """Keeps the grids and coefficients that a transaction has loaded last."""

    MOST = 3
    """A comparison needs two models and a base. More could exhaust the memory."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._by_model: dict[int, Any] = {}

    def get(self, model: Model, load: Callable[[Reader, AnyRow], Values]) -> Values:
        """Return the model's values, and load them first if they are not kept."""
        if model.id not in self._by_model:
            if len(self._by_model) == self.MOST:
                oldest = next(iter(self._by_model))
                del self._by_model[oldest]
            self._by_model[model.id] = load(self._reader, model.row)
        values: Values = self._by_model[model.id]
        return values


def model_grid(reader: Reader, model: Model) -> Grid:
    """Return the grid of a model that is stored as one."""
    return reader.remembered(tables.model_block, _LoadedValues).get(model, load_grid)


def model_field(reader: Reader, model: Model, options: SamplingOptions) -> Field:
    """Return the gravity field of a global model, at the epoch and up to the degree of the options."""
    if not model.is_global:
        raise RegistryError(f"{model} is of kind {model.row.kind}, and a global model (ggm) is needed.")
    coefficients = reader.remembered(tables.model_block, _LoadedValues).get(model, load_coefficients)
    if field := coefficients.at(options.epoch):
        return field.truncated(options.max_degree)
    if options.epoch is None:
        raise RegistryError(f"{model} changes with time, so it needs --epoch.")
    first, last = coefficients.span()
    raise RegistryError(f"{model} has no coefficients for {options.epoch:g}. It spans {first:g} to {last:g}.")


def why_model_cannot_be_read(reader: Reader, model: Model, options: SamplingOptions) -> str | None:
    """Return why a model that changes with time cannot be read with these options, or None if it can."""
    try:
        if model.row.variable_terms:
            model_field(reader, catalogue_of(reader).base(model) or model, options)
    except RegistryError as error:
        return str(error)
    return None


def sample_model(
    reader: Reader, model: Model, station_ids: Ids, latitude: Array, longitude: Array, options: SamplingOptions
) -> tuple[ModelValues, Labels]:
    """Return the model's values at the points, and for each value that is missing the reason."""
    if model.row.layout == "points":
        return _sample_at_stations(reader, model.row, station_ids)
    if model.is_global:
        return _sample_field(model_field(reader, model, options), model.row, len(latitude))
    if base := catalogue_of(reader).base(model):
        field = model_field(reader, base, SamplingOptions(epoch=options.epoch, max_degree=model.row.max_degree))
        return _sample_anomalies(model_grid(reader, model), field, model.row, latitude, longitude)
    return _sample_grid(model_grid(reader, model), model.row, latitude, longitude, options.interpolation)
