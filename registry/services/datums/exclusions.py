"""Finds the observations that the names in ``--exclude`` mean, and tells the user if those have changed."""

import numpy as np

from registry.db.datum_tables import datum_observation
from registry.db.ledger import Reader
from registry.errors import InputError
from registry.messages import get_logger
from registry.records.columns import Columns
from registry.services.adjustments.kind import Adjustment
from registry.services.datums.gathering import OBSERVATION_LINKS, observations_meant_by

log = get_logger(__name__)

_FACTS_THAT_ARE_EXCLUDED = ("height_id", "tie_id", "gauge_id", "position_id")


def check_exclusions(reader: Reader, links: Columns, datums: Columns, patterns: list[str]) -> None:
    """Refuse a pattern that means no observation."""
    masks = observations_meant_by(reader, links, datums, patterns)
    unmatched = [pattern for pattern, is_meant in zip(patterns, masks, strict=True) if not is_meant.any()]
    if unmatched:
        raise InputError(f"--exclude {pattern!r} is no station, gauge or tie of these datums." for pattern in unmatched)


def warn_of_changed_exclusions(
    reader: Reader, earlier: Adjustment, links: Columns, datums: Columns, patterns: list[str]
) -> None:
    """Name each pattern that means other facts among today's ``links`` than it did. A name stays excluded."""
    stored = earlier.stored(reader, datum_observation, "kind", *OBSERVATION_LINKS)
    masks_then, masks_now = (observations_meant_by(reader, rows, datums, patterns) for rows in (stored, links))
    for pattern, then, now in zip(patterns, masks_then, masks_now, strict=True):
        if then.any() and not now.any():
            log.warning(f"What run {earlier.id} excluded as {pattern!r} is gone.")
        elif not all(np.array_equal(stored[key][then], links[key][now]) for key in _FACTS_THAT_ARE_EXCLUDED):
            log.warning(
                f"What run {earlier.id} excluded as {pattern!r} has changed, and is still left out."
                " If it is mended, unify again without --exclude."
            )
