"""Checks what a user asks of ``gravity terrain``, and finds the physical heights that it needs."""

from dataclasses import dataclass

import numpy as np

from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.geodesy.arrays import Array, Labels
from registry.geodesy.constants import ROCK_DENSITY
from registry.geodesy.potential import normal_height_without_gravity
from registry.geodesy.terrain.correction import HAYFORD_RADIUS
from registry.messages import get_logger, warn_of_unused
from registry.records.columns import Ids
from registry.services.gravity.checks import StationPlaces
from registry.services.models.catalogue import Catalogue, Model, SamplingOptions, catalogue_of
from registry.services.models.sampling import sample_model, why_model_cannot_be_read
from registry.terms import HeightKind, ModelKind

log = get_logger(__name__)

_RADII_IN_KM = (0.1, 300.0)
_DENSITIES = (900.0, 3500.0)
"""These are in kg/m³, from ice to the rock of the mantle."""
_READING = SamplingOptions(epoch=2010.0, max_degree=360)
"""Heights are needed to a metre or two. Any epoch gives that, and so does this degree of a global model."""
_LEAST_DEGREE = 30
"""A global model that ends below this degree can be 10 m off, so it is taken only if the user names it."""


@dataclass(frozen=True)
class TerrainRequest:
    """Holds the terrain model, the radius in metres and the density in kg/m³ of some terrain corrections."""

    terrain: Model
    radius: float
    density: float
    height_models: list[Model]
    """A station gets its physical height from the first of these that covers it."""

    @classmethod
    def checked(
        cls, reader: Reader, terrain_name: str, radius_in_km: float | None, density: float | None, model: str | None
    ) -> "TerrainRequest":
        """Return the request that these options make, or refuse them."""
        catalogue = catalogue_of(reader)
        terrain = catalogue.named(terrain_name)
        if terrain.kind is not ModelKind.TERRAIN:
            raise RegistryError(
                f"{terrain} is of kind {terrain.kind}, and --terrain needs a terrain model. Add one with:"
                " ihrf model add NAME FILE --kind terrain --heights physical"
            )
        if terrain.row.heights == HeightKind.ELLIPSOIDAL:
            warn_of_unused({"--model": model}, f"{terrain} has ellipsoidal heights, as the stations have")
            height_models = []
        else:
            height_models = _usable_models(reader, catalogue) if model is None else [_named_model(catalogue, model)]
        return cls(terrain, _checked_radius(radius_in_km), _checked_density(density), height_models)

    def station_heights(self, reader: Reader, station_ids: Ids, places: StationPlaces) -> tuple[Array, Labels]:
        """Return the stations' heights of the terrain model's kind, or NaN, and the model that gave each of them."""
        names = np.full(len(station_ids), None, dtype=object)
        if self.terrain.row.heights == HeightKind.ELLIPSOIDAL:
            return places.height, names
        heights = np.full(len(station_ids), np.nan)
        for model in self.height_models:
            rows = np.flatnonzero(np.isnan(heights) & np.isfinite(places.height))
            if len(rows) == 0:
                break
            latitude, longitude, h = places.latitude[rows], places.longitude[rows], places.height[rows]
            values, _ = sample_model(reader, model, station_ids[rows], latitude, longitude, _READING)
            if model.is_global:
                heights[rows] = normal_height_without_gravity(latitude, longitude, h, values, model.conventions)
            else:
                heights[rows] = h - values.value
            names[rows[np.isfinite(heights[rows])]] = model.name
        return heights, names


def _named_model(catalogue: Catalogue, name: str) -> Model:
    model = catalogue.named(name)
    if not (model.is_global or model.kind.is_surface):
        base = catalogue.base(model)
        advice = "" if base is None else f" Its base will do: --model {base.name}"
        raise RegistryError(
            f"{model} is of kind {model.kind}, and --model needs a geoid, a quasigeoid or a global model.{advice}"
        )
    return model


def _usable_models(reader: Reader, catalogue: Catalogue) -> list[Model]:
    """Return the models in force that give physical heights: the newest surfaces, then the finest global models."""
    in_force = [
        model
        for model in reversed(catalogue.models.values())
        if not model.withdrawal and not catalogue.successor(model)
    ]
    global_models = [
        model
        for model in in_force
        if (model.degree_used(None) or 0) >= _LEAST_DEGREE and not why_model_cannot_be_read(reader, model, _READING)
    ]
    global_models.sort(key=lambda model: -(model.max_degree or 0))
    return [model for model in in_force if model.kind.is_surface] + global_models


def _checked_radius(radius_in_km: float | None) -> float:
    if radius_in_km is None:
        return HAYFORD_RADIUS
    least, greatest = _RADII_IN_KM
    if not least <= radius_in_km <= greatest:
        question = " Is it in metres?" if radius_in_km > greatest and radius_in_km <= 1000 * greatest else ""
        raise RegistryError(f"--radius {radius_in_km:g} is not between {least:g} and {greatest:g} km.{question}")
    return round(1000.0 * radius_in_km, 3)


def _checked_density(density: float | None) -> float:
    if density is None:
        return ROCK_DENSITY
    least, greatest = _DENSITIES
    if not least <= density <= greatest:
        advice = f" If it is in g/cm³, give --density {1000 * density:g}" if least <= 1000 * density <= greatest else ""
        raise RegistryError(f"--density {density:g} is not between {least:g} and {greatest:g} kg/m³.{advice}")
    if density != ROCK_DENSITY:
        log.warning(f"--density changes only the terrain correction. The rest of eq. 7 keeps {ROCK_DENSITY:g} kg/m³.")
    return float(density)
