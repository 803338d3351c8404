"""Reads the elements of SOLUTION/MATRIX_ESTIMATE piece by piece, because a whole matrix can take gigabytes.

A line has the number of a row, the number of a column, and up to three elements from that column on. The file gives
one triangle of the symmetric matrix, and may leave out the elements that are zero.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from registry.formats.text.decoding import TextStream
from registry.formats.text.file_rows import QUOTED_LENGTH, Origin
from registry.geodesy.arrays import Array
from registry.messages import get_logger

log = get_logger(__name__)

MATRIX = "SOLUTION/MATRIX_ESTIMATE"

Indices = NDArray[np.int64]

_OPENING = re.compile(rf"^\+ *{MATRIX}(?P<description>.*)\n?", re.MULTILINE | re.IGNORECASE)
_CLOSING = re.compile(rf"- *{MATRIX}", re.IGNORECASE)
_DESCRIPTION = re.compile(r"\s+(?P<triangle>[LU])\s+(?P<kind>COVA|CORR|INFO)\b")
_START_OF_ANOTHER_PART = re.compile(r"\n[-+%]")
_COMMENT = re.compile(r"^\*.*", re.MULTILINE)
_END_OF_FILE = "%ENDSNX"

_INDEX_WORDS = 2
_MOST_ELEMENTS_IN_A_LINE = 3


class MatrixKind(StrEnum):
    """Names what a matrix holds. The diagonal of a matrix of correlations holds sigmas."""

    COVARIANCES = "COVA"
    CORRELATIONS = "CORR"
    NORMAL_EQUATIONS = "INFO"


@dataclass
class Elements:
    """Holds some elements with their lines. Rows and columns count from 1, and no column exceeds its row."""

    rows: Indices
    columns: Indices
    values: Array
    lines: Indices


@dataclass
class Matrix:
    """Stands at the start of a matrix, whose elements can be read once."""

    origin: Origin
    opening_line: int
    description: str
    """This is the rest of the opening line, such as " L COVA"."""
    _pieces: Iterator[tuple[int, str]]
    closing_line: int = 0
    """It stays 0 if the block never ends."""

    def layout(self) -> tuple[MatrixKind, bool]:
        """Return what the matrix holds, and whether the file gives its upper triangle."""
        stated = _DESCRIPTION.match(self.description.upper())
        if not stated:
            raise self.origin.refuse(self.opening_line, f"L or U, and then COVA, CORR or INFO, must follow {MATRIX}.")
        return MatrixKind(stated["kind"]), stated["triangle"] == "U"

    def elements(self, size: int) -> Iterator[Elements]:
        """Yield the elements in the order of the file. One outside ``size`` rows and columns is refused."""
        for first_line, text in self._texts():
            if "*" in text:
                text = _COMMENT.sub("", text)
            if text and not text.isspace():
                yield self._parse(first_line, text, size)

    def _texts(self) -> Iterator[tuple[int, str]]:
        """Yield the block's text in whole lines, each piece after the number of its first line."""
        for first_line, text in self._pieces:
            other_part = _START_OF_ANOTHER_PART.search("\n" + text)
            if other_part:
                end = other_part.start()
                yield first_line, text[:end]
                if _CLOSING.match(text, end):
                    self.closing_line = first_line + text.count("\n", 0, end)
                return
            if text.endswith("\n"):  # Otherwise the file breaks off in this line.
                yield first_line, text

    def _parse(self, first_line: int, text: str, size: int) -> Elements:
        _, is_upper = self.layout()
        word_counts = _count_words_by_line(text)
        lines = first_line + np.flatnonzero(word_counts)
        word_counts = word_counts[word_counts > 0]
        numbers = self._parse_numbers(first_line, text, int(word_counts.sum()))
        element_counts = word_counts - _INDEX_WORDS
        is_misshapen = (element_counts < 1) | (element_counts > _MOST_ELEMENTS_IN_A_LINE)
        self._refuse_first(lines[is_misshapen], "a line of the matrix has a row, a column, and one to three elements.")

        line_starts = np.cumsum(word_counts) - word_counts
        indices = np.array([numbers[line_starts], numbers[line_starts + 1]])
        no_parameter = f"this row or column is not one of the file's {size:,} parameters."
        self._refuse_first(lines[((indices < 1) | (indices > size) | (indices % 1 > 0)).any(axis=0)], no_parameter)

        # Each element gets the position of its line among the lines, and its own place in that line.
        line_of, place = np.nonzero(np.arange(_MOST_ELEMENTS_IN_A_LINE) < element_counts[:, np.newaxis])
        row_of_line, first_column_of_line = indices.astype(np.int64)
        rows, columns = row_of_line[line_of], first_column_of_line[line_of] + place
        values = numbers[line_starts[line_of] + _INDEX_WORDS + place]

        # Some programs fill a line up with zeros, past the edge of the triangle.
        past_diagonal = columns < rows if is_upper else columns > rows
        kept = ~((past_diagonal | (columns > size)) & (values == 0))
        rows, columns, values, lines = rows[kept], columns[kept], values[kept], lines[line_of[kept]]
        self._refuse_first(lines[columns > size], no_parameter)
        return Elements(np.maximum(rows, columns), np.minimum(rows, columns), values, lines)

    def _parse_numbers(self, first_line: int, text: str, count: int) -> Array:
        numbers = _numbers_in(text)
        if numbers is not None and len(numbers) == count:
            return numbers
        for number, line in enumerate(text.split("\n"), first_line):
            for word in line.split():
                if _numbers_in(word) is None:
                    raise self.origin.refuse(number, f"{word[:QUOTED_LENGTH]!r} is not a number.")
        raise self.origin.refuse(first_line, "the matrix has a control character in this line or in a later one.")

    def _refuse_first(self, bad_lines: Indices, cause: str) -> None:
        if len(bad_lines):
            raise self.origin.refuse(bad_lines[0], cause)


