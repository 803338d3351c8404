"""Independent loops of a network, as short as a quick search finds them."""

import heapq
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from registry.geodesy.adjustment.network import Index
from registry.geodesy.arrays import Array

Way = tuple[int, int]
"""A line's or a chain's number, and 1 or −1 for the way in which it is run."""


@dataclass(frozen=True)
class Loop:
    lines: Index
    signs: Array
    junctions: list[int]
    """The points at which it passes from one chain of lines to the next."""


@dataclass(frozen=True)
class _Chain:
    """Lines that follow one another with no branch."""

    first: int
    last: int
    lines: list[Way]
    length: float


def _chains(start: list[int], end: list[int], length: list[float]) -> Iterator[_Chain]:
    leaving: defaultdict[int, list[Way]] = defaultdict(list)
    for line, (one, other) in enumerate(zip(start, end, strict=True)):
        leaving[one].append((line, 1))
        leaving[other].append((line, -1))
    taken = [False] * len(start)
    for first in sorted(leaving, key=lambda point: len(leaving[point]) == 2):  # a ring with no junction comes last
        for line, sign in leaving[first]:
            lines = []
            while not taken[line]:
                taken[line], point = True, end[line] if sign > 0 else start[line]
                lines.append((line, sign))
                if len(ways := leaving[point]) == 2:
                    line, sign = ways[ways[0][0] == line]
            if lines:
                yield _Chain(first, point, lines, sum(length[line] for line, _ in lines))


def _shortest(opened: dict[int, list[tuple[int, Way]]], chains: list[_Chain], source: int, target: int) -> list[Way]:
    """Dijkstra's search, which stops at the target."""
    reached: dict[int, tuple[int, Way]] = {}
    queue = [(0.0, source, source, (0, 0))]
    while target not in reached:
        distance, point, before, way = heapq.heappop(queue)
        if point not in reached:
            reached[point] = before, way
            for neighbour, onward in opened[point]:
                heapq.heappush(queue, (distance + chains[onward[0]].length, neighbour, point, onward))
    path = []
    while target != source:
        target, way = reached[target]
        path.append(way)
    return path[::-1]


def loops_of(start: Index, end: Index, length: Array) -> Iterator[Loop]:
    """Chains are opened one by one, outwards from a junction. Each that closes a loop gives the shortest one."""
    chains = list(_chains(start.tolist(), end.tolist(), length.tolist()))
    touching: defaultdict[int, list[tuple[int, Way]]] = defaultdict(list)
    for number, chain in enumerate(chains):
        touching[chain.first].append((chain.last, (number, 1)))
        touching[chain.last].append((chain.first, (number, -1)))
    opened: dict[int, list[tuple[int, Way]]] = {}
    done = set()
    for root in touching:
        waiting = deque([] if root in opened else [root])
        opened.setdefault(root, [])
        while waiting:
            for neighbour, (number, sign) in touching[point := waiting.popleft()]:
                if number in done:
                    continue
                if neighbour in opened:
                    yield _loop(chains, [(number, sign), *_shortest(opened, chains, neighbour, point)])
                else:
                    waiting.append(neighbour)
                done.add(number)
                opened[point].append((neighbour, (number, sign)))
                opened.setdefault(neighbour, []).append((point, (number, -sign)))


def _loop(chains: list[_Chain], ways: list[Way]) -> Loop:
    lines, signs = np.array(
        [(line, sign * along) for number, along in ways for line, sign in chains[number].lines[::along]]
    ).T
    junctions = [chains[number].first if along > 0 else chains[number].last for number, along in ways]
    return Loop(lines, signs.astype(np.float64), junctions)
