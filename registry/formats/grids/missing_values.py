"""Turns every mark for a missing value into NaN, and warns of values that look like such a mark."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from registry.formats.text import units
from registry.formats.text.file_rows import Origin
from registry.messages import count_of, get_logger, note_use

log = get_logger(__name__)

NodeValues = NDArray[np.floating[Any]]
"""A grid's values, in single or double precision as its file has them."""

_USUAL_NODATA = np.array([-88.8888, -9999.0, 9999.0, -999.0, 999.0, -32768.0], dtype=np.float32)
"""These marks mean "no value" in a grid in metres or feet, even where the file does not declare them."""
_TERRAIN_NODATA = np.array([-9999, 9999, -32768, -32767, 32767, 65535, -99999, 99999], dtype=np.float32)
"""These are the marks among terrain heights, where ±999 is a height or a depth like any other."""
_HUGE_NODATA = 1e9
"""A value of this size or more, such as Surfer's 1.70141e38 or the lowest integer, means "no value" in any unit."""
_SMALL_UNIT = 0.1
"""In a unit up to this part of the usual one, the usual marks are values: 9999 mm is a height like any other."""

_ALL_NINES = re.compile(r"-?9+(\.9+)?")
_SUSPECT_JUMP = 5
"""A value looks like a mark if it differs from its neighbours this many times more than other neighbours differ."""
_SUSPECT_CLIFF = 200
"""Flat sea meets steep land at any coast. So among terrain heights, the mean jump must also be this many metres."""
_NODES_AT_ONCE = 2**20  # Values are checked in blocks of about this size, so that temporary arrays stay small.


def blank_missing(
    origin: Origin, values: NodeValues, stated: float | None, declared: float | None, factor: float
) -> tuple[float, float]:
    """Turn the marks into NaN, in place. Return the lowest and the highest value that are left.

    ``stated`` is the mark in the file's header, and ``declared`` the one of ``--nodata``. ``factor`` leads from the
    file's unit to the usual one, and is not applied here.
    """
    lowest, highest = np.inf, -np.inf
    declared_count = 0
    usual_marks = _TERRAIN_NODATA if origin.content is units.TERRAIN_HEIGHTS else _USUAL_NODATA
    for block in _blocks(values):
        with np.errstate(all="ignore"):
            is_missing = ~(np.abs(block) < _HUGE_NODATA)
            if stated is not None:
                is_missing |= block == block.dtype.type(stated)
            if declared is not None:
                is_declared = _has_value(block, declared)
                declared_count += int(np.count_nonzero(is_declared))
                is_missing |= is_declared
            if abs(factor) > _SMALL_UNIT:
                is_missing |= np.isin(block.astype(np.float32), usual_marks)
        block[is_missing] = np.nan
        lowest = np.fmin.reduce(block, axis=None, initial=lowest)
        highest = np.fmax.reduce(block, axis=None, initial=highest)
    if declared is not None:
        note_use("--nodata")
        log.info(f"{origin.at(0)}--nodata {declared:.10g} leaves {count_of(declared_count, 'node')} without a value.")
    return float(lowest), float(highest)


def warn_of_undeclared_marks(origin: Origin, values: NodeValues, lowest: float, highest: float) -> None:
    """Warn of zeros, or of an extreme such as −99, that do not fit the nodes around them."""
    if origin.content is units.ANOMALIES:  # Anomalies are rough, and a missing one counts as zero anyway.
        return
    suspects = {extreme for extreme in (lowest, highest) if _ALL_NINES.fullmatch(f"{extreme:.6g}")}
    if lowest <= 0 <= highest:
        suspects.add(0.0)
    least_jump = _SUSPECT_CLIFF if origin.content is units.TERRAIN_HEIGHTS else 0
    for suspect in sorted(suspects):
        if count := _count_if_out_of_place(values, suspect, least_jump):
            log.warning(
                f"{origin.at(0)}the value {suspect:.6g}, at {count_of(count, 'node')}, does not fit the values around"
                f" it, and is used as it is. If it stands for no value, add --nodata {suspect:.6g}."
            )


def _blocks(values: NodeValues) -> list[NodeValues]:
    return np.array_split(values, min(len(values), values.size // _NODES_AT_ONCE + 1))


def _has_value(block: NodeValues, value: float) -> NDArray[np.bool_]:
    """Compare in single precision, since a user types the value as a program prints it."""
    return np.asarray(block.astype(np.float32, copy=False) == np.float32(value))


def _count_if_out_of_place(values: NodeValues, suspect: float, least_jump: float) -> int:
    """Return how many nodes have the value if the grid jumps at them, and 0 if it passes smoothly through them."""
    count = 0
    jump_sum = jump_count = step_sum = step_count = 0.0
    for block in _blocks(values):
        is_suspect = _has_value(block, suspect)
        if not is_suspect.any():
            continue
        count += int(np.count_nonzero(is_suspect))
        for nodes, marks in ((block, is_suspect), (block.T, is_suspect.T)):
            differences = np.abs(nodes[1:] - nodes[:-1])
            is_jump = marks[1:] != marks[:-1]
            differs = differences > 0  # This leaves out missing nodes, and the flat parts of a coarsely rounded grid.
            jump_sum += differences.sum(where=differs & is_jump)
            jump_count += np.count_nonzero(differs & is_jump)
            step_sum += differences.sum(where=differs & ~is_jump)
            step_count += np.count_nonzero(differs & ~is_jump)
    if jump_count and jump_sum / jump_count > max(least_jump, _SUSPECT_JUMP * step_sum / max(step_count, 1)):
        return count
    return 0
