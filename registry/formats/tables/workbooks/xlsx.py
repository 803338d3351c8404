"""Reads the sheets of an .xlsx or .xlsm workbook (ECMA-376, Office Open XML).

The library calamine reads the values, and ``xlsx_survey`` finds the few cells of which it would lose something. A sheet
that calamine cannot take safely is read by openpyxl, which gives the same cells and is several times slower.
"""

import io
import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree

from registry.formats.tables.raw_table import NumberedRows
from registry.formats.tables.workbooks import xlsx_survey
from registry.formats.tables.workbooks.merged_cells import mark_covered_cells
from registry.formats.tables.workbooks.number_formats import PLAIN, NumberFormat, parse_number_format
from registry.formats.tables.workbooks.sheet_cells import (
    Sheet,
    drop_empty_end,
    text_of_value,
)
from registry.formats.tables.workbooks.xlsx_survey import Survey
from registry.formats.text import limits
from registry.formats.text.file_rows import Origin
from registry.formats.text.numbers import Exact

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

# These formats have a number and are not written in the file (ECMA-376, part 1, 18.8.30). The others change no meaning.
_BUILT_IN_FORMATS = {
    "11": "0.00E+00",
    "18": "h:mm AM/PM",
    "19": "h:mm:ss AM/PM",
    "20": "h:mm",
    "21": "h:mm:ss",
    "45": "mm:ss",
    "46": "[h]:mm:ss",
    "47": "mmss.0",
    "48": "##0.0E+0",
}

_STATED_COUNT_OF_TEXTS = re.compile(rb"""uniqueCount\s*=\s*["'](\d+)""")


