"""Finding and listing stations."""

import difflib
from collections.abc import Sequence

import numpy as np
from sqlalchemy import ColumnElement, exists, select

from registry.db import bulk, tables
from registry.db.ledger import Reader
from registry.errors import InputError
from registry.formats.text.cleaning import clean_text
from registry.formats.text.file_rows import FileRows
from registry.geodesy.arrays import Labels
from registry.records.columns import Columns, Ids, align_rows, object_column
from registry.terms import Status

station, revision = tables.station, tables.station_revision


def look_up_stations(reader: Reader, codes: Labels) -> Ids:
    """The id of each code, or 0."""
    query = select(station.c.code, station.c.id).where(reader.among(station.c.code, codes), reader.known(station))
    found = reader.fetch(query)
    ids = dict(zip(found["code"], found["id"].tolist(), strict=True))
    return np.array([ids.get(code, 0) for code in codes], dtype=np.int64)


def station_ids_of_rows(reader: Reader, records: FileRows) -> Ids:
    """The station of each record; an unknown one is a fault of the file."""
    codes = records.columns["station"]
    ids = np.concatenate([look_up_stations(reader, part) for part in bulk.chunks(codes)])
    for row in np.flatnonzero(ids == 0).tolist():
        records.origin.fault(records.lines[row], f"there is no station {codes[row]}. Import or add the station first.")
    records.origin.check()
    return ids


def stored_code(code: str) -> str:
    return (clean_text(code) or "").upper()


def require_stations(reader: Reader, codes: Sequence[str]) -> Ids:
    """The ids of codes as a user types them, each once; an unknown one is an error."""
    wanted = object_column(list(dict.fromkeys(stored_code(code) for code in codes)))
    ids = look_up_stations(reader, wanted)
    if not ids.all():
        known = reader.fetch(select(station.c.code).where(reader.known(station)).limit(20_000))["code"].tolist()
        raise InputError(
            f"There is no station {code!r}" + (" at that time." if reader.horizon is not None else ".")
            + "".join(f" Did you mean {near}?" for near in difflib.get_close_matches(code, known, 1, 0.7))
            for code in wanted[ids == 0][:20]
        )  # fmt: skip
    return ids


def station_codes(reader: Reader, ids: Ids) -> Labels:
    return reader.by_id(station, ids, "code")["code"]


def all_station_ids(reader: Reader) -> Ids:
    return reader.fetch(select(station.c.id).where(reader.known(station)).order_by(station.c.id))["id"]


def named_or_all_stations(reader: Reader, codes: Sequence[str]) -> Ids:
    return np.sort(require_stations(reader, codes)) if codes else all_station_ids(reader)


def in_code_order(reader: Reader, ids: Ids) -> Ids:
    return reader.fetch(select(station.c.id).where(reader.among(station.c.id, ids)).order_by(station.c.code))["id"]


def is_current_revision(reader: Reader) -> ColumnElement[bool]:
    later = revision.alias("later")
    follows = (later.c.station_id == revision.c.station_id) & (later.c.revision > revision.c.revision)
    return reader.known(revision) & ~exists().where(follows, reader.known(later))


def current_revisions(reader: Reader, ids: Ids) -> Columns:
    """The current revision of each station."""
    query = select(*(item for item in revision.c if item.name not in ("geom", "digest")))
    rows = reader.fetch(query.where(reader.among(revision.c.station_id, ids[ids > 0]), is_current_revision(reader)))
    return align_rows(rows, "station_id", ids)


def retired_stations(reader: Reader, ids: Ids) -> Ids:
    query = select(revision.c.station_id).where(reader.among(revision.c.station_id, ids))
    return reader.fetch(query.where(revision.c.status == Status.RETIRED.value, is_current_revision(reader)))[
        "station_id"
    ]
