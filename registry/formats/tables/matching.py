"""Gives each field the columns that could hold it, by their headings or by the user's word."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass

from registry.formats.tables import headers
from registry.formats.tables.angle_parts import AXES, Neighbours, part_named
from registry.formats.tables.column import AnglePart, Column
from registry.formats.tables.data_rows import Body
from registry.formats.tables.headers import InputField, Match
from registry.formats.tables.wanted import UNUSED, Wanted, columns_named
from registry.formats.text import angles
from registry.formats.text.file_rows import Origin
from registry.formats.text.spelling import fold

_HEADINGS_LISTED = 40


@dataclass(frozen=True)
class Choice:
    """Says which columns hold a field: one, or for an angle perhaps several."""

    field: InputField
    match: Match
    parts: dict[AnglePart, int] = dataclasses.field(default_factory=dict)
    named_by_user: bool = False
    joined_by_user: bool = False

    @property
    def indices(self) -> list[int]:
        """Return the indices of all its columns."""
        return [self.match.index, *self.parts.values()]

    def column_in(self, body: Body) -> Column:
        """Return the column with its cells."""
        heading = " + ".join(name_of_column(body, index) for index in self.indices)
        parts = {part: body.cells[index] for part, index in self.parts.items()}
        return Column(self.field, heading, self.match.qualifiers, body.cells[self.match.index], parts=parts)


@dataclass
class Choices:
    """Holds the columns of all fields."""

    best: dict[str, Choice]
    rivals: list[Choice]
    """These could as well hold their fields."""
    left_out: set[int]
    """The user says that these columns are not used."""

    def leave_unused(self, *names: str) -> None:
        """Give these fields no column."""
        self.best = {name: choice for name, choice in self.best.items() if name not in names}
        self.rivals = [choice for choice in self.rivals if choice.field.name not in names]

    def taken(self) -> set[int]:
        """Return the indices of the columns that are accounted for."""
        return self.left_out.union(*(choice.indices for choice in [*self.best.values(), *self.rivals]))


def name_of_column(body: Body, index: int) -> str:
    """Return a column's heading, or its number if it has none."""
    return body.headings[index] or f"column {index + 1}"


def choose_columns(origin: Origin, header_line: int, body: Body, wanted: Wanted) -> Choices:
    """Return the columns of each field that has any. A column that the user names and the table lacks is refused."""
    named = {name: _find(origin, header_line, body, name, text) for name, text in wanted.named.items() if text}
    left_out = {index for text in wanted.unused for index in _find(origin, header_line, body, UNUSED, text)}
    origin.check()
    claimed = left_out.union(*named.values())
    free_headings = ["" if index in claimed else heading for index, heading in enumerate(body.headings)]
    candidates = headers.candidates(free_headings, wanted.fields)
    for axis in wanted.axes:
        candidates[axis.name] = _with_columns_of_degrees(candidates.get(axis.name, []), free_headings, axis)
    of_other_fields = {match.index for name in candidates.keys() - set(AXES) for match in candidates[name]}
    neighbours = Neighbours(body.headings, body.cells, claimed | of_other_fields)

    choices = Choices({}, [], left_out)
    for input_field in wanted.fields:
        name = input_field.name
        if name in named:
            choices.best[name] = _named_by_user(input_field, named[name], body, neighbours)
        elif name not in wanted.named and candidates.get(name):
            options = {choice.match: choice for choice in _with_parts(input_field, candidates[name], neighbours)}
            best, rivals = headers.best_and_rivals(list(options), input_field)
            choices.best[name] = options[best]
            choices.rivals += [options[rival] for rival in rivals]
    return choices


def _find(origin: Origin, header_line: int, body: Body, name: str, text: str) -> list[int]:
    indices = columns_named(body.headings, text)
    if not indices:
        listed = ", ".join(repr(heading) for heading in body.headings[:_HEADINGS_LISTED] if heading)
        has = f"the headings are {listed}" if listed else f"the table has {len(body.headings)} columns and no headings"
        is_repeated = sum(text in (heading, headers.without_brackets(heading)) for heading in body.headings) > 1
        advice = " Several fit, so give the whole heading or the column's number." if is_repeated else ""
        origin.fault(header_line, f"--column names {text!r}, but {has}.{advice}")
    elif len(indices) > 1 and name not in (*AXES, UNUSED):
        origin.fault(header_line, f"--column joins several columns for {name}, which only an angle can have.")
    elif len(indices) > len(AnglePart) and name in AXES:
        origin.fault(header_line, f"--column joins more columns for {name} than an angle has parts.")
    return indices


def _with_columns_of_degrees(matches: list[Match], headings: list[str], axis: InputField) -> list[Match]:
    """Return an angle's candidates together with headings such as ``LatG``, which name only its degrees."""
    found = {match.index for match in matches}
    last_rank = len(axis.spellings) + 1
    return matches + [
        Match(index, heading, (), last_rank)
        for index, heading in enumerate(headings)
        if index not in found and heading and part_named(heading, axis) is AnglePart.DEGREES
    ]


def _with_parts(input_field: InputField, matches: list[Match], neighbours: Neighbours) -> Iterator[Choice]:
    """Yield the choice that each match makes. A column that is a part of another's angle makes none."""
    if input_field.name not in AXES:
        yield from (Choice(input_field, match) for match in matches)
        return
    are_parts: set[int] = set()
    for match in sorted(matches, key=lambda match: (match.is_doubtful, match.index)):
        if match.index not in are_parts:
            parts = neighbours.parts_of(match.index, input_field)
            are_parts.update(parts.values())
            yield Choice(input_field, match, parts)


def _named_by_user(input_field: InputField, indices: list[int], body: Body, neighbours: Neighbours) -> Choice:
    """Return the user's choice. A unit or a tide system in its heading counts, and other remarks are their affair."""
    parts: dict[AnglePart, int] = {}
    first = indices[0]
    if len(indices) > 1:
        parts = dict(neighbours.parts_in(indices, input_field.name))
        first = parts.pop(AnglePart.DEGREES, first)
    if input_field.name in AXES:
        found = neighbours.parts_of(first, input_field) if len(indices) == 1 else {}
        parts = found | parts
    heading = body.headings[first]
    # The m of "g a 1,30 m" is no unit of gravity. One in brackets is meant as the column's unit.
    in_brackets = heading.replace(headers.without_brackets(heading), "")
    qualifiers = [text for text in headers.units_in(heading) if input_field.admits(text) or text in in_brackets]
    if fold(heading) in angles.HEMISPHERES.get(input_field.name, ()):
        qualifiers.append(heading)
    match = Match(first, heading, tuple(qualifiers))
    return Choice(input_field, match, parts, named_by_user=True, joined_by_user=len(indices) > 1)
