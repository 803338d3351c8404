"""Flags warn that a result was computed with a substitute for something that was not known."""

from collections.abc import Mapping

import numpy as np

from registry.geodesy.arrays import Mask
from registry.geodesy.potential import Gravity
from registry.messages import count_of, get_logger
from registry.records.columns import split_names
from registry.terms import FLAG_TEXT, Flag

log = get_logger(__name__)


def gravity_flags(observed: Gravity) -> dict[str, Mask]:
    """Return, for each flag that the observations alone decide, the rows that get it."""
    has_value = np.isfinite(observed.value)
    needs_gradient = observed.height != observed.offset
    return {
        Flag.NO_TERRAIN_CORRECTION: has_value & np.isnan(observed.terrain_correction),
        Flag.NORMAL_GRADIENT: needs_gradient & np.isnan(observed.gradient),
    }


def warn_of_flags(result_counts: Mapping[str | None, int]) -> None:
    """Log one warning for each flag that occurs. ``result_counts`` counts the results by their text of flags."""
    for flag, meaning in FLAG_TEXT.items():
        flagged = sum(count for names, count in result_counts.items() if flag in split_names(names))
        if flagged:
            log.warning(f"{count_of(flagged, 'result')} flagged {flag}: {meaning}.")
