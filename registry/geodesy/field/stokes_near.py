"""Integrates the near part of Stokes's kernel, which holds its singularity.

The integral is taken in rings around each point, over a spline through the grid's nodes. In such polar coordinates
the area element sin ψ cancels the singularity.
"""

import numpy as np
from numpy.polynomial import legendre

from registry.geodesy.arrays import Array
from registry.geodesy.ellipsoid import GRS80
from registry.geodesy.field.stokes_kernel import stokes_kernel
from registry.geodesy.interpolation import Grid

POLE_GAP = 0.51
"""A grid reaches a pole if its last row is less than this many steps from it. Cell centres end half a step away."""

_MARGIN = 16
"""This many nodes are added around a grid, and the spline's end effects die away over them."""
_SPLINE_ORDER = 5
_REACH = 3.5
"""The rings reach this many times ``blend``. There erfc is under 1e-6."""
_RINGS = 20
_AZIMUTHS = 24
_POINTS_IN_PASS = 500
"""This limits the memory that the places on the rings take."""


def integrate_near_part(grid: Grid, values: Array, points: Array, longitude: Array, blend: float) -> Array:
    """Return ∬ Δg S(ψ) erfc(2s/blend) dσ over the unit sphere, in the unit of ``values``.

    ``values`` are the Δg at the nodes of ``grid``, with no NaN. ``points`` are unit vectors in columns, and
    ``longitude`` is theirs in degrees. ``blend`` is in radians. The integral is sound at the poles too.
    """
    from scipy.ndimage import map_coordinates, spline_filter

    spline = spline_filter(_with_margin(grid, values), order=_SPLINE_ORDER)
    ring_places, ring_weights = _rings(blend)
    frames = _local_frames(points, longitude)
    sums = np.empty(len(longitude))
    for start in range(0, len(sums), _POINTS_IN_PASS):
        batch = slice(start, start + _POINTS_IN_PASS)
        # The letters stand for the local axis, the geocentric component, the point, the ring and the azimuth.
        x, y, z = np.einsum("acp,ark->cprk", frames[:, :, batch], ring_places)
        row, column = _grid_position(grid, values.shape[1], x, y, z)
        on_rings = map_coordinates(spline, (row + _MARGIN, column + _MARGIN), order=_SPLINE_ORDER, prefilter=False)
        sums[batch] = on_rings.sum(axis=2) @ ring_weights
    return sums


def _with_margin(grid: Grid, values: Array) -> Array:
    """Return the values with a margin, which is zero except where the grid goes on round the Earth or over a pole."""
    padded = np.pad(values, ((_MARGIN, _MARGIN), (0, 0)))
    if not grid.period:
        return np.pad(padded, ((0, 0), (_MARGIN, _MARGIN)))
    _continue_over_pole(padded, (grid.south + 90) / grid.row_step, grid.period)
    _continue_over_pole(padded[::-1], (90 - grid.north) / grid.row_step, grid.period)
    return np.pad(padded, ((0, 0), (_MARGIN, _MARGIN)), "wrap")


def _continue_over_pole(padded: Array, steps_to_pole: float, period: int) -> None:
    """Fill the margin before the first row with the rows beyond the pole, if the grid reaches that pole."""
    if steps_to_pole >= POLE_GAP:
        return
    has_row_on_pole = steps_to_pole < 0.25
    first = _MARGIN + 1 if has_row_on_pole else _MARGIN
    mirrored = padded[first : first + _MARGIN][::-1]
    padded[:_MARGIN] = np.roll(mirrored, period // 2, axis=1)


def _rings(blend: float) -> tuple[Array, Array]:
    """Return the places on the rings as (up, north, east) by ring and azimuth, and the weight of a place on each ring.

    The rings lie at the nodes of the Gauss-Legendre rule in ψ.
    """
    from scipy.special import erfc

    reach = min(_REACH * blend, np.pi)
    gauss_nodes, gauss_weights = legendre.leggauss(_RINGS)
    psi = reach * (gauss_nodes + 1) / 2
    s = np.sin(psi / 2)
    weights = stokes_kernel(s) * erfc(2 * s / blend) * np.sin(psi) * gauss_weights * reach * np.pi / _AZIMUTHS

    azimuth = np.arange(_AZIMUTHS) * 2 * np.pi / _AZIMUTHS
    up = np.outer(np.cos(psi), np.ones(_AZIMUTHS))
    north = np.outer(np.sin(psi), np.cos(azimuth))
    east = np.outer(np.sin(psi), np.sin(azimuth))
    return np.array([up, north, east]), weights


def _local_frames(points: Array, longitude: Array) -> Array:
    """Return the unit vectors up, north and east at each point."""
    lam = np.radians(longitude)
    east = np.array([-np.sin(lam), np.cos(lam), np.zeros_like(lam)])
    return np.array([points, np.cross(points, east, axis=0), east])


def _grid_position(grid: Grid, columns: int, x: Array, y: Array, z: Array) -> tuple[Array, Array]:
    """Return the fractional row and column of geocentric directions, in the turn of longitude nearest to the grid."""
    latitude = np.degrees(np.arctan2(z, (1 - GRS80.eccentricity_squared) * np.hypot(x, y)))
    longitude = np.degrees(np.arctan2(y, x))
    half_width = (columns - 1) * grid.column_step / 2
    east_of_middle = (longitude - grid.west - half_width + 180) % 360 - 180
    return (latitude - grid.south) / grid.row_step, (east_of_middle + half_width) / grid.column_step
