"""Moves a network's lines and datum to the common epoch, and finds the errors that its observations share.

The error of a point's gravity, and that of its motion, enter every line at the point and the point's datum value. Along
a chain of lines the first adds up and the second cancels, so neither may be taken as each line's own. Stored
adjustments are replayed through this module, so its arithmetic must stay as it is.
"""

from dataclasses import dataclass

import numpy as np

from registry.geodesy.adjustment.levelling import unit_per_metre
from registry.geodesy.arrays import Array, SparseMatrix
from registry.geodesy.land_motion import error_matrix, scaled_rows, sigma_of, stated_sigma_of
from registry.geodesy.trail import Trail
from registry.services.levelling.datum_points import Datum
from registry.services.levelling.inputs import NetworkInputs
from registry.services.stations.ground_motion import Moment, Moves


@dataclass(frozen=True)
class NetworkMoves:
    """Holds the moves to the common epoch: of the lines' starts and ends, and of the datum's values."""

    starts: Moves
    ends: Moves
    datum: Moves
    errors_of_results: SparseMatrix
    """These are the errors of the ellipsoidal heights that IHRF results have from the history that moves them."""


def move_to_epoch(inputs: NetworkInputs, datum: Datum) -> NetworkMoves | None:
    """Return all moves, or None if the adjustment has no epoch."""
    motion = inputs.motion
    if motion is None:
        return None
    observed, size = inputs.lines["epoch"], len(datum.role)
    starts, ends = (
        motion.between(points, Moment(observed), Moment(np.full(len(observed), inputs.epoch))) for points in inputs.ends
    )
    from_history = datum.is_ihrf & inputs.points.ihrf.is_from_history
    of_datum = motion.between(np.arange(size), Moment(datum.epoch, from_history), Moment(np.full(size, inputs.epoch)))
    of_results = motion.errors_of_positions(np.arange(size), np.where(from_history, datum.epoch, np.nan))
    return NetworkMoves(starts, ends, of_datum, of_results)


def record_errors_of_lines(inputs: NetworkInputs, moves: NetworkMoves | None, trail: Trail) -> SparseMatrix:
    """Record the lines' sigmas, and return their shared errors. The first columns are those of the points' gravity."""
    from scipy import sparse

    size = len(inputs.points.codes)
    # A height difference is multiplied by the mean of two values of gravity.
    half = inputs.lines["height_difference"] / 2
    at_start, at_end = (
        error_matrix(half * inputs.points.gravity_sigma[points], points, size) for points in inputs.ends
    )
    errors = at_start + at_end
    trail.record("sigma_from_gravity", stated_sigma_of(errors))
    if moves:
        per_metre = _per_metre_of_lines(inputs, trail)
        of_start, of_end = scaled_rows(per_metre, moves.starts.errors), scaled_rows(per_metre, moves.ends.errors)
        trail.record("sigma_from_start", stated_sigma_of(of_start))
        trail.record("sigma_from_end", stated_sigma_of(of_end))
        errors = sparse.hstack([errors, of_end - of_start], format="csr")
    trail.record("sigma", np.hypot(trail.values["levelling_sigma"], sigma_of(errors)))
    return errors


def record_datum(
    inputs: NetworkInputs, datum: Datum, moves: NetworkMoves | None, line_trail: Trail, trail: Trail
) -> SparseMatrix:
    """Record the datum's values with their steps and sigmas, and return their shared errors, in the same columns."""
    from scipy import sparse

    size = len(datum.role)
    trail.record("given", datum.value)
    trail.record("given_tide", datum.to_zero_tide)
    errors = error_matrix(datum.from_gravity, np.arange(size), size)
    if moves:
        per_metre = _mean_over_lines(inputs, _per_metre_of_lines(inputs, line_trail))
        trail.record("given_epoch", per_metre * moves.datum.rise)
        trail.record("sigma_from_epoch", per_metre * stated_sigma_of(moves.datum.errors))
        of_height = scaled_rows(per_metre, moves.errors_of_results + moves.datum.errors)
        errors = sparse.hstack([errors, of_height], format="csr")
    trail.record("given_sigma", np.where(datum.sigma == 0, 0.0, np.hypot(datum.sigma, sigma_of(errors))))
    return errors


def _per_metre_of_lines(inputs: NetworkInputs, line_trail: Trail) -> Array:
    return unit_per_metre(line_trail.values["mean_gravity"], to_potential=not inputs.settings.heights_only)


def _mean_over_lines(inputs: NetworkInputs, of_lines: Array) -> Array:
    """Return for each point the mean over the lines that meet there.

    A datum value moves with the gravity that its lines move with, so that the two moves cancel at the other points.
    """
    points = inputs.ends.ravel()
    return np.asarray(np.bincount(points, np.tile(of_lines, 2)) / np.bincount(points))
