"""Notices numbers in SI units in a column whose usual unit is much smaller.

The registry prints a terrain correction in m/s², and users' files have it in mGal. A printed value that is copied into
such a file would pass for almost zero.
"""

import numpy as np
from numpy.typing import NDArray

from registry.formats.text.file_rows import Origin
from registry.formats.text.units import Quantity
from registry.geodesy.arrays import Array
from registry.messages import get_logger

log = get_logger(__name__)

_MOST_DECIMALS = 4
"""Nobody states such a quantity to more decimals of its usual unit, unless a program has left it unrounded."""


def check_for_si_unit(
    origin: Origin, lines: NDArray[np.int64], heading: str, quantity: Quantity, written: Array
) -> None:
    """Note a fault if a column that states no unit is surely in the SI unit, and warn if some of it may be."""
    rows = np.flatnonzero(np.abs(written) > 0)
    sizes = np.abs(written[rows])
    all_fit_si = bool((sizes <= quantity.high).all())
    is_doubtful = all_fit_si | (sizes < 10.0**-_MOST_DECIMALS)
    if not is_doubtful.any():
        return
    first, usual, si_unit = rows[is_doubtful][0], quantity.usual[0], quantity.si_unit
    finding = (
        f"{heading} {written[first]:g} is almost zero in {usual}, and may be in {si_unit}, as JSON and CSV give it."
    )
    if origin.path:
        advice = f"State the unit in the heading: '{heading} ({si_unit})' or '{heading} ({usual})'."
    else:
        advice = f"State the unit: '{written[first]:g} {si_unit}' or '{written[first]:g} {usual}'."
    if all_fit_si and (np.round(sizes, _MOST_DECIMALS) != sizes).any():
        origin.fault(lines[first], f"{finding} {advice}")
    else:
        log.warning(f"{origin.at(lines[first])}{finding} It is read in {usual}. {advice}")
