"""Goes from a network's stored facts to its adjusted values, in the steps of docs/levelling.md.

:func:`solve_network` lists the steps. The formulas themselves are in ``geodesy/adjustment``. Stored adjustments are
replayed through this module, so its arithmetic must stay as it is.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from registry.db import tables
from registry.db.levelling_tables import levelling_observation, levelling_value
from registry.errors import InputError, RegistryError
from registry.geodesy.adjustment import levelling
from registry.geodesy.arrays import Index, Labels, SparseMatrix, is_unset
from registry.geodesy.trail import Trail
from registry.messages import abbreviate_list, count_of
from registry.services.adjustments.kind import Tables, fit_columns
from registry.services.levelling.datum_points import Datum, datum_of
from registry.services.levelling.inputs import NetworkInputs, Problems
from registry.services.levelling.shared_errors import NetworkMoves, move_to_epoch, record_datum, record_errors_of_lines
from registry.terms import Control, TideSystem

if TYPE_CHECKING:  # That module loads SciPy, so it is imported only when a network is solved.
    from registry.geodesy.adjustment.network import Adjusted, Network

_METRES_PER_KILOMETRE = 1000
_MOST_PARTS_NAMED = 17
_MOST_POINTS_NAMED = 50


@dataclass(frozen=True)
class SolvedNetwork:
    """Holds the columns to store, and the steps on the way that the flags are made from."""

    tables: Tables
    datum: Datum
    moves: NetworkMoves | None


def solve_network(inputs: NetworkInputs) -> SolvedNetwork:
    """Adjust a network. All that its inputs lack is reported in one error."""
    from scipy import sparse

    problems = Problems(inputs)
    _check_lines(inputs, problems)
    datum = datum_of(inputs, problems)
    tide_system = _tide_system_of_results(inputs, datum.role, problems)
    problems.refuse_if_any()

    moves = move_to_epoch(inputs, datum)
    line_trail, point_trail = _reduce_lines(inputs, moves), _trail_of_points(inputs)
    errors_of_lines = record_errors_of_lines(inputs, moves, line_trail)
    errors_of_datum = record_datum(inputs, datum, moves, line_trail, point_trail)
    shared = sparse.vstack([errors_of_lines[np.flatnonzero(inputs.is_used)], errors_of_datum], format="csr")

    network = replace(_observation_equations(inputs, line_trail, point_trail, datum), shared=shared)
    adjusted = _adjust(inputs, network)

    _record_values(inputs, adjusted, point_trail)
    _record_tests(inputs, network, adjusted, line_trail, point_trail)
    labels = {"role": datum.role, "tide_system": np.full(len(datum.role), tide_system, dtype=object)}
    columns = {
        tables.adjustment: fit_columns(adjusted.fit, remark=None),
        levelling_value: labels | point_trail.values,
        levelling_observation: line_trail.values,
    }
    return SolvedNetwork(columns, datum, moves)


# From lines to observations.


def _check_lines(inputs: NetworkInputs, problems: Problems) -> None:
    """Note what the lines and their points lack for the reductions that are asked for."""
    lines, points = inputs.lines, inputs.points
    is_in_metres = np.isfinite(lines["height_difference"])
    if inputs.settings.heights_only:
        problems.lines_are_faulty(~is_in_metres, "a geopotential difference cannot be adjusted with --heights-only.")
    else:
        advice = "Import these points as stations, and then their gravity; or adjust with --heights-only."
        problems.points_lack(inputs.points_on(is_in_metres) & np.isnan(points.gravity), "gravity", advice)
        cause = "no tide system is stated. Import the file again with --tide-system."
        problems.lines_are_faulty(is_unset(lines["tide_system"]), cause)
    if inputs.motion and inputs.epoch is not None:
        cause = "--epoch needs the line's date. Import the file again with --date."
        problems.lines_are_faulty(np.isnan(lines["epoch"]), cause)
        needs_velocity = inputs.points_on(np.abs(lines["epoch"] - inputs.epoch) > 0)
        problems.points_lack_motion(needs_velocity & ~inputs.motion.is_known)


def _reduce_lines(inputs: NetworkInputs, moves: NetworkMoves | None) -> Trail:
    """Turn each line into a zero-tide geopotential difference at the common epoch, as far as that is asked for."""
    lines, points, settings = inputs.lines, inputs.points, inputs.settings
    rise = np.array([moves.starts.rise, moves.ends.rise]) if moves else np.full(inputs.ends.shape, np.nan)
    observed = levelling.Lines(
        height_difference=lines["height_difference"],
        potential_difference=lines["potential_difference"],
        sigma=lines["sigma"],
        levelling_sigma=settings.sigma_per_km * np.sqrt(lines["length"] / _METRES_PER_KILOMETRE),
        tide_system=lines["tide_system"],
        latitude=points.latitude[inputs.ends],
        gravity=points.gravity[inputs.ends],
        rise=rise,
    )
    return levelling.reduce_lines(observed, to_potential=not settings.heights_only, to_zero_tide=inputs.converts_tide)


def _tide_system_of_results(inputs: NetworkInputs, roles: Labels, problems: Problems) -> str | None:
    """Return the tide system of the adjusted values.

    If nothing is converted, they stay in the one system of all lines and datum points. Plain heights from lines of
    several systems have none.
    """
    settings = inputs.settings
    if inputs.converts_tide:
        return TideSystem.MEAN_TIDE.value
    systems: set[str | None] = set(inputs.lines["tide_system"][inputs.is_used])
    if settings.heights_only:
        return systems.pop() if len(systems) == 1 else None

    for role in set(roles) - {None}:
        systems.add(TideSystem.ZERO_TIDE.value if role == Control.IHRF else settings.tide_system)
    if len(systems - {None}) > 1 or settings.origin_latitude is not None:
        advice = "Tide systems are to be converted, so import these as stations."
        problems.points_lack(np.isnan(inputs.points.latitude), "latitude", advice)
    return next(iter(systems), None)


# The adjustment.


def _observation_equations(inputs: NetworkInputs, line_trail: Trail, point_trail: Trail, datum: Datum) -> "Network":
    """Return the lines that are used, with the datum and the covariances. A part with no datum is refused."""
    from registry.geodesy.adjustment.network import Network

    start, end = inputs.ends[:, inputs.is_used]
    network = Network(
        start=start,
        end=end,
        difference=line_trail.values["reduced"][inputs.is_used],
        variance=line_trail.values["levelling_sigma"][inputs.is_used] ** 2,
        given=datum.value + np.nan_to_num(datum.to_zero_tide) + np.nan_to_num(point_trail.values["given_epoch"]),
        given_variance=datum.sigma**2,
    )
    _check_every_part_has_a_datum(network, inputs.points.codes)
    return replace(network, covariance=_covariance(inputs, line_trail, datum, network.weighted))


def _check_every_part_has_a_datum(network: "Network", codes: Labels) -> None:
    is_datum_point = np.isfinite(network.given)
    if not is_datum_point.any():
        raise RegistryError("The network has no datum point. Give --fix, --fixed, --free, --weighted or --ihrf.")
    part_of_point = network.parts()
    loose_parts = np.setdiff1d(part_of_point, part_of_point[is_datum_point])
    messages = []
    for part in loose_parts[:_MOST_PARTS_NAMED]:
        members = codes[part_of_point == part].tolist()
        names = abbreviate_list(members, most=_MOST_POINTS_NAMED)
        messages.append(f"A part of {count_of(len(members), 'point')} has no datum point: {names}.")
    if len(loose_parts) > _MOST_PARTS_NAMED:
        messages.append(f"So have {len(loose_parts) - _MOST_PARTS_NAMED:,} more parts.")
    if messages:
        raise InputError(messages)


def _covariance(inputs: NetworkInputs, line_trail: Trail, datum: Datum, weighted: Index) -> SparseMatrix | None:
    """Return the covariances that the files state, in the unit of the adjustment squared, or None if there are none.

    The rows are the lines that are used, and then the weighted points. The diagonal is empty.
    """
    from scipy import sparse

    stated = inputs.stated.between_lines + inputs.stated.between_points
    if not stated:
        return None
    observations = inputs.lines["id"][inputs.is_used].tolist() + inputs.points.codes[weighted].tolist()
    row_of = {observation: row for row, observation in enumerate(observations)}
    entries = [entry for entry in stated if entry.first in row_of and entry.second in row_of]
    if not entries:
        return None
    rows = np.array([row_of[entry.first] for entry in entries])
    columns = np.array([row_of[entry.second] for entry in entries])
    in_square_metres = np.array([entry.value for entry in entries])

    # A covariance changes its unit by the same factors as the sigmas of its two observations did.
    line_factor = (line_trail.values["levelling_sigma"] / inputs.lines["sigma"])[inputs.is_used]
    factor = np.append(line_factor, datum.per_given_unit[weighted])
    values = in_square_metres * factor[rows] * factor[columns]
    one_side = sparse.csr_array((values, (rows, columns)), shape=(len(observations), len(observations)))
    return one_side + one_side.T


def _adjust(inputs: NetworkInputs, network: "Network") -> "Adjusted":
    """Solve by least squares, and decide how far the variance factor may scale the sigmas."""
    from registry.geodesy.adjustment.network import adjust

    settings = inputs.settings
    keeps_stated_sigmas = inputs.stated.a_priori if settings.a_priori is None else settings.a_priori
    if keeps_stated_sigmas:
        return adjust(network, least_scale=1.0, most_scale=1.0)
    if settings.uses_ihrf and settings.a_priori is None:
        # Lines that fit well say nothing of the IHRF results, whose errors may be much alike.
        return adjust(network, least_scale=1.0)
    return adjust(network, least_scale=0.0)


# The results.


def _trail_of_points(inputs: NetworkInputs) -> Trail:
    """Return the points' trail with their places and their gravity."""
    points = inputs.points
    trail = Trail(levelling.POINT_STEPS, len(points.codes), rounding=False)
    trail.record("latitude", points.latitude)
    trail.record("longitude", points.longitude)
    trail.record("gravity", points.gravity)
    trail.record("gravity_sigma", points.gravity_sigma)
    return trail


