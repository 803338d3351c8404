"""Matches a table's headings to the fields that a command needs.

A heading is a name and perhaps some qualifiers. In ``Altura elipsoidal (m)`` and ``h_m`` the qualifier is the unit, and
in ``h (GRS80)`` it is a harmless remark. In ``h (orthometric)`` it makes the match doubtful.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from registry.formats.tables import remarks
from registry.formats.text import units
from registry.formats.text.spelling import fold, folded_set
from registry.formats.text.units import Quantity

THIRD_COORDINATE = "third_coordinate"
"""This heads a GeoJSON point's height, which RFC 7946 defines as ellipsoidal. Any column of heights outranks it."""

_DOUBTFUL = 1000
"""This is added to the rank of a heading such as "h (orthometric)", which puts it behind every synonym."""

_LONGEST_HEADING = 200

# This matches "(m)" and "[m]", and captures what is inside.
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
# This matches what stands between "h" and "m" in "h_m", "h, m" and "h en m".
_GAP_BEFORE_QUALIFIER = re.compile(r"[\s_,/]+(?:(?:in|en|em)[\s_])?")
# This matches what stands before the remark in "h - mean tide", "h: mean tide" and "h (m) mean tide".
_GAP_BEFORE_REMARK = re.compile(r" [-–—] |: |(?<=[)\]]) (?=[^\s(\[])(?:[-–—] )?")

_VAGUE_WORDS = folded_set(
    "height altura altitude altitud cota elevation elev elevacion elevacao std sd uncertainty incertidumbre"
    " incerteza desviacionestandar desviopadrao year ano offset rate residual"
)
"""These folded headings can mean several things, as a single letter can."""


@dataclass(frozen=True)
class InputField:
    """Describes a column that a command looks for in a table."""

    name: str
    synonyms: str = ""
    """These other headings name the field too. Spaces separate them, and the most telling one comes first."""
    quantity: Quantity | None = None
    """It is None for a column that holds no numbers."""
    never: str | None = None
    """This heading differs from one of the field's only in letter case, and means something else: H is not h."""

    @cached_property
    def _ranks(self) -> dict[str, int]:
        ranks: dict[str, int] = {}
        for rank, spelling in enumerate([self.name, *self.synonyms.split()], 1):
            ranks.setdefault(fold(spelling), rank)
        return ranks

    @property
    def spellings(self) -> Collection[str]:
        """Return the folded headings that name the field."""
        return self._ranks.keys()

    def rank(self, heading: str) -> int | None:
        """Return how well a heading with no qualifiers names this field. Lower is better, and None is no match."""
        heading = heading.strip(" #%_")
        folded = fold(heading)
        is_letter_with_a_sign = len(folded) == 1 and len(heading) > 1  # H* is not h, and N° is not N.
        if heading == self.never or is_letter_with_a_sign:
            return None
        if heading == self.name:
            return 0
        return self._ranks.get(folded)

    def admits(self, qualifier: str) -> bool:
        """Return whether a qualifier suits this field: it is one of its units, a hemisphere or a known remark.

        A tide system suits any field here. ``matching`` sees to it that it is honoured.
        """
        if self.quantity:
            unit = units.fold_unit(qualifier)
            if unit in self.quantity.units:
                return True
            if self.quantity.units is units.ANGLE and unit in units.HEMISPHERES:
                return True
            is_physical_height = self.quantity is units.HEIGHT and self.name not in ("h", "z")
            if remarks.is_above_sea_level(qualifier):
                return is_physical_height
            if is_physical_height and remarks.is_ellipsoidal(qualifier):
                return False
        return remarks.is_harmless(qualifier) or bool(remarks.tide_system_of(qualifier))


class Reading(NamedTuple):
    """Holds one way to split a heading into a name and its qualifiers."""

    name: str
    qualifiers: tuple[str, ...]
    has_remark: bool = False


@dataclass(frozen=True)
class Match:
    """Says which column of a table holds a field."""

    index: int
    heading: str
    qualifiers: tuple[str, ...]
    """These are what the heading says besides the field's name: a unit, as a rule."""
    rank: int = 0
    """A lower rank is a better match."""

    @property
    def is_doubtful(self) -> bool:
        """Return whether the heading says something that does not suit the field."""
        return self.rank >= _DOUBTFUL


