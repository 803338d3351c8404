"""Sets up the observation equations of a unification, and turns their solution into the columns to store.

As docs/datums.md says, an observation is ℓ = δW + Σ f δW + u + v. Here δW is its datum's offset, Σ f δW the indirect
bias, u an error that it shares with others, and v its residual. A tie observes the difference of two offsets. The
unknowns are the datums' offsets, and after them the zero level of each source of dynamic topography.

Stored unifications are replayed through this module, so its arithmetic must stay as it is.
"""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from registry import progress
from registry.db import tables
from registry.db.datum_tables import datum_covariance, datum_observation, datum_offset, gauge
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.formats.heights.zones import parse_zone
from registry.geodesy.arrays import Array, Labels, Mask, is_unset
from registry.geodesy.constants import W0
from registry.geodesy.ellipsoid import directions, to_geodetic
from registry.geodesy.field import stokes
from registry.geodesy.trail import Trail
from registry.records.columns import Columns, object_column
from registry.services.adjustments.flags import flag_texts
from registry.services.adjustments.kind import AdjustmentSettings, Tables, fit_columns
from registry.services.datums.cases import KINDS_BY_MODEL, of_kinds
from registry.services.datums.observations import EvaluatedObservations
from registry.services.datums.weights import equal_errors, own_errors, shared_errors
from registry.terms import SKIP_TEXT, GaugeUse, ObservationKind, Skip, StepCause

if TYPE_CHECKING:  # That module loads SciPy, so it is imported only when offsets are solved for.
    from registry.geodesy.adjustment.unification import Solution

_RADIUS_OF_CENTRES = 6.37e6
"""The centre of a datum's points is put this many metres from the geocentre, which is near the Earth's surface."""
_DECIMALS_OF_CENTRES = 6


@dataclass(frozen=True)
class UnificationSettings(AdjustmentSettings):
    """Holds the options of ``datum unify``."""

    datums: list[str] = field(default_factory=list)
    """These datums are adjusted. If none is named, all are."""
    exclude: list[str] = field(default_factory=list)
    """These observations are left out. Each is written as NAME, KIND:NAME or DATUM:NAME."""
    equal_weights: bool = False
    """With this, the observations' own sigmas are ignored."""
    shared_sigma: float | None = None
    """A datum's points share this much of the model's error, in metres. With None they share all of it."""
    kernel_degree: int | None = None
    """The kernel of the indirect bias lacks the degrees up to this. 1 is Stokes's own, and None leaves the bias out."""
    gauges: str = GaugeUse.LEVELLED.value
    """This is a value of :class:`GaugeUse`, which says what tide gauges observe."""
    mdt_on_ihrs: bool = False
    """With this, the zero of the dynamic topography is the IHRS level, and so is no unknown."""
    move_heights: bool = False
    """With this, the two sides of each observation are brought to one epoch by the station's history."""
    w0: float = W0
    """The offsets are shown from this potential, in m²/s². They are always stored from that of the IHRS."""
    steps: str = StepCause.GROUND.value
    """This is a value of :class:`StepCause`, which says how a station's history is read."""

    @property
    def step_cause(self) -> StepCause | None:
        """Return what the steps between a station's intervals are taken to be, or None if nothing is moved."""
        return StepCause(self.steps) if self.move_heights else None


@dataclass(frozen=True)
class _Equations:
    """Holds the coefficients. Each array has a row for each observation, even for one that is not used."""

    has_value: Mask
    is_used: Mask
    """An observation is used if it has a value and is not excluded."""
    by_model: Mask
    """These observations have a value that comes from the model."""
    involves: Mask
    """This has a column for each datum. A tie involves two datums, and every other observation one."""
    design: Array
    """This has a column for each unknown, with only 0 and ±1."""
    bias: Array | None
    """These are the f, with a column for each unknown. It is None if the indirect bias is left out."""
    shared: Array
    """This is the sigma with which each datum's u enters."""

    @property
    def datum_count(self) -> int:
        return int(self.involves.shape[1])


