"""The time that it takes to read a model which is solved anew at each point."""

import numpy as np

from registry.geodesy.arrays import Array, Mask
from registry.messages import get_logger
from registry.services.models.catalogue import Model
from registry.terms import AnomalyKernel, ModelKind

log = get_logger(__name__)

_SECONDS_FOR_A_POINT = 0.02
"""A point takes 10 to 30 ms on one core, depending on the gravity and the terrain around it."""
_SECONDS_WORTH_A_WARNING = 60

MOST_POINTS_OF_A_VISITOR = 100
"""One request to the web service may have such a model solved at this many points, which takes a few seconds."""


def is_solved_at_each_point(model: Model) -> bool:
    """Return whether each point needs a collocation or a sum over the terrain of its own."""
    return model.kind is ModelKind.COMBINED or model.kernel is AnomalyKernel.COLLOCATION


def is_within_coverage(model: Model, latitude: Array, longitude: Array) -> Mask:
    """Return which places lie within the box that a model covers."""
    south, north, west, east = model.coverage
    return np.asarray((latitude >= south) & (latitude <= north) & ((longitude - west) % 360 <= east - west))


def time_in_words(point_count: int) -> str:
    """Return roughly how long so many points take, such as ``4 minutes``."""
    minutes = max(round(point_count * _SECONDS_FOR_A_POINT / 60), 1)
    if minutes >= 120:
        return f"{minutes / 60:,.0f} hours"
    return "a minute" if minutes == 1 else f"{minutes} minutes"


def warn_of_long_work(model: Model, point_count: int) -> None:
    """Say beforehand how long it may take to read a model at so many points, if that is over a minute."""
    if is_solved_at_each_point(model) and point_count * _SECONDS_FOR_A_POINT > _SECONDS_WORTH_A_WARNING:
        log.warning(
            f"{model} is solved anew at each point. If it covers all {point_count:,}, they take about"
            f" {time_in_words(point_count)}."
        )
