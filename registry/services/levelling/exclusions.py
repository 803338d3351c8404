"""Finds the lines that ``--exclude`` means, and follows them when their file is imported again.

What is excluded is an observation: its two points, with the difference, length, sigma and date that were stated for it.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from registry.db.ledger import Reader
from registry.db.levelling_tables import levelling_file, levelling_line, levelling_observation
from registry.errors import RegistryError
from registry.geodesy.arrays import Mask
from registry.messages import abbreviate_list, get_logger
from registry.records.columns import Columns, Ids, rows_of, take_rows
from registry.services.adjustments.kind import Adjustment
from registry.services.levelling.lookup import files_in_force
from registry.services.sources import provenance_columns

log = get_logger(__name__)

_MOST_DIGITS_OF_A_LINE_NUMBER = 15
"""No file has more lines, and a number of this length still fits into NumPy's integers."""
_OBSERVED = ("from_point", "to_point", "height_difference", "potential_difference", "length", "sigma", "epoch")


def lines_meant_by(reader: Reader, network_id: int, lines: Columns, patterns: Sequence[str]) -> list[Mask]:
    """Return for each pattern the lines that it means. A pattern is FROM:TO, in either direction, or FILE:LINE."""
    files = files_in_force(reader, network_id)
    masks = []
    for pattern in patterns:
        left, _, right = pattern.rpartition(":")
        left, right = left.strip(), right.strip()
        forwards = (lines["from_point"] == left.upper()) & (lines["to_point"] == right.upper())
        backwards = (lines["from_point"] == right.upper()) & (lines["to_point"] == left.upper())
        is_in_file = np.isin(lines["file_id"], files["id"][files["source"] == left])
        line_number = int(right[:_MOST_DIGITS_OF_A_LINE_NUMBER]) if right.isdecimal() else 0
        masks.append(forwards | backwards | (is_in_file & (lines["source_line"] == line_number)))
    return masks


def excluded_by(reader: Reader, network_id: int, lines: Columns, patterns: Sequence[str]) -> Mask:
    """Return the lines that any of the patterns means."""
    is_excluded = np.zeros(len(lines["id"]), dtype=bool)
    for is_meant in lines_meant_by(reader, network_id, lines, patterns):
        is_excluded |= is_meant
    return is_excluded


def followed_patterns(
    reader: Reader, earlier: Adjustment, patterns: list[str], network_id: int, lines: Columns
) -> list[str]:
    """Return patterns that mean, among the ``lines`` in force, the very observations that an adjustment excluded.

    These are its own ``patterns``, if they still do. It is refused if such an observation has changed or is gone.
    """
    if not patterns:
        return patterns
    wanted = _followed_lines(reader, earlier, lines["id"])
    places = _places(reader, wanted)
    for candidate in (patterns, list(dict.fromkeys(places))):
        if np.array_equal(lines["id"][excluded_by(reader, network_id, lines, candidate)], wanted):
            if candidate is not patterns:
                now = abbreviate_list(lines_in_words(reader, wanted))
                log.info(f"What run {earlier.id} excluded is now {now}.")
            return candidate
    raise RegistryError(
        f"Its excluded lines share their places with others: {abbreviate_list(places)}. Adjust again, with --exclude."
    )


def _followed_lines(reader: Reader, earlier: Adjustment, ids_in_force: Ids) -> Ids:
    """Return in rising order the ids that the excluded lines have now."""
    stored = earlier.stored(reader, levelling_observation, "line_id", "excluded")
    is_in_force = np.isin(stored["line_id"], ids_in_force)
    followed = stored["line_id"][stored["excluded"] & is_in_force].tolist()
    to_follow = set(stored["line_id"][stored["excluded"] & ~is_in_force].tolist())
    if not to_follow:
        return np.sort(np.array(followed, dtype=np.int64))

    starts = reader.by_id(levelling_line, np.array(sorted(to_follow)), "from_point")["from_point"]
    replaced = _ids_by_observation(reader, stored["line_id"][~is_in_force], starts.tolist())
    new = _ids_by_observation(reader, np.setdiff1d(ids_in_force, stored["line_id"]), starts.tolist())
    lost = []
    for observation, old_ids in replaced.items():
        # Equal lines are told apart by their order, which is certain only if there are as many as before.
        if len(new[observation]) == len(old_ids):
            followed += [
                new_id for old_id, new_id in zip(old_ids, new[observation], strict=True) if old_id in to_follow
            ]
        else:
            lost += [old_id for old_id in old_ids if old_id in to_follow]
    if lost:
        raise RegistryError(
            f"It excludes {abbreviate_list(lines_in_words(reader, np.array(lost)))}, which has changed, is gone or is"
            f" now repeated. Say what is to be left out: ihrf levelling adjust {earlier.request.subject}"
        )
    return np.sort(np.array(followed, dtype=np.int64))


def _ids_by_observation(reader: Reader, ids: Ids, starts: list[str]) -> dict[tuple[object, ...], list[int]]:
    """Return the ids of those lines that start at one of these points, by what they state."""
    lines = reader.by_id(levelling_line, ids, *_OBSERVED)
    ids_by_observation = defaultdict(list)
    for line in rows_of(take_rows(lines, np.isin(lines["from_point"], starts))):
        ids_by_observation[tuple(line[name] for name in _OBSERVED)].append(line["id"])
    return ids_by_observation


def _places(reader: Reader, ids: Ids) -> list[str]:
    """Return FILE:LINE for each line."""
    lines = reader.by_id(levelling_line, ids, "file_id", "source_line")
    files = provenance_columns(reader, reader.by_id(levelling_file, lines["file_id"], "entry_id", "source_id"))
    return [f"{name}:{number}" for name, number in zip(files["source"], lines["source_line"], strict=True)]


def lines_in_words(reader: Reader, ids: Ids) -> list[str]:
    """Return a text such as ``A:C (lines.csv:4)`` for each line."""
    lines = reader.by_id(levelling_line, ids, "from_point", "to_point")
    described = zip(lines["from_point"], lines["to_point"], _places(reader, ids), strict=True)
    return [f"{start}:{end} ({place})" for start, end, place in described]
