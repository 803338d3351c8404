"""Carries the flags of an adjustment's inputs to the adjustment. They are set when it is made, and are not replayed."""

from collections.abc import Callable, Mapping

import numpy as np
from sqlalchemy import Table, select

from registry.db import bulk, tables
from registry.db.ledger import Reader
from registry.geodesy.arrays import Array, Index, Labels, Mask
from registry.geodesy.constants import MILLIGAL
from registry.geodesy.heights import normal_orthometric_error
from registry.geodesy.potential import Points
from registry.messages import NAMES_SHOWN, abbreviate_list, count_of, get_logger
from registry.records.columns import Columns, Ids, flag_names, join_rows, split_names
from registry.services.adjustments.kind import Adjustment
from registry.services.computing.flags import gravity_flags, observation_flags
from registry.services.gravity.observations import GRAVITY_COLUMNS, gravity_for_formula
from registry.services.results.later_flags import FIRST_ARITHMETIC_WITH_FLAG_OF_INTEGRAL, is_plain_integral
from registry.services.withdrawals import withdrawals_of
from registry.terms import ADJUSTMENT_FLAG_TEXT, FLAG_TEXT, AdjustmentFlag, Flag, GravityKind

log = get_logger(__name__)

Flags = dict[str, Mask]
"""This says for each flag which rows have it. A flag that no row has may be left out."""

_ALL_FLAGS = (*Flag, *AdjustmentFlag)
_MEANINGS = FLAG_TEXT | ADJUSTMENT_FLAG_TEXT
_ANOMALY_IN_MOUNTAINS = 50
"""The mean free-air anomaly on a way up into mountains is often so many mGal."""


def flags_of_gravity(reader: Reader, gravity_ids: Ids, places: Columns) -> Flags:
    """Return the flags of these observations. ``places`` has ``latitude``, ``longitude`` and ``ellipsoidal_height``."""
    linked, parts = np.flatnonzero(gravity_ids), []
    for rows in bulk.at_least_one_chunk(linked):
        observations = reader.by_id(tables.gravity, gravity_ids[rows], *GRAVITY_COLUMNS)
        latitude, longitude, height = (places[key][rows] for key in ("latitude", "longitude", "ellipsoidal_height"))
        points = Points(latitude, longitude, height, np.full(len(rows), np.nan), np.full(len(rows), None, dtype=object))
        flags = gravity_flags(gravity_for_formula(observations)) | observation_flags(reader, gravity_ids[rows], points)
        parts.append(flags | {Flag.INTERPOLATED_GRAVITY: observations["kind"] == GravityKind.INTERPOLATED.value})
    return spread_flags(join_rows(parts), linked, len(gravity_ids))


def spread_flags(flags: Mapping[str, Mask], rows: Index, size: int) -> Flags:
    """Return the flags of some rows as those of all ``size`` rows. A row may occur more than once."""
    spread = {flag: np.zeros(size, dtype=bool) for flag in flags}
    for flag, is_raised in flags.items():
        spread[flag][rows[is_raised]] = True
    return spread


def flags_in(texts: Labels) -> Flags:
    """Return the flags that a stored column names."""
    flags: Flags = {}
    for text in set(texts) - {None}:
        has_text = texts == text
        for flag in split_names(text):
            flags[flag] = flags.get(flag, False) | has_text
    return flags


def flag_texts(where: Mask, *sources: Mapping[str, Mask]) -> Labels:
    """Return the column to store, with the flags of all sources. The rows outside ``where`` get none."""
    raised: Flags = {}
    for flag in _ALL_FLAGS:
        is_raised = np.any([source[flag] & where for source in sources if flag in source], axis=0)
        if is_raised.any():
            raised[flag] = is_raised
    return flag_names(raised) if raised else np.full(len(where), None, dtype=object)


def flags_of_run(reader: Reader, table: Table, run_id: int) -> str | None:
    """Return every flag that some input of an adjustment has. ``table`` is the ``flag_table`` of its kind."""
    texts = reader.fetch(select(table.c.flags).distinct().where(table.c.run_id == run_id))["flags"]
    return all_flags_in(texts)


def flags_of_adjustment(reader: Reader, adjustment: Adjustment) -> str | None:
    """Return what :func:`flags_of_run` does, with ``plain_integral`` if the adjustment is older than that flag."""
    stored, request = flags_of_run(reader, adjustment.kind.flag_table, adjustment.id), adjustment.request
    is_older = request.options.arithmetic < FIRST_ARITHMETIC_WITH_FLAG_OF_INTEGRAL
    if is_older and request.model and is_plain_integral(reader, np.array([request.model.id])).any():
        return all_flags_in(np.array([stored, Flag.PLAIN_INTEGRAL.value], dtype=object))
    return stored


def all_flags_in(texts: Labels) -> str | None:
    """Return every flag that a column names, with commas between them."""
    found = flags_in(texts)
    return ",".join(flag for flag in _ALL_FLAGS if flag in found) or None


def flag_remarks(text: str | None) -> list[str]:
    """Return a sentence for each flag of one input."""
    return [f"Flag {flag}: {_MEANINGS[flag]}." for flag in split_names(text)]


def warn_of_flagged_inputs(texts: Labels, noun: str, names_of: Callable[[Index], list[str]]) -> None:
    """Log a warning for each flag of a position, of gravity or of a model, and name the first rows that have it."""
    flags = flags_in(texts)
    for flag, meaning in FLAG_TEXT.items():
        if flag in flags:
            rows = np.flatnonzero(flags[flag])
            names = abbreviate_list(names_of(rows[:NAMES_SHOWN]), len(rows))
            log.warning(f"{count_of(len(rows), noun)} flagged {flag} ({names}): {meaning}.")


def warn_of_normal_orthometric_heights(heights: Array) -> None:
    """State the approximation that these heights in metres are subject to, if there are any."""
    known = heights[np.isfinite(heights)]
    if len(known):
        highest = known.max(keepdims=True)
        (error,) = normal_orthometric_error(highest, _ANOMALY_IN_MOUNTAINS * MILLIGAL)
        log.warning(
            "Normal-orthometric heights are taken as normal heights, and no sigma covers the difference. At the highest"
            f" point, {highest[0]:,.0f} m, a mean gravity anomaly of {_ANOMALY_IN_MOUNTAINS} mGal on the way up makes"
            f" it {abs(error):.3f} m."
        )


def has_gravity_of_withdrawn_model(reader: Reader, adjustment: Adjustment) -> bool:
    """Return whether the adjustment uses gravity that was computed from a model which is withdrawn."""
    withdrawn = list(withdrawals_of(reader).models)
    if not withdrawn:
        return False
    table, gravity = adjustment.kind.flag_table, tables.gravity
    query = select(table.c.id).join(gravity, gravity.c.id == table.c.gravity_id)
    query = query.where(table.c.run_id == adjustment.id, reader.among(gravity.c.model_id, withdrawn))
    return reader.scalar(query.limit(1)) is not None
