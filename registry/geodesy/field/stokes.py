"""Computes Stokes's integral: of gravity anomalies on a grid, and of a constant over a datum's zone.

The source is Sánchez and Sideris, "Vertical Datum Unification for the International Height Reference System (IHRS)".
``degree`` is the last one that is taken out of the kernel: 1 leaves Stokes's own, and more gives the residual kernel.
Latitudes and longitudes are geodetic, in degrees.

The sphere is that of geocentric directions, with the ellipsoid's radius at the point. That keeps distances near the
point true, which a mean sphere gets wrong by up to 0.6%.
"""

from collections.abc import Sequence

import numpy as np

from registry import progress
from registry.geodesy.arrays import Array
from registry.geodesy.ellipsoid import GRS80, directions, geocentric_radius
from registry.geodesy.field.stokes_kernel import edge_table, far_table
from registry.geodesy.field.stokes_near import POLE_GAP, integrate_near_part
from registry.geodesy.interpolation import Grid

Zone = Sequence[Sequence[Array]]
"""A zone is polygons as in GeoJSON: each is an outer ring and its holes, in rows of longitude and latitude."""

_LONGEST_PIECE = 0.05
"""A zone's edge is cut into pieces of at most this many degrees."""
_PIECE_TIMES_DEGREE = 10
"""A piece is also at most this over the kernel's degree, so that the shortest wave has 36 pieces."""
_BLEND_STEPS = 1.5
"""The kernel passes from its near part to its far one over this many grid steps."""
_NODES_IN_BAND = 2**18
"""A grid is summed in bands of rows with about this many nodes, which limits the memory."""


def zone_coefficient(zone: Zone, latitude: Array, longitude: Array, degree: int) -> Array:
    """Return the coefficient of a zone's indirect bias, f = (1/2π) ∬ S(ψ) dσ over the zone. It is a pure number.

    The points may be inside the zone, on its edge or outside it. The integral over distance is known in closed form,
    so only one along the zone's edge is left. Edges are straight in longitude and latitude.
    """
    from registry.geodesy.field.quadrature import weighted_sum

    longest_piece = min(_LONGEST_PIECE, _PIECE_TIMES_DEGREE / degree)
    middles, moments = [], []
    for polygon in zone:
        for number, ring in enumerate(polygon):
            ring_middles, ring_moments = _cut_ring(ring, longest_piece)
            # An outer ring must run anticlockwise, and a hole clockwise.
            is_outer = number == 0
            middles.append(ring_middles)
            moments.append(ring_moments if _is_anticlockwise(ring) == is_outer else -ring_moments)
    nodes = np.hstack(middles)
    weights = np.zeros((4, nodes.shape[1]))
    weights[1:] = np.hstack(moments) / (2 * np.pi)
    return weighted_sum(directions(latitude, longitude), nodes, weights, edge_table(degree))


def _cut_ring(ring: Array, longest_piece: float) -> tuple[Array, Array]:
    """Cut a ring into short pieces. Return the direction of each one's middle, and the cross product of its ends."""
    side_lengths = np.abs(np.diff(ring, axis=0)).max(axis=1)
    pieces_in_side = np.ceil(side_lengths / longest_piece).clip(min=1).astype(np.intp)
    # A place on the ring is counted in pieces from its start, so whole numbers are ends, and halves are middles.
    corners = np.append(0, np.cumsum(pieces_in_side))
    places = np.arange(2 * corners[-1] + 1) / 2
    along = directions(np.interp(places, corners, ring[:, 1]), np.interp(places, corners, ring[:, 0]))
    starts, middles, ends = along[:, :-1:2], along[:, 1::2], along[:, 2::2]
    return middles, np.cross(starts, ends, axis=0)


def _is_anticlockwise(ring: Array) -> bool:
    x, y = ring[:, 0], ring[:, 1]
    twice_signed_area = np.sum(x[:-1] * y[1:] - x[1:] * y[:-1])
    return bool(twice_signed_area > 0)


def disturbing_potential(anomalies: Grid, latitude: Array, longitude: Array, degree: int) -> Array:
    """Return T = (R/4π) ∬ Δg S(ψ) dσ in m²/s² on the ellipsoid, from point values of Δg in m/s².

    The grid must be in degrees. Nodata and all beyond the grid count as zero, so the result holds only well inside
    it. No topography is removed or restored. docs/global-models.md gives the measured error.

    The kernel is split with an error function. Its far part is smooth, so a sum over the nodes integrates it exactly.
    Its near part has the singularity, and is integrated in rings over a spline through the nodes.
    """
    from registry.geodesy.field.quadrature import weighted_sum

    blend = _BLEND_STEPS * np.radians(max(anomalies.row_step, anomalies.column_step))
    table = far_table(degree, blend)
    # A grid that goes round the Earth may repeat its first column, which must count only once.
    values = np.nan_to_num(anomalies.values[:, : anomalies.period].astype(np.float64))
    row_count = len(values)
    row_latitudes = anomalies.south + anomalies.row_step * np.arange(row_count)
    values *= _flattening_factor(row_latitudes, degree)[:, None]
    cell_areas = _row_weights(row_latitudes, anomalies.row_step) * np.radians(anomalies.column_step)

    points = directions(latitude, longitude)
    integral = integrate_near_part(anomalies, values, points, longitude, blend)
    band_count = min(row_count, values.size // _NODES_IN_BAND + 1)
    with progress.task("Integrating anomalies", row_count) as advance:
        for band in np.array_split(np.arange(row_count), band_count):
            row, column = np.nonzero(values[band])
            row += band[0]
            nodes = directions(row_latitudes[row], anomalies.west + anomalies.column_step * column)
            weights = np.zeros((4, len(row)))
            weights[0] = values[row, column] * cell_areas[row]
            integral += weighted_sum(points, nodes, weights, table)
            advance(len(band))
    return integral * (_surface_radius(latitude) / (4 * np.pi) / _flattening_factor(latitude, degree))


def _surface_radius(latitude: Array) -> Array:
    return geocentric_radius(latitude, np.zeros_like(latitude))


def _flattening_factor(latitude: Array, degree: int) -> Array:
    """Return the factor that takes the growth towards the poles out of the harmonics near the kernel's last degree.

    On the ellipsoid a harmonic grows towards the poles as r⁻ⁿ, which smears it over the degrees next to it. The
    residual kernel would cut off the part that lands under its last degree: a centimetre at degree 180. So that
    growth is taken out before the integral, and put back after it.
    """
    return (_surface_radius(latitude) / GRS80.semimajor_axis) ** (degree - 1)


def _row_weights(row_latitudes: Array, step: float) -> Array:
    """Return each row's area on the unit sphere for one radian of longitude.

    This is the trapezoidal rule in geocentric latitude, with Euler and Maclaurin's correction next to a pole.
    """
    edges = (np.append(row_latitudes, row_latitudes[-1] + step) - step / 2).clip(-90, 90)
    _, _, sin_geocentric_latitude = directions(edges, np.zeros_like(edges))
    weights: Array = np.diff(sin_geocentric_latitude)
    for end in (0, -1):
        gap = max(0.0, 90 - abs(row_latitudes[end])) / step
        if gap < POLE_GAP:
            corrected_area = gap + (gap * gap - gap + 1 / 6) / 2
            cap_area = (gap + 0.5) ** 2 / 2
            weights[end] *= corrected_area / cap_area
    return weights
