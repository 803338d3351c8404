"""Holds in memory what the features of one collection are searched by, and finds those that a visitor wants."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from registry.formats.text.countries import country_key
from registry.geodesy.arrays import Labels, Mask
from registry.records.columns import Columns, object_column
from registry.services.publishing.directory import Box, Rows

_HALF_A_SECOND = 0.5 / (365.25 * 86400)
"""An epoch stands for an instant to the second, so it is compared with this much room, in years."""


@dataclass(frozen=True)
class FeatureSearch:
    """Says which features are wanted. A feature must meet every condition that is given."""

    box: Box | None = None
    heights: tuple[float, float] | None = None
    """These are the lowest and the highest ellipsoidal height. A feature with no height meets this condition."""
    epochs: tuple[float, float] | None = None
    """These are the first and the last decimal year. A feature with no epoch meets this condition."""
    texts: Mapping[str, str] = field(default_factory=dict)
    """Each of these properties must have that text, in any letter case. A country may have any of its names."""


class FeatureIndex:
    """Holds one row for each feature of a collection, in the order in which they are served.

    ``columns`` has ``station``, ``latitude``, ``longitude``, ``ellipsoidal_height`` and ``epoch``, and a column for
    each of ``text_keys``.
    """

    def __init__(self, columns: Columns, text_keys: tuple[str, ...]) -> None:
        self.columns = columns
        self._texts = {key: _compared_forms(key, columns[key]) for key in text_keys}

    def matching(self, wanted: FeatureSearch) -> Rows:
        """Return the rows of the features that meet the search."""
        is_match = np.ones(len(self.columns["station"]), dtype=bool)
        if wanted.box:
            is_match &= self._is_in_box(wanted.box)
        if wanted.heights:
            is_match &= self._is_not_outside("ellipsoidal_height", *wanted.heights)
        if wanted.epochs:
            first, last = wanted.epochs
            is_match &= self._is_not_outside("epoch", first - _HALF_A_SECOND, last + _HALF_A_SECOND)
        for key, text in wanted.texts.items():
            is_match &= self._texts[key] == object_column([_compared_form(key, text)])
        return np.flatnonzero(is_match)

    def _is_not_outside(self, key: str, lowest: float, highest: float) -> Mask:
        is_outside: Mask = (self.columns[key] < lowest) | (self.columns[key] > highest)
        return ~is_outside

    def _is_in_box(self, box: Box) -> Mask:
        west, south, east, north = box
        if east < west:
            east += 360
        is_between = np.zeros(len(self.columns["station"]), dtype=bool)
        for turn in (-360, 0, 360):
            is_between |= self._is_not_outside("longitude", west + turn, east + turn)
        return is_between & self._is_not_outside("latitude", south, north)

    def extent(self) -> Box | None:
        """Return the box around all features, or None if there are none."""
        latitude, longitude = self.columns["latitude"], self.columns["longitude"]
        if not len(latitude):
            return None
        return float(longitude.min()), float(latitude.min()), float(longitude.max()), float(latitude.max())


def _compared_form(key: str, text: str) -> str:
    return country_key(text) if key == "country" else text.casefold()


def _compared_forms(key: str, texts: Labels) -> Labels:
    form_of = {text: _compared_form(key, text) for text in set(texts) if text is not None}
    return object_column([form_of.get(text) for text in texts])