def find_matrix(stream: TextStream) -> Matrix | None:
    """Read up to the start of the matrix of the estimates. Return None if the file has none."""
    pieces = _with_plain_spaces(stream.blocks())
    has_end = False
    for first_line, text in pieces:
        if opening := _OPENING.search(text):
            opening_line = first_line + text.count("\n", 0, opening.start())
            rest = chain([(opening_line + 1, text[opening.end() :])], pieces)
            return Matrix(stream.origin, opening_line, opening["description"], rest)
        has_end = has_end or _END_OF_FILE in text.upper()
    if not has_end:
        log.warning(f"{stream.origin.at(0)}the last line, {_END_OF_FILE}, is missing. A matrix may have been cut off.")
    return None


def _with_plain_spaces(pieces: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Replace no-break spaces, both those in UTF-8, whose bytes come as two characters, and the single ones."""
    for first_line, text in pieces:
        yield first_line, text if text.isascii() else text.replace("\xc2\xa0", " ").replace("\xa0", " ")


def _count_words_by_line(text: str) -> Indices:
    characters = np.frombuffer(f" {text}\n".encode("ascii", errors="replace"), dtype=np.uint8)
    is_blank = characters <= ord(" ")
    word_starts = np.flatnonzero(is_blank[:-1] & ~is_blank[1:])
    line_ends = np.flatnonzero(characters == ord("\n"))
    return np.diff(np.searchsorted(word_starts, line_ends), prepend=0)


def _numbers_in(text: str) -> Array | None:
    """Return the numbers of a text, or None if it holds anything else. Fortran may write an exponent with a D."""
    one_line = text.replace("\n", " ").replace("D", "E").replace("d", "e")
    try:
        numbers = np.loadtxt([one_line], comments=None, ndmin=1)
    except ValueError:
        return None
    return numbers if np.isfinite(numbers).all() else None
