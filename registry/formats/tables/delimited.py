"""Finds the header and the separator of a text table, and splits its lines into cells."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from registry.formats.tables import aligned, notes
from registry.formats.tables.raw_table import (
    COMMENT_SIGNS,
    HEADER_WITHIN,
    MAYBE_HEADER,
    SURELY_HEADER,
    FieldCounter,
    NumberedRows,
    RawTable,
    Separator,
    is_value,
)
from registry.formats.tables.wanted import Wanted
from registry.formats.text import limits
from registry.formats.text.file_rows import Origin

_DELIMITERS = (Separator.TABS, Separator.SEMICOLONS, Separator.COMMAS, Separator.BARS)
"""If two of these suit a header equally well, the earlier one is taken."""

_LONGEST_HEADER = 20_000
"""Only this many characters of a line are searched for headings."""

_MOST_LINES_IN_A_ROW = 100
"""A quoted cell that is still open after this many lines lacks its closing quotation mark."""

_LEADING_COMMENT_SIGNS = re.compile(r"^\s*[#%]+ *")
# This matches a line that is drawn under a header, such as "------  ----" or "|===|===|".
_RULED_LINE = re.compile(r"[-=_+|:\s]{4,}")


@dataclass(frozen=True)
class _PossibleHeader:
    """Holds one way to split one line into headings."""

    line: int
    separator: Separator
    headings: list[str]
    is_comment: bool


class _Merit(NamedTuple):
    """Says how likely a line is to be the header. Each field counts only where the ones before it are equal."""

    names_enough_fields: bool
    is_delimited: bool
    field_count: int
    is_no_comment: bool


def is_comment(line: str) -> bool:
    """Return whether the line begins with # or %, after any spaces."""
    return line.lstrip().startswith(COMMENT_SIGNS)


def read_text_table(origin: Origin, lines: list[str], wanted: Wanted) -> RawTable:
    """Return the table in these lines. Its header is the line, and its separator the one, that names most fields."""
    csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_LENGTH))
    header = max(_possible_headers(lines), key=lambda header: _merit_of(header, wanted.count))
    header = _split_as_its_rows(header, lines)
    is_lone_word_of_comment = header.is_comment and len(header.headings) > 1 and wanted.count(header.headings) == 1
    if is_lone_word_of_comment or not wanted.takes_for_header(header.headings):
        return _table_without_header(origin, lines)
    origin.understood["separator"] = header.separator.name.lower()
    body = _lines_after(lines, header.line)
    titles = lines[: header.line - 1]
    row_above = []
    if header.separator is Separator.SPACES:
        rows = _aligned_rows(origin, lines[header.line - 1], header.headings, list(body))
    else:
        rows = _delimited_rows(origin, body, header.separator.value, len(header.headings))
        if titles and titles[-1].strip() and not header.is_comment:
            row_above = _split_with_quotes([titles[-1][:_LONGEST_HEADER]], header.separator.value)
    return RawTable(header.line, header.headings, rows, header.separator, row_above=row_above, titles=titles)


def _split_as_its_rows(header: _PossibleHeader, lines: list[str]) -> _PossibleHeader:
    """Return a header split at the delimiter that the rows below it have, if it was split at its spaces.

    Its single words can name more fields than its whole headings do.
    """
    if header.separator is not Separator.SPACES or header.is_comment:
        return header
    below = _first_lines(lines, header.line)
    separator = _separator_of(below)
    if separator is Separator.SPACES:
        return header
    headings = _split_with_quotes([lines[header.line - 1][:_LONGEST_HEADER]], separator.value)
    if len(headings) == 1 or len(headings) != len(_split_with_quotes(below[:1], separator.value)):
        return header
    return _PossibleHeader(header.line, separator, headings, is_comment=False)


def _first_lines(lines: list[str], last_skipped: int) -> list[str]:
    """Return the first lines after this one that are neither empty nor comments."""
    filled = (line for _, line in _lines_after(lines, last_skipped) if line.strip() and not is_comment(line))
    return [line[:_LONGEST_HEADER] for line in islice(filled, HEADER_WITHIN)]


def _lines_after(lines: list[str], last_skipped: int) -> Iterator[tuple[int, str]]:
    """Yield the lines after this one with their numbers, and leave out those that are only drawn."""
    numbered = enumerate(islice(lines, last_skipped, None), last_skipped + 1)
    return ((number, line) for number, line in numbered if not _RULED_LINE.fullmatch(line))


def _table_without_header(origin: Origin, lines: list[str]) -> RawTable:
    """Return all lines as rows. Their separator is the one that the first lines have in common."""
    separator = _separator_of(_first_lines(lines, 0))
    origin.understood["separator"] = separator.name.lower()
    body = _lines_after(lines, 0)
    if separator is Separator.SPACES:
        rows = ((number, aligned.split_into_words(line) or [""]) for number, line in body)
        return RawTable(0, [], rows, separator)
    return RawTable(0, [], _delimited_rows(origin, body, separator.value, width=0), separator)


