"""Takes a global model off the points of surveys. ``geodesy/survey_gravity.py`` has the formulas."""

from dataclasses import dataclass

import numpy as np

from registry.formats.gravity.survey_table import ValueKind
from registry.geodesy import survey_gravity
from registry.geodesy.arrays import Array, Mask
from registry.geodesy.ellipsoid import GRS80
from registry.geodesy.field.harmonics import Field, normal_field
from registry.services.surveys.points import SurveyPoints
from registry.terms import TideSystem


@dataclass(frozen=True)
class Reduced:
    """Holds the points of surveys without a global model, in degrees, metres and m/s²."""

    points: SurveyPoints
    """These are the same points as they were given, each with its file, line and source."""
    degree: int | None
    """The model ends at this degree. It is None if only normal gravity was taken off."""
    latitude: Array
    longitude: Array
    h: Array
    physical_height: Array
    """This is the normal height. Where the point was placed by its h, it is the one that the model gives."""
    is_ellipsoidal: Mask
    """The point was placed by its h, so its residual is a disturbance. Any other residual is an anomaly."""
    residual: Array
    """This is observed gravity with the atmospheric correction, minus the model's gravity at the point itself."""
    anomaly: Array
    """This is the free-air anomaly with the atmospheric correction, from which no model has been taken."""
    sigma: Array
    """It is NaN where the file states none."""

    def __len__(self) -> int:
        """Return the number of points."""
        return len(self.latitude)


def reduce_points(points: SurveyPoints, field: Field, tide_system: TideSystem) -> Reduced:
    """Return the points without a global model, which is already cut. ``tide_system`` is the model's.

    A point that has both kinds of height is placed by its h, which depends on no height datum.
    """
    return _reduce(points, field, tide_system, field.degree)


def reduce_without_model(points: SurveyPoints) -> Reduced:
    """Return the points without normal gravity alone. Residuals on the two kinds of height then do not compare."""
    return _reduce(points, normal_field(GRS80), TideSystem.ZERO_TIDE, None)


def _reduce(points: SurveyPoints, field: Field, tide_system: TideSystem, degree: int | None) -> Reduced:
    latitude, longitude = points.latitude, points.longitude
    is_observed = points.kind == ValueKind.GRAVITY
    gravity = points.value.copy()
    for kind, height in ((ValueKind.FREE_AIR_ANOMALY, points.height), (ValueKind.DISTURBANCE, points.h)):
        rows = points.kind == kind
        gravity[rows] += survey_gravity.normal_gravity_above(latitude[rows], height[rows])

    normal_height = points.height.copy()
    rows = points.is_orthometric
    normal_height[rows] = survey_gravity.normal_from_orthometric(latitude[rows], points.height[rows], gravity[rows])
    model = survey_gravity.model_at_points(field, tide_system, latitude, longitude, normal_height, points.h)

    rows = is_observed | ~points.has_atmosphere_corrected
    gravity[rows] += survey_gravity.atmospheric_correction(model.normal_height[rows])
    return Reduced(
        points,
        degree,
        latitude,
        longitude,
        h=model.h,
        physical_height=model.normal_height,
        is_ellipsoidal=~np.isnan(points.h),
        residual=gravity - model.gravity,
        anomaly=gravity - survey_gravity.normal_gravity_above(latitude, model.normal_height),
        sigma=points.sigma,
    )
