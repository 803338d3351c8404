"""Holds what a unification did differently before schema 0005. It serves only to replay those."""

from dataclasses import replace

import numpy as np

from registry.db import tables
from registry.db.ledger import Reader
from registry.formats.positions.coordinates import VELOCITY
from registry.geodesy import motion
from registry.geodesy.arrays import Array
from registry.geodesy.ellipsoid import normal_gravity
from registry.records.columns import Columns
from registry.services.computing.run_options import RunOptions
from registry.services.datums.cases import Cases
from registry.services.datums.error_budget import ErrorBudget
from registry.services.datums.moves import ObservationMoves
from registry.services.stations.placing import place_positions
from registry.services.stations.positions import epochs_reached
from registry.terms import PostseismicModel


def earlier_moves(
    reader: Reader, options: RunOptions, links: Columns, datum_epoch: Array, modelled: Columns
) -> ObservationMoves:
    """Move benchmarks and gauges from their datum's epoch, within the position's own interval and with no sigma."""
    position_ids, cases = links["position_id"], Cases(links)
    positions = reader.by_id(tables.position, position_ids, *VELOCITY, "epoch", "postseismic_model")
    epoch = epochs_reached(positions, options.epoch)
    velocity = np.array([positions[name] for name in VELOCITY])
    uplift = motion.upward(modelled["phi"], modelled["longitude"], velocity) * (epoch - datum_epoch)

    has_model = positions["postseismic_model"] == PostseismicModel.GIVEN.value
    rows = np.isfinite(uplift) & (has_model | (options.frame is not None))
    if rows.any():
        no_corrections = np.zeros(int(rows.sum()), dtype=np.int64)
        then = place_positions(reader, position_ids[rows], no_corrections, datum_epoch[rows], options.frame)
        now = place_positions(reader, position_ids[rows], no_corrections, epoch[rows], options.frame)
        uplift[rows] = now.track.height - then.track.height
    dc_epoch = np.where(cases.uses_model & ~cases.is_dayoub, normal_gravity(modelled["phi"]) * uplift, np.nan)
    return replace(ObservationMoves.none(len(uplift)), dc_epoch=dc_epoch)


def earlier_errors(errors: ErrorBudget, cases: Cases, modelled: Columns) -> ErrorBudget:
    """Return the errors with gravity's only in a geoid's number, where it counted as part of the position's."""
    of_position = np.hypot(modelled["sigma_from_height"], np.nan_to_num(modelled["sigma_from_gravity"]))
    nothing = np.zeros(len(of_position))
    return replace(
        errors, ellipsoidal_height=np.where(cases.uses_model, of_position, 0.0), gravity=nothing, motion=nothing
    )
