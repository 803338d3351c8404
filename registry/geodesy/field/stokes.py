"""Stokes's integral: of gravity anomalies on a grid, and of a constant over a datum's zone.

Sánchez and Sideris, "Vertical Datum Unification for the International Height Reference System (IHRS)". ``degree`` is
the last one taken out of the kernel: 1 leaves Stokes's own, and more gives the residual kernel.

The sphere is that of geocentric directions, with the ellipsoid's radius at the point. That keeps distances near the
point true, which a mean sphere gets wrong by up to 0.6%.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre

from registry import progress
from registry.geodesy.arrays import Array
from registry.geodesy.ellipsoid import GRS80, directions, geocentric_radius
from registry.geodesy.interpolation import Grid

Zone = Sequence[Sequence[Array]]
"""Polygons as in GeoJSON: each an outer ring and its holes, in rows of longitude and latitude."""

_TABLE_STEPS = 2**17
_BLEND = 1.5
"""The width, in grid steps, over which the kernel passes from its near part to its far one."""
_MARGIN = 16  # nodes around a grid, over which a spline's end effects die away


def stokes_kernel(s: Array) -> Array:
    """S(ψ), for s = sin(ψ/2). Heiskanen and Moritz, "Physical Geodesy", eq. 2-164."""
    cosine = 1 - 2 * s**2
    return 1 / s - 6 * s + 1 - 5 * cosine - 3 * cosine * np.log(s + s**2)


def _cap_kernel(s: Array) -> Array:
    """The integral of S(ψ) sin ψ from 0 to ψ, over sin²ψ."""
    return (2 + 3 * s) / (2 * s * (1 + s)) - 7 / 4 - 3 / 2 * np.log(s + s**2)


def _table(whole: Callable[[Array], Array], removed: Array) -> Array:
    """s times (a kernel minus a Legendre series). The series is summed at 16 points a wave, and then interpolated."""
    from scipy.interpolate import make_interp_spline

    s = np.clip(np.arange(_TABLE_STEPS + 2) / _TABLE_STEPS, 1e-30, 1)
    angles = np.linspace(0, np.pi, 8 * len(removed) + 200)
    series = make_interp_spline(angles, legendre.legval(np.cos(angles), removed), k=5)
    return np.asarray(s * (whole(s) - series(2 * np.arcsin(s))))


def _low_degrees(degree: int) -> Array:
    n = np.arange(2, degree + 1)
    return np.concatenate([[0.0, 0.0], (2 * n + 1) / (n - 1)])


@lru_cache(maxsize=2)
def _edge_table(degree: int) -> Array:
    n = np.arange(degree + 1).clip(1)
    return _table(_cap_kernel, legendre.legder(_low_degrees(degree) / (n * (n + 1))))


def zone_coefficient(zone: Zone, latitude: Array, longitude: Array, degree: int) -> Array:
    """f = (1/2π) ∬ S(ψ) dσ over a zone, at points inside or outside it.

    The integral over distance is known in closed form, so only one along the zone's edge is left. Edges are straight
    in longitude and latitude.
    """
    from registry.geodesy.field.quadrature import weighted_sum

    step, nodes, moments = min(0.05, 10 / degree), [], []
    for polygon in zone:
        for number, ring in enumerate(polygon):
            pieces = np.ceil(np.abs(np.diff(ring, axis=0)).max(axis=1) / step).clip(1).astype(np.intp)
            corners = np.append(0, np.cumsum(pieces))
            halves = np.arange(2 * corners[-1] + 1) / 2
            along = directions(np.interp(halves, corners, ring[:, 1]), np.interp(halves, corners, ring[:, 0]))
            anticlockwise = np.sum(ring[:-1, 0] * ring[1:, 1] - ring[1:, 0] * ring[:-1, 1]) > 0
            nodes.append(along[:, 1::2])
            moments.append(
                np.cross(along[:, :-1:2], along[:, 2::2], axis=0) * (1 if anticlockwise == (not number) else -1)
            )
    weights = np.pad(np.hstack(moments), ((1, 0), (0, 0))) / (2 * np.pi)
    return weighted_sum(directions(latitude, longitude), np.hstack(nodes), weights, _edge_table(degree))


def disturbing_potential(anomalies: Grid, latitude: Array, longitude: Array, degree: int) -> Array:
    """T = (R/4π) ∬ Δg S(ψ) dσ in m²/s², from point values in m/s². Nodata and all beyond the grid count as zero.

    The kernel is split with an error function. Its far part is smooth, so a sum over the nodes integrates it exactly.
    Its near part has the singularity, and is integrated in rings over a spline through the nodes.
    """
    from scipy.special import erf

    from registry.geodesy.field.quadrature import weighted_sum

    blend = _BLEND * np.radians(max(anomalies.row_step, anomalies.column_step))
    table = _table(lambda s: stokes_kernel(s) * erf(2 * s / blend), _low_degrees(degree))
    values = np.nan_to_num(anomalies.values[:, : anomalies.period].astype(np.float64))
    rows = anomalies.south + anomalies.row_step * np.arange(len(values))
    values *= _flattening_factor(rows, degree)[:, None]
    areas = _row_weights(rows, anomalies.row_step) * np.radians(anomalies.column_step)

    points = directions(latitude, longitude)
    total: Array = _near_part(anomalies, values, points, longitude, blend)
    with progress.task("Integrating anomalies", len(rows)) as done:
        for band in np.array_split(np.arange(len(rows)), min(len(rows), values.size // 2**18 + 1)):
            row, column = np.nonzero(values[band])
            row += band[0]
            nodes = directions(rows[row], anomalies.west + anomalies.column_step * column)
            weights = np.pad([values[row, column] * areas[row]], ((0, 3), (0, 0)))
            total += weighted_sum(points, nodes, weights, table)
            done(len(band))
    total *= geocentric_radius(latitude, 0 * latitude) / (4 * np.pi) / _flattening_factor(latitude, degree)
    return np.asarray(total)


def _flattening_factor(latitude: Array, degree: int) -> Array:
    """On the ellipsoid a harmonic grows towards the poles as r⁻ⁿ, which smears it over the degrees next to it.

    The residual kernel would cut off the part that lands under its last degree: a centimetre at degree 180. So that
    growth is taken out before the integral, and put back after it.
    """
    return (geocentric_radius(latitude, 0 * latitude) / GRS80.semimajor_axis) ** (degree - 1)


def _row_weights(rows: Array, step: float) -> Array:
    """The trapezoidal rule in geocentric latitude, with Euler and Maclaurin's correction next to a pole."""
    edges = (np.append(rows, rows[-1] + step) - step / 2).clip(-90, 90)
    weights: Array = np.diff(directions(edges, 0 * edges)[2])
    for end in (0, -1):
        if (gap := max(0.0, 90 - abs(rows[end])) / step) < 0.51:
            weights[end] *= (gap + (gap * gap - gap + 1 / 6) / 2) / ((gap + 0.5) ** 2 / 2)
    return weights


