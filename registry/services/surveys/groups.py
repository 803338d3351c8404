"""Sorts the points of surveys into the groups that are judged as a whole: one source with one kind of height."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from registry.geodesy.arrays import Index
from registry.services.surveys.points import PointSource
from registry.services.surveys.residuals import Reduced

_LEAST_POINTS = 5
_MOST_SOURCES = 2000
"""Only the largest sources are groups of their own. The other sources of a file are judged together."""


@dataclass(frozen=True)
class Grouping:
    """Holds the number of each point's group, and for each group its source with the words that name it."""

    group_of_point: Index
    groups: list[tuple[PointSource, str]]


def group_points(reduced: Reduced) -> Grouping:
    """Return the groups of some points."""
    points = reduced.points
    sizes = np.bincount(points.source, minlength=len(points.sources))
    largest = np.argsort(-sizes, kind="stable")[:_MOST_SOURCES]
    has_own_group = set(largest[sizes[largest] >= _LEAST_POINTS].tolist())
    files = {source.file.id: source.file for source in points.sources}
    numbers: dict[tuple[int, str | None], int] = {}
    judged_as = [
        numbers.setdefault((source.file.id, source.name if index in has_own_group else None), len(numbers))
        for index, source in enumerate(points.sources)
    ]
    sources = [PointSource(files[file_id], name) for file_id, name in numbers]
    keys = 2 * np.array(judged_as, dtype=np.intp)[points.source] + reduced.is_ellipsoidal
    is_present = np.bincount(keys, minlength=2 * len(sources)) > 0

    sources_in_file = Counter(source.file.id for source in sources)
    files_with_name = Counter(file.name for file in files.values())
    groups = []
    for key in np.flatnonzero(is_present).tolist():
        source, remarks = sources[key // 2], []
        if files_with_name[source.file.name] > 1:
            remarks.append(f"file {source.file.id}")
        if sources_in_file[source.file.id] > 1:
            remarks.append(f"source {source.name}" if source.name else "other sources")
        if is_present[key ^ 1]:  # The source has both kinds of height.
            remarks.append("points with h" if key % 2 else "points with physical heights")
        groups.append((source, f"{source.file.name} ({', '.join(remarks)})" if remarks else source.file.name))
    return Grouping((np.cumsum(is_present) - 1)[keys], groups)


def rows_by_group(group: Index) -> dict[int, Index]:
    """Return, under each number that occurs, the indices at which it does."""
    in_order = np.argsort(group, kind="stable")
    parts = np.split(in_order, np.flatnonzero(np.diff(group[in_order])) + 1)
    return {int(group[part[0]]): part for part in parts if len(part)}
