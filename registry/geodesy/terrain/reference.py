"""Gives the reference surface: the part of the terrain that a global model to some degree already holds.

The heights are convolved, on the sphere, with the kernel that keeps every degree up to the given one and no other. The
kernel is faded out at 12 of the shortest waves, so the filter falls from 0.9 to 0.1 within 5% of the degree on each
side. Each parallel has its own weights, and the sum along it is made with Fourier's transform.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import legendre

from registry import progress
from registry.errors import InputError
from registry.geodesy.arrays import Array
from registry.geodesy.terrain.surface import Cells, Layer, Surface, SurfaceInMemory
from registry.geodesy.terrain.windows import Window, read_ground

_CELLS_IN_WAVE = 6
"""The shortest wave has so many cells. Cubic convolution then gives it within 2% of its height."""
_WAVES_IN_KERNEL = 12
_MARGIN = 4
"""The surface reaches so many cells beyond the terrain model, for the interpolation at its edge."""
_READ_CELLS = 128
_TABLE_STEPS = 8192


def reference_surface(surface: Surface, degree: int) -> SurfaceInMemory:
    """Return the terrain under a sharp low-pass filter at a spherical-harmonic degree, with the sea as rock.

    The result has one layer, without gaps, over the rectangle of all the surface's layers. Its heights are values at
    the middles of its cells. Holes in the terrain, and the ground beyond its edges, are first filled smoothly from the
    heights around them. So within a wave or two of an edge, the result is only an estimate of the true one.
    """
    world_columns = _CELLS_IN_WAVE * max(degree, 1)
    step = 360 / world_columns
    world = Layer(-90.0, -180.0, step, step, world_columns // 2, world_columns)
    kept = _extent(surface.layers, world)
    radius = min(_WAVES_IN_KERNEL * _CELLS_IN_WAVE * step, 180.0)
    padded = _widen(kept, radius)
    heights = _filter(_point_values(_fill(*_read(surface, kept, padded))), padded, kept, degree, radius)
    west = (kept.column_edges[0] + 180) % 360 - 180
    layer = Layer(float(kept.row_edges[0]), float(west), step, step, len(kept.rows), len(kept.columns))
    return SurfaceInMemory((layer, Cells.of(heights.astype(np.float32))))


def _extent(layers: Sequence[Layer], world: Layer) -> Window:
    """Return the smallest window of the world's lattice that holds all layers with a margin."""
    span, west = min(
        (max((other.west - layer.west) % 360 + other.east - other.west for other in layers), layer.west)
        for layer in layers
    )
    step = world.row_step
    first_row = math.floor((min(layer.south for layer in layers) - world.south) / step) - _MARGIN
    end_row = math.ceil((max(layer.north for layer in layers) - world.south) / step) + _MARGIN
    first_column = math.floor((west - world.west) / step) - _MARGIN
    end_column = min(math.ceil((west + span - world.west) / step) + _MARGIN, first_column + world.column_count)
    return Window(world, 0, range(max(first_row, 0), min(end_row, world.row_count)), range(first_column, end_column))


def _widen(window: Window, radius: float) -> Window:
    """Return a window that is wider by a radius in degrees. It goes round the Earth at most once."""
    world = window.lattice
    more_rows = math.ceil(radius / world.row_step)
    rows = range(max(window.rows.start - more_rows, 0), min(window.rows.stop + more_rows, world.row_count))
    more_columns = math.ceil(_reach_in_longitude(float(np.abs(window.row_edges).max()), radius) / world.column_step)
    count = min(len(window.columns) + 2 * more_columns, world.column_count)
    first_column = window.columns.start - (count - len(window.columns)) // 2
    return Window(world, 0, rows, range(first_column, first_column + count))


def _reach_in_longitude(latitude: float, radius: float) -> float:
    if abs(latitude) + radius >= 90:
        return 180.0
    return math.degrees(math.asin(math.sin(math.radians(radius)) / math.cos(math.radians(latitude))))


def _read(surface: Surface, kept: Window, padded: Window) -> tuple[Array, Array]:
    """Return the share with data of each cell of the padded window, and its product with the mean height."""
    share, weighted = np.zeros((2, len(padded.rows), len(padded.columns)))
    with progress.task("Reading the terrain", len(kept.rows)) as advance:
        for row in range(0, len(kept.rows), _READ_CELLS):
            rows = kept.rows[row : row + _READ_CELLS]
            for column in range(0, len(kept.columns), _READ_CELLS):
                columns = kept.columns[column : column + _READ_CELLS]
                ground = read_ground(surface, Window(kept.lattice, 0, rows, columns))
                top, left = rows.start - padded.rows.start, columns.start - padded.columns.start
                place = np.s_[top : top + len(rows), left : left + len(columns)]
                share[place] = ground.share
                weighted[place] = ground.share * np.nan_to_num(ground.rock_equivalent_height)
            advance(len(rows))
    if not share.any():
        raise InputError("The terrain model has no heights, so it has no reference surface.")
    return share, weighted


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


def _filter(heights: Array, padded: Window, kept: Window, degree: int, radius: float) -> Array:
    """Return the filtered heights in the kept window, from the heights in the padded one."""
    from scipy import fft

    distances = np.linspace(0.0, math.radians(radius), _TABLE_STEPS + 1)
    fading = np.cos(np.pi / 2 * distances / distances[-1]) ** 2
    table = legendre.legval(np.cos(distances), 2.0 * np.arange(degree + 1) + 1) * fading
    step = padded.row_step
    is_ring = len(padded.columns) == padded.lattice.column_count
    length = len(padded.columns) if is_ring else fft.next_fast_len(len(padded.columns), real=True)
    spectra = fft.rfft(heights, length)
    latitude = np.radians(padded.row_edges[:-1] + step / 2)
    rows_in_reach, left = math.ceil(radius / step), kept.columns.start - padded.columns.start
    filtered = np.empty((len(kept.rows), len(kept.columns)))
    with progress.task("Filtering the terrain", len(kept.rows)) as advance:
        for place, world_row in enumerate(kept.rows):
            row = world_row - padded.rows.start
            near = slice(max(row - rows_in_reach, 0), row + rows_in_reach + 1)
            reach = min(math.floor(_reach_in_longitude(math.degrees(latitude[row]), radius) / step), length // 2)
            cosine = np.cos(latitude[near])[:, np.newaxis]
            along = np.sin(np.radians(step) * np.arange(reach + 1) / 2) ** 2
            across = np.sin((latitude[near] - latitude[row]) / 2)[:, np.newaxis] ** 2
            distance = 2 * np.arcsin(np.sqrt(np.minimum(across + cosine * math.cos(latitude[row]) * along, 1.0)))
            # The weights are the same to the east and to the west, so one side counts twice and the transform is real.
            weights = np.interp(distance, distances, table) * cosine
            weights[:, 1 : (length + 1) // 2] *= 2
            total = (fft.rfft(weights, length).real * spectra[near]).sum(axis=0)
            filtered[place] = fft.irfft(total, length)[left : left + len(kept.columns)] / weights.sum()
            advance(1)
    return filtered
