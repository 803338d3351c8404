"""Follows what a GNU Gama file says of its points, and derives the datum from it.

Gama reads a file from top to bottom, so the last ``z`` of a point holds, and so does the last ``fix`` or ``adj`` that
names its height. A point's height takes part in the adjustment only if one of these two names it.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from registry.formats.heights.gama_xml import Element
from registry.formats.tables.codes import clean_code
from registry.formats.text import units
from registry.formats.text.file_rows import Origin
from registry.terms import Control

_COORDINATE_LETTERS = ("xy", "xyz", "z")
"""In lower case, ``fix`` and ``adj`` are one of these."""


class Status(Enum):
    """Says what Gama does with a point's height."""

    UNUSED = auto()
    ADJUSTED = auto()
    CONSTRAINED = auto()
    """It is adjusted. If nothing else gives its part of the network a datum, it is a datum point of a free network."""
    FIXED = auto()


@dataclass
class Point:
    """Holds a point's status, the line that gave it, and its height in metres or NaN."""

    status: Status = Status.UNUSED
    line: int = 0
    height: float = np.nan


class DatumPoint(NamedTuple):
    """Holds a datum point's role, and its height and sigma in metres. Only a weighted point has a sigma."""

    role: Control
    height: float
    sigma: float | None


class Difference(NamedTuple):
    """Holds the codes of a line's ends, and its height difference in metres."""

    start: str
    end: str
    value: float


class Points:
    """Holds the points of one file as they are after its last element."""

    def __init__(self, origin: Origin, elements: Iterable[Element]) -> None:
        self._origin = origin
        self._spelling_of_code: dict[str, str] = {}
        self._points: dict[str, Point] = {}
        for element in elements:
            if element.name == "point":
                try:
                    self._read_point(element)
                except ValueError as error:
                    raise origin.refuse(element.line, str(error)) from None
        statuses = {point.status for point in self._points.values()}
        self.names_no_unknowns = not statuses & {Status.ADJUSTED, Status.CONSTRAINED}
        """Gama has nothing to adjust in such a file. Here, every height that is not fixed is adjusted."""

    def _read_point(self, element: Element) -> None:
        code = self.code_of(element.attributes.get("id", ""), "the point's id")
        point = self._points.setdefault(code, Point())
        if "z" in element.attributes:
            point.height = element.number("z", units.HEIGHT, "m")
        if status := _stated_status(element):
            point.status, point.line = status, element.line

    def code_of(self, point_id: str, what: str) -> str:
        """Return the station code of a point. Two points that differ only in case, as Gama allows, are a ValueError."""
        code = clean_code(point_id)
        if not code:
            raise ValueError(f"{what} is missing.")
        first_spelling = self._spelling_of_code.setdefault(code, point_id)
        if point_id != first_spelling:
            raise ValueError(f"{point_id!r} and {first_spelling!r} are two points to Gama, and one code here.")
        return code

    def status_of(self, code: str) -> Status:
        """Return what is done with a point's height. The file need not list the point."""
        status = self._points[code].status if code in self._points else Status.UNUSED
        return Status.ADJUSTED if status is Status.UNUSED and self.names_no_unknowns else status

    def stated_heights(self) -> dict[str, float]:
        """Return the ``z`` in metres of each point that has one."""
        return {code: point.height for code, point in self._points.items() if np.isfinite(point.height)}

    def approximate_heights(self, differences: Sequence[Difference]) -> dict[str, float]:
        """Return the stated heights, and those that the lines carry from them to the other points.

        Gama goes through the lines again and again in the file's order, and the first line to reach a point gives its
        height. The queue visits the points in that same order: by the round, and then by the line's row.
        """
        rows_at_point = defaultdict(list)
        for row, (start, end, value) in enumerate(differences):
            rows_at_point[start].append((row, end, value))
            rows_at_point[end].append((row, start, -value))
        queue = [(0, -1, code, height) for code, height in self.stated_heights().items()]
        heapq.heapify(queue)
        heights: dict[str, float] = {}
        while queue:
            round_number, reached_by, code, height = heapq.heappop(queue)
            if code in heights:
                continue
            heights[code] = height
            for row, other, rise in rows_at_point[code]:
                if other not in heights:
                    next_round = round_number if row > reached_by else round_number + 1
                    heapq.heappush(queue, (next_round, row, other, height + rise))
        return heights

    def datum(self, weighted: dict[str, DatumPoint], differences: Sequence[Difference]) -> dict[str, DatumPoint]:
        """Return the ``weighted`` points, the fixed ones, and the constrained ones that no line joins to those."""
        fixed = [code for code, point in self._points.items() if point.status is Status.FIXED]
        anchored = _joined_to([*fixed, *weighted], differences)
        levelled = {code for start, end, _ in differences for code in (start, end)}
        datum = dict(weighted)
        for code, point in self._points.items():
            is_free = point.status is Status.CONSTRAINED and code not in anchored
            if point.status is not Status.FIXED and not is_free:
                continue
            if np.isfinite(point.height):
                datum[code] = DatumPoint(Control.FREE if is_free else Control.FIXED, point.height, sigma=None)
            elif code in levelled:
                advice = ' Give it one, or write adj="z" in lower case.' if is_free else ""
                self._origin.fault(point.line, f"{code} is a datum point, and has no z.{advice}")
        return datum


def _stated_status(point: Element) -> Status | None:
    """Return the status that an element gives its point's height, if any. ``fix`` outranks ``adj``."""
    fix, adj = point.attributes.get("fix", ""), point.attributes.get("adj", "")
    for key, letters in (("fix", fix), ("adj", adj)):
        if letters and letters.lower() not in _COORDINATE_LETTERS:
            raise ValueError(f"{key} {letters[:30]!r} is not xy, xyz or z, in small letters or capitals.")
    if "z" in fix.lower():
        return Status.FIXED
    if "Z" in adj:
        return Status.CONSTRAINED
    return Status.ADJUSTED if "z" in adj else None


def _joined_to(codes: Sequence[str], differences: Sequence[Difference]) -> set[str]:
    """Return these points, and all that can be reached from them along the lines."""
    neighbours = defaultdict(list)
    for start, end, _ in differences:
        neighbours[start].append(end)
        neighbours[end].append(start)
    reached, waiting = set(codes), list(codes)
    while waiting:
        for neighbour in neighbours[waiting.pop()]:
            if neighbour not in reached:
                reached.add(neighbour)
                waiting.append(neighbour)
    return reached
