"""Gives the gravity field of a global model in spherical harmonics.

Equation numbers are those of Dayoub et al., "The Geoid Geopotential Value for Unification of Vertical Datums".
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
"""The tests show that the synthesis is sound up to this degree, from pole to pole."""

VARIATION = np.dtype([(name, "<f8") for name in ("shape", "n", "m", "c", "s", "start", "end", "origin", "period")])
"""This is the stored layout of a term that changes with time. The term counts from ``start`` until just before ``end``.

Epochs are decimal years, and ``period`` is in years.
"""
CONSTANT, TREND, COSINE, SINE = range(4)
"""These are the shapes that such a term can have, as functions of the years since its ``origin``."""

Vectors = tuple[Array, Array, Array]
"""These are geocentric X, Y and Z in metres."""

_NORMAL_FIELD_DEGREE = 20
"""The normal field's coefficients above this degree are under 1e-20."""


def harmonic_count(degree: int) -> int:
    """Return how many harmonics (n, m) a field of that degree has."""
    return (degree + 1) * (degree + 2) // 2


def harmonic_row(degree: int, n: Any, m: Any) -> Any:
    """Return the row of the harmonic (n, m) in the ``terms`` of a field of that degree. n and m may be arrays."""
    return m * (2 * degree + 1 - m) // 2 + n


def _orders(degree: int) -> Iterator[tuple[int, slice]]:
    """Yield each order, with its rows in the ``terms`` of a field of that degree."""
    for m in range(degree + 1):
        yield m, slice(harmonic_row(degree, m, m), harmonic_row(degree, degree, m) + 1)


@dataclass(frozen=True)
class Field:
    """Holds the fully normalised coefficients of a gravitational field at one epoch."""

    gm: float
    """The model's geocentric gravitational constant is in m³/s²."""
    radius: float
    """The model's reference radius a is in metres."""
    degree: int
    terms: Array
    """There is a row of C and S for each harmonic, order by order: see :func:`harmonic_row`."""

    def truncated(self, degree: int | None) -> "Field":
        """Return the field without the harmonics above a degree. With None, return it whole."""
        if degree is None or degree >= self.degree:
            return self
        kept = [self.terms[rows][: degree + 1 - m] for m, rows in _orders(self.degree) if m <= degree]
        return replace(self, degree=degree, terms=np.concatenate(kept))

    def potential(self, points: Vectors) -> Array:
        """Return the gravitational potential V in m²/s², in the model's tide system.

        This is eq. 2. It holds outside the masses, at any latitude. A degree above ``MAX_DEGREE`` is refused.
        """
        return self.gm / self.radius * self._sum(self.terms, self.degree, points)

    def gravity(self, points: Vectors) -> Array:
        """Return gravity in m/s²: the length of the gradient of W = V + Φ (eq. 1). It holds wherever V does."""
        x, y, _ = points
        gx = self._attraction("x", points) + ROTATION_RATE**2 * x
        gy = self._attraction("y", points) + ROTATION_RATE**2 * y
        gz = self._attraction("z", points)
        return np.sqrt(gx**2 + gy**2 + gz**2)

    def _attraction(self, axis: str, points: Vectors) -> Array:
        """Return the derivative of V along the axis "x", "y" or "z", in m/s²."""
        return self.gm / self.radius**2 * self._sum(self._derivative_terms(axis), self.degree + 1, points)

    def _sum(self, terms: Array, degree: int, points: Vectors) -> Array:
        if self.degree > MAX_DEGREE:
            raise RegistryError(f"Degree {self.degree} is above {MAX_DEGREE}, the highest that is summed soundly.")
        from registry.geodesy.field import synthesis

        return synthesis.sum_series(terms, degree, self.radius, *points)

    def _derivative_terms(self, axis: str) -> Array:
        """Return the coefficients of the derivative along an axis.

        The derivative is a series of one degree more, and so it has no singularity at the poles.
        """
        higher = self.degree + 1
        derivative = np.zeros(harmonic_count(higher), dtype=np.complex128)
        for m, rows in _orders(self.degree):
            n = np.arange(m, higher, dtype=np.float64)
            c = self.terms[rows, 0]
            s = self.terms[rows, 1] if m > 0 else 0.0  # Order 0 has no sine term.
            scaled = (c + 1j * s) * np.sqrt((2 * n + 1) / (2 * n + 3))
            for order, weight in _derivative_weights(axis, n, m).items():
                one_degree_up = slice(harmonic_row(higher, m + 1, order), harmonic_row(higher, higher, order) + 1)
                derivative[one_degree_up] += weight * scaled
        return derivative.view(np.float64).reshape(-1, 2)  # The real part is C, and the imaginary part is S.


