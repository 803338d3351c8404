"""The files that facts come from: recording them, completing their rows from options, and tracing a fact back."""

import json
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import select

from registry.db import tables
from registry.db.ledger import Reader, Writer
from registry.formats.tables.gis.datum_shifts import remark_on_shift
from registry.formats.tables.gis.shapefile import companions_of
from registry.formats.text.cleaning import clean_text
from registry.formats.text.decoding import sha256_of
from registry.formats.text.file_rows import FileRows, Origin
from registry.formats.text.spelling import fold
from registry.geodesy.arrays import Labels, Mask, is_unset
from registry.messages import get_logger, note_use
from registry.records.columns import Column, Columns, Ids, rows_of
from registry.records.common import Provenance

log = get_logger(__name__)

_ROWS_SHOWN = 3
"""A dry run shows this many of a file's first rows."""

_RELATIVE_TOLERANCE = 1e-9
"""A number in a file agrees with an option if they differ by no more than this part of the option."""

_SHIFT = "datum_shift"
"""Under this key, a source's options name the operation that moved its positions, with its accuracy."""


class Source:
    """Stands for a file together with the options that it is read with.

    It is recorded only when a fact first needs its ``id``, so a file that adds nothing leaves no trace. The digests of
    the files beside a shapefile count among its options, so a change in any of them makes it another source.
    """

    def __init__(self, writer: Writer, path: Path, options: Mapping[str, Any]) -> None:
        self.writer = writer
        self.path = path
        self.sha256 = sha256_of(path)
        self.name = clean_text(path.name) or "?"
        options_in_use = {name: value for name, value in options.items() if value or _is_zero_nodata(name, value)}
        for extension, companion in companions_of(path).items():
            options_in_use[f"sha256{extension}"] = sha256_of(companion)
        if options.get("transformation") and (remark := remark_on_shift(options["transformation"])):
            options_in_use[_SHIFT] = remark
        self.options = json.dumps({"command": writer.command, **options_in_use}, sort_keys=True)

    @cached_property
    def id(self) -> int:
        """Return the id of the source's row, which is added on the first call."""
        return self.writer.add(tables.source, file_name=self.name, sha256=self.sha256, options=self.options)

    def is_repeat(self) -> bool:
        """Return whether the same bytes were imported before with the same options, and tell the user if so.

        To apply such a file again would undo the corrections that were made since.
        """
        is_same = (tables.source.c.sha256 == self.sha256) & (tables.source.c.options == self.options)
        when = self.writer.scalar(select(tables.entry.c.recorded_at).join(tables.source).where(is_same).limit(1))
        if when is None:
            return False
        log.info(f"{self.path} was imported on {when:%Y-%m-%d} and is left alone. To apply it anew, add --again.")
        return True


def _is_zero_nodata(name: str, value: Any) -> bool:
    """Return whether an option is ``--nodata 0``, the one option whose zero is not the same as leaving it out."""
    return name == "nodata" and value is not None


def source_columns(source: Source | None, lines: Ids) -> dict[str, Any]:
    """Return the columns that link new rows to their lines in a file. Values that were typed in have none.

    With no lines there are no columns either, so that the source is not recorded for nothing.
    """
    if source is None or len(lines) == 0:
        return {}
    return {"source_id": source.id, "source_line": lines}


def log_how_file_was_read(origin: Origin, records: FileRows | None = None) -> None:
    """Tell the user how a file was understood. With ``records``, also show their count, extent and first rows."""
    facts = dict(origin.understood)
    if records is not None:
        facts["rows"] = f"{len(records):,}"
        if len(records) and "latitude" in records.columns:
            facts["extent"] = _describe_extent(records)
        first_rows = rows_of({name: values[:_ROWS_SHOWN] for name, values in records.columns.items()})
        for line, row in zip(records.lines[:_ROWS_SHOWN].tolist(), first_rows, strict=False):
            facts[f"{origin.unit} {line}"] = _describe_row(row)
    lines = [f"  {name}: {text}" for name, text in facts.items()]
    log.info("\n".join([f"{origin.path} is read as:", *lines]))


