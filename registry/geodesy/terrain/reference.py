"""Gives the reference surface: the part of the terrain that a global model to some degree already holds."""

import numpy as np

from registry.errors import InputError
from registry.geodesy.arrays import Array
from registry.geodesy.terrain.low_pass import LowPass
from registry.geodesy.terrain.surface import Surface, SurfaceInMemory

_ROUNDS_AT_EDGE = 4
"""More rounds gain nothing in Auvergne and New Mexico, and make the ground beyond the edge swing."""


def reference_surface(surface: Surface, degree: int) -> SurfaceInMemory:
    """Return the terrain under a sharp low-pass filter at a spherical-harmonic degree, with the sea as rock.

    The result has one layer, without gaps, over the rectangle of all the surface's layers. Its heights are values at
    the middles of its cells. Holes in the terrain, and the ground beyond its edges, are first filled smoothly from the
    heights around them. So within a wave or two of an edge, the result is only an estimate of the true one.
    """
    low_pass = LowPass(surface.layers, degree)
    share, weighted = low_pass.zeros(), low_pass.zeros()
    for window, ground in low_pass.read(surface):
        share[low_pass.place_of(window)] = ground.share
        weighted[low_pass.place_of(window)] = ground.share * np.nan_to_num(ground.rock_equivalent_height)
    if not share.any():
        raise InputError("The terrain model has no heights, so it has no reference surface.")
    heights = _point_values(_fill(share, weighted))
    return low_pass.surface_of(_without_residual_beyond_edge(low_pass, heights, share))


def _without_residual_beyond_edge(low_pass: LowPass, heights: Array, share: Array) -> Array:
    """Return the heights, with the filled ones changed so that they lie nearly on their own filtered surface.

    Residual masses are summed only where there are heights. If the filled ground had residual masses too, leaving them
    out would give the rest long waves, which the global model already has and collocation does not take off again. In
    Auvergne, whose terrain model ends in the Alps, that tilts the potential by several centimetres.
    """
    from scipy.sparse.linalg import LinearOperator, gmres

    window = low_pass.surroundings
    place = low_pass.place_of(window)
    missing = 1 - share[place]

    def residual_of_filled(values: Array) -> Array:
        return np.ravel(missing * (values[place] - low_pass.apply(values, window)))

    def spread(change: Array) -> Array:
        values = low_pass.zeros()
        values[place] = missing * change.reshape(missing.shape)
        return values

    operator = LinearOperator((missing.size,) * 2, lambda change: residual_of_filled(spread(change)), dtype=np.float64)
    change, _ = gmres(operator, -residual_of_filled(heights), atol=1e-3, restart=_ROUNDS_AT_EDGE, maxiter=1)
    return heights + spread(change)


def _fill(share: Array, weighted: Array) -> Array:
    """Return the mean heights, with what is missing taken from ever coarser means of the heights around it.

    The source is the pull and push of Gortler, Grzeszczuk, Szeliski and Cohen, "The lumigraph".
    """
    from scipy.ndimage import convolve1d

    if share.size == 1:
        return weighted / share
    coarse = np.array([share, weighted])
    for axis in (1, 2):
        coarse = convolve1d(coarse, [0.5, 1.0, 0.5], axis=axis, mode="constant")
        coarse = coarse[:, ::2] if axis == 1 else coarse[:, :, ::2]
    around = _fill(*(coarse / np.maximum(coarse[0], 1.0)))
    for axis in (0, 1):
        around = convolve1d(np.repeat(around, 2, axis=axis), [0.5, 0.5], axis=axis, mode="nearest")
    return weighted + (1 - share) * around[: share.shape[0], : share.shape[1]]


def _point_values(means: Array) -> Array:
    """Return the values at the cells' middles, from the means over the cells, to the second order."""
    from scipy.ndimage import convolve1d

    for axis in (0, 1):
        means = convolve1d(means, np.array([-1, 26, -1]) / 24, axis=axis, mode="nearest")
    return means
