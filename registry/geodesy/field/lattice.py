"""Gives a global model's potential and gravity at very many points, by interpolation in a lattice.

The lattice holds the disturbing potential T against GRS80. It is built one band of latitude at a time, and only on the
parallels that some point needs. A parallel costs about as much as one point does, because its lumped coefficients go
through an FFT: see Colombo, "Numerical Methods for Harmonic Analysis on the Sphere". Along the ellipsoid's normal, T is
a polynomial through a few levels, and gravity follows from its derivative.

For EGM2008 to degree 2190, the values are within 0.05 mGal and 0.005 m²/s² of the direct sum.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.polynomial import chebyshev

from registry.errors import RegistryError
from registry.geodesy.arrays import Array, Index
from registry.geodesy.ellipsoid import GRS80, to_cartesian
from registry.geodesy.field import harmonics
from registry.geodesy.field.harmonics import Field, Vectors

_NODES_IN_A_WAVE = 7
"""The lattice has this many nodes along the shortest wave of the model."""
_LEAST_DEGREE = 90
"""A model of lower degree gets the lattice of this one."""
_STENCIL = 8
"""Lagrange's polynomial goes through this many nodes along a parallel, and as many along a meridian."""
_ROWS_BEFORE = _STENCIL // 2 - 1
_ROWS_IN_BAND = 40
_VERTICAL_TOLERANCE = 1e-3
"""There are enough levels to give the vertical derivative of the highest degree within this part of itself."""
_POINTS_AT_ONCE = 50_000
_PARALLELS_FOR_A_POINT = 3
"""A point that is summed directly costs about as much as this many parallels at one level."""

_NORMAL_FIELD = harmonics.normal_field(GRS80)


class Verticals(Protocol):
    """Gives a model's field along the ellipsoid's normals through some places."""

    def potential(self, h: Array) -> Array:
        """Return W = V + Φ in m²/s², at an ellipsoidal height in metres over each place."""

    def gravity(self, h: Array) -> Array:
        """Return gravity in m/s², at an ellipsoidal height in metres over each place."""


@dataclass(frozen=True)
class SummedVerticals:
    """Sums the series at each point."""

    field: Field
    latitude: Array
    longitude: Array

    def potential(self, h: Array) -> Array:
        """Return W = V + Φ in m²/s²."""
        points = self._points(h)
        return self.field.potential(points) + harmonics.centrifugal_potential(points)

    def gravity(self, h: Array) -> Array:
        """Return gravity in m/s²."""
        return self.field.gravity(self._points(h))

    def _points(self, h: Array) -> Vectors:
        return to_cartesian(self.latitude, self.longitude, h)


@dataclass(frozen=True)
class _InterpolatedVerticals:
    """Holds T and its two horizontal derivatives over each place, as series of Chebyshev's polynomials in height."""

    normal: SummedVerticals
    middle: float
    half_range: float
    disturbing: Array
    northward: Array
    eastward: Array

    def potential(self, h: Array) -> Array:
        return self.normal.potential(h) + self._at(h, self.disturbing)

    def gravity(self, h: Array) -> Array:
        upward = np.asarray(chebyshev.chebder(self.disturbing) / self.half_range, dtype=np.float64)
        downward = self.normal.gravity(h) - self._at(h, upward)
        return np.sqrt(downward**2 + self._at(h, self.northward) ** 2 + self._at(h, self.eastward) ** 2)

    def _at(self, h: Array, series: Array) -> Array:
        return np.asarray(chebyshev.chebval((h - self.middle) / self.half_range, series, tensor=False))


