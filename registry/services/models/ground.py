"""Finds the ellipsoidal height of the ground from a combined model's own parts. The model is meant to be read there."""

import numpy as np

from registry.db.ledger import Reader
from registry.geodesy.arrays import Array
from registry.geodesy.field.neighbourhood import NEAREST_AT_MOST, east_and_north, radius_for
from registry.geodesy.potential import ModelValues, normal_height_without_gravity
from registry.services.models.catalogue import Model, SamplingOptions, catalogue_of
from registry.services.models.sampling import model_field, residual_gravity_of
from registry.services.terrain.points import ground_at
from registry.services.terrain.stored import StoredSurface
from registry.terms import HeightKind


def height_of_terrain(reader: Reader, model: Model, latitude: Array, longitude: Array, epoch: float | None) -> Array:
    """Return the ellipsoidal height of the model's terrain in metres, or NaN where it has none.

    A physical height gets the height anomaly of the model's base, as it does when the model is read.
    """
    catalogue = catalogue_of(reader)
    base, terrain = catalogue.base(model), catalogue.terrain(model)
    if base is None or terrain is None:
        return np.full(len(latitude), np.nan)
    height, _, _ = ground_at(StoredSurface(reader, terrain.id), latitude, longitude)
    has_height = np.isfinite(height)
    if terrain.row.heights == HeightKind.PHYSICAL and has_height.any():
        field = model_field(reader, base, SamplingOptions(epoch=epoch, max_degree=model.max_degree))
        physical = height[has_height]
        values = ModelValues(np.zeros(len(physical)), np.zeros(len(physical)), field)
        # This takes the height anomaly up to 100 m from the ground, which changes it by a centimetre at most.
        place = (latitude[has_height], longitude[has_height], physical)
        height[has_height] += physical - normal_height_without_gravity(*place, values, model.conventions)
    return height


def height_of_ground(reader: Reader, model: Model, latitude: Array, longitude: Array, epoch: float | None) -> Array:
    """Return what :func:`height_of_terrain` does, or else the height of the nearest point of the model's surveys."""
    height = height_of_terrain(reader, model, latitude, longitude, epoch)
    if model.kernel is None:
        return height
    source, reach = residual_gravity_of(reader, model), NEAREST_AT_MOST * radius_for(model.kernel_degree)
    for row in np.flatnonzero(np.isnan(height)):
        place = float(latitude[row]), float(longitude[row])
        points = source.window(*place, reach)
        if len(points.value):
            height[row] = points.height[np.hypot(*east_and_north(points.latitude, points.longitude, *place)).argmin()]
    return height
