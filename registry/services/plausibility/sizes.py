"""Notices values whose size shows that they are in another unit than the one in which they were read."""

import numpy as np

from registry.formats.text import units
from registry.formats.text.file_rows import FileRows
from registry.geodesy.heights import GAMMA_45
from registry.messages import get_logger

log = get_logger(__name__)

_KILOMETRE = units.LENGTH["km"]

_LONG_LINE = 20 * _KILOMETRE
"""A section between two marks is seldom shorter than 20 m, so lengths in metres give a median above this."""
_FLATTEST_SLOPE = 1e-4
"""Lines rise or fall by more than this 0.1 m a kilometre, except on the flattest plains. A road that climbs by 10%
stays below it if its metres are read as kilometres."""
_LONGEST_USUAL_LINE = 500 * _KILOMETRE
"""Even between the junctions of a continent's network, most lines are shorter than this."""

_ROUGHEST_LEVELLING = 0.1
"""No levelling has a sigma of this many metres over a kilometre, and hardly any has one below as many millimetres."""
_LENGTH_IF_UNKNOWN = 4 * _KILOMETRE

_FASTEST_VELOCITY = 0.5
"""This is in metres a year."""
_LARGEST_DATUM_OFFSET = 200.0
"""The geopotential numbers of one point in two datums differ by no more m²/s² than this."""


def warn_of_lengths_in_metres(records: FileRows) -> None:
    """Warn of lengths that were read as kilometres, if the lines would then be too long, or both long and too flat."""
    has_length = np.isfinite(records.numbers("length"))
    if not has_length.any():
        return
    lengths = records.numbers("length")[has_length]
    rises = records.columns.get("height_difference", records.numbers("potential_difference") / GAMMA_45)[has_length]
    length, slope = np.median(lengths), np.median(np.abs(rises) / lengths)
    if length > _LONGEST_USUAL_LINE or (length >= _LONG_LINE and slope < _FLATTEST_SLOPE):
        log.warning(
            f"{records.origin.at(0)}the lengths have no unit and are read as kilometres, but look like metres: a"
            f" typical line is {length / _KILOMETRE:,.0f} km long and rises by {np.median(np.abs(rises)):.2f} m. Sigmas"
            " from such lengths are 32 times too large, and hide blunders. Add (m) or (km) to the heading, and import"
            " the file again."
        )


def warn_of_sigmas_in_millimetres(records: FileRows) -> None:
    """Warn if the sigmas of most lines are too large for levelling. A sigma grows with the root of the length."""
    sigmas = records.numbers("sigma")
    has_sigma = np.isfinite(sigmas)
    if not has_sigma.any():
        return
    are_heights = "height_difference" in records.columns
    in_metres = sigmas if are_heights else sigmas / GAMMA_45
    kilometres = np.nan_to_num(records.numbers("length"), nan=_LENGTH_IF_UNKNOWN) / _KILOMETRE
    if np.median((in_metres / np.sqrt(np.maximum(kilometres, 1)))[has_sigma]) > _ROUGHEST_LEVELLING:
        unit, advice = ("m", "If they are millimetres, add (mm) to") if are_heights else ("m²/s²", "Check the unit in")
        log.warning(
            f"{records.origin.at(0)}a typical sigma is read as {np.median(sigmas[has_sigma]):.3g} {unit}, which is far"
            f" too large for a levelled line. {advice} the heading of the sigmas, and import the file again."
        )


def refuse_fast_velocities(records: FileRows) -> None:
    """Refuse vertical velocities that no ground has."""
    is_too_fast = np.abs(records.numbers("velocity")) > _FASTEST_VELOCITY
    records.fault_where(is_too_fast, f"the velocity is over {_FASTEST_VELOCITY:g} m a year.")
    records.origin.check()


def refuse_wide_ties(records: FileRows) -> None:
    """Refuse ties whose two geopotential numbers are farther apart than any two datums."""
    records.fault_where(
        np.abs(records.numbers("c_a") - records.numbers("c_b")) > _LARGEST_DATUM_OFFSET,
        f"c_a and c_b are over {_LARGEST_DATUM_OFFSET:g} m²/s² apart. Are both of this point, in one unit?",
    )
    records.origin.check()