def readings(heading: str) -> list[Reading]:
    """Return the ways to split a heading into a name and qualifiers.

    The first keeps in the name any brackets that hold no unit, as "height (ellipsoidal)" needs. The second takes all
    brackets for qualifiers. Any others also take the end of the name for one, as "h_m" needs, or a remark
    after the name, as "h (m) - mean tide" does.
    """
    heading = heading[:_LONGEST_HEADING]
    in_brackets = tuple(_BRACKETED.findall(heading))
    units_in_brackets = tuple(filter(units.is_unit, in_brackets))

    def drop_if_unit(brackets: re.Match[str]) -> str:
        return "" if brackets[1] in units_in_brackets else brackets[0]

    without_units = _BRACKETED.sub(drop_if_unit, heading).strip()
    without_brackets = _BRACKETED.sub("", heading).strip()
    ways = [Reading(without_units, units_in_brackets), Reading(without_brackets, in_brackets)]
    for gap in _GAP_BEFORE_QUALIFIER.finditer(without_brackets):
        name, ending = without_brackets[: gap.start()], without_brackets[gap.end() :]
        if "_" in gap[0] and remarks.tide_system_of(ending):
            continue  # In the registry's own files, c_zero_tide is a step on the way to C.
        if ending and (units.is_unit(ending) or remarks.is_known(ending)):
            ways.append(Reading(name, (*in_brackets, ending)))
    first_word, _, rest = without_brackets.partition(" ")
    if rest and any(map(str.isdigit, first_word)) and remarks.is_known(first_word):  # As in "WGS84 Latitude".
        ways.append(Reading(rest, (*in_brackets, first_word)))
    if dash := _GAP_BEFORE_REMARK.search(heading):
        remark = heading[dash.end() :]
        said = (_BRACKETED.sub("", remark).strip(), *_BRACKETED.findall(remark))
        ways += [
            Reading(way.name, (*way.qualifiers, *said), has_remark=True) for way in readings(heading[: dash.start()])
        ]
    return ways


def candidates(headings: Sequence[str], fields: Sequence[InputField]) -> dict[str, list[Match]]:
    """Return the headings that name each field, under the field's name. A heading names at most one field."""
    matches: dict[str, list[Match]] = {}
    for index, heading in enumerate(headings):
        for reading in readings(heading):
            ranks = _ranks_by_field(reading, fields)
            if ranks:
                # Of two fields with the same rank, the first in the alphabet is taken.
                rank, name = min((rank, name) for name, rank in ranks.items())
                matches.setdefault(name, []).append(Match(index, heading, reading.qualifiers, rank))
                break
    return matches


def _ranks_by_field(reading: Reading, fields: Sequence[InputField]) -> dict[str, int]:
    """Return the rank of a reading for each field that it names."""
    ranks = {}
    for field in fields:
        rank = field.rank(reading.name)
        if rank is None:
            continue
        if not all(map(field.admits, reading.qualifiers)):
            if reading.has_remark and field.quantity is None:
                continue  # "Estación - tipo" is no column of codes.
            rank += _DOUBTFUL
        ranks[field.name] = rank
    return ranks


def best_and_rivals(matches: Sequence[Match], field: InputField) -> tuple[Match, list[Match]]:
    """Return the best of a field's candidates, and the others that could as well be meant.

    Among numbers, a heading wins only if it is more exact: ``altura normal`` wins over ``cota``, but ``altura`` does
    not. Texts change no value, so the order of the field's synonyms decides among them.
    """
    best, *others = sorted(matches, key=lambda match: match.rank)
    rivals = []
    for other in others:
        is_lesser = other.is_doubtful or other.heading == THIRD_COORDINATE or field.quantity is None
        if other.rank == best.rank or not (is_lesser or (_is_vague(other) and not _is_vague(best))):
            rivals.append(other)
    return best, rivals


def _is_vague(match: Match) -> bool:
    names = [fold(reading.name) for reading in readings(match.heading)]
    return any(len(name) == 1 or name in _VAGUE_WORDS for name in names)


def without_brackets(heading: str) -> str:
    """Return a heading without what it has in brackets."""
    return _BRACKETED.sub("", heading).strip(" #%")


def units_in(heading: str) -> tuple[str, ...]:
    """Return the units and the tide systems that a heading states, however it is read."""
    stated = dict.fromkeys(text for reading in readings(heading) for text in reading.qualifiers)
    return tuple(text for text in stated if units.is_unit(text) or remarks.tide_system_of(text))
