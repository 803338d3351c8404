"""One field's column of a table, while its cells are still text."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

from registry.formats.tables.headers import InputField


class AnglePart(StrEnum):
    """Names a part of an angle that may have a column of its own."""

    DEGREES = "degrees"
    MINUTES = "minutes"
    SECONDS = "seconds"
    HEMISPHERE = "hemisphere"


@dataclass
class Column:
    """Holds the cells of one field as text, with the heading that they stand under."""

    field: InputField
    heading: str
    qualifiers: tuple[str, ...]
    """These are what the heading, or a row of units, says besides the field's name."""
    cells: Sequence[str]
    line: int | None = None
    """The column's one cell stands on this line, if that is not the line of its row, as in a gravimeter's report."""
    parts: Mapping[AnglePart, Sequence[str]] = dataclasses.field(default_factory=dict)
    """Holds the further columns of an angle that is spread over several. ``cells`` then has its degrees."""

    def written_in(self, row: int) -> str:
        """Return what a row has in this column and in its parts, for a message to quote."""
        return " ".join([self.cells[row], *(cells[row] for cells in self.parts.values())]).strip()
