"""Words what an adjustment did about its inputs' epochs, and what it left undone."""

import numpy as np

from registry.db import tables
from registry.db.ledger import Reader
from registry.geodesy.arrays import Array, Labels, Mask
from registry.messages import abbreviate_list, count_of, get_logger
from registry.records.columns import Columns
from registry.terms import StepCause

log = get_logger(__name__)

LEAST_YEARS = 1.0
LEAST_RISE = 0.001
"""Epochs count as different if they are ``LEAST_YEARS`` apart, or if the ground has moved by so many metres."""

_METRES_PER_MILLIMETRE = 0.001


def epochs_differ(years: Array, rise: Array) -> Mask:
    """Return where it matters that an input is not moved over these years. ``rise`` is NaN where it is unknown."""
    return (np.abs(years) >= LEAST_YEARS) | (np.abs(rise) >= LEAST_RISE)


def epochs_in_words(epochs: Array) -> str:
    """Return a text such as ``2021.04``, or ``1960 to 2000``. At least one epoch must be known."""
    first, last = f"{np.nanmin(epochs):.6g}", f"{np.nanmax(epochs):.6g}"
    return first if first == last else f"{first} to {last}"


def likely_size_in_words(years: Array, rise: Array, names: Labels) -> str:
    """Return sentences on how far these points have moved over their years, or may have where that is unknown."""
    most_years, is_known = np.abs(years).max(), np.isfinite(rise)
    span = f"{most_years:.3g}"
    wordings = {
        "0": "No time lies between them, but the position is that of another interval, and nothing is moved.",
        "1": "Nothing is moved over that year.",
    }
    sentences = [wordings.get(span, f"Nothing is moved over those {span} years.")]
    if is_known.any():
        row = np.nanargmax(np.abs(rise))
        most = f", the most of {count_of(int(is_known.sum()), 'point')}" if is_known.sum() > 1 else ""
        sentences.append(f"{names[row]} has moved by {abs(rise[row]):.3f} m in that time{most}.")
    if not is_known.all():
        sentences.append(
            f"No motion is on record for {abbreviate_list(names[~is_known].tolist())}: each millimetre a year makes"
            f" {most_years * _METRES_PER_MILLIMETRE:.3f} m, and several are common."
        )
    return " ".join(sentences)


def history_in_words(reader: Reader, links: Columns, cause: StepCause) -> str:
    """Return where the motion of one point comes from. ``links`` has one row."""
    (solution,) = reader.by_id(tables.position, links["history_id"], "solution")["solution"]
    return f"the station's history in {solution}, with its steps taken as the {cause}'s"


def log_steps_crossed(steps: Array, names: Labels, cause: StepCause, advice: str = "give") -> None:
    """Say how the steps between intervals were taken. ``steps`` is NaN for a point whose move crosses none.

    ``advice`` comes before the option that takes them the other way.
    """
    crosses = np.isfinite(steps)
    if not crosses.any():
        return
    row = np.nanargmax(np.abs(steps))
    other = StepCause.ANTENNA if cause is StepCause.GROUND else StepCause.GROUND
    log.warning(
        f"The moves of {abbreviate_list(list(dict.fromkeys(names[crosses])))} cross steps between intervals, which add"
        f" up to as much as {steps[row]:+z.3f} m, at {names[row]}. They are taken as the {cause}'s."
        f" If they are the {other}'s, {advice} --steps {other}."
    )
