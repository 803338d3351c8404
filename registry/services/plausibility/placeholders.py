"""Finds the numbers that stand for "no value", such as −99, −99.99 and 9999, and takes them as missing.

A placeholder is written with nothing but nines, two or more of them before the decimal mark. A true value may be such
a number too, so one is kept, with a warning, where the other values of its column come close to it.

Sigmas are not looked at. A sigma of 99.99 gives its value no weight, and a missing one would count as exact.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from registry.formats.positions.coordinates import XYZ
from registry.formats.text import units
from registry.formats.text.file_rows import FileRows
from registry.geodesy.arrays import Array, Mask
from registry.geodesy.constants import MILLIGAL
from registry.messages import count_of, get_logger
from registry.services.plausibility.shares import is_no_coincidence

log = get_logger(__name__)

_NINES = np.array([10.0**digits - 10.0**-decimals for digits in range(2, 6) for decimals in range(5)])
"""These are 99, 99.9 and so on up to 99999.9999, in rising order."""
_BINARY_NOISE = 1e-9

_CLOSE = 0.1
"""Another value comes close to a placeholder if it differs by no more than this part of it."""


@dataclass(frozen=True)
class _Kind:
    """Says in which units a column may have been written, and which positive placeholders it can have."""

    factors: dict[str, float]
    """This gives the factor that turns each unit into the registry's."""
    least_positive: float
    """A positive number of nines below this, such as a height of 999.9 m, is an ordinary value."""


_LENGTH = _Kind({"m": 1.0}, least_positive=9999)
_NUMBER = _Kind({"m²/s²": 1.0, "gpu": units.POTENTIAL["gpu"]}, least_positive=9999)

_KIND_OF_COLUMN = {
    "ellipsoidal_height": _LENGTH,
    "height": _LENGTH,
    "elevation": _LENGTH,
    "height_difference": _Kind({"m": 1.0}, least_positive=999),
    "geopotential_number": _NUMBER,
    "c_a": _NUMBER,
    "c_b": _NUMBER,
    "potential_difference": _NUMBER,
    "value": _Kind({"m": 1.0}, least_positive=99),  # This is a geoid height or a height anomaly.
    "terrain_correction": _Kind({"mGal": MILLIGAL}, least_positive=99),
    "free_air_anomaly": _Kind({"mGal": MILLIGAL}, least_positive=999),
    "disturbance": _Kind({"mGal": MILLIGAL}, least_positive=999),
    "velocity": _Kind({"mm/a": units.SPEED["mm/a"]}, least_positive=99),
}
"""In any other column, a placeholder is either refused by the reader's range or, as a longitude of −99, ordinary."""


def without_placeholders(records: FileRows, needed: Collection[str] = ()) -> FileRows:
    """Return the rows with NaN for each placeholder, and warn of those. A row that had one in ``needed`` is left out.

    A value that was typed as an option is taken at its word.
    """
    if records.origin.path is None:
        return records
    columns = dict(records.columns)
    is_left_out = np.zeros(len(records), dtype=bool)
    for name in [name for name in _KIND_OF_COLUMN if name in columns]:
        is_missing = _find_placeholders(records, name, name in needed)
        if not is_missing.any():
            continue
        # X, Y and Z have been computed from the ellipsoidal height.
        for key in (name, *XYZ) if name == "ellipsoidal_height" else (name,):
            if key in columns:
                columns[key] = np.where(is_missing, np.nan, columns[key])
        if name in needed:
            is_left_out |= is_missing
    checked = FileRows(records.origin, records.lines, columns)
    if not is_left_out.any():
        return checked
    if is_left_out.all():
        raise records.origin.refuse(0, "every row has a placeholder, such as -99, where its value belongs.")
    return checked.only(~is_left_out)


def _find_placeholders(records: FileRows, name: str, is_needed: bool) -> Mask:
    """Return which values of a column are taken as missing. Warn of those, and of the doubtful ones that are kept."""
    kind = _KIND_OF_COLUMN[name]
    is_missing = np.zeros(len(records), dtype=bool)
    for unit, factor in kind.factors.items():
        written = records.numbers(name) / factor
        is_nines = _is_nines(written)
        for number in np.unique(written[is_nines]).tolist():
            rows = written == number
            where = records.origin.at(records.lines[rows][0])
            finding = f"{where}{'h' if name == 'ellipsoidal_height' else name} {number:.10g} {unit}"
            how_many = count_of(int(rows.sum()), "row")
            is_ordinary = 0 < number < kind.least_positive
            has_neighbours = (np.abs(written[~is_nines] - number) <= _CLOSE * abs(number)).any()
            if not is_ordinary and not has_neighbours:
                is_missing |= rows
                outcome = "left out" if is_needed else "taken as missing"
                log.warning(
                    f'{finding} stands for "no value", and is {outcome} ({how_many}). If it is a true value, write it'
                    f" as {number:.4f}1."
                )
            elif not is_ordinary or (rows.sum() > 1 and is_no_coincidence(rows)):
                log.warning(f'{finding} is taken as a true value ({how_many}). If it means "no value", empty the cell.')
    return is_missing


def _is_nines(values: Array) -> Mask:
    sizes = np.abs(values)
    next_above = np.searchsorted(_NINES, sizes - _BINARY_NOISE).clip(max=len(_NINES) - 1)
    return np.asarray(np.abs(sizes - _NINES[next_above]) <= _BINARY_NOISE)
