"""Standard output: a command's records as tables, JSON or CSV."""

import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from enum import StrEnum
from itertools import chain, islice
from typing import TYPE_CHECKING

from registry import progress
from registry.cli.terminal import printable, say, until_pipe_closes
from registry.commands.output import Output
from registry.errors import RegistryError

if TYPE_CHECKING:
    from registry.records.declaring import Record
    from registry.records.trails import TrailStep
    from registry.records.views import View
    from registry.services.results.explanation import Explanation


class Format(StrEnum):
    """The choices of ``--format``."""

    TABLE = "table"
    JSON = "json"
    CSV = "csv"


_SIZED_BY = 2_000
"""How many rows set the widths of a table's columns. The rest are printed as they come."""
_PROSE_WIDTH = 110
_SOURCE_COLUMN = 10
_MOST_DECIMALS = 8
"""The decimals of the longest value in a trail. Shorter ones are padded, so that the decimal points stand in line."""


class TerminalOutput(Output):
    """Prints records in the format that the user chose."""

    def __init__(self, form: Format) -> None:
        self.format = form
        self.is_for_people = form is Format.TABLE

    def table(self, records: Iterable["Record"], view: "View[Record]", empty: str = "Nothing matches.") -> None:
        """Print the records as they come, so that a million of them need no memory."""
        with _printing():
            if not self.is_for_people:
                self._write(records, view.record_type)
                return
            records = iter(records)
            first_records = list(islice(records, _SIZED_BY))
            if first_records:
                _print_table(first_records, records, view)
            elif empty:
                say(empty)

    def details(self, record: "Record") -> None:
        """Print one record."""
        with _printing():
            if self.is_for_people:
                _print_details(record)
            else:
                self._write([record], type(record))

    def explanations(self, explanations: Sequence["Explanation"]) -> None:
        """Print each trail, with an empty line between them."""
        with _printing():
            if not self.is_for_people:
                steps = [step for explanation in explanations for step in explanation.steps]
                self._write(steps, type(steps[0]))
                return
            for index, explanation in enumerate(explanations):
                if index:
                    print()
                _print_explanation(explanation)

    def paragraph(self, text: str = "") -> None:
        """Print prose between tables. It would spoil JSON and CSV, so they get none."""
        if self.is_for_people:
            with _printing():
                _print_prose(text)

    def remark(self, text: str) -> None:
        """Print the sentence on standard error at once."""
        say(text)

    def fail(self, reason: str) -> None:
        """End the command with an error."""
        raise RegistryError(reason)

    def _write(self, records: Iterable["Record"], record_type: type["Record"]) -> None:
        from registry.formats.output import writers

        # The first record is made before anything is printed, so that a refused request leaves no header behind.
        records = iter(records)
        first_record = list(islice(records, 1))
        rows = (record.as_dict() for record in chain(first_record, records))
        if self.format is Format.JSON:
            writers.write_json(sys.stdout, rows)
        else:
            writers.write_csv(sys.stdout, list(record_type.fields()), rows)


@contextmanager
def _printing() -> Iterator[None]:
    """Surround all printing. A progress bar would garble a table on the same terminal, so there is none then."""
    with progress.shown_by(None) if sys.stdout.isatty() else nullcontext(), until_pipe_closes(sys.stdout):
        yield


def _cell(text: str | None) -> str:
    return "-" if text is None else printable(text).replace("\n", " ")


def _print_table(first_records: list["Record"], later_records: Iterator["Record"], view: "View[Record]") -> None:
    from registry.records.views import value_as_text

    # In a long table, a later record may have a value that none of the first ones has.
    may_go_on = len(first_records) == _SIZED_BY
    fields = view.all_fields() if may_go_on else view.fields_for(first_records)
    to_the_right = [
        field.is_number and any(record.value_of(field.key) is not None for record in first_records) for field in fields
    ]
    rows = ([_cell(value_as_text(record, field)) for field in fields] for record in chain(first_records, later_records))
    _print_rows([field.heading for field in fields], rows, to_the_right)


def _print_rows(headings: Sequence[str], rows: Iterable[Sequence[str]], to_the_right: Sequence[bool]) -> None:
    """Print plain columns. Nothing is wrapped or cut to the terminal's width, because a lost digit would mislead."""
    rows = iter(rows)
    first_rows = list(islice(rows, _SIZED_BY))
    widths = [max(map(len, column)) for column in zip(headings, *first_rows, strict=True)]
    rule = ["-" * width for width in widths]
    for row in chain([headings, rule], first_rows, rows):
        cells = [
            cell.rjust(width) if is_right else cell.ljust(width)
            for cell, width, is_right in zip(row, widths, to_the_right, strict=True)
        ]
        print("  ".join(cells).rstrip())


def _print_details(record: "Record") -> None:
    from registry.records.views import value_as_text

    fields = [field for field in record.fields().values() if record.value_of(field.key) is not None]
    width = max(len(field.heading) for field in fields)
    for field in fields:
        print(f"{field.heading.ljust(width)}  {_cell(value_as_text(record, field))}")


def _print_prose(text: str, indent: str = "") -> None:
    print(
        textwrap.fill(
            printable(text), _PROSE_WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
        )
    )


def _print_explanation(explanation: "Explanation") -> None:
    _print_prose(explanation.title)
    print()
    headings = ("Quantity", "Equation", "Value", "Unit", "Meaning")
    rows = [_step_cells(step, explanation.rounded) for step in explanation.steps]
    _print_rows(headings, rows, to_the_right=(False, True, True, False, False))
    if explanation.sources:
        print()
    width = max([_SOURCE_COLUMN, *(len(name) + 2 for name in explanation.sources)])
    for name, source in explanation.sources.items():
        _print_prose(f"{name.capitalize()}:".ljust(width) + source, indent=" " * width)
    if explanation.remarks:
        print()
    for remark in explanation.remarks:
        _print_prose(remark)


def _step_cells(step: "TrailStep", rounded: bool) -> list[str]:
    value = "unknown"
    if step.value is not None:
        decimals = step.decimals(rounded=rounded)
        value = f"{step.value:z.{decimals}f}" + " " * (_MOST_DECIMALS - decimals)
    return [step.symbol, step.equation or "", value, step.unit, step.description]
