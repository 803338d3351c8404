"""Finds the columns that together make one latitude or longitude: degrees, minutes, seconds and a hemisphere.

A column is a part if its heading says so, as ``lat_min`` does, or ``min`` right after the degrees, or if it has no
heading of its own under a merged one. Its cells must agree: minutes follow whole degrees only.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from registry.formats.tables.angle_values import SIGNS
from registry.formats.tables.column import AnglePart
from registry.formats.tables.headers import InputField
from registry.formats.text import angles, numbers
from registry.formats.text.spelling import fold
from registry.geodesy.arrays import Array

AXES = ("latitude", "longitude")

_WORDS = {
    AnglePart.DEGREES: "g gr gg grad grado grados grau graus d dd deg degree degrees",
    AnglePart.MINUTES: "m mm min mins minuto minutos minute minutes",
    AnglePart.SECONDS: "s ss seg segs segundo segundos sec secs second seconds",
    AnglePart.HEMISPHERE: "ns sn ew we eo oe lo ol ow hem hemi hemis hemisf hemisferio hemisphere dir ref sign signo"
    " sinal",
}
_PART_OF_WORD = {word: part for part, words in _WORDS.items() for word in words.split()}
WORDS_FOR_A_SIGN = ("sign", "signo", "sinal")
_WORDS_WITH_OTHER_MEANINGS = ("dir", "ref", "sn")
"""These name a hemisphere only beside an angle. Elsewhere, S and N may be yes and no."""
_WORD_OF_MARK = (
    (re.compile("[\"″”“˝¨]|['′’´`]{2}"), " seconds "),
    (re.compile("['′’‘´`]"), " minutes "),
    (re.compile("[°º˚]"), " degrees "),
)
_SAMPLE_SIZE = 1000
"""What a column holds is judged by this many of its first cells that are not empty."""


def part_named(heading: str, axis: InputField | None = None) -> AnglePart | None:
    """Return the part that a heading names alone, as ``min`` and ``"`` do, or together with the name of an ``axis``."""
    for mark, word in _WORD_OF_MARK:
        heading = mark.sub(word, heading[:80])
    folded = fold(heading).rstrip("0123456789")  # Programs number headings that are repeated.
    if axis is None:
        return _PART_OF_WORD.get(folded)
    if folded in axis.spellings:
        return None
    for spelling in sorted(axis.spellings, key=len, reverse=True):
        rest = folded.removeprefix(spelling) if folded.startswith(spelling) else folded.removesuffix(spelling)
        # One letter before the name is something else: dlat is a difference, and slat a sigma.
        if rest != folded and rest in _PART_OF_WORD and (folded.startswith(spelling) or len(rest) > 2):
            return _PART_OF_WORD[rest]
    return None


def sample_of(cells: Sequence[str]) -> list[str]:
    """Return the first cells of a column that have a value."""
    sample = []
    for cell in filter(None, cells):
        if cell == "-" or cell.lower() not in numbers.MISSING:
            sample.append(cell)
            if len(sample) == _SAMPLE_SIZE:
                break
    return sample


