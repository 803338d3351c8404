"""Gives out the loops of a stored levelling adjustment as records, each with its misclosure and its sigma."""

from collections.abc import Iterator

import numpy as np
from sqlalchemy import select

from registry.db.ledger import Reader
from registry.db.levelling_tables import (
    levelling_line,
    levelling_observation,
    levelling_value,
)
from registry.geodesy.arrays import Array, Index, Labels
from registry.records.columns import Columns, take_rows
from registry.records.levelling import LoopMisclosure
from registry.services.adjustments.describing import known_or_none
from registry.services.adjustments.kind import Adjustment
from registry.services.levelling.listing import unit_of
from registry.services.levelling.lookup import line_ends, point_codes

_MOST_POINTS_NAMED = 12
"""A loop with more points than this is named by its junctions."""
_SIGMAS_OF_MOVES = ("sigma_from_start", "sigma_from_end")


def loop_misclosures(reader: Reader, adjustment: Adjustment) -> Iterator[LoopMisclosure]:
    """Yield the misclosures of a set of independent loops, as they were before the adjustment.

    Excluded lines are in no loop. A loop's sigma leaves out the covariances that a file states.
    """
    from registry.geodesy.adjustment.loops import loops_of

    names = ("line_id", "excluded", "reduced", "height_difference", "sigma", "levelling_sigma")
    observations = adjustment.stored(reader, levelling_observation, *names, *_SIGMAS_OF_MOVES)
    observations = take_rows(observations, ~observations["excluded"])
    lines = reader.by_id(levelling_line, observations["line_id"], "from_point", "to_point", "length", "epoch")
    codes, unit = point_codes(lines), unit_of(adjustment)
    start, end = line_ends(lines, codes)
    own_sigma = np.where(
        np.isnan(observations["levelling_sigma"]), observations["sigma"], observations["levelling_sigma"]
    )
    shared = _errors_at_ends(reader, adjustment, observations, lines["epoch"], codes, (start, end))
    for number, loop in enumerate(loops_of(start, end, own_sigma**2), start=1):
        misclosure = loop.signs @ observations["reduced"][loop.lines]
        sigma = np.linalg.norm(own_sigma[loop.lines])
        if shared is not None:
            sigma = np.hypot(sigma, _shared_sigma_of_loop(shared[..., loop.lines], loop.signs))
        points_passed = np.where(loop.signs > 0, start[loop.lines], end[loop.lines])
        points_named = points_passed if len(points_passed) <= _MOST_POINTS_NAMED else loop.junctions
        yield LoopMisclosure(
            loop=number,
            through=" ".join(codes[points_named]),
            lines=len(loop.lines),
            length=known_or_none(lines["length"][loop.lines].sum()),
            misclosure=known_or_none(misclosure),
            sigma=known_or_none(sigma),
            standardised=known_or_none(misclosure / sigma),
            raw_misclosure=known_or_none(loop.signs @ observations["height_difference"][loop.lines]),
            unit=unit,
            run=adjustment.id,
        )


def _errors_at_ends(
    reader: Reader,
    adjustment: Adjustment,
    observations: Columns,
    dates: Array,
    codes: Labels,
    ends: tuple[Index, Index],
) -> Array | None:
    """Return the sigmas, with their signs, with which the errors at the lines' points enter the lines, or None.

    The first axis has gravity and then the motion, the second the start and then the end, and the third the lines.
    """
    table = levelling_value
    query = select(table.c.point, table.c.gravity_sigma).where(table.c.run_id == adjustment.id)
    points = reader.fetch(query.where(table.c.gravity_sigma.is_not(None)))
    sigma_of = dict(zip(points["point"], points["gravity_sigma"].tolist(), strict=True))
    gravity_sigma = np.array([sigma_of.get(code, 0.0) for code in codes])
    of_gravity = observations["height_difference"] / 2 * gravity_sigma[np.array(ends)]

    direction_in_time = np.sign((adjustment.request.options.epoch or np.nan) - dates)
    of_motion = direction_in_time * np.array([-observations["sigma_from_start"], observations["sigma_from_end"]])
    errors: Array = np.nan_to_num(np.array([of_gravity, of_motion]))
    return errors if errors.any() else None


def _shared_sigma_of_loop(errors: Array, signs: Array) -> float:
    """Add up, at each point of a loop, what its errors do to the line that arrives and to the one that leaves."""
    at_start, at_end = errors[:, 0], errors[:, 1]
    leaving, arriving = np.where(signs > 0, at_start, -at_end), np.where(signs > 0, at_end, -at_start)
    return float(np.linalg.norm(leaving + np.roll(arriving, 1, axis=1)))
