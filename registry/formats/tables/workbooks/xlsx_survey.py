"""Looks through the XML of an xlsx sheet for what calamine does not tell, before calamine reads it.

calamine gives an error and a formula with no value as empty cells, drops number formats, rounds a time to a millisecond
and loses its sign. Those cells are read here. It also takes memory for the whole rectangle around a sheet's values, and
ends the process if there is not enough, so the rectangle is measured here.

Nearly every program writes a cell as ``<c r="B2" s="1" t="n">``. Such a sheet is searched with patterns, which is
fast. Any other sheet is parsed cell by cell.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import IO
from xml.etree import ElementTree
from xml.parsers import expat

from registry.formats.tables.raw_table import FormulaCell
from registry.formats.tables.workbooks.merged_cells import MergedRange
from registry.formats.tables.workbooks.number_formats import NumberFormat
from registry.formats.tables.workbooks.sheet_cells import text_of_number
from registry.formats.text.numbers import Exact

_BLOCK_SIZE = 2**20

# calamine gets a rectangle of this many cells, at 32 bytes each, or a larger one if a good part of it is filled.
_SMALL_RECTANGLE = 2_000_000
_LEAST_FILLED_SHARE = 0.2

_MOST_EXACT_DIGITS = 15
"""A longer whole number, which can only be a code, would lose digits as a floating-point number."""

_REFERENCE = re.compile(r"\$?([A-Za-z]{1,3})\$?(\d+)")
_UNUSUAL_XML = re.compile(rb'<(?:!|c(?! r="[A-Z]{1,3}[1-9]\d{0,6}"(?: [a-z]+="\w*")*(?: ?/)?>)[\s/>])')
_MERGED_RANGE = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref\s*=\s*["']([^"']*)""")
_LONG_NUMBER = re.compile(rb"<v>\d{%d}" % (_MOST_EXACT_DIGITS + 1))
_COLUMN_OF_FILLED_CELL = re.compile(rb'<c r="([A-Z]+)[^>/]*>')
_ROW_OF_FILLED_CELL = re.compile(rb'<c r="[A-Z]+(\d+)[^>/]*>')


@dataclass(frozen=True)
class CellRules:
    """Holds what a workbook as a whole says about its cells."""

    formats: Mapping[str, NumberFormat]
    """These are the number formats that change a meaning, by the number of their style."""
    is_uncalculated: bool
    """The workbook asks to be calculated when it is opened. Programs that do not calculate store 0 for each formula."""


@dataclass
class Survey:
    """Holds what has been found in a sheet."""

    special_cells: dict[int, dict[int, str]] = field(default_factory=dict)
    """These cells are read here. They are listed by row, counted from 1, and by column, counted from 0."""
    merged_ranges: list[MergedRange] = field(default_factory=list)
    last_row: int = 0
    cell_count: int = 0
    suits_calamine: bool = False


def survey_sheet(open_sheet: Callable[[], IO[bytes]], rules: CellRules) -> Survey:
    """Return the survey of a sheet, whose XML each call of ``open_sheet`` gives from its start."""
    with open_sheet() as stream:
        survey = _search_usual_sheet(stream, rules)
    if survey is not None:
        return survey
    with open_sheet() as stream:
        return _parse_any_sheet(stream, rules)


def _search_usual_sheet(stream: IO[bytes], rules: CellRules) -> Survey | None:
    """Return the survey of a sheet in the usual form, or None if the sheet has another form."""
    if "0" in rules.formats:  # A cell need not name this style, so no pattern finds its cells.
        return None
    survey, special_cell = Survey(), _pattern_of_special_cells(rules)
    columns: set[bytes] = set()
    for count, block in enumerate(_blocks_of_rows(stream)):
        if _UNUSUAL_XML.search(block) or (count == 0 and b"<sheetData" not in block):
            return None
        rows = _ROW_OF_FILLED_CELL.findall(block)
        survey.cell_count += len(rows)
        survey.last_row = max(survey.last_row, max(map(int, set(rows)), default=0))
        columns.update(_COLUMN_OF_FILLED_CELL.findall(block))
        if b"mergeCell" in block:
            for reference in _MERGED_RANGE.findall(block):
                _note_merged_range(survey, reference.decode())
        if not rules.formats and b"<f" not in block and b't="e"' not in block and not _LONG_NUMBER.search(block):
            continue
        try:
            cells = ElementTree.fromstring(b"<row>" + b"".join(special_cell.findall(block)) + b"</row>")
        except ElementTree.ParseError:  # The cells need the encoding or a namespace that the sheet declares.
            return None
        for cell in cells:
            _note_if_special(survey, *_place_of(cell.attrib["r"]), cell, rules)
    width = max((_column_index(letters.decode()) + 1 for letters in columns), default=0)
    survey.suits_calamine = survey.last_row * width <= max(_SMALL_RECTANGLE, survey.cell_count / _LEAST_FILLED_SHARE)
    return survey