def solve_offsets(
    reader: Reader, settings: UnificationSettings, links: Columns, datums: Columns, observations: EvaluatedObservations
) -> Tables:
    """Adjust the offsets, and return the columns to store. This fills in the last steps of the observations' trail."""
    from registry.geodesy.adjustment.unification import Problem, adjust

    skipped = np.where(is_unset(observations.skipped) & links["excluded"], Skip.EXCLUDED.value, observations.skipped)
    is_used = is_unset(skipped)
    if not is_used.any():
        raise _nothing_can_be_used(skipped)

    trail = observations.trail
    equations = _set_up_equations(reader, settings, links, datums, observations, is_used)
    if settings.equal_weights:
        errors = equal_errors(is_used)
    else:
        errors = own_errors(observations.errors, links, equations.shared, is_used)
    problem = Problem(
        design=equations.design[is_used],
        observed=trail.values["observed"][is_used],
        variance=errors.variance,
        shared=equations.shared[is_used],
        bias=None if equations.bias is None else equations.bias[is_used],
        covariance=errors.covariance,
    )
    solution = adjust(problem)
    if not solution.determined[: equations.datum_count].any():
        raise RegistryError("No datum can be determined: ties alone give only differences. Add benchmarks or gauges.")

    _record_residuals(trail, equations, solution)
    covariance = _covariance_of_offsets(equations, solution)
    return {
        tables.adjustment: fit_columns(solution.fit, errors.remark),
        datum_offset: _offset_columns(trail, equations, solution, covariance),
        datum_covariance: {
            "datum_id": np.repeat(datums["datum_id"], equations.datum_count),
            "other_datum_id": np.tile(datums["datum_id"], equations.datum_count),
            "covariance": covariance.ravel(),
        },
        datum_observation: {
            "skipped": object_column(skipped.tolist()),
            "flags": flag_texts(is_used, *observations.flags),
            **trail.values,
        },
    }


def _nothing_can_be_used(skipped: Labels) -> RegistryError:
    lines = ["No observation can be used."]
    for reason in dict.fromkeys(skipped):
        lines.append(f"  {np.sum(skipped == reason):,} left out, {SKIP_TEXT[reason]}")
    if not len(skipped):
        lines.append("Add some with: ihrf datum import")
    return RegistryError("\n".join(lines))


# The coefficients.


def _set_up_equations(
    reader: Reader,
    settings: UnificationSettings,
    links: Columns,
    datums: Columns,
    observations: EvaluatedObservations,
    is_used: Mask,
) -> _Equations:
    # An observation has +1 at its datum's offset. A tie also has −1 at the offset of its other datum.
    in_datum = links["datum_id"][:, np.newaxis] == datums["datum_id"]
    in_other_datum = links["other_datum_id"][:, np.newaxis] == datums["datum_id"]
    of_offsets = in_datum.astype(np.float64) - in_other_datum.astype(np.float64)
    design = np.hstack([of_offsets, _topography_levels(reader, links, settings)])

    has_value = is_unset(observations.skipped)
    by_model = of_kinds(links, *KINDS_BY_MODEL) & has_value
    bias = None
    if settings.kernel_degree:
        latitude = observations.trail.values["latitude"][by_model]
        longitude = observations.trail.values["longitude"][by_model]
        bias = np.zeros(design.shape)
        bias[by_model, : len(datums["id"])] = bias_coefficients(datums, latitude, longitude, settings.kernel_degree)

    shared = shared_errors(observations, in_datum & by_model[:, np.newaxis], is_used, settings.shared_sigma)
    return _Equations(has_value, is_used, by_model, in_datum | in_other_datum, design, bias, shared)


def _topography_levels(reader: Reader, links: Columns, settings: UnificationSettings) -> Mask:
    """Return a column for the zero level of each source of dynamic topography, which marks its observations.

    Ocean models differ in that level by decimetres. Grids with the same content are one source, and all typed values
    are another.
    """
    has_level = of_kinds(links, ObservationKind.OCEAN)
    if settings.mdt_on_ihrs:
        has_level[:] = False
    source_ids = reader.by_id(gauge, np.where(has_level, links["gauge_id"], 0), "mdt_source_id")["mdt_source_id"]
    digests = reader.by_id(tables.source, source_ids, "sha256")["sha256"]
    sources = list(dict.fromkeys(digests[has_level]))
    marks = np.zeros((len(sources), len(has_level)), dtype=bool)
    for row, digest in enumerate(sources):
        marks[row] = has_level & (digests == digest)
    return marks.T


