"""Holds gravity observations against their stations. The same checks serve recording, listing and computing."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from registry.db import tables
from registry.db.ledger import Reader
from registry.formats.gravity.microg import place_in_remark
from registry.geodesy.arrays import Array, Labels, Mask, is_unset
from registry.geodesy.gravity_limits import (
    LARGEST_GEOID_HEIGHT,
    distance_between,
    is_impossible_gravity,
    least_distance,
)
from registry.records.columns import Columns, Ids, flag_names, split_names
from registry.services.gravity.observations import GRAVITY_PLACE
from registry.services.stations.lookup import current_revisions
from registry.services.stations.positions import choose_positions
from registry.terms import GravityKind


class Doubt(StrEnum):
    """Names a check that an observation has failed. These texts are stored and printed."""

    FAR_FROM_STATION = "far_from_station"
    OTHER_ELEVATION = "other_elevation"
    IMPOSSIBLE_VALUE = "impossible_value"
    INSTRUMENT_HEIGHT = "instrument_height"
    POINT_HEIGHT = "point_height"


MOST_DISTANCE = 2000.0
"""This many metres allow for a pillar elsewhere on the site, and for a place read off a map in an old datum."""
MOST_ELEVATION_DIFFERENCE = LARGEST_GEOID_HEIGHT + 100
"""An elevation is held against an ellipsoidal height. This allows for the geoid, and for rounding to 100 m."""
MOST_OVER_MARK = {"height_over_mark": 5.0, "point_over_mark": 10.0}
"""These are in metres. A gravimeter measures within 1.5 m of the floor, and an antenna may stand on a mast."""

CHECKED_COLUMNS = ("gravity", "kind", *MOST_OVER_MARK, *GRAVITY_PLACE, "remark", "doubts")
"""These are the columns of the table ``gravity`` that :func:`doubts_of_stored` reads."""


@dataclass(frozen=True)
class StationPlaces:
    """Holds where each observation's station is, in degrees. Its ellipsoidal height in metres may be NaN."""

    latitude: Array
    longitude: Array
    height: Array


def station_places(reader: Reader, station_ids: Ids) -> StationPlaces:
    """Return the place of each station's position in force. One with no position has only its place on the map."""
    distinct_ids, rows = np.unique(station_ids, return_inverse=True)
    position_ids = choose_positions(reader, distinct_ids, None, None, False).ids
    position = reader.by_id(tables.position, position_ids, "latitude", "longitude", "ellipsoidal_height")
    has_none = position_ids == 0
    revision = current_revisions(reader, distinct_ids[has_none])
    for name in ("latitude", "longitude"):
        position[name][has_none] = revision[name]
    return StationPlaces(position["latitude"][rows], position["longitude"][rows], position["ellipsoidal_height"][rows])


def failed_checks(rows: Columns, stations: StationPlaces) -> dict[str, Mask]:
    """Return, for each :class:`Doubt`, the observations that fail its check. What is not stated fails none."""
    is_far = _is_far(rows["latitude"], rows["longitude"], stations) & ~is_west_positive(rows, stations)
    return {
        Doubt.FAR_FROM_STATION: is_far,
        Doubt.OTHER_ELEVATION: np.abs(_stated_elevation(rows) - stations.height) > MOST_ELEVATION_DIFFERENCE,
        Doubt.IMPOSSIBLE_VALUE: is_impossible_gravity(rows["gravity"], stations.latitude, best_height(rows, stations)),
        Doubt.INSTRUMENT_HEIGHT: np.abs(rows["height_over_mark"]) > MOST_OVER_MARK["height_over_mark"],
        Doubt.POINT_HEIGHT: np.abs(rows["point_over_mark"]) > MOST_OVER_MARK["point_over_mark"],
    }


def best_height(rows: Columns, stations: StationPlaces) -> Array:
    """Return the station's height in metres, or else the observation's elevation, or else NaN."""
    return np.where(np.isnan(stations.height), _stated_elevation(rows), stations.height)


def is_west_positive(rows: Columns, stations: StationPlaces) -> Mask:
    """Return where a positive longitude is far from the station if it counts east, and near it if it counts west."""
    latitude, longitude = rows["latitude"], rows["longitude"]
    return (longitude > 0) & _is_far(latitude, longitude, stations) & ~_is_far(latitude, -longitude, stations)


def is_near_only_if_rounded(rows: Columns, stations: StationPlaces) -> Mask:
    """Return where a place is far from the station as it is written, and passes only because it may be rounded."""
    latitude, longitude = rows["latitude"], rows["longitude"]
    as_written = distance_between(latitude, longitude, stations.latitude, stations.longitude)
    return (as_written > MOST_DISTANCE) & ~_is_far(latitude, longitude, stations)


def places_of_stored(rows: Columns) -> Columns:
    """Return where stored observations were measured. An earlier release kept a report's place in the remark."""
    places = {name: rows[name].copy() for name in GRAVITY_PLACE}
    may_be_report = (rows["kind"] == GravityKind.ABSOLUTE.value) & ~is_unset(rows["remark"])
    for row in np.flatnonzero(may_be_report & np.isnan(rows["latitude"])).tolist():
        if place := place_in_remark(rows["remark"][row]):
            for name, value in zip(GRAVITY_PLACE, place, strict=True):
                places[name][row] = value
    return places


def doubts_of_stored(rows: Columns, stations: StationPlaces) -> Labels:
    """Return the checks that each stored observation failed when it was recorded, or fails at this place, or None."""
    failed = failed_checks(rows | places_of_stored(rows), stations)
    for recorded in set(rows["doubts"].tolist()) - {None}:
        for doubt in split_names(recorded):
            failed[doubt] = failed.get(doubt, False) | (rows["doubts"] == recorded)
    return flag_names(failed)


def _stated_elevation(rows: Columns) -> Array:
    """Return the elevations, with NaN for 0, which is what a form holds until it is filled in."""
    return np.where(rows["elevation"] == 0, np.nan, rows["elevation"])


def _is_far(latitude: Array, longitude: Array, stations: StationPlaces) -> Mask:
    is_far = np.zeros(len(latitude), dtype=bool)
    rows = np.isfinite(latitude)
    distance = least_distance(latitude[rows], longitude[rows], stations.latitude[rows], stations.longitude[rows])
    is_far[rows] = distance > MOST_DISTANCE
    return is_far
