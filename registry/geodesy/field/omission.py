"""Estimates how far off a height is when it comes from a global model alone.

The rule has the form of Kaula's, in "Theory of Satellite Geodesy", by which the geoid above degree n is about 64 m / n.
That is a global average, and it is 2 to 3 times too small at the stations of the SIRGAS region for the degrees from 60
to 500. So the constants here are measured at those stations. docs/global-models.md has the measurements.
"""

import math

from registry.geodesy.constants import EARTH_RADIUS, KAULA

_SCALE = 180.0
"""This is in metres, and takes the place of Kaula's 64 m."""
_DEGREE_SHIFT = 8
"""This keeps the rule from overstating the lowest degrees, where Kaula's own constant holds."""
_BEYOND_ANY_DEGREE = 0.35
"""The whole of EGM2008 differs from QGeoidCOL2023 by this many metres rms, at 71 stations in Colombia."""
_LEFT_BY_TERRAIN = 0.6
"""Residual terrain leaves 0.45 of Kaula's figure at degree 360 in Auvergne, and 0.6 in New Mexico."""

LONG_WAVE_ERROR = 0.03
"""The long waves of a global model of the GRACE and GOCE missions are off by about this many metres.

Two good models can differ by as much over a whole region.
"""


def truncation_error(degree: int) -> float:
    """Return what a global model loses when it is cut at a degree, as a height in metres rms.

    This is fitted to EGM2008, whole minus cut, at the 587 stations of SIRGAS2022. It is within a factor of 1.8 of their
    rms from degree 2 to 720. Above that it is larger than their rms, as EGM2008 itself lacks detail in the region.
    """
    return _SCALE / (degree + _DEGREE_SHIFT)


def expected_omission(degree: int) -> float:
    """Return the error to expect of a height from a global model that ends at a degree, in metres rms.

    It has two independent parts: the :func:`truncation_error`, and 0.35 m that remain even at degree 2190. The second
    part was measured in Colombia, and includes the errors of both models that were compared there.

    The figure is an order of size for the SIRGAS region. It is not the sigma of a station, and it is not a bound. Above
    1,500 m the first part is up to twice its rms at all stations, and the worst station is 2 to 8 times that rms. In
    flat and well surveyed land the figure is far too large: in Uruguay, degree 2190 is within 2 cm of Guide 06.
    """
    return math.hypot(truncation_error(degree), _BEYOND_ANY_DEGREE)


def omission_after_terrain(degree: int) -> float:
    """Return what a global model that ends at a degree still lacks with its residual terrain, in metres rms.

    It holds where the global model had good gravity. Stored results are replayed through this function.
    """
    return _LEFT_BY_TERRAIN * KAULA * EARTH_RADIUS / degree


def sigma_after_cut(sigma: float, degree: int, whole_degree: int | None = None) -> float:
    """Return the sigma in metres of a model that had ``sigma`` up to ``whole_degree``, and is cut at ``degree``.

    The degrees that are cut off are taken as an independent error, of the size that :func:`truncation_error` gives
    them. With no ``whole_degree``, all degrees above the cut count. Stored results are replayed through this function,
    so it and the constants of the truncation error must stay as they are.
    """
    already_omitted = 0.0 if whole_degree is None else truncation_error(whole_degree)
    return math.sqrt(sigma**2 + truncation_error(degree) ** 2 - already_omitted**2)
