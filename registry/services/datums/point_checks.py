"""Warns of two slips that are easily made with one's own points: the wrong datum, and wrong gravity."""

from collections.abc import Iterable

import numpy as np

from registry.formats.heights.zones import parse_zone
from registry.formats.output.outlines import Polygon
from registry.geodesy.gravity_limits import is_impossible_gravity
from registry.messages import abbreviate_list, get_logger
from registry.records.columns import Columns
from registry.services.datums.conversion_points import HeightSystem, Points

log = get_logger(__name__)


def warn_of_doubtful_points(offsets: Columns, sides: Iterable[HeightSystem], points: Points) -> None:
    """Warn of the points that are outside the zone of either side, and of those whose gravity is impossible."""
    for side in dict.fromkeys(sides):
        if side.row is not None and (zone := offsets["zone"][side.row]):
            _warn_of_points_outside(side.name, zone, points)
    if not points.by_model:  # A point from the model has a flag for this.
        is_impossible = is_impossible_gravity(points.places["gravity"], points.places["latitude"], points.stated.height)
        if codes := points.codes[is_impossible].tolist():
            log.warning(f"Gravity is impossible at the latitude and height of {abbreviate_list(codes)}.")


def _warn_of_points_outside(name: str, zone: str, points: Points) -> None:
    from registry.formats.output.outlines.distances import is_inside_any  # It loads SciPy, which is slow.

    polygons = [Polygon(None, name, rings) for rings in parse_zone(zone)]
    rows = np.flatnonzero(np.isfinite(points.places["longitude"]))
    is_inside = is_inside_any(polygons, points.places["latitude"][rows], points.places["longitude"][rows])
    if codes := points.codes[rows[~is_inside]].tolist():
        log.warning(f"Outside the zone of {name}, where its offset may not hold: {abbreviate_list(codes)}")
