"""The gravity field of a global model in spherical harmonics.

Dayoub et al., "The Geoid Geopotential Value for Unification of Vertical Datums", eq. 1 to 3.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from registry.errors import RegistryError
from registry.geodesy.arrays import Array
from registry.geodesy.constants import ROTATION_RATE
from registry.geodesy.ellipsoid import LevelEllipsoid

MAX_DEGREE = 2190
"""The degree to which the tests show the synthesis sound, from pole to pole."""

VARIATION = np.dtype([(name, "<f8") for name in ("shape", "n", "m", "c", "s", "start", "end", "origin", "period")])
"""A term that changes with time. It counts from the epoch ``start`` until just before ``end``. This is stored."""
CONSTANT, TREND, COSINE, SINE = range(4)
"""Its shapes, as functions of the years since ``origin``."""

Vectors = tuple[Array, Array, Array]
"""Geocentric X, Y and Z in metres."""


def count_of(degree: int) -> int:
    return (degree + 1) * (degree + 2) // 2


def index_of(degree: int, n: Any, m: Any) -> Any:
    """The row of a harmonic among those of a field of that degree."""
    return m * (2 * degree + 1 - m) // 2 + n


def _orders(degree: int) -> Iterator[tuple[int, slice]]:
    for m in range(degree + 1):
        yield m, slice(index_of(degree, m, m), index_of(degree, degree, m) + 1)


@dataclass(frozen=True)
class Field:
    """Fully normalised coefficients: ``terms`` has a row of C and S for each harmonic, order by order."""

    gm: float
    radius: float
    degree: int
    terms: Array

    def truncated(self, degree: int | None) -> "Field":
        if degree is None or degree >= self.degree:
            return self
        kept = [self.terms[rows][: degree + 1 - m] for m, rows in _orders(self.degree) if m <= degree]
        return replace(self, degree=degree, terms=np.concatenate(kept))

    def potential(self, points: Vectors) -> Array:
        """The gravitational potential V, in m²/s². Eq. 2."""
        return self.gm / self.radius * self._sum(self.terms, self.degree, points)

    def gravity(self, points: Vectors) -> Array:
        """The length of the gradient of W = V + Φ, in m/s²."""
        x, y, z = (
            self.gm / self.radius**2 * self._sum(self._derivative(axis), self.degree + 1, points) for axis in range(3)
        )
        return np.sqrt((x + ROTATION_RATE**2 * points[0]) ** 2 + (y + ROTATION_RATE**2 * points[1]) ** 2 + z**2)

    def _sum(self, terms: Array, degree: int, points: Vectors) -> Array:
        if self.degree > MAX_DEGREE:
            raise RegistryError(f"Degree {self.degree} is above {MAX_DEGREE}, the highest that is summed soundly.")
        from registry.geodesy.field import synthesis

        return synthesis.series(terms, degree, self.radius, *points)

    def _derivative(self, axis: int) -> Array:
        """The derivative along X, Y or Z is a series of one degree more, and so has no singularity at the poles.

        These are Cunningham's relations between solid harmonics, fully normalised, for C + iS.
        """
        higher = self.degree + 1
        derived = np.zeros(count_of(higher), dtype=np.complex128)
        for m, rows in _orders(self.degree):
            n = np.arange(m, higher, dtype=np.float64)
            scaled = (self.terms[rows, 0] + 1j * (m > 0) * self.terms[rows, 1]) * np.sqrt((2 * n + 1) / (2 * n + 3))
            if axis == 2:
                weights = {m: -np.sqrt((n - m + 1) * (n + m + 1))}
            else:
                up, down = (-1, 1) if axis == 0 else (-1j, -1j)
                weights = {m + 1: up * np.sqrt((n + m + 1) * (n + m + 2) / (2 if m == 0 else 4))}
                if m:
                    weights[m - 1] = down * np.sqrt((n - m + 1) * (n - m + 2) / (2 if m == 1 else 4))
            for order, weight in weights.items():
                derived[index_of(higher, m + 1, order) : index_of(higher, higher, order) + 1] += weight * scaled
        return derived.view(np.float64).reshape(-1, 2)


@dataclass(frozen=True)
class Coefficients:
    """A model as it is published: a static field, and the terms that change with time."""

    static: Field
    variations: NDArray[np.void]

    def span(self) -> tuple[float, float]:
        """The epochs between which every coefficient is defined, but for any gaps."""
        values = self.variations[self.variations["shape"] == CONSTANT]
        rows = np.unique(index_of(self.static.degree, values["n"], values["m"]), return_inverse=True)[1]
        first, last = np.full(len(values), np.inf), np.full(len(values), -np.inf)
        np.minimum.at(first, rows, values["start"])
        np.maximum.at(last, rows, values["end"])
        return float(first[rows].max(initial=-np.inf)), float(last[rows].min(initial=np.inf))

    def at(self, epoch: float | None) -> Field | None:
        """None if some coefficient has no value at that epoch. ICGEM's format, with time in decimal years."""
        if not len(self.variations):
            return self.static
        if epoch is None:
            return None
        every = self.variations
        rows = index_of(self.static.degree, every["n"].astype(np.int64), every["m"].astype(np.int64))
        holds = (every["start"] <= epoch) & (epoch < every["end"])
        if not np.isin(rows, rows[holds & (every["shape"] == CONSTANT)]).all():
            return None
        held = every[holds]
        years = epoch - held["origin"]
        phase = 2 * np.pi * years / held["period"]
        weight = np.choose(held["shape"].astype(np.intp), [np.ones_like(years), years, np.cos(phase), np.sin(phase)])
        terms = self.static.terms.copy()
        np.add.at(terms, rows[holds], np.column_stack([held["c"] * weight, held["s"] * weight]))
        return replace(self.static, terms=terms)


def centrifugal_potential(points: Vectors) -> Array:
    """Φ in m²/s². Eq. 3."""
    return ROTATION_RATE**2 * (points[0] ** 2 + points[1] ** 2) / 2


def normal_field(ellipsoid: LevelEllipsoid) -> Field:
    """The field of a level ellipsoid, to 1e-20. Moritz, "Geodetic Reference System 1980"."""
    degree, a, e2 = 20, ellipsoid.semimajor_axis, ellipsoid.eccentricity_squared
    k = np.arange(1, degree // 2 + 1)
    second = np.sqrt(e2 / (1 - e2))
    q0 = -np.sum(2 * k * (-1.0) ** k * second ** (2 * k + 1) / ((2 * k + 1) * (2 * k + 3)))  # the closed form cancels
    m = ROTATION_RATE**2 * a**3 * np.sqrt(1 - e2) / ellipsoid.gm
    j2 = e2 / 3 * (1 - 2 * m * second / (15 * q0))
    zonal = (-1.0) ** (k + 1) * 3 * e2**k / ((2 * k + 1) * (2 * k + 3)) * (1 - k + 5 * k * j2 / e2)
    terms = np.zeros((count_of(degree), 2))
    terms[0, 0], terms[2 * k, 0] = 1.0, -zonal / np.sqrt(4 * k + 1)
    return Field(ellipsoid.gm, a, degree, terms)
