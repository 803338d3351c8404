"""Filters values on the sphere, so that they keep every degree up to a given one and no other.

The values are convolved with the kernel of those degrees. The kernel is faded out at 12 of the shortest waves, so the
filter falls from 0.9 to 0.1 within 5% of the degree on each side. Each parallel has its own weights, and the sum along
it is made with Fourier's transform.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.polynomial import legendre

from registry import progress
from registry.geodesy.arrays import Array
from registry.geodesy.terrain.surface import Cells, Layer, Surface, SurfaceInMemory
from registry.geodesy.terrain.windows import Ground, Window, read_ground

_CELLS_IN_WAVE = 6
"""The shortest wave has so many cells. Cubic convolution then gives it within 2% of its height."""
_WAVES_IN_KERNEL = 12
_WAVES_AROUND = 3
_MARGIN = 4
"""The surface reaches so many cells beyond the terrain model, for the interpolation at its edge."""
_READ_CELLS = 128
_TABLE_STEPS = 8192


class LowPass:
    """Is the filter of a degree for the area of some layers.

    It takes values in the window ``padded``, and gives them in a smaller one: in ``kept``, which holds the layers, or
    in ``surroundings``, which reaches a few waves further.
    """

    def __init__(self, layers: Sequence[Layer], degree: int) -> None:
        world_columns = _CELLS_IN_WAVE * max(degree, 1)
        step = 360 / world_columns
        self.degree = degree
        self.radius = min(_WAVES_IN_KERNEL * _CELLS_IN_WAVE * step, 180.0)
        self.kept = _extent(layers, Layer(-90.0, -180.0, step, step, world_columns // 2, world_columns))
        self.surroundings = _widen(self.kept, _WAVES_AROUND * _CELLS_IN_WAVE * step)
        self.padded = _widen(self.surroundings, self.radius)

    def zeros(self) -> Array:
        """Return a zero for each cell of the padded window."""
        return np.zeros((len(self.padded.rows), len(self.padded.columns)))

    def place_of(self, window: Window) -> tuple[slice, slice]:
        """Return where a window lies in an array of the padded one."""
        top, left = window.rows.start - self.padded.rows.start, window.columns.start - self.padded.columns.start
        return slice(top, top + len(window.rows)), slice(left, left + len(window.columns))

    def read(self, surface: Surface) -> Iterator[tuple[Window, Ground]]:
        """Yield the ground in the kept window, a part at a time."""
        kept = self.kept
        with progress.task("Reading the terrain", len(kept.rows)) as advance:
            for row in range(0, len(kept.rows), _READ_CELLS):
                rows = kept.rows[row : row + _READ_CELLS]
                for column in range(0, len(kept.columns), _READ_CELLS):
                    window = Window(kept.lattice, 0, rows, kept.columns[column : column + _READ_CELLS])
                    yield window, read_ground(surface, window)
                advance(len(rows))

    def apply(self, values: Array, window: Window) -> Array:
        """Return the filtered values in a window, from the values in the padded one."""
        return _filter(values, self.padded, window, self.degree, self.radius)

    def surface_of(self, values: Array) -> SurfaceInMemory:
        """Return the filtered values as a surface over the kept window."""
        kept = self.kept
        west = (kept.column_edges[0] + 180) % 360 - 180
        steps = kept.row_step, kept.column_step
        layer = Layer(float(kept.row_edges[0]), float(west), *steps, len(kept.rows), len(kept.columns))
        return SurfaceInMemory((layer, Cells.of(self.apply(values, kept).astype(np.float32))))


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
