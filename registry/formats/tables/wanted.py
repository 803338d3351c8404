"""What is looked for in a table: the command's fields, and the columns that the user names with ``--column``."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from registry.errors import InputError
from registry.formats.tables import headers
from registry.formats.tables.angle_parts import AXES, part_named
from registry.formats.tables.column import AnglePart
from registry.formats.tables.headers import InputField
from registry.formats.tables.raw_table import MAYBE_HEADER
from registry.formats.text.spelling import fold

UNUSED = "unused"
"""``--column unused=HEADING`` says that a column is no field, and no part of one."""

_MOST_HEADINGS = 500
"""Only this many cells of a row are looked at in the search for the header."""

# This matches "2", and "2+3+4" for an angle in three columns.
_BY_NUMBER = re.compile(r"[1-9]\d{0,4}( *\+ *[1-9]\d{0,4})*", re.ASCII)


@dataclass(frozen=True)
class Wanted:
    """Holds the fields of a table, and what the user says about their columns."""

    fields: Sequence[InputField]
    named: dict[str, str]
    """Gives the heading or the number that the user has given to a field. An empty one says that it has no column."""
    unused: list[str]

    @classmethod
    def of(cls, fields: Sequence[InputField], column_options: Sequence[str]) -> "Wanted":
        """Return what ``--column FIELD=HEADING`` says. Each option may be written either way round."""
        names = [field.name for field in fields]
        wanted = cls(fields, {}, [])
        for option in column_options:
            left, equals_sign, right = option.partition("=")
            name, heading = left.strip(), right.strip()
            if name not in names and (name != UNUSED or heading in names):
                name, heading = heading, name
            if name not in (*names, UNUSED) or not equals_sign:
                listed = ", ".join(names)
                raise InputError(f"--column {option!r} must be FIELD=HEADING, with one of the fields {listed}.")
            if name == UNUSED:
                wanted.unused.append(heading)
            else:
                wanted.named[name] = heading
        return wanted

    @property
    def axes(self) -> list[InputField]:
        """Return those of the fields that are a latitude or a longitude."""
        return [field for field in self.fields if field.name in AXES]

    def numbered_values(self) -> list[int]:
        """Return the indices of the columns of numbers that the user names by their number."""
        texts = [self.named.get(field.name, "") for field in self.fields if field.quantity]
        return [index for text in texts for index in _indices_by_number(text)]

    def count(self, cells: Sequence[str]) -> int:
        """Return how many of the fields a row names, by their own headings or by those that the user gives."""
        cells = cells[:_MOST_HEADINGS]
        words = [cell for cell in cells if cell and not _starts_like_a_number(cell)]
        names = set(headers.candidates(words, self.fields))
        for name, text in self.named.items():
            if not _BY_NUMBER.fullmatch(text) and columns_named(cells, text):
                names.add(name)
        for axis in self.axes:
            if axis.name not in names and any(part_named(word, axis) is AnglePart.DEGREES for word in words):
                names.add(axis.name)
        return len(names)

    def field_of(self, heading: str) -> str | None:
        """Return the name of the field that a heading names beyond doubt, or None."""
        for name, text in self.named.items():
            if text and fold(text) == fold(heading):
                return name
        return self.field_by_synonym(heading)

    def field_by_synonym(self, heading: str) -> str | None:
        """Do what ``field_of`` does, but without the user's names."""
        for name, (match,) in headers.candidates([heading], self.fields).items():
            if not match.is_doubtful:
                return name
        return None

    def takes_for_header(self, headings: Sequence[str]) -> bool:
        """Return whether the row that names most fields is a header at all."""
        count = self.count(headings)
        if not self.numbered_values():
            return count > 0
        names_others = all(columns_named(headings, text) for text in self.named.values() if text)
        return count >= MAYBE_HEADER and names_others and 2 * count >= len([*filter(None, headings)][:6])


def columns_named(headings: Sequence[str], text: str) -> list[int]:
    """Return the indices of the columns that the user's text names: a heading, a number, or several joined by "+"."""
    index = _index_of_heading(headings, text, exactly=bool(_BY_NUMBER.fullmatch(text)))
    if "+" not in text or (index is not None and "+" in headings[index]):
        indices = _indices_by_number(text) if index is None else [index]
        return indices if all(index < len(headings) for index in indices) else []
    pieces = [columns_named(headings, piece.strip()) for piece in text.split("+")]
    return [piece[0] for piece in pieces] if all(pieces) else []


def _indices_by_number(text: str) -> list[int]:
    return [int(number) - 1 for number in text.split("+")] if _BY_NUMBER.fullmatch(text) else []


def _index_of_heading(headings: Sequence[str], wanted: str, exactly: bool) -> int | None:
    """Look for a heading as it is written, then without its brackets, and then in any case and with any accents.

    Brackets are passed over only if one side has none: "h (nueva)" is not "h (antigua)". A text that fits several
    headings names none.
    """
    bare = headers.without_brackets(wanted)

    def fits_without_brackets(heading: str) -> bool:
        return heading.strip(" #%") == bare or headers.without_brackets(heading) == wanted

    tests: list[Callable[[str], bool]] = [lambda heading: heading.strip() == wanted, fits_without_brackets]
    if not exactly and (folded := fold(wanted)):
        tests.append(lambda heading: fold(heading) == folded)
    for fits in tests if wanted else ():
        if indices := [index for index, heading in enumerate(headings) if heading and fits(heading)]:
            return indices[0] if len(indices) == 1 else None
    return None


def _starts_like_a_number(cell: str) -> bool:
    return cell[0].isdigit() or cell[0] in "+-"
