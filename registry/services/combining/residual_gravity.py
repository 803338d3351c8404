"""Takes the global model and the residual terrain off the surveys, screens what is left, and fits its covariance."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.geodesy.arrays import Array
from registry.geodesy.constants import MILLIGAL
from registry.geodesy.field.covariance import Covariance
from registry.geodesy.field.covariance_fit import fit_covariance
from registry.geodesy.field.harmonics import Field
from registry.geodesy.field.neighbourhood import FEWEST_POINTS, Residuals, ScatteredResiduals
from registry.geodesy.terrain.reference import reference_surface
from registry.geodesy.terrain.relief import relief_gravity, relief_surface
from registry.geodesy.terrain.residual import residual_gravity
from registry.geodesy.terrain.surface import Surface
from registry.messages import count_of, get_logger
from registry.records.surveys import SurveyProblem, Weight
from registry.services.combining.terrain_fit import check_terrain_at_points
from registry.services.models import storage
from registry.services.models.catalogue import Model
from registry.services.surveys.points import load_points
from registry.services.surveys.residuals import Reduced, reduce_points
from registry.services.surveys.screening import Screening, screen
from registry.services.terrain.stored import StoredSurface
from registry.terms import HeightKind

log = get_logger(__name__)

_ROUGHER = 1.1
_BIAS_THAT_MATTERS = 2 * MILLIGAL
"""Where one source ends and another begins, each mGal of bias moves the potential by some millimetres of height."""


@dataclass(frozen=True)
class FilteredTerrain:
    """Holds a terrain model, with the two smooth surfaces that a combined model stores of it."""

    model: Model
    ground: Surface
    reference: Surface
    relief: Surface

    @classmethod
    def of(cls, reader: Reader, model: Model, degree: int) -> "FilteredTerrain":
        """Filter a terrain model at the global model's last degree."""
        ground = StoredSurface(reader, model.id)
        reference = reference_surface(ground, degree)
        return cls(model, ground, reference, relief_surface(ground, reference, degree))


@dataclass(frozen=True)
class ResidualGravity:
    """Holds the residual gravity of a combined model, ready to be stored."""

    points: Residuals
    covariance: Covariance
    findings: dict[str, Any]
    """This says how many points were left out, how their scatter fell, and what was doubtful. It is stored too."""

    def extent(self) -> tuple[float, float, float, float]:
        """Return the south, north, west and east limits in degrees. Across the antimeridian, east is over 180°."""
        latitude, longitude = self.points.latitude, self.points.longitude
        if np.ptp(longitude % 360) < min(np.ptp(longitude), 180) - 1:
            longitude = longitude % 360
        return float(latitude.min()), float(latitude.max()), float(longitude.min()), float(longitude.max())


def prepare_residuals(
    reader: Reader,
    file_ids: list[int],
    base: Model,
    field: Field,
    terrain: FilteredTerrain | None,
    *,
    insist: bool,
) -> ResidualGravity:
    """Return the residual gravity of these files of surveys. Unless ``insist``, one that fails a check is refused."""
    reduced = reduce_points(load_points(reader, file_ids), field, base.conventions.tide_system)
    residual, doubts = reduced.residual, list[str]()
    if terrain is not None:
        of_terrain, doubts = _gravity_of_terrain(terrain, reduced, insist)
        residual = residual - of_terrain
    screening = screen(reduced, residual, insist=insist)
    screening.log_summary()
    keep = screening.keep & np.isfinite(residual)
    if keep.sum() < FEWEST_POINTS:
        raise RegistryError(
            f"The surveys have {count_of(int(keep.sum()), 'usable point')}, and a station needs {FEWEST_POINTS}."
        )

    sigma, is_disturbance = np.nan_to_num(reduced.sigma), reduced.is_ellipsoidal.astype(np.float64)
    everything = Residuals(reduced.latitude, reduced.longitude, reduced.h, residual, sigma, is_disturbance)
    points = storage.as_stored(everything.take(np.flatnonzero(keep)))
    scatter = {
        "anomalies": float(reduced.anomaly[keep].std()),
        "without_base": float(reduced.residual[keep].std()),
        "without_terrain": None if terrain is None else float(residual[keep].std()),
    }
    doubts += _report_scatter(scatter, len(points.value), base, field.degree)
    if terrain is None:
        log.warning(
            "Without --terrain, the points must sample summits and valleys alike. Results in mountains will be flagged."
        )
    covariance = fit_covariance(ScatteredResiduals(points), points.latitude, points.longitude, field.degree)
    findings = {"points_left_out": int((~keep).sum()), "scatter": scatter, "doubts": doubts + _doubts_of(screening)}
    return ResidualGravity(points, covariance, findings)


def _doubts_of(screening: Screening) -> list[str]:
    """Return a sentence for each failed check that the user insisted on, and for each bias that matters."""
    biases = [
        finding.problem
        for finding in screening.of_sources
        if (finding.kind, finding.severity) == (SurveyProblem.BIAS, Weight.WARNING)
        and abs(finding.difference or 0.0) >= _BIAS_THAT_MATTERS
    ]
    return screening.doubts + biases


def _gravity_of_terrain(terrain: FilteredTerrain, reduced: Reduced, insist: bool) -> tuple[Array, list[str]]:
    """Return the attraction of the residual terrain at the points, and any doubt about the terrain's heights."""
    height = reduced.h if terrain.model.row.heights == HeightKind.ELLIPSOIDAL else reduced.physical_height
    effect = residual_gravity(terrain.ground, terrain.reference, reduced.latitude, reduced.longitude, height)
    doubts = check_terrain_at_points(terrain.model, effect, height, reduced.h - reduced.physical_height, insist=insist)
    return effect.value - relief_gravity(terrain.relief, reduced.latitude, reduced.longitude), doubts


def _report_scatter(scatter: dict[str, Any], count: int, base: Model, degree: int) -> list[str]:
    """Say how each part lowers the scatter of the gravity, and return a doubt if the terrain raises it."""
    anomalies, without_base = scatter["anomalies"] / MILLIGAL, scatter["without_base"] / MILLIGAL
    text = (
        f"At {count_of(count, 'point')}, the anomalies scatter by {anomalies:.1f} mGal."
        f" {base} to degree {degree} leaves {without_base:.1f}"
    )
    if scatter["without_terrain"] is None:
        log.info(f"{text}.")
        return []
    without_terrain = scatter["without_terrain"] / MILLIGAL
    log.info(f"{text}, and the terrain then leaves {without_terrain:.1f}.")
    if without_terrain <= _ROUGHER * without_base:
        return []
    doubt = "The terrain makes the gravity rougher, and it should make it smoother."
    log.warning(f"{doubt} Check its place and unit, and that the surveys hold free-air anomalies or observed gravity.")
    return [doubt]
