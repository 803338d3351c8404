"""Tells the user in words what a stored unification has found."""

from collections.abc import Iterator

import numpy as np
from sqlalchemy import select

from registry.db import tables
from registry.db.datum_tables import datum_observation
from registry.db.ledger import Reader
from registry.db.levelling_tables import levelling_value
from registry.geodesy.arrays import Index, is_unset
from registry.geodesy.heights import GAMMA_45
from registry.messages import NAMES_SHOWN, abbreviate_list, count_of, get_logger
from registry.records.columns import Columns, take_rows
from registry.services.adjustments.describing import fit_in_words
from registry.services.adjustments.flags import flags_in, warn_of_flagged_inputs, warn_of_normal_orthometric_heights
from registry.services.adjustments.kind import Adjustment
from registry.services.adjustments.staleness import why_adjustment_is_stale
from registry.services.adjustments.stored import adjustments_of_kind
from registry.services.computing.flags import warn_of_omission
from registry.services.datums.epoch_summary import log_epochs
from registry.services.datums.equations import UnificationSettings
from registry.services.datums.gathering import NAMING_LINKS, OBSERVATION_LINKS, observation_names
from registry.services.datums.listing import stored_offsets
from registry.services.levelling.adjustment import LEVELLING
from registry.terms import SKIP_TEXT, AdjustmentFlag, ObservationKind

log = get_logger(__name__)


def log_unification_summary(reader: Reader, unification: Adjustment) -> None:
    """Log what was used and how well it fits. Warn of what was left out, of undetermined datums and of outliers."""
    observations = unification.stored(
        reader, datum_observation, "kind", "skipped", "standardised", "flags", *NAMING_LINKS
    )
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
    _warn_of_inputs(reader, unification, observations, offsets)
    _warn_of_outliers(reader, unification, observations)


def _warn_of_inputs(reader: Reader, unification: Adjustment, observations: Columns, offsets: Columns) -> None:
    """Warn of epochs that differ, of flags, and of levelling that is stale."""
    request, table = unification.request, datum_observation
    steps = UnificationSettings.of(request).step_cause
    if steps or _may_have_epochs(reader, unification, offsets):
        names = ("kind", "skipped", "dc_epoch", "dc_epoch_gauge", *OBSERVATION_LINKS)
        rows = unification.stored(reader, table, *names)
        log_epochs(reader, request.options, take_rows(rows, is_unset(rows["skipped"])), offsets, steps)

    flags = observations["flags"]
    warn_of_flagged_inputs(
        flags, "observation", lambda rows: observation_names(reader, take_rows(observations, rows)).tolist()
    )
    warn_of_omission(request.required_model(), request.options.max_degree)
    if (is_approximate := flags_in(flags).get(AdjustmentFlag.NORMAL_ORTHOMETRIC)) is not None:
        warn_of_normal_orthometric_heights(
            unification.stored(reader, table, "c_local")["c_local"][is_approximate] / GAMMA_45
        )
    for levelling in stale_levelling_runs(reader, unification):
        log.warning(
            f"Its heights come from a stale or withdrawn adjustment: {levelling}. See: ihrf run show {levelling.id}"
        )


def _may_have_epochs(reader: Reader, unification: Adjustment, offsets: Columns) -> bool:
    """Return False if no observation has an epoch on its datum's side or a velocity, so that none need be read."""
    if np.isfinite(offsets["epoch"]).any() or offsets["network_id"].any():
        return True
    table, position = datum_observation, tables.position
    query = select(table.c.id).join(position, position.c.id == table.c.position_id)
    query = query.where(table.c.run_id == unification.id, position.c.vx.is_not(None) | table.c.gauge_id.is_not(None))
    return reader.scalar(query.limit(1)) is not None


def stale_levelling_runs(reader: Reader, unification: Adjustment) -> list[Adjustment]:
    """Return those levelling adjustments which gave the unification its heights, and are stale or withdrawn."""
    table = datum_observation
    query = select(levelling_value.c.run_id).distinct().join(table, table.c.levelled_id == levelling_value.c.id)
    run_ids = reader.fetch(query.where(table.c.run_id == unification.id))["run_id"].tolist()
    return [run for run in adjustments_of_kind(reader, LEVELLING, run_ids) if why_adjustment_is_stale(reader, run)]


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
