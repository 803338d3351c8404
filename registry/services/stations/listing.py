"""Stations and their past, as records."""

from collections.abc import Iterator

import numpy as np
from sqlalchemy import select

from registry.db import bulk, tables
from registry.db.ledger import Reader
from registry.records.columns import Ids
from registry.records.stations import DESCRIPTION_KEYS, NearStation, Position, Station, StationRevision
from registry.services.sources import provenance_columns
from registry.services.stations.lookup import (
    current_revisions,
    require_stations,
    station_codes,
)
from registry.services.stations.positions import (
    POSITION_COLUMNS,
    choose_positions,
    is_moved,
    points_at_epoch,
    positions_in_force,
    stored_solution_name,
)
from registry.services.stations.search import StationFilter, search_stations

station, revision = tables.station, tables.station_revision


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
    described = current_revisions(reader, ids)
    choice = choose_positions(reader, ids, solution, epoch, extrapolate)
    chosen = reader.by_id(tables.position, choice.ids, *POSITION_COLUMNS, "solution", "segment")
    points = points_at_epoch(chosen, epoch)
    return Station.from_columns(
        {
            "station": station_codes(reader, ids),
            **{name: described[name] for name in DESCRIPTION_KEYS},
            "latitude": np.where(choice.ids > 0, points.latitude, described["latitude"]),
            "longitude": np.where(choice.ids > 0, points.longitude, described["longitude"]),
            "ellipsoidal_height": points.height,
            "sigma_h": points.sigma_height,
            **{name: chosen[name] for name in ("solution", "frame", "tide_system")},
            "segment": chosen["segment"],
            "epoch": np.where(is_moved(chosen, epoch), epoch or 0.0, chosen["epoch"]),
            "no_position_because": choice.reasons,
            "revision": described["revision"],
            **provenance_columns(reader, {"entry_id": described["entry_id"]}),
        }
    )


def position_history(reader: Reader, code: str) -> Iterator[Position]:
    """Every position ever recorded for a station."""
    ids, position = require_stations(reader, [code]), tables.position
    query = select(position.c.id).where(reader.among(position.c.station_id, ids), reader.known(position))
    rows = reader.by_id(position, reader.fetch(query.order_by(position.c.id))["id"])
    yield from Position.from_columns(
        {
            "station": station_codes(reader, rows["station_id"]),
            **{name: values for name, values in rows.items() if not name.endswith(("id", "_line"))},
            "segment": rows["segment"],
            "in_force": np.isin(rows["id"], positions_in_force(reader, ids, None)["id"]),
            **provenance_columns(reader, rows),
        }
    )


def revision_history(reader: Reader, code: str) -> Iterator[StationRevision]:
    query = select(revision.c.id).where(reader.among(revision.c.station_id, require_stations(reader, [code])))
    ids = reader.fetch(query.where(reader.known(revision)).order_by(revision.c.id))["id"]
    shown = ("revision", *DESCRIPTION_KEYS, "latitude", "longitude")
    rows = reader.by_id(revision, ids, *shown, "station_id", "entry_id", "source_id", "source_line")
    codes = station_codes(reader, rows["station_id"])
    yield from StationRevision.from_columns(
        {"station": codes, **{name: rows[name] for name in shown}, **provenance_columns(reader, rows)}
    )
