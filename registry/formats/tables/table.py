"""The one table reader. It finds the header of a text, a workbook or a GIS file, and gives the columns asked for."""

from collections.abc import Mapping, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from registry import progress
from registry.formats.tables import (
    data_rows,
    delimited,
    doubts,
    header_rows,
    matching,
    stated,
    stated_systems,
    workbook,
)
from registry.formats.tables.cells import Table
from registry.formats.tables.column import Column
from registry.formats.tables.gis import features
from registry.formats.tables.headers import InputField
from registry.formats.tables.options import ReadOptions as ReadOptions
from registry.formats.tables.preview import ROWS_SHOWN, Preview
from registry.formats.tables.raw_table import RawTable
from registry.formats.tables.wanted import Wanted
from registry.formats.tables.workbooks import merged_cells, sheets, shown_words
from registry.formats.text import decoding, foreign_formats
from registry.formats.text.file_rows import Origin, RowUnit
from registry.formats.text.numbers import Exact
from registry.messages import note_use


def read_table(path: Path, fields: Sequence[InputField], options: ReadOptions) -> Table:
    """Return the columns of a file that hold any of these fields. Their cells are still text.

    The caller checks that the columns which it needs are there, turns them into values with the table's methods, and
    ends with ``table.origin.check()``, which reports the faults of all rows.
    """
    origin = Origin(path)
    note_use("--column", "--decimal")
    wanted = Wanted.of(fields, options.columns)
    with progress.task(f"Reading {path.name}"):
        raw = _read_raw_table(origin, wanted, options)
        header_rows.settle_headings(origin, raw, wanted)
        if origin.unit is RowUnit.ROW:
            merged_cells.fill_covered_cells(raw, wanted)
        body = data_rows.gather_rows(origin, raw, wanted)
    if raw.header_line:
        origin.understood["header"] = f"{origin.unit} {raw.header_line}"
    choices = matching.choose_columns(origin, raw.header_line, body, wanted)
    if "latitude" in choices.best and not (options.crs or raw.crs):
        choices.leave_unused("easting", "northing", "zone")  # With no system, they can raise no question.
    used = {index for choice in choices.best.values() for index in choice.indices}
    field_names = [field.name for field in fields]
    first_rows = list(zip(*(list(islice(cells, ROWS_SHOWN)) for cells in body.cells), strict=True))
    table = Table(
        origin,
        raw.header_line,
        body.lines,
        {name: choice.column_in(body) for name, choice in choices.best.items()},
        ignored=[heading for index, heading in enumerate(body.headings) if heading and index not in used],
        decimal=options.decimal,
        date_order=options.date_order,
        separator=raw.separator,
        options=options,
        crs=raw.crs,
        preview=Preview(body.headings, first_rows, field_names),
    )
    if not any(body.headings):
        table.ignored = [matching.name_of_column(body, index) for index in range(len(body.cells)) if index not in used]
    stated.check_old_datums(table, raw.titles)
    stated_systems.check_stated_systems(table, body, choices, field_names)
    if origin.unit is RowUnit.ROW:
        shown_words.apply_shown_words(table, choices)
    doubts.check_columns(table, body, choices)
    stated.apply_tide_systems(table, choices, field_names)
    data_rows.warn_of_oddities(origin, body.oddities)
    return table


def typed_table(fields: Sequence[InputField], values: Mapping[str, object]) -> Table:
    """Return a table of one row with values that were typed as options, so that they are checked as a file's are."""
    columns = {}
    for field in fields:
        value = values.get(field.name)
        if value is not None:
            cell = Exact(value) if isinstance(value, float) else str(value).strip()
            columns[field.name] = Column(field, heading=field.name, qualifiers=(), cells=[cell])
    return Table(Origin(None), header_line=0, lines=np.zeros(1, dtype=np.int64), columns=columns, ignored=[])


def _read_raw_table(origin: Origin, wanted: Wanted, options: ReadOptions) -> RawTable:
    """Tell the kind of file from its first bytes, and read it."""
    if options.text_only:
        return _read_text_table(origin, wanted, options)
    head = decoding.head_of(origin.file)
    if gis_table := features.read_features(origin, head, wanted.count, options):
        return gis_table
    if sheets.is_workbook(origin, head):
        note_use("--sheet")
        return workbook.read_workbook(origin, wanted, options.sheet)
    if not options.columns:  # With its columns named, a file of another program may well be a table.
        foreign_formats.refuse_if_known(origin, head)
    return _read_text_table(origin, wanted, options)


def _read_text_table(origin: Origin, wanted: Wanted, options: ReadOptions) -> RawTable:
    origin.understood["format"] = "text table"
    return delimited.read_text_table(origin, decoding.read_lines(origin, options.encoding), wanted)