def _describe_extent(records: FileRows) -> str:
    ranges = []
    for name in ("latitude", "longitude"):
        angles = records.numbers(name)
        if np.isfinite(angles).any():
            ranges.append(f"{name} {np.nanmin(angles):.6f} to {np.nanmax(angles):.6f}")
    return ", ".join(ranges) or "unknown"


def _describe_row(row: Mapping[str, Any]) -> str:
    cells = []
    for name, value in row.items():
        if isinstance(value, float):
            cells.append(f"{name} {value:.12g}")
        elif value is not None:
            cells.append(f"{name} {value}")
    return ", ".join(cells)


def fill_from_option(records: FileRows, name: str, value: str | float | None, *, strict: bool = True) -> None:
    """Put an option's value into the empty cells of the column ``name``. A value of None changes nothing.

    With ``strict``, a file that has another value in that column is refused. Without it, the file's value stays.
    """
    if value is None:
        return
    column: Column
    if isinstance(value, str):
        value = clean_text(value)
        column = records.labels(name)
        is_empty = is_unset(column)
        differs = _has_other_text(column, is_empty, value or "")
    else:
        column = records.numbers(name)
        is_empty = np.isnan(column)
        differs = np.abs(column - value) > _RELATIVE_TOLERANCE * abs(value)
    if strict and differs.any():
        raise records.origin.refuse(
            records.lines[differs][0],
            f"the file says {name} {column[differs][0]}, and {option_for(name)} says {value}.",
        )
    if not differs.all():
        note_use(option_for(name))
    column[is_empty] = value
    records.columns[name] = column


def option_for(key: str) -> str:
    """Return the option that gives the value of a key, such as ``--tide-system`` for ``tide_system``."""
    return f"--{key.replace('_', '-')}"


def _has_other_text(column: Labels, is_empty: Mask, text: str) -> Mask:
    """Return where a column has another text than this one. Letter case and accents make no difference."""
    other_texts = [cell for cell in set(column[~is_empty]) if fold(cell) != fold(text)]
    return np.isin(column, other_texts)


def provenance_columns(reader: Reader, rows: Columns) -> Columns:
    """Return who recorded each row, when and why.

    Rows that have a ``source_id`` and a ``source_line`` also get their file's name and SHA-256, and their line.
    """
    entries = reader.by_id(tables.entry, rows["entry_id"])
    provenance = {name: entries[name] for name in ("recorded_at", "recorded_by", "note")}
    provenance["note"] = _with_datum_shifts(reader, rows["entry_id"], provenance["note"])
    if "source_id" in rows:
        sources = reader.by_id(tables.source, rows["source_id"])
        provenance["source"] = sources["file_name"]
        provenance["source_sha256"] = sources["sha256"]
    if "source_line" in rows:
        provenance["source_line"] = rows["source_line"]
    return provenance


def datum_shifts(reader: Reader) -> dict[int, str]:
    """Return a sentence for each entry that brought positions from an old datum, which says how it did so."""
    source = tables.source
    query = select(source.c.entry_id, source.c.options).where(source.c.options.contains(f'"{_SHIFT}": '))
    remarks = {row.entry_id: json.loads(row.options).get(_SHIFT) for row in reader.rows(query)}
    return {entry_id: remark for entry_id, remark in remarks.items() if remark}


def _with_datum_shifts(reader: Reader, entry_ids: Ids, notes: Labels) -> Labels:
    """Return the notes of some entries, each with its remark on an old datum, if it has one."""
    for entry_id, remark in datum_shifts(reader).items():
        rows = entry_ids == entry_id
        if rows.any():
            note = notes[rows][0]
            notes = np.where(rows, f"{note} ({remark})" if note else remark, notes)
    return notes


def provenance_of(reader: Reader, row: Columns) -> Provenance:
    """Return who recorded one row, when and why, and from which file and line."""
    no_source = {"source": None, "source_sha256": None, "source_line": None}
    return next(Provenance.from_columns(no_source | provenance_columns(reader, row)))
