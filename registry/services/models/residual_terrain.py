"""Reading the residual terrain of a combined model at stations."""

from dataclasses import dataclass

import numpy as np

from registry.db import terrain_tables
from registry.db.ledger import Reader
from registry.geodesy.arrays import Array, Mask
from registry.geodesy.field.harmonics import Field
from registry.geodesy.potential import ModelValues, normal_height_without_gravity
from registry.geodesy.terrain.surface import SomeLayers
from registry.services.models.catalogue import Model, catalogue_of
from registry.services.models.collocated import Places
from registry.services.terrain.stored import StoredSurface
from registry.terms import HeightKind

_LEAST_COVERED_NEAR = 0.995
_LEAST_COVERED = 0.8
"""A station has a gap if the terrain covers less than these parts of its near surroundings, and of the whole circle.

Both are strict. Voids of 0.7% in the Andes were seen to move the potential by 0.8 m²/s², and a terrain model that
ends at Chile's shoreline by 3 m²/s².
"""
_HEIGHT_TOLERANCE = 100.0
_STEEPEST_SLOPE = 0.25
"""A station may be off the terrain by that many metres, and by this slope over the width of one cell."""


@dataclass(frozen=True)
class StationTerrain:
    """Holds what the residual terrain gives at each place."""

    potential: Array
    """This is in m²/s², and NaN for a place that was not asked for."""
    is_inside: Mask
    has_gap: Mask
    is_off: Mask
    """The place's height disagrees with the terrain's."""


def terrain_at_stations(
    reader: Reader, model: Model, base_field: Field, places: Places, is_wanted: Mask
) -> StationTerrain:
    """Return the potential of the masses between a combined model's terrain and its reference surface."""
    from registry.geodesy.terrain.relief import relief_potential
    from registry.geodesy.terrain.residual import residual_potential

    count = len(is_wanted)
    found = StationTerrain(np.full(count, np.nan), *np.zeros((3, count), dtype=bool))
    if not is_wanted.any():
        return found
    terrain = catalogue_of(reader).terrain(model)
    assert terrain is not None
    surfaces = reader.remembered(_Surfaces, terrain_tables.terrain_layer)
    latitude, longitude = places.latitude[is_wanted], places.longitude[is_wanted]
    height = np.full(len(latitude), np.nan) if places.height is None else places.height[is_wanted]
    if places.height is not None and terrain.row.heights == HeightKind.PHYSICAL:
        base = ModelValues(np.zeros(len(height)), np.zeros(len(height)), base_field)
        height = normal_height_without_gravity(latitude, longitude, height, base, model.conventions)

    reference, relief = (SomeLayers(surfaces.of(model), index, index + 1) for index in range(2))
    effect = residual_potential(surfaces.of(terrain), reference, latitude, longitude, height)
    found.potential[is_wanted] = effect.value - relief_potential(relief, latitude, longitude)
    found.is_inside[is_wanted] = np.isfinite(effect.terrain_height)
    found.has_gap[is_wanted] = (effect.covered_near < _LEAST_COVERED_NEAR) | (effect.covered < _LEAST_COVERED)
    tolerance = _HEIGHT_TOLERANCE + _STEEPEST_SLOPE * effect.cell_size
    found.is_off[is_wanted] = np.abs(height - effect.terrain_height) > tolerance
    return found


class _Surfaces:
    """Keeps the surfaces that a transaction reads, so that their tiles are unpacked only once."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._by_model: dict[int, StoredSurface] = {}

    def of(self, model: Model) -> StoredSurface:
        """Return the heights of a terrain model, or the reference surface and the relief of a combined model."""
        if model.id not in self._by_model:
            self._by_model[model.id] = StoredSurface(self._reader, model.id)
        return self._by_model[model.id]
