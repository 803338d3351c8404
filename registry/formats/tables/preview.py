"""Words the refusal of a table whose columns are not recognised: its first rows, and the options to add."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from registry.formats.text.cleaning import clean_text

ROWS_SHOWN = 3
_COLUMNS_SHOWN = 14
_CELL_SHOWN = 20


@dataclass(frozen=True)
class Preview:
    """Holds the top of a table as its file has it, and the names of the fields that are looked for."""

    headings: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    field_names: Sequence[str] = ()

    def lines(self) -> list[str]:
        """Return the top of the table, under the numbers of its columns."""
        rows = [self.headings, *self.rows] if any(self.headings) else list(self.rows)
        filled = [index for row in rows for index, cell in enumerate(row) if cell]
        width = min(max(filled, default=0) + 1, _COLUMNS_SHOWN)
        shown = [[str(number) for number in range(1, width + 1)]]
        shown += [[(clean_text(cell[:_CELL_SHOWN]) or "") for cell in row[:width]] for row in rows]
        widths = [max(map(len, column)) for column in zip(*shown, strict=False)]
        return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in shown]

    def options_for(self, what: str, field: str, found: Sequence[str]) -> list[str]:
        """Return a ``--column`` for each field that the table lacks among those that ``what`` speaks of first."""
        words = re.findall(r"\w+", re.split(r", or | \(|, which", what)[0])
        names = [word for word in words if word in self.field_names] if field in words else []
        if not found and "station" in self.field_names:
            names.insert(0, "station")
        return [f"--column {name}=NUMBER" for name in dict.fromkeys([*names, field]) if name not in found]
