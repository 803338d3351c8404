"""Stations, their positions and their past descriptions, as records."""

from collections.abc import Iterator

import numpy as np
from sqlalchemy import Table, select

from registry.db import bulk, tables
from registry.db.ledger import Reader
from registry.formats.positions.coordinates import VELOCITY, XYZ
from registry.geodesy.arrays import is_unset
from registry.messages import warn_of_unused
from registry.records.columns import Ids, flag_names, rows_of, take_rows
from registry.records.stations import DESCRIPTION_KEYS, NearStation, Position, PostseismicTerm, Station, StationRevision
from registry.services.sources import provenance_columns
from registry.services.stations.lookup import current_revisions, require_stations, station_codes
from registry.services.stations.placing import place_stations, terms_of_stations
from registry.services.stations.position_flags import position_flags
from registry.services.stations.position_sets import is_live_position, positions_in_force
from registry.services.stations.positions import PositionRule, stored_solution_name
from registry.services.stations.published import published_columns
from registry.services.stations.search import StationFilter, search_stations

_AS_RECORDED = PositionRule()


def list_stations(reader: Reader, wanted: StationFilter, rule: PositionRule = _AS_RECORDED) -> Iterator[Station]:
    """Yield stations with the position that a run with this rule would take. With ``near``, each has a distance."""
    rule = rule.checked(reader)
    if rule.epoch is None:
        warn_of_unused({"--extrapolate": rule.extrapolate}, "there is no epoch to extrapolate to")
    ids, distances = search_stations(reader, wanted)
    for rows in bulk.chunks(np.arange(len(ids))):
        stations = station_records(reader, ids[rows], rule)
        if distances is None:
            yield from stations
        else:
            for station, distance in zip(stations, distances[rows].tolist(), strict=True):
                yield NearStation(**vars(station), distance=distance)


def station_records(reader: Reader, ids: Ids, rule: PositionRule = _AS_RECORDED) -> Iterator[Station]:
    """Return the record of each station. One with no position by the rule has only its place on the map."""
    revisions = current_revisions(reader, ids)
    choice, placed = place_stations(reader, ids, rule)
    track, has_position = placed.track, is_unset(placed.skip_reasons)

    columns = {name: revisions[name] for name in DESCRIPTION_KEYS}
    columns |= dict(zip(XYZ, track.cartesian, strict=True)) | dict(zip(VELOCITY, track.velocity, strict=True))
    columns |= {
        "station": station_codes(reader, ids),
        "latitude": np.where(has_position, track.latitude, revisions["latitude"]),
        "longitude": np.where(has_position, track.longitude, revisions["longitude"]),
        "ellipsoidal_height": track.height,
        "sigma_h": track.sigma_height,
        "solution": placed.rows["solution"],
        "frame": placed.frames,
        "tide_system": placed.rows["tide_system"],
        "segment": placed.rows["segment"],
        "epoch": placed.epochs,
        "no_position_because": placed.skip_reasons,
        "revision": revisions["revision"],
        "height_rate": track.steps["height_rate"],
        "height_rate_sigma": track.steps["height_rate_sigma"],
        "height_correction": track.steps["dh_correction"],
        "solution_frame": placed.rows["frame"],
        "position_flags": flag_names(position_flags(reader, choice, placed, rule.epoch)),
    }
    columns |= published_columns(reader, ids)
    return Station.from_columns(columns | provenance_columns(reader, {"entry_id": revisions["entry_id"]}))


def position_history(reader: Reader, code: str, solution: str | None = None) -> Iterator[Position]:
    """Yield every position that was ever recorded for a station, the oldest first.

    ``in_force`` marks those that a run takes from: with ``solution``, a run that names that solution.
    """
    station_ids = require_stations(reader, [code])
    yield from position_records(reader, _row_ids_of_stations(reader, tables.position, station_ids), solution)


def position_records(reader: Reader, ids: Ids, solution: str | None = None) -> Iterator[Position]:
    """Yield the record of each of these positions, as :func:`position_history` describes it."""
    rows = reader.by_id(tables.position, ids)
    station_ids = np.unique(rows["station_id"])
    rows["station"] = station_codes(reader, rows["station_id"])
    rows["in_force"] = np.isin(
        rows["id"], positions_in_force(reader, station_ids, stored_solution_name(reader, solution))["id"]
    )
    live = select(tables.position.c.id).where(reader.among(tables.position.c.id, rows["id"]), is_live_position(reader))
    rows["withdrawn"] = ~np.isin(rows["id"], reader.fetch(live)["id"])
    yield from Position.from_columns(rows | provenance_columns(reader, rows))


def postseismic_terms(reader: Reader, code: str, solution: str | None = None) -> Iterator[PostseismicTerm]:
    """Yield the terms of the post-seismic model that belongs to a station's positions in force, or in ``solution``."""
    station_ids = require_stations(reader, [code])
    position_ids = positions_in_force(reader, station_ids, stored_solution_name(reader, solution))["id"]
    terms = terms_of_stations(reader, station_ids)
    for position in rows_of(reader.by_id(tables.position, position_ids[:1], "entry_id", "solution")):
        rows = take_rows(terms, terms["entry_id"] == position["entry_id"])
        named = {"station": station_codes(reader, rows["station_id"]), "solution": position["solution"]}
        yield from PostseismicTerm.from_columns(rows | named | provenance_columns(reader, rows))


def revision_history(reader: Reader, code: str) -> Iterator[StationRevision]:
    """Yield every description that a station has had, the oldest first."""
    revision = tables.station_revision
    ids = _row_ids_of_stations(reader, revision, require_stations(reader, [code]))
    links = ("station_id", "entry_id", "source_id", "source_line")
    rows = reader.by_id(revision, ids, "revision", *DESCRIPTION_KEYS, "latitude", "longitude", *links)
    rows["station"] = station_codes(reader, rows["station_id"])
    yield from StationRevision.from_columns(rows | provenance_columns(reader, rows))


def _row_ids_of_stations(reader: Reader, table: Table, station_ids: Ids) -> Ids:
    query = select(table.c.id).where(reader.among(table.c.station_id, station_ids), reader.known(table))
    return reader.fetch(query.order_by(table.c.id))["id"]
