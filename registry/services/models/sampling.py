"""Reading a stored model at points, whatever its kind and layout."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from sqlalchemy import select

from registry.db import tables
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.geodesy import interpolation
from registry.geodesy.arrays import Array, Labels, is_unset
from registry.geodesy.field import stokes
from registry.geodesy.field.harmonics import Field
from registry.geodesy.interpolation import Grid
from registry.geodesy.potential import ModelValues
from registry.records.columns import Ids, align_rows
from registry.services.models.catalogue import Layout, Model, SamplingOptions, catalogue_of
from registry.services.models.model_sigma import sigma_as_read
from registry.services.models.storage import load_coefficients, load_grid
from registry.terms import Interpolation, Skip

Values = TypeVar("Values")


def sample_model(
    reader: Reader, model: Model, station_ids: Ids, latitude: Array, longitude: Array, options: SamplingOptions
) -> tuple[ModelValues, Labels]:
    """Return the model's values at the points, and for each value that is missing the reason, as a ``Skip``'s value.

    A model with values at stations goes by ``station_ids``, and any other by latitude and longitude in degrees.
    """
    if model.layout is Layout.POINTS:
        return _sample_at_stations(reader, model, station_ids)
    if model.is_global:
        count = len(latitude)
        field = model_field(reader, model, options)
        sigmas = _same_sigmas(sigma_as_read(reader, model, options), count)
        return ModelValues(np.zeros(count), sigmas, field), _no_reasons(count)
    base = catalogue_of(reader).base(model)
    if base is not None:
        base_field = model_field(reader, base, SamplingOptions(epoch=options.epoch, max_degree=model.max_degree))
        return _sample_anomalies(model_grid(reader, model), base_field, model, latitude, longitude)
    return _sample_grid(model_grid(reader, model), model, latitude, longitude, options.interpolation)


def model_grid(reader: Reader, model: Model) -> Grid:
    """Return the grid of a model that is stored as one."""
    return reader.remembered(_LoadedValues, tables.model_block).get(model, load_grid)


def model_field(reader: Reader, model: Model, options: SamplingOptions) -> Field:
    """Return the gravity field of a global model, at the epoch and up to the degree of the options."""
    if not model.is_global:
        raise RegistryError(f"{model} is of kind {model.kind}, and a global model (ggm) is needed.")
    coefficients = reader.remembered(_LoadedValues, tables.model_block).get(model, load_coefficients)
    field = coefficients.at(options.epoch)
    if field is not None:
        return field.truncated(options.max_degree)
    if options.epoch is None:
        raise RegistryError(f"{model} changes with time, so it needs --epoch.")
    first, last = coefficients.span()
    raise RegistryError(f"{model} has no coefficients for {options.epoch:g}. It spans {first:g} to {last:g}.")


def why_model_cannot_be_read(reader: Reader, model: Model, options: SamplingOptions) -> str | None:
    """Return why a model that changes with time cannot be read with these options, or None if it can."""
    if not model.changes_with_time:
        return None
    base = catalogue_of(reader).base(model)
    try:
        model_field(reader, model if base is None else base, options)
    except RegistryError as error:
        return str(error)
    return None


def _sample_at_stations(reader: Reader, model: Model, station_ids: Ids) -> tuple[ModelValues, Labels]:
    """Return the values that are stored for the stations. One with no sigma of its own gets the model's."""
    point = tables.model_point
    query = select(point.c.station_id, point.c.value, point.c.sigma)
    query = query.where(point.c.model_id == model.id, reader.among(point.c.station_id, station_ids))
    points = align_rows(reader.fetch(query), "station_id", station_ids)
    reasons = _no_reasons(len(station_ids))
    reasons[np.isnan(points["value"])] = Skip.NO_MODEL_VALUE.value
    sigmas = np.where(np.isnan(points["sigma"]), _same_sigmas(model.sigma, len(station_ids)), points["sigma"])
    return ModelValues(points["value"], sigmas), reasons


def _sample_grid(
    grid: Grid, model: Model, latitude: Array, longitude: Array, method: Interpolation
) -> tuple[ModelValues, Labels]:
    values, is_inside = interpolation.sample(grid, latitude, longitude, method)
    reasons = _no_reasons(len(values))
    reasons[np.isnan(values)] = Skip.NODATA.value
    reasons[~is_inside] = Skip.OUTSIDE_GRID.value
    return ModelValues(values, _same_sigmas(model.sigma, len(values))), reasons


def _sample_anomalies(
    grid: Grid, base_field: Field, model: Model, latitude: Array, longitude: Array
) -> tuple[ModelValues, Labels]:
    """Return the potential of the residual anomalies by Stokes's integral, to be added to that of their base.

    A point gets a value only where the grid has one. Anywhere else the integral would lack the part that matters most.
    """
    anomalies, reasons = _sample_grid(grid, model, latitude, longitude, Interpolation.BILINEAR)
    is_covered = is_unset(reasons)
    potential = anomalies.value  # The array is used again, since it has NaN in the right places.
    if is_covered.any():
        potential[is_covered] = stokes.disturbing_potential(
            grid, latitude[is_covered], longitude[is_covered], model.kernel_degree
        )
    return ModelValues(potential, anomalies.sigma, base_field), reasons


def _same_sigmas(sigma: float | None, count: int) -> Array:
    return np.full(count, np.nan if sigma is None else sigma)


def _no_reasons(count: int) -> Labels:
    return np.full(count, None, dtype=object)


class _LoadedValues:
    """Keeps the grids and coefficients that a transaction has loaded last."""

    MOST = 3
    """A comparison needs two models and a base. More could exhaust the memory."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._by_model: dict[int, Any] = {}

    def get(self, model: Model, load: Callable[[Reader, Model], Values]) -> Values:
        """Return the model's values, and load them first if they are not kept."""
        if model.id not in self._by_model:
            if len(self._by_model) == self.MOST:
                oldest = next(iter(self._by_model))
                del self._by_model[oldest]
            self._by_model[model.id] = load(self._reader, model)
        values: Values = self._by_model[model.id]
        return values
