"""Matching a table's headings to the fields that a command needs."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from registry.errors import InputError
from registry.formats.text import units
from registry.formats.text.spelling import fold
from registry.formats.text.units import Quantity

_DOUBTFUL = 1000  # added to the rank of a heading such as "h (orthometric)"
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_HARMLESS = re.compile(
    r"(grs|wgs|itrf|igs|igb|sirgas|posgar|epsg|ecef)\w*|obs(erved|ervada|ervado)?|el+ipsoidal|decimal|geodetic|1σ|"
)

FALLBACK = "third_coordinate"
"""The heading of a GeoJSON point's height, which RFC 7946 defines as ellipsoidal. Any column of heights outranks it."""


@dataclass(frozen=True)
class InputField:
    name: str
    synonyms: str = ""
    """Separated by spaces, the most telling first."""
    quantity: Quantity | None = None
    never: str | None = None
    """A heading that differs only in case and means something else."""

    @cached_property
    def _ranks(self) -> dict[str, int]:
        words = (self.name, *self.synonyms.split())
        return {fold(word): rank for rank, word in reversed(list(enumerate(words, 1)))}

    def rank(self, heading: str) -> int | None:
        """Lower is a better match; None is no match."""
        heading = heading.strip(" #%_")
        folded = fold(heading)
        if heading == self.never or (len(folded) == 1 and len(heading) > 1):  # H* is no h, and N° is no N
            return None
        return 0 if heading == self.name else self._ranks.get(folded)

    def admits(self, qualifier: str) -> bool:
        known = self.quantity.units if self.quantity else {}
        hemispheres = units.HEMISPHERES if known is units.ANGLE else {}
        return units.fold_unit(qualifier) in {*known, *hemispheres} or is_harmless(qualifier)


@dataclass(frozen=True)
class Match:
    index: int
    heading: str
    qualifiers: tuple[str, ...]
    """What the heading says besides the field's name: a unit, as a rule."""


def readings(heading: str) -> list[tuple[str, tuple[str, ...]]]:
    """The ways to split a heading into a name and qualifiers, the longest name first."""
    heading = heading[:200]
    bracketed = tuple(_BRACKETED.findall(heading))
    stated = tuple(text for text in bracketed if units.fold_unit(text) in units.ALL)
    with_words = _BRACKETED.sub(lambda found: "" if found[1] in stated else found[0], heading).strip()
    bare = _BRACKETED.sub("", heading).strip()
    found = [(with_words, stated), (bare, bracketed)]
    for gap in re.finditer(r"[\s_,/]+(?:(?:in|en|em)[\s_])?", bare):
        tail = bare[gap.end() :]
        if units.fold_unit(tail) in units.ALL or (tail and is_harmless(tail)):
            found.append((bare[: gap.start()], (*bracketed, tail)))
    return found


def is_harmless(qualifier: str) -> bool:
    return bool(_HARMLESS.fullmatch(fold(qualifier)))


def candidates(headings: Sequence[str], fields: Sequence[InputField]) -> dict[str, list[tuple[int, Match]]]:
    """For each field, the headings that name it, with their ranks."""
    found: dict[str, list[tuple[int, Match]]] = {}
    for index, heading in enumerate(headings):
        for name, qualifiers in readings(heading):
            ranked = [
                (rank + _DOUBTFUL * (not all(map(item.admits, qualifiers))), item.name)
                for item in fields
                if (rank := item.rank(name)) is not None
            ]
            if ranked:
                rank, best = min(ranked)
                found.setdefault(best, []).append((rank, Match(index, heading, qualifiers)))
                break
    return found


def rivals(ranked: Sequence[tuple[int, Match]]) -> list[Match]:
    """The best of a field's candidates, with another if that one could as well be meant.

    A bare letter does not outrank a name that is spelled out: N may be a row number beside "undulation".
    """
    (best, first), *others = sorted(ranked, key=lambda item: item[0])

    def is_letter(match: Match) -> bool:
        return any(len(name.strip(" #%")) == 1 for name, _ in readings(match.heading))

    for rank, other in others:
        if rank == best or (
            rank < _DOUBTFUL and is_letter(first) and not is_letter(other) and other.heading != FALLBACK
        ):
            return [first, other]
    return [first]


def parse_mapping(pairs: Sequence[str], fields: Sequence[InputField]) -> dict[str, str]:
    """``--column FIELD=HEADING`` options, written either way round, as headings by field. An empty one is no column."""
    names, mapping = [item.name for item in fields], {}
    for pair in pairs:
        left, _, right = (part.strip() for part in pair.partition("="))
        name, heading = (left, right) if left in names else (right, left)
        if name not in names or "=" not in pair:
            raise InputError(f"--column {pair!r} must be FIELD=HEADING, with one of the fields {', '.join(names)}.")
        mapping[name] = heading
    return mapping


def mapped(headings: Sequence[str], mapping: Mapping[str, str]) -> dict[str, Match]:
    """The headings that the user named. Their units count; anything else in brackets is the user's affair."""
    found = {}
    for name, wanted in mapping.items():
        for same in (str.strip, lambda text: _BRACKETED.sub("", text).strip(" #%"), fold):
            if hits := [index for index, heading in enumerate(headings) if same(heading) == same(wanted) != ""]:
                qualifiers = readings(headings[hits[0]])[-1][1]
                stated = tuple(text for text in qualifiers if units.fold_unit(text) in units.ALL)
                found[name] = Match(hits[0], headings[hits[0]], stated)
                break
    return found
