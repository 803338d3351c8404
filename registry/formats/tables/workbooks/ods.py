"""Reads the sheets of an .ods workbook (OASIS OpenDocument 1.3, part 3, section 9.1).

calamine reads this format too, but it gives an error and a formula with no value as empty cells, and drops the leading
zeros of a code. A cell does not state its place, so finding those cells means reading them all.
"""

import re
import zipfile
from dataclasses import dataclass, field
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from registry.formats.tables.raw_table import DateCell, FormulaCell, NumberedRows
from registry.formats.tables.workbooks.merged_cells import MergedRange, mark_covered_cells
from registry.formats.tables.workbooks.number_formats import format_showing
from registry.formats.tables.workbooks.sheet_cells import (
    SECONDS_IN_A_DAY,
    Sheet,
    text_of_number,
)
from registry.formats.text import limits
from registry.formats.text.file_rows import Origin

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"

_MOST_COLUMNS = 16_384
"""No spreadsheet program has more."""

_ATTRIBUTE_OF_VALUE = {
    "float": "value",
    "percentage": "value",
    "currency": "value",
    "date": "date-value",
    "time": "time-value",
    "boolean": "boolean-value",
}
_WHITE_SPACE = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}

# This matches a duration of ISO 8601, such as "-PT74H04M51.3804S".
_DURATION = re.compile(r"(-)?P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d*)?)S)?)?")
_SHOWN_ERROR = re.compile(r"#+[^#\s]\S*|(?P<numbered>Err: ?\d+)")
_SHOWN_WITH_ZEROS = re.compile(r"0\d+")
_SHOWN_WITH_EXPONENT = re.compile(r"-?[\d.,]+E\+\d+")


@dataclass
class _StoredSheet:
    """Holds a sheet as its file does, where one row stands for all the equal rows that follow it."""

    runs: list[tuple[range, list[str]]] = field(default_factory=list)
    """Each entry has the numbers of some equal rows, and their cells. Empty rows are left out."""
    merged_ranges: list[MergedRange] = field(default_factory=list)
    row_count: int = 0

    def rows(self) -> NumberedRows:
        """Yield every row down to the last one that is not empty."""
        return mark_covered_cells(self._stored_rows(), self.merged_ranges)

    def _stored_rows(self) -> NumberedRows:
        next_number = 1
        for numbers, cells in self.runs:
            yield from ((number, []) for number in range(next_number, numbers.start))
            yield from ((number, list(cells)) for number in numbers)
            next_number = numbers.stop


def has_password(archive: zipfile.ZipFile) -> bool:
    """Return whether the workbook's parts are encrypted."""
    manifest = "META-INF/manifest.xml"
    return manifest in archive.namelist() and b"encryption-data" in archive.read(manifest)


def read_sheets(origin: Origin, archive: zipfile.ZipFile) -> list[Sheet]:
    """Return the sheets of a workbook. The limit on cells holds for all of them together, as all are in memory."""
    sheets: list[Sheet] = []
    hidden_styles: set[str | None] = set()
    parents: list[Element] = []
    stored = _StoredSheet()
    open_tables = cell_count = 0
    with archive.open("content.xml") as stream:
        for event, element in ElementTree.iterparse(stream, ("start", "end")):
            if event == "start":
                parents.append(element)
                open_tables += element.tag == f"{_TABLE}table"  # A drawing on a sheet may hold a table of its own.
                continue
            parents.pop()
            if element.tag == f"{_TABLE}table-row" and open_tables == 1:
                cell_count += _add_row(origin, stored, element)
                limits.enforce(origin.file, cell_count, limits.TABLE_CELLS, "cells")
                parents[-1].remove(element)
            elif element.tag == f"{_TABLE}table":
                open_tables -= 1
                if parents[-1].tag == f"{_OFFICE}spreadsheet":
                    is_hidden = element.get(f"{_TABLE}style-name") in hidden_styles
                    sheets.append(Sheet(element.get(f"{_TABLE}name", ""), stored.rows, is_hidden))
                if not open_tables:
                    stored = _StoredSheet()
            elif element.tag == f"{_STYLE}table-properties" and element.get(f"{_TABLE}display") == "false":
                hidden_styles.add(parents[-1].get(f"{_STYLE}name", ""))
    return sheets


