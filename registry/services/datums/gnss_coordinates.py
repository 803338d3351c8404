"""Says in which frame and at which epoch a GNSS height must be given to be converted. Such a point is never moved."""

from dataclasses import dataclass

import numpy as np
from sqlalchemy import select

from registry.db import tables
from registry.db.ledger import Reader
from registry.geodesy.arrays import Array
from registry.messages import get_logger
from registry.records.columns import Columns
from registry.services.adjustments.epochs import epochs_differ, epochs_in_words
from registry.services.adjustments.kind import Adjustment
from registry.services.datums.conversion_moves import ConversionMoves, epochs_in
from registry.services.datums.conversion_points import HeightSystem
from registry.services.datums.equations import UnificationSettings
from registry.services.datums.moves import epochs_of_positions
from registry.services.datums.unification import UNIFICATION
from registry.terms import AdjustmentFlag

log = get_logger(__name__)


@dataclass(frozen=True)
class WantedCoordinates:
    """Holds the frame and the epoch of the coordinates that fit a datum's offset. What is not stated is None."""

    frame: str | None
    epoch: str | None
    """This is the datum's own epoch if the unification moved heights, and else that of the unification's positions."""
    datum_epoch: str | None
    is_free_of_motion: bool
    """The unification moved heights to one epoch, so the offset has no motion of the ground in it."""
    spans_time: bool
    """The datum's epoch is not that of the unification's positions, or theirs is not known."""


def wanted_coordinates(
    reader: Reader, unification: Adjustment, offsets: Columns, datum: HeightSystem
) -> WantedCoordinates:
    """Return what the coordinates of a point must be like for the offset that this unification gives a datum."""
    options, observed = unification.request.options, UNIFICATION.flag_table
    query = select(observed.c.position_id).distinct().where(observed.c.run_id == unification.id)
    position_ids = reader.fetch(query.where(observed.c.position_id.is_not(None)))["position_id"]
    frames = [options.frame] if options.frame else reader.by_id(tables.position, position_ids, "frame")["frame"]
    if options.epoch is None:
        of_positions = epochs_of_positions(reader, position_ids, options)
    else:
        of_positions = np.array([options.epoch])
    of_datum = epochs_in(reader, offsets, datum, np.zeros(1, dtype=np.int64))

    years, has_epoch = of_positions - of_datum, bool(np.isfinite(of_datum[0]))
    is_free_of_motion = UnificationSettings.of(unification.request).move_heights and has_epoch
    return WantedCoordinates(
        frame=", ".join(sorted(set(filter(None, frames)))) or None,
        epoch=_in_words(of_datum if is_free_of_motion else of_positions),
        datum_epoch=_in_words(of_datum),
        is_free_of_motion=is_free_of_motion,
        spans_time=has_epoch and bool((epochs_differ(years, np.zeros(len(years))) | np.isnan(years)).any()),
    )


def _in_words(epochs: Array) -> str | None:
    """Return one epoch or a range, written alike in every language."""
    return epochs_in_words(epochs).replace(" to ", "–") if np.isfinite(epochs).any() else None


def leave_in_place(wanted: WantedCoordinates, datum: str, count: int) -> ConversionMoves:
    """Return the moves of so many points that stay as they are, and say what that means for their heights."""
    log.info(
        f"Give the coordinates in the frame {wanted.frame}, because they are not transformed."
        if wanted.frame
        else "The stations of the unification state no frame, and the coordinates are not transformed."
    )
    if wanted.is_free_of_motion:
        log.warning(
            "This task moves no point, so the height holds at the epoch of your coordinates."
            f" Heights in {datum} are of {wanted.datum_epoch}. To get those, give coordinates of that epoch."
        )
    else:
        log.info(
            f"Give the coordinates at the epoch {wanted.epoch}, because they are not moved."
            if wanted.epoch
            else "The stations of the unification state no epoch, and the coordinates are not moved."
        )
        if wanted.spans_time:
            log.warning(
                f"This task moves no point. Heights in {datum} are of {wanted.datum_epoch}, and the offset includes"
                " the mean motion of its stations since then. The height holds at that epoch only if your point has"
                " moved as they have."
            )
    nothing = np.full(count, np.nan)
    return ConversionMoves(nothing, nothing, nothing, {AdjustmentFlag.NOT_MOVED: np.full(count, wanted.spans_time)})
