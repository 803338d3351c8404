"""Splits the lines of a table that has only spaces between its columns.

A cell may hold spaces too, as in "San José" or "-20 22 16.36", and a cell may be empty. So the best evidence is a
gutter: a strip of spaces that runs down the whole table between two columns.
"""

import re
from collections.abc import Callable
from functools import partial

import numpy as np

from registry.geodesy.arrays import Mask

_WIDEST_TABLE = 2_000
"""Lines with more characters than this are not taken to be aligned."""

_SURELY_A_GUTTER = 3
"""This many spaces part two columns, and not the degrees and minutes inside one."""

_LINES_IN_A_BLOCK = 10_000

_WIDE_GAP = re.compile(r"\s{2,}|\t")
_WORD = re.compile(
    r"""
    "[^"]*" (?!\S)                              # A word is a text in quotes, such as "San José",
    |
    \S+                                         # or a run of characters,
    (?: [ ] [(\[] [^\s)\]]* [)\]] (?!\S) )*     # with any units in brackets after it, as in: h (m)
    """,
    re.VERBOSE,
)
_RUN_OF_FALSE = re.compile(b"\x00+")


def split_into_words(line: str) -> list[str]:
    """Split a line at its spaces, but not inside quotes or before a unit in brackets."""
    if '"' not in line and "(" not in line and "[" not in line:
        return line.split()
    return [_without_quotes(word) for word in _WORD.findall(line)]


def _without_quotes(word: str) -> str:
    if len(word) > 1 and word.startswith('"') and word.endswith('"'):
        return word[1:-1]
    return word


def split_at_wide_gaps(line: str) -> list[str]:
    """Split a line at tabs and at two or more spaces, so that a cell may hold single spaces."""
    return _WIDE_GAP.split(line.strip())


def choose_splitter(header: str, headings: list[str], data_lines: list[str]) -> Callable[[str], list[str]]:
    """Return the function that splits a line of this table into cells.

    It cuts at the gutters if there are any, else at wide gaps if that suits every line, and else at every space.
    """
    columns = _columns_between_gutters(header, headings, data_lines)
    if columns is not None:
        return partial(_cut_into, columns)
    if all(len(split_at_wide_gaps(line)) == len(headings) for line in data_lines):
        return split_at_wide_gaps
    return split_into_words


def _cut_into(columns: list[slice], line: str) -> list[str]:
    return [line[column].strip().removeprefix('"').rstrip('"') for column in columns]


def _columns_between_gutters(header: str, headings: list[str], data_lines: list[str]) -> list[slice] | None:
    """Return the characters that each column takes up, or None unless there is a gutter between every two headings."""
    lines = [header, *data_lines]
    width = max(map(len, lines))
    if width > _WIDEST_TABLE or any("\t" in line for line in lines):
        return None
    is_used = _used_positions(data_lines, width)
    column_starts = [0]
    end_of_previous_heading = 0
    for index, heading in enumerate(headings):
        start_of_heading = header.find(heading, end_of_previous_heading)
        if start_of_heading < 0:
            return None
        if index > 0:
            gutter = _start_of_widest_gap(is_used[end_of_previous_heading:start_of_heading])
            if gutter is None:
                return None
            column_starts.append(end_of_previous_heading + gutter)
        end_of_previous_heading = start_of_heading + len(heading)
    column_ends = [*column_starts[1:], width]
    return [slice(start, end) for start, end in zip(column_starts, column_ends, strict=True)]


def _used_positions(lines: list[str], width: int) -> Mask:
    """Return, for each position in a line, whether any line has something other than a space there."""
    is_used = np.zeros(width, dtype=bool)
    for start in range(0, len(lines), _LINES_IN_A_BLOCK):
        padded = "".join(line.ljust(width) for line in lines[start : start + _LINES_IN_A_BLOCK])
        # In ASCII every character is one byte, with a question mark for an accented letter.
        characters = np.frombuffer(padded.encode("ascii", "replace"), dtype=np.uint8).reshape(-1, width)
        is_used |= (characters != ord(" ")).any(axis=0)
    return is_used


def _start_of_widest_gap(is_used: Mask) -> int | None:
    """Return where the widest run of unused positions starts, or None if there is none or another could be meant."""
    gaps = [range(gap.start(), gap.end()) for gap in _RUN_OF_FALSE.finditer(is_used.tobytes())]
    gaps.sort(key=len, reverse=True)
    if not gaps:
        return None
    if len(gaps) > 1 and len(gaps[1]) >= min(len(gaps[0]), _SURELY_A_GUTTER):
        return None
    return gaps[0].start
