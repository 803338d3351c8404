"""Sums the effect of the terrain at points, in nested zones whose cells grow with the distance.

Around a point's own cell lies a box of the model's own cells. Around that lies a zone of cells of twice the size, and
so on up to the radius. So the work for a point grows only with the logarithm of the radius. The zones depend on the
point alone, and points that are near each other only share the reading of a window.
"""

import math
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future
from dataclasses import dataclass

import numpy as np

from registry import progress
from registry.geodesy.arrays import Array, Index, Mask
from registry.geodesy.ellipsoid import GRS80
from registry.geodesy.terrain.footing import Footing
from registry.geodesy.terrain.placing import (
    cell_sizes,
    find_lattices,
    group_by_area,
    radii_of_curvature,
    rows_and_columns,
)
from registry.geodesy.terrain.surface import Layer, Surface
from registry.geodesy.terrain.windows import Window, read_ground, read_smooth
from registry.geodesy.terrain.zone_inputs import Columns, Points, Rule

_POINTS_IN_TASK = 2048
_POINTS_IN_PART = 65_536
"""So many points are taken through all their zones before the next are begun, which bounds the memory."""
_TASKS_WAITING = 32
_LEAST_KNOWN = 0.1
"""A zone tells how rough its gaps may be if at least this share of it has data."""


@dataclass(frozen=True)
class ZoneSums:
    """Holds, for each point, the effect for Gρ = 1 and what the sum rests on."""

    effect: Array
    unseen: Array
    """This is the effect that the gaps would add if they were as rough as the ground at their distance, or nearer."""
    covered: Array
    """The rows are the shares with data of the three circles of :func:`zone_kernel.sum_zone`."""
    footing: Footing


def sum_zones(
    surface: Surface,
    reference: Surface | None,
    latitude: Array,
    longitude: Array,
    height: Array,
    is_on_ground: Mask,
    rule: Rule,
) -> ZoneSums:
    """Return the effect of the masses between a reference surface, or else each point's own level, and the ground.

    The points are in one dimension. One whose height is NaN is put on the ground.
    """
    count = len(latitude)
    footing = Footing.unknown(height, is_on_ground)
    sums = ZoneSums(np.zeros(count), np.zeros(count), np.zeros((3, count)), footing)
    with progress.task("Summing the terrain", count) as advance:
        for lattice, chosen, turned_longitude in find_lattices(surface, latitude, longitude):
            places = np.array([latitude[chosen], turned_longitude])
            order = np.concatenate(group_by_area(np.floor(rows_and_columns(lattice, *places)).astype(np.intp)))
            for start in range(0, len(order), _POINTS_IN_PART):
                part = order[start : start + _POINTS_IN_PART]
                _Zones(surface, reference, lattice, rule, sums, chosen[part], places[:, part]).add_up()
                advance(len(part))
    return sums


