"""Says how each point stands on the terrain model, and by how much the model's ground is moved to meet it.

A model's height is a mean over a cell, and has errors. Left as it is, it would bury a point or leave it in the air,
which changes gravity by up to 0.2 mGal for each metre. So the point's own cell takes the point's height.
"""

from dataclasses import dataclass

import numpy as np

from registry.geodesy.arrays import Array, Index, Mask
from registry.geodesy.terrain.windows import Ground

_GREATEST_ERROR = 150.0
_GREATEST_RELIEF = 0.2
"""A point on the ground may be above its cell by the greatest error in metres, plus this part of the cell's size.

A point that is twice as high is in the air, and the ground is not moved. Between the two, it is moved less and less.
"""


@dataclass(frozen=True)
class Footing:
    """Holds, for each point, the heights at its place in metres. They are NaN where they are unknown."""

    height: Array
    """This is the point's own height, or the ground's if it has none."""
    is_on_ground: Mask
    """The caller takes the point to be on the ground, and not in the air."""
    cell_size: Array
    terrain_height: Array
    reference_height: Array
    """This is the height of the reference surface, or the point's own if there is no such surface."""
    shift: Array
    """The ground is raised by so much at the point."""
    roughness: Array
    """This is the root mean square of the steps between neighbouring cells around the point."""

    @classmethod
    def unknown(cls, height: Array, is_on_ground: Mask) -> "Footing":
        """Return the footing of points whose ground is yet to be read."""
        cell_size, terrain_height, reference_height, roughness = np.full((4, len(height)), np.nan)
        shift = np.zeros(len(height))
        return cls(height.copy(), is_on_ground, cell_size, terrain_height, reference_height, shift, roughness)

    def enter(self, points: Index, ground: Ground, reference: Array | None, own: Index, offset: Array) -> None:
        """Enter the heights at some points, from a window of level 0. Their ``cell_size`` must be entered already.

        ``own`` has the rows and the columns of their cells, and ``offset`` their places from those cells' middles.
        """
        row, column = own
        terrain_height = ground.height[row, column]
        height = np.where(np.isnan(self.height[points]), terrain_height, self.height[points])
        self.terrain_height[points], self.height[points] = terrain_height, height
        above = height - terrain_height
        if reference is None:  # The classical correction is defined only for a point on the ground.
            self.reference_height[points], self.shift[points] = height, np.nan_to_num(above)
            self.roughness[points] = _roughness(ground.height, row, column)
            return

        north = np.nan_to_num(reference[row + 1, column] - reference[row - 1, column]) / 2
        east = np.nan_to_num(reference[row, column + 1] - reference[row, column - 1]) / 2
        self.reference_height[points] = reference[row, column] + north * offset[0] + east * offset[1]
        limit = _GREATEST_ERROR + _GREATEST_RELIEF * np.nan_to_num(self.cell_size[points])
        shift = np.minimum(above, np.maximum(2 * limit - above, 0.0))
        is_at_sea = ground.depth[row, column] > 0
        stays = is_at_sea | np.isnan(shift) | (~self.is_on_ground[points] & (shift > 0))
        self.shift[points] = np.where(stays, 0.0, shift)


def _roughness(heights: Array, row: Index, column: Index) -> Array:
    """Return the root mean square of the steps between the seven by seven cells around each point."""
    around = np.arange(-3, 4)
    block = heights[row[:, None, None] + around[:, None], column[:, None, None] + around]
    steps = np.hstack([np.diff(block, axis=axis).reshape(len(row), -1) for axis in (1, 2)])
    return np.asarray(np.sqrt(np.nansum(steps**2, axis=1) / np.maximum(np.isfinite(steps).sum(axis=1), 1)))