class Workbook:
    """Holds an open workbook, and the values of the sheet that was read last."""

    def __init__(self, origin: Origin, content: bytes, archive: zipfile.ZipFile) -> None:
        """Read the list of sheets and the number formats. ``archive`` is the open ``content``."""
        self._origin, self._content, self._archive = origin, content, archive
        self._member_names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        main_part = self._part_of_kind(self._relations_of(""), "officeDocument") or "xl/workbook.xml"
        self._root = self._parse(main_part)
        self._relations = self._relations_of(main_part)
        calculation = self._root.find("{*}calcPr")
        asks_for_calculation = calculation is not None and calculation.get("fullCalcOnLoad") in ("1", "true")
        self._rules = xlsx_survey.CellRules(self._read_formats(), is_uncalculated=asks_for_calculation)
        self._last_sheet: tuple[str, Survey, CalamineSheet | None] | None = None

    def sheets(self) -> list[Sheet]:
        """Return the sheets that have cells, which a chart has not."""
        sheets = []
        for element in self._root.iterfind("{*}sheets/{*}sheet"):
            relation = next((value for key, value in element.items() if key.endswith("}id")), "")
            kind, part = self._relations.get(relation, ("", ""))
            if kind == "worksheet":
                title = element.attrib["name"]
                is_hidden = element.get("state", "visible") != "visible"
                sheets.append(Sheet(title, partial(self._rows, title, part), is_hidden))
        return sheets

    def _member(self, part: str) -> str:
        return self._member_names.get(part.lower(), part)

    def _parse(self, part: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._archive.read(self._member(part)))

    def _relations_of(self, part: str) -> dict[str, tuple[str, str]]:
        """Return the kind and the name of each part that a part refers to, by the id of the reference."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        if listing.lower() not in self._member_names:
            return {}
        relations = {}
        for element in self._parse(listing):
            target = posixpath.normpath(posixpath.join(folder, element.attrib["Target"])).lstrip("/")
            relations[element.attrib["Id"]] = (posixpath.basename(element.attrib["Type"]), target)
        return relations

    def _part_of_kind(self, relations: dict[str, tuple[str, str]], wanted: str) -> str | None:
        parts = [part for kind, part in relations.values() if kind == wanted and part.lower() in self._member_names]
        return parts[0] if parts else None

    def _read_formats(self) -> dict[str, NumberFormat]:
        """Return the number formats that change a meaning, by the number of the style that has them."""
        part = self._part_of_kind(self._relations, "styles") or "xl/styles.xml"
        if part.lower() not in self._member_names:
            return {}
        styles = self._parse(part)
        codes = dict(_BUILT_IN_FORMATS)
        for element in styles.iterfind("{*}numFmts/{*}numFmt"):
            codes[element.attrib["numFmtId"]] = element.get("formatCode", "")
        formats = {}
        for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
            number_format = parse_number_format(codes.get(style.get("numFmtId", "0"), ""))
            if number_format != PLAIN:
                formats[str(number)] = number_format
        return formats

    def _rows(self, title: str, part: str) -> NumberedRows:
        survey, loaded = self._load(title, part)
        yield from mark_covered_cells(self._stored_rows(title, survey, loaded), survey.merged_ranges)

    def _stored_rows(self, title: str, survey: Survey, loaded: "CalamineSheet | None") -> NumberedRows:
        rows = self._rows_by_openpyxl(title) if loaded is None else _rows_by_calamine(loaded)
        for number, values in enumerate(rows, 1):
            # A number with decimals is by far the commonest value, and is worth a way of its own.
            cells = [Exact(value) if type(value) is float and value % 1 else text_of_value(value) for value in values]
            if number in survey.special_cells:
                _put_cells(cells, survey.special_cells[number])
            yield number, drop_empty_end(cells)
        # calamine ends at the last row with a value, and a formula with none may stand below that.
        if loaded is not None:
            last_with_value = loaded.end[0] + 1 if loaded.end else 0
            for number in range(last_with_value + 1, max(survey.special_cells, default=0) + 1):
                yield number, _put_cells([], survey.special_cells.get(number, {}))

    def _load(self, title: str, part: str) -> tuple[Survey, "CalamineSheet | None"]:
        """Return a sheet's survey, and its values if calamine can read them."""
        if self._last_sheet is None or self._last_sheet[0] != title:
            self._last_sheet = None  # This frees the memory before the next sheet takes its own.
            survey = xlsx_survey.survey_sheet(partial(self._archive.open, self._member(part)), self._rules)
            limits.enforce(self._origin.file, survey.last_row, limits.ROWS, "rows")
            limits.enforce(self._origin.file, survey.cell_count, limits.TABLE_CELLS, "cells")
            self._last_sheet = (title, survey, self._load_by_calamine(title) if survey.suits_calamine else None)
        return self._last_sheet[1:]

    def _load_by_calamine(self, title: str) -> "CalamineSheet | None":
        from python_calamine import CalamineError, CalamineWorkbook

        if not self._has_sound_texts():
            return None
        try:
            with CalamineWorkbook.from_filelike(io.BytesIO(self._content)) as book:
                return book.get_sheet_by_name(title)
        except CalamineError:  # It refuses some sound sheets, such as one with the error #SPILL!.
            return None
        except BaseException as error:
            if type(error).__name__ != "PanicException":  # Rust's failures have a class that cannot be imported.
                raise
            return None

    def _has_sound_texts(self) -> bool:
        """Check the list of texts that the sheets share. calamine trusts its stated length, and skips its checksum."""
        for name in self._archive.namelist():
            if "sharedstrings" in name.lower():
                texts = self._archive.read(name)
                stated_count = _STATED_COUNT_OF_TEXTS.search(texts)
                if stated_count and int(stated_count[1]) > texts.count(b"si>") + texts.count(b"si/>"):
                    return False
        return True

    def _rows_by_openpyxl(self, title: str) -> Iterator[Sequence[Any]]:
        import openpyxl  # It is slow to import, and most workbooks never need it.

        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(self._content), read_only=True, data_only=True, keep_links=False)
        sheet: Any = book[title]
        sheet.reset_dimensions()  # Programs other than Excel state the size of a sheet wrongly.
        rows = sheet.iter_rows(values_only=True)
        cell_count = 0
        while True:
            with warnings.catch_warnings(action="ignore"):
                row = next(rows, None)
            if row is None:
                return
            cell_count += len(row)
            limits.enforce(self._origin.file, cell_count, limits.TABLE_CELLS, "cells")
            yield row


def _rows_by_calamine(sheet: "CalamineSheet") -> Iterable[Sequence[Any]]:
    """Return the rows from row 1 and column A on. calamine starts at row 1, but at the first column with a value."""
    if sheet.start is None:
        return []
    margin = [""] * sheet.start[1]
    return (margin + row for row in sheet.iter_rows()) if margin else sheet.iter_rows()


def _put_cells(cells: list[str], cell_of_column: dict[int, str]) -> list[str]:
    """Put cells into a row, which grows if it is too short, and return the row."""
    for column, cell in cell_of_column.items():
        cells += [""] * (column + 1 - len(cells))
        cells[column] = cell
    return cells