class _Zones:
    """Lays out and sums the zones of some points on one lattice. ``places`` has their latitudes and longitudes."""

    def __init__(
        self,
        surface: Surface,
        reference: Surface | None,
        lattice: Layer,
        rule: Rule,
        sums: ZoneSums,
        chosen: Index,
        places: Array,
    ) -> None:
        self.surface, self.reference, self.lattice, self.rule = surface, reference, lattice, rule
        self.sums, self.chosen, self.places = sums, chosen, places
        self.latitude, self.longitude = np.radians(places)
        self.meridian, self.prime_vertical = radii_of_curvature(places[0])
        in_cells = rows_and_columns(lattice, *places)
        self.own: Index = np.floor(in_cells).astype(np.intp)
        self.offset = in_cells - self.own - 0.5
        steps = np.radians([[lattice.row_step], [lattice.column_step]])
        sides = steps * [self.meridian, self.prime_vertical * np.cos(self.latitude)]
        # A box is about square on the ground, so it has more cells along the cells' shorter side.
        self.half_box = np.rint(rule.zone_cells * sides.max(axis=0) / sides).astype(np.intp)
        reach = (rule.radius + rule.fading / 2) / self.meridian
        reach_in_longitude = np.arcsin(np.minimum(np.sin(reach) / np.cos(self.latitude), 1.0))
        self.reach_in_cells = np.array([reach, reach_in_longitude]) / steps
        own_size = GRS80.semimajor_axis * math.radians(lattice.row_step)
        self.top_level = max(math.floor(math.log2(rule.largest_cell / own_size)), 0)

    def add_up(self) -> None:
        """Sum every zone, and enter the results."""
        by_zone = np.zeros((self.top_level + 1, len(self.chosen), 7))
        for level, members, zone_sums in self._run_tasks():
            by_zone[level, members] = zone_sums
        total = np.zeros(by_zone.shape[1:])
        relief, unseen = np.zeros((2, len(self.chosen)))
        for zone in by_zone:
            total += zone
            # The effect is about half the square of the relief, times the areas over their distances cubed.
            effect, known, whole = zone[:, 0], zone[:, 3], zone[:, 6]
            np.divide(effect, known, out=relief, where=known > _LEAST_KNOWN * whole)
            unseen += relief * (whole - known)
        self.sums.effect[self.chosen] = total[:, 0]
        self.sums.unseen[self.chosen] = unseen
        self.sums.covered[:, self.chosen] = (total[:, 1:4] / np.where(total[:, 4:] > 0, total[:, 4:], 1.0)).T

    def _run_tasks(self) -> Iterator[tuple[int, Index, Array]]:
        """Read the windows in this thread, and sum them in the others."""
        from registry.geodesy.field.compiling import thread_pool
        from registry.geodesy.terrain.zone_kernel import sum_zone

        waiting: deque[tuple[int, Index, Future[Array]]] = deque()
        with thread_pool() as pool:
            for level in range(self.top_level + 1):
                for members, columns, points in self._tasks(level):
                    waiting.append((level, members, pool.submit(sum_zone, columns, points, self.rule)))
                    if len(waiting) > _TASKS_WAITING:
                        done_level, done, task = waiting.popleft()
                        yield done_level, done, task.result()
            for done_level, done, task in waiting:
                yield done_level, done, task.result()

    def _tasks(self, level: int) -> Iterator[tuple[Index, Columns, Points]]:
        own = self.own >> level
        outer, inner = self._boxes(level)
        footing = self.sums.footing
        for group in group_by_area(own):
            first_row, _, first_column, _ = (outer[group].min(axis=0) - 1).tolist()
            _, end_row, _, end_column = (outer[group].max(axis=0) + 1).tolist()
            window = Window(self.lattice, level, range(first_row, end_row), range(first_column, end_column))
            columns = self._read(window, group)
            corner = np.array([first_row, first_row, first_column, first_column])
            for start in range(0, len(group), _POINTS_IN_TASK):
                members = group[start : start + _POINTS_IN_TASK]
                chosen = self.chosen[members]
                points = Points(
                    latitude=self.latitude[members],
                    longitude=self.longitude[members],
                    height=footing.height[chosen],
                    meridian_radius=self.meridian[members],
                    prime_vertical_radius=self.prime_vertical[members],
                    shift=footing.shift[chosen],
                    reference=footing.reference_height[chosen],
                    row=own[0, members] - first_row,
                    column=own[1, members] - first_column,
                    outer=outer[members] - corner,
                    inner=inner[members] - corner,
                )
                yield members, columns, points

    def _boxes(self, level: int) -> tuple[Index, Index]:
        """Return the outer and the inner box of each point's zone at a level."""

        def box(at_level: int, half: Index) -> Index:
            first, end = (self.own >> at_level) - half, (self.own >> at_level) + half + 1
            return np.column_stack([first[0], end[0], first[1], end[1]])

        if level == self.top_level:
            outer = box(level, np.ceil(self.reach_in_cells / 2**level).astype(np.intp) + 2)
        else:
            outer = 2 * box(level + 1, self.half_box)
        return outer, box(level, self.half_box) if level else np.zeros_like(outer)

    def _read(self, window: Window, group: Index) -> Columns:
        """Return the columns in a window. At level 0, also find how the group's points stand on the ground."""
        ground = read_ground(self.surface, window)
        if self.reference is None:
            top, bottom, share = ground.height, ground.height, ground.share
        else:
            top, bottom = ground.rock_equivalent_height, read_smooth(self.reference, window)
            share = np.where(np.isnan(bottom), 0.0, ground.share)
        if window.level == 0:
            footing, chosen = self.sums.footing, self.chosen[group]
            footing.cell_size[chosen] = cell_sizes(self.surface, *self.places[:, group])
            own = self.own[:, group] - np.array([[window.rows.start], [window.columns.start]], dtype=np.intp)
            footing.enter(chosen, ground, None if self.reference is None else bottom, own, self.offset[:, group])
        latitude = np.clip(window.row_edges[:-1] + window.row_step / 2, -90.0, 90.0)
        return Columns(
            top=top,
            variance=ground.variance,
            bottom=bottom,
            share=share,
            latitude=np.radians(latitude),
            longitude=np.radians(window.column_edges[:-1] + window.column_step / 2),
            row_step=math.radians(window.row_step),
            column_step=math.radians(window.column_step),
            is_finest=window.level == 0,
        )
