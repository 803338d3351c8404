"""Tells the user in words what a stored unification has found."""

from collections.abc import Iterator

import numpy as np

from registry.db.datum_tables import datum_observation
from registry.db.ledger import Reader
from registry.geodesy.arrays import Index, is_unset
from registry.messages import NAMES_SHOWN, abbreviate_list, count_of, get_logger
from registry.records.columns import Columns, take_rows
from registry.services.adjustments.describing import fit_in_words
from registry.services.adjustments.kind import Adjustment
from registry.services.datums.equations import UnificationSettings
from registry.services.datums.gathering import NAMING_LINKS, observation_names
from registry.services.datums.listing import stored_offsets
from registry.terms import SKIP_TEXT, ObservationKind

log = get_logger(__name__)


def log_unification_summary(reader: Reader, unification: Adjustment) -> None:
    """Log what was used and how well it fits. Warn of what was left out, of undetermined datums and of outliers."""
    observations = unification.stored(reader, datum_observation, "kind", "skipped", "standardised", *NAMING_LINKS)
    offsets = stored_offsets(reader, unification)
    skipped = observations["skipped"]

    kinds_used = observations["kind"][is_unset(skipped)].tolist()
    counts = ", ".join(f"{kinds_used.count(kind):,} {kind}" for kind in ObservationKind if kind in kinds_used)
    log.info(f"{unification}: {count_of(len(kinds_used), 'observation')} ({counts}). {fit_in_words(unification)}")
    for remark in remarks_on_sigmas(unification, offsets):
        log.info(remark)

    for reason in dict.fromkeys(skipped[~is_unset(skipped)]):
        rows = np.flatnonzero(skipped == reason)
        log.warning(f"{len(rows):,} left out, {SKIP_TEXT[reason]}: {_first_names(reader, observations, rows)}")
    if names := offsets["name"][np.isnan(offsets["delta_w"])].tolist():
        log.warning(f"Not determined, as no benchmark or gauge reaches them, even through ties: {', '.join(names)}.")
    _warn_of_outliers(reader, unification, observations)


def _warn_of_outliers(reader: Reader, unification: Adjustment, observations: Columns) -> None:
    rows = np.flatnonzero(unification.outliers_among(observations["standardised"]))
    if len(rows):
        worst_first = rows[np.argsort(-np.abs(observations["standardised"][rows]))]
        log.warning(
            f"{count_of(len(rows), 'outlier')}, the worst first: {_first_names(reader, observations, worst_first)}."
            " They stay in, unless you unify again with --exclude. See: ihrf datum residuals --outliers"
        )


def _first_names(reader: Reader, observations: Columns, rows: Index) -> str:
    """Return the names of the first of these rows, and say how many more there are."""
    names = observation_names(reader, take_rows(observations, rows[:NAMES_SHOWN]))
    return abbreviate_list(names.tolist(), len(rows))


def remarks_on_sigmas(unification: Adjustment, offsets: Columns) -> Iterator[str]:
    """Yield sentences that say what the sigmas rest on. ``offsets`` are the unification's stored ones."""
    fit = unification.fit
    if unification.row.remark:
        yield unification.row.remark
    if fit.coverage_factor is None:
        yield "Observations with no sigma have no redundancy to estimate one from, so the offsets' sigmas are unknown."
    elif fit.estimated_sigma is not None:
        which = "All observations have" if fit.sigma_scale is None else "Observations that state no sigma have"
        yield f"{which} equal weights, and the a posteriori variance: σ = {fit.estimated_sigma:.4g} m²/s² each."
    if fit.sigma_scale is not None and fit.sigma_scale > 1:
        yield f"The stated sigmas are too small for the residuals, so they are multiplied by {fit.sigma_scale:.3g}."
    if not offsets["shared_sigma"].any():
        yield "No model error is taken as shared (--shared-sigma), so the offsets' sigmas may be far too small."
    elif UnificationSettings.of(unification.request).shared_sigma is None:
        yield "All of the model's sigma is taken as shared by a datum's points. If only a part is, give --shared-sigma."
