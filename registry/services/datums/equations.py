"""The adjustment of a unification's observations: its design, its stochastic model, and its solution."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from registry import progress
from registry.db import tables
from registry.db.datum_tables import datum_covariance, datum_observation, datum_offset, gauge
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.formats.heights.zones import parse_zone
from registry.geodesy.arrays import Array, Mask, unset
from registry.geodesy.constants import W0
from registry.geodesy.ellipsoid import directions, normal_gravity, to_geodetic
from registry.geodesy.field import stokes
from registry.records.columns import Columns, object_column
from registry.services.adjustments.stored import Tables, fit_columns
from registry.services.datums.observations import BY_MODEL, EvaluatedObservations, of_kinds
from registry.terms import SKIP_TEXT, GaugeUse, ObservationKind, Skip


@dataclass(frozen=True)
class UnificationSettings:
    datums: list[str] = field(default_factory=list)
    exclude: list[str] = field(default_factory=list)
    equal_weights: bool = False
    shared_sigma: float | None = None
    """In metres. None is all of the model's sigma."""
    kernel_degree: int | None = None
    """The last degree taken out of the kernel of the indirect bias; 1 is Stokes's own, and None leaves the bias out."""
    gauges: str = GaugeUse.LEVELLED.value
    mdt_on_ihrs: bool = False
    move_heights: bool = False
    w0: float = W0


def bias_coefficients(datums: Columns, latitude: Array, longitude: Array, degree: int) -> Array:
    """f, with a row for each place and a column for each datum."""
    if zoneless := datums["name"][unset(datums["zone"])].tolist():
        raise RegistryError(f"The indirect bias needs every datum's zone: ihrf datum add {zoneless[0]} --zone FILE")
    columns = []
    with progress.task("Integrating over the zones", len(datums["zone"])) as done:
        for zone in datums["zone"]:
            columns.append(stokes.zone_coefficient(parse_zone(zone), latitude, longitude, degree))
            done(1)
    return np.column_stack(columns)


def _topography_levels(reader: Reader, links: Columns, settings: UnificationSettings) -> Array:
    """An unknown for the zero level of each source of dynamic topography."""
    ocean = of_kinds(links, ObservationKind.OCEAN) & (not settings.mdt_on_ihrs)
    sources = reader.by_id(gauge, links["gauge_id"] * ocean, "mdt_source_id")["mdt_source_id"]
    digests = reader.by_id(tables.source, sources, "sha256")["sha256"]
    return np.array([ocean & (digests == digest) for digest in dict.fromkeys(digests[ocean])]).reshape(-1, len(ocean)).T


def _shared_errors(found: EvaluatedObservations, own: Mask, used: Mask, settings: UnificationSettings) -> Array:
    """The sigma of the model error that all of a datum's points have: rows of points, and columns of datums."""
    gamma, of_model = np.nan_to_num(normal_gravity(found.trail.values["latitude"])), found.errors["model"]
    metres = np.zeros(own.shape[1])
    for column, rows in enumerate((own & used[:, None]).T):
        if rows.any():
            metres[column] = np.nan_to_num(np.fmin.reduce(of_model[rows] / gamma[rows]))
    return np.asarray(
        own * np.outer(gamma, metres if settings.shared_sigma is None else 0 * metres + settings.shared_sigma)
    )


def _own_errors(
    found: EvaluatedObservations, links: Columns, shared: Array, used: Mask
) -> tuple[Array, Any, str | None]:
    """Variances, the covariances through a common station or local height, and a remark on what is not stated."""
    from scipy import sparse

    errors = found.errors | {"model": np.sqrt((found.errors["model"] ** 2 - shared.sum(axis=1) ** 2).clip(0).round(12))}
    squares = np.square(list(errors.values()))
    variance = np.nansum(squares, axis=0)
    parts = [name for name, values in errors.items() if (np.isnan(values) & used & (variance > 0)).any()]
    remark = f"Some or all of these state no sigma, and count as exact: {', '.join(parts)}." if parts else None

    complete = np.isfinite(squares.sum(axis=0))[used]
    covariance = sparse.csr_array((used.sum(), used.sum()))
    for key, sigma in (
        (links["station_id"], np.hypot(errors["ellipsoidal heights"], errors["model"])),
        (links["height_id"] - links["levelled_id"], errors["local heights"]),
    ):
        columns = np.unique(key[used], return_inverse=True)[1]
        source = sparse.csr_array((np.where(complete, sigma[used], 0.0), (np.arange(len(columns)), columns)))
        source.eliminate_zeros()
        covariance = covariance + source @ source.T
    covariance = sparse.triu(covariance, 1, format="csr")
    return np.where(variance > 0, variance, np.nan)[used], covariance + covariance.T, remark


