"""Reads one page of the positions that a station has had. A weekly series has thousands."""

from sqlalchemy import select

from registry.db import tables
from registry.db.ledger import Reader
from registry.records.stations import Position
from registry.services.stations.listing import position_records


def page_of_positions(reader: Reader, station_id: int, rows: slice) -> tuple[list[Position], int]:
    """Return these rows of a station's positions, the newest first, and how many it has in all."""
    position = tables.position
    query = select(position.c.id).where(position.c.station_id == station_id, reader.known(position))
    ids = reader.fetch(query.order_by(position.c.id.desc()))["id"]
    return list(position_records(reader, ids[rows])), len(ids)
