"""Finding and listing stations."""

import difflib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from sqlalchemy import ColumnElement, exists, select

from registry.db import bulk, spatial, tables
from registry.db.bulk import AnySelect, Columns, Ids
from registry.db.ledger import Reader
from registry.errors import InputError, RegistryError
from registry.formats.positions.coordinates import DESCRIPTION
from registry.formats.text.cleaning import clean_text
from registry.formats.text.file_rows import FileRows
from registry.formats.text.spelling import fold
from registry.geodesy.arrays import Array, Labels
from registry.services import positions
from registry.services.session import Record, as_records, or_none, provenance
from registry.terms import Role, Status

station, revision = tables.station, tables.station_revision

_SHORTEST_DEGREE = 110_500.0  # metres: a little under a degree of latitude at the equator


@dataclass(frozen=True)
class Filter:
    codes: Sequence[str] = ()
    country: str | None = None
    role: Role | None = None
    status: Status | None = None
    box: tuple[float, ...] | None = None
    """West, south, east, north."""
    near: tuple[float, ...] | None = None
    """Latitude, longitude."""
    within: float | None = None
    """Metres from ``near``."""


def look_up(reader: Reader, codes: Labels) -> Ids:
    """The id of each code, or 0."""
    query = select(station.c.code, station.c.id).where(reader.among(station.c.code, codes), reader.known(station))
    found = reader.fetch(query)
    ids = dict(zip(found["code"], found["id"].tolist(), strict=True))
    return np.array([ids.get(code, 0) for code in codes], dtype=np.int64)


def of_records(reader: Reader, records: FileRows) -> Ids:
    """The station of each record; an unknown one is a fault of the file."""
    codes = records.columns["station"]
    ids = np.concatenate([look_up(reader, part) for part in bulk.chunks(codes)])
    for row in np.flatnonzero(ids == 0).tolist():
        records.origin.fault(records.lines[row], f"there is no station {codes[row]}. Import or add the station first.")
    records.origin.check()
    return ids


def as_stored(code: str) -> str:
    return (clean_text(code) or "").upper()


def ids_of(reader: Reader, codes: Sequence[str]) -> Ids:
    """The ids of codes as a user types them, each once; an unknown one is an error."""
    wanted = bulk.objects(list(dict.fromkeys(as_stored(code) for code in codes)))
    ids = look_up(reader, wanted)
    if not ids.all():
        known = reader.fetch(select(station.c.code).where(reader.known(station)).limit(20_000))["code"].tolist()
        raise InputError(
            f"There is no station {code!r}" + (" at that time." if reader.horizon is not None else ".")
            + "".join(f" Did you mean {near}?" for near in difflib.get_close_matches(code, known, 1, 0.7))
            for code in wanted[ids == 0][:20]
        )  # fmt: skip
    return ids


def codes_of(reader: Reader, ids: Ids) -> Labels:
    return reader.by_id(station, ids, "code")["code"]


def all_ids(reader: Reader) -> Ids:
    return reader.fetch(select(station.c.id).where(reader.known(station)).order_by(station.c.id))["id"]


def named_or_all(reader: Reader, codes: Sequence[str]) -> Ids:
    return np.sort(ids_of(reader, codes)) if codes else all_ids(reader)


def in_code_order(reader: Reader, ids: Ids) -> Ids:
    return reader.fetch(select(station.c.id).where(reader.among(station.c.id, ids)).order_by(station.c.code))["id"]


def is_current(reader: Reader) -> ColumnElement[bool]:
    later = revision.alias("later")
    follows = (later.c.station_id == revision.c.station_id) & (later.c.revision > revision.c.revision)
    return reader.known(revision) & ~exists().where(follows, reader.known(later))


def descriptions(reader: Reader, ids: Ids) -> Columns:
    """The current revision of each station."""
    query = select(*(item for item in revision.c if item.name not in ("geom", "digest")))
    rows = reader.fetch(query.where(reader.among(revision.c.station_id, ids[ids > 0]), is_current(reader)))
    return bulk.align(rows, "station_id", ids)


def retired(reader: Reader, ids: Ids) -> Ids:
    query = select(revision.c.station_id).where(reader.among(revision.c.station_id, ids))
    return reader.fetch(query.where(revision.c.status == Status.RETIRED.value, is_current(reader)))["station_id"]


def checked_box(box: Sequence[float]) -> tuple[float, float, float, float]:
    west, south, east, north = box if len(box) == 4 else [np.nan] * 4
    if not (-90 <= south <= north <= 90 and abs(west) <= 360 and abs(east) <= 360):
        raise RegistryError("A box is WEST,SOUTH,EAST,NORTH in degrees, with its south not above its north.")
    return west, south, east, north


def _in_box(reader: Reader, west: float, south: float, east: float, north: float) -> ColumnElement[bool]:
    if east - west >= 360:
        west, east = -180.0, 180.0
    west, east = (edge if abs(edge) <= 180 else (edge + 180) % 360 - 180 for edge in (west, east))
    return spatial.in_box(reader.connection, revision, west, south, east, north)


