"""The files that facts come from."""

import json
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import select

from registry.db import tables
from registry.db.ledger import Reader, Writer
from registry.formats.text.cleaning import clean_text
from registry.formats.text.decoding import sha256_of
from registry.formats.text.file_rows import FileRows, Origin
from registry.formats.text.spelling import fold
from registry.geodesy.arrays import unset
from registry.messages import get_logger
from registry.records.columns import Columns, rows_of
from registry.records.common import Provenance

log = get_logger(__name__)


class Source:
    """A file and the options that it is read with. It is recorded when a fact first needs its ``id``."""

    def __init__(self, writer: Writer, path: Path, options: Mapping[str, Any]) -> None:
        self.writer, self.path, self.sha256 = writer, path, sha256_of(path)
        self.name = clean_text(path.name) or "?"
        given = {name: value for name, value in options.items() if value}
        self.options = json.dumps({"command": writer.command, **given}, sort_keys=True)

    @cached_property
    def id(self) -> int:
        return self.writer.add(tables.source, file_name=self.name, sha256=self.sha256, options=self.options)

    def is_repeat(self) -> bool:
        """Whether it was imported before. Applying it again would undo the corrections made since."""
        same = (tables.source.c.sha256 == self.sha256) & (tables.source.c.options == self.options)
        when = self.writer.scalar(select(tables.entry.c.recorded_at).join(tables.source).where(same).limit(1))
        if when:
            log.info(f"{self.path} was imported on {when:%Y-%m-%d} and is left alone. To apply it anew, add --again.")
        return bool(when)


def log_how_file_was_read(origin: Origin, records: FileRows | None = None) -> None:
    """Say how a file was understood."""
    facts = dict(origin.understood)
    if records is not None:
        facts["rows"] = f"{len(records):,}"
        latitude, longitude = records.numbers("latitude"), records.numbers("longitude")
        if len(records) and "latitude" in records.columns:
            facts["extent"] = (
                f"latitude {latitude.min():.6f} to {latitude.max():.6f},"
                f" longitude {longitude.min():.6f} to {longitude.max():.6f}"
            )
        first = rows_of({name: values[:3] for name, values in records.columns.items()})
        for line, row in zip(records.lines.tolist(), first, strict=False):
            shown = {name: f"{v:.12g}" if isinstance(v, float) else v for name, v in row.items() if v is not None}
            facts[f"{origin.unit} {line}"] = ", ".join(f"{name} {value}" for name, value in shown.items())
    log.info("\n".join([f"{origin.path} is read as:", *(f"  {name}: {text}" for name, text in facts.items())]))


def fill_from_option(records: FileRows, name: str, value: str | float | None, *, strict: bool = True) -> None:
    """Give a column an option's value where it is empty. If ``strict``, another value in the file is an error."""
    if value is None:
        return
    column: NDArray[Any]
    if isinstance(value, str):
        column, value = records.labels(name), clean_text(value)
        empty = unset(column)
        differs = np.isin(column, [text for text in set(column[~empty]) if fold(text) != fold(value or "")])
    else:
        column = records.numbers(name)
        empty, differs = np.isnan(column), np.abs(column - value) > 1e-9 * abs(value)
    if strict and differs.any():
        option = f"--{name.replace('_', '-')}"
        raise records.origin.refuse(
            records.lines[differs][0], f"the file says {name} {column[differs][0]}, and {option} says {value}."
        )
    column[empty] = value
    records.columns[name] = column


def provenance_columns(reader: Reader, rows: Columns) -> Columns:
    """Who recorded the rows, when and why, and from which file if they name one."""
    entries = reader.by_id(tables.entry, rows["entry_id"])
    found = {name: entries[name] for name in ("recorded_at", "recorded_by", "note")}
    if "source_id" in rows:
        sources = reader.by_id(tables.source, rows["source_id"])
        found |= {"source": sources["file_name"], "source_sha256": sources["sha256"]}
    if "source_line" in rows:
        found["source_line"] = rows["source_line"]
    return found


def provenance_of(reader: Reader, row: Columns) -> Provenance:
    """Return who recorded one row, when and why, and from which file and line."""
    unknown = {"source": None, "source_sha256": None, "source_line": None}
    return next(Provenance.from_columns(unknown | provenance_columns(reader, row)))
