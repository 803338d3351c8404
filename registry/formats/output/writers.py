"""Writes rows as CSV, JSON, GeoJSON and xlsx.

Users' text stays text in each format: a spreadsheet does not run it as a formula, and no control character in it
reaches a CSV cell.
"""

import csv
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TextIO

from registry.errors import RegistryError

Row = Mapping[str, Any]
"""A row maps each key to a plain value: a text, a number, a boolean, or None for a missing one."""

XLSX_ROWS = 1_048_576
"""A sheet holds this many rows, including its header."""

_CONTROL_CHARACTERS = "".join(map(chr, [*range(0x00, 0x20), *range(0x7F, 0xA0)]))
_WITHOUT_CONTROLS = {ord(control): " " if control.isspace() else "" for control in _CONTROL_CHARACTERS}
"""This table turns tabs and line breaks into blanks, so that words stay apart, and drops the other controls."""

_FORMULA_START = re.compile(rf"[\s{_CONTROL_CHARACTERS}]*[=+\-@]|[\t\r]")
"""This matches =, +, - or @ after any blanks and control characters. It also matches a leading tab or return."""
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def write_csv(stream: TextIO, keys: Sequence[str], records: Iterable[Row]) -> None:
    """Write a header of ``keys``, and then each row on one line. A missing value is an empty cell."""
    plain_writer = csv.writer(stream, lineterminator="\n")
    quoting_writer = csv.writer(stream, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    plain_writer.writerow(map(_csv_text, keys))
    for row in records:
        cells = []
        has_semicolon = False
        for key in keys:
            value = row.get(key)
            if isinstance(value, str):
                value = _csv_text(value)
                if ";" in value:
                    has_semicolon = True
            elif isinstance(value, bool):
                value = "true" if value else "false"
            cells.append(value)
        # A spreadsheet that splits at semicolons would start a new cell, perhaps a formula, inside an unquoted text.
        writer = quoting_writer if has_semicolon else plain_writer
        writer.writerow(cells)


def _csv_text(text: str) -> str:
    """Return a text without control characters, and with an apostrophe before it if it starts like a formula.

    CSV has no types, and the apostrophe is the one mark that keeps a spreadsheet from running the text.
    """
    if _FORMULA_START.match(text):
        text = "'" + text
    if text.isprintable():  # Nearly every text is, and this test is much faster than the translation.
        return text
    return text.translate(_WITHOUT_CONTROLS)


def write_json(stream: TextIO, records: Iterable[Row]) -> None:
    """Write a JSON list with one object on each line. NaN is refused, as JSON does not have it."""
    is_empty = True
    for row in records:
        separator = "[\n" if is_empty else ",\n"
        stream.write(separator + json.dumps(row, ensure_ascii=False, allow_nan=False))
        is_empty = False
    stream.write("[]\n" if is_empty else "\n]\n")


def as_feature(record: Row) -> Row:
    """Return a row as a GeoJSON point with the row as its properties. With no longitude, it has no geometry."""
    geometry = None
    if record.get("longitude") is not None:
        geometry = {"type": "Point", "coordinates": [record["longitude"], record.get("latitude")]}
    return {"type": "Feature", "geometry": geometry, "properties": record}


def write_geojson(stream: TextIO, records: Iterable[Row], about: Mapping[str, str]) -> None:
    """Write a FeatureCollection with a point for each row. ``about`` becomes a member of the collection."""
    stream.write(f'{{"type": "FeatureCollection", "about": {json.dumps(about, ensure_ascii=False)}, "features": ')
    write_json(stream, map(as_feature, records))
    stream.write("}\n")


def write_xlsx(path: Path, title: str, keys: Sequence[str], records: Iterable[Row], about: Mapping[str, str]) -> None:
    """Write a workbook with the rows on a sheet named ``title``, and ``about`` on a second sheet.

    More rows than a sheet holds are refused.
    """
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    data_sheet = book.create_sheet(title)
    about_sheet = book.create_sheet("about")
    data_sheet.freeze_panes = "A2"
    about_sheet.column_dimensions["A"].width = 24

    def as_cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = _NOT_IN_XML.sub("", value)
        cell = WriteOnlyCell(data_sheet, text)
        cell.data_type = "s"  # Otherwise openpyxl stores a text that starts with = as a formula.
        if _FORMULA_START.match(text):
            cell.quotePrefix = True  # With this, it is still text after someone edits the cell.
        return cell

    try:
        data_sheet.append(list(keys))
        for row_number, row in enumerate(records, 2):
            if row_number > XLSX_ROWS:
                raise RegistryError(f"A sheet holds {XLSX_ROWS:,} rows. Export fewer, or to CSV or GeoPackage.")
            data_sheet.append([as_cell(row.get(key)) for key in keys])
        for name, text in about.items():
            about_sheet.append([as_cell(name), as_cell(text)])
    finally:
        book.save(path)  # Saving also closes and removes the sheets' temporary files.
