"""Finding stations by code, country, role, status and place."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sqlalchemy import ColumnElement, func, select

from registry.db import spatial, tables
from registry.db.ledger import Reader
from registry.errors import RegistryError
from registry.formats.text.countries import country_code, country_key
from registry.geodesy.arrays import Array
from registry.messages import count_of, get_logger
from registry.records.columns import Columns, Ids
from registry.services.stations.lookup import is_current_revision, require_stations
from registry.terms import Role, Status

log = get_logger(__name__)

station, revision = tables.station, tables.station_revision

_SHORTEST_DEGREE = 110_500.0
"""This is a little under a degree of latitude at the equator, in metres. No degree of latitude is shorter."""

_LEAST_COSINE = 1e-9
"""This keeps a division by the cosine of the latitude finite at the poles."""


@dataclass(frozen=True)
class StationFilter:
    """Says which stations are wanted. A station must meet every condition that is given."""

    codes: Sequence[str] = ()
    country: str | None = None
    """This is any code or name of the country."""
    role: Role | None = None
    status: Status | None = None
    box: tuple[float, ...] | None = None
    """The edges are west, south, east and north, in degrees."""
    near: tuple[float, ...] | None = None
    """This is the latitude and the longitude of a point to measure distances from."""
    within: float | None = None
    """This is the greatest distance from ``near``, in metres."""


def search_stations(reader: Reader, wanted: StationFilter) -> tuple[Ids, Array | None]:
    """Return the ids of the wanted stations in order of code, and None.

    With ``near``, return them in order of geodesic distance instead, and those distances in metres.
    """
    conditions = [*_conditions_on_description(reader, wanted), *_conditions_on_place(reader, wanted)]
    stations = reader.fetch(
        select(station.c.id, revision.c.latitude, revision.c.longitude)
        .join(revision)
        .where(is_current_revision(reader), *conditions)
        .order_by(station.c.code)
    )
    if not wanted.near:
        return stations["id"], None
    latitude, longitude = wanted.near
    distances = _geodesic_distances(latitude, longitude, stations)
    order = np.argsort(distances, kind="stable")
    if wanted.within is not None:
        order = order[distances[order] <= wanted.within]
    return stations["id"][order], distances[order]


def checked_box(box: Sequence[float]) -> tuple[float, float, float, float]:
    """Return a box's west, south, east and north, or refuse it. With its west beyond its east, it crosses 180°."""
    if len(box) == 4:
        west, south, east, north = box
        if -90 <= south <= north <= 90 and abs(west) <= 360 and abs(east) <= 360:
            return west, south, east, north
    raise RegistryError("A box is WEST,SOUTH,EAST,NORTH in degrees, with its south not above its north.")


def _conditions_on_description(reader: Reader, wanted: StationFilter) -> list[ColumnElement[bool]]:
    conditions = []
    if wanted.codes:
        conditions.append(reader.among(station.c.id, require_stations(reader, wanted.codes)))
    if wanted.country is not None:
        conditions.append(_is_in_country(reader, wanted.country))
    if wanted.role is not None:
        conditions.append(revision.c.role == str(wanted.role))
    if wanted.status is not None:
        conditions.append(revision.c.status == str(wanted.status))
    return conditions


def _is_in_country(reader: Reader, country: str) -> ColumnElement[bool]:
    """Return the condition that a station has this country in any spelling, and say why if none has."""
    query = select(revision.c.country, func.count()).where(is_current_revision(reader)).group_by(revision.c.country)
    counts = reader.rows(query)
    without_country = sum(count for spelling, count in counts if spelling is None)
    spellings = [spelling for spelling, _ in counts if spelling and country_key(spelling) == country_key(country)]
    if not spellings and country_code(country) is None:
        log.warning(f"{country!r} is no known country, and no station has it. Give a code or a name, such as COL.")
    elif not spellings and without_country:
        log.warning(
            f"No station has the country {country!r}, but the country is missing for"
            f" {count_of(without_country, 'station')}. To fill it in from the map: ihrf station locate"
        )
    return revision.c.country.in_(spellings)


def _conditions_on_place(reader: Reader, wanted: StationFilter) -> list[ColumnElement[bool]]:
    conditions = []
    if wanted.box:
        west, south, east, north = checked_box(wanted.box)
        conditions.append(_is_in_box(reader, west, south, east, north))
    if wanted.near and not (abs(wanted.near[0]) <= 90 and abs(wanted.near[1]) <= 360):
        raise RegistryError("The point to measure from is LATITUDE,LONGITUDE in degrees.")
    if wanted.within is not None:
        if not wanted.near or np.isnan(wanted.within) or wanted.within < 0:
            raise RegistryError("--within takes a distance, and needs --near for the point to measure from.")
        latitude, longitude = wanted.near
        conditions.append(_is_in_box_around(reader, latitude, longitude, wanted.within))
    return conditions


def _is_in_box_around(reader: Reader, latitude: float, longitude: float, radius: float) -> ColumnElement[bool]:
    """Return the condition of a box that surely holds the circle, so that only few distances need to be computed."""
    half_height = min(180.0, radius / _SHORTEST_DEGREE)
    highest_latitude = min(90.0, abs(latitude) + half_height)
    half_width = half_height / max(float(np.cos(np.radians(highest_latitude))), _LEAST_COSINE)
    west, east = longitude - half_width, longitude + half_width
    return _is_in_box(reader, west, latitude - half_height, east, latitude + half_height)


def _is_in_box(reader: Reader, west: float, south: float, east: float, north: float) -> ColumnElement[bool]:
    if east - west >= 360:
        west, east = -180.0, 180.0
    return spatial.in_box(reader.connection, revision, _wrap_edge(west), south, _wrap_edge(east), north)


def _wrap_edge(longitude: float) -> float:
    """Bring a box's edge between −180° and 180°. Both of those stay as they are, since they are different edges."""
    if abs(longitude) <= 180:
        return longitude
    return (longitude + 180) % 360 - 180


def _geodesic_distances(latitude: float, longitude: float, stations: Columns) -> Array:
    """Return the distance on GRS80 from one point to each station, in metres."""
    from pyproj import Geod

    count = len(stations["id"])
    _, _, distances = Geod(ellps="GRS80").inv(
        [longitude] * count, [latitude] * count, stations["longitude"].tolist(), stations["latitude"].tolist()
    )
    return np.array(distances)
