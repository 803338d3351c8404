"""Compares the forms in which one table gives its places, such as a geometry and the attributes beside it."""

from dataclasses import dataclass

import numpy as np

from registry.formats.tables.cells import Table
from registry.formats.tables.gis.features import GEOMETRY_X, GEOMETRY_Y
from registry.geodesy.arrays import Array, Mask, wrap_longitude

THE_GEOMETRY = "the geometry"
"""This names the form that a GIS file's own points are. Every other form is named by its headings."""

_SAME_PLACE = 1e-5
"""Two forms of one position agree if they differ by no more degrees than this, which is about a metre."""
_ROUNDING_STEPS = (1e-4, 1e-3, 1e-2, 0.1 / 3600, 1 / 3600)
"""An angle that is a whole number of one of these steps may be off by that step."""


@dataclass(frozen=True)
class Places:
    """Holds each row's latitude and longitude in degrees."""

    latitude: Array
    longitude: Array
    is_given: Mask
    """Says which rows state a place. If it is NaN all the same, a fault has been noted."""


def merge_forms(table: Table, forms: dict[str, Places]) -> Places:
    """Return each row's place in the first form that has one. Refuse the table if a later form disagrees."""
    (first_name, merged), *others = forms.items()
    for name, other in others:
        agrees = _agrees(merged.latitude, other.latitude) & _agrees(merged.longitude, other.longitude)
        if not agrees.all():
            row, count = int(agrees.argmin()), np.count_nonzero(~agrees)
            here, there = (f"{form.latitude[row]:.6f}, {form.longitude[row]:.6f}" for form in (merged, other))
            advice = "--column latitude= --column longitude="
            if first_name == THE_GEOMETRY:
                advice = f"--column {GEOMETRY_X}= --column {GEOMETRY_Y}="
            raise table.origin.refuse(
                table.lines[row],
                f"the place is {here} by {first_name}, and {there} by {name} ({count:,} such rows in all). Leave out"
                f" the wrong pair with --column FIELD= for each of its fields, as in {advice}",
            )
        merged = Places(
            np.where(merged.is_given, merged.latitude, other.latitude),
            np.where(merged.is_given, merged.longitude, other.longitude),
            merged.is_given | other.is_given,
        )
    return merged


def _agrees(first: Array, second: Array) -> Mask:
    """Return where two angles are the same but for the rounding of the second, or where one is missing."""
    difference = np.abs(wrap_longitude(first - second))
    agrees: Mask = ~(difference > _SAME_PLACE)
    for step in _ROUNDING_STEPS if not agrees.all() else ():
        agrees |= (difference <= step) & (np.abs(second / step - np.rint(second / step)) < 1e-5)
    return agrees
