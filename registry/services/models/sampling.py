"""Reading a stored model at points."""

import numpy as np
from sqlalchemy import select

from registry.db import tables
from registry.db.bulk import AnyRow
from registry.db.ledger import Reader
from registry.geodesy import interpolation
from registry.geodesy.arrays import Array, Labels, unset
from registry.geodesy.field import stokes
from registry.geodesy.field.harmonics import Field
from registry.geodesy.interpolation import Grid
from registry.geodesy.potential import ModelValues
from registry.records.columns import Ids, align_rows
from registry.terms import Interpolation, Kernel, Skip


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
