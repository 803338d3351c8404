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
from registry.geodesy.adjustment.harmonisation import LocalHeights
from registry.geodesy.arrays import Array, Index, Labels, SparseMatrix, is_unset
from registry.geodesy.heights import GAMMA_45
from registry.geodesy.trail import Trail
from registry.messages import abbreviate_list, count_of
from registry.services.adjustments.kind import Tables, fit_columns
from registry.services.levelling.inputs import NetworkInputs, Problems
from registry.terms import Control, HeightType, TideSystem

if TYPE_CHECKING:  # That module loads SciPy, so it is imported only when a network is solved.
    from registry.geodesy.adjustment.network import Adjusted, Network

_METRES_PER_KILOMETRE = 1000
_MOST_PARTS_NAMED = 20
_MOST_POINTS_NAMED = 50


@dataclass(frozen=True)
class _Datum:
    """Holds what the datum gives each point, in the unit of the adjustment. It is NaN at the other points."""

    role: Labels
    value: Array
    to_zero_tide: Array
    """This is what makes the value zero-tide. It is NaN where nothing is converted."""
    sigma: Array
    """It is 0 for a fixed point, and NaN for a datum point of a free network."""
    per_given_unit: Array
    """A sigma in the unit in which the point was given, times this, is in the unit of the adjustment."""


def solve_network(inputs: NetworkInputs) -> Tables:
    """Adjust a network, and return the columns to store. All that its inputs lack is reported in one error."""
    problems = Problems(inputs)
    _check_lines(inputs, problems)
    line_trail = _reduce_lines(inputs)
    datum = _datum(inputs, problems)
    tide_system = _tide_system_of_results(inputs, datum.role, problems)
    problems.refuse_if_any()

    network = _observation_equations(inputs, line_trail, datum)
    adjusted = _adjust(inputs, network)

    point_trail = _trail_of_points(inputs, datum, adjusted)
    _record_tests(inputs, network, adjusted, line_trail, point_trail)
    labels = {"role": datum.role, "tide_system": np.full(len(datum.role), tide_system, dtype=object)}
    return {
        tables.adjustment: fit_columns(adjusted.fit, remark=None),
        levelling_value: labels | point_trail.values,
        levelling_observation: line_trail.values,
    }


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
    if inputs.epoch is not None:
        cause = "--epoch needs the line's date. Import the file again with --date."
        problems.lines_are_faulty(np.isnan(lines["epoch"]), cause)
        needs_velocity = inputs.points_on(np.abs(lines["epoch"] - inputs.epoch) > 0)
        advice = "See: ihrf levelling velocities"
        problems.points_lack(needs_velocity & np.isnan(points.velocity), "vertical velocity", advice)


def _reduce_lines(inputs: NetworkInputs) -> Trail:
    """Turn each line into a zero-tide geopotential difference at the common epoch, as far as that is asked for."""
    lines, points, settings = inputs.lines, inputs.points, inputs.settings
    epoch = np.nan if inputs.epoch is None else inputs.epoch
    observed = levelling.Lines(
        height_difference=lines["height_difference"],
        potential_difference=lines["potential_difference"],
        sigma=lines["sigma"],
        levelling_sigma=settings.sigma_per_km * np.sqrt(lines["length"] / _METRES_PER_KILOMETRE),
        tide_system=lines["tide_system"],
        years=epoch - lines["epoch"],
        latitude=points.latitude[inputs.ends],
        gravity=points.gravity[inputs.ends],
        velocity=points.velocity[inputs.ends],
    )
    return levelling.reduce_lines(observed, to_potential=not settings.heights_only, to_zero_tide=inputs.converts_tide)


# The datum.


def _datum(inputs: NetworkInputs, problems: Problems) -> _Datum:
    """Return the datum. A point that the options or the files give keeps that role, even if it has an IHRF result."""
    points = inputs.points
    datum = _given_datum(inputs, problems)
    is_ihrf = points.has_ihrf_result & is_unset(datum.role)
    advice = "Give the model its --sigma and the station its --sigma-h, and recompute."
    problems.points_lack(is_ihrf & np.isnan(points.ihrf_sigma), "sigma of the IHRF result", advice)
    return replace(
        datum,
        role=np.where(is_ihrf, Control.IHRF.value, datum.role),
        value=np.where(is_ihrf, points.ihrf_number, datum.value),
        sigma=np.where(is_ihrf, points.ihrf_sigma, datum.sigma),
    )


