"""Holds physical heights H against ellipsoidal heights h. Their difference must be the geoid's height N."""

import numpy as np

from registry.formats.text.file_rows import FileRows
from registry.geodesy.arrays import Array, Labels, Mask
from registry.geodesy.gravity_limits import LARGEST_GEOID_HEIGHT
from registry.messages import count_of, get_logger
from registry.services.plausibility.shares import is_no_coincidence

log = get_logger(__name__)

_LARGEST_SEPARATION = 150.0
"""A physical and an ellipsoidal height of one point differ by no more metres than this, even if both are rough."""
_ROUGH_GRAVITY = 9.79
"""This many m/s² turn a geopotential number into a height that is good enough for a check."""
_ROUGHNESS = 0.005
"""Such a height is wrong by no more than this part of itself, since gravity on land lies from 9.76 to 9.83 m/s²."""
_SAME_HEIGHT = 0.005
"""Two heights that differ by no more metres than this are one height, rounded to centimetres."""
_LARGEST_MISFIT = 5.0
"""This many metres cover a datum's offset and tilt, a model's error, and the gap between geoid and quasigeoid."""


def check_against_ellipsoidal_heights(
    records: FileRows, ellipsoidal: Array, modelled: Array | None = None, model_names: Labels | None = None
) -> None:
    """Refuse values that cannot belong to these ellipsoidal heights in metres, and warn of those that hardly can.

    This shows geopotential numbers that are in gpu, and columns that are mistaken for each other. ``modelled`` has N or
    ζ in metres where a model gives it, and ``model_names`` says which model that is.
    """
    has_heights = "height" in records.columns
    physical = records.numbers("height") if has_heights else records.numbers("geopotential_number") / _ROUGH_GRAVITY
    separation = ellipsoidal - physical
    too_far = f"is over {_LARGEST_SEPARATION:g} m from the ellipsoidal height."
    if has_heights:
        cause = f"height {too_far} Is it in metres, and of this station?"
    else:
        cause = f"geopotential_number {too_far} If it is in gpu, say so in the heading: geopotential_number (gpu)."
    records.fault_where(np.abs(separation) > _LARGEST_SEPARATION, cause)
    records.origin.check()

    if modelled is None:
        modelled = np.full(len(records), np.nan)
    allowance = 0.0 if has_heights else _ROUGHNESS * np.abs(physical)
    is_same = np.zeros(len(records), dtype=bool)
    if has_heights:
        is_same = _check_for_copies(records, separation, modelled)
    is_misfit = ~is_same & (np.abs(separation - modelled) > _LARGEST_MISFIT + allowance)
    if is_misfit.any() and model_names is not None:
        first = int(is_misfit.argmax())
        _warn(records, is_misfit, separation, f"the model {model_names[first]} has {modelled[first]:.1f} m there")
    is_beyond_geoid = ~is_misfit & (np.abs(separation) > LARGEST_GEOID_HEIGHT + allowance)
    if is_beyond_geoid.any():
        _warn(records, is_beyond_geoid, separation, f"no geoid height is beyond ±{LARGEST_GEOID_HEIGHT:g} m")


def _check_for_copies(records: FileRows, separation: Array, modelled: Array) -> Mask:
    """Warn of heights that equal the ellipsoidal ones, and return those rows. Refuse them if a model rules them out.

    Where the geoid crosses the ellipsoid, the two heights are rightly equal, so with no model this is only a warning.
    """
    is_same: Mask = (np.abs(separation) <= _SAME_HEIGHT) & ~(np.abs(modelled) <= _LARGEST_MISFIT)
    is_compared = np.isfinite(separation)
    if not is_no_coincidence(is_same[is_compared]):
        return np.zeros(len(records), dtype=bool)
    first_line = records.lines[is_same][0]
    finding = f"the height equals the ellipsoidal height h ({count_of(int(is_same.sum()), 'row')})"
    advice = "If another column has the physical height, add --column height=HEADING."
    if is_same[is_compared].all() and np.isfinite(modelled[is_same]).any():
        geoid_height = modelled[is_same & np.isfinite(modelled)][0]
        raise records.origin.refuse(
            first_line, f"{finding}, where the geoid's height is {geoid_height:.1f} m. {advice}"
        )
    log.warning(f"{records.origin.at(first_line)}{finding}, so one of the two is likely the other's copy. {advice}")
    return is_same


def _warn(records: FileRows, rows: Mask, separation: Array, known: str) -> None:
    first = int(rows.argmax())
    log.warning(
        f"{records.origin.at(records.lines[first])}h minus the height is {separation[first]:.1f} m, and {known}"
        f" ({count_of(int(rows.sum()), 'row')} like this). Are both heights of this mark, and in metres?"
    )