def _pattern_of_special_cells(rules: CellRules) -> re.Pattern[bytes]:
    """Return a pattern that finds every cell for which ``_special_text`` may have a text."""
    signs = [' t="e"', r">\s*<f[\s/>]", rf">\s*{_LONG_NUMBER.pattern.decode()}"]
    if rules.formats:
        signs.append(f' s="(?:{"|".join(rules.formats)})"')
    # Each attribute is passed in one step, until a sign follows.
    return re.compile(rf'<c(?=(?: [a-z]+="\w*")+?(?:{"|".join(signs)}))[^>/]*>.*?</c\s*>'.encode(), re.DOTALL)


def _blocks_of_rows(stream: IO[bytes]) -> Iterator[bytes]:
    """Yield the XML in blocks that end after a row. Raise an error if it is not well formed, as calamine would not."""
    checker = expat.ParserCreate()
    waiting: list[bytes] = []
    while data := stream.read(_BLOCK_SIZE):
        checker.Parse(data, False)
        whole_rows, end_of_row, rest = data.rpartition(b"</row>")
        if end_of_row:
            yield b"".join([*waiting, whole_rows, end_of_row])
            waiting.clear()
        waiting.append(rest)
    checker.Parse(b"", True)
    yield b"".join(waiting)


def _parse_any_sheet(stream: IO[bytes], rules: CellRules) -> Survey:
    """Return the survey of a sheet in any form. A row or a cell that does not state its place follows the last one."""
    survey, row = Survey(), 0
    for _, element in ElementTree.iterparse(stream):
        tag = element.tag.rpartition("}")[2]
        if tag == "mergeCell":
            _note_merged_range(survey, element.get("ref", ""))
        if tag != "row":
            continue
        row = int(float(element.get("r", row + 1)))
        survey.last_row = max(survey.last_row, row)
        column = -1
        for cell in element.iterfind("{*}c"):
            column = _place_of(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
            survey.cell_count += 1
            _note_if_special(survey, row, column, cell, rules)
        element.clear()
    return survey


def _note_merged_range(survey: Survey, reference: str) -> None:
    first, _, last = reference.partition(":")
    if _REFERENCE.fullmatch(first) and _REFERENCE.fullmatch(last):
        (first_row, column), (last_row, _) = _place_of(first), _place_of(last)
        survey.merged_ranges.append(MergedRange(first_row, last_row, column))


def _place_of(reference: str) -> tuple[int, int]:
    """Return the row, counted from 1, and the column, counted from 0, of a reference such as ``B2``."""
    place = _REFERENCE.fullmatch(reference)
    if place is None:
        raise ValueError(f"{reference!r} is not the place of a cell")
    return int(place[2]), _column_index(place[1])


@lru_cache(maxsize=1024)
def _column_index(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _note_if_special(survey: Survey, row: int, column: int, cell: ElementTree.Element, rules: CellRules) -> None:
    text = _special_text(cell, rules)
    if text is not None:
        survey.special_cells.setdefault(row, {})[column] = text


def _special_text(cell: ElementTree.Element, rules: CellRules) -> str | None:
    """Return the text of a cell that the libraries would not give rightly, and None for any other cell."""
    kind = cell.get("t", "n")
    parts = {child.tag.rpartition("}")[2]: (child.text or "").strip() for child in cell}
    value = parts.get("v", "")
    if "f" in parts and "is" not in parts:
        gives_empty_text = kind == "str" and "v" in parts and not rules.is_uncalculated
        if (not value and not gives_empty_text) or (value == "0" and kind != "b" and rules.is_uncalculated):
            return FormulaCell("=" + parts["f"])
    if kind == "e":
        return value or "#VALUE!"
    if kind != "n" or not value:
        return None
    if len(value) > _MOST_EXACT_DIGITS and value.isdecimal() and cell.get("s", "0") not in rules.formats:
        return Exact(value)
    number_format = rules.formats.get(cell.get("s", "0"))
    return text_of_number(float(value), number_format) if number_format else None