def _add_row(origin: Origin, sheet: _StoredSheet, row: Element) -> int:
    """Add a row and its repeats to a sheet, and return how many cells they have."""
    first = sheet.row_count + 1
    repeats = _repeats(row, "rows")
    sheet.row_count += repeats
    cells: list[str] = []
    width = 0
    for cell in row:
        # A cell that a merged one covers is not seen, so it counts as empty.
        text = _text_of_cell(cell) if cell.tag == f"{_TABLE}table-cell" else ""
        start, width = width, width + _repeats(cell, "columns")
        if text:
            limits.enforce(origin.file, width, _MOST_COLUMNS, "columns")
            cells += [""] * (start - len(cells)) + [text] * (width - start)
            if (spanned := int(cell.get(f"{_TABLE}number-rows-spanned", "1"))) > 1:
                sheet.merged_ranges += [MergedRange(first, first + spanned - 1, at) for at in range(start, width)]
    if cells:
        limits.enforce(origin.file, sheet.row_count, limits.ROWS, "rows")
        sheet.runs.append((range(first, first + repeats), cells))
    return len(cells) * repeats


def _repeats(element: Element, what: str) -> int:
    count = int(element.get(f"{_TABLE}number-{what}-repeated", "1"))
    if count < 1:
        raise ValueError(f"{count} {what} are stated")
    return count


def _text_of_cell(cell: Element) -> str:
    """Return a cell's text, whose class tells whether the spreadsheet holds it as a number, a date or a time."""
    paragraphs = [_text_of_paragraph(child) for child in cell if child.tag == f"{_TEXT}p"]  # A comment is no paragraph.
    shown = "\n".join(paragraphs)
    kind = cell.get(f"{_OFFICE}value-type", "")
    value = cell.get(_OFFICE + _ATTRIBUTE_OF_VALUE.get(kind, "string-value"))
    if formula := cell.get(f"{_TABLE}formula"):
        if error := _SHOWN_ERROR.fullmatch(shown):  # Some programs store 0 as the value of an error.
            return f"#{shown.replace(' ', '')}!" if error["numbered"] else shown
        if value is None and (kind in _ATTRIBUTE_OF_VALUE or not paragraphs):
            return FormulaCell("=" + formula.partition("=")[2])
    if not value or kind not in _ATTRIBUTE_OF_VALUE:
        return value or shown
    if kind == "date":
        return DateCell(value.removesuffix("T00:00:00"))
    if kind == "boolean":
        return value.capitalize()
    number = _days_in(value) if kind == "time" else float(value)
    number_format = format_showing(
        shown,
        number,
        digits=len(shown) if _SHOWN_WITH_ZEROS.fullmatch(shown) else 0,
        is_scientific=bool(_SHOWN_WITH_EXPONENT.fullmatch(shown)),
        is_time=kind == "time",
    )
    return text_of_number(number, number_format) or DateCell(shown or value)


def _text_of_paragraph(element: Element) -> str:
    parts = [_WHITE_SPACE.get(element.tag, ""), element.text or ""]
    for child in element:
        parts += [_text_of_paragraph(child), child.tail or ""]
    return "".join(parts)


def _days_in(duration: str) -> float:
    parts = _DURATION.fullmatch(duration)
    if parts is None:
        raise ValueError(f"{duration!r} is not a time")
    days, hours, minutes, seconds = (float(part or 0) for part in parts.groups()[1:])
    length = days + (3600 * hours + 60 * minutes + seconds) / SECONDS_IN_A_DAY
    return -length if parts[1] else length
