"""Checks that a terrain model and the points of surveys describe the same ground, in the same kind of height."""

import numpy as np

from registry.errors import RegistryError
from registry.geodesy.arrays import Array
from registry.geodesy.terrain.residual import ResidualEffect
from registry.messages import count_of, get_logger
from registry.services.models.catalogue import Model
from registry.terms import HeightKind

log = get_logger(__name__)

_FEWEST_ON_LAND = 30
_CLOSEST_PART = 0.25
"""The usual difference is the middle of the narrowest range that holds this part of the points: the flat ones."""
_LEAST_OFFSET = 10.0
"""Vegetation and a coarse lattice can offset a terrain model by up to this many metres."""
_HEIGHT_OF_AIRCRAFT = 500.0
"""Points that are this many metres over the ground are taken to be airborne."""


def check_terrain_at_points(
    terrain: Model, effect: ResidualEffect, height: Array, separation: Array, *, insist: bool
) -> list[str]:
    """Refuse a terrain model that has none of the points, or that is as far off them as the other kind of height is.

    ``height`` is of the terrain's declared kind, and ``separation`` is ellipsoidal minus physical height, in metres.
    The result has a sentence for a refusal that the user has overridden.
    """
    is_inside = np.isfinite(effect.terrain_height)
    if not is_inside.any():
        raise RegistryError(f"{terrain} has no height at any point of the surveys. See: ihrf model show {terrain.name}")
    if outside := int((~is_inside).sum()):
        log.warning(f"{terrain} has no height at {count_of(outside, 'point')}. Only the terrain that it has is used.")

    on_land = is_inside & (effect.terrain_height != 0)
    if on_land.sum() < _FEWEST_ON_LAND:
        return []
    offset, width = _usual_value(effect.terrain_height[on_land] - height[on_land])
    if abs(offset) < max(_LEAST_OFFSET, width) or offset < -_HEIGHT_OF_AIRCRAFT:
        return []
    finding = f"{terrain} is about {abs(offset):.0f} m {'over' if offset > 0 else 'under'} the points of the surveys"
    is_physical = terrain.row.heights == HeightKind.PHYSICAL
    if_other_kind = float(np.median(separation[on_land])) * (1 if is_physical else -1)
    if abs(offset - if_other_kind) > abs(if_other_kind) / 3:
        log.warning(f"{finding}. Check the unit and the datum of both.")
        return []
    other_kind = HeightKind.ELLIPSOIDAL if is_physical else HeightKind.PHYSICAL
    finding += (
        f", which is the distance between the geoid and the ellipsoid there. Either its heights are {other_kind},"
        " or the surveys' are not of the kind that their heading says."
    )
    if not insist:
        raise RegistryError(f"{finding} Add the one that is wrong again, or add --insist.")
    log.warning(finding)
    return [finding]


def _usual_value(values: Array) -> tuple[float, float]:
    """Return the middle and the width of the narrowest range that holds a part of the values."""
    ordered = np.sort(values)
    span = int(_CLOSEST_PART * len(ordered))
    widths = ordered[span:] - ordered[:-span]
    first = int(widths.argmin())
    return float(ordered[first] + widths[first] / 2), float(widths[first])
