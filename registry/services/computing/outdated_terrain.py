"""Finds the terrain corrections of gravity that were computed from a terrain model which is withdrawn or superseded.

Such a correction stays with its observation until ``gravity terrain`` records another, so the user must be told.
"""

import shlex

import numpy as np
from sqlalchemy import select

from registry.db import tables
from registry.db.ledger import Reader
from registry.geodesy.arrays import Mask
from registry.messages import get_logger
from registry.records.columns import Ids
from registry.services.gravity.observations import is_live_observation
from registry.services.models.catalogue import Model, catalogue_of
from registry.services.models.parts import models_that_rest_on, warn_of_newer_parts
from registry.services.stations.lookup import count_and_name
from registry.terms import ModelKind

log = get_logger(__name__)


def withdrawn_terrain_models(reader: Reader) -> list[Model]:
    """Return the terrain models that are withdrawn."""
    return [
        model for model in catalogue_of(reader).models.values() if model.withdrawal and model.kind is ModelKind.TERRAIN
    ]


def is_corrected_with(reader: Reader, terrain: Model, gravity_ids: Ids) -> Mask:
    """Return which of these observations have their terrain correction from that very version of a terrain model."""
    return np.asarray(reader.by_id(tables.gravity, gravity_ids, "terrain_model_id")["terrain_model_id"] == terrain.id)


def remark_on_corrections(reader: Reader, terrain: Model) -> str | None:
    """Return which stations still have corrections from a terrain model that is out of force, and what to run."""
    gravity = tables.gravity
    query = select(gravity.c.station_id).where(gravity.c.terrain_model_id == terrain.id, is_live_observation(reader))
    station_ids = np.unique(reader.fetch(query)["station_id"])
    if len(station_ids) == 0:
        return None
    return corrections_in_words(reader, terrain, station_ids)


def corrections_in_words(reader: Reader, terrain: Model, station_ids: Ids) -> str:
    """Say that these stations have corrections from a terrain model that is out of force, and what to run."""
    in_force = catalogue_of(reader).head(terrain)
    name = "NAME" if in_force.withdrawal else shlex.quote(in_force.name)
    return (
        f"The terrain correction at {count_and_name(reader, station_ids)} is from {terrain}, which is"
        f" {'withdrawn' if terrain.withdrawal else 'superseded'}."
        f" Replace it with: ihrf gravity terrain --terrain {name}"
    )


def remarks_on_withdrawn_terrain(reader: Reader) -> list[str]:
    """Return a sentence for each withdrawn terrain model from which gravity in force still has its correction."""
    return [remark for model in withdrawn_terrain_models(reader) if (remark := remark_on_corrections(reader, model))]


def say_what_uses_earlier_versions(reader: Reader, model: Model) -> None:
    """Name the combined models and the terrain corrections that still rest on what a new model supersedes."""
    catalogue = catalogue_of(reader)
    for earlier in catalogue.models.values():
        if earlier is model or catalogue.head(earlier) is not model:
            continue
        warn_of_newer_parts(reader, models_that_rest_on(reader, earlier))
        if earlier.kind is ModelKind.TERRAIN and (remark := remark_on_corrections(reader, earlier)):
            log.warning(remark)
