"""Filling in the missing countries of stations from the outlines, and checking the stated ones against them."""

import shlex
from collections import Counter

import numpy as np

from registry import progress
from registry.db import bulk
from registry.db.ledger import Writer
from registry.formats.output.outlines.locating import Location, locate_places
from registry.formats.text.countries import country_code
from registry.geodesy.arrays import is_unset
from registry.messages import abbreviate_list, count_of, get_logger
from registry.records.columns import Columns, Ids, object_column
from registry.records.locating import LocatedStation
from registry.records.stations import DESCRIPTION_KEYS
from registry.services.stations.lookup import current_revisions, station_codes
from registry.services.stations.new_descriptions import append_revisions
from registry.services.stations.search import StationFilter, search_stations

log = get_logger(__name__)

STATED_ELSEWHERE = "in another country"
"""This is the reason that is given for a station whose stated country is clearly not that of its place."""


def locate_stations(writer: Writer, wanted: StationFilter) -> list[LocatedStation]:
    """Give each wanted station that has no country the one of its place, unless that is in doubt.

    Return a record for each station that had no country, and for each whose stated country is clearly wrong. They are
    in order of code. A stated country is never changed.
    """
    station_ids = search_stations(writer, wanted)[0]
    records: list[LocatedStation] = []
    stated: set[str] = set()
    with progress.task("Locating stations", len(station_ids)) as advance:
        for ids in bulk.chunks(station_ids):
            revisions = current_revisions(writer, ids)
            locations = locate_places(revisions["latitude"], revisions["longitude"])
            _store_countries(writer, ids, revisions, locations)
            records += _records_of(station_codes(writer, ids).tolist(), revisions, locations)
            stated.update(country for country in revisions["country"] if country)
            advance(len(ids))
    _report(len(station_ids), records)
    _warn_of_stated_countries(records, stated)
    return records


def _store_countries(writer: Writer, ids: Ids, revisions: Columns, locations: list[Location]) -> None:
    descriptions = {name: revisions[name] for name in (*DESCRIPTION_KEYS, "latitude", "longitude")}
    descriptions["country"] = object_column([location.country for location in locations])
    is_revised = np.logical_and(is_unset(revisions["country"]), ~is_unset(descriptions["country"]))
    append_revisions(writer, ids, revisions, descriptions, is_revised, {})


def _records_of(codes: list[str], revisions: Columns, locations: list[Location]) -> list[LocatedStation]:
    columns = [revisions[name].tolist() for name in ("latitude", "longitude", "country")]
    records = []
    for code, latitude, longitude, stated, location in zip(codes, *columns, locations, strict=True):
        if stated is not None and not _contradicts(location, stated):
            continue
        is_set = stated is None and location.country is not None
        doubt = location.doubt.value if location.doubt else None
        records.append(
            LocatedStation(
                station=code,
                latitude=latitude,
                longitude=longitude,
                country=location.country if is_set else None,
                stated_country=stated,
                left_because=doubt if stated is None else STATED_ELSEWHERE,
                area=location.area,
                candidates=None if is_set else " ".join(location.candidates) or None,
                distance=location.distance if stated is None else None,
                settle_with=None if is_set else _settling_command(code, location),
            )
        )
    return records


def _contradicts(location: Location, stated: str) -> bool:
    """Return whether a stated country is clearly not that of a place. In a disputed area or at sea, none is."""
    code = country_code(stated)
    return code is not None and location.contradicts(code)


def _settling_command(code: str, location: Location) -> str:
    """Return the command that gives a station its country. It names no country where that would be a guess."""
    options = f"--country {location.country or 'COUNTRY'}"
    if code.startswith("-"):
        return f"ihrf station edit {options} -- {shlex.quote(code)}"
    return f"ihrf station edit {shlex.quote(code)} {options}"


def _report(station_count: int, records: list[LocatedStation]) -> None:
    lacking = [record for record in records if record.stated_country is None]
    reasons = Counter(record.left_because for record in lacking if record.left_because)
    log.info(
        f"{count_of(station_count, 'station')}: {len(lacking) - reasons.total():,} located, {reasons.total():,} left to"
        f" you, {station_count - len(lacking):,} with a country already."
    )
    if reasons:
        counts = ", ".join(f"{reason} ({count:,})" for reason, count in reasons.most_common())
        log.info(
            f"Reasons: {counts}. To settle many at once, make a table with the columns station and country, and use:"
            " ihrf station import FILE"
        )


def _warn_of_stated_countries(records: list[LocatedStation], stated: set[str]) -> None:
    contradicted = [
        f"{record.station} ({record.stated_country!r}, but in {' or '.join((record.candidates or '?').split())})"
        for record in records
        if record.stated_country is not None
    ]
    if contradicted:
        log.warning(
            f"The stated country is not that of the place, and stays as it is: {abbreviate_list(contradicted)}."
            " Check the country, and the signs of the coordinates."
        )
    unknown = sorted(repr(country) for country in stated if country_code(country) is None)
    if unknown:
        log.warning(f"These are no known countries, so they were not checked: {abbreviate_list(unknown)}.")