def bias_coefficients(datums: Columns, latitude: Array, longitude: Array, degree: int) -> Array:
    """Return f = (1/2π) ∬ S(ψ) dσ over each datum's zone, with a row for each place and a column for each datum.

    The kernel S lacks the degrees up to ``degree``. A datum with no zone is refused.
    """
    without_zone = datums["name"][is_unset(datums["zone"])]
    if len(without_zone):
        raise RegistryError(f"The indirect bias needs every datum's zone: ihrf datum add {without_zone[0]} --zone FILE")
    columns = []
    with progress.task("Integrating over the zones", len(datums["zone"])) as done:
        for zone in datums["zone"]:
            columns.append(stokes.zone_coefficient(parse_zone(zone), latitude, longitude, degree))
            done(1)
    return np.column_stack(columns)


# The results.


def _record_residuals(trail: Trail, equations: _Equations, solution: "Solution") -> None:
    """Record v = ℓ − δW − Σ f δW − u with its terms, and the tests of the observations that were used."""
    count, design = equations.datum_count, equations.design
    of_offsets, of_levels = design[:, :count], design[:, count:]
    offsets, levels = solution.unknowns[:count], solution.unknowns[count:]

    if equations.bias is not None:
        determined_unknowns = np.where(solution.determined, solution.unknowns, 0.0)
        trail.record("indirect_bias", np.where(equations.by_model, equations.bias @ determined_unknowns, np.nan))
    indirect_bias = np.nan_to_num(trail.values["indirect_bias"])

    shared_error = equations.shared @ solution.shared + of_levels @ levels
    has_shared_error = equations.shared.any(axis=1) | of_levels.any(axis=1)
    trail.record("shared_error", np.where(has_shared_error, shared_error, np.nan))

    # An excluded observation has a residual too, if all its unknowns are determined.
    residual = trail.values["observed"] - of_offsets @ offsets - indirect_bias - shared_error
    is_predicted = equations.has_value & ~design[:, ~solution.determined].any(axis=1)
    trail.record("residual", np.where(equations.is_used | is_predicted, residual, np.nan))

    trail.values["sigma"][equations.is_used] = solution.sigma
    trail.values["redundancy"][equations.is_used] = solution.redundancy
    trail.values["standardised"][equations.is_used] = solution.standardised


def _covariance_of_offsets(equations: _Equations, solution: "Solution") -> Array:
    """Return the covariance matrix in m⁴/s⁴. It has NaN in the row and the column of an undetermined datum."""
    count = equations.datum_count
    is_determined = solution.determined[:count]
    return np.where(np.outer(is_determined, is_determined), solution.covariance[:count, :count], np.nan)


def _offset_columns(trail: Trail, equations: _Equations, solution: "Solution", covariance: Array) -> Columns:
    """Return each datum's row of ``datum_offset``."""
    count = equations.datum_count
    is_determined = solution.determined[:count]
    is_used = equations.is_used[:, np.newaxis]
    members = equations.involves & is_used
    latitude, longitude = centres_of_points(trail.values["latitude"], trail.values["longitude"], members)

    # The sigma of u varies a little with gravity, so its mean is stored. That is 0 where no point shares an error.
    shared = np.where(is_used, equations.shared, 0.0)
    points_sharing = np.count_nonzero(shared > 0, axis=0)
    return {
        "points": members.sum(axis=0),
        "delta_w": np.where(is_determined, solution.unknowns[:count], np.nan),
        "sigma": np.sqrt(np.diag(covariance)),
        "stated_sigma": np.where(is_determined, solution.stated_sigma[:count], np.nan),
        "shared_sigma": shared.sum(axis=0) / points_sharing.clip(min=1),
        "latitude": latitude,
        "longitude": longitude,
    }


def centres_of_points(latitude: Array, longitude: Array, members: Mask) -> tuple[Array, Array]:
    """Return the latitude and the longitude of the mean direction of each datum's points, or NaN if none has a place.

    ``members`` has a row for each point and a column for each datum.
    """
    unit_vectors = np.nan_to_num(directions(latitude, np.nan_to_num(longitude)))
    sums = unit_vectors @ members
    lengths = np.linalg.norm(sums, axis=0)
    x, y, z = sums / np.where(lengths > 0, lengths, np.nan) * _RADIUS_OF_CENTRES
    centre_latitude, centre_longitude, _ = to_geodetic(x, y, z)
    return centre_latitude.round(_DECIMALS_OF_CENTRES), centre_longitude.round(_DECIMALS_OF_CENTRES)
