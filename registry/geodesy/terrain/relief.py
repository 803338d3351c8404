"""Gives the long waves that the residual terrain has in spite of its filter, and that a global model already holds.

The residual heights δH have no long waves. But rock stands above the reference surface and is missing under it, so the
masses form a double layer with the moment ρ δH²/2. Its potential above it is 2πG times that moment, which is the second
term of Parker's series in "The rapid calculation of potential anomalies". The low degrees of πGρ δH² would count twice:
they are 1.4 cm of height where δH is 500 m rms, and always of one sign. So they are taken off the terrain's effects.

The relief is those low degrees of δH², in m². Stored results are replayed through :func:`relief_potential`.
"""

import numpy as np

from registry.geodesy import interpolation
from registry.geodesy.arrays import Array
from registry.geodesy.constants import EARTH_RADIUS, GRAVITATIONAL_CONSTANT, ROCK_DENSITY
from registry.geodesy.interpolation import Grid
from registry.geodesy.terrain.low_pass import LowPass
from registry.geodesy.terrain.surface import Surface, SurfaceInMemory
from registry.geodesy.terrain.windows import read_smooth
from registry.terms import Interpolation

_PI_G_RHO = np.pi * GRAVITATIONAL_CONSTANT * ROCK_DENSITY


def relief_surface(surface: Surface, reference: Surface, degree: int) -> SurfaceInMemory:
    """Return the square of the residual heights under the reference surface's own filter, on its lattice."""
    low_pass = LowPass(surface.layers, degree)
    squares = low_pass.zeros()
    for window, ground in low_pass.read(surface):
        residual = ground.rock_equivalent_height - read_smooth(reference, window)
        squares[low_pass.place_of(window)] = ground.share * np.nan_to_num(residual**2 + ground.variance)
    return low_pass.surface_of(squares)


def relief_potential(relief: Surface, latitude: Array, longitude: Array) -> Array:
    """Return the potential of the relief in m²/s², read bilinearly. It is 0 beyond the relief's extent."""
    layer = relief.layers[0]
    rows = (latitude - layer.south) / layer.row_step - 0.5
    columns = (longitude - layer.west) % 360 / layer.column_step - 0.5
    values = np.empty(len(rows))
    for index, (row, column) in enumerate(zip(rows, columns, strict=True)):
        south, west = int(np.floor(row)), int(np.floor(column))
        corners = np.nan_to_num(relief.cells(0, 0, range(south, south + 2), range(west, west + 2)).height)
        north_part, east_part = row - south, column - west
        values[index] = np.array([1 - north_part, north_part]) @ corners @ np.array([1 - east_part, east_part])
    return _PI_G_RHO * values


def relief_gravity(relief: Surface, latitude: Array, longitude: Array) -> Array:
    """Return the downward attraction of the relief in m/s². It is 0 beyond the relief's extent.

    Each wave's is its potential times its wave number. That is about 1 mGal in high mountains, so the waves are taken
    on a plane, with the lengths of the middle latitude.
    """
    from scipy import fft

    layer = relief.layers[0]
    squares = relief.cells(0, 0, range(layer.row_count), range(layer.column_count)).height
    north_south = EARTH_RADIUS * np.radians(layer.north - layer.south)
    east_west = EARTH_RADIUS * np.radians(layer.east - layer.west) * np.cos(np.radians(layer.north + layer.south) / 2)
    wave_numbers = np.pi * np.hypot(
        np.arange(layer.row_count)[:, None] / north_south, np.arange(layer.column_count) / east_west
    )
    gravity = _PI_G_RHO * fft.idctn(wave_numbers * fft.dctn(squares))
    half_row, half_column = layer.row_step / 2, layer.column_step / 2
    grid = Grid(
        layer.south + half_row, layer.north - half_row, layer.west + half_column, layer.east - half_column, gravity
    )
    values, _ = interpolation.sample(grid, latitude, longitude, Interpolation.BILINEAR)
    return np.nan_to_num(values)
