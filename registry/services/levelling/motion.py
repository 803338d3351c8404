"""Finds how the points of a network move, and the epochs of its IHRF results.

A velocity that was imported for the network holds at its point, for lines and datum alike. Any other point moves by the
history of its station.
"""

import numpy as np

from registry.db import bulk, tables
from registry.db.ledger import Reader
from registry.db.levelling_tables import levelling_velocity
from registry.geodesy.arrays import Array, Labels
from registry.records.columns import Columns, Ids
from registry.services.levelling.lookup import rows_in_force
from registry.services.stations.ground_motion import GroundMotion, history_links
from registry.services.stations.placing import epochs_of_results
from registry.services.stations.positions import choose_positions
from registry.terms import StepCause


def motion_links(
    reader: Reader, network_id: int, codes: Labels, station_ids: Ids, result_ids: Ids, steps: StepCause
) -> Columns:
    """Return each point's ``velocity_id``, or else the links to its history."""
    velocities = rows_in_force(reader, network_id, levelling_velocity, "point")
    newest_id_of = dict(zip(velocities["point"], velocities["id"].tolist(), strict=True))
    velocity_ids = np.array([newest_id_of.get(code, 0) for code in codes])
    has_none = velocity_ids == 0
    histories = histories_of_points(
        reader, np.where(has_none, station_ids, 0), np.where(has_none, result_ids, 0), steps
    )
    return {"velocity_id": velocity_ids} | histories


def histories_of_points(reader: Reader, station_ids: Ids, result_ids: Ids, steps: StepCause) -> Columns:
    """Return the links to the history that a point's IHRF result comes from, or else to its station's newest."""
    of_results = reader.by_id(tables.result, result_ids, "position_id")["position_id"]
    position_ids = history_links(reader, of_results, steps)["history_id"].copy()
    for rows in bulk.chunks(np.flatnonzero((position_ids == 0) & (station_ids > 0))):
        position_ids[rows] = choose_positions(reader, station_ids[rows], None, None, extrapolate=False).ids
    return history_links(reader, position_ids, steps)


def motion_of_points(reader: Reader, links: Columns, steps: StepCause) -> GroundMotion:
    """Return the motion that the links of :func:`motion_links` stand for."""
    velocities = reader.by_id(levelling_velocity, links["velocity_id"], "velocity", "sigma")
    return GroundMotion(reader, links, steps, steady=velocities)


def result_epochs(reader: Reader, result_ids: Ids) -> Array:
    """Return the epoch at which each IHRF result holds. It is NaN if there is no result, or if it has no epoch."""
    epochs, rows = np.full(len(result_ids), np.nan), np.flatnonzero(result_ids)
    results = reader.by_id(tables.result, result_ids[rows], "position_id", "run_id")
    positions = reader.by_id(tables.position, results["position_id"], "epoch", "vx", "frame")
    epochs[rows] = epochs_of_results(positions, reader.by_id(tables.run, results["run_id"], "epoch", "frame"))
    return epochs
