"""Holds Stokes's function, and makes the tables of it that ``quadrature`` reads.

Kernels are pure numbers, and functions of s = sin(ψ/2), where ψ is the spherical distance. ``degree`` is the last one
that is taken out of a kernel: 1 leaves Stokes's own, and more gives the residual kernel.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre

from registry.geodesy.arrays import Array

_TABLE_STEPS = 2**17
_LEAST_S = 1e-30
"""This stands for s = 0, where a kernel is infinite but s times the kernel is not."""
_SAMPLES_PER_DEGREE = 8
"""Over half a circle, this gives 16 samples to each wave of the highest degree."""
_LEAST_SAMPLES = 200


def stokes_kernel(s: Array) -> Array:
    """Return Stokes's function S(ψ), a pure number, for 0 < s ≤ 1. It is infinite at s = 0.

    The source is Heiskanen and Moritz, "Physical Geodesy", eq. 2-164.
    """
    cos_psi = 1 - 2 * s**2
    return 1 / s - 6 * s + 1 - 5 * cos_psi - 3 * cos_psi * np.log(s + s**2)


def far_table(degree: int, blend: float) -> Array:
    """Return the table of the kernel's smooth far part: S(ψ) erf(2s/blend), minus the degrees from 2 to ``degree``.

    ``blend`` is the width in radians over which the near part, which ``stokes_near`` integrates, dies away.
    """
    from scipy.special import erf

    return _tabulate(lambda s: stokes_kernel(s) * erf(2 * s / blend), _low_degrees(degree))


@lru_cache(maxsize=2)
def edge_table(degree: int) -> Array:
    """Return the table of the kernel along a zone's edge: the integral of S(ψ) sin ψ from 0 to ψ, over sin²ψ.

    The degrees from 2 to ``degree`` are taken out of S. For a Legendre polynomial Pn, that expression is the
    derivative of Pn over n (n + 1).
    """
    n = np.arange(degree + 1).clip(min=1)  # Degree 0 has no term, and must not divide by zero.
    return _tabulate(_edge_kernel, legendre.legder(_low_degrees(degree) / (n * (n + 1))))


def _edge_kernel(s: Array) -> Array:
    """Return the integral of S(ψ) sin ψ from 0 to ψ, over sin²ψ."""
    return (2 + 3 * s) / (2 * s * (1 + s)) - 7 / 4 - 3 / 2 * np.log(s + s**2)


def _low_degrees(degree: int) -> Array:
    """Return the coefficients of the Legendre series of S(ψ), from degree 0 to ``degree``."""
    n = np.arange(2, degree + 1)
    return np.concatenate([[0.0, 0.0], (2 * n + 1) / (n - 1)])


def _tabulate(kernel: Callable[[Array], Array], removed_series: Array) -> Array:
    """Return s × (a kernel minus a Legendre series) at even steps from s = 0 to one step past s = 1.

    The series is slow to sum, so it is summed at fewer angles and then interpolated.
    """
    from scipy.interpolate import make_interp_spline

    s = np.clip(np.arange(_TABLE_STEPS + 2) / _TABLE_STEPS, _LEAST_S, 1)
    angles = np.linspace(0, np.pi, _SAMPLES_PER_DEGREE * len(removed_series) + _LEAST_SAMPLES)
    series_at = make_interp_spline(angles, legendre.legval(np.cos(angles), removed_series), k=5)
    return np.asarray(s * (kernel(s) - series_at(2 * np.arcsin(s))))
