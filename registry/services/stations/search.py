"""Finding stations by code, country, role, status and place."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sqlalchemy import ColumnElement, select

from registry.db import spatial, tables
from registry.db.bulk import AnySelect
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.formats.text.spelling import fold
from registry.geodesy.arrays import Array
from registry.records.columns import Ids
from registry.services.stations.lookup import is_current_revision, require_stations
from registry.terms import Role, Status

station, revision = tables.station, tables.station_revision

_SHORTEST_DEGREE = 110_500.0  # metres: a little under a degree of latitude at the equator


@dataclass(frozen=True)
class StationFilter:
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


def _query(reader: Reader, wanted: StationFilter) -> AnySelect:
    query = (
        select(station.c.id, revision.c.latitude, revision.c.longitude)
        .join(revision)
        .where(is_current_revision(reader))
    )
    if wanted.codes:
        query = query.where(reader.among(station.c.id, require_stations(reader, wanted.codes)))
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


def search_stations(reader: Reader, wanted: StationFilter) -> tuple[Ids, Array | None]:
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
