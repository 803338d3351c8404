"""Tells whether the heights under zero are the floor of the sea or dry land. No file says so itself."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from registry.errors import InputError
from registry.geodesy.arrays import Mask
from registry.geodesy.terrain.surface import Heights
from registry.messages import get_logger
from registry.terms import BelowZero, HeightKind

log = get_logger(__name__)

LOWEST_LAND = -450.0
"""The shore of the Dead Sea, at about −440 m, is the lowest dry land."""
_LOWEST_GEOID = -110.0
_SHALLOW = -10.0
"""A model of the land alone has heights down to this along its coasts, from polders and from noise."""
_FEW = 0.001
"""This part of a layer's cells may be mines and blunders."""


@dataclass(frozen=True)
class LowCells:
    """Counts the cells of one file that lie low."""

    path: Path
    total: int
    low: int
    """These cells are lower than the coasts of a model of the land."""
    deep: int
    """These cells are lower than any land. They are not counted if all have one value, which is then a mark."""
    lowest: float


def count_low_cells(path: Path, heights: Heights, kind: HeightKind, may_have_sea_floor: bool) -> LowCells:
    """Count a file's low cells. Ellipsoidal heights may be lower by the geoid's depth, and still be those of land."""
    lowest = float(np.nanmin(heights))
    shallow, lowest_land = _SHALLOW, LOWEST_LAND
    if kind is HeightKind.ELLIPSOIDAL:
        shallow = lowest_land = LOWEST_LAND + _LOWEST_GEOID
    low_count = int(np.count_nonzero(heights < shallow)) if may_have_sea_floor else 0
    deep = heights[heights < lowest_land]
    deep_count = len(deep) if may_have_sea_floor and (deep > lowest).any() else 0
    return LowCells(path, int(np.count_nonzero(np.isfinite(heights))), low_count, deep_count, lowest)


def find_basins(heights: Heights) -> Mask:
    """Return the cells under zero that land encloses, such as those of Death Valley.

    A hollow may be sea if it reaches the edge of the data, or is deeper than any land.
    """
    is_negative = heights < 0
    if not is_negative.any():
        return is_negative
    from scipy import ndimage

    labels, count = ndimage.label(is_negative | np.isnan(heights), structure=np.ones((3, 3)))
    is_enclosed = np.ones(count + 1, dtype=bool)
    for open_labels in (labels[[0, -1]], labels[:, [0, -1]], labels[heights < LOWEST_LAND]):
        is_enclosed[open_labels] = False
    is_basin: Mask = is_enclosed[labels] & is_negative
    return is_basin


def decide_below_zero(files: list[LowCells], kind: HeightKind, declared: BelowZero | None) -> BelowZero:
    """Return what a layer has under zero. If its files leave a doubt and nothing is declared, refuse them."""
    few = _FEW * sum(file.total for file in files)
    has_deep_sea = sum(file.deep for file in files) > few
    has_low_ground = sum(file.low for file in files) > few
    lowest = min(files, key=lambda file: file.lowest)
    finding = f"{lowest.path}: its heights go down to {lowest.lowest:g} m."
    if kind is HeightKind.ELLIPSOIDAL:
        if declared is BelowZero.SEA or (has_low_ground and declared is None):
            raise InputError(
                f"{finding} The sea is not at zero among ellipsoidal heights, so they cannot show where it is. Give a"
                " model with a sea floor in physical heights. If that value stands for none, add --nodata VALUE."
            )
    elif declared is None and has_deep_sea:
        return BelowZero.SEA
    elif declared is None and has_low_ground:
        raise InputError(
            f"{finding} That could be the floor of the sea, or dry land. Say which with --below-zero sea|land."
            " If that value stands for none, add --nodata VALUE."
        )
    if declared is not BelowZero.SEA and lowest.lowest < LOWEST_LAND + _LOWEST_GEOID:
        log.warning(f"{finding} No land is so low, and it is taken as land. If it is no height, add --nodata VALUE.")
    return declared or BelowZero.LAND
