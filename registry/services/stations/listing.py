"""Stations and their past, as records."""

from collections.abc import Iterator

import numpy as np
from sqlalchemy import select

from registry.db import bulk, tables
from registry.db.ledger import Reader
from registry.formats.positions.coordinates import DESCRIPTION
from registry.records.columns import Ids, rows_of, zero_as_missing
from registry.services.session import Record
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
) -> Iterator[Record]:
    """Stations with the position that a run with these options would take."""
    solution = stored_solution_name(reader, solution)
    ids, distances = search_stations(reader, wanted)
    for rows in bulk.chunks(np.arange(len(ids))):
        for row, record in zip(rows, station_records(reader, ids[rows], solution, epoch, extrapolate), strict=True):
            yield record if distances is None else record | {"distance": float(distances[row])}


def station_records(
    reader: Reader, ids: Ids, solution: str | None = None, epoch: float | None = None, extrapolate: bool = False
) -> Iterator[Record]:
    described = current_revisions(reader, ids)
    choice = choose_positions(reader, ids, solution, epoch, extrapolate)
    chosen = reader.by_id(tables.position, choice.ids, *POSITION_COLUMNS, "solution", "segment")
    points = points_at_epoch(chosen, epoch)
    return rows_of(
        {
            "station": station_codes(reader, ids),
            **{name: described[name] for name in DESCRIPTION},
            "latitude": np.where(choice.ids > 0, points.latitude, described["latitude"]),
            "longitude": np.where(choice.ids > 0, points.longitude, described["longitude"]),
            "ellipsoidal_height": points.height,
            "sigma_h": points.sigma_height,
            **{name: chosen[name] for name in ("solution", "frame", "tide_system")},
            "segment": zero_as_missing(chosen["segment"]),
            "epoch": np.where(is_moved(chosen, epoch), epoch or 0.0, chosen["epoch"]),
            "no_position_because": choice.reasons,
            "revision": described["revision"],
            **provenance_columns(reader, {"entry_id": described["entry_id"]}),
        }
    )


def position_history(reader: Reader, code: str) -> Iterator[Record]:
    """Every position ever recorded for a station."""
    ids, position = require_stations(reader, [code]), tables.position
    query = select(position.c.id).where(reader.among(position.c.station_id, ids), reader.known(position))
    rows = reader.by_id(position, reader.fetch(query.order_by(position.c.id))["id"])
    yield from rows_of(
        {
            "station": station_codes(reader, rows["station_id"]),
            **{name: values for name, values in rows.items() if not name.endswith(("id", "_line"))},
            "segment": zero_as_missing(rows["segment"]),
            "in_force": np.isin(rows["id"], positions_in_force(reader, ids, None)["id"]),
            **provenance_columns(reader, rows),
        }
    )


def revision_history(reader: Reader, code: str) -> Iterator[Record]:
    query = select(revision.c.id).where(reader.among(revision.c.station_id, require_stations(reader, [code])))
    ids = reader.fetch(query.where(reader.known(revision)).order_by(revision.c.id))["id"]
    shown = ("revision", *DESCRIPTION, "latitude", "longitude")
    rows = reader.by_id(revision, ids, *shown, "station_id", "entry_id", "source_id", "source_line")
    codes = station_codes(reader, rows["station_id"])
    yield from rows_of({"station": codes, **{name: rows[name] for name in shown}, **provenance_columns(reader, rows)})
