"""Computing stations from the facts that are in force."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from registry.db import tables
from registry.geodesy.arrays import unset
from registry.records.columns import Columns, Ids, take_rows
from registry.services.computing.inputs import (
    FormulaInputs,
    flag_names,
    gravity_flags,
    skip_without_gravity,
)
from registry.services.computing.run_options import RunOptions
from registry.services.gravity.observations import GRAVITY_COLUMNS, gravity_for_formula, preferred_gravity
from registry.services.models.catalogue import Catalogue, Model
from registry.services.stations.lookup import retired_stations
from registry.services.stations.positions import (
    POSITION_COLUMNS,
    choose_positions,
    is_left_at_own_epoch,
    points_at_epoch,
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
    catalogue: Catalogue, model: Model, options: RunOptions, station_ids: Ids, chosen_gravity: Mapping[int, int]
) -> Evaluation:
    """Compute stations from the facts in force. ``chosen_gravity`` overrides the rule, by station."""
    reader = catalogue.reader
    choice = choose_positions(reader, station_ids, options.solution, options.epoch, options.extrapolate)
    placed = reader.by_id(tables.position, choice.ids, *POSITION_COLUMNS)
    points = points_at_epoch(placed, options.epoch)
    values, no_value = catalogue.sample(model, station_ids, points.latitude, points.longitude, options.reading)

    overridden = np.isin(station_ids, list(chosen_gravity))
    gravity_ids = preferred_gravity(reader, station_ids)
    gravity_ids[overridden] = [chosen_gravity[station] for station in station_ids[overridden].tolist()]
    observed = reader.by_id(tables.gravity, gravity_ids, *GRAVITY_COLUMNS)
    inputs = FormulaInputs(points, values, model.conventions, gravity_for_formula(observed), options.method)

    reasons = np.where(choice.ids == 0, choice.reasons, no_value)
    skip_without_gravity(inputs, reasons)
    reasons[np.isin(station_ids, retired_stations(reader, station_ids))] = Skip.RETIRED.value
    computed = unset(reasons)

    flags = gravity_flags(inputs.gravity) | {
        Flag.INTERPOLATED_GRAVITY: observed["kind"] == GravityKind.INTERPOLATED.value,
        Flag.EXTRAPOLATED: choice.extrapolated,
        Flag.NOT_PROPAGATED: is_left_at_own_epoch(placed, options.epoch),
    }
    results = inputs.results() | {
        "station_id": station_ids,
        "position_id": choice.ids,
        "gravity_id": gravity_ids,
        "gravity_chosen": overridden,
        "flags": flag_names(flags),
    }
    skips = take_rows({"station_id": station_ids, "reason": reasons}, ~computed)
    return Evaluation(
        results if computed.all() else take_rows(results, computed), skips, set(placed["frame"][computed])
    )
