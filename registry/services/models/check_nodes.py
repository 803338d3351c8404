"""The nodes at which ``model check`` compares a regional model with a global one, and the heights that each gives."""

from dataclasses import dataclass

import numpy as np
from sqlalchemy import select

from registry.db import tables
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.geodesy.arrays import Array
from registry.geodesy.constants import BOUGUER_GRADIENT
from registry.geodesy.ellipsoid import to_cartesian
from registry.geodesy.field.harmonics import Field
from registry.geodesy.potential import (
    Conventions,
    Gravity,
    ModelValues,
    Points,
    geopotential,
    normal_height_without_gravity,
)
from registry.messages import count_of, warn_of_unused
from registry.records.columns import take_rows
from registry.services.models.catalogue import Model
from registry.services.models.sampling import model_grid
from registry.services.models.terrain_under_nodes import LEAST_SHARE, Ground, find_ground
from registry.services.stations.lookup import current_revisions
from registry.services.stations.placing import place_stations
from registry.services.stations.positions import PositionRule
from registry.terms import Method, ModelKind, TideSystem

MOST_NODES = 2000
"""The check needs the distances between all pairs of nodes, so it takes no more nodes than this."""

_FEWEST_NODES_ON_TERRAIN = 10


@dataclass(frozen=True)
class Nodes:
    """Holds the places at which the two models are compared, in degrees and metres."""

    latitude: Array
    longitude: Array
    height: Array
    """This is the ellipsoidal height at which the regional model holds, as far as it is known."""
    value: Array
    """This is the regional model's value."""
    are_on_ground: bool = False
    gravity: Array | None = None
    """A geoid gives the potential on the ground only together with this gravity there, in m/s²."""

    def topographic_term(self) -> float:
        """Return the median of 2πGρH² / γ in metres, the part of a geoid's N − ζ that depends on the rock's density."""
        if self.gravity is None:
            return 0.0
        return float(np.median(BOUGUER_GRADIENT * (self.height - self.value) ** 2 / self.gravity))

    def heights_by_regional_model(self, conventions: Conventions) -> Array:
        """Return the heights over the IHRS level that the regional model gives, if it has these conventions.

        On the ground, a geoid gives them as it does a station's, by Helmert's mean gravity (Guide 06, eq. 6 and 7).
        That allows for the separation N − ζ = Δg H / γ, with the Bouguer anomaly Δg. No potential is continued down
        into the masses, so the topographic bias 2πGρH² / γ of such a continuation does not arise.
        """
        values = ModelValues(self.value, self._no_sigmas())
        if self.gravity is None:
            return self._heights(values, conventions)
        mean_crust = np.full(len(self.value), TideSystem.MEAN_TIDE.value, dtype=object)
        points = Points(self.latitude, self.longitude, self.height, self._no_sigmas(), mean_crust)
        return geopotential(points, values, conventions, Gravity.at_points(self.gravity), Method.RIGOROUS)[
            "normal_height"
        ]

    def heights_by_global_model(self, field: Field, conventions: Conventions) -> Array:
        """Return the heights over the IHRS level that a global model gives."""
        return self._heights(ModelValues(np.zeros_like(self.value), self._no_sigmas(), field), conventions)

    def _heights(self, values: ModelValues, conventions: Conventions) -> Array:
        return normal_height_without_gravity(self.latitude, self.longitude, self.height, values, conventions)

    def _no_sigmas(self) -> Array:
        return np.full(len(self.value), np.nan)


def nodes_of_grid(reader: Reader, model: Model) -> Nodes:
    """Return evenly spaced nodes. The ground's height is not yet known, so they lie on the model's own surface."""
    latitude, longitude, value = model_grid(reader, model).spaced_nodes(MOST_NODES)
    return Nodes(latitude, longitude, height=value, value=value)


def nodes_at_stations(reader: Reader, model: Model) -> Nodes:
    """Return some of the model's stations. A quasigeoid holds on the ground, if the station's height is known."""
    point = tables.model_point
    query = select(point.c.station_id, point.c.value).where(point.c.model_id == model.id).order_by(point.c.id)
    points = reader.fetch(query)
    evenly_spread_rows = np.unique(np.linspace(0, len(points["value"]) - 1, MOST_NODES).astype(np.intp))
    points = take_rows(points, evenly_spread_rows)

    places = current_revisions(reader, points["station_id"])
    height, are_on_ground = points["value"], False
    if model.kind is ModelKind.QUASIGEOID:
        _, placed = place_stations(reader, points["station_id"], PositionRule())
        ground = placed.points
        height = np.where(np.isfinite(ground.height), ground.height, height)
        are_on_ground = bool(np.isfinite(ground.height).all())
    return Nodes(places["latitude"], places["longitude"], height, points["value"], are_on_ground)


def choose_ground(
    reader: Reader, model: Model, nodes: Nodes, name: str | None, degree: int
) -> tuple[Ground | None, str]:
    """Return the ground under the nodes if a terrain model is to give it, and the sentences that say so."""
    if nodes.are_on_ground:
        warn_of_unused({"--terrain": name}, "the stations have heights of their own")
        return None, "Both are read at the stations."
    ground = find_ground(reader, name, nodes.latitude, nodes.longitude, degree)
    at_sea_level = "Both are read at sea level, which can be wrong by decimetres under high ground."
    if ground is None:
        return None, f"{at_sea_level} A terrain model would help: ihrf model add NAME FILE --kind terrain"
    count = int(np.count_nonzero(np.isfinite(ground.heights)))
    covers = f"{ground.model} covers only {count:,} of the {len(nodes.value):,} nodes"
    if name is None and ground.share < LEAST_SHARE:
        return None, f"{at_sea_level} A wider terrain model would help, since {covers}."
    if count < min(_FEWEST_NODES_ON_TERRAIN, len(nodes.value) * LEAST_SHARE):
        raise RegistryError(f"{covers} of {model}. Give a wider terrain model, or leave --terrain out.")
    remark = f"Both are read on the ground of the terrain model {ground.model}."
    if count < len(nodes.value):
        remark += f" The {count_of(len(nodes.value) - count, 'node')} where it has no height cannot be used."
    return ground, remark


def lift_to_ground(nodes: Nodes, ground: Ground, field: Field, kind: ModelKind) -> Nodes:
    """Return those nodes that have a height of the ground, at that height."""
    height = ground.ellipsoidal_heights(nodes.value)
    is_known = np.isfinite(height)
    latitude, longitude, height = nodes.latitude[is_known], nodes.longitude[is_known], height[is_known]
    gravity = field.gravity(to_cartesian(latitude, longitude, height)) if kind is ModelKind.GEOID else None
    return Nodes(latitude, longitude, height, nodes.value[is_known], are_on_ground=True, gravity=gravity)
