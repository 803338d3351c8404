"""Words what was found about the gravity around a site."""

from registry.geodesy.constants import MILLIGAL
from registry.messages import count_of, get_logger
from registry.records.common import TO_KILOMETRE
from registry.records.coverage import CoverageSummary
from registry.services.combining.coverage_inputs import Basis, Gravity
from registry.terms import Flag, Skip

log = get_logger(__name__)


def title_of(summary: CoverageSummary) -> str:
    """Return the title of the map."""
    origin = f"the covariance of {summary.model}" if summary.covariance == "fitted" else "a typical covariance"
    return f"Gravity around {_name_of(summary)}, at degree {summary.max_degree} with {origin}\n{_sigmas(summary)}"


def log_coverage(summary: CoverageSummary, basis: Basis, gravity: Gravity, *, is_on_land: bool) -> None:
    """Say how much gravity there is, which sigma it allows, what that rests on, and what ``compute`` would do."""
    within = f"Within {summary.radius * TO_KILOMETRE:.0f} km of {_name_of(summary)}"
    if summary.nearest is None:
        log.info(f"{within}, no survey has a point.")
    else:
        log.info(
            f"{within}: {count_of(summary.points, 'point')} of {summary.surveys},"
            f" the nearest at {summary.nearest * TO_KILOMETRE:.1f} km, and {count_of(summary.gaps, 'gap')}."
        )
    log.info(f"{_sigmas(summary)} Each includes the global model's own {summary.base_sigma:.3f} m.")
    _log_basis(summary, basis, gravity)
    _log_sea(summary, is_on_land)
    compute = f"With these points at degree {summary.max_degree}, ihrf compute would"
    if summary.too_little_gravity:
        log.warning(f"{compute} skip it ({Skip.TOO_LITTLE_GRAVITY}).")
    elif summary.gravity_gap:
        log.warning(f"{compute} flag its result ({Flag.GRAVITY_GAP}).")
    else:
        log.info(f"{compute} neither skip it nor flag a gap.")


def _name_of(summary: CoverageSummary) -> str:
    return summary.station or f"the site at {summary.latitude:.3f}°, {summary.longitude:.3f}°"


def _sigmas(summary: CoverageSummary) -> str:
    return (
        f"The sigma is {summary.sigma_without_gravity:.3f} m with no gravity, {summary.sigma:.3f} m as it is,"
        f" and {summary.sigma_with_full_coverage:.3f} m with full coverage."
    )


def _log_basis(summary: CoverageSummary, basis: Basis, gravity: Gravity) -> None:
    if gravity.of_model is None:
        reason = f"{basis.model} has no survey" if basis.model else "No combined model suits"
        log.warning(
            f"{reason}, so the sigmas rest on a typical covariance: {basis.covariance.signal / MILLIGAL:.1f} mGal above"
            f" degree {summary.max_degree}, as in Auvergne and New Mexico with a terrain model. Rough country is"
            " several times worse. To fit the covariance, use: ihrf model combine"
        )
        return
    log.info(f"The covariance is that of {basis.model}, at degree {summary.max_degree}.")
    if len(gravity.of_model.value) == 0:
        log.warning("That model has no gravity here, so its fit may not hold. Rough country is several times worse.")
    changes = []
    if gravity.count_not_in_model:
        changes.append(f"lacks {gravity.count_not_in_model:,} of these points")
    if gravity.lacks_some_of_model:
        changes.append("has points here from a survey that you left out")
    if changes:
        outcome = "skips this place" if summary.model_sigma is None else f"gives {summary.model_sigma:.3f} m"
        log.info(f"That model {' and '.join(changes)}. As it is stored, it {outcome}.")
    if gravity.count_not_in_model:
        log.info("Those points count here by their places alone. To check and use their values: ihrf model combine")


def _log_sea(summary: CoverageSummary, is_on_land: bool) -> None:
    if summary.gaps_at_sea:
        log.info(
            f"At sea: {count_of(summary.gaps_at_sea, 'gap')}, for gravity from ships, aircraft or altimetry."
            f" Filling the land alone gives {summary.sigma_with_land_filled:.3f} m."
        )
    if not is_on_land:
        log.info("The outlines put the place itself at sea. They are coarse at coasts, and lack small islands.")
