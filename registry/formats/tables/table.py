"""The one table reader: finds the header in a CSV, TSV, aligned text, xlsx or GeoJSON file and gathers its columns."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from registry import progress
from registry.formats.tables import delimited, geojson, headers, workbook
from registry.formats.tables.cells import SPREADSHEET_ERROR, Column, Table
from registry.formats.tables.headers import InputField, Match
from registry.formats.tables.raw_table import FieldCounter, RawTable, Separator
from registry.formats.text import decoding, limits, units
from registry.formats.text.file_rows import Origin
from registry.formats.text.numbers import Exact
from registry.formats.text.spelling import fold
from registry.messages import get_logger
from registry.terms import AxisOrder, DateOrder, DecimalMark

log = get_logger(__name__)


@dataclass(frozen=True)
class ReadOptions:
    """What the user says where a file cannot."""

    columns: Sequence[str] = ()
    """``FIELD=HEADING`` pairs."""
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    encoding: str | None = None
    sheet: str | None = None
    axes: AxisOrder | None = None


def typed_table(fields: Sequence[InputField], values: Mapping[str, object]) -> Table:
    """One row of values typed as options, so that they are read and checked just as a file's are."""

    def cell(value: object) -> str:
        return Exact(value) if isinstance(value, float) else str(value).strip()

    columns = {
        item.name: Column(item, item.name, (), [cell(values[item.name])])
        for item in fields
        if values.get(item.name) is not None
    }
    return Table(Origin(None), 0, np.zeros(1, dtype=np.int64), columns, [])


def read_table(path: Path, fields: Sequence[InputField], options: ReadOptions) -> Table:
    origin = Origin(path)
    mapping = headers.parse_mapping(options.columns, fields)

    def score(cells: Sequence[str]) -> int:
        words = [cell for cell in cells[:500] if not cell[:1].isdigit() and cell[:1] not in "+-"]
        return len({*headers.candidates(words, fields), *headers.mapped(cells[:500], mapping)})

    raw = _rows(origin, path, score, options)
    header_line, headings = raw.header_line, raw.headings
    headings = [" ".join(heading.split()) for heading in headings]
    matches = _match(origin, header_line, headings, fields, mapping)
    columns = {
        item.name: Column(item, match.heading, match.qualifiers, [])
        for item in fields
        if (match := matches.get(item.name))
    }
    with progress.task(f"Reading {path.name}"):
        lines = _gather(origin, raw, headings, [(matches[name].index, column) for name, column in columns.items()])
    used = {match.index for match in matches.values()}
    ignored = [heading for index, heading in enumerate(headings) if heading and index not in used]
    if header_line:
        origin.understood["header"] = f"{origin.unit} {header_line}"
    table = Table(origin, header_line, np.array(lines, dtype=np.int64), columns, ignored)
    table.decimal, table.date_order = options.decimal, options.date_order
    table.separator = raw.separator
    return table


def _rows(origin: Origin, path: Path, score: FieldCounter, options: ReadOptions) -> RawTable:
    head = decoding.head_of(path)
    if head.startswith(b"PK\x03\x04"):
        origin.understood["format"] = "xlsx"
        rows = workbook.rows_of(origin, score, options.sheet)
        return RawTable(*next(rows), rows)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise origin.refuse(0, "this is an old .xls or a password-protected workbook. Save it as .xlsx or CSV.")
    if geojson.SIGNATURE.match(decoding.preview(head)):
        origin.understood["format"] = "GeoJSON"
        rows = geojson.rows_of(origin, decoding.read_text(origin, options.encoding))
        return RawTable(*next(rows), rows)
    origin.understood["format"] = "text table"
    return delimited.rows_of(origin, decoding.read_lines(origin, options.encoding), score)


def _match(
    origin: Origin, line: int, headings: list[str], fields: Sequence[InputField], mapping: Mapping[str, str]
) -> dict[str, Match]:
    matches = headers.mapped(headings, mapping)
    for name in (name for name, heading in mapping.items() if heading and name not in matches):
        origin.fault(line, f"--column names {mapping[name]!r}, but the headings are {', '.join(map(repr, headings))}.")
    taken = {match.index for match in matches.values()}
    free = ["" if index in taken else heading for index, heading in enumerate(headings)]
    for name, ranked in headers.candidates(free, fields).items():
        if name not in mapping:
            matches[name], *others = rivals = headers.rivals(ranked)
            if others:
                both = " and ".join(repr(match.heading) for match in rivals)
                origin.fault(line, f"the columns {both} could each be {name}. Choose with --column {name}=HEADING.")
    origin.check()
    return matches


def _gather(origin: Origin, raw: RawTable, headings: list[str], wanted: list[tuple[int, Column]]) -> list[int]:
    """Fill the columns with the data rows, and return those rows' line numbers."""
    assert origin.path is not None
    lines: list[int] = []
    width = max((index + 1 for index, heading in enumerate(headings) if heading), default=0)
    notes: defaultdict[str, list[int]] = defaultdict(list)
    by_commas, cell_count, last = raw.separator is Separator.COMMAS, 0, [""]
    for line, cells in raw.rows:
        cell_count += len(cells)
        if line > limits.ROWS or cell_count > limits.TABLE_CELLS:
            limits.enforce(origin.path, line, limits.ROWS, "rows")
            limits.enforce(origin.path, cell_count, limits.TABLE_CELLS, "cells")
        cells = [cell.strip() if type(cell) is str else cell for cell in cells]
        if not any(cells) or cells == headings:
            continue
        if cells[0][:1] in ("#", "%") and not SPREADSHEET_ERROR.fullmatch(cells[0]):
            if len(cells) >= width:
                notes["a row that begins with # or % is skipped"].append(line)
            continue
        if any(cells[width:]):
            # A note beside the table is harmless. In text it has an empty heading, and is not the decimals of a number.
            if raw.separator is not None and (any(cells[len(headings) :]) or (by_commas and cells[width].isdigit())):
                origin.fault(
                    line,
                    f"{len(cells)} cells under {width} headings."
                    " Is a decimal comma, or a comma in a name, taken for a separator?",
                )
                continue
            notes["cells under no heading are not used"].append(line)
        if len(cells) < width:
            if raw.separator is not None:
                notes["fewer cells than headings, so the last are taken as empty"].append(line)
            cells += [""] * (width - len(cells))
        if not lines and _take_units(cells, wanted):
            continue
        lines.append(line)
        last = cells
        for index, column in wanted:
            column.cells.append(cells[index])
    if len(lines) > 1 and _is_total(next(filter(None, last))):
        log.warning(f"{origin.at(lines.pop())}the last row is taken for a total, and skipped.")
        for _, column in wanted:
            column.cells.pop()
    for note, where in notes.items():
        log.warning(f"{origin.at(where[0])}{note}{f' ({len(where):,} rows in all)' if len(where) > 1 else ''}.")
    return lines


def _is_total(label: str) -> bool:
    """No word of four letters counts: SUMA or SOMA could be a station's code."""
    return fold(label) in ("total", "totals", "totales", "totais", "average", "promedio")


def _take_units(cells: list[str], wanted: list[tuple[int, Column]]) -> bool:
    """Whether this is a second header row that holds the units, which the columns then take."""
    given = [(cells[index].strip("()[]- "), column) for index, column in wanted]
    stated = [(unit, column) for unit, column in given if unit]
    if any(not column.field.quantity or units.fold_unit(unit) not in units.ALL for unit, column in stated):
        return False
    for unit, column in stated:
        column.qualifiers += (unit,)
    return True
