"""Declares what ``zones`` hands to ``zone_kernel``. Lengths are in metres, and angles in radians."""

from typing import NamedTuple

from registry.geodesy.arrays import Array, Index

NEAR_RADIUS = 20_000.0
"""The share of the ground that has data is also given within this distance, where a gap matters most."""


class Rule(NamedTuple):
    """Says which effect is summed, and how finely."""

    is_potential: bool
    """The effect is the potential, or else the downward attraction."""
    is_residual: bool
    """The masses are those above a reference surface on the curved Earth, or else those above the point's plane."""
    radius: float
    fading: float
    """The masses fade out over a ring of this width, whose middle is at the radius."""
    zone_cells: int
    """A cell is split into four if it is within so many cells of the one that holds the point."""
    largest_cell: float


class Columns(NamedTuple):
    """Holds the columns of rock in a window, which has one cell to spare on each side of every zone."""

    top: Array
    variance: Array
    bottom: Array
    share: Array
    latitude: Array
    longitude: Array
    row_step: float
    column_step: float
    is_finest: bool


class Points(NamedTuple):
    """Holds some points with their zones. Rows and columns are counted in the window."""

    latitude: Array
    longitude: Array
    height: Array
    meridian_radius: Array
    prime_vertical_radius: Array
    shift: Array
    """The ground at the point is raised by so much."""
    reference: Array
    """This is the height of the columns' bottom at the point."""
    row: Index
    column: Index
    outer: Index
    """A zone lies within this box: the first row, the row after the last, and the same for the columns."""
    inner: Index
    """This box is left to the finer zones."""
