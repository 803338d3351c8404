"""Stations, their positions and their past descriptions, as records."""

from collections.abc import Iterator

import numpy as np
from sqlalchemy import Table, select

from registry.db import bulk, tables
from registry.db.ledger import Reader
from registry.records.columns import Ids
from registry.records.stations import DESCRIPTION_KEYS, NearStation, Position, Station, StationRevision
from registry.services.sources import provenance_columns
from registry.services.stations.lookup import current_revisions, require_stations, station_codes
from registry.services.stations.position_sets import positions_in_force
from registry.services.stations.positions import (
    POSITION_COLUMNS,
    choose_positions,
    is_moved,
    points_at_epoch,
    stored_solution_name,
)
from registry.services.stations.search import StationFilter, search_stations


def list_stations(
    reader: Reader,
    wanted: StationFilter,
    solution: str | None = None,
    epoch: float | None = None,
    extrapolate: bool = False,
) -> Iterator[Station]:
    """Yield stations with the position that a run with these options would take. With ``near``, each has a distance."""
    solution = stored_solution_name(reader, solution)
    ids, distances = search_stations(reader, wanted)
    for rows in bulk.chunks(np.arange(len(ids))):
        stations = station_records(reader, ids[rows], solution, epoch, extrapolate)
        if distances is None:
            yield from stations
        else:
            for station, distance in zip(stations, distances[rows].tolist(), strict=True):
                yield NearStation(**vars(station), distance=distance)


def station_records(
    reader: Reader, ids: Ids, solution: str | None = None, epoch: float | None = None, extrapolate: bool = False
) -> Iterator[Station]:
    """Return the record of each station. One with no position at the epoch has only its place on the map."""
    revisions = current_revisions(reader, ids)
    choice = choose_positions(reader, ids, solution, epoch, extrapolate)
    positions = reader.by_id(tables.position, choice.ids, *POSITION_COLUMNS, "solution", "segment")
    points = points_at_epoch(positions, epoch)
    has_position = choice.ids > 0
    epochs = positions["epoch"]
    if epoch is not None:
        epochs = np.where(is_moved(positions, epoch), epoch, epochs)

    columns = {name: revisions[name] for name in DESCRIPTION_KEYS}
    columns |= {
        "station": station_codes(reader, ids),
        "latitude": np.where(has_position, points.latitude, revisions["latitude"]),
        "longitude": np.where(has_position, points.longitude, revisions["longitude"]),
        "ellipsoidal_height": points.height,
        "sigma_h": points.sigma_height,
        "solution": positions["solution"],
        "frame": positions["frame"],
        "tide_system": positions["tide_system"],
        "segment": positions["segment"],
        "epoch": epochs,
        "no_position_because": choice.reasons,
        "revision": revisions["revision"],
    }
    return Station.from_columns(columns | provenance_columns(reader, {"entry_id": revisions["entry_id"]}))


def position_history(reader: Reader, code: str) -> Iterator[Position]:
    """Yield every position that was ever recorded for a station, the oldest first."""
    station_ids = require_stations(reader, [code])
    rows = reader.by_id(tables.position, _row_ids_of_stations(reader, tables.position, station_ids))
    rows["station"] = station_codes(reader, rows["station_id"])
    rows["in_force"] = np.isin(rows["id"], positions_in_force(reader, station_ids, None)["id"])
    yield from Position.from_columns(rows | provenance_columns(reader, rows))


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
