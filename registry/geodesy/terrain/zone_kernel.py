"""Sums the columns of one zone around each of some points. Importing this module imports Numba.

All sums are in double precision and in a fixed order, so that a stored value can be computed again on any machine.
"""

import math

import numpy as np

from registry.geodesy.arrays import Array
from registry.geodesy.field.compiling import compiled
from registry.geodesy.terrain.prisms import line_end, prism_end
from registry.geodesy.terrain.zone_inputs import NEAR_RADIUS, Columns, Points, Rule

_PRISM_REACH = 2.6
"""A cell of level 0 is an exact prism if its middle is within so many times its longer side."""
_SHIFT_REACH = 4.0
"""The ground is moved to meet a point over so many times the distance by which it is moved, and less with distance."""


@compiled
def sum_zone(columns: Columns, points: Points, rule: Rule) -> Array:
    """Return a row for each point: the effect for Gρ = 1, then three areas with data, then the same three in all.

    The areas are those within the rule's radius, within ``NEAR_RADIUS``, and weighted by :func:`_closeness`.
    """
    sums = np.zeros((len(points.height), 7))
    for point in range(len(sums)):
        _sum_around(columns, points, point, rule, sums[point])
    return sums


@compiled
def _sum_around(columns: Columns, points: Points, point: int, rule: Rule, sums: Array) -> None:
    latitude, height, shift = points.latitude[point], points.height[point], points.shift[point]
    meridian, prime_vertical = points.meridian_radius[point], points.prime_vertical_radius[point]
    first_row, end_row, first_column, end_column = points.outer[point]
    inner_row, inner_end_row, inner_column, inner_end_column = points.inner[point]
    # The cells are projected onto the point's horizontal plane, and sink below it with the Earth's curvature.
    sinking = 0.5 / math.sqrt(meridian * prime_vertical) if rule.is_residual else 0.0
    sine, bend = np.empty(end_column - first_column), np.empty(end_column - first_column)
    for place in range(len(sine)):
        angle = columns.longitude[first_column + place] - points.longitude[point]
        sine[place], bend[place] = math.sin(angle), (1 - math.cos(angle)) * math.sin(latitude)
    length = meridian * columns.row_step
    moved_within = (_SHIFT_REACH * shift) ** 2
    effect = known = known_near = known_close = whole = whole_near = whole_close = 0.0

    for row in range(first_row, end_row):
        parallel = prime_vertical * math.cos(columns.latitude[row])
        northing = meridian * math.sin(columns.latitude[row] - latitude)
        width = parallel * columns.column_step
        size, area = max(width, length), width * length
        thickness = max(size, abs(points.reference[point] - height))
        for column in range(first_column, end_column):
            if inner_row <= row < inner_end_row and inner_column <= column < inner_end_column:
                continue
            x, y = parallel * sine[column - first_column], northing + parallel * bend[column - first_column]
            squared = x * x + y * y
            share = columns.share[row, column]
            inside = area * _part_inside(squared, rule.radius, size)
            near = area * _part_inside(squared, NEAR_RADIUS, size)
            close = inside * _closeness(squared, thickness)
            whole, whole_near, whole_close = whole + inside, whole_near + near, whole_close + close
            known, known_near = known + share * inside, known_near + share * near
            known_close += share * close
            weight = share * _part_inside(squared, rule.radius, max(size, rule.fading))
            if weight == 0:
                continue

            level = height + squared * sinking
            top = columns.top[row, column] - level
            bottom = columns.bottom[row, column] - level if rule.is_residual else 0.0
            if columns.is_finest and row == points.row[point] and column == points.column[point]:
                top, bottom = top + shift, points.reference[point] - level
            elif squared < moved_within:
                top += shift * (1 - squared / moved_within) ** 2

            if columns.is_finest and squared < (_PRISM_REACH * size) ** 2:
                upper = prism_end(rule.is_potential, x, y, top, width, length)
                effect += weight * (upper - prism_end(rule.is_potential, x, y, bottom, width, length))
                continue
            xx, yy = width * width / 12, length * length / 12
            top_slopes = bottom_slopes = (0.0, 0.0)
            if not columns.is_finest:
                top_slopes = _slopes(columns.top, row, column, width, length)
                if rule.is_residual:
                    bottom_slopes = _slopes(columns.bottom, row, column, width, length)
            bottom_variance = bottom_slopes[0] ** 2 * xx + bottom_slopes[1] ** 2 * yy
            upper = line_end(rule.is_potential, x, y, top, (xx, yy, columns.variance[row, column]), top_slopes)
            lower = line_end(rule.is_potential, x, y, bottom, (xx, yy, bottom_variance), bottom_slopes)
            effect += weight * area * (upper - lower)

    for place, value in enumerate((effect, known, known_near, known_close, whole, whole_near, whole_close)):
        sums[place] = value


@compiled
def _part_inside(squared_distance: float, radius: float, border: float) -> float:
    """Return 1 inside a circle and 0 outside it, with a smooth step over a border of some width."""
    if squared_distance >= (radius + border / 2) ** 2:
        return 0.0
    if radius > border / 2 and squared_distance <= (radius - border / 2) ** 2:
        return 1.0
    part = min(0.5 + (radius - math.sqrt(squared_distance)) / border, 1.0)
    return part * part * (3 - 2 * part)


@compiled
def _closeness(squared_distance: float, thickness: float) -> float:
    """Return the weight of a place in the attraction of a plate of some thickness. It falls with the distance cubed."""
    squared = squared_distance + thickness * thickness / 4
    return 1 / (squared * math.sqrt(squared))


@compiled
def _slopes(heights: Array, row: int, column: int, width: float, length: float) -> tuple[float, float]:
    """Return the slopes to the east and to the north, from the cell's neighbours. They are 0 beside a gap."""
    east = (heights[row, column + 1] - heights[row, column - 1]) * (0.5 / width)
    north = (heights[row + 1, column] - heights[row - 1, column]) * (0.5 / length)
    return 0.0 if math.isnan(east) else east, 0.0 if math.isnan(north) else north