def _query(reader: Reader, wanted: Filter) -> AnySelect:
    query = select(station.c.id, revision.c.latitude, revision.c.longitude).join(revision).where(is_current(reader))
    if wanted.codes:
        query = query.where(reader.among(station.c.id, ids_of(reader, wanted.codes)))
    if wanted.country is not None:
        countries = reader.fetch(select(revision.c.country).distinct())["country"]
        query = query.where(revision.c.country.in_([c for c in countries if c and fold(c) == fold(wanted.country)]))
    for column, value in ((revision.c.role, wanted.role), (revision.c.status, wanted.status)):
        query = query if value is None else query.where(column == str(value))
    if wanted.box:
        query = query.where(_in_box(reader, *checked_box(wanted.box)))
    if wanted.near and not (abs(wanted.near[0]) <= 90 and abs(wanted.near[1]) <= 360):
        raise RegistryError("The point to measure from is LATITUDE,LONGITUDE in degrees.")
    if wanted.within is not None:
        if not wanted.near or not wanted.within >= 0:
            raise RegistryError("--within takes a distance, and needs --near for the point to measure from.")
        (latitude, longitude), reach = wanted.near, min(180.0, wanted.within / _SHORTEST_DEGREE)
        across = reach / max(float(np.cos(np.radians(min(90.0, abs(latitude) + reach)))), 1e-9)
        query = query.where(_in_box(reader, longitude - across, latitude - reach, longitude + across, latitude + reach))
    return query.order_by(station.c.code)


def matching(reader: Reader, wanted: Filter) -> tuple[Ids, Array | None]:
    """Station ids in order of code or, with ``near``, of geodesic distance, and those distances in metres."""
    found = reader.fetch(_query(reader, wanted))
    if not wanted.near:
        return found["id"], None
    from pyproj import Geod

    latitude, longitude = ([value] * len(found["id"]) for value in wanted.near)
    ends = (found["longitude"].tolist(), found["latitude"].tolist())
    distances = np.array(Geod(ellps="GRS80").inv(longitude, latitude, *ends)[2])
    order = np.argsort(distances, kind="stable")
    order = order if wanted.within is None else order[distances[order] <= wanted.within]
    return found["id"][order], distances[order]


def listing(
    reader: Reader, wanted: Filter, solution: str | None = None, epoch: float | None = None, extrapolate: bool = False
) -> Iterator[Record]:
    """Stations with the position that a run with these options would take."""
    solution = positions.solution_named(reader, solution)
    ids, distances = matching(reader, wanted)
    for rows in bulk.chunks(np.arange(len(ids))):
        for row, record in zip(rows, records_of(reader, ids[rows], solution, epoch, extrapolate), strict=True):
            yield record if distances is None else record | {"distance": float(distances[row])}


def records_of(
    reader: Reader, ids: Ids, solution: str | None = None, epoch: float | None = None, extrapolate: bool = False
) -> Iterator[Record]:
    described = descriptions(reader, ids)
    choice = positions.choose(reader, ids, solution, epoch, extrapolate)
    chosen = reader.by_id(tables.position, choice.ids, *positions.FOR_COMPUTING, "solution", "segment")
    points = positions.at_epoch(chosen, epoch)
    return as_records(
        {
            "station": codes_of(reader, ids),
            **{name: described[name] for name in DESCRIPTION},
            "latitude": np.where(choice.ids > 0, points.latitude, described["latitude"]),
            "longitude": np.where(choice.ids > 0, points.longitude, described["longitude"]),
            "ellipsoidal_height": points.height,
            "sigma_h": points.sigma_height,
            **{name: chosen[name] for name in ("solution", "frame", "tide_system")},
            "segment": or_none(chosen["segment"]),
            "epoch": np.where(positions.moves(chosen, epoch), epoch or 0.0, chosen["epoch"]),
            "no_position_because": choice.reasons,
            "revision": described["revision"],
            **provenance(reader, {"entry_id": described["entry_id"]}),
        }
    )


def position_history(reader: Reader, code: str) -> Iterator[Record]:
    """Every position ever recorded for a station."""
    ids, position = ids_of(reader, [code]), tables.position
    query = select(position.c.id).where(reader.among(position.c.station_id, ids), reader.known(position))
    rows = reader.by_id(position, reader.fetch(query.order_by(position.c.id))["id"])
    yield from as_records(
        {
            "station": codes_of(reader, rows["station_id"]),
            **{name: values for name, values in rows.items() if not name.endswith(("id", "_line"))},
            "segment": or_none(rows["segment"]),
            "in_force": np.isin(rows["id"], positions.in_force(reader, ids, None)["id"]),
            **provenance(reader, rows),
        }
    )


def revision_history(reader: Reader, code: str) -> Iterator[Record]:
    query = select(revision.c.id).where(reader.among(revision.c.station_id, ids_of(reader, [code])))
    ids = reader.fetch(query.where(reader.known(revision)).order_by(revision.c.id))["id"]
    shown = ("revision", *DESCRIPTION, "latitude", "longitude")
    rows = reader.by_id(revision, ids, *shown, "station_id", "entry_id", "source_id", "source_line")
    codes = codes_of(reader, rows["station_id"])
    yield from as_records({"station": codes, **{name: rows[name] for name in shown}, **provenance(reader, rows)})
