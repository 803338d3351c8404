"""Computing stations from the facts that are in force."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from registry.db.ledger import Reader
from registry.geodesy.arrays import unset
from registry.records.columns import Columns, Ids, take_rows
from registry.services.computing.inputs import (
    build_inputs,
    flag_names,
    gravity_flags,
)
from registry.services.computing.run_options import RunOptions
from registry.services.gravity.observations import preferred_gravity
from registry.services.models.catalogue import Model
from registry.services.stations.lookup import retired_stations
from registry.services.stations.positions import (
    choose_positions,
    is_left_at_own_epoch,
)
from registry.terms import Flag, GravityKind, Skip


@dataclass(frozen=True)
class Evaluation:
    results: Columns
    """Columns of ``result`` for the stations that could be computed."""
    skips: Columns
    """Columns of ``skip`` for the others."""
    frames: set[str | None]


def evaluate_stations(
    reader: Reader, model: Model, options: RunOptions, station_ids: Ids, chosen_gravity: Mapping[int, int]
) -> Evaluation:
    """Compute stations from the facts in force. ``chosen_gravity`` overrides the rule, by station."""
    choice = choose_positions(reader, station_ids, options.solution, options.epoch, options.extrapolate)
    is_overridden = np.isin(station_ids, list(chosen_gravity))
    gravity_ids = preferred_gravity(reader, station_ids)
    gravity_ids[is_overridden] = [chosen_gravity[station] for station in station_ids[is_overridden].tolist()]
    links = {"station_id": station_ids, "position_id": choice.ids, "gravity_id": gravity_ids}
    inputs = build_inputs(reader, model, options, links)

    # The choice of positions knows better than the links do why a station has no position.
    reasons = np.where(choice.ids == 0, choice.reasons, inputs.skip_reasons)
    reasons[np.isin(station_ids, retired_stations(reader, station_ids))] = Skip.RETIRED.value
    computed = unset(reasons)

    flags = gravity_flags(inputs.formula.gravity) | {
        Flag.INTERPOLATED_GRAVITY: inputs.gravity["kind"] == GravityKind.INTERPOLATED.value,
        Flag.EXTRAPOLATED: choice.extrapolated,
        Flag.NOT_PROPAGATED: is_left_at_own_epoch(inputs.positions, options.epoch),
    }
    results = inputs.formula.results() | links | {"gravity_chosen": is_overridden, "flags": flag_names(flags)}
    if not computed.all():
        results = take_rows(results, computed)
    skips = take_rows({"station_id": station_ids, "reason": reasons}, ~computed)
    return Evaluation(results, skips, set(inputs.positions["frame"][computed]))
