"""Tells the user in words what a validation has found, and what it cannot show."""

from collections.abc import Iterator

import numpy as np

from registry.geodesy.validation import FEWEST_FOR_TESTS, FEWEST_FOR_TILT
from registry.messages import NAMES_SHOWN, abbreviate_list, count_of, get_logger
from registry.records.columns import Columns
from registry.records.validation import TO_MILLIMETRES_PER_KILOMETRE, SigmaVerdict, ValidationSummary
from registry.services.adjustments.flags import warn_of_flagged_inputs
from registry.services.datums.validation_points import skips_in_words

log = get_logger(__name__)

_CONCLUSIONS: dict[str, str] = {
    SigmaVerdict.FITS: "fits",
    SigmaVerdict.TOO_SMALL: "is too small, if those of the benchmarks are right",
    SigmaVerdict.MAY_BE_TOO_SMALL: "may be too small",
    SigmaVerdict.TOO_LARGE: "is too large for the scatter, unless the rest is an error that all points share",
}


def subject_of(summary: ValidationSummary) -> str:
    """Return what was compared, such as ``EGM2008 version 1 to degree 360 against Port``."""
    degree = f" to degree {summary.max_degree}" if summary.max_degree else ""
    return f"{summary.model} version {summary.version}{degree} against {summary.datum}"


def log_validation(summary: ValidationSummary, points: Columns, skips: Columns) -> None:
    """Log the findings. ``points`` has the columns of the records, ``has_model_sigma`` and ``states_both_sigmas``."""
    scatter = "One point gives no scatter." if summary.std is None else f"The std is {summary.std:.4f} m."
    log.info(
        f"{subject_of(summary)}, at {count_of(summary.count, 'point')}. A difference is the height by the model minus"
        f" the levelled height. {scatter}"
    )
    if summary.hybrid:
        log.info(f"The mean is {summary.mean:+z.4f} m. It says nothing of the IHRS level.")
    else:
        log.info(f"The mean, {summary.mean:+z.4f} m, holds the datum's offset, and so tests no absolute level.")
    log.info(_tilt_in_words(summary))
    log.info(" ".join(_sigma_in_words(summary, points)))
    _report_outliers(summary, points)

    if summary.hybrid:
        log.warning(
            f"{summary.model} is a hybrid model, so this test is not independent at any point that it was fitted to."
            " The differences are the plain h − model − H, so the positions must be in the frame and the tide system"
            " of that fit."
        )
    warn_of_flagged_inputs(points["flags"], "point", lambda rows: points["station"][rows].tolist())
    for line in skips_in_words(skips):
        log.warning(line)


def _tilt_in_words(summary: ValidationSummary) -> str:
    if summary.count < FEWEST_FOR_TILT:
        return f"No tilt is fitted: that needs {FEWEST_FOR_TILT} points."
    if summary.tilt_significant is None:
        return "No tilt is fitted: the points lie nearly on one line."
    north = _slope_in_words(summary.tilt_north, summary.tilt_north_sigma)
    east = _slope_in_words(summary.tilt_east, summary.tilt_east_sigma)
    verdict = "is significant" if summary.tilt_significant else "is not significant"
    return (
        f"The tilt {verdict}: {north} to the north and {east} to the east."
        f" The std after it is {summary.std_after_tilt:.4f} m."
    )


def _slope_in_words(slope: float | None, sigma: float | None) -> str:
    assert slope is not None
    assert sigma is not None
    return f"{slope * TO_MILLIMETRES_PER_KILOMETRE:+z.3f} ± {sigma * TO_MILLIMETRES_PER_KILOMETRE:.3f} mm/km"


def _sigma_in_words(summary: ValidationSummary, points: Columns) -> Iterator[str]:
    """Yield the sentences of the verdict, and of what the benchmarks' own sigmas mean for it."""
    tested = int(points["has_model_sigma"].sum())
    if summary.stated_sigma is None:
        yield "The model states no sigma to test."
    elif summary.ratio is None:
        yield f"There are too few points to test the model's sigma: that needs {FEWEST_FOR_TESTS}."
    else:
        yield (
            f"The model's sigma of {summary.stated_sigma:.4f} m {_CONCLUSIONS[summary.verdict]}: the scatter is"
            f" {summary.ratio:.2f} times what the stated sigmas predict ({summary.ratio_low:.2f} to"
            f" {summary.ratio_high:.2f} at 95%)."
        )
    if 0 < tested < summary.count:
        yield f"The model states a sigma at only {tested:,} of the points, and the others are not in this test."
    if summary.std is None:
        return

    lacking = int(np.sum(~points["states_both_sigmas"]))
    if summary.benchmark_sigma is None:
        yield "GNSS and levelling state no sigma, so the std is an upper bound of the model's error between the points."
    elif summary.model_error is None:
        yield "The sigmas of GNSS and levelling account for all the scatter, so the model's error cannot be measured."
    elif lacking:
        yield (
            f"GNSS or levelling states no sigma at {count_of(lacking, 'point')}, so the std is an upper bound of the"
            f" model's error between the points. Their stated sigmas leave {summary.model_error:.4f} m of it."
        )
    else:
        yield (
            f"GNSS and levelling account for {summary.benchmark_sigma:.4f} m, which leaves {summary.model_error:.4f} m"
            " for the model."
        )
    if summary.ratio is not None and (summary.benchmark_sigma or 0) > (summary.stated_sigma or 0):
        yield "The benchmarks' sigma is larger than the model's, so this tests mostly theirs."


def _report_outliers(summary: ValidationSummary, points: Columns) -> None:
    if summary.outliers is None:
        log.info(f"There are too few points to look for outliers: that needs {FEWEST_FOR_TESTS}.")
    elif summary.outliers == 0:
        log.info("No point is an outlier.")
    else:
        rows = np.flatnonzero(points["outlier"])
        largest_first = rows[np.argsort(-np.abs(points["residual"][rows]))]
        names = abbreviate_list(points["station"][largest_first[:NAMES_SHOWN]].tolist(), len(rows))
        ratio = (
            "" if summary.ratio_without_outliers is None else f", and the ratio {summary.ratio_without_outliers:.2f}"
        )
        log.warning(
            f"{count_of(len(rows), 'outlier')}, the largest first: {names}. Outliers count in the figures above, unless"
            f" you add --exclude. Without them the std is {summary.std_without_outliers:.4f} m{ratio}."
        )