def solve_offsets(
    reader: Reader, settings: UnificationSettings, links: Columns, datums: Columns, found: EvaluatedObservations
) -> Tables:
    from registry.geodesy.adjustment.unification import Problem, adjust

    trail, count = found.trail, len(datums["id"])
    sound = unset(found.skipped)
    used, latitude, longitude = sound & ~links["excluded"], trail.values["latitude"], trail.values["longitude"]
    skipped = np.where(sound & ~used, Skip.EXCLUDED.value, found.skipped)
    if not used.any():
        reasons = [
            f"  {np.sum(skipped == reason):,} left out, {SKIP_TEXT[reason]}" for reason in dict.fromkeys(skipped)
        ]
        raise RegistryError(
            "\n".join(["No observation can be used.", *(reasons or ["Add some with: ihrf datum import"])])
        )

    own, other = (links[key][:, None] == datums["datum_id"] for key in ("datum_id", "other_datum_id"))
    design = np.hstack([own.astype(np.float64) - other, _topography_levels(reader, links, settings)])
    by_model, bias = of_kinds(links, *BY_MODEL) & sound, None
    if settings.kernel_degree:
        bias = np.zeros(design.shape)
        bias[by_model, :count] = bias_coefficients(
            datums, latitude[by_model], longitude[by_model], settings.kernel_degree
        )
    shared = _shared_errors(found, own & by_model[:, None], used, settings)
    variance, covariance, remark = _own_errors(found, links, shared, used)
    if settings.equal_weights:
        variance, covariance, remark = variance * np.nan, None, None
    observed = trail.values["observed"]
    solution = adjust(
        Problem(design[used], observed[used], variance, shared[used], None if bias is None else bias[used], covariance)
    )

    unknowns, known = solution.unknowns, solution.determined[:count]
    if not known.any():
        raise RegistryError("No datum can be determined: ties alone give only differences. Add benchmarks or gauges.")
    indirect = (
        np.full(len(used), np.nan)
        if bias is None
        else np.where(by_model, bias @ (unknowns * solution.determined), np.nan)
    )
    trail.record("indirect_bias", indirect)
    in_common = shared @ solution.shared + design[:, count:] @ unknowns[count:]
    trail.record("shared_error", np.where(shared.any(axis=1) | design[:, count:].any(axis=1), in_common, np.nan))
    residual = observed - design[:, :count] @ unknowns[:count] - np.nan_to_num(indirect) - in_common
    trail.record("residual", np.where(used | (sound & ~design[:, ~solution.determined].any(axis=1)), residual, np.nan))
    for key in ("sigma", "redundancy", "standardised"):
        trail.values[key][used] = getattr(solution, key)

    members, unknown = (own | other) & used[:, None], np.where(known, 1.0, np.nan)
    matrix = solution.covariance[:count, :count] * np.outer(unknown, unknown)
    centres = np.nan_to_num(directions(latitude, np.nan_to_num(longitude))) @ members
    size = np.linalg.norm(centres, axis=0)
    centre = to_geodetic(*centres / np.where(size > 0, size, np.nan) * 6.37e6)
    return {
        tables.adjustment: fit_columns(solution.fit, remark),
        datum_offset: {
            "points": members.sum(axis=0),
            "delta_w": unknowns[:count] * unknown,
            "sigma": np.sqrt(np.diag(matrix)),
            "stated_sigma": solution.stated_sigma[:count] * unknown,
            "shared_sigma": (shared * used[:, None]).sum(axis=0) / (shared * used[:, None] > 0).sum(axis=0).clip(1),
            **{"latitude": centre[0].round(6), "longitude": centre[1].round(6)},
        },
        datum_covariance: {
            "datum_id": np.repeat(datums["datum_id"], count),
            "other_datum_id": np.tile(datums["datum_id"], count),
            "covariance": matrix.ravel(),
        },
        datum_observation: {"skipped": object_column(skipped.tolist()), **trail.values},
    }