def _record_values(inputs: NetworkInputs, adjusted: "Adjusted", trail: Trail) -> None:
    """Record each point's adjusted value, its heights and their sigmas."""
    trail.record("stated_sigma", adjusted.stated_sigma)
    trail.record("sigma", adjusted.sigma)
    if inputs.settings.heights_only:
        trail.record("value", adjusted.value)
        return
    levelling.record_heights(trail, adjusted.value, inputs.points.terrain_correction, to_mean_tide=inputs.converts_tide)
    gravity_scale = max(adjusted.fit.sigma_scale, 1.0)
    trail.record(
        "orthometric_sigma", levelling.orthometric_sigma(trail, adjusted.covariance_with_own_error, gravity_scale)
    )


def _record_tests(
    inputs: NetworkInputs, network: "Network", adjusted: "Adjusted", line_trail: Trail, point_trail: Trail
) -> None:
    """Record the residual and the test of each line and of each weighted point. An excluded line gets no test."""
    line_count = len(network.start)
    tests = {"residual": adjusted.residual, "redundancy": adjusted.redundancy, "standardised": adjusted.standardised}
    for key, values in tests.items():
        line_trail.values[key][inputs.is_used] = values[:line_count]
        point_trail.values[key][network.weighted] = values[line_count:]

    start, end = inputs.ends
    residual = line_trail.values["reduced"] - (adjusted.value[end] - adjusted.value[start])
    line_trail.values["residual"][~inputs.is_used] = residual[~inputs.is_used]
