"""Finds independent loops of a levelling network, as short as a quick search finds them."""

import heapq
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from registry.geodesy.arrays import Array, Index

_FORWARD, _BACKWARD = 1, -1


@dataclass(frozen=True)
class Loop:
    """Holds a closed way through the network. Its misclosure is the sum of ``signs`` times its lines' differences."""

    lines: Index
    signs: Array
    """A sign is 1 where the loop runs a line from its start to its end, and −1 where it runs it the other way."""
    junctions: list[int]
    """At these points the loop passes from one chain of lines to the next."""


class _Way(NamedTuple):
    """Names a line or a chain by its number, with the direction in which it is run."""

    number: int
    sign: int


@dataclass(frozen=True)
class _Chain:
    """Holds lines that follow one another with no branch, from the point ``first`` to the point ``last``."""

    first: int
    last: int
    lines: list[_Way]
    length: float


_Links = dict[int, list[tuple[int, _Way]]]
"""For each junction, this lists the neighbouring junctions, each with the chain that leads there."""


def loops_of(start: Index, end: Index, length: Array) -> Iterator[Loop]:
    """Yield a full set of independent loops, for lines between numbered points. The lengths may have any one unit.

    Chains are opened one by one, outwards from a junction. Each chain that closes a loop gives the shortest loop
    through the chains opened before it. So the loops are short, but not always the shortest set.
    """
    chains = list(_join_into_chains(start.tolist(), end.tolist(), length.tolist()))
    links: _Links = defaultdict(list)
    for number, chain in enumerate(chains):
        _link(links, chain.first, chain.last, _Way(number, _FORWARD))

    opened: _Links = {}
    opened_chains = set()
    for root in links:
        if root in opened:
            continue
        opened[root] = []
        waiting = deque([root])
        while waiting:
            point = waiting.popleft()
            for neighbour, way in links[point]:
                if way.number in opened_chains:
                    continue
                if neighbour in opened:
                    way_back = _shortest_path(opened, chains, neighbour, point)
                    yield _loop_along(chains, [way, *way_back])
                else:
                    opened[neighbour] = []
                    waiting.append(neighbour)
                opened_chains.add(way.number)
                _link(opened, point, neighbour, way)


def _link(links: _Links, source: int, target: int, way: _Way) -> None:
    """Note that a chain leads from one junction to another, and back."""
    links[source].append((target, way))
    links[target].append((source, _Way(way.number, -way.sign)))


def _join_into_chains(start: list[int], end: list[int], length: list[float]) -> Iterator[_Chain]:
    """Yield the chains of a network. Every line is in exactly one."""
    # These pairs of line and sign are plain tuples, which are quicker to make for the many lines of a network.
    leaving: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
    for line in range(len(start)):
        leaving[start[line]].append((line, _FORWARD))
        leaving[end[line]].append((line, _BACKWARD))
    junctions = [point for point, ways in leaving.items() if len(ways) != 2]
    inner_points = [point for point, ways in leaving.items() if len(ways) == 2]

    taken = [False] * len(start)
    for first in junctions + inner_points:  # Only a ring with no junction starts at an inner point.
        for line, sign in leaving[first]:
            lines = []
            while not taken[line]:
                taken[line] = True
                lines.append(_Way(line, sign))
                point = end[line] if sign == _FORWARD else start[line]
                if len(leaving[point]) == 2:
                    one, other = leaving[point]
                    line, sign = other if one[0] == line else one
            if lines:
                yield _Chain(first, point, lines, sum(length[way.number] for way in lines))


def _shortest_path(links: _Links, chains: list[_Chain], source: int, target: int) -> list[_Way]:
    """Return the chains of the shortest path between two junctions, by Dijkstra's search, which stops at the target."""
    reached_from: dict[int, tuple[int, _Way]] = {}
    queue = [(0.0, source, source, _Way(0, 0))]  # No chain leads to the source, and this one is never read.
    while target not in reached_from:
        distance, point, previous, way = heapq.heappop(queue)
        if point in reached_from:
            continue
        reached_from[point] = previous, way
        for neighbour, onward in links[point]:
            heapq.heappush(queue, (distance + chains[onward.number].length, neighbour, point, onward))

    path = []
    point = target
    while point != source:
        point, way = reached_from[point]
        path.append(way)
    return path[::-1]


def _loop_along(chains: list[_Chain], ways: list[_Way]) -> Loop:
    """Return the loop that runs these chains one after another."""
    lines, signs, junctions = [], [], []
    for way in ways:
        chain = chains[way.number]
        is_forward = way.sign == _FORWARD
        junctions.append(chain.first if is_forward else chain.last)
        for line, sign in chain.lines if is_forward else reversed(chain.lines):
            lines.append(line)
            signs.append(sign * way.sign)
    return Loop(np.array(lines), np.array(signs, dtype=np.float64), junctions)