def _derivative_weights(axis: str, n: Array, m: int) -> dict[int, NDArray[Any]]:
    """Return the orders of degree n + 1 that the derivative of the harmonics (n, m) has, each with its weights.

    These are Cunningham's relations between solid harmonics, fully normalised, for C + iS.
    """
    if axis == "z":
        return {m: -np.sqrt((n - m + 1) * (n + m + 1))}
    up, down = (-1, 1) if axis == "x" else (-1j, -1j)
    # Order 0 is normalised with another factor than the rest, so a step from it or to it has 2 in place of 4.
    weights = {m + 1: up * np.sqrt((n + m + 1) * (n + m + 2) / (2 if m == 0 else 4))}
    if m > 0:
        weights[m - 1] = down * np.sqrt((n - m + 1) * (n - m + 2) / (2 if m == 1 else 4))
    return weights


@dataclass(frozen=True)
class Coefficients:
    """Holds a model as it is published: a static field, and the terms that change with time."""

    static: Field
    variations: NDArray[np.void]
    """Its rows have the layout ``VARIATION``."""

    def span(self) -> tuple[float, float]:
        """Return the decimal years between which every coefficient is defined. There may be gaps between them."""
        constants = self.variations[self.variations["shape"] == CONSTANT]
        _, harmonic = np.unique(harmonic_row(self.static.degree, constants["n"], constants["m"]), return_inverse=True)
        first_start = np.full(len(constants), np.inf)
        last_end = np.full(len(constants), -np.inf)
        np.minimum.at(first_start, harmonic, constants["start"])
        np.maximum.at(last_end, harmonic, constants["end"])
        return float(first_start[harmonic].max(initial=-np.inf)), float(last_end[harmonic].min(initial=np.inf))

    def at(self, epoch: float | None) -> Field | None:
        """Return the field at a decimal year, or None if some coefficient has no value then.

        As in ICGEM's format, a coefficient is the sum of a constant, a trend and periodic terms. A static model needs
        no epoch.
        """
        variations = self.variations
        if len(variations) == 0:
            return self.static
        if epoch is None:
            return None
        rows = harmonic_row(self.static.degree, variations["n"].astype(np.int64), variations["m"].astype(np.int64))
        in_force = (variations["start"] <= epoch) & (epoch < variations["end"])
        defined_rows = rows[in_force & (variations["shape"] == CONSTANT)]
        if not np.isin(rows, defined_rows).all():
            return None
        terms = self.static.terms.copy()
        np.add.at(terms, rows[in_force], _variations_at(variations[in_force], epoch))
        return replace(self.static, terms=terms)


def _variations_at(variations: NDArray[np.void], epoch: float) -> Array:
    """Return what each variation adds to its C and S at an epoch."""
    years = epoch - variations["origin"]
    phase = 2 * np.pi * years / variations["period"]
    shape = variations["shape"]
    weight = np.select([shape == TREND, shape == COSINE, shape == SINE], [years, np.cos(phase), np.sin(phase)], 1.0)
    return np.column_stack([variations["c"] * weight, variations["s"] * weight])


def centrifugal_potential(points: Vectors) -> Array:
    """Return the centrifugal potential Φ in m²/s², for points that turn with the Earth. This is eq. 3."""
    x, y, _ = points
    return ROTATION_RATE**2 * (x**2 + y**2) / 2


def normal_field(ellipsoid: LevelEllipsoid) -> Field:
    """Return the gravitational field of a level ellipsoid, which has only even zonal harmonics.

    The formulas are those of Moritz, "Geodetic Reference System 1980". The series is complete to 1e-20, and holds on
    the ellipsoid and above it.
    """
    a, e2 = ellipsoid.semimajor_axis, ellipsoid.eccentricity_squared
    k = np.arange(1, _NORMAL_FIELD_DEGREE // 2 + 1)
    e_prime = np.sqrt(e2 / (1 - e2))  # This is the second eccentricity.
    # q0 is summed as a series, because its closed form loses digits by cancellation.
    q0 = -np.sum(2 * k * (-1.0) ** k * e_prime ** (2 * k + 1) / ((2 * k + 1) * (2 * k + 3)))
    m = ROTATION_RATE**2 * a**3 * np.sqrt(1 - e2) / ellipsoid.gm
    j2 = e2 / 3 * (1 - 2 * m * e_prime / (15 * q0))
    j2k = (-1.0) ** (k + 1) * 3 * e2**k / ((2 * k + 1) * (2 * k + 3)) * (1 - k + 5 * k * j2 / e2)

    terms = np.zeros((harmonic_count(_NORMAL_FIELD_DEGREE), 2))
    terms[0, 0] = 1.0
    terms[2 * k, 0] = -j2k / np.sqrt(4 * k + 1)
    return Field(ellipsoid.gm, a, _NORMAL_FIELD_DEGREE, terms)
