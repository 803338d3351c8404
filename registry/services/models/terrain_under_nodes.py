"""Finding the terrain model that gives the height of the ground at the nodes of ``model check``."""

from dataclasses import dataclass

import numpy as np

from registry.db.ledger import Reader
from registry.geodesy.arrays import Array
from registry.services.models.catalogue import Model, catalogue_of
from registry.services.terrain.points import ground_at
from registry.services.terrain.stored import StoredSurface
from registry.terms import HeightKind, ModelKind

LEAST_SHARE = 0.5
"""A terrain model is taken unasked if it has a height at this part of the nodes."""


@dataclass(frozen=True)
class Ground:
    """Holds a terrain model's heights at some nodes, in metres. They are NaN where it has none."""

    model: Model
    heights: Array

    @property
    def share(self) -> float:
        """Return the part of the nodes that have a height."""
        return float(np.isfinite(self.heights).mean())

    def ellipsoidal_heights(self, separation: Array) -> Array:
        """Return the heights over the ellipsoid, given the geoid heights or the height anomalies at the nodes."""
        return self.heights if self.model.row.heights == HeightKind.ELLIPSOIDAL else self.heights + separation


def find_ground(reader: Reader, name: str | None, latitude: Array, longitude: Array, degree: int) -> Ground | None:
    """Return the ground of the named terrain model, or else of the one in force that covers most of the nodes.

    The heights are means over the smallest features of a global model of this degree, whose gravity belongs to such
    smoothed ground. If no name is given and no model covers any node, the result is None.
    """
    catalogue = catalogue_of(reader)
    if name is None:
        heads = dict.fromkeys(catalogue.head(model) for model in reversed(catalogue.models.values()))
        models = [model for model in heads if model.kind is ModelKind.TERRAIN and not model.withdrawal]
    else:
        models = [catalogue.terrain_named(name)]

    grounds = []
    for model in models:
        heights, _, _ = ground_at(StoredSurface(reader, model.id), latitude, longitude, cell_size=180 / degree)
        grounds.append(Ground(model, heights))
    return max((ground for ground in grounds if ground.share > 0 or name), key=lambda each: each.share, default=None)
