"""Finding stations by their codes or ids, and reading their current descriptions."""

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
from registry.messages import NAMES_SHOWN, abbreviate_list, count_of
from registry.records.columns import Columns, Ids, align_rows, object_column
from registry.terms import Status

station, revision = tables.station, tables.station_revision

# Looking for a similar code is slow, so it is done for a few unknown codes, and among a limited number of known ones.
_MOST_UNKNOWN_CODES = 20
_MOST_CODES_COMPARED = 20_000
_LEAST_LIKENESS = 0.7
"""On difflib's scale from 0 to 1, this lets one of four letters be wrong."""


def stored_code(code: str) -> str:
    """Return a code that a user has typed as the registry stores it, which is cleaned and in capitals."""
    return (clean_text(code) or "").upper()


def look_up_stations(reader: Reader, codes: Labels) -> Ids:
    """Return the id of the station with each stored code, or 0 if there is none."""
    query = select(station.c.code, station.c.id).where(reader.among(station.c.code, codes), reader.known(station))
    stations = reader.fetch(query)
    id_by_code = dict(zip(stations["code"], stations["id"].tolist(), strict=True))
    return np.array([id_by_code.get(code, 0) for code in codes], dtype=np.int64)


def look_up_many_stations(reader: Reader, codes: Labels) -> Ids:
    """Do what :func:`look_up_stations` does, in parts that need little memory. There must be at least one code."""
    return np.concatenate([look_up_stations(reader, part) for part in bulk.chunks(codes)])


def station_ids_of_rows(reader: Reader, records: FileRows) -> Ids:
    """Return the id of each row's station. A file that names an unknown station is refused."""
    codes = records.columns["station"]
    ids = look_up_many_stations(reader, codes)
    for row in np.flatnonzero(ids == 0).tolist():
        records.origin.fault(records.lines[row], f"there is no station {codes[row]}. Import or add the station first.")
    records.origin.check()
    return ids


def require_stations(reader: Reader, codes: Sequence[str]) -> Ids:
    """Return the ids for codes as a user types them, each id once. An unknown code is refused."""
    distinct_codes = object_column(list(dict.fromkeys(stored_code(code) for code in codes)))
    ids = look_up_stations(reader, distinct_codes)
    if not ids.all():
        raise _unknown_codes_error(reader, distinct_codes[ids == 0])
    return ids


def _unknown_codes_error(reader: Reader, unknown_codes: Labels) -> InputError:
    query = select(station.c.code).where(reader.known(station)).limit(_MOST_CODES_COMPARED)
    known_codes = reader.fetch(query)["code"].tolist()
    when = "" if reader.horizon is None else " at that time"
    problems = []
    for code in unknown_codes[:_MOST_UNKNOWN_CODES]:
        similar = difflib.get_close_matches(code, known_codes, n=1, cutoff=_LEAST_LIKENESS)
        hint = f" Did you mean {similar[0]}?" if similar else ""
        problems.append(f"There is no station {code!r}{when}.{hint}")
    return InputError(problems)


def station_codes(reader: Reader, ids: Ids) -> Labels:
    """Return the code of each station, or None for the id 0."""
    return reader.by_id(station, ids, "code")["code"]


def count_and_name(reader: Reader, ids: Ids) -> str:
    """Return some stations as a message names them, such as ``2 stations (BOGT, CALI)``."""
    codes = station_codes(reader, in_code_order(reader, ids)[:NAMES_SHOWN]).tolist()
    return f"{count_of(len(ids), 'station')} ({abbreviate_list(codes, len(ids))})"


def all_station_ids(reader: Reader) -> Ids:
    """Return the ids of all stations in rising order. Retired stations are among them."""
    return reader.fetch(select(station.c.id).where(reader.known(station)).order_by(station.c.id))["id"]


def named_or_all_stations(reader: Reader, codes: Sequence[str]) -> Ids:
    """Return the ids of the stations with these codes in rising order, or of all stations if no code is given."""
    if codes:
        return np.sort(require_stations(reader, codes))
    return all_station_ids(reader)


def in_code_order(reader: Reader, ids: Ids) -> Ids:
    """Return these ids, each once, sorted by the codes of their stations."""
    return reader.fetch(select(station.c.id).where(reader.among(station.c.id, ids)).order_by(station.c.code))["id"]


def is_current_revision(reader: Reader) -> ColumnElement[bool]:
    """Return the condition that a row of ``station_revision`` is the newest that the reader sees of its station."""
    later = revision.alias("later")
    follows = (later.c.station_id == revision.c.station_id) & (later.c.revision > revision.c.revision)
    return reader.known(revision) & ~exists().where(follows, reader.known(later))


def current_revisions(reader: Reader, ids: Ids) -> Columns:
    """Return the current revision of each station, in the order of ``ids``. The id 0 gets missing values."""
    columns = [column for column in revision.c if column.name not in ("geom", "digest")]
    query = select(*columns).where(reader.among(revision.c.station_id, ids[ids > 0]), is_current_revision(reader))
    return align_rows(reader.fetch(query), "station_id", ids)


def retired_stations(reader: Reader, ids: Ids) -> Ids:
    """Return those of the ids whose stations are retired, in no certain order."""
    query = select(revision.c.station_id).where(
        reader.among(revision.c.station_id, ids), revision.c.status == Status.RETIRED.value, is_current_revision(reader)
    )
    return reader.fetch(query)["station_id"]
