"""Computes stations from the facts that are in force. Nothing is stored here."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from registry.db.ledger import Reader
from registry.geodesy.arrays import is_unset
from registry.records.columns import Columns, Ids, flag_names, take_rows
from registry.services.computing.flags import gravity_flags, observation_flags
from registry.services.computing.inputs import build_inputs
from registry.services.computing.run_options import ARITHMETIC, RunOptions
from registry.services.gravity.observations import preferred_gravity
from registry.services.models.catalogue import Model
from registry.services.stations.corrections import corrections_in_force
from registry.services.stations.lookup import retired_stations
from registry.services.stations.position_flags import position_flags
from registry.services.stations.positions import choose_positions
from registry.terms import Flag, GravityKind, Skip


@dataclass(frozen=True)
class Evaluation:
    """Holds the outcome for some stations. Each of them is either in ``results`` or in ``skips``."""

    results: Columns
    """These are columns of the table ``result``, for the stations that could be computed."""
    skips: Columns
    """These are the ``station_id`` and the ``reason`` of the other stations."""
    frames: set[str | None]
    """The positions that gave results are in these reference frames. None is a frame that is not stated."""


def evaluate_stations(
    reader: Reader, model: Model, options: RunOptions, station_ids: Ids, chosen_gravity: Mapping[int, int]
) -> Evaluation:
    """Choose each station's position and gravity, and compute it with the model.

    ``chosen_gravity`` gives, by station id, an observation to use in place of the one that the rule prefers.
    """
    options = replace(options, arithmetic=ARITHMETIC)  # This is no replay, even if the options are an old run's.
    choice = choose_positions(reader, station_ids, options.solution, options.epoch, options.extrapolate)
    is_overridden = np.isin(station_ids, list(chosen_gravity))
    gravity_ids = preferred_gravity(reader, station_ids)
    gravity_ids[is_overridden] = [chosen_gravity[station] for station in station_ids[is_overridden].tolist()]
    links = {
        "station_id": station_ids,
        "position_id": choice.ids,
        "correction_id": corrections_in_force(reader, choice.ids, options.epoch),
        "gravity_id": gravity_ids,
    }
    inputs = build_inputs(reader, model, options, links)

    # The choice of positions knows better than the links do why a station has no position.
    skip_reasons = np.where(choice.ids == 0, choice.reasons, inputs.skip_reasons)
    skip_reasons[np.isin(station_ids, retired_stations(reader, station_ids))] = Skip.RETIRED.value
    is_computed = is_unset(skip_reasons)

    flags = gravity_flags(inputs.formula.gravity)
    flags[Flag.INTERPOLATED_GRAVITY] = inputs.gravity["kind"] == GravityKind.INTERPOLATED.value
    flags |= position_flags(reader, choice, inputs.placed, options.epoch)
    flags |= observation_flags(reader, gravity_ids, inputs.formula.points)
    flags[Flag.GLOBAL_MODEL_ALONE] = np.full(len(station_ids), model.is_global)
    flags |= inputs.formula.model.flags or {}

    results = inputs.formula.results() | links | {"gravity_chosen": is_overridden, "flags": flag_names(flags)}
    if not is_computed.all():  # Taking rows copies every column, so it is avoided where all rows stay.
        results = take_rows(results, is_computed)
    skips = take_rows({"station_id": station_ids, "reason": skip_reasons}, ~is_computed)
    return Evaluation(results, skips, frames=set(inputs.placed.frames[is_computed]))
