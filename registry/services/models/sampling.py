"""Reading a stored model at points, whatever its kind and layout."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from sqlalchemy import select

from registry.db import tables
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.geodesy import interpolation
from registry.geodesy.arrays import Array, Labels, Mask, is_unset
from registry.geodesy.field import stokes
from registry.geodesy.field.harmonics import Field
from registry.geodesy.field.neighbourhood import GriddedResiduals, ResidualSource
from registry.geodesy.field.omission import omission_after_terrain
from registry.geodesy.interpolation import Grid
from registry.geodesy.potential import ModelValues
from registry.records.columns import Ids, align_rows
from registry.services.models.catalogue import Layout, Model, SamplingOptions, catalogue_of
from registry.services.models.collocated import CollocationSettings, Places, collocate
from registry.services.models.model_sigma import sigma_as_read
from registry.services.models.residual_terrain import terrain_at_stations
from registry.services.models.storage import load_coefficients, load_grid, load_residuals
from registry.terms import AnomalyKernel, Flag, Interpolation, ModelKind, Skip

Values = TypeVar("Values")

_ERROR_OF_INTEGRAL = 0.3
"""Stokes's integral of exact anomalies is about this many metres rms off on a national grid, its edge included."""


def sample_model(
    reader: Reader,
    model: Model,
    station_ids: Ids,
    latitude: Array,
    longitude: Array,
    options: SamplingOptions,
    height: Array | None = None,
) -> tuple[ModelValues, Labels]:
    """Return the model's values at the points, and for each value that is missing the reason, as a ``Skip``'s value.

    A model with values at stations goes by ``station_ids``, and any other by latitude and longitude in degrees.
    Residual terrain and collocation also need the ellipsoidal ``height``. With None, they are taken at the ground.
    """
    model.refuse_terrain()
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
        places = Places(latitude, longitude, height)
        if model.kind is ModelKind.COMBINED:
            return _sample_combined(reader, model, base_field, places)
        return _sample_anomalies(model_grid(reader, model), base_field, model, places, options)
    return _sample_grid(model_grid(reader, model), model, latitude, longitude, options.interpolation)


def model_grid(reader: Reader, model: Model) -> Grid:
    """Return the grid of a model that is stored as one."""
    return reader.remembered(_LoadedValues, tables.model_block).get(model, load_grid)


def residual_gravity_of(reader: Reader, model: Model) -> ResidualSource:
    """Return the residual gravity of a model of anomalies, or of a combined model that has surveys."""
    if model.kind is ModelKind.ANOMALIES:
        return GriddedResiduals(model_grid(reader, model))
    return reader.remembered(_LoadedValues, tables.model_block).get(model, load_residuals)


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
    grid: Grid, base_field: Field, model: Model, places: Places, options: SamplingOptions
) -> tuple[ModelValues, Labels]:
    """Return the potential of the residual anomalies, to be added to that of their base.

    A point gets a value only where the grid has one. Anywhere else it would lack the part that matters most.
    """
    latitude, longitude = places.latitude, places.longitude
    anomalies, reasons = _sample_grid(grid, model, latitude, longitude, Interpolation.BILINEAR)
    is_covered = is_unset(reasons)
    if model.kernel is AnomalyKernel.COLLOCATION:
        settings = CollocationSettings.of(model)
        found = collocate(GriddedResiduals(grid), settings, places, is_covered)
        flags: dict[str, Mask] = {
            Flag.GRAVITY_GAP: found.has_gap,
            Flag.DOUBTFUL_SURVEY: is_covered & bool(model.settings.get("doubts")),
        }
        values = ModelValues(found.potential, found.sigma, base_field, flags=flags)
        return settings.with_own_error(values), reasons

    potential = anomalies.value  # The array is used again, since it has NaN in the right places.
    if is_covered.any():
        potential[is_covered] = stokes.disturbing_potential(
            grid, latitude[is_covered], longitude[is_covered], model.kernel_degree
        )
    sigma = anomalies.sigma if options.trusts_integral else np.hypot(anomalies.sigma, _ERROR_OF_INTEGRAL)
    return ModelValues(potential, sigma, base_field, flags={Flag.PLAIN_INTEGRAL: is_covered}), reasons


def _sample_combined(reader: Reader, model: Model, base_field: Field, places: Places) -> tuple[ModelValues, Labels]:
    """Return the potentials of the residual terrain and of the residual gravity, to be added to that of the base."""
    settings = CollocationSettings.of(model)
    count = len(places.latitude)
    is_wanted = np.isfinite(places.latitude) & (True if places.height is None else np.isfinite(places.height))
    reasons, flags = _no_reasons(count), dict[str, Mask]()

    if settings.covariance is None:
        potential, sigma = np.zeros(count), np.full(count, omission_after_terrain(base_field.degree))
        flags[Flag.NO_SURVEY] = is_wanted
    else:
        found = collocate(residual_gravity_of(reader, model), settings, places, is_wanted, skips_sparse=True)
        potential, sigma = found.potential, found.sigma
        is_wanted = np.isfinite(potential)
        reasons[~is_wanted] = Skip.TOO_LITTLE_GRAVITY.value
        flags[Flag.GRAVITY_GAP] = found.has_gap
        flags[Flag.NO_TERRAIN_MODEL] = found.is_mountainous & (model.terrain_id is None)
        flags[Flag.DOUBTFUL_SURVEY] = is_wanted & bool(model.settings.get("doubts"))

    terrain_potential = None
    if model.terrain_id is not None:
        terrain = terrain_at_stations(reader, model, base_field, places, is_wanted)
        terrain_potential = terrain.potential
        flags |= {Flag.TERRAIN_GAP: terrain.has_gap, Flag.OFF_TERRAIN: terrain.is_off}
        if settings.covariance is None:  # With surveys, collocation makes up for the terrain that is missing.
            reasons[~terrain.is_inside] = Skip.OUTSIDE_TERRAIN.value
            potential[~terrain.is_inside] = np.nan
    values = ModelValues(potential, sigma, base_field, terrain_potential, flags=flags)
    return settings.with_own_error(values), reasons


def _same_sigmas(sigma: float | None, count: int) -> Array:
    return np.full(count, np.nan if sigma is None else sigma)


def _no_reasons(count: int) -> Labels:
    return np.full(count, None, dtype=object)


class _LoadedValues:
    """Keeps the grids and coefficients that a transaction has loaded last."""

    MOST = 4
    """A comparison needs two models and their bases. More could exhaust the memory."""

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