def _near_part(grid: Grid, values: Array, points: Array, longitude: Array, blend: float) -> Array:
    from scipy.ndimage import map_coordinates, spline_filter
    from scipy.special import erfc

    padded = np.pad(values, ((_MARGIN, _MARGIN), (0, 0)))
    for side, edge in ((padded, grid.south), (padded[::-1], -grid.north)):
        if grid.period and (gap := (edge + 90) / grid.row_step) < 0.51:  # the grid goes on over the pole
            mirrored = side[_MARGIN + (gap < 0.25) :][:_MARGIN]
            side[:_MARGIN] = np.roll(mirrored[::-1], grid.period // 2, axis=1)
    padded = np.pad(padded, ((0, 0), (_MARGIN, _MARGIN)), "wrap" if grid.period else "constant")
    spline = spline_filter(padded, order=5)

    reach = min(3.5 * blend, np.pi)
    nodes, widths = legendre.leggauss(20)
    psi, azimuth = reach * (nodes + 1) / 2, np.arange(24) * 2 * np.pi / 24
    s = np.sin(psi / 2)
    rings = stokes_kernel(s) * erfc(2 * s / blend) * np.sin(psi) * widths * reach * np.pi / len(azimuth)
    around = np.array(
        np.broadcast_arrays(np.cos(psi)[:, None], *(np.outer(np.sin(psi), f(azimuth)) for f in (np.cos, np.sin)))
    )

    east = np.array([-np.sin(np.radians(longitude)), np.cos(np.radians(longitude)), 0 * longitude])
    frames, sums = np.array([points, np.cross(points, east, axis=0), east]), np.empty(len(longitude))
    for start in range(0, len(sums), 500):
        x, y, z = np.einsum("acp,ark->cprk", frames[:, :, start : start + 500], around)
        north = np.degrees(np.arctan2(z, (1 - GRS80.eccentricity_squared) * np.hypot(x, y))) - grid.south
        middle = (values.shape[1] - 1) * grid.column_step / 2
        across = (np.degrees(np.arctan2(y, x)) - grid.west - middle + 180) % 360 - 180 + middle
        at = north / grid.row_step + _MARGIN, across / grid.column_step + _MARGIN
        sums[start : start + 500] = map_coordinates(spline, at, order=5, prefilter=False).sum(axis=2) @ rings
    return sums
