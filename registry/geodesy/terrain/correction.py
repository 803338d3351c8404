"""Gives the classical terrain correction, which Guide 06's eq. 7 adds to the mean gravity along the plumb line.

It is the attraction of the hills above a point's level and of the rock that is missing in the valleys below it, and it
is never negative. The source is Heiskanen and Moritz, "Physical Geodesy", section 3-3. It is planar, since it corrects
the flat Bouguer plate from which eq. 7 has its 0.424×10⁻⁶ s⁻². The sea counts as ground at the height of its surface.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from registry.geodesy.arrays import Array, broadcast
from registry.geodesy.constants import GRAVITATIONAL_CONSTANT, ROCK_DENSITY
from registry.geodesy.ellipsoid import GRS80
from registry.geodesy.terrain.footing import Footing
from registry.geodesy.terrain.surface import SomeLayers, Surface
from registry.geodesy.terrain.zone_inputs import Rule
from registry.geodesy.terrain.zones import ZoneSums, sum_zones

HAYFORD_RADIUS = 166_700.0
"""This is the conventional radius of a terrain correction in metres, the outer edge of Hayford's zone O."""

_ZONE_CELLS = 6
_LEAST_CELLS_IN_RADIUS = 16
_COARSER = 1.2
"""Layers whose cells differ in size by less than this factor are judged as one."""
_FINE_CELL = 90.0
"""A step of Δ between cells of size s has an effect of about GρΔ²/s. Cells that are larger than this many metres also
hide whole valleys, and the error grows by the root of their size. That was fitted in the Andes, from 9″ to 63″."""


@dataclass(frozen=True)
class TerrainCorrection:
    """Holds terrain corrections in m/s², and what is needed to judge them. Lengths are in metres."""

    value: Array
    terrain_height: Array
    """This is the terrain model's height at the point, and NaN if it has none."""
    covered: Array
    """This is the share of the circle within the radius that has data."""
    cell_size: Array
    """This is the longer side of the finest cell with data at the point."""
    roughness: Array
    """This is the root mean square of the steps between neighbouring cells around the point."""
    error_of_gaps: Array
    """This estimates, in m/s², what the ground without data would add."""
    error_of_cells: Array
    """This estimates, in m/s², the error that comes from the size of the cells."""


def terrain_correction(
    surface: Surface,
    latitude: ArrayLike,
    longitude: ArrayLike,
    height: ArrayLike,
    radius: float = HAYFORD_RADIUS,
    density: float = ROCK_DENSITY,
) -> TerrainCorrection:
    """Return the planar terrain correction at points on the ground, within a radius in metres, for a density in kg/m³.

    Latitudes and longitudes are in degrees. Heights are in metres, and of the same kind as those of the surface. A
    point whose height is NaN is put on the ground. Ground without data adds nothing.
    """
    points = broadcast(latitude, longitude, height)
    latitudes, longitudes, heights = (values.ravel() for values in points)
    sums = _sum_within(radius, surface, latitudes, longitudes, heights)
    footing, g_rho = sums.footing, GRAVITATIONAL_CONSTANT * density
    columns = (
        np.maximum(-g_rho * sums.effect, 0.0),
        footing.terrain_height,
        sums.covered[0],
        footing.cell_size,
        footing.roughness,
        np.abs(g_rho * sums.unseen),
        g_rho * np.fmax(_error_of_cells(footing), _error_of_coarser_layers(surface, latitudes, longitudes)),
    )
    return TerrainCorrection(*(values.reshape(points[0].shape) for values in columns))


def _sum_within(radius: float, surface: Surface, latitude: Array, longitude: Array, height: Array) -> ZoneSums:
    rule = Rule(False, False, float(radius), 0.0, _ZONE_CELLS, largest_cell=radius / _LEAST_CELLS_IN_RADIUS)
    return sum_zones(surface, None, latitude, longitude, height, np.ones(len(height), dtype=bool), rule)


def _error_of_cells(footing: Footing) -> Array:
    """Return the error that the cells at each point are likely to cause, for Gρ = 1."""
    return footing.roughness**2 / footing.cell_size * np.sqrt(np.maximum(footing.cell_size / _FINE_CELL, 1.0))


def _error_of_coarser_layers(surface: Surface, latitude: Array, longitude: Array) -> Array:
    """Return the same for the coarser layers, as far as they are in use within two of their cells from a point."""
    layers, on_ground = surface.layers, np.full(len(latitude), np.nan)
    error = np.full(len(latitude), np.nan)
    for first in range(1, len(layers)):
        if layers[first].row_step > _COARSER * layers[first - 1].row_step:
            radius = 2 * GRS80.semimajor_axis * np.radians(layers[first].row_step)
            finer, coarser = SomeLayers(surface, 0, first), SomeLayers(surface, first, len(layers))
            covered = _sum_within(radius, finer, latitude, longitude, on_ground).covered[0]
            footing = _sum_within(radius, coarser, latitude, longitude, on_ground).footing
            error = np.fmax(error, (1 - covered) * _error_of_cells(footing))
    return error