def _given_datum(inputs: NetworkInputs, problems: Problems) -> _Datum:
    """Return the datum points that the options give, or else those that the network's files state."""
    settings, points = inputs.settings, inputs.points
    given_points = settings.datum_points if settings.datum else inputs.stated.datum_points
    size = len(points.codes)
    role, value, sigma = np.full(size, None, dtype=object), np.full(size, np.nan), np.full(size, np.nan)
    for position, code in enumerate(points.codes):
        if point := given_points.get(code):
            role[position], value[position] = point.role, point.value
            sigma[position] = np.nan if point.sigma is None else point.sigma

    tide_system = np.full(size, settings.tide_system, dtype=object)
    per_given_unit = np.ones(size)
    if given_points and not settings.heights_only:
        _check_datum_conventions(inputs, problems)
        if settings.height_type not in (None, HeightType.GEOPOTENTIAL):
            value = _numbers_from_heights(inputs, value, tide_system)
            advice = "A datum point's height needs them."
            problems.points_lack(~is_unset(role) & np.isnan(value), "place or gravity", advice)
            per_given_unit = np.nan_to_num(points.gravity, nan=GAMMA_45)

    to_zero_tide = np.full(size, np.nan)
    if inputs.converts_tide:
        shift = levelling.datum_tide(tide_system, points.latitude, settings.origin_latitude)
        to_zero_tide = np.where(np.isnan(value), np.nan, shift)
    sigma = np.where(role == Control.FIXED.value, 0.0, per_given_unit * sigma)
    return _Datum(role, value, to_zero_tide, sigma, per_given_unit)


def _check_datum_conventions(inputs: NetworkInputs, problems: Problems) -> None:
    settings = inputs.settings
    never_guessed = "of the datum's values is never guessed"
    if settings.height_type is None:
        problems.add(f"The height type {never_guessed}: add --height-type {'|'.join(HeightType)}.")
    if settings.tide_system is None:
        problems.add(f"The tide system {never_guessed}: add --tide-system {'|'.join(TideSystem)}.")
    if settings.height_type == HeightType.GEOPOTENTIAL and not settings.datum:
        problems.add("The datum of a .gkf file is in heights: add --height-type normal|orthometric.")


def _numbers_from_heights(inputs: NetworkInputs, height: Array, tide_system: Labels) -> Array:
    """Return the geopotential numbers of the datum's normal or orthometric heights, in the same tide system."""
    points, size = inputs.points, len(height)
    heights = LocalHeights(
        latitude=points.latitude,
        height=height,
        number=np.full(size, np.nan),
        height_type=np.full(size, inputs.settings.height_type, dtype=object),
        tide_system=tide_system,
        gravity=points.gravity,
        terrain_correction=points.terrain_correction,
    )
    return heights.numbers()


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


def _observation_equations(inputs: NetworkInputs, line_trail: Trail, datum: _Datum) -> "Network":
    """Return the lines that are used, with the datum and the covariances. A part with no datum is refused."""
    from registry.geodesy.adjustment.network import Network

    start, end = inputs.ends[:, inputs.is_used]
    network = Network(
        start=start,
        end=end,
        difference=line_trail.values["reduced"][inputs.is_used],
        variance=line_trail.values["sigma"][inputs.is_used] ** 2,
        given=datum.value + np.nan_to_num(datum.to_zero_tide),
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


def _covariance(inputs: NetworkInputs, line_trail: Trail, datum: _Datum, weighted: Index) -> SparseMatrix | None:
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
    line_factor = (line_trail.values["sigma"] / inputs.lines["sigma"])[inputs.is_used]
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


def _trail_of_points(inputs: NetworkInputs, datum: _Datum, adjusted: "Adjusted") -> Trail:
    """Return each point's steps, from its place and its datum value to its heights and their sigma."""
    points = inputs.points
    trail = Trail(levelling.POINT_STEPS, len(points.codes), rounding=False)
    trail.record("latitude", points.latitude)
    trail.record("longitude", points.longitude)
    trail.record("gravity", points.gravity)
    trail.record("given", datum.value)
    trail.record("given_tide", datum.to_zero_tide)
    trail.record("given_sigma", datum.sigma)
    if inputs.settings.heights_only:
        trail.record("value", adjusted.value)
    else:
        levelling.record_heights(trail, adjusted.value, points.terrain_correction, to_mean_tide=inputs.converts_tide)
    trail.record("stated_sigma", adjusted.stated_sigma)
    trail.record("sigma", adjusted.fit.sigma_scale * adjusted.stated_sigma)
    return trail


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
