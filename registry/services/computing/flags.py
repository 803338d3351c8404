"""Flags warn that a result was computed from doubtful input, or with a substitute for what was not known."""

from collections.abc import Mapping

import numpy as np

from registry.db import tables
from registry.db.ledger import Reader
from registry.formats.gravity.potsdam import is_potsdam
from registry.geodesy.arrays import Mask, is_unset
from registry.geodesy.field.omission import expected_omission
from registry.geodesy.gravity_limits import is_impossible_gravity
from registry.geodesy.potential import Gravity, Points
from registry.messages import count_of, get_logger
from registry.records.columns import Ids, split_names
from registry.services.computing.inputs import FormulaInputs
from registry.services.gravity.checks import CHECKED_COLUMNS, StationPlaces, doubts_of_stored
from registry.services.models.catalogue import Model
from registry.terms import FLAG_TEXT, Flag, ModelKind

log = get_logger(__name__)

_ADVICE: dict[str, str] = {
    Flag.NO_TERRAIN_CORRECTION: " For a station's gravity, compute it with: ihrf gravity terrain --terrain NAME",
    Flag.DOUBTFUL_TERRAIN: " See why with: ihrf gravity list",
}
"""These follow a flag's meaning in a warning. They are not part of that meaning, which a release stores."""


def gravity_flags(observed: Gravity) -> dict[str, Mask]:
    """Return, for each flag that the observations alone decide, the rows that get it."""
    has_value = np.isfinite(observed.value)
    needs_gradient = observed.height != observed.offset
    return {
        Flag.NO_TERRAIN_CORRECTION: has_value & np.isnan(observed.terrain_correction),
        Flag.NORMAL_GRADIENT: needs_gradient & np.isnan(observed.gradient),
    }


def observation_flags(reader: Reader, gravity_ids: Ids, points: Points | StationPlaces) -> dict[str, Mask]:
    """Return the rows whose stored observation is doubtful, in the Potsdam system, or has doubtful terrain.

    Each observation is checked against the point that is computed. Its station may have been moved since it was
    recorded, and an earlier release recorded it with no check.
    """
    rows = reader.by_id(tables.gravity, gravity_ids, *CHECKED_COLUMNS, "gravity_datum", "terrain_doubts")
    doubts = doubts_of_stored(rows, StationPlaces(points.latitude, points.longitude, points.height))
    return {
        Flag.DOUBTFUL_GRAVITY: ~is_unset(doubts),
        Flag.POTSDAM_GRAVITY: is_potsdam(rows["gravity_datum"]),
        Flag.DOUBTFUL_TERRAIN: ~is_unset(rows["terrain_doubts"]),
    }


def point_flags(inputs: FormulaInputs) -> dict[str, Mask]:
    """Return, for each flag that a point which is not stored can have, the rows that get it."""
    points = inputs.points
    flags = gravity_flags(inputs.gravity)
    flags[Flag.DOUBTFUL_GRAVITY] = is_impossible_gravity(inputs.gravity.value, points.latitude, points.height)
    flags[Flag.GLOBAL_MODEL_ALONE] = np.full(len(points.latitude), inputs.conventions.kind is ModelKind.GGM)
    return flags | dict(inputs.model.flags or {})


def omission_of(model: Model, max_degree: int | None) -> float | None:
    """Return the error to expect in metres rms from a global model that is cut at ``max_degree``. Others give None."""
    degree = model.degree_used(max_degree)
    return None if degree is None else expected_omission(degree)


def omission_in_words(model: Model, max_degree: int | None) -> str | None:
    """Return the sentences that give the size of a global model's omission error. Other models give None."""
    omission = omission_of(model, max_degree)
    if omission is None:
        return None
    return (
        f"{model} alone, to degree {model.degree_used(max_degree)}, gives heights that are off by about"
        f" {omission:.2f} m rms in the SIRGAS region. Expect less in flat land, and several times that in mountains."
    )


def warn_of_omission(model: Model, max_degree: int | None) -> None:
    """Log the size of the omission error if the model is a global one. ``max_degree`` is the run's option."""
    if sentences := omission_in_words(model, max_degree):
        log.warning(sentences)


def warn_of_flags(result_counts: Mapping[str | None, int]) -> None:
    """Log one warning for each flag that occurs. ``result_counts`` counts the results by their text of flags."""
    for flag, meaning in FLAG_TEXT.items():
        flagged = sum(count for names, count in result_counts.items() if flag in split_names(names))
        if flagged:
            log.warning(f"{count_of(flagged, 'result')} flagged {flag}: {meaning}.{_ADVICE.get(flag, '')}")
