"""Matches a table's headings to the fields that a command needs.

A heading is a name and perhaps some qualifiers. In ``Altura elipsoidal (m)`` and ``h_m`` the qualifier is the unit, and
in ``h (GRS80)`` it is a harmless remark. In ``h (orthometric)`` it makes the match doubtful.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from registry.errors import InputError
from registry.formats.text import units
from registry.formats.text.spelling import fold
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
# This matches a folded qualifier that does not change what a column means.
_HARMLESS = re.compile(
    r"""
    (grs|wgs|itrf|igs|igb|sirgas|posgar|epsg|ecef) \w*      # It names an ellipsoid or a frame,
    | obs(erved|ervada|ervado)?                             # or says what is expected anyway,
    | el+ipsoidal | decimal | geodetic | 1σ
    |                                                       # or is empty.
    """,
    re.VERBOSE,
)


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
        """Return whether a qualifier suits this field: it is one of its units, an angle's hemisphere, or harmless."""
        if self.quantity:
            unit = units.fold_unit(qualifier)
            if unit in self.quantity.units:
                return True
            if self.quantity.units is units.ANGLE and unit in units.HEMISPHERES:
                return True
        return is_harmless(qualifier)


class Reading(NamedTuple):
    """Holds one way to split a heading into a name and its qualifiers."""

    name: str
    qualifiers: tuple[str, ...]


@dataclass(frozen=True)
class Match:
    """Says which column of a table holds a field."""

    index: int
    heading: str
    qualifiers: tuple[str, ...]
    """These are what the heading says besides the field's name: a unit, as a rule."""
    rank: int = 0
    """A lower rank is a better match."""


def is_harmless(qualifier: str) -> bool:
    """Return whether a qualifier, such as ``GRS80`` or ``observed``, leaves the meaning of its column as it is."""
    return bool(_HARMLESS.fullmatch(fold(qualifier)))


def readings(heading: str) -> list[Reading]:
    """Return the ways to split a heading into a name and qualifiers.

    The first keeps in the name any brackets that hold no unit, as "height (ellipsoidal)" needs. The second takes all
    brackets for qualifiers. Any others also take the end of the name for one, as "h_m" needs.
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
        if ending and (units.is_unit(ending) or is_harmless(ending)):
            ways.append(Reading(name, (*in_brackets, ending)))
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
            rank += _DOUBTFUL
        ranks[field.name] = rank
    return ranks


def best_and_rival(matches: Sequence[Match]) -> tuple[Match, Match | None]:
    """Return the best of a field's candidates, and another one if that could as well be meant.

    A bare letter does not outrank a name that is spelled out: N may be a row number beside "undulation".
    """
    best, *others = sorted(matches, key=lambda match: match.rank)
    for other in others:
        if other.rank == best.rank:
            return best, other
        is_spelled_out = other.rank < _DOUBTFUL and not _is_bare_letter(other) and other.heading != THIRD_COORDINATE
        if is_spelled_out and _is_bare_letter(best):
            return best, other
    return best, None


def _is_bare_letter(match: Match) -> bool:
    return any(len(reading.name.strip(" #%")) == 1 for reading in readings(match.heading))


def parse_column_options(options: Sequence[str], fields: Sequence[InputField]) -> dict[str, str]:
    """Return the heading that ``--column FIELD=HEADING`` gives to each field. It may be written either way round.

    An empty heading says that the field has no column.
    """
    names = [field.name for field in fields]
    heading_of_field = {}
    for option in options:
        left, equals_sign, right = option.partition("=")
        name, heading = left.strip(), right.strip()
        if name not in names:
            name, heading = heading, name
        if name not in names or not equals_sign:
            raise InputError(f"--column {option!r} must be FIELD=HEADING, with one of the fields {', '.join(names)}.")
        heading_of_field[name] = heading
    return heading_of_field


def matches_named_by_user(headings: Sequence[str], heading_of_field: Mapping[str, str]) -> dict[str, Match]:
    """Return the columns that the user has named, under their fields' names. One that is not there is left out.

    A unit in such a heading counts. Anything else in its brackets is the user's affair.
    """
    matches = {}
    for name, wanted in heading_of_field.items():
        index = _index_of_heading(headings, wanted)
        if index is not None:
            qualifiers = readings(headings[index])[-1].qualifiers
            matches[name] = Match(index, headings[index], tuple(filter(units.is_unit, qualifiers)))
    return matches


def _index_of_heading(headings: Sequence[str], wanted: str) -> int | None:
    """Look for a heading as it is written, then without its brackets, and then in any case and with any accents."""
    simplifications: list[Callable[[str], str]] = [str.strip, _without_brackets, fold]
    for simplify in simplifications:
        simple_wanted = simplify(wanted)
        if not simple_wanted:
            continue
        for index, heading in enumerate(headings):
            if simplify(heading) == simple_wanted:
                return index
    return None


def _without_brackets(heading: str) -> str:
    return _BRACKETED.sub("", heading).strip(" #%")
