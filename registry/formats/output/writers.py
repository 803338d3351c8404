"""Records written as CSV, JSON, GeoJSON and xlsx. Users' text stays text in each."""

import csv
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TextIO

from registry.errors import RegistryError

Record = Mapping[str, Any]

XLSX_ROWS = 1_048_576

_FORMULA_START = re.compile(r"\s*[=+\-@]|[\t\r]")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def _csv_cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    # CSV has no types: an apostrophe is the one mark that keeps a spreadsheet from running the text as a formula.
    return f"'{value}" if isinstance(value, str) and _FORMULA_START.match(value) else value


def write_csv(stream: TextIO, keys: Sequence[str], records: Iterable[Record]) -> None:
    # A spreadsheet that splits at semicolons would start a new cell, perhaps a formula, inside an unquoted text.
    plain = csv.writer(stream, lineterminator="\n")
    quoted = csv.writer(stream, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    plain.writerow(keys)
    for record in records:
        row = [_csv_cell(record.get(key)) for key in keys]
        (quoted if any(isinstance(cell, str) and ";" in cell for cell in row) else plain).writerow(row)


def write_json(stream: TextIO, records: Iterable[Record]) -> None:
    """A list with one object on each line."""
    opening = "[\n"
    for record in records:
        stream.write(opening + json.dumps(record, ensure_ascii=False, allow_nan=False))
        opening = ",\n"
    stream.write("[]\n" if opening == "[\n" else "\n]\n")


def as_feature(record: Record) -> Record:
    point = {"type": "Point", "coordinates": [record.get("longitude"), record.get("latitude")]}
    return {"type": "Feature", "geometry": None if record.get("longitude") is None else point, "properties": record}


def write_geojson(stream: TextIO, records: Iterable[Record], about: Mapping[str, str]) -> None:
    stream.write(f'{{"type": "FeatureCollection", "about": {json.dumps(about, ensure_ascii=False)}, "features": ')
    write_json(stream, map(as_feature, records))
    stream.write("}\n")


def write_xlsx(
    path: Path, title: str, keys: Sequence[str], records: Iterable[Record], about: Mapping[str, str]
) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    data, notes = book.create_sheet(title), book.create_sheet("about")

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(data, _NOT_IN_XML.sub("", value))
        text.data_type = "s"
        if _FORMULA_START.match(value):
            text.quotePrefix = True  # so that it is still text after someone edits the cell
        return text

    data.freeze_panes = "A2"
    notes.column_dimensions["A"].width = 24
    try:
        data.append(list(keys))
        for row, record in enumerate(records, 2):
            if row > XLSX_ROWS:
                raise RegistryError(f"A sheet holds {XLSX_ROWS:,} rows. Export fewer, or to CSV or GeoPackage.")
            data.append([cell(record.get(key)) for key in keys])
        for item in about.items():
            notes.append(list(map(cell, item)))
    finally:
        book.save(path)