def verticals_of(
    field: Field, latitude: Array, longitude: Array, height: Array, margin: float
) -> Iterator[tuple[Index, Verticals]]:
    """Yield the indices of some of the points, with the field over them, until every point has had its turn.

    The field holds within ``margin`` metres of each point's ``height``, and the margin must be above zero. Where a band
    of latitude has few points, they are summed directly.
    """
    from scipy.fft import next_fast_len

    if field.degree > harmonics.MAX_DEGREE:
        raise RegistryError(
            f"Degree {field.degree} is above {harmonics.MAX_DEGREE}, the highest that is summed soundly."
        )
    step = 180 / next_fast_len(_NODES_IN_A_WAVE * max(field.degree, _LEAST_DEGREE) // 2, real=True)
    disturbing = _without_normal_field(field)
    bands = (_row_numbers(latitude, step) // _ROWS_IN_BAND).astype(np.int16)
    in_order = np.argsort(bands, kind="stable")
    left_over = [np.empty(0, dtype=np.intp)]
    for points in np.split(in_order, np.flatnonzero(np.diff(bands[in_order])) + 1) if len(bands) else []:
        low, high = height[points].min() - margin, height[points].max() + margin
        rows_below = np.unique(np.floor(_row_numbers(latitude[points], step)))
        rows = np.unique(rows_below[:, None] + np.arange(_STENCIL) - _ROWS_BEFORE)
        level_count = _level_count(disturbing.degree, high - low)
        if len(rows) * level_count > _PARALLELS_FOR_A_POINT * len(points):
            left_over.append(points)
            continue
        band = _Band(disturbing, step, rows, low, high, level_count)
        for part in _in_parts(points):
            yield part, band.verticals(latitude[part], longitude[part])
    for part in _in_parts(np.concatenate(left_over)):
        yield part, SummedVerticals(field, latitude[part], longitude[part])


class _Band:
    """Holds T on some whole parallels, at levels between two heights."""

    def __init__(self, disturbing: Field, step: float, rows: Array, low: float, high: float, level_count: int) -> None:
        self.step = step
        self.rows = rows
        self.latitudes = (rows + 0.5) * step
        self.middle, self.half_range = (low + high) / 2, (high - low) / 2
        levels = chebyshev.chebpts1(level_count)
        self.series_from_levels = np.linalg.inv(chebyshev.chebvander(levels, level_count - 1))
        heights = self.middle + self.half_range * levels
        self.nodes = _potential_on_parallels(disturbing, self.latitudes, heights, round(360 / step))

    def verticals(self, latitude: Array, longitude: Array) -> Verticals:
        from registry.geodesy.field.lattice_kernels import interpolate

        row, north = np.divmod(_row_numbers(latitude, self.step), 1)
        column, east = np.divmod(longitude / self.step, 1)
        row_below, column_before = np.searchsorted(self.rows, row), column.astype(np.intp)

        def series(row_weights: Array, column_weights: Array) -> Array:
            before = row_weights.shape[1] // 2 - 1
            at_levels = interpolate(self.nodes, row_below - before, column_before - before, row_weights, column_weights)
            return np.asarray(self.series_from_levels @ at_levels.T)

        # The horizontal derivatives change gravity by 0.1 mGal at most, so the four nearest nodes are enough for them.
        difference = np.tile([-1.0, 1.0], (len(row), 1)) / (GRS80.semimajor_axis * np.radians(self.step))
        cosines = np.cos(np.radians(self.latitudes[row_below[:, None] + np.arange(2)]))
        return _InterpolatedVerticals(
            SummedVerticals(_NORMAL_FIELD, latitude, longitude),
            self.middle,
            self.half_range,
            disturbing=series(_lagrange_weights(north), _lagrange_weights(east)),
            northward=series(difference, np.column_stack([1 - east, east])),
            eastward=series(np.column_stack([1 - north, north]) / cosines, difference),
        )


def _row_numbers(latitude: Array, step: float) -> Array:
    """Return latitudes in rows of the lattice. The rows lie half a step from the equator, so that none is at a pole."""
    return latitude / step - 0.5


def _in_parts(points: Index) -> list[Index]:
    return [points[start : start + _POINTS_AT_ONCE] for start in range(0, len(points), _POINTS_AT_ONCE)]


def _level_count(degree: int, height_range: float) -> int:
    """Return how many levels a range of heights in metres needs.

    Over half the range, a harmonic falls by the factor exp(x). The first term that a series of K of Chebyshev's
    polynomials lacks is then 2 (x/2)ᴷ / K!, and its derivative is at most K² times that.
    """
    x = degree * height_range / 2 / GRS80.semimajor_axis
    count = 3
    while 2 * (x / 2) ** count / math.factorial(count) * count**2 > _VERTICAL_TOLERANCE * x:
        count += 1
    return count


def _lagrange_weights(fraction: Array) -> Array:
    """Return the weights of the stencil's nodes, for points that lie by a fraction of a step into its middle cell."""
    nodes = np.arange(_STENCIL, dtype=np.float64) - _ROWS_BEFORE
    return np.asarray(np.vander(fraction, _STENCIL) @ np.linalg.inv(np.vander(nodes)))


def _without_normal_field(field: Field) -> Field:
    """Return the coefficients of T: the field minus that of GRS80, with the field's own GM and radius."""
    degree = max(field.degree, _NORMAL_FIELD.degree)
    terms = np.zeros((harmonics.harmonic_count(degree), 2))
    for m in range(field.degree + 1):
        count = field.degree + 1 - m
        own_start, start = harmonics.harmonic_row(field.degree, m, m), harmonics.harmonic_row(degree, m, m)
        terms[start : start + count] = field.terms[own_start : own_start + count]
    n = np.arange(_NORMAL_FIELD.degree + 1)
    terms[n, 0] -= _NORMAL_FIELD.terms[n, 0] * _NORMAL_FIELD.gm / field.gm * (_NORMAL_FIELD.radius / field.radius) ** n
    return replace(field, degree=degree, terms=terms)


def _potential_on_parallels(field: Field, latitudes: Array, heights: Array, column_count: int) -> Array:
    """Return the field's potential in m²/s² by parallel, column and height. The columns start at longitude 0."""
    from scipy.fft import irfft

    from registry.geodesy.field.compiling import thread_pool
    from registry.geodesy.field.lattice_kernels import lump_share
    from registry.geodesy.field.recursion import SHARES

    latitude, height = (values.ravel() for values in np.meshgrid(latitudes, heights, indexing="ij"))
    from_axis, _, z = to_cartesian(latitude, np.zeros_like(latitude), height)
    r = np.hypot(from_axis, z)
    places = np.array([field.radius / r, z / r, np.abs(from_axis) / r, np.ones_like(r), np.zeros_like(r)])
    lumped = np.zeros((field.degree + 1, 2, len(r)))
    with thread_pool() as pool:
        list(pool.map(lambda share: lump_share(field.terms, field.degree, share, places, lumped), range(SHARES)))
    lumped[0, 0] += field.terms[0, 0]
    lumped[1:] /= 2  # The inverse FFT counts every order but 0 twice.
    lumped[1::2] *= np.sign(from_axis)  # A parallel beyond a pole is turned by half a circle.
    lumped *= field.gm / r

    by_parallel = lumped.reshape(field.degree + 1, 2, len(latitudes), len(heights))
    nodes = np.empty((len(latitudes), column_count, len(heights)))
    for row in range(len(latitudes)):
        spectrum = by_parallel[:, 0, row] - 1j * by_parallel[:, 1, row]
        nodes[row] = irfft(spectrum, column_count, axis=0, norm="forward")
    return nodes
