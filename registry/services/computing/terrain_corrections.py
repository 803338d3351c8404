"""Records terrain corrections from a terrain model, as corrections of the gravity observations in force."""

from collections.abc import Iterator, Sequence
from enum import StrEnum

import numpy as np
from sqlalchemy import select

from registry.db import bulk, tables
from registry.db.ledger import Writer
from registry.geodesy.arrays import Labels
from registry.geodesy.terrain.surface import Surface
from registry.messages import count_of, get_logger
from registry.records.columns import Columns, Ids, align_rows, join_rows, same_values, take_rows
from registry.records.gravity import ComputedTerrainCorrection
from registry.services.computing.terrain_checks import compute_and_judge, station_list, warn_of_terrain
from registry.services.computing.terrain_request import TerrainRequest
from registry.services.gravity.observations import is_live_observation, preferred_gravity, ranks_alike
from registry.services.gravity.recording import record_terrain_corrections
from registry.services.stations.lookup import named_or_all_stations, retired_stations, station_codes
from registry.services.terrain.stored import StoredSurface

log = get_logger(__name__)


class Outcome(StrEnum):
    """Says what became of an observation's terrain correction. These texts are printed."""

    RECORDED = "recorded"
    UNCHANGED = "unchanged"
    GIVEN_KEPT = "given_kept"
    """The observation has a correction that the user gave, and keeps it."""
    NOT_PREFERRED = "not_preferred"
    """To record the observation again would make runs take it in place of the one that they take."""
    OUTSIDE_TERRAIN = "outside_terrain"
    NO_GRAVITY = "no_gravity"


def correct_for_terrain(
    writer: Writer, request: TerrainRequest, codes: Sequence[str], *, replace: bool = False
) -> Iterator[ComputedTerrainCorrection]:
    """Give the live observations of some stations their terrain corrections, and return what became of each.

    Without ``codes``, this is done at all stations that are not retired. A correction that the user gave is kept,
    unless ``replace`` is true. One that is recorded already is left alone.
    """
    station_ids = named_or_all_stations(writer, codes)
    if not codes:
        station_ids = np.setdiff1d(station_ids, retired_stations(writer, station_ids))
    surface = StoredSurface(writer, request.terrain.id)
    rows = join_rows([_correct(writer, request, surface, ids, replace) for ids in bulk.at_least_one_chunk(station_ids)])
    _report(request, rows)
    return ComputedTerrainCorrection.from_columns(take_rows(rows, np.argsort(rows["station"], kind="stable")))


def _correct(writer: Writer, request: TerrainRequest, surface: Surface, station_ids: Ids, replace: bool) -> Columns:
    """Record the corrections of some stations, and return a row for each observation and each station without one."""
    table = tables.gravity
    is_wanted = writer.among(table.c.station_id, station_ids) & is_live_observation(writer)
    old = writer.by_id(table, writer.fetch(select(table.c.id).where(is_wanted).order_by(table.c.id))["id"])
    found = compute_and_judge(writer, request, surface, old)
    count = len(old["id"])
    computed = {
        "terrain_correction": found["terrain_correction"],
        "terrain_model_id": np.full(count, request.terrain.id),
        "terrain_radius": np.full(count, request.radius),
        "terrain_density": np.full(count, request.density),
        "terrain_doubts": found["terrain_doubts"],
    }
    outcome = _outcomes(writer, old, computed, replace)
    is_new = outcome == Outcome.RECORDED
    in_force = old["id"].copy()
    in_force[is_new] = record_terrain_corrections(writer, take_rows(old, is_new), take_rows(computed, is_new))

    found |= {"observation": in_force, "earlier_correction": old["terrain_correction"], "outcome": outcome}
    without_gravity = np.setdiff1d(station_ids, old["station_id"])
    empty = align_rows(found, "observation", np.zeros_like(without_gravity))
    empty["outcome"] = np.full(len(without_gravity), Outcome.NO_GRAVITY.value, dtype=object)
    codes = station_codes(writer, np.concatenate([old["station_id"], without_gravity]))
    return join_rows([found, empty]) | {"station": codes}


def _outcomes(writer: Writer, old: Columns, computed: Columns, replace: bool) -> Labels:
    """Return what is to become of each observation. The last that applies holds."""
    outcome = np.full(len(old["id"]), Outcome.RECORDED.value, dtype=object)
    is_same = np.logical_and.reduce([same_values(old[name], values) for name, values in computed.items()])
    outcome[is_same] = Outcome.UNCHANGED.value
    if not replace:
        outcome[np.isfinite(old["terrain_correction"]) & (old["terrain_model_id"] == 0)] = Outcome.GIVEN_KEPT.value
    outcome[np.isnan(computed["terrain_correction"])] = Outcome.OUTSIDE_TERRAIN.value

    # Among equals a run takes the one that was recorded last, and a terrain correction must not change that choice.
    preferred = align_rows(old | {"outcome": outcome}, "id", preferred_gravity(writer, old["station_id"]))
    would_overtake = ranks_alike(old, preferred) & (preferred["outcome"] != Outcome.RECORDED)
    outcome[(outcome == Outcome.RECORDED) & would_overtake] = Outcome.NOT_PREFERRED.value
    return outcome


def _report(request: TerrainRequest, rows: Columns) -> None:
    outcome = rows["outcome"]
    is_recorded, is_unchanged = outcome == Outcome.RECORDED, outcome == Outcome.UNCHANGED
    log.info(
        f"{count_of(int(is_recorded.sum()), 'new terrain correction')} from {request.terrain}, within"
        f" {request.radius / 1000:g} km at {request.density:g} kg/m³, and {is_unchanged.sum():,} already recorded."
    )
    warn_of_terrain(request, take_rows(rows, is_recorded | is_unchanged))
    sentences = {
        Outcome.GIVEN_KEPT: "The terrain correction that was given for {} is kept. To replace it, add --replace.",
        Outcome.NOT_PREFERRED: "An observation of {} is left as it is, since runs would then take it for another.",
        Outcome.OUTSIDE_TERRAIN: "Left out, outside the terrain model or in a void of it: {}.",
        Outcome.NO_GRAVITY: "Left out, with no gravity to correct: {}. Add it with: ihrf gravity add",
    }
    for reason, sentence in sentences.items():
        if (outcome == reason).any():
            log.warning(sentence.format(station_list(rows, outcome == reason)))
    if is_recorded.any():
        log.info("Any result that used these observations is stale. Compute it again with: ihrf recompute")
