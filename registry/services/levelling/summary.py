"""Tells the user in words what a stored levelling adjustment has found."""

import numpy as np
from sqlalchemy import select

from registry.db.ledger import Reader
from registry.db.levelling_tables import levelling_observation, levelling_value
from registry.geodesy.arrays import is_unset
from registry.messages import NAMES_SHOWN, abbreviate_list, count_of, get_logger
from registry.records.columns import Columns, take_rows
from registry.records.levelling import LoopMisclosure
from registry.services.adjustments.describing import fit_in_words
from registry.services.adjustments.flags import flags_in, warn_of_flagged_inputs, warn_of_normal_orthometric_heights
from registry.services.adjustments.kind import Adjustment
from registry.services.levelling.control import LevellingSettings
from registry.services.levelling.epoch_summary import log_epochs
from registry.services.levelling.exclusions import lines_in_words
from registry.services.levelling.listing import observed_lines
from registry.services.levelling.misclosures import loop_misclosures
from registry.services.results.staleness import results_with_staleness
from registry.terms import AdjustmentFlag, Control

log = get_logger(__name__)


def log_levelling_summary(reader: Reader, adjustment: Adjustment) -> None:
    """Log the network's size, its test and its worst loop, and warn of all that makes its values doubtful."""
    names = ("point", "role", "tide_system", "w_t0", "standardised", "normal_height", "flags")
    points = adjustment.stored(reader, levelling_value, *names)
    lines = adjustment.stored(reader, levelling_observation, "id", "line_id", "standardised", "excluded")
    log.info(f"{adjustment}: {_size_in_words(points, lines)}. {fit_in_words(adjustment)}")
    was_converted = bool(np.isfinite(points["w_t0"][0]))
    for remark in remarks_on_values(adjustment, points["tide_system"][0], was_converted=was_converted):
        log.info(remark)
    _log_worst_loop(reader, adjustment)
    if len(excluded := lines["line_id"][lines["excluded"]]):
        log.info(f"Excluded: {abbreviate_list(lines_in_words(reader, excluded[:NAMES_SHOWN]), len(excluded))}.")
    log_epochs(reader, adjustment)
    warn_of_flagged_inputs(points["flags"], "point", lambda rows: points["point"][rows].tolist())
    if (is_approximate := flags_in(points["flags"]).get(AdjustmentFlag.NORMAL_ORTHOMETRIC)) is not None:
        warn_of_normal_orthometric_heights(points["normal_height"][is_approximate])
    if LevellingSettings.of(adjustment.request).uses_ihrf and (codes := points_with_stale_results(reader, adjustment)):
        log.warning(
            f"The IHRF results of {abbreviate_list(codes)} are stale or withdrawn. See: ihrf result list --stale"
        )
    _warn_of_outliers(reader, adjustment, points, lines)


def remarks_on_values(adjustment: Adjustment, tide_system: str | None, *, was_converted: bool) -> list[str]:
    """Return sentences that say what the values and their sigmas are. ``was_converted`` is about tide systems."""
    if LevellingSettings.of(adjustment.request).heights_only:
        remarks = ["Heights only: the values are plain heights in metres, with no gravity and no tide correction."]
    elif was_converted:
        remarks = ["The values are mean-tide geopotential numbers in m²/s², adjusted in zero-tide."]
    else:
        remarks = [
            f"Some points have no latitude, so the values are geopotential numbers in m²/s² that stay {tide_system}."
        ]
    scale = adjustment.fit.sigma_scale
    if scale != 1:
        remarks.append(f"The sigmas are a posteriori: the stated ones times {scale:.3g}. See --a-priori.")
    return remarks


def _size_in_words(points: Columns, lines: Columns) -> str:
    roles = points["role"][~is_unset(points["role"])].tolist()
    datum = ", ".join(f"{roles.count(role):,} {role}" for role in Control if role in roles)
    lines_used = int(np.sum(~lines["excluded"]))
    return f"{count_of(lines_used, 'line')} and {count_of(len(points['point']), 'point')} ({datum})"


def _log_worst_loop(reader: Reader, adjustment: Adjustment) -> None:
    def sigmas_missed(loop: LoopMisclosure) -> float:
        return 0.0 if loop.standardised is None else abs(loop.standardised)

    loops = list(loop_misclosures(reader, adjustment))
    if loops:
        worst = max(loops, key=sigmas_missed)
        log.info(
            f"Of {count_of(len(loops), 'loop')}, the worst misses by {worst.misclosure:+z.4f} {worst.unit},"
            f" or {sigmas_missed(worst):.1f} sigmas. See: ihrf levelling loops {adjustment.request.subject}"
        )


def points_with_stale_results(reader: Reader, adjustment: Adjustment) -> list[str]:
    """Return the datum points whose IHRF results are stale, which those of a withdrawn run are too."""
    table = levelling_value
    query = select(table.c.point, table.c.result_id).where(table.c.run_id == adjustment.id)
    points = reader.fetch(query.where(table.c.role == Control.IHRF.value).order_by(table.c.id))
    is_stale = ~is_unset(results_with_staleness(reader, points["result_id"])["stale_because"])
    return list(points["point"][is_stale])


def _warn_of_outliers(reader: Reader, adjustment: Adjustment, points: Columns, lines: Columns) -> None:
    """Name the weighted points that are outliers, and then the worst lines."""
    names = points["point"][adjustment.outliers_among(points["standardised"])].tolist()
    outlying_lines = take_rows(lines, adjustment.outliers_among(lines["standardised"]))
    count = len(names) + len(outlying_lines["id"])
    if not count:
        return
    worst_first = np.argsort(-np.abs(outlying_lines["standardised"]), kind="stable")
    worst = observed_lines(reader, outlying_lines["id"][worst_first[:NAMES_SHOWN]])
    names += [f"{start}:{end}" for start, end in zip(worst["from_point"], worst["to_point"], strict=True)]
    log.warning(
        f"{count_of(count, 'outlier')}: {abbreviate_list(names, count)}."
        " They stay in, unless you adjust again without them."
        f" See: ihrf levelling residuals {adjustment.request.subject} --outliers"
    )
