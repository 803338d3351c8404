"""Gives the indirect bias at stations, so that it can be taken off the model's numbers. Nothing is stored.

The bias is Σ f δW over all datums' zones, after Sánchez and Sideris. It is what the datums' offsets have put into the
model, through the gravity anomalies that were reduced with their heights.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.geodesy.arrays import Array
from registry.messages import abbreviate_list, get_logger
from registry.records.columns import Columns
from registry.records.unification import StationBias
from registry.services.adjustments.kind import Adjustment
from registry.services.adjustments.staleness import why_adjustment_is_stale
from registry.services.computing.evaluation import evaluate_stations
from registry.services.datums.equations import UnificationSettings, bias_coefficients
from registry.services.datums.listing import covariance_matrix, metres_per_potential, stored_offsets
from registry.services.models.workload import warn_of_long_work
from registry.services.stations.lookup import in_code_order, named_or_all_stations, station_codes
from registry.terms import SKIP_TEXT

log = get_logger(__name__)


def warn_if_stale(reader: Reader, unification: Adjustment) -> None:
    """Warn that the offsets which are about to be used are stale or withdrawn, if they are."""
    if causes := why_adjustment_is_stale(reader, unification):
        log.warning(f"{unification}, is stale by its {causes}. See: ihrf recompute --dry-run")


def results_by_model(reader: Reader, unification: Adjustment, codes: Sequence[str]) -> Columns:
    """Compute the named stations, or all, as the unification does, and name those that cannot be computed."""
    request = unification.request
    station_ids = in_code_order(reader, named_or_all_stations(reader, codes))
    warn_of_long_work(request.required_model(), len(station_ids))
    evaluation = evaluate_stations(reader, request.required_model(), request.options, station_ids, {})
    skips = evaluation.skips
    for reason in sorted(set(skips["reason"])):
        left_out = station_codes(reader, skips["station_id"][skips["reason"] == reason])
        log.warning(f"Left out, {SKIP_TEXT[reason]}: {abbreviate_list(left_out.tolist())}")
    return evaluation.results


def indirect_bias_at(reader: Reader, unification: Adjustment, places: Columns, degree: int) -> tuple[Array, Array]:
    """Return the bias and its sigma in m²/s², with the kernel that lacks the degrees up to ``degree``."""
    offsets = stored_offsets(reader, unification)
    is_determined = np.isfinite(offsets["delta_w"])
    if names := offsets["name"][~is_determined].tolist():
        log.warning(f"The indirect bias leaves out {', '.join(names)}, whose offsets are not determined.")
    coefficients = bias_coefficients(offsets, places["latitude"], places["longitude"], degree)
    bias = coefficients @ np.nan_to_num(offsets["delta_w"])
    coefficients = coefficients[:, is_determined]
    covariance = covariance_matrix(reader, unification)[np.ix_(is_determined, is_determined)]
    return bias, np.sqrt(np.sum(coefficients @ covariance * coefficients, axis=1))


def bias_at_stations(reader: Reader, unification: Adjustment, codes: Sequence[str]) -> Iterator[StationBias]:
    """Return the model's number at the named stations, or at all, with its indirect bias and without it."""
    degree = UnificationSettings.of(unification.request).kernel_degree
    if not degree:
        raise RegistryError(
            f"{unification}, does not allow for the indirect bias. Make one that does with --indirect-bias."
            " See: ihrf datum unify"
        )
    warn_if_stale(reader, unification)
    results = results_by_model(reader, unification, codes)
    bias, sigma = indirect_bias_at(reader, unification, results, degree)
    derived = {
        "station": station_codes(reader, results["station_id"]),
        "c_model": results["c_ihrf"],
        "indirect_bias": bias,
        "sigma": sigma,
        "indirect_bias_m": bias * metres_per_potential(results["latitude"]),
        "c_corrected": results["c_ihrf"] - bias,
        "run": unification.id,
    }
    return StationBias.from_columns(results | derived)