def _separator_of(lines: list[str]) -> Separator:
    """Return the separator of most lines. A comma may be a decimal mark, so it must give more values than spaces do."""
    for separator in (Separator.TABS, Separator.SEMICOLONS, Separator.BARS):
        if 2 * sum(separator.value in line.strip() for line in lines) >= max(1, len(lines)):
            return separator
    at_commas = [cell.strip() for line in lines for cell in _split_with_quotes([line], ",") if cell.strip()]
    at_spaces = [cell for line in lines for cell in aligned.split_into_words(line)]
    has_commas = any("," in line for line in lines)
    return (
        Separator.COMMAS
        if has_commas and _share_of_values(at_commas) >= _share_of_values(at_spaces)
        else Separator.SPACES
    )


def _share_of_values(cells: list[str]) -> float:
    return sum(map(is_value, cells)) / max(1, len(cells))


def _possible_headers(lines: list[str]) -> Iterator[_PossibleHeader]:
    """Yield each of the first lines, split in each way that it can be. A header may be written as a comment."""
    filled_lines = ((number, line) for number, line in enumerate(lines, 1) if line.strip())
    for number, line in islice(filled_lines, HEADER_WITHIN):
        commented = is_comment(line)
        text = _LEADING_COMMENT_SIGNS.sub("", line[:_LONGEST_HEADER])
        for separator in _DELIMITERS:
            if separator.value in text:
                yield _PossibleHeader(number, separator, _split_with_quotes([text], separator.value), commented)
        yield _PossibleHeader(number, Separator.SPACES, aligned.split_at_wide_gaps(text), commented)
        yield _PossibleHeader(number, Separator.SPACES, aligned.split_into_words(text), commented)


def _merit_of(header: _PossibleHeader, count_fields: FieldCounter) -> _Merit:
    field_count = count_fields(header.headings)
    names_enough_fields = field_count >= MAYBE_HEADER
    # The words of a title or a comment can name fields too, so a line with delimiters outranks them.
    is_delimited = names_enough_fields and header.separator is not Separator.SPACES and not header.is_comment
    if is_delimited:
        field_count = min(field_count, SURELY_HEADER)
    return _Merit(names_enough_fields, is_delimited, field_count, is_no_comment=not header.is_comment)


def _split_with_quotes(lines: list[str], delimiter: str) -> list[str]:
    """Return the cells of one row, in which a quoted cell may hold delimiters and line ends."""
    return next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))


def _delimited_rows(origin: Origin, body: Iterator[tuple[int, str]], delimiter: str, width: int) -> NumberedRows:
    """Yield the cells of each row of a table that has ``width`` headings.

    A quoted cell may run over several lines. But if it then holds as many delimiters as a whole row, its quotation mark
    is a stray one, and the file is refused.
    """
    delimiters_in_a_row = max(2, width - 1)

    def swallows_a_row(cell: str) -> bool:
        return "\n" in cell and cell.count(delimiter) >= delimiters_in_a_row

    for number, line in body:
        if '"' not in line or is_comment(line):
            yield number, line.split(delimiter)
            continue
        row_lines = [line + "\n"]
        cells = _split_with_quotes(row_lines, delimiter)
        while cells[-1].endswith("\n"):  # The last cell keeps the line end only while its quotation is open.
            following = next(body, None)
            if following is None or swallows_a_row(cells[-1]) or len(row_lines) > _MOST_LINES_IN_A_ROW:
                raise origin.refuse(number, "a quotation mark opens a cell here and nothing closes it.")
            _, next_line = following
            row_lines.append(next_line + "\n")
            cells = _split_with_quotes(row_lines, delimiter)
        if len(row_lines) > 1 and any(map(swallows_a_row, cells)):
            raise origin.refuse(number, "a quotation mark opens a cell here that swallows the next row.")
        yield number, cells


def _aligned_rows(origin: Origin, header: str, headings: list[str], body: list[tuple[int, str]]) -> NumberedRows:
    """Yield the cells of each row of a table with spaces between its columns. A comment is a row of one cell."""
    data_lines = [line for _, line in body if line.strip() and not is_comment(line)]
    # A note under the table would run across the gutters.
    note_lines = set()
    has_values = bool(data_lines) and any(map(is_value, data_lines[0].split()))
    while len(data_lines) > 1 and notes.is_line_of_notes(data_lines[-1], has_values):
        note_lines.add(data_lines.pop())
    split = aligned.choose_splitter(header, headings, data_lines)
    for number, line in body:
        if is_comment(line) or not line.strip() or line in note_lines:
            yield number, [line]
            continue
        cells = split(line)
        if len(cells) == len(headings):
            yield number, cells
        else:
            origin.fault(
                number,
                f"{len(cells)} values under {len(headings)} headings, and the columns are not aligned, so it cannot be"
                " told which is which. Separate them with tabs or semicolons.",
            )