@dataclass
class Neighbours:
    """Holds the columns of a table, and answers which of the free ones belong to an angle."""

    headings: Sequence[str]
    cells: Sequence[Sequence[str]]
    taken: Collection[int]
    """These columns are a field's own, or the user has left them out."""

    def sizes_in(self, index: int) -> Array:
        """Return the sizes of a column's first values, with NaN for what is no number. A mark may follow a number."""
        sample = [cell for cell in sample_of(self.cells[index]) if cell != "-"]
        by_axis = [angles.parse_column(sample, axis).degrees for axis in AXES]
        return np.abs(np.fmax(*by_axis))

    def has_whole_degrees(self, index: int) -> bool:
        """Return whether at least half of a column's values are whole numbers."""
        sizes = self.sizes_in(index)
        return len(sizes) > 0 and bool(np.mean(sizes % 1 == 0) >= 0.5)

    def could_be_minutes(self, index: int) -> bool:
        """Return whether a free column exists here, and at least half of its values are numbers up to 60."""
        if not self.is_free(index):
            return False
        sizes = self.sizes_in(index)
        return len(sizes) > 0 and bool(np.mean(sizes <= 60) >= 0.5)

    def is_minimum(self, index: int) -> bool:
        """Return whether the "min" of a heading is a least value, because another heading has "max" in its place."""
        heading = fold(self.headings[index])
        return "min" in heading and heading.replace("min", "max") in map(fold, self.headings)

    def is_free(self, index: int) -> bool:
        """Return whether the table has this column, and nothing has claimed it."""
        return 0 <= index < len(self.headings) and index not in self.taken

    def hemispheres_in(self, index: int, axis: str) -> float:
        """Return the share of a column's first values that are hemispheres of this axis, or signs if it is so named."""
        known = set(angles.HEMISPHERES[axis])
        if any(word in fold(self.headings[index]) for word in WORDS_FOR_A_SIGN) or not self.headings[index]:
            known |= set(SIGNS) if self.headings[index] else {"+", "-"}
        sample = sample_of(self.cells[index])
        return sum(cell.lower().rstrip(".") in known for cell in sample) / max(1, len(sample))

    def parts_of(self, index: int, axis: InputField) -> dict[AnglePart, int]:
        """Return the further columns of the angle that starts in this one."""
        parts: dict[AnglePart, int] = {}
        last = index
        if self.has_whole_degrees(index):
            for part in (AnglePart.MINUTES, AnglePart.SECONDS):
                found = self._find_number(part, index, last, axis)
                if found is None:
                    break
                parts[part] = last = found
        hemisphere = self._find_hemisphere(index, last, axis)
        if hemisphere is not None:
            parts[AnglePart.HEMISPHERE] = hemisphere
        return parts

    def _find_number(self, part: AnglePart, first: int, previous: int, axis: InputField) -> int | None:
        named = [index for index in self._free() if part_named(self.headings[index], axis) is part]
        # The S of "Latitud (S)" is south.
        named = [index for index in named if index != first and not self.is_minimum(index)]
        if named:
            return min(named, key=lambda index: abs(index - previous - 1))
        following = previous + 1
        if not self.is_free(following):
            return None
        if self.is_minimum(following):
            return None
        if part_named(self.headings[following]) is part and sample_of(self.cells[following]):
            return following
        is_merged = self.headings[following] in ("", self.headings[previous]) and any(self.headings)
        return following if is_merged and self.could_be_minutes(following) else None

    def _find_hemisphere(self, first: int, last: int, axis: InputField) -> int | None:
        has_header = any(self.headings)
        for index in sorted(self._free(), key=lambda index: abs(index - last - 0.9)):
            heading = self.headings[index]
            is_beside = index in (first - 1, last + 1)
            is_named = AnglePart.HEMISPHERE in (part_named(heading), part_named(heading, axis))
            is_named = is_named and (is_beside or fold(heading) not in _WORDS_WITH_OTHER_MEANINGS)
            is_merged = is_beside and heading in ("", self.headings[first]) and has_header
            if not is_named and not is_merged:
                continue
            # A sign does not show its axis, so it must stand before its angle or bear the angle's name.
            is_sign = bool(set(sample_of(self.cells[index])) & set(SIGNS))
            if is_sign and index != first - 1 and not part_named(heading, axis):
                continue
            if self.hemispheres_in(index, axis.name) > (0 if is_named else 0.5):
                return index
        return None

    def _free(self) -> list[int]:
        return [index for index in range(len(self.headings)) if index not in self.taken]

    def parts_in(self, indices: Sequence[int], axis: str) -> Mapping[AnglePart, int]:
        """Return what the columns are that the user has joined into one angle, as in ``latitude=2+3+4``."""
        words = {*angles.HEMISPHERES[AXES[0]], *angles.HEMISPHERES[AXES[1]], "+", "-"}
        parts: dict[AnglePart, int] = {}
        numeric_parts = iter((AnglePart.DEGREES, AnglePart.MINUTES, AnglePart.SECONDS))
        for index in indices:
            has_words = any(cell.lower().rstrip(".") in words for cell in sample_of(self.cells[index])[:1])
            if (has_words or self.hemispheres_in(index, axis) == 1) and AnglePart.HEMISPHERE not in parts:
                parts[AnglePart.HEMISPHERE] = index
            else:
                parts[next(numeric_parts, AnglePart.HEMISPHERE)] = index
        return parts
