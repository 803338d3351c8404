"""The one table reader. It finds the header of a text, xlsx or GeoJSON table, and gathers the columns asked for."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from registry import progress
from registry.formats.tables import data_rows, delimited, features, headers, sheets, workbook
from registry.formats.tables.cells import Column, Table
from registry.formats.tables.headers import InputField, Match
from registry.formats.tables.options import ReadOptions as ReadOptions
from registry.formats.tables.raw_table import FieldCounter, RawTable
from registry.formats.text import decoding
from registry.formats.text.file_rows import Origin
from registry.formats.text.numbers import Exact
from registry.messages import note_use

_MOST_HEADINGS = 500
"""Only this many cells of a row are looked at in the search for the header."""


def read_table(path: Path, fields: Sequence[InputField], options: ReadOptions) -> Table:
    """Return the columns of a file that hold any of these fields. Their cells are still text.

    The caller checks that the columns which it needs are there, turns them into values with the table's methods, and
    ends with ``table.origin.check()``, which reports the faults of all rows.
    """
    origin = Origin(path)
    note_use("--column", "--decimal")
    heading_of_field = headers.parse_column_options(options.columns, fields)
    raw = _read_raw_table(origin, partial(_count_fields, fields, heading_of_field), options)
    raw.headings = [" ".join(heading.split()) for heading in raw.headings]
    matches = _match_columns(origin, raw, fields, heading_of_field)
    columns = {}
    for field in fields:
        if match := matches.get(field.name):
            columns[field.name] = Column(field, match.heading, match.qualifiers, cells=[])
    indexed_columns = [(matches[name].index, column) for name, column in columns.items()]
    with progress.task(f"Reading {path.name}"):
        lines = data_rows.gather_rows(origin, raw, indexed_columns)
    if raw.header_line:
        origin.understood["header"] = f"{origin.unit} {raw.header_line}"
    used_indices = {match.index for match in matches.values()}
    return Table(
        origin,
        raw.header_line,
        np.array(lines, dtype=np.int64),
        columns,
        ignored=[heading for index, heading in enumerate(raw.headings) if heading and index not in used_indices],
        decimal=options.decimal,
        date_order=options.date_order,
        separator=raw.separator,
        options=options,
        crs=raw.crs,
    )


def typed_table(fields: Sequence[InputField], values: Mapping[str, object]) -> Table:
    """Return a table of one row with values that were typed as options, so that they are checked as a file's are."""
    columns = {}
    for field in fields:
        value = values.get(field.name)
        if value is not None:
            cell = Exact(value) if isinstance(value, float) else str(value).strip()
            columns[field.name] = Column(field, heading=field.name, qualifiers=(), cells=[cell])
    return Table(Origin(None), header_line=0, lines=np.zeros(1, dtype=np.int64), columns=columns, ignored=[])


def _read_raw_table(origin: Origin, count_fields: FieldCounter, options: ReadOptions) -> RawTable:
    """Tell the kind of file from its first bytes, and read it."""
    head = decoding.head_of(origin.file)
    if gis_table := features.read_features(origin, head, count_fields, options):
        return gis_table
    if sheets.is_workbook(origin, head):
        note_use("--sheet")
        return workbook.read_workbook(origin, count_fields, options.sheet)
    origin.understood["format"] = "text table"
    return delimited.read_text_table(origin, decoding.read_lines(origin, options.encoding), count_fields)


def _count_fields(fields: Sequence[InputField], heading_of_field: Mapping[str, str], cells: Sequence[str]) -> int:
    """Return how many of the fields a row names, by their own headings or by those that the user gives."""
    cells = cells[:_MOST_HEADINGS]
    words = [cell for cell in cells if cell and not _starts_like_a_number(cell)]
    recognised = headers.candidates(words, fields)
    named_by_user = headers.matches_named_by_user(cells, heading_of_field)
    return len(recognised.keys() | named_by_user.keys())


def _starts_like_a_number(cell: str) -> bool:
    return cell[0].isdigit() or cell[0] in "+-"


def _match_columns(
    origin: Origin, raw: RawTable, fields: Sequence[InputField], heading_of_field: Mapping[str, str]
) -> dict[str, Match]:
    """Return the column of each field that has one. Refuse the table if two columns could hold the same field."""
    matches = headers.matches_named_by_user(raw.headings, heading_of_field)
    for name, heading in heading_of_field.items():
        if heading and name not in matches:
            listed = ", ".join(map(repr, raw.headings))
            origin.fault(raw.header_line, f"--column names {heading!r}, but the headings are {listed}.")
    taken_indices = {match.index for match in matches.values()}
    free_headings = ["" if index in taken_indices else heading for index, heading in enumerate(raw.headings)]
    for name, candidates in headers.candidates(free_headings, fields).items():
        if name in heading_of_field:
            continue
        best, rival = headers.best_and_rival(candidates)
        matches[name] = best
        if rival:
            origin.fault(
                raw.header_line,
                f"the columns {best.heading!r} and {rival.heading!r} could each be {name}."
                f" Choose with --column {name}=HEADING.",
            )
    origin.check()
    return matches
