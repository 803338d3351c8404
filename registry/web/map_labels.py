"""Places the labels of a map, so that none covers a symbol or another label. One that finds no room is left out."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from registry.geodesy.arrays import Array

LETTER_WIDTH = 5.8
"""The template stretches each label to this width for each letter, so that its size does not depend on the font."""
_LINE_HEIGHT = 10

_DIRECTIONS = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (1, 1), (-1, -1), (-1, 1))
"""A label tries these sides of its symbol in turn. The y axis points down."""
_FAR_GAPS = (14, 26, 40)
"""A label with no room beside its symbol can stand this far from it, at the end of a line."""
_MOST_WITH_LINES = 60
_MOST_TRIED = 3000
"""No more stations than this are tried, since a map is full long before."""


@dataclass(frozen=True)
class Label:
    """Holds a text with the left end and the middle height of its box."""

    text: str
    x: float
    y: float
    width: float
    line: tuple[float, float, float, float] | None
    """A label that stands apart has a line from its symbol, as x and y of both ends."""


class _Room:
    """Knows which square units of the map are taken."""

    def __init__(self, size: tuple[int, int]) -> None:
        self._is_taken = np.zeros(size, dtype=bool)

    def is_free(self, left: float, top: float, right: float, bottom: float) -> bool:
        width, height = self._is_taken.shape
        if left < 0 or top < 0 or right > width or bottom > height:
            return False
        return not self._is_taken[int(left) : math.ceil(right), int(top) : math.ceil(bottom)].any()

    def take(self, left: float, top: float, right: float, bottom: float) -> None:
        self._is_taken[max(0, int(left)) : math.ceil(right), max(0, int(top)) : math.ceil(bottom)] = True


def place_labels(
    texts: Sequence[str], x: Array, y: Array, radii: Array, size: tuple[int, int], leading_count: int
) -> list[Label]:
    """Return the labels that find room on a map of this width and height. Earlier texts choose first.

    The first ``leading_count`` may stand apart from their symbols, and so may all on a map with few symbols.
    """
    room = _Room(size)
    symbols = list(zip(x.tolist(), y.tolist(), radii.tolist(), strict=True))
    for east, down, radius in symbols:
        room.take(east - radius, down - radius, east + radius, down + radius)
    count_with_lines = len(texts) if len(texts) <= _MOST_WITH_LINES else min(leading_count, _MOST_WITH_LINES)

    labels = []
    for index, text in enumerate(texts[:_MOST_TRIED]):
        for label in _candidates(text, *symbols[index], may_stand_apart=index < count_with_lines):
            box = (label.x - 1, label.y - _LINE_HEIGHT / 2, label.x + label.width + 1, label.y + _LINE_HEIGHT / 2)
            if room.is_free(*box):
                room.take(*box)
                if label.line:
                    _take_line(room, *label.line)
                labels.append(label)
                break
    return labels


def _candidates(text: str, x: float, y: float, radius: float, *, may_stand_apart: bool) -> Iterator[Label]:
    """Yield the places that a label can have, the best first."""
    width = round(LETTER_WIDTH * len(text), 1)
    near_gap = radius + 2.5
    for gap in (near_gap, *_FAR_GAPS) if may_stand_apart else (near_gap,):
        for right, down in _DIRECTIONS:
            reach = gap / math.hypot(right, down)
            end_x, end_y = x + right * reach, y + down * reach
            left, middle = end_x + (right - 1) * width / 2, end_y + down * _LINE_HEIGHT / 2
            line = None if gap == near_gap else (round(x, 1), round(y, 1), round(end_x, 1), round(end_y, 1))
            yield Label(text, round(left, 1), round(middle, 1), width, line)


def _take_line(room: _Room, start_x: float, start_y: float, end_x: float, end_y: float) -> None:
    for x, y in np.linspace((start_x, start_y), (end_x, end_y), max(_FAR_GAPS)).tolist():
        room.take(x, y, x + 1, y + 1)
